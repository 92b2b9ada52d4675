// Package store keeps intent: what an operator asked for, which no router can
// tell us again. It defines the interface; its subpackages keep the data in
// memory, in a bbolt file, or in etcd for a cluster.
package store

import (
	"context"
	"errors"
	"fmt"
)

// Format is the version of the layout of keys and values. A store records it,
// and one with a later version is refused.
const Format = 1

// Limits that every store has, so that data can move between them.
const (
	MaxKey   = 1024    // bytes in a key
	MaxBytes = 1 << 20 // bytes of keys and values in a transaction
	MaxOps   = 128     // conditions, and separately changes, in a transaction
)

var (
	// ErrConflict says that a condition of a transaction did not hold.
	ErrConflict = errors.New("the stored value changed meanwhile")
	// ErrUnavailable says that the store is closed or cannot be reached.
	ErrUnavailable = errors.New("the store is unavailable")
	// ErrUncertain says that a transaction was sent but not answered. It may have
	// been applied, or may yet be. It comes with ErrUnavailable, which alone
	// means that nothing was written.
	ErrUncertain = errors.New("the write may or may not have been made")
)

// Revision orders the writes of one store. It is never 0 for a stored entry.
type Revision int64

// Entry is one key. Its Value is shared and must not be changed.
type Entry struct {
	Key   string
	Value []byte
	// Revision is that of the last write. It is 0 if the key does not exist.
	Revision Revision
}

// Txn is changes that happen together or not at all.
type Txn struct {
	// If gives the revision that each of some keys must have; 0 means absent.
	If     map[string]Revision
	Put    map[string][]byte
	Delete []string
}

// Store is a durable map. It is safe for concurrent use.
type Store interface {
	// Get returns one entry.
	Get(ctx context.Context, key string) (Entry, error)
	// List returns the entries whose keys have the prefix, in key order.
	List(ctx context.Context, prefix string) ([]Entry, error)
	// Commit applies a transaction, and returns its revision once it is durable.
	Commit(ctx context.Context, txn Txn) (Revision, error)
	// Watch calls changed with every entry under the prefix, even if there are
	// none, and then with those that change, until ctx ends or the store is
	// closed. A deleted entry has Revision 0. A slow watcher may skip to a
	// key's latest value, but never misses it.
	Watch(ctx context.Context, prefix string, changed func([]Entry)) error
	// Close releases the store.
	Close() error
}

// Check reports whether the transaction is within the limits.
func (t Txn) Check() error {
	if len(t.If) > MaxOps || len(t.Put)+len(t.Delete) > MaxOps {
		return fmt.Errorf("a transaction is over the limit of %d keys", MaxOps)
	}
	size := 0
	for key, value := range t.Put {
		if key == "" || len(key) > MaxKey {
			return fmt.Errorf("key %.40q has %d bytes; it must have 1 to %d", key, len(key), MaxKey)
		}
		size += len(key) + len(value)
	}
	for _, key := range t.Delete {
		if _, put := t.Put[key]; put {
			return fmt.Errorf("a transaction both writes and deletes %q", key)
		}
	}
	if size > MaxBytes {
		return fmt.Errorf("a transaction of %d bytes is over the limit of %d", size, MaxBytes)
	}
	return nil
}
