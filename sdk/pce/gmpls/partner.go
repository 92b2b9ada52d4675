package gmpls

import (
	"cmp"
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// halfOfPair is a TLV of the PCE's own requests, which is never sent. It has the
// role of an LSP whose partner no association names.
type halfOfPair struct {
	objects.Protection
	lsp *stateful.LSP
}

// placeAlone returns the LSPA with which an LSP is given one path, though it may
// be half of a protected pair.
func placeAlone(lspa *core.LSPA, lsp *stateful.LSP, reported bool) (*core.LSPA, error) {
	role := registry.FirstTLV[objects.Protection](lspa.TLVs)
	if role == nil || role.LSP&pairTypes == 0 {
		return lspa, nil
	}
	alone := *lspa
	alone.TLVs = []registry.TLV{&objects.Protection{Link: role.Link}}
	switch {
	case slices.ContainsFunc(lsp.Constraints, isProtectionGroup): // which keeps the two apart
	case reported:
		alone.TLVs = append(alone.TLVs, &halfOfPair{*role, lsp})
	default:
		return nil, registry.Errorf(objects.ErrLSPProtection, "a protected pair is two LSPs: create a working and a protecting one in one group")
	}
	return &alone, nil
}

func isProtectionGroup(o registry.Object) bool {
	a, ok := o.Body.(*association.Association)
	return ok && a.Type == association.TypeProtection
}

// readPartners keeps half of a pair off the other's links, then its risks, then
// its nodes. These are wishes, since a shared path is better than none.
func (q *request) readPartners() error {
	lspa := registry.First[core.LSPA](q.Objects)
	if lspa == nil {
		return nil
	}
	half := registry.FirstTLV[halfOfPair](lspa.TLVs)
	if half == nil {
		return nil
	}
	q.Take(half)
	if !q.endsKnown() {
		return nil
	}
	partners, err := half.partners(q.extension.lsps)
	if x := q.resourcesOf(partners...); x.Links != nil {
		var risks []uint32
		for _, id := range x.Links {
			risks = append(risks, q.Network.Link(id).SRLGs...)
		}
		q.Demand.Exclude = append(q.Demand.Exclude,
			algo.Exclusion{Links: x.Links, Desired: true}, algo.Exclusion{SRLGs: risks, Desired: true}, algo.Exclusion{Nodes: x.Nodes, Desired: true})
	}
	return err
}

// partners are the LSPs between the same ends that have the other role. Those of
// the same tunnel, as RFC 4872 signals a pair, rule out the rest.
func (h *halfOfPair) partners(lsps *stateful.Extension) ([]stateful.LSP, error) {
	page, err := lsps.List(stateful.Filter{Router: h.lsp.PCC, Tail: h.lsp.Tail, Technology: objects.ModuleName}, "", stateful.MaxPage)
	all := slices.DeleteFunc(page.LSPs, func(other stateful.LSP) bool {
		lspa := cmp.Or(registry.First[core.LSPA](other.Constraints), &core.LSPA{})
		role := registry.FirstTLV[objects.Protection](lspa.TLVs)
		return other.Head != h.lsp.Head || role == nil || role.LSP != h.LSP || role.Protecting == h.Protecting
	})
	own := tunnelOf(h.lsp)
	if same := slices.DeleteFunc(slices.Clone(all), func(other stateful.LSP) bool { return tunnelOf(&other) != own }); len(same) > 0 {
		return same, err
	}
	return all, err
}

func tunnelOf(lsp *stateful.LSP) uint16 {
	if it, reported := lastReport(lsp); reported {
		return cmp.Or(it.LSP.Identifiers(), &mpls.Identifiers{}).TunnelID
	}
	return 0
}
