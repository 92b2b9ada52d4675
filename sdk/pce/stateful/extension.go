package stateful

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/memory"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Topic is that of the server's events about LSPs: an operation that failed, an
// LSP with no path, a finished synchronisation. [Extension.Watch] has every
// change.
const Topic = "lsp"

// Options configure an [Extension]. The zero value works.
type Options struct {
	// Store keeps intent, under keys that start with "lsp/". The caller closes
	// it. Without one, intent lasts as long as the process.
	Store store.Store
	// Technologies are the kinds of LSP beyond RSVP-TE. Each that is also a
	// [pce.Extension] must be given to the server too.
	Technologies []Technology
	// Cluster, if set, joins this server to others on the same Store.
	Cluster Cluster

	// StateTimeout is how long a router's LSPs are kept after its session
	// drops. The default is 2 minutes.
	StateTimeout time.Duration
	// UpdateTimeout is how long a router has to carry out a request. The default
	// is 30 s.
	UpdateTimeout time.Duration
	// RetryInterval is the longest wait before something that failed is tried
	// again. The default is 30 s.
	RetryInterval time.Duration
	// ReoptimizeInterval, if set, is how often delegated LSPs are reoptimised.
	ReoptimizeInterval time.Duration
	// Threshold is the share of its cost, below 1, that a better path must save
	// for a working LSP to move. The default is 0.05; if it is negative, any
	// saving will do.
	Threshold float64
}

// PeerSettings are the stateful settings of some routers. Put them on a
// [pce.Peer] with [pce.SetValue]. The zero value has the defaults.
type PeerSettings struct {
	// MaxLSPs is the most that one router may report before it is cut off. The
	// default is 200,000.
	MaxLSPs int
	// RefuseDelegation returns every delegation, so that the PCE only listens.
	RefuseDelegation bool
}

const defaultMaxLSPs = 200_000

// Extension is the stateful PCE. Give it to one [pce.Server]; its methods work
// while that serves, from any goroutine.
type Extension struct {
	options  Options
	server   *pce.Server
	topology *topo.DB
	log      hclog.Logger
	running  context.Context // set before started is closed
	started  chan struct{}   // closed once the intents are read
	halted   chan struct{}   // closed when the server stops
	tasks    sync.WaitGroup

	unpublished atomic.Bool // the topology lags the ledger
	published   atomic.Pointer[time.Time]
	publishing  sync.Mutex // taken before mu
	changes     []ledger.Change
	publishSoon chan struct{}
	rescanSoon  chan struct{}
	tendSoon    chan struct{}

	// mu guards all below, and every router, entry, intent and operation. It is
	// never held while waiting for a peer, a plugin, the store or the cluster.
	mu         sync.Mutex
	stopped    bool
	routers    map[string]*router
	routerFrom map[netip.Addr]*router
	routersAt  map[topo.NodeID][]*router
	ledger     ledger.Ledger
	index      linkIndex
	scratch    []ledger.Claim
	groups     map[association.Group][]*entry
	watchers   []*feed[*entry]
	counts     Counts
	// reshaped is the latest version of the topology that was found to differ
	// in more than usage.
	reshaped   uint64
	milestones milestones
	newLinks   newLinks
	intents
	agenda
	members
}

// New returns a stateful PCE, to be listed in [pce.Options.Extensions].
func New(o Options) *Extension {
	if o.Store == nil {
		o.Store = memory.New()
	}
	o.Technologies = slices.Clone(o.Technologies)
	o.StateTimeout = cmp.Or(o.StateTimeout, 2*time.Minute)
	o.UpdateTimeout = cmp.Or(o.UpdateTimeout, 30*time.Second)
	o.RetryInterval = cmp.Or(o.RetryInterval, 30*time.Second)
	o.Threshold = max(0, cmp.Or(o.Threshold, 0.05))
	e := &Extension{
		options: o, started: make(chan struct{}), halted: make(chan struct{}),
		publishSoon: make(chan struct{}, 1), rescanSoon: make(chan struct{}, 1), tendSoon: make(chan struct{}, 1),
		routers: map[string]*router{}, routerFrom: map[netip.Addr]*router{}, routersAt: map[topo.NodeID][]*router{},
		groups:  map[association.Group][]*entry{},
		intents: newIntents(), agenda: newAgenda(), members: newMembers(o.Cluster),
	}
	for _, t := range o.Technologies {
		if b, ok := t.(Binder); ok {
			b.Bind(e)
		}
	}
	return e
}

// Extend implements [pce.Extension].
func (e *Extension) Extend(s *pce.Server) (pce.Hooks, error) {
	switch o := &e.options; {
	case e.server != nil:
		return pce.Hooks{}, errors.New("the stateful extension already belongs to a server")
	case min(o.StateTimeout, o.UpdateTimeout, o.RetryInterval, o.ReoptimizeInterval) < 0:
		return pce.Hooks{}, errors.New("a timeout or interval is negative")
	case !(o.Threshold < 1):
		return pce.Hooks{}, fmt.Errorf("the threshold is %v, but is a share of the cost and must be below 1", o.Threshold)
	case len(o.Technologies) >= math.MaxUint8:
		return pce.Hooks{}, fmt.Errorf("%d technologies are too many", len(o.Technologies))
	}
	e.server, e.topology, e.log = s, s.Topology(), s.Logger().Named("stateful")
	e.published.Store(new(time.Time))
	network := e.topology.Snapshot()
	e.newLinks = newLinks{absorbed: network, charged: make(chan struct{})}
	e.milestones.taken = network.Version()
	return pce.Hooks{
		Name:    "stateful",
		Modules: []registry.Module{mpls.Module(), association.Module()},
		Run:     func(ctx context.Context) error { return e.run(ctx, network) },
		Open:    e.offer, Accept: e.accept, Up: e.sessionUp, Down: e.sessionDown,
		Handle: map[registry.MessageType]func(*pce.Session, []registry.Part) error{
			mpls.MsgPCRpt: e.handleReports,
			core.MsgPCErr: e.handleErrors,
		},
		Read: readRequest, Admit: e.admitRequest, Solve: e.solve, Write: e.writeReply,
	}, nil
}

func (e *Extension) run(ctx context.Context, network *topo.Snapshot) error {
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	e.mu.Lock()
	e.running = running
	e.mu.Unlock()
	e.tasks.Go(func() { stop(e.watchIntents(running)) })
	e.tasks.Go(func() { e.followTopology(running, network) })
	e.tasks.Go(func() { e.keepPublishing(running) })
	e.tasks.Go(func() { e.keepRescanning(running) })
	e.tasks.Go(func() { e.tend(running) })
	if c := e.options.Cluster; c != nil {
		e.tasks.Go(func() {
			if wait.For(running, e.started) {
				stop(cmp.Or(c.Run(running, &Member{e}), errors.New("the cluster has stopped")))
			}
		})
	}
	<-running.Done()
	e.mu.Lock()
	e.stopped = true
	close(e.halted)
	for _, w := range e.watchers {
		w.close()
	}
	e.stopTimers()
	e.mu.Unlock()
	e.tasks.Wait()
	if ctx.Err() != nil {
		return nil
	}
	return context.Cause(running)
}

// stopTimers lets a stopped server be collected. Its sessions have ended, and
// with them the timers of its own operations and its reported LSPs.
func (e *Extension) stopTimers() {
	for _, r := range e.routers {
		if r.expiry != nil {
			r.expiry.Stop()
		}
	}
	for _, in := range e.byStoreKey {
		in.entry.control.stopRetry()
	}
	for op := range e.lingering {
		e.release(op)
	}
}

// enter waits until the extension can take a call, and returns a context that
// also ends when it stops.
func (e *Extension) enter(ctx context.Context) (context.Context, context.CancelFunc, error) {
	if e.server == nil {
		return nil, nil, failure(ErrUnavailable, "the stateful extension belongs to no server")
	}
	if !wait.For(ctx, e.started) {
		return nil, nil, failure(ErrUnavailable, "the PCE has not started: %w", context.Cause(ctx))
	}
	errStopped := failure(ErrUnavailable, "the PCE has stopped")
	if e.running.Err() != nil {
		return nil, nil, errStopped
	}
	ctx, cancel := context.WithCancelCause(ctx)
	unhook := context.AfterFunc(e.running, func() { cancel(errStopped) })
	return ctx, func() { unhook(); cancel(nil) }, nil
}
