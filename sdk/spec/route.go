package spec

import (
	"cmp"
	"fmt"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// hop returns a place as a subobject of an IRO or an RSVP-TE ERO.
func (at *located) hop(network *topo.Snapshot, p Place, loose bool) (registry.Subobject, error) {
	switch {
	case at.kind == "as":
		return &core.ASHop{Number: uint16(at.number), Loose: loose}, nil
	case at.kind != "":
		return nil, fmt.Errorf("%q is not a node, a link or an autonomous system", string(p))
	case at.prefix.IsValid() && at.number != 0:
		return &core.UnnumberedHop{RouterID: at.prefix.Addr(), InterfaceID: at.number, Loose: loose}, nil
	case at.prefix.IsValid() && (!at.asNode || at.node == nil):
		return &core.IPHop{Prefix: at.prefix, Loose: loose}, nil
	case at.node != nil && at.node.Addr().IsValid():
		return &core.IPHop{Prefix: single(at.node.Addr()), Loose: loose}, nil
	case at.node != nil:
		return nil, fmt.Errorf("node %q has no router ID", at.node.Name)
	}
	l, err := at.oneLink(p)
	if err != nil {
		return nil, err
	}
	return linkHop(network, p, l, loose)
}

// linkHop names a link by the interface at its far end.
func linkHop(network *topo.Snapshot, p Place, l *topo.Link, loose bool) (registry.Subobject, error) {
	if addr := cmp.Or(l.ToAddr, l.ToAddr6); addr.IsValid() {
		return &core.IPHop{Prefix: single(addr), Loose: loose}, nil
	}
	if id := network.Node(l.To).RouterID; l.ToInterface != 0 && id.Is4() {
		return &core.UnnumberedHop{RouterID: id, InterfaceID: l.ToInterface, Loose: loose}, nil
	}
	return nil, fmt.Errorf("link %q has neither addresses nor interface IDs, so PCEP cannot name it", string(p))
}

func included(network *topo.Snapshot, places []Place) (*core.IRO, error) {
	iro := &core.IRO{}
	for _, p := range places {
		at, err := p.locate(network)
		if err != nil {
			return nil, err
		}
		hop, err := at.hop(network, p, !at.strict)
		if err != nil {
			return nil, err
		}
		iro.Subobjects = append(iro.Subobjects, hop)
	}
	return iro, nil
}

func excluded(network *topo.Snapshot, places []Place, desired bool) (list []registry.Subobject, err error) {
	for _, p := range places {
		at, err := p.locate(network)
		if err != nil {
			return nil, err
		}
		if at.kind == "srlg" {
			list = append(list, &core.ExcludeSRLG{ID: at.number, Desired: desired})
			continue
		}
		attribute := core.AttributeInterface
		if at.node != nil || at.asNode || at.prefix.IsValid() && !at.prefix.IsSingleIP() {
			attribute = core.AttributeNode
		}
		for i := range max(len(at.links), 1) {
			one := at
			if at.links != nil {
				one.links = at.links[i : i+1]
			}
			hop, err := one.hop(network, p, false)
			switch h := hop.(type) {
			case *core.IPHop:
				list = append(list, &core.ExcludePrefix{Prefix: h.Prefix, Attribute: attribute, Desired: desired})
			case *core.UnnumberedHop:
				list = append(list, &core.ExcludeUnnumbered{RouterID: h.RouterID, InterfaceID: h.InterfaceID, Attribute: attribute, Desired: desired})
			case *core.ASHop:
				list = append(list, &core.ExcludeAS{Number: h.Number, Desired: desired})
			default:
				return nil, err
			}
		}
	}
	return list, nil
}

// Route returns the explicit path, or nil if the request has none. The source
// may be left out of it, and so may the destination where the topology tells
// that it is missing. A circuit has none: its path is among its objects, for the
// PCE to assign labels on.
//
// For RSVP-TE, a node must be a neighbour of the one before unless it is loose.
// For Segment Routing, a node gives its node SID and a link its adjacency SID.
func (r Request) Route(network *topo.Snapshot) (*core.ERO, error) {
	if len(r.Path) == 0 || r.Circuit != nil {
		return nil, nil
	}
	network = cmp.Or(network, topo.Empty())
	w := explicit{network: network, at: network.FindNode(r.From), segments: r.Setup == SetupSR}
	for i, p := range r.Path {
		at, err := p.locate(network)
		if err == nil && (i > 0 || at.node == nil || at.node != w.at) {
			err = w.step(p, &at)
		}
		if err != nil {
			return nil, fmt.Errorf("path: %w", err)
		}
	}
	if to := network.FindNode(r.To); to != nil && w.at != nil && w.at != to {
		if err := w.step(Place(r.To), &located{node: to}); err != nil {
			return nil, fmt.Errorf("path: it does not reach its destination: %w", err)
		}
	}
	if len(w.hops) == 0 {
		return nil, fmt.Errorf("path: it does not leave %q", r.From)
	}
	return &core.ERO{Subobjects: w.hops}, nil
}

// explicit follows an explicit path.
type explicit struct {
	network  *topo.Snapshot
	segments bool
	at       *topo.Node // nil where the topology does not tell
	hops     []registry.Subobject
}

func (w *explicit) step(p Place, to *located) (err error) {
	next := to.node
	var link *topo.Link
	if to.links != nil {
		if link, err = to.oneLink(p); err != nil {
			return err
		}
		if w.at != nil && link.From != w.at.ID && (w.segments || !to.loose) {
			return fmt.Errorf("link %q does not start at %q", string(p), w.at.Name)
		}
		next = w.network.Node(link.To)
	}
	var hop registry.Subobject
	if w.segments {
		hop, err = w.segment(p, to, link)
	} else {
		hop, err = w.rsvpHop(p, to, link)
	}
	w.hops, w.at = append(w.hops, hop), next
	return err
}

func (w *explicit) rsvpHop(p Place, to *located, link *topo.Link) (registry.Subobject, error) {
	if link == nil && to.node != nil && w.at != nil && !to.loose {
		for _, id := range w.network.Out(w.at.ID) {
			l := w.network.Link(id)
			if l.To == to.node.ID && (link == nil || l.TEMetric < link.TEMetric) {
				link = l
			}
		}
		if link == nil {
			return nil, fmt.Errorf("%q is not a neighbour of %q: name the nodes between, or say %q", string(p), w.at.Name, "loose:"+string(p))
		}
	}
	if link != nil && !to.loose && !to.prefix.IsValid() {
		if hops, ok := route.Hops(w.network, []topo.LinkID{link.ID}, false); ok {
			return hops[0], nil
		}
	}
	return to.hop(w.network, p, to.loose)
}

func (w *explicit) segment(p Place, to *located, link *topo.Link) (registry.Subobject, error) {
	switch {
	case to.kind == "sid":
		return sr.Label(to.number, sr.NAI{}), nil
	case link != nil && link.AdjacencySID != 0:
		return sr.Label(link.AdjacencySID, sr.AdjacencyNAI(link.FromAddr, link.ToAddr)), nil
	case to.node != nil && to.node.SID != 0:
		// The node that reads the label does so in its own SRGB.
		label := to.node.SID
		if w.at != nil && w.at.SRGB.Size != 0 && to.node.SRGB.Size != 0 {
			label += w.at.SRGB.Base - to.node.SRGB.Base
		}
		return sr.Label(label, sr.NodeNAI(to.node.Addr())), nil
	}
	return nil, fmt.Errorf("no SID is known for %q: give a label, as in sid:16002", string(p))
}
