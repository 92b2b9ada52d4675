// Package sr adds Segment Routing over MPLS (RFC 8664) to a PCE.
//
// Algorithms go on computing paths. The extension turns each into the shortest
// list of SIDs that keeps all traffic, on every equal-cost branch, within the
// request's constraints and the router's maximum SID depth. It also reads SID
// lists back into links, so that a stateful PCE can account for their bandwidth
// and reroute them.
//
// Give one [Extension] to the server, and the same one to the stateful extension
// as a technology.
package sr

import (
	"errors"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	codec "github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/sr/internal/steer"
)

// Extension is Segment Routing for one server.
type Extension struct {
	log     hclog.Logger
	domains steer.Domains
}

// New returns the extension.
func New() *Extension { return &Extension{} }

// Extend implements [pce.Extension].
func (e *Extension) Extend(s *pce.Server) (pce.Hooks, error) {
	if e.log != nil {
		return pce.Hooks{}, errors.New("the Segment Routing extension already belongs to a server")
	}
	e.log = s.Logger().Named(e.Name())
	return pce.Hooks{
		Name:    e.Name(),
		Modules: []registry.Module{mpls.Module(), codec.Module(), association.Module()},
		Open:    advertise,
		Accept:  accept,
		Read:    e.read,
		Admit:   e.admit,
		Solve:   e.solve,
		Write:   e.write,
	}, nil
}

// Name returns "sr".
func (*Extension) Name() string { return mpls.SetupSR.String() }

// advertise sends the values that RFC 8664, section 5.1, fixes for a PCE.
func advertise(_ *pce.Session, open *core.Open) {
	capability := &codec.Capability{Flags: codec.CapUnlimited}
	open.TLVs = append(open.TLVs, capability.Advertise(mpls.SetupRSVP), &association.PolicyCapability{Flags: association.PolicyStateless})
	association.Advertise(open, association.TypePolicy)
}

// peer is what a router's Open says.
type peer struct {
	// capability is nil if the router does not offer Segment Routing.
	capability *codec.Capability
	// declines says that it lists its setup types, and this is not among them.
	declines bool
	// policies is nil unless it takes SR Policy associations.
	policies *policies
}

func accept(s *pce.Session, open *core.Open) error {
	setups := registry.FirstTLV[mpls.SetupCapability](open.TLVs)
	p := peer{declines: setups != nil && !setups.Supports(mpls.SetupSR)}
	if p.declines && !setups.Supports(mpls.SetupRSVP) { // RFC 8408, section 5
		return registry.Errorf(mpls.ErrSetupMismatch, "the peer supports neither RSVP-TE nor SR-MPLS").Ending(registry.ScopeSession)
	}
	if c := codec.CapabilityOf(open.TLVs); c != nil {
		if c.MSD == 0 && c.Flags&codec.CapUnlimited == 0 { // RFC 8664, section 5.1
			return registry.Errorf(codec.ErrZeroDepth, "the peer can impose no SID").Ending(registry.ScopeSession)
		}
		p.capability = new(*c)
	}
	if association.Lists(open.TLVs, association.TypePolicy) {
		p.policies = newPolicies(registry.FirstTLV[association.PolicyCapability](open.TLVs) != nil)
	}
	pce.SetValue(s, p)
	return nil
}

// depth is the most SIDs that the router can impose.
func (p peer) depth() int {
	if p.capability == nil || p.capability.Depth() == 0 {
		return steer.MaxDepth
	}
	return p.capability.Depth()
}
