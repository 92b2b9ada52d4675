// Package kv is the part of etcd that a cluster relies on, as an interface, and
// a [store.Store] on top of it. All that is built on it runs in tests on a
// stand-in with faults.
package kv

import (
	"context"
	"errors"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/store"
)

// ErrDenied says that the database refused our credentials, or their rights.
var ErrDenied = errors.New("access is denied")

// Lease names a lease. The keys that were put with it end when it does.
type Lease int64

// Op puts a key or, if Value is nil, deletes it.
type Op struct {
	Key   string
	Value []byte
	Lease Lease
}

// DB is a linearisable map that several processes share. When it cannot be
// reached, its methods fail within a bounded time, with [store.ErrUnavailable].
type DB interface {
	Get(ctx context.Context, key string) (store.Entry, error)
	// List returns the entries under a prefix in key order, and the revision at
	// which they were so.
	List(ctx context.Context, prefix string) ([]store.Entry, store.Revision, error)
	// Empty reports whether there are no keys at all.
	Empty(ctx context.Context) (bool, error)
	// Commit applies ops, which name no key twice, if each key of conditions has
	// its revision. Its errors are those of [store.Store.Commit].
	Commit(ctx context.Context, conditions map[string]store.Revision, ops []Op) (store.Revision, error)
	// Watch gives the changes of each later revision, in order. It returns when it
	// cannot go on without a gap.
	Watch(ctx context.Context, prefix string, after store.Revision, changed func([]store.Entry, store.Revision)) error

	// Grant makes a lease that ends when it has not been renewed for ttl.
	Grant(ctx context.Context, ttl time.Duration) (Lease, error)
	// Keep renews a lease until a renewal fails or is late.
	Keep(ctx context.Context, lease Lease, ttl time.Duration) error
	Revoke(ctx context.Context, lease Lease) error
	Close() error
}

// Pause waits before another attempt to reach a database, and reports whether
// ctx is still live.
func Pause(ctx context.Context) bool { return wait.Sleep(ctx, 250*time.Millisecond) }
