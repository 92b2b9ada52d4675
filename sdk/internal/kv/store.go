package kv

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/pcekit/pcekit/sdk/store"
)

const (
	formatKey   = "format"
	formatLabel = "pcekit "
	// IntentPrefix is before the keys of a [Store].
	IntentPrefix = "intent/"
)

// ErrFormat says that the database holds something that we must not touch.
var ErrFormat = errors.New("it is not a store that this pcekit can use")

// Store implements [store.Store] on a DB.
type Store struct {
	DB DB

	open     context.Context
	close    context.CancelCauseFunc
	verified atomic.Bool

	mu       sync.Mutex
	watchers map[*watcher]struct{}
	progress chan struct{} // closed and replaced when a watcher advances
}

// NewStore returns a store that owns db.
func NewStore(db DB) *Store {
	s := &Store{DB: db, watchers: map[*watcher]struct{}{}, progress: make(chan struct{})}
	s.open, s.close = context.WithCancelCause(context.Background())
	return s
}

// Verify checks the format of the database, and marks an empty one as ours.
func (s *Store) Verify(ctx context.Context) error {
	err := s.verify(ctx)
	if err == nil || errors.Is(err, ErrFormat) {
		s.verified.Store(err == nil)
	}
	return err
}

func (s *Store) verify(ctx context.Context) error {
	mark, err := s.DB.Get(ctx, formatKey)
	if err == nil && mark.Revision == 0 {
		if err = s.markIfEmpty(ctx); err == nil {
			mark, err = s.DB.Get(ctx, formatKey)
		}
	}
	if err != nil {
		return err
	}
	number, ours := strings.CutPrefix(string(mark.Value), formatLabel)
	switch format, err := strconv.Atoi(number); {
	case !ours || err != nil || format < 1:
		return fmt.Errorf("%w: its prefix holds another program's keys, so choose another", ErrFormat)
	case format > store.Format:
		return fmt.Errorf("%w: a newer one gave it format %d, and this one reads up to %d", ErrFormat, format, store.Format)
	}
	return nil
}

func (s *Store) markIfEmpty(ctx context.Context) error {
	if empty, err := s.DB.Empty(ctx); err != nil || !empty {
		return err
	}
	mark := Op{Key: formatKey, Value: []byte(formatLabel + strconv.Itoa(store.Format))}
	switch _, err := s.DB.Commit(ctx, map[string]store.Revision{formatKey: 0}, []Op{mark}); {
	case errors.Is(err, store.ErrUncertain):
		return fmt.Errorf("%w: there was no answer to writing its format", store.ErrUnavailable)
	case errors.Is(err, store.ErrConflict):
		return nil
	default:
		return err
	}
}

func (s *Store) usable(ctx context.Context) error {
	if err := context.Cause(s.open); err != nil || s.verified.Load() {
		return err
	}
	return s.Verify(ctx)
}

// Get implements [store.Store].
func (s *Store) Get(ctx context.Context, key string) (store.Entry, error) {
	if err := s.usable(ctx); err != nil {
		return store.Entry{}, err
	}
	e, err := s.DB.Get(ctx, IntentPrefix+key)
	e.Key = key
	return e, err
}

// List implements [store.Store].
func (s *Store) List(ctx context.Context, prefix string) ([]store.Entry, error) {
	if err := s.usable(ctx); err != nil {
		return nil, err
	}
	entries, _, err := s.DB.List(ctx, IntentPrefix+prefix)
	for i := range entries {
		entries[i].Key = entries[i].Key[len(IntentPrefix):]
	}
	return entries, err
}

// Commit implements [store.Store].
func (s *Store) Commit(ctx context.Context, txn store.Txn) (store.Revision, error) {
	if err := txn.Check(); err != nil {
		return 0, err
	}
	if err := s.usable(ctx); err != nil {
		return 0, err
	}
	conditions := make(map[string]store.Revision, len(txn.If))
	for key, revision := range txn.If {
		conditions[IntentPrefix+key] = revision
	}
	var ops []Op
	for key, value := range txn.Put {
		ops = append(ops, Op{Key: IntentPrefix + key, Value: append([]byte{}, value...)})
	}
	deleted := map[string]bool{}
	for _, key := range txn.Delete {
		if !deleted[key] {
			deleted[key], ops = true, append(ops, Op{Key: IntentPrefix + key})
		}
	}
	revision, err := s.DB.Commit(ctx, conditions, ops)
	if err == nil {
		s.wrote(ops, revision)
	}
	return revision, err
}

// Close implements [store.Store].
func (s *Store) Close() error {
	s.close(fmt.Errorf("%w: it is closed", store.ErrUnavailable))
	return s.DB.Close()
}
