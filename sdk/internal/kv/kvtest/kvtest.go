// Package kvtest is a [kv.DB] in memory, with etcd's limits and with faults that
// a test brings about. Its leases end only when they are told to.
package kvtest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/store"
)

// etcd's defaults.
const (
	maxOps   = 128
	maxBytes = 3 << 19
)

// Server is the data that some clients share.
type Server struct {
	mu        sync.Mutex
	changed   *sync.Cond
	entries   map[string]store.Entry
	leaseOf   map[string]kv.Lease
	leases    map[kv.Lease]*Client
	lastLease kv.Lease
	history   [][]store.Entry // the changes of each revision, from 1
	compacted store.Revision
	restores  int
}

// NewServer returns one with no keys.
func NewServer() *Server {
	s := &Server{entries: map[string]store.Entry{}, leaseOf: map[string]kv.Lease{}, leases: map[kv.Lease]*Client{}}
	s.changed = sync.NewCond(&s.mu)
	return s
}

func (s *Server) do(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
	s.changed.Broadcast()
}

func (s *Server) revision() store.Revision { return store.Revision(len(s.history)) }

// Compact drops the history.
func (s *Server) Compact() { s.do(func() { s.compacted = s.revision() }) }

// Backup returns what takes the keys and the revision back to what they are now,
// and ends all watches.
func (s *Server) Backup() (restore func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	entries, leaseOf, history := maps.Clone(s.entries), maps.Clone(s.leaseOf), slices.Clone(s.history)
	return func() {
		s.do(func() { s.entries, s.leaseOf, s.history, s.restores = entries, leaseOf, history, s.restores+1 })
	}
}

func (s *Server) commit(conditions map[string]store.Revision, ops []kv.Op) (store.Revision, error) {
	size, keys := 0, map[string]bool{}
	for _, op := range ops {
		size, keys[op.Key] = size+len(op.Key)+len(op.Value), true
	}
	if max(len(conditions), len(ops)) > maxOps || size > maxBytes || len(keys) < len(ops) {
		panic(fmt.Sprintf("etcd would refuse %d changes to %d keys, of %d bytes", len(ops), len(keys), size))
	}
	for key, revision := range conditions {
		if s.entries[key].Revision != revision {
			return 0, store.ErrConflict
		}
	}
	if slices.ContainsFunc(ops, func(op kv.Op) bool { return op.Lease != 0 && s.leases[op.Lease] == nil }) {
		return 0, errLease
	}
	return s.apply(ops), nil
}

func (s *Server) apply(ops []kv.Op) store.Revision {
	var changes []store.Entry
	for _, op := range ops {
		if op.Value != nil {
			s.entries[op.Key], s.leaseOf[op.Key] = store.Entry{Key: op.Key, Value: op.Value, Revision: s.revision() + 1}, op.Lease
			changes = append(changes, s.entries[op.Key])
		} else if _, exists := s.entries[op.Key]; exists {
			delete(s.entries, op.Key)
			delete(s.leaseOf, op.Key)
			changes = append(changes, store.Entry{Key: op.Key})
		}
	}
	if len(changes) > 0 {
		s.history = append(s.history, changes)
	}
	return s.revision()
}

func (s *Server) revoke(lease kv.Lease) {
	var ops []kv.Op
	for key, l := range s.leaseOf {
		if l == lease {
			ops = append(ops, kv.Op{Key: key})
		}
	}
	delete(s.leases, lease)
	s.apply(ops)
}

// Fault is what is wrong between a client and the server.
type Fault int

// The faults.
const (
	None Fault = iota
	// Cut fails everything at once.
	Cut
	// Deaf keeps from the client all that it did not ask for: changes, and the
	// end of its lease.
	Deaf
	// LoseAnswer applies the next commit, but does not say so.
	LoseAnswer
	// DelayCommit leaves the next commit unanswered, and applies it after the one
	// that follows.
	DelayCommit
)

var (
	errCut   = fmt.Errorf("%w: the connection is cut", store.ErrUnavailable)
	errLease = fmt.Errorf("%w: the lease has ended", store.ErrUnavailable)
)

// Client implements [kv.DB].
type Client struct {
	s       *Server
	fault   Fault
	delayed func()
	commits int
}

// Client returns a new connection.
func (s *Server) Client() *Client { return &Client{s: s} }

// Set replaces the client's fault.
func (c *Client) Set(f Fault) { c.s.do(func() { c.fault = f }) }

// Expire ends the client's leases.
func (c *Client) Expire() {
	c.s.do(func() {
		for lease, owner := range c.s.leases {
			if owner == c {
				c.s.revoke(lease)
			}
		}
	})
}

// Commits counts the client's transactions.
func (c *Client) Commits() (n int) {
	c.s.do(func() { n = c.commits })
	return n
}

func (c *Client) call(ctx context.Context, f func() error) (err error) {
	c.s.do(func() {
		if err = ctx.Err(); c.fault == Cut {
			err = errCut
		} else if err == nil {
			err = f()
		}
	})
	return err
}

// Get implements [kv.DB].
func (c *Client) Get(ctx context.Context, key string) (e store.Entry, err error) {
	err = c.call(ctx, func() error { e = c.s.entries[key]; return nil })
	e.Key = key
	return e, err
}

// List implements [kv.DB].
func (c *Client) List(ctx context.Context, prefix string) (entries []store.Entry, revision store.Revision, err error) {
	err = c.call(ctx, func() error {
		entries, revision = under(prefix, slices.Collect(maps.Values(c.s.entries))), c.s.revision()
		return nil
	})
	slices.SortFunc(entries, func(a, b store.Entry) int { return strings.Compare(a.Key, b.Key) })
	return entries, revision, err
}

func under(prefix string, entries []store.Entry) []store.Entry {
	return slices.DeleteFunc(entries, func(e store.Entry) bool { return !strings.HasPrefix(e.Key, prefix) })
}

// Empty implements [kv.DB].
func (c *Client) Empty(ctx context.Context) (empty bool, err error) {
	err = c.call(ctx, func() error { empty = len(c.s.entries) == 0; return nil })
	return empty, err
}

// Commit implements [kv.DB].
func (c *Client) Commit(ctx context.Context, conditions map[string]store.Revision, ops []kv.Op) (revision store.Revision, err error) {
	conditions, ops = maps.Clone(conditions), slices.Clone(ops)
	err = c.call(ctx, func() (err error) {
		c.commits++
		switch c.fault {
		case LoseAnswer:
			_, _ = c.s.commit(conditions, ops)
		case DelayCommit:
			c.delayed = func() { _, _ = c.s.commit(conditions, ops) }
		default:
			if revision, err = c.s.commit(conditions, ops); c.delayed != nil {
				c.delayed()
				c.delayed = nil
			}
			return err
		}
		c.fault = None
		return fmt.Errorf("%w, and %w", store.ErrUnavailable, store.ErrUncertain)
	})
	return revision, err
}

// await waits, with the lock held, until the client can hear and news holds.
func (c *Client) await(ctx context.Context, news func() bool) error {
	defer context.AfterFunc(ctx, func() { c.s.do(func() {}) })()
	for ; ctx.Err() == nil; c.s.changed.Wait() {
		if c.fault == Cut {
			return errCut
		} else if c.fault != Deaf && news() {
			return nil
		}
	}
	return ctx.Err()
}

// Watch implements [kv.DB].
func (c *Client) Watch(ctx context.Context, prefix string, after store.Revision, changed func([]store.Entry, store.Revision)) error {
	s := c.s
	s.mu.Lock()
	defer s.mu.Unlock()
	for restores := s.restores; ; {
		if err := c.await(ctx, func() bool { return s.revision() != after || s.restores != restores }); err != nil {
			return err
		}
		if s.restores != restores || after > s.revision() {
			return errCut
		}
		if after+1 < s.compacted {
			return errors.New("the revision has been compacted")
		}
		entries := under(prefix, slices.Clone(s.history[after]))
		if after++; len(entries) > 0 {
			s.mu.Unlock()
			changed(entries, after)
			s.mu.Lock()
		}
	}
}

// Grant implements [kv.DB].
func (c *Client) Grant(ctx context.Context, _ time.Duration) (lease kv.Lease, err error) {
	err = c.call(ctx, func() error {
		c.s.lastLease++
		lease, c.s.leases[c.s.lastLease] = c.s.lastLease, c
		return nil
	})
	return lease, err
}

// Keep implements [kv.DB].
func (c *Client) Keep(ctx context.Context, lease kv.Lease, _ time.Duration) error {
	c.s.mu.Lock()
	defer c.s.mu.Unlock()
	if err := c.await(ctx, func() bool { return c.s.leases[lease] == nil }); err != nil {
		return err
	}
	return errLease
}

// Revoke implements [kv.DB].
func (c *Client) Revoke(ctx context.Context, lease kv.Lease) error {
	return c.call(ctx, func() error { c.s.revoke(lease); return nil })
}

// Close implements [kv.DB].
func (c *Client) Close() error { return nil }
