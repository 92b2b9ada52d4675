package sr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	codec "github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/sr/internal/steer"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

var _ stateful.Technology = (*Extension)(nil)

// Owns implements [stateful.Technology]. It takes the LSPs whose setup type is
// Segment Routing.
func (*Extension) Owns(objects []registry.Object) bool {
	if rp := registry.First[core.RP](objects); rp != nil {
		return mpls.SetupOf(rp.TLVs) == mpls.SetupSR
	}
	srp := registry.First[mpls.SRP](objects)
	return srp != nil && mpls.SetupOf(srp.TLVs) == mpls.SetupSR
}

// Trace implements [stateful.Technology]. Routers spread traffic by hashing, so
// any branch may get all of it, and the LSP holds its whole bandwidth on each.
func (e *Extension) Trace(t *stateful.Trace) error {
	it := mpls.ParseItem(t.Objects)
	if t.Session != nil {
		if err := pce.Value[peer](t.Session).policies.check(it.LSP, t.Objects); err != nil {
			return err
		}
	}
	if c, ok := candidateOf(t.Objects); ok { // RFC 9862, section 4.4
		if n := t.Network.NodeByAddr(c.Endpoint); n != nil && t.Tail == topo.NoNode {
			t.Tail = n.ID
		}
	}
	var found traffic
	switch {
	case it.RRO != nil && codec.HasSegments(it.RRO.Subobjects):
		found = e.follow(t.Network, t.Head, it.RRO.Subobjects)
	case it.ERO != nil && codec.HasSegments(it.ERO.Subobjects):
		found = e.follow(t.Network, t.Head, it.ERO.Subobjects)
	default:
		return nil
	}
	t.Links, t.Complete, t.FollowsIGP, t.Holds = found.branch, found.complete, found.followsIGP, nil
	t.Partial = found.broken
	if t.Tail == topo.NoNode {
		t.Tail = found.end
	}
	if len(found.all) > len(found.branch) {
		for _, id := range found.all {
			t.Holds = append(t.Holds, algo.Hold{Link: id, Bandwidth: t.Bandwidth})
		}
	}
	return nil
}

// Request implements [stateful.Technology].
func (*Extension) Request(p *stateful.Placement) error {
	if p.Session != nil && p.LSP.PLSPID == 0 && pce.Value[peer](p.Session).capability == nil {
		return errors.New("the router does not offer Segment Routing")
	}
	return nil
}

// Update implements [stateful.Technology]. It writes an explicit path of nodes
// and links as segments, and names the policy of an LSP to create.
func (e *Extension) Update(p *stateful.Placement) error {
	router, ends := pce.Value[peer](p.Session), registry.First[core.EndPoints](p.Request)
	if at := registry.Index(p.Update, core.ClassERO); at >= 0 {
		ero, err := e.asSegments(p.Network, p.Update[at].Body, ends, router)
		if err != nil {
			return err
		}
		p.Update[at].Body = ero
	}
	// A candidate path stays in its policy, so only its creation names that.
	p.Update = slices.DeleteFunc(p.Update, func(o registry.Object) bool { return isCiscoPolicy(o) || isPolicyAssociation(o) })
	if p.LSP.PLSPID == 0 && ends != nil {
		policy, at := router.policyFor(p.LSP.Name, ends, p.Request), len(p.Update)
		if isPolicyAssociation(policy) { // RFC 8697, section 6.3.1
			at = registry.Index(p.Update, core.ClassERO) + 1
		}
		p.Update = slices.Insert(p.Update, at, policy)
	}
	return nil
}

// asSegments returns a route as segments that the router can impose.
func (e *Extension) asSegments(network *topo.Snapshot, body registry.Body, ends *core.EndPoints, router peer) (registry.Body, error) {
	ero, ok := body.(*core.ERO)
	if !ok || len(ero.Subobjects) == 0 {
		return body, nil
	}
	if codec.HasSegments(ero.Subobjects) {
		if router.capability != nil {
			if refusal := router.capability.CheckERO(ero.Subobjects); refusal != nil {
				return nil, errors.New(refusal.Reason)
			}
		}
		return ero, nil
	}
	if ends == nil || network.NodeByAddr(ends.Source) == nil {
		return nil, errors.New("the head end is not in the topology")
	}
	links, whole := route.Links(network, network.NodeByAddr(ends.Source).ID, ero.Subobjects)
	if !whole {
		return nil, errors.New("an explicit Segment Routing path must name every hop")
	}
	segments, err := e.exactly(network, links, steer.MaxDepth)
	if err != nil {
		return nil, errors.New("the topology lacks the SIDs to follow the path")
	}
	if len(segments) > router.depth() {
		return nil, fmt.Errorf("the path needs %d SIDs, and the router can impose %d", len(segments), router.depth())
	}
	return explicitRoute(network, segments, ends.Destination.Is6()), nil
}
