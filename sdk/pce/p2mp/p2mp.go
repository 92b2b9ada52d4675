// Package p2mp lets a PCE compute point-to-multipoint trees (RFC 8306).
//
// It turns a request into an [algo.Tree], for an algorithm such as the bundled
// tree plugin, and the answer into END-POINTS and routes. It fragments what is
// too long for one message, and reassembles what arrives so.
//
// Listed among the technologies of a stateful PCE as well, it lets trees be
// reported, repaired, created and given other leaves (RFC 8623).
package p2mp

import (
	"time"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/fragments"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// PeerSettings are given to a [pce.Peer] with [pce.SetValue]. The zero value has
// the defaults.
type PeerSettings struct {
	// Refuse forbids the peer to ask for trees (error 5/7).
	// Its reports of trees are still taken.
	Refuse bool
	// Withhold has those of [objects.CapReport], [objects.CapUpdate] and
	// [objects.CapInitiate] that the peer is not offered (RFC 8623, section 10.1).
	// Without the first it is offered none.
	Withhold mpls.CapabilityFlags
	// FragmentTimeout is how long the last fragment may take after the first, and
	// FragmentBytes how much a session may have in fragments at once. The
	// defaults are [objects.DefaultTimeout] and [objects.DefaultMaxBytes].
	FragmentTimeout time.Duration
	FragmentBytes   int
}

// Extension is P2MP for one server. It is also a [stateful.Technology].
type Extension struct {
	server *pce.Server
	lsps   *stateful.Extension // nil in a stateless PCE
}

// New returns the extension.
func New() *Extension { return &Extension{} }

// Extend implements [pce.Extension].
func (e *Extension) Extend(s *pce.Server) (pce.Hooks, error) {
	e.server = s
	return pce.Hooks{
		Name:    objects.ModuleName,
		Modules: []registry.Module{objects.Module()},
		Open:    e.open,
		Up:      e.up,
		Down:    down,
		Receive: receive,
		Send:    func(_ *pce.Session, m registry.Message) ([]registry.Message, error) { return objects.Fragment(m, 0) },
		Read:    e.read,
		Admit:   admit,
		Solve:   solve,
		Write:   write,
	}, nil
}

func (e *Extension) open(s *pce.Session, open *core.Open) {
	if !pce.Value[PeerSettings](s.Peer()).Refuse && e.server.Plugins().Takes(algo.KindTree) {
		open.TLVs = append(open.TLVs, &objects.Capability{})
	}
}

func (e *Extension) up(s *pce.Session) {
	settings := pce.Value[PeerSettings](s.Peer())
	pce.SetValue(s, fragments.NewInbox(settings.FragmentTimeout, settings.FragmentBytes, func(err *registry.Error) {
		e.server.Logger().Warn("fragments dropped", "peer", s.PeerAddr(), "code", err.Code.String(), "cause", err.Reason)
		s.Refuse(err)
	}))
}

func down(s *pce.Session) {
	if inbox := pce.Value[*fragments.Inbox](s); inbox != nil {
		inbox.Stop()
	}
}

func receive(s *pce.Session, m registry.Message) ([]registry.Message, error) {
	if whole, ok := pce.Value[*fragments.Inbox](s).Add(m); ok {
		return []registry.Message{whole}, nil
	}
	return nil, nil
}
