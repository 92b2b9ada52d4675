package service

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"connectrpc.com/connect"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// routers finds what the stateful PCE knows of each session.
func (s *Service) routers() map[*pce.Session]stateful.Router {
	routers := map[*pce.Session]stateful.Router{}
	if s.Stateful != nil {
		for _, r := range s.Stateful.Routers() {
			routers[r.Session] = r
		}
	}
	return routers
}

func (s *Service) nodeOf(p *pce.Session, r stateful.Router) string {
	if n := p.Node(s.Server.Topology().Snapshot()); n != nil {
		return n.Name
	}
	return r.Node
}

func (s *Service) session(p *pce.Session, r stateful.Router) *apiv1.Session {
	return &apiv1.Session{
		Peer: p.PeerAddr().String(), Local: p.LocalAddr().String(), Node: text(s.nodeOf(p, r)), Since: timestamp(p.Since()),
		Tls: p.Secure(), Capabilities: p.Capabilities(), BacklogBytes: uint32(p.Backlog()),
		KeepaliveSeconds: uint32(p.Keepalive() / time.Second), DeadTimerSeconds: uint32(p.DeadTimer() / time.Second),
		Pcc: text(r.PCC), Synchronised: r.Synchronised, Lsps: uint32(r.LSPs),
		Received: traffic(p, session.Received), Sent: traffic(p, session.Sent),
	}
}

func traffic(p *pce.Session, d session.Direction) *apiv1.Traffic {
	c, reg := p.Counters(), p.Registry()
	t := &apiv1.Traffic{Bytes: float64(c.Bytes(d)), MessagesByType: map[string]float64{}, ErrorsByCode: map[string]float64{}}
	for kind, n := range c.Messages(d) {
		t.Messages += float64(n)
		t.MessagesByType[reg.MessageName(kind)] += float64(n)
	}
	for code, n := range c.Errors(d) {
		t.Errors += float64(n)
		t.ErrorsByCode[fmt.Sprintf("%v %s", code, reg.ErrorName(code))] += float64(n)
	}
	return t
}

// findSession returns the one session that a person means.
func (s *Service) findSession(peer string) (*pce.Session, stateful.Router, error) {
	if peer == "" {
		return nil, stateful.Router{}, invalid("peer: give an address, or the name of a node")
	}
	routers, node := s.routers(), s.Server.Topology().Snapshot().FindNode(peer)
	addr, _ := netip.ParseAddr(peer)
	var exact, byNode []*pce.Session
	for _, p := range s.Server.Sessions() {
		if p.PeerAddr().String() == peer || addr.IsValid() && p.PeerAddr().Addr() == addr.Unmap() || text(routers[p].PCC) == peer {
			exact = append(exact, p)
		} else if node != nil && s.nodeOf(p, routers[p]) == node.Name {
			byNode = append(byNode, p)
		}
	}
	if len(exact) == 0 {
		exact = byNode
	}
	switch len(exact) {
	case 0:
		return nil, stateful.Router{}, fail(connect.CodeNotFound, "there is no session with %.80q", peer)
	case 1:
		return exact[0], routers[exact[0]], nil
	}
	return nil, stateful.Router{}, invalid("%d sessions match %q: give an address with its port, such as %v", len(exact), peer, exact[0].PeerAddr())
}

// ListSessions gives a page of the sessions.
func (s *Service) ListSessions(_ context.Context, r *apiv1.ListSessionsRequest) (*apiv1.ListSessionsResponse, error) {
	sessions, routers := s.Server.Sessions(), s.routers()
	if r.PageToken != "" {
		after, err := netip.ParseAddrPort(r.PageToken)
		if err != nil {
			return nil, invalid("page_token: it is not one that this call gave")
		}
		sessions = slices.DeleteFunc(sessions, func(p *pce.Session) bool { return p.PeerAddr().Compare(after) <= 0 })
	}
	response := &apiv1.ListSessionsResponse{}
	if size := pageSize(r.PageSize); len(sessions) > size {
		sessions, response.NextPageToken = sessions[:size], sessions[size-1].PeerAddr().String()
	}
	for _, p := range sessions {
		response.Sessions = append(response.Sessions, s.session(p, routers[p]))
	}
	return response, nil
}

// GetSession gives one session.
func (s *Service) GetSession(_ context.Context, r *apiv1.GetSessionRequest) (*apiv1.GetSessionResponse, error) {
	p, router, err := s.findSession(r.Peer)
	if err != nil {
		return nil, err
	}
	describe := func(open core.Open) string { return p.Registry().DescribeObject(registry.Optional(&open)).String() }
	return &apiv1.GetSessionResponse{Session: s.session(p, router), PeerOpen: describe(p.PeerOpen()), LocalOpen: describe(p.LocalOpen())}, nil
}

// CloseSession ends one session.
func (s *Service) CloseSession(_ context.Context, r *apiv1.CloseSessionRequest) (*apiv1.CloseSessionResponse, error) {
	p, _, err := s.findSession(r.Peer)
	if err != nil {
		return nil, err
	}
	p.Close(core.CloseNoExplanation)
	return &apiv1.CloseSessionResponse{Peer: p.PeerAddr().String()}, nil
}
