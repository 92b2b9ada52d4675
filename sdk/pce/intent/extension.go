// Package intent keeps an operator's topology edits and choice of algorithm in a
// [store.Store], as package stateful does for LSPs.
//
// A change is in the store before its call returns, and is restored at the next
// start. Servers on one store follow each other's changes. Both kinds of intent lie
// over something else: edits over what the topology's source says, and choices over
// the plugins that are configured.
package intent

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/store"
)

// ErrInvalid is in the error about an edit that makes no sense, or is too large.
var ErrInvalid = errors.New("invalid edit")

const (
	// readTimeout and writeTimeout are how long a store that is away is waited for.
	readTimeout  = 5 * time.Second
	writeTimeout = 30 * time.Second
	// retryDelay is the pause before a store that was away is tried again.
	retryDelay = time.Second
)

// Extension keeps the intent of one [pce.Server]. Its methods are safe for
// concurrent use once [pce.New] has returned.
type Extension struct {
	store   store.Store
	server  *pce.Server
	log     hclog.Logger
	edits   editState
	plugins pluginState
}

// New returns an extension that uses the keys that start with "edit/" and "plugins".
// The caller closes the store.
func New(s store.Store) *Extension {
	return &Extension{store: s, edits: editState{revisions: map[string]store.Revision{}}}
}

// Extend implements [pce.Extension]. It restores the edits, so that no path is
// computed without them. If the store is away, they follow when it is back.
func (k *Extension) Extend(s *pce.Server) (pce.Hooks, error) {
	if k.server != nil {
		return pce.Hooks{}, errors.New("the keeper of intent already has a server")
	}
	k.server, k.log = s, s.Logger().Named("intent")
	ctx, cancel := context.WithTimeout(context.Background(), readTimeout)
	defer cancel()
	if err := k.restoreEdits(ctx); errors.Is(err, store.ErrUnavailable) || err != nil && ctx.Err() != nil {
		k.log.Warn("starting without the stored topology edits, until the store is back", "error", err)
	} else if err != nil {
		return pce.Hooks{}, fmt.Errorf("restoring topology edits: %w", err)
	}
	return pce.Hooks{Name: "intent", Run: k.run}, nil
}

func (k *Extension) run(ctx context.Context) error {
	var tasks sync.WaitGroup
	tasks.Go(func() {
		k.watch(ctx, editPrefix, func(entries []store.Entry, whole bool) { k.followEdits(ctx, entries, whole) })
	})
	k.watch(ctx, pluginsKey, func([]store.Entry, bool) { k.followPlugins(ctx) })
	tasks.Wait()
	return nil
}

// watch outlasts a store that is away. whole says that the entries are all there are.
func (k *Extension) watch(ctx context.Context, prefix string, changed func(entries []store.Entry, whole bool)) {
	for logged := false; ; logged = true {
		whole := true
		err := k.store.Watch(ctx, prefix, func(entries []store.Entry) {
			changed(entries, whole)
			whole = false
		})
		if ctx.Err() == nil && (!logged || !whole) {
			k.log.Warn("cannot follow the store, and will try again", "keys", prefix, "error", err)
		}
		if !wait.Sleep(ctx, retryDelay) {
			return
		}
	}
}

func (k *Extension) get(ctx context.Context, key string) (store.Entry, error) {
	patience, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	entry, err := k.store.Get(patience, key)
	if err != nil && patience.Err() != nil && ctx.Err() == nil {
		err = fmt.Errorf("%w: it did not answer within %v", store.ErrUnavailable, readTimeout)
	}
	return entry, err
}

// commit does not end with ctx, as the caller could not tell then what was stored.
func (k *Extension) commit(ctx context.Context, txn store.Txn) (store.Revision, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	return k.store.Commit(ctx, txn)
}
