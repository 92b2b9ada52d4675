// Package cluster makes one PCE of several servers that share a store in etcd.
// Each serves its own routers, and any takes a call about any LSP.
//
// Members talk only through etcd, and leave all consensus to it:
//
//   - A member holds a key by a lease. Each of its writes depends on that key, so
//     one that has lost its lease can change nothing, whether it knows or not.
//   - It publishes its routers' LSPs, in batches, and follows the others'.
//   - Before it sends a path it publishes a reservation, in a transaction that
//     fails unless it has seen all earlier ones.
//   - A call for another member's router, and its answer, are keys too.
//
// docs/cluster.md gives the keys and the limits.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
)

// Options configure a [Cluster]. Store and Name are required.
type Options struct {
	// Store is one that package etcd opened. The caller closes it.
	Store store.Store
	// Name is this member's: up to 255 bytes of printable text. While another
	// member has it, this one waits.
	Name string
	// Version and Addresses are only shown in [Members].
	Version   string
	Addresses func() []string

	// Lease is how long a member may be silent before the others take it for
	// dead. The default is 5 s, and the least 2 s.
	Lease time.Duration
	// Retention is how long a dead member's records are kept, for members that
	// start later. It should be [stateful.Options.StateTimeout], and has the same
	// default.
	Retention time.Duration
	Logger    hclog.Logger
}

const (
	maxName  = 255
	minLease = 2 * time.Second
)

// Cluster is one server's membership. It implements [stateful.Cluster], and is
// for [stateful.Options] along with the same store.
type Cluster struct {
	options Options
	store   *kv.Store
	db      kv.DB
	log     hclog.Logger
	running atomic.Bool

	// These belong to Run.
	member *stateful.Member
	mirror *mirror
	term   *term
	post   *post

	mu      sync.Mutex
	link    *link // nil unless the member is ready
	unready error
}

// New returns a member that joins when its server runs.
func New(o Options) (*Cluster, error) {
	s, err := shared(o.Store)
	o.Lease, o.Retention = cmp.Or(o.Lease, 5*time.Second), cmp.Or(o.Retention, 2*time.Minute)
	switch {
	case err != nil:
		return nil, err
	case o.Name == "" || len(o.Name) > maxName || !utf8.ValidString(o.Name) || strings.ContainsFunc(o.Name, unicode.IsControl):
		return nil, fmt.Errorf("the member's name, %.64q, is not 1 to %d bytes of printable text", o.Name, maxName)
	case o.Lease < minLease:
		return nil, fmt.Errorf("the lease is %v, but must be at least %v", o.Lease, minLease)
	case o.Retention < 0:
		return nil, errors.New("the retention is negative")
	}
	log := cmp.Or(o.Logger, hclog.NewNullLogger()).Named("cluster")
	return &Cluster{options: o, store: s, db: s.DB, log: log, unready: errors.New("it has not yet read its store")}, nil
}

func shared(s store.Store) (*kv.Store, error) {
	if s, ok := s.(*kv.Store); ok {
		return s, nil
	}
	return nil, errors.New("a cluster needs a store in etcd")
}

// Name implements [stateful.Cluster].
func (c *Cluster) Name() string { return c.options.Name }

// Ready returns nil if the member is in touch with etcd and has caught up, and
// otherwise the reason.
func (c *Cluster) Ready() error {
	_, err := c.current()
	return err
}

func (c *Cluster) current() (*link, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.link != nil && c.link.ctx.Err() != nil {
		return nil, context.Cause(c.link.ctx)
	}
	return c.link, c.unready
}

// setState takes either a link that has caught up, or why there is none.
func (c *Cluster) setState(l *link, unready error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.link, c.unready = l, unready
}

// complaintGap is how often a member that stays cut off says so.
const complaintGap = 30 * time.Second

// Run implements [stateful.Cluster]. It outlasts any outage of etcd.
func (c *Cluster) Run(ctx context.Context, m *stateful.Member) error {
	if c.running.Swap(true) {
		return errors.New("the cluster's member has already run")
	}
	ctx, stop := context.WithCancel(ctx)
	c.member, c.post = m, newPost(ctx, c.store, m)
	c.mirror = newMirror(m, c.post, c.log)
	defer c.leave()
	defer c.post.tasks.Wait()
	defer stop()
	for complained := (time.Time{}); ; kv.Pause(ctx) {
		err := c.join(ctx)
		if err == nil {
			var worked bool
			if worked, err = c.runLink(ctx); worked {
				complained = time.Time{}
			}
		}
		if ctx.Err() != nil {
			c.setState(nil, errors.New("it has stopped"))
			return ctx.Err()
		}
		if c.setState(nil, err); errors.Is(err, kv.ErrFormat) {
			return err
		}
		if time.Since(complained) > complaintGap {
			complained = time.Now()
			c.log.Warn("not in the cluster: sessions and stateless requests go on, but nothing is placed", "error", err.Error())
		}
	}
}
