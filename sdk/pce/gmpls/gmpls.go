// Package gmpls lets a PCE answer GMPLS requests (RFC 8779): lightpaths,
// flexi-grid slots, and SDH and OTN circuits, with their labels.
//
// It turns a request into an [algo.Circuit], for an algorithm such as the
// bundled optical one, and the slots of the answer into labels. Ethernet and
// Intserv requests become plain bandwidth.
//
// For point-to-multipoint requests, list it before the P2MP extension.
//
// Listed among the technologies of a stateful PCE as well, it lets circuits be
// reported, moved and created, and makes them hold their labels (RFC 9504).
package gmpls

import (
	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/objects-gmpls/draft11"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// Extension is GMPLS for one server. It is also a [stateful.Technology].
type Extension struct {
	lsps *stateful.Extension // nil in a stateless PCE
}

// New returns the extension.
func New() *Extension { return &Extension{} }

// Extend implements [pce.Extension].
func (e *Extension) Extend(*pce.Server) (pce.Hooks, error) {
	return pce.Hooks{
		Name:    objects.ModuleName,
		Modules: []registry.Module{objects.Module()},
		Open:    e.open,
		Receive: receive,
		Send:    send,
		Read:    e.read,
		Admit:   admit,
		Solve:   solve,
		Write:   write,
	}, nil
}

func (e *Extension) open(s *pce.Session, open *core.Open) {
	if policyOf(s.Peer()).Disabled {
		return
	}
	capability := &objects.Capability{}
	if e.lsps != nil {
		capability.Flags = objects.CapReport | objects.CapUpdate | objects.CapInitiate
	}
	open.TLVs = append(open.TLVs, capability)
}

// receive translates the dialect, and applies RFC 8779, section 2.1.2.
func receive(s *pce.Session, m registry.Message) ([]registry.Message, error) {
	policy := policyOf(s.Peer())
	if policy.Draft11 != nil {
		m = registry.NewMessage(m.Type, draft11.ToRFC(m.Objects)...)
	}
	if m.Type == core.MsgPCErr || !objects.NeedsCapability(m.Objects) || s.Supports(objects.ModuleName) && !policy.Disabled {
		return []registry.Message{m}, nil
	}
	err := registry.Errorf(objects.ErrCapabilityMissing, "the peer uses GMPLS, but both Opens did not declare it")
	for rp := range registry.All[core.RP](m.Objects) {
		err.Objects = append(err.Objects, registry.Optional(rp))
	}
	return nil, err.Ending(registry.ScopeSession)
}

func send(s *pce.Session, m registry.Message) ([]registry.Message, error) {
	if dialect := policyOf(s.Peer()).Draft11; dialect != nil {
		m = registry.NewMessage(m.Type, draft11.FromRFC(m.Objects, dialect.SuggestedLabelSet)...)
	}
	return []registry.Message{m}, nil
}
