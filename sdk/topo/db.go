package topo

import (
	"context"
	"sync"
	"sync/atomic"
)

// Source keeps a DB in step with a network described somewhere else.
type Source interface {
	// Run writes the network and then its changes to db until ctx ends. It
	// returns an error only if it cannot go on.
	Run(ctx context.Context, db *DB) error
}

// DB holds the current version of a network. It is safe for concurrent use.
type DB struct {
	current atomic.Pointer[published]

	mu      sync.Mutex // one transaction at a time
	nodeIDs map[string]NodeID
	linkIDs linkTable
}

type linkKey struct {
	from, to NodeID
	name     string
}

// linkTable numbers links. Most have no name, and a far smaller key.
type linkTable struct {
	unnamed map[[2]NodeID]LinkID
	named   map[linkKey]LinkID
}

func newLinkTable(room int) linkTable {
	return linkTable{make(map[[2]NodeID]LinkID, room), map[linkKey]LinkID{}}
}

func (t linkTable) len() int { return len(t.unnamed) + len(t.named) }

func (t linkTable) find(key linkKey) (id LinkID, known bool) {
	if key.name == "" {
		id, known = t.unnamed[[2]NodeID{key.from, key.to}]
	} else {
		id, known = t.named[key]
	}
	return id, known
}

// add gives a new link the next ID.
func (t linkTable) add(key linkKey) LinkID {
	id := LinkID(t.len())
	if key.name == "" {
		t.unnamed[[2]NodeID{key.from, key.to}] = id
	} else {
		t.named[key] = id
	}
	return id
}

type published struct {
	snapshot   *Snapshot
	superseded chan struct{}
}

// NewDB returns a DB with an empty network.
func NewDB() *DB {
	db := &DB{nodeIDs: map[string]NodeID{}, linkIDs: newLinkTable(0)}
	db.current.Store(&published{Empty(), make(chan struct{})})
	return db
}

// Snapshot returns the current version. It never waits.
func (db *DB) Snapshot() *Snapshot { return db.current.Load().snapshot }

// Watch returns the current version, and a channel that is closed when there
// is a later one. A slow watcher skips versions and delays no one; it learns
// what it missed from [Snapshot.Since].
func (db *DB) Watch() (*Snapshot, <-chan struct{}) {
	p := db.current.Load()
	return p.snapshot, p.superseded
}

// Update runs change as one transaction. If it returns an error, or any step of
// it was invalid, nothing changes. A transaction that alters nothing makes no
// new version.
func (db *DB) Update(change func(*Tx) error) error {
	db.mu.Lock()
	defer db.mu.Unlock()
	last := db.current.Load()
	tx := &Tx{db: db, draft: last.snapshot.draft()}
	if err := change(tx); err != nil {
		return err
	}
	if tx.err != nil || !tx.draft.changed {
		return tx.err
	}
	tx.draft.version++
	db.current.Store(&published{&tx.draft.Snapshot, make(chan struct{})})
	close(last.superseded)
	return nil
}

// Replace makes the network equal to n, as [Tx.Replace] does.
func (db *DB) Replace(n *Network) error {
	return db.Update(func(tx *Tx) error {
		tx.Replace(n)
		return nil
	})
}
