package pce

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/transport"
)

// Peer is the settings of the routers in one prefix. The zero value has the
// defaults. Extensions' settings go on it with [SetValue].
type Peer struct {
	// Prefix is whom it allows. The longest that matches a router applies.
	Prefix netip.Prefix
	// Node names the router's node, where its address does not tell.
	Node string
	// Modules are added to the server's registry for these routers, such as a
	// dialect.
	Modules []registry.Module
	// Algorithms names the plugins to try first.
	Algorithms []string
	// TLS, if set, starts each connection with PCEPS.
	TLS    *transport.TLS
	Timers Timers
	Policy Policy
	Limits Limits

	list     *value
	registry *registry.Registry
}

// Timers are a session's timers. Those in an Open are whole seconds up to 255.
type Timers struct {
	// Keepalive is the longest that we stay silent: by default 30 s, and for ever
	// if it is negative. DeadTimer, by default four times that, is how long the
	// peer should bear our silence.
	Keepalive, DeadTimer time.Duration
	// MinKeepalive and MaxKeepalive, if set, bound the peer's Keepalive. A peer
	// outside them gets a counter-proposal.
	MinKeepalive, MaxKeepalive time.Duration
	// Sync is how long the rest of a synchronised set may take to arrive. The
	// default is 60 s.
	Sync time.Duration
}

// Policy is what a peer may not ask for. The zero value allows everything.
type Policy struct {
	// RefuseStrictPaths keeps the topology from the peer: a request must accept a
	// loose path (error 5/2), and gets one with no hop that it did not name.
	RefuseStrictPaths bool
	// RefuseComputedMetrics refuses the C flag of METRIC (5/1).
	RefuseComputedMetrics bool
	// RefuseSupplyOF refuses to say which objective function was used (5/4).
	RefuseSupplyOF bool
	// RefusePerformance refuses the delay metrics (5/8).
	RefusePerformance bool
	// Objectives, unless empty, are the only objective functions allowed (5/3).
	Objectives []algo.Objective
}

func (p *Policy) allows(o algo.Objective) bool {
	return len(p.Objectives) == 0 || slices.Contains(p.Objectives, o)
}

// Limits bound what a peer can take.
type Limits struct {
	// Sessions is the most for the whole prefix. The default is 65,536.
	Sessions int
	// SharedAddress allows several sessions from one address, as behind a NAT.
	// Otherwise a second one gets error 9.
	SharedAddress bool
	// RequestRate is the most requests a second for each session, with a burst of
	// one second's worth. Zero is no limit.
	RequestRate float64
	// Requests is the most that one session has unanswered. The default is 1,024.
	// Beyond this or the rate, the peer is slowed by TCP and loses nothing.
	Requests int
	// Backlog is the most bytes that may wait for the peer to read them before it
	// is cut off. The default is 32 MiB.
	Backlog int
	// UnknownMessages and UnknownRequests are how many of each in a minute close
	// the session. The default is 5.
	UnknownMessages, UnknownRequests int
}

const maxOpenTimer = 255 * time.Second

// prepare checks the settings and fills in the defaults.
func (p Peer) prepare(base *registry.Registry) (*Peer, error) {
	t, l := &p.Timers, &p.Limits
	t.Keepalive = max(0, cmp.Or(t.Keepalive, 30*time.Second))
	t.DeadTimer = cmp.Or(t.DeadTimer, min(4*t.Keepalive, maxOpenTimer))
	t.Sync = cmp.Or(t.Sync, time.Minute)
	l.Sessions, l.Requests = cmp.Or(l.Sessions, 1<<16), cmp.Or(l.Requests, 1024)
	if t.Keepalive == 0 {
		t.DeadTimer = 0
	}
	for _, d := range [...]time.Duration{t.Keepalive, t.DeadTimer, t.MinKeepalive, t.MaxKeepalive} {
		if d < 0 || d > maxOpenTimer || d%time.Second != 0 {
			return nil, fmt.Errorf("timer %v is not a whole number of seconds from 0 to 255", d)
		}
	}
	switch {
	case t.DeadTimer < t.Keepalive:
		return nil, fmt.Errorf("the dead timer, %v, is shorter than the keepalive, %v", t.DeadTimer, t.Keepalive)
	case t.MaxKeepalive != 0 && t.MaxKeepalive < t.MinKeepalive:
		return nil, fmt.Errorf("the greatest keepalive, %v, is below the least, %v", t.MaxKeepalive, t.MinKeepalive)
	case t.Sync < 0 || l.RequestRate < 0 || min(l.Sessions, l.Requests, l.Backlog, l.UnknownMessages, l.UnknownRequests) < 0:
		return nil, errors.New("a timer or limit is negative")
	}
	p.Prefix, p.registry = p.Prefix.Masked(), base
	var err error
	if len(p.Modules) > 0 {
		p.registry, err = base.With(p.Modules...)
	}
	return &p, err
}

// counterProposal returns the timers that we want instead of the peer's, or nil.
func (t *Timers) counterProposal(open core.Open) *core.Open {
	keepalive := time.Duration(open.Keepalive) * time.Second
	switch {
	case t.MaxKeepalive > 0 && (keepalive == 0 || keepalive > t.MaxKeepalive):
		keepalive = t.MaxKeepalive
	case keepalive > 0 && keepalive < t.MinKeepalive:
		keepalive = t.MinKeepalive
	default:
		return nil
	}
	open.Keepalive, open.DeadTimer = seconds(keepalive), seconds(min(4*keepalive, maxOpenTimer))
	return &open
}

func seconds(d time.Duration) uint8 { return uint8(d / time.Second) }

// peerTable is who may connect, by prefix. With no prefix, anyone may.
type peerTable struct {
	defaults *Peer
	byPrefix map[netip.Prefix]*Peer
}

func newPeerTable(base *registry.Registry, defaults Peer, peers []Peer) (*peerTable, error) {
	table := &peerTable{byPrefix: map[netip.Prefix]*Peer{}}
	var err error
	if table.defaults, err = defaults.prepare(base); err != nil {
		return nil, fmt.Errorf("the peers' defaults: %w", err)
	}
	for i, p := range peers {
		prepared, err := p.prepare(base)
		switch {
		case !p.Prefix.IsValid():
			return nil, fmt.Errorf("peer %d has no prefix", i+1)
		case err != nil:
			return nil, fmt.Errorf("peer %v: %w", p.Prefix, err)
		case table.byPrefix[prepared.Prefix] != nil:
			return nil, fmt.Errorf("peer %v is listed twice", prepared.Prefix)
		}
		table.byPrefix[prepared.Prefix] = prepared
	}
	return table, nil
}

func (t *peerTable) find(addr netip.Addr) *Peer {
	if len(t.byPrefix) == 0 {
		return t.defaults
	}
	for length := addr.BitLen(); length >= 0; length-- {
		if p := t.byPrefix[netip.PrefixFrom(addr, length).Masked()]; p != nil {
			return p
		}
	}
	return nil
}

var errNoPeers = errors.New("listening off loopback needs a list of the peers that may connect")

// SetPeers replaces [Options.Defaults] and [Options.Peers], or else changes
// nothing. Sessions that are no longer allowed are closed; the others keep
// their settings until they reconnect.
func (s *Server) SetPeers(defaults Peer, peers []Peer) error {
	table, err := newPeerTable(s.registry, defaults, peers)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.exposed && len(peers) == 0 {
		return errNoPeers
	}
	s.peers.Store(table)
	for session := range s.sessions {
		if table.find(session.addr.Addr()) == nil {
			session.Close(core.CloseNoExplanation)
		}
	}
	return nil
}

func (s *Server) peerOf(session *Session) *Peer {
	if session == nil {
		return s.peers.Load().defaults
	}
	return session.peer
}
