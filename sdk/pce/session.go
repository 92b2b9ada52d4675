package pce

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/transport"
)

// Session is the server's side of a session with one PCC. Until [Hooks.Up] it
// has only its PeerAddr, Peer, Registry, Secure and Node.
type Session struct {
	machine      *session.Session
	server       *Server
	peer         *Peer
	addr         netip.AddrPort
	since        time.Time
	secure       bool
	capabilities []string
	list         atomic.Pointer[value]
	refusals     atomic.Int64

	counted bool // towards its prefix's limit; guarded by the server's lock
	parts   registry.Parts
	pace    pacer
	pending pending
	sets    sets
	queue   queue
}

// PeerAddr is where the peer connects from.
func (s *Session) PeerAddr() netip.AddrPort { return s.addr }

// Peer returns the settings that apply to the session. They are read-only.
func (s *Session) Peer() *Peer { return s.peer }

// Registry returns the server's registry with the peer's own modules.
func (s *Session) Registry() *registry.Registry { return s.peer.registry }

// Since is when the session came up.
func (s *Session) Since() time.Time { return s.since }

// Secure reports whether the session runs over TLS.
func (s *Session) Secure() bool { return s.secure }

// Capabilities names what the peer's Open declares.
func (s *Session) Capabilities() []string { return slices.Clone(s.capabilities) }

// Supports reports whether the peer declared a capability. A nil session, as
// in a question of the operator's own, supports all.
func (s *Session) Supports(capability string) bool {
	return s == nil || slices.Contains(s.capabilities, capability)
}

// Node returns the peer's node: the one in its settings, else the one that has
// the address it connects from, else nil.
func (s *Session) Node(network *topo.Snapshot) *topo.Node {
	if s.peer.Node != "" {
		return network.FindNode(s.peer.Node)
	}
	return network.NodeByAddr(s.addr.Addr())
}

// Send passes messages through the extensions' Send hooks and queues them, all
// or none. It never waits for the peer.
func (s *Session) Send(messages ...registry.Message) error {
	for _, h := range s.server.hooks {
		if h.Send != nil {
			var err error
			if messages, err = s.filter(h, h.Send, messages); err != nil {
				return err
			}
		}
	}
	return s.machine.Send(messages...)
}

// filter returns what a hook makes of messages, as far as it gets.
func (s *Session) filter(h *Hooks, hook func(*Session, registry.Message) ([]registry.Message, error), in []registry.Message) (out []registry.Message, err error) {
	err = s.server.call(h, func() error {
		for _, m := range in {
			made, err := hook(s, m)
			if out == nil {
				out = slices.Clip(made)
			} else {
				out = append(out, made...)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	return out, err
}

// run is a connection's whole life.
func (s *Session) run(ctx context.Context, g *guest) {
	server := s.server
	defer s.uncount()
	err := s.open(ctx, g)
	server.lobby.leave(g)
	if err != nil {
		if ctx.Err() == nil {
			s.logFailure(err)
		}
		return
	}
	s.since = time.Now()
	s.capabilities = s.Registry().Capabilities(s.PeerOpen().TLVs)
	server.log.Info("session up", "peer", s.addr, "keepalive", s.Keepalive(), "dead_timer", s.DeadTimer(), "capabilities", s.capabilities)
	s.notify(func(h *Hooks) func(*Session) { return h.Up })

	server.mu.Lock()
	server.sessions[s] = struct{}{}
	if server.peers.Load().find(s.addr.Addr()) == nil {
		s.Close(core.CloseNoExplanation)
	}
	server.mu.Unlock()
	server.Publish(Event{Topic: TopicSession, Subject: s.addr.String(), Action: "up", Detail: strings.Join(s.capabilities, ", ")})
	_ = s.machine.Serve(s.receive) // down has the cause
}

func (s *Session) open(ctx context.Context, g *guest) (err error) {
	server, peer, conn := s.server, s.peer, g.conn
	if peer.TLS != nil {
		if conn, err = peer.TLS.Accept(ctx, conn); err != nil {
			return err
		}
		s.secure = transport.PeerCertificate(conn) != nil
	}
	config := session.Options{
		Registry: peer.registry, Accept: s.accept, Down: s.down,
		Open:  core.Open{Keepalive: seconds(peer.Timers.Keepalive), DeadTimer: seconds(peer.Timers.DeadTimer)},
		Table: &server.table, Totals: &server.totals, Logger: server.log,
		MaxUnknownMessages: peer.Limits.UnknownMessages, MaxUnknownRequests: peer.Limits.UnknownRequests,
		MaxBacklog: peer.Limits.Backlog,
	}
	if peer.Limits.SharedAddress {
		config.Identity = s.addr.String()
	}
	var list core.OFList
	for _, o := range server.plugins.Objectives() {
		if peer.Policy.allows(o) {
			list.Codes = append(list.Codes, core.OFCode(o))
		}
	}
	if len(list.Codes) > 0 {
		config.Open.TLVs = append(config.Open.TLVs, &list)
	}
	for _, h := range server.hooks {
		if h.Open != nil {
			// One that panics has been logged, and adds no capability.
			_ = server.call(h, func() error { h.Open(s, &config.Open); return nil })
		}
	}
	s.machine, err = session.Open(ctx, conn, config)
	return err
}

func (s *Session) accept(open core.Open) (*core.Open, error) {
	if !s.count() {
		return nil, errors.New("its prefix has all the sessions that it may")
	}
	if proposal := s.peer.Timers.counterProposal(open); proposal != nil {
		return proposal, nil
	}
	for _, h := range s.server.hooks {
		if h.Accept != nil {
			if err := s.server.call(h, func() error { return h.Accept(s, &open) }); err != nil {
				return nil, err
			}
		}
	}
	return nil, nil
}

// count takes a place among the sessions of the peer's prefix.
func (s *Session) count() bool {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if !s.counted && s.server.admitted[s.peer.Prefix] < s.peer.Limits.Sessions {
		s.server.admitted[s.peer.Prefix]++
		s.counted = true
	}
	return s.counted
}

func (s *Session) uncount() {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if s.counted {
		s.server.admitted[s.peer.Prefix]--
		s.counted = false
	}
	delete(s.server.sessions, s)
}

func (s *Session) down(_ *session.Session, cause error) {
	s.uncount()
	s.sets.stop()
	s.server.scheduler.forget(s)
	s.notify(func(h *Hooks) func(*Session) { return h.Down })
	s.server.log.Info("session down", "peer", s.addr, "cause", cause.Error())
	s.server.Publish(Event{Topic: TopicSession, Subject: s.addr.String(), Action: "down", Detail: cause.Error()})
}

func (s *Session) notify(pick func(*Hooks) func(*Session)) {
	for _, h := range s.server.hooks {
		if hook := pick(h); hook != nil {
			_ = s.server.call(h, func() error { hook(s); return nil })
		}
	}
}
