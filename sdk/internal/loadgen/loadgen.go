// Package loadgen measures a PCE by sending it path requests between random
// pairs of addresses. It uses nothing beyond RFC 5440.
//
// The load is closed: each session keeps a fixed number of requests in flight,
// and sends the next when a reply comes. A PCE that pauses therefore delays only
// those, which is to be remembered when reading the percentiles.
package loadgen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/loopback"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/transport"
)

const (
	maxSessions = 50_000
	maxInFlight = 1 << 20
)

// Config describes a run. Address and Nodes are required.
type Config struct {
	// Address is the PCE's host, with an optional port.
	Address string
	// Nodes are the addresses from which each request's two ends are drawn.
	Nodes []netip.Addr
	// RP has the flags and TLVs of every request, and Constraints follow its
	// END-POINTS.
	RP          core.RP
	Constraints []registry.Object
	// Seed fixes the pairs that each session draws.
	Seed uint64

	// Sessions is how many there are, 1 by default, and Window how many requests
	// each keeps in flight, 256 by default.
	Sessions, Window int
	// The run ends after Requests have been answered, or after Duration,
	// whichever is set and comes first. With neither it lasts 10 s.
	Requests int
	Duration time.Duration
	// Timeout is how long a request, or opening the sessions, may take. The
	// default is 10 s.
	Timeout time.Duration

	// Dialer makes the connections. A PCE allows one session for each address, so
	// each session after the first counts up from Dialer.Source; with no Source
	// and a PCE on loopback, from 127.2.0.1.
	Dialer transport.Dialer
	// Client is the rest of each session's settings.
	Client pcc.Options

	// Progress, if set, gets the totals so far every Interval, by default a second.
	Progress func(Result)
	Interval time.Duration
}

// NodesOf returns the router IDs of a network's working nodes, in the family
// that most of them have.
func NodesOf(network *topo.Snapshot) []netip.Addr {
	var v4, v6 []netip.Addr
	for n := range network.Nodes() {
		if !n.Down && n.RouterID.IsValid() {
			v4 = append(v4, n.RouterID)
		}
		if !n.Down && n.RouterID6.IsValid() {
			v6 = append(v6, n.RouterID6)
		}
	}
	if len(v6) > len(v4) {
		return v6
	}
	return v4
}

func (c Config) withDefaults() (Config, error) {
	c.Sessions, c.Window = cmp.Or(c.Sessions, 1), cmp.Or(c.Window, 256)
	c.Timeout, c.Interval = cmp.Or(c.Timeout, 10*time.Second), cmp.Or(c.Interval, time.Second)
	if c.Requests == 0 && c.Duration == 0 {
		c.Duration = 10 * time.Second
	}
	switch {
	case len(c.Nodes) < 2:
		return c, fmt.Errorf("requests need at least two nodes to choose from, not %d", len(c.Nodes))
	case c.Sessions < 0 || c.Sessions > maxSessions:
		return c, fmt.Errorf("sessions must be from 1 to %d, not %d", maxSessions, c.Sessions)
	case c.Window < 0 || c.Window > maxInFlight/c.Sessions:
		return c, fmt.Errorf("with %d sessions the window must be from 1 to %d, not %d", c.Sessions, maxInFlight/c.Sessions, c.Window)
	case c.Requests < 0 || c.Duration < 0 || c.Timeout < 0 || c.Interval < 0:
		return c, errors.New("the number of requests, the duration, the timeout and the interval cannot be negative")
	}
	for _, n := range c.Nodes {
		if !n.IsValid() || n.Is4() != c.Nodes[0].Is4() {
			return c, fmt.Errorf("the nodes %s and %s are not addresses of one family", c.Nodes[0], n)
		}
	}
	c.Client.MaxPending = c.Window
	return c, nil
}

// A run is what the sessions share.
type run struct {
	Config
	start     time.Time
	stopped   atomic.Bool
	remaining atomic.Int64
	slots     sync.WaitGroup // those that still have a request to send or await
	senders   []*sender
}

// Run opens the sessions, applies the load, and waits for what is in flight. If
// ctx ends during the load, it returns the result so far and no error.
func Run(ctx context.Context, cfg Config) (Result, error) {
	cfg, err := cfg.withDefaults()
	if err != nil {
		return Result{}, err
	}
	r := &run{Config: cfg, senders: make([]*sender, cfg.Sessions)}
	r.remaining.Store(int64(cfg.Requests))
	defer r.close()
	if err := r.open(ctx); err != nil {
		return Result{}, err
	}
	r.start = time.Now()
	for _, s := range r.senders {
		s.begin()
	}
	finished := make(chan struct{})
	go func() {
		r.slots.Wait()
		close(finished)
	}()
	r.watch(ctx, finished)
	return r.result(), nil
}

func (r *run) open(ctx context.Context) error {
	dialer := r.Dialer
	if r.Sessions > 1 && !dialer.Source.Addr().IsValid() && loopback.Reaches(r.Address) {
		dialer.Source = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 2, 0, 1}), dialer.Source.Port())
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(32)
	for i := range r.senders {
		client := r.Client
		if client.Dial == nil {
			client.Dial = dialer.Dial
		}
		dialer.Source = netip.AddrPortFrom(dialer.Source.Addr().Next(), dialer.Source.Port())
		group.Go(func() error {
			ctx, cancel := context.WithTimeout(ctx, r.Timeout)
			defer cancel()
			c, err := pcc.Dial(ctx, r.Address, client)
			if err != nil {
				return fmt.Errorf("session %d of %d: %w", i+1, r.Sessions, err)
			}
			r.senders[i] = newSender(r, c, uint64(i))
			return nil
		})
	}
	return group.Wait()
}

func (r *run) close() {
	var closing sync.WaitGroup
	for _, s := range r.senders {
		if s != nil {
			closing.Go(s.client.Close)
		}
	}
	closing.Wait()
}

// watch reports progress, ends the load, and tends the senders.
func (r *run) watch(ctx context.Context, finished <-chan struct{}) {
	var deadline <-chan time.Time
	if r.Duration > 0 {
		deadline = time.After(r.Duration)
	}
	progress, tend := time.NewTicker(r.Interval), time.NewTicker(min(50*time.Millisecond, r.Timeout))
	defer progress.Stop()
	defer tend.Stop()
	for cancelled := ctx.Done(); ; {
		select {
		case <-finished:
			return
		case <-deadline:
			r.stopped.Store(true)
		case <-cancelled:
			cancelled = nil
			r.stopped.Store(true)
		case <-progress.C:
			if r.Progress != nil {
				r.Progress(r.result())
			}
		case <-tend.C:
			for _, s := range r.senders {
				s.tend(ctx.Err() != nil)
			}
		}
	}
}

// more reports whether another request is due, and counts it as taken.
func (r *run) more() bool {
	return !r.stopped.Load() && (r.Requests == 0 || r.remaining.Add(-1) >= 0)
}
