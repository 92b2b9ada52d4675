package gmpls

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// mostExcludedLSPs limits the LSPs that one XRO may name.
const mostExcludedLSPs = 64

// find looks for an LSP of the asking router, which is taken to be the source
// if its address does not tell.
func (q *request) find(ref stateful.Ref) (stateful.LSP, bool) {
	var head *topo.Node
	if q.Session != nil {
		head = q.Session.Node(q.Network)
	}
	if head == nil && len(q.ends) > 0 {
		head = q.ends[0].node
	}
	if head == nil || q.extension.lsps == nil {
		return stateful.LSP{}, false
	}
	ref.Router = head.Name
	lsp, err := q.extension.lsps.Get(ref)
	return lsp, err == nil
}

// excludeLSP keeps the path off another LSP (RFC 9504, section 6.2.2).
func (q *request) excludeLSP(o registry.Object, s *objects.ExcludeLSP) error {
	if q.excludedLSPs++; q.excludedLSPs > mostExcludedLSPs {
		return registry.Errorf(core.ErrUnsupportedParameter, "the XRO is over the limit of %d LSPs", mostExcludedLSPs)
	}
	lsp, found := q.find(stateful.Ref{Name: s.Name})
	if !found && !s.Desired {
		return registry.Errorf(objects.ErrNoStateToExclude, "the router has no LSP %q", s.Name)
	}
	if x := q.resourcesOf(lsp); x.Links != nil {
		x.Desired = s.Desired
		q.Demand.Exclude = append(q.Demand.Exclude, x)
		q.Honour(registry.Mandatory(o.Body), algo.ConstraintExclude)
	}
	return nil
}

// resourcesOf returns the links of some LSPs, both ways, and their nodes but for
// the request's own ends.
func (q *request) resourcesOf(lsps ...stateful.LSP) (x algo.Exclusion) {
	for i := range lsps {
		for _, path := range lsps[i].Paths {
			for _, id := range path.Links {
				if l := q.Network.Link(id); l != nil {
					x.Links, x.Nodes = append(x.Links, id), append(x.Nodes, l.From, l.To)
					if q.Network.Link(l.Reverse) != nil {
						x.Links = append(x.Links, l.Reverse)
					}
				}
			}
		}
	}
	x.Nodes = slices.DeleteFunc(x.Nodes, func(n topo.NodeID) bool {
		return slices.ContainsFunc(q.ends, func(e end) bool { return e.node != nil && e.node.ID == n })
	})
	return x
}

// readReoptimization applies RFC 9504, section 7.2, to a request that names its
// LSP in place of giving its route. It too prefers the labels that it has.
func (q *request) readReoptimization() error {
	lsp := registry.First[mpls.LSP](q.Objects)
	if lsp == nil || q.RP.Flags&core.RPReoptimize == 0 || registry.Index(q.Objects, core.ClassRRO) >= 0 || !q.endsKnown() {
		return nil
	}
	known, found := q.find(stateful.Ref{PLSPID: lsp.PLSPID})
	if !found {
		return registry.Errorf(objects.ErrNoStateToReoptimize, "the router has reported no LSP %d", lsp.PLSPID)
	}
	it, _ := lastReport(&known)
	if links := follow(q.Network, q.ends[0].node.ID, labelledRoute(&it.Path)); len(links) > 0 {
		q.preferOld(links[0])
	}
	return nil
}
