package route

import (
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Waypoint returns what an IRO subobject asks a path to pass (RFC 7896): an
// interface means its link, in either direction; a router ID, a shorter prefix
// or an AS means nodes. The waypoint is empty if the topology has no such
// thing. It returns false for a kind of subobject that it does not know.
func Waypoint(network *topo.Snapshot, hop registry.Subobject) (algo.Waypoint, bool) {
	var found selection
	var loose bool
	switch h := hop.(type) {
	case *core.IPHop:
		found, loose = selectPrefix(network, h.Prefix), h.Loose
		if !h.Prefix.IsSingleIP() {
			found.links = nil
		}
	case *core.UnnumberedHop:
		if found, loose = selectPort(network, port{h.RouterID, h.InterfaceID}), h.Loose; found.links == nil {
			found.nodes = nil
		}
	case *core.ASHop:
		found, loose = selectAS(network, h.Number), h.Loose
	default:
		return algo.Waypoint{}, false
	}
	if len(found.links) > 0 && len(found.routers) == 0 {
		return algo.Waypoint{Links: found.links, Strict: !loose}, true
	}
	return algo.Waypoint{Nodes: found.nodes, Strict: !loose}, true
}

// Exclusion returns what an XRO subobject keeps a path off (RFC 5521). An
// excluded interface takes its link out in both directions, and a router ID
// given as an interface takes its node out. It returns false for a kind of
// subobject, or an attribute, that it does not know.
func Exclusion(network *topo.Snapshot, sub registry.Subobject) (algo.Exclusion, bool) {
	var found selection
	var x algo.Exclusion
	attribute := core.AttributeNode
	switch s := sub.(type) {
	case *core.ExcludeSRLG:
		return algo.Exclusion{SRLGs: []uint32{s.ID}, Desired: s.Desired}, true
	case *core.ExcludePrefix:
		found, attribute, x.Desired = selectPrefix(network, s.Prefix), s.Attribute, s.Desired
	case *core.ExcludeUnnumbered:
		found, attribute, x.Desired = selectPort(network, port{s.RouterID, s.InterfaceID}), s.Attribute, s.Desired
	case *core.ExcludeAS:
		found, x.Desired = selectAS(network, s.Number), s.Desired
	case *registry.RawSubobject:
		return algo.Exclusion{Desired: s.Loose}, false
	default:
		return x, false
	}
	switch attribute {
	case core.AttributeNode:
		x.Nodes = found.nodes
	case core.AttributeInterface:
		x.Nodes, x.Links = found.routers, found.links
	case core.AttributeSRLG:
		for _, n := range found.routers {
			found.links = append(found.links, network.Out(n)...)
		}
		for _, id := range found.links {
			x.SRLGs = append(x.SRLGs, network.Link(id).SRLGs...)
		}
		slices.Sort(x.SRLGs)
		x.SRLGs = slices.Compact(x.SRLGs)
	default:
		return x, false
	}
	return x, true
}

// selection is what a subobject names.
type selection struct {
	nodes   []topo.NodeID // that have a matching address of any kind
	routers []topo.NodeID // that a single address names as a whole
	links   []topo.LinkID // with a matching interface at either end
}

func selectPrefix(network *topo.Snapshot, prefix netip.Prefix) (found selection) {
	if prefix.IsSingleIP() {
		return selectPort(network, port{addr: prefix.Addr()})
	}
	// Links are read in their own order, which is several times as fast as by node.
	contains := func(v4, v6 *netip.Addr) bool { return prefix.Contains(*v4) || v6.IsValid() && prefix.Contains(*v6) }
	match := make([]bool, network.NodeSpan())
	for l := range network.Links() {
		near, far := contains(&l.FromAddr, &l.FromAddr6), contains(&l.ToAddr, &l.ToAddr6)
		if near || far {
			found.links = append(found.links, l.ID)
			match[l.From], match[l.To] = match[l.From] || near, match[l.To] || far
		}
	}
	for n := range network.Nodes() {
		if match[n.ID] || contains(&n.RouterID, &n.RouterID6) {
			found.nodes = append(found.nodes, n.ID)
		}
	}
	return found
}

func selectPort(network *topo.Snapshot, p port) (found selection) {
	n := network.NodeByAddr(p.addr)
	if n == nil {
		return found
	}
	found.nodes = []topo.NodeID{n.ID}
	// On a LAN, several links share one interface.
	for _, id := range slices.Concat(network.In(n.ID), network.Out(n.ID)) {
		if one := []topo.LinkID{id}; p.entering(network, one) != nil || p.leaving(network, one) != nil {
			found.links = append(found.links, id)
		}
	}
	if p.id == 0 && (found.links == nil || p.addr == n.RouterID || p.addr == n.RouterID6) {
		found.routers = found.nodes
	}
	return found
}

func selectAS(network *topo.Snapshot, as uint16) (found selection) {
	for n := range network.Nodes() {
		if n.AS == uint32(as) && as != 0 {
			found.nodes = append(found.nodes, n.ID)
		}
	}
	return found
}
