package pce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Options describe a server. The zero value is one with an empty network and
// no algorithm.
type Options struct {
	// Topology is the network, which the caller keeps up to date.
	Topology *topo.DB
	// Algorithms run in this process, from the start of Serve.
	Algorithms []algo.Algorithm
	// Plugins says where others can be loaded from, through [Server.Plugins].
	Plugins    host.Options
	Extensions []Extension
	// Peers lists who may connect. If it is empty anyone may, with the settings in
	// Defaults, but the server then listens only on loopback.
	Peers    []Peer
	Defaults Peer
	// Workers is the most requests that are being computed at once. The default
	// is 1,024.
	Workers int
	// Overload is how many requests may wait for a worker before the peers that
	// send more are told that the PCE is overloaded. They are told that it no
	// longer is at a quarter of that. The default is 16,384.
	Overload int
	// Logger, if nil, discards.
	Logger hclog.Logger
}

// Server is a PCE. Its methods are safe for concurrent use.
type Server struct {
	log        hclog.Logger
	topology   *topo.DB
	plugins    *host.Host
	algorithms []string
	registry   *registry.Registry
	hooks      []*Hooks
	solve      Solver
	peers      atomic.Pointer[peerTable]

	scheduler   scheduler
	subscribers subscribers
	lobby       lobby
	failures    ration
	table       session.Table
	totals      session.Counters
	ready       chan struct{}

	lastUnanswered atomic.Int64 // when that was last logged, in Unix seconds

	mu       sync.Mutex
	started  bool
	exposed  bool // it listens off loopback
	sessions map[*Session]struct{}
	admitted map[netip.Prefix]int
}

// New makes a server. It starts nothing.
func New(o Options) (*Server, error) {
	if o.Workers < 0 || o.Overload < 0 {
		return nil, errors.New("the number of workers and the overload threshold cannot be negative")
	}
	s := &Server{
		log: o.Logger, topology: o.Topology, ready: make(chan struct{}),
		sessions: map[*Session]struct{}{}, admitted: map[netip.Prefix]int{},
	}
	if s.log == nil {
		s.log = hclog.NewNullLogger()
	}
	if s.topology == nil {
		s.topology = topo.NewDB()
	}
	s.subscribers.missed = map[chan Event]int{}
	s.scheduler.init(cmp.Or(o.Workers, 1024), cmp.Or(o.Overload, 1<<14))
	s.plugins = host.New(s.topology, s.hostOptions(o))
	if err := s.extend(o.Extensions); err != nil {
		return nil, err
	}
	if err := s.SetPeers(o.Defaults, o.Peers); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Server) hostOptions(o Options) host.Options {
	h := o.Plugins
	h.Bundled = algo.Bundle{}
	maps.Copy(h.Bundled, o.Plugins.Bundled)
	for _, a := range o.Algorithms {
		name := a.Info().Name
		s.algorithms, h.Bundled[name] = append(s.algorithms, name), func() algo.Algorithm { return a }
	}
	if h.Logger == nil {
		h.Logger = s.log.Named("plugins")
	}
	h.OnEvent = func(e host.Event) {
		s.publishPluginEvent(e)
		if o.Plugins.OnEvent != nil {
			o.Plugins.OnEvent(e)
		}
	}
	return h
}

// Topology returns the network.
func (s *Server) Topology() *topo.DB { return s.topology }

// Plugins returns the host of the algorithms, which Serve closes when it ends.
func (s *Server) Plugins() *host.Host { return s.plugins }

// Registry returns the registry of the core module and the extensions' modules.
func (s *Server) Registry() *registry.Registry { return s.registry }

// Logger returns the server's logger.
func (s *Server) Logger() hclog.Logger { return s.log }

// Counters counts the messages of all sessions, past and present.
func (s *Server) Counters() *session.Counters { return &s.totals }

// Ready is closed once Serve has loaded the algorithms and accepts connections.
func (s *Server) Ready() <-chan struct{} { return s.ready }

// Sessions lists the sessions that are up, by address.
func (s *Server) Sessions() []*Session {
	s.mu.Lock()
	list := slices.Collect(maps.Keys(s.sessions))
	s.mu.Unlock()
	slices.SortFunc(list, func(a, b *Session) int { return a.addr.Compare(b.addr) })
	return list
}

// Serve runs the server until ctx ends, and then returns nil; or until a
// listener or an extension fails. By then it has sent each peer a Close, closed
// the listeners, and left no goroutine or child process. A server serves once.
func (s *Server) Serve(ctx context.Context, listeners ...net.Listener) error {
	closeListeners := sync.OnceFunc(func() {
		for _, l := range listeners {
			_ = l.Close()
		}
	})
	defer closeListeners()
	s.mu.Lock()
	again := s.started
	s.started = true
	s.exposed = s.exposed || slices.ContainsFunc(listeners, offLoopback)
	unguarded := s.exposed && len(s.peers.Load().byPrefix) == 0
	s.mu.Unlock()
	if again {
		return errors.New("the server has already served")
	}
	defer s.subscribers.close()
	defer s.plugins.Close()
	if unguarded {
		return errNoPeers
	}
	for _, name := range s.algorithms {
		if err := s.plugins.Load(ctx, host.Plugin{Name: name, InProcess: true}); err != nil && ctx.Err() == nil {
			return err
		}
	}

	serving, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	// Extensions run on until the last session is down.
	running, stopRunning := context.WithCancel(context.WithoutCancel(ctx))
	var background, connections sync.WaitGroup
	background.Go(func() { s.publishTopologyEvents(running) })
	for _, h := range s.hooks {
		if h.Run != nil {
			background.Go(func() {
				if err := s.call(h, func() error { return h.Run(running) }); err != nil {
					stop(fmt.Errorf("extension %s: %w", h.Name, err))
				}
			})
		}
	}
	for _, l := range listeners {
		connections.Go(func() { stop(s.accept(serving, l, &connections)) })
	}
	close(s.ready)

	<-serving.Done()
	closeListeners()
	connections.Wait()
	s.scheduler.stop()
	stopRunning()
	background.Wait()
	if ctx.Err() != nil {
		return nil
	}
	return context.Cause(serving)
}

func offLoopback(l net.Listener) bool {
	addr := addrOf(l.Addr())
	return addr.IsValid() && !addr.Addr().IsLoopback()
}

// addrOf gives the zero value for an address that is not IP.
func addrOf(a net.Addr) netip.AddrPort {
	addr, _ := netip.ParseAddrPort(a.String())
	return netip.AddrPortFrom(addr.Addr().Unmap().WithZone(""), addr.Port())
}
