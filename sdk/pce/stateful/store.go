package stateful

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/store"
)

// writeIntent stores an intent, or deletes it if s is nil, provided that the
// store has the given revision. It returns once the mirror has the change.
func (e *Extension) writeIntent(ctx context.Context, key intentKey, was store.Revision, s *storedIntent) (store.Revision, error) {
	name := key.String()
	txn := store.Txn{If: map[string]store.Revision{name: was}, Delete: []string{name}}
	if s != nil {
		value, err := json.Marshal(s)
		if err != nil {
			return 0, failure(ErrInvalid, "the spec is not JSON: %w", err)
		}
		txn.Put, txn.Delete = map[string][]byte{name: value}, nil
	}
	if err := txn.Check(); err != nil {
		return 0, failure(ErrInvalid, "%w", err)
	}

	echo := make(chan struct{}, 1)
	e.mu.Lock()
	e.echoes[name] = append(e.echoes[name], echo)
	e.mu.Unlock()
	defer func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		if e.echoes[name] = slices.DeleteFunc(e.echoes[name], func(c chan struct{}) bool { return c == echo }); len(e.echoes[name]) == 0 {
			delete(e.echoes, name)
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, e.options.UpdateTimeout)
	defer cancel()
	revision, err := e.options.Store.Commit(ctx, txn)
	switch conflict := errors.Is(err, store.ErrConflict); {
	case conflict && was == 0:
		return 0, failure(ErrExists, "%q already has an LSP %q", key.head, key.name)
	case errors.Is(err, store.ErrUncertain):
		return 0, failure(ErrUnconfirmed, "storing the intent: %v", err.Error())
	case conflict:
		// Whoever tries again should start from what is there now.
		e.awaitMirror(ctx, name, echo, func(in *intent, _ bool) bool { return in == nil || in.revision != was })
		fallthrough
	case err != nil:
		return 0, failure(ErrUnavailable, "storing the intent: %w", err)
	}
	if !e.awaitMirror(ctx, name, echo, func(in *intent, heard bool) bool {
		return in != nil && in.revision >= revision || in == nil && (s == nil || heard && was != 0)
	}) {
		return revision, failure(ErrUnconfirmed, "the intent is stored, but the store has since fallen silent: %w", context.Cause(ctx))
	}
	return revision, nil
}

// awaitMirror reports whether the mirror of a key, which may be nil, came to pass
// a test before ctx ended. heard says that the watch has told of the key.
func (e *Extension) awaitMirror(ctx context.Context, key string, echo <-chan struct{}, passes func(in *intent, heard bool) bool) bool {
	for heard := false; ; heard = true {
		e.mu.Lock()
		passed := passes(e.byStoreKey[key], heard)
		e.mu.Unlock()
		if passed || !wait.For(ctx, echo) {
			return passed
		}
	}
}
