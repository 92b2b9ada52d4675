// Package table is a store held in one process's memory, with a hook that can
// make each write durable first.
package table

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/store"
)

// Persist makes changed entries durable. A deleted one has Revision 0.
type Persist func(revision store.Revision, changed []store.Entry) error

// Table implements [store.Store].
type Table struct {
	persist Persist
	closed  chan struct{}

	writing sync.Mutex // held across persist, which readers do not wait for

	mu       sync.Mutex
	revision store.Revision
	entries  map[string]store.Entry
	watchers map[*watcher]struct{}
}

type watcher struct {
	prefix  string
	pending map[string]store.Entry
	wake    chan struct{}
}

// New returns a table that starts from the given entries. persist may be nil.
func New(revision store.Revision, entries []store.Entry, persist Persist) *Table {
	t := &Table{
		persist: persist, closed: make(chan struct{}), revision: revision,
		entries: make(map[string]store.Entry, len(entries)), watchers: map[*watcher]struct{}{},
	}
	for _, e := range entries {
		t.entries[e.Key] = e
	}
	return t
}

func (t *Table) usable(ctx context.Context) error {
	select {
	case <-t.closed:
		return fmt.Errorf("%w: it is closed", store.ErrUnavailable)
	default:
		return ctx.Err()
	}
}

// Get implements [store.Store].
func (t *Table) Get(ctx context.Context, key string) (store.Entry, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	e := t.entries[key]
	e.Key = key
	return e, t.usable(ctx)
}

// List implements [store.Store].
func (t *Table) List(ctx context.Context, prefix string) ([]store.Entry, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return sorted(t.entries, prefix), t.usable(ctx)
}

func sorted(entries map[string]store.Entry, prefix string) []store.Entry {
	var list []store.Entry
	for key, e := range entries {
		if strings.HasPrefix(key, prefix) {
			list = append(list, e)
		}
	}
	slices.SortFunc(list, func(a, b store.Entry) int { return strings.Compare(a.Key, b.Key) })
	return list
}

// Commit implements [store.Store].
func (t *Table) Commit(ctx context.Context, txn store.Txn) (store.Revision, error) {
	if err := txn.Check(); err != nil {
		return 0, err
	}
	t.writing.Lock()
	defer t.writing.Unlock()
	if err := t.usable(ctx); err != nil {
		return 0, err
	}
	for key, want := range txn.If {
		if t.entries[key].Revision != want {
			return 0, store.ErrConflict
		}
	}
	revision := t.revision + 1
	var changed []store.Entry
	for key, value := range txn.Put {
		changed = append(changed, store.Entry{Key: key, Value: slices.Clone(value), Revision: revision})
	}
	for _, key := range txn.Delete {
		if _, exists := t.entries[key]; exists {
			changed = append(changed, store.Entry{Key: key})
		}
	}
	if t.persist != nil {
		if err := t.persist(revision, changed); err != nil {
			return 0, err
		}
	}
	t.publish(revision, changed)
	return revision, nil
}

func (t *Table) publish(revision store.Revision, changed []store.Entry) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.revision = revision
	for _, e := range changed {
		if t.entries[e.Key] = e; e.Revision == 0 {
			delete(t.entries, e.Key)
		}
		for w := range t.watchers {
			if strings.HasPrefix(e.Key, w.prefix) {
				w.pending[e.Key] = e
				wait.Nudge(w.wake)
			}
		}
	}
}

// Watch implements [store.Store].
func (t *Table) Watch(ctx context.Context, prefix string, changed func([]store.Entry)) error {
	w := &watcher{prefix, map[string]store.Entry{}, make(chan struct{}, 1)}
	t.mu.Lock()
	t.watchers[w] = struct{}{}
	all := sorted(t.entries, prefix)
	t.mu.Unlock()
	defer func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		delete(t.watchers, w)
	}()

	changed(all)
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-t.closed:
			return t.usable(ctx)
		case <-w.wake:
		}
		t.mu.Lock()
		pending := w.pending
		w.pending = map[string]store.Entry{}
		t.mu.Unlock()
		if len(pending) > 0 {
			changed(sorted(pending, prefix))
		}
	}
}

// Close implements [store.Store]. It waits for a write in progress.
func (t *Table) Close() error {
	t.writing.Lock()
	defer t.writing.Unlock()
	select {
	case <-t.closed:
	default:
		close(t.closed)
	}
	return nil
}
