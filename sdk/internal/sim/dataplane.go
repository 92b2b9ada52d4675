package sim

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// The Routing Problem of RFC 3209, section 4.5, and two of its values.
const (
	routingProblem = 24
	badStrictNode  = 2
	noRoute        = 5
)

// Bindings are allocated from this range of labels, in turn.
const firstBinding, bindings = 900_000, 100_000

func (s *Sim) dataPlane(node string) pcc.SignalFunc {
	var allocated atomic.Uint32
	return func(ctx context.Context, current, wanted pcc.LSP) (pcc.LSP, error) {
		network := s.network.Load()
		if fault := cmp.Or(trace(network, node, wanted), traceTree(network, node, wanted)); fault != nil {
			return pcc.LSP{}, fault
		}
		wanted.TLVs = slices.Clone(wanted.TLVs)
		for i, tlv := range wanted.TLVs {
			binding, ok := tlv.(*mpls.Binding)
			if !ok || !binding.Empty || binding.Type != mpls.BindingLabel {
				continue
			}
			if held := registry.FirstTLV[mpls.Binding](current.TLVs); held != nil && held.HasLabel() {
				wanted.TLVs[i] = held
			} else {
				wanted.TLVs[i] = &mpls.Binding{Label: firstBinding + allocated.Add(1)%bindings}
			}
		}
		return pcc.AcceptPath(ctx, current, wanted)
	}
}

// trace follows the strict route of a point-to-point RSVP-TE LSP, and returns
// why it does not lead to the destination. Any other LSP passes.
func trace(network *topo.Snapshot, from string, lsp pcc.LSP) *pcc.SignalError {
	at := network.NodeByName(from)
	if at == nil || lsp.Setup != mpls.SetupRSVP || lsp.Flags != 0 || lsp.ERO == nil || slices.ContainsFunc(lsp.ERO.Subobjects, isLoose) {
		return nil
	}
	fault := func(value uint16) *pcc.SignalError {
		spec := mpls.NewRSVPErrorSpec(mpls.RSVPError{Node: at.Addr(), Code: routingProblem, Value: value})
		return &pcc.SignalError{Code: mpls.FailureSignalling, RSVP: spec}
	}
	links, whole := route.Links(network, at.ID, lsp.ERO.Subobjects)
	for _, id := range links {
		link := network.Link(id)
		if link.From != at.ID || !network.Up(id) {
			return fault(badStrictNode)
		}
		at = network.Node(link.To)
	}
	if !whole {
		return fault(badStrictNode)
	}
	if end := network.NodeByAddr(lsp.Destination); end != nil && end != at {
		return fault(noRoute)
	}
	return nil
}

func isLoose(hop registry.Subobject) bool {
	switch h := hop.(type) {
	case *core.IPHop:
		return h.Loose
	case *core.UnnumberedHop:
		return h.Loose
	}
	return false
}

// SetNetwork changes the topology under the routers, and returns how many LSPs
// that took down: the point-to-point RSVP-TE ones whose route is broken.
func (s *Sim) SetNetwork(network *topo.Snapshot) (failed int) {
	s.network.Store(network)
	for name, router := range s.routers {
		for _, lsp := range router.LSPs() {
			if lsp.State == mpls.StateDown {
				continue
			}
			if fault := trace(network, name, lsp); fault != nil && router.Fail(lsp, *fault) {
				failed++
			}
		}
	}
	return failed
}
