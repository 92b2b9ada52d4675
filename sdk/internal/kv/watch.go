package kv

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/sdk/store"
)

// watcher is one call of [Store.Watch].
type watcher struct {
	prefix  string
	changed func([]store.Entry)
	// known is what the caller has been told. It is nil before the first time.
	known Known

	// The store's lock guards the rest.
	reached, due store.Revision
	restart      context.CancelFunc
	// outdated says that it has not listed the keys since [Store.Refresh].
	outdated bool
	// unheard has our own commits that the watch has not yet reached.
	unheard map[string]store.Revision
}

// Watch implements [store.Store]. After any break it lists the keys again and
// passes on the difference, so it needs no history, and is not misled by a
// database that was restored from a backup.
func (s *Store) Watch(ctx context.Context, prefix string, changed func([]store.Entry)) error {
	watching, stop := context.WithCancel(ctx)
	defer stop()
	defer context.AfterFunc(s.open, stop)()
	w := &watcher{prefix: IntentPrefix + prefix, changed: changed, restart: func() {}, outdated: true,
		unheard: map[string]store.Revision{}}
	s.update(func() { s.watchers[w] = struct{}{} })
	defer s.update(func() { delete(s.watchers, w) })
	for watching.Err() == nil {
		attempt, restart := context.WithCancel(watching)
		s.update(func() { w.restart = restart })
		err := s.follow(attempt, w)
		if errors.Is(err, ErrFormat) {
			restart()
			return err
		}
		Pause(attempt)
		restart()
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return context.Cause(s.open)
}

func (s *Store) follow(ctx context.Context, w *watcher) error {
	if err := s.Verify(ctx); err != nil {
		return err
	}
	// The caller may have acted on our commits, which a restore can have undone. So
	// it is told of those keys whether or not they differ from what it last heard.
	s.update(func() {
		for key := range w.unheard {
			if w.known != nil {
				w.known.doubt(key)
			}
		}
		clear(w.unheard)
	})
	all, revision, err := s.DB.List(ctx, w.prefix)
	if err != nil {
		return err
	}
	if news := w.known.Difference(all); w.known == nil || len(news) > 0 {
		w.tell(news)
	}
	s.update(func() { w.reached, w.outdated = revision, w.outdated && ctx.Err() != nil })
	return s.DB.Watch(ctx, w.prefix, revision, func(entries []store.Entry, revision store.Revision) {
		w.tell(entries)
		s.update(func() {
			w.reached = revision
			maps.DeleteFunc(w.unheard, func(_ string, written store.Revision) bool { return written <= revision })
		})
	})
}

// wrote notes a commit of our own for the watchers that have yet to reach it.
func (s *Store) wrote(ops []Op, revision store.Revision) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for w := range s.watchers {
		for _, op := range ops {
			if revision > w.reached && strings.HasPrefix(op.Key, w.prefix) {
				w.unheard[op.Key] = revision
			}
		}
	}
}

// tell passes on the last change to each key.
func (w *watcher) tell(entries []store.Entry) {
	if w.known == nil {
		w.known = make(Known, len(entries))
	}
	latest := make(map[string]store.Entry, len(entries))
	for _, e := range entries {
		w.known.Note(e)
		e.Key = e.Key[len(IntentPrefix):]
		latest[e.Key] = e
	}
	w.changed(slices.SortedFunc(maps.Values(latest), func(a, b store.Entry) int { return strings.Compare(a.Key, b.Key) }))
}

func (s *Store) update(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
	close(s.progress)
	s.progress = make(chan struct{})
}

// Refresh has every watcher list its keys again.
func (s *Store) Refresh() {
	s.update(func() {
		for w := range s.watchers {
			w.outdated, w.due = true, 0
			w.restart()
		}
	})
}

// Expect notes that a key of the database changed at a revision.
func (s *Store) Expect(key string, revision store.Revision) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for w := range s.watchers {
		if strings.HasPrefix(key, w.prefix) {
			w.due = max(w.due, revision)
		}
	}
}

// Settle waits until the watchers have dealt with the calls of [Store.Refresh]
// and [Store.Expect] so far.
func (s *Store) Settle(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, w := range slices.Collect(maps.Keys(s.watchers)) {
		for due := w.due; w.outdated || w.reached < min(due, w.due); {
			if _, watching := s.watchers[w]; !watching {
				break
			}
			progress := s.progress
			s.mu.Unlock()
			select {
			case <-progress:
			case <-ctx.Done():
			}
			if s.mu.Lock(); ctx.Err() != nil {
				return context.Cause(ctx)
			}
		}
	}
	return nil
}
