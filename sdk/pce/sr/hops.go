package sr

import (
	"net/netip"

	"github.com/pcekit/pcekit/core"
	codec "github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce/sr/internal/steer"
	"github.com/pcekit/pcekit/sdk/topo"
)

// explicitRoute writes segments as labels, with a NAI where the topology has the
// addresses for one. ipv6 says which family to use where there are both.
func explicitRoute(network *topo.Snapshot, segments []steer.Segment, ipv6 bool) *core.ERO {
	ero := &core.ERO{Subobjects: make([]registry.Subobject, len(segments))}
	for i, s := range segments {
		ero.Subobjects[i] = codec.Label(s.Label, identify(network, s, ipv6))
	}
	return ero
}

func identify(network *topo.Snapshot, s steer.Segment, ipv6 bool) codec.NAI {
	either := func(v4, v6 codec.NAI) codec.NAI {
		if v4.Type() == codec.NAIAbsent || ipv6 && v6.Type() != codec.NAIAbsent {
			return v6
		}
		return v4
	}
	far := network.Node(s.To)
	if s.Link == topo.NoLink {
		return either(codec.NodeNAI(far.RouterID), codec.NodeNAI(far.RouterID6))
	}
	l := network.Link(s.Link)
	nai := either(codec.AdjacencyNAI(l.FromAddr, l.ToAddr), codec.AdjacencyNAI(l.FromAddr6, l.ToAddr6))
	if nai.Type() != codec.NAIAbsent || l.FromInterface == 0 {
		return nai
	}
	near := network.Node(l.From)
	return either(codec.InterfaceNAI(near.RouterID, l.FromInterface, far.RouterID, l.ToInterface),
		codec.InterfaceNAI(near.RouterID6, l.FromInterface, far.RouterID6, l.ToInterface))
}

// traffic is where a list of segments sends packets.
type traffic struct {
	// all are the links of every branch, and branch is one way among them.
	all, branch []topo.LinkID
	// end is the last node, or topo.NoNode if it is not known.
	end        topo.NodeID
	complete   bool
	followsIGP bool
	// broken says that a segment leads to a node that failures have cut off.
	broken bool
}

// follow reads an SR-ERO or SR-RRO from its head end, which may be topo.NoNode.
// After a segment that it cannot place, it goes on from the next that has a NAI.
func (e *Extension) follow(network *topo.Snapshot, head topo.NodeID, hops []registry.Subobject) traffic {
	t := traffic{end: head, complete: len(hops) <= steer.MaxDepth}
	if network.Node(head) == nil {
		t.end = topo.NoNode
	}
	domain := e.domains.Of(network)
	for _, hop := range hops[:min(len(hops), steer.MaxDepth)] {
		at := t.end
		s, found := resolve(network, domain, at, hop)
		if t.end = s.To; !found {
			t.end, t.complete = topo.NoNode, false
			continue
		}
		if s.Link == topo.NoLink {
			t.followsIGP = true
		} else if from := network.Link(s.Link).From; from != at {
			at, t.complete = from, false
		}
		before, routed := len(t.all), false
		if at != topo.NoNode {
			t.all, routed = domain.Spread(t.all, at, s)
			t.broken = t.broken || !routed && cutOff(network, s.To)
		}
		t.complete = t.complete && routed
		t.branch = append(t.branch, steer.Worst(network, t.all[before:], topo.MetricTE)...)
	}
	return t
}

// cutOff reports whether a node that the IGP does not reach owes that to a failure,
// and not to links that the topology lacks: it, or a link behind it, is down.
func cutOff(network *topo.Snapshot, node topo.NodeID) bool {
	seen := map[topo.NodeID]bool{node: true}
	for next := []topo.NodeID{node}; len(next) > 0; next = next[1:] {
		for _, id := range network.In(next[0]) {
			if !network.Up(id) {
				return true
			}
			if from := network.Link(id).From; !seen[from] {
				seen[from], next = true, append(next, from)
			}
		}
	}
	return false
}

// resolve prefers the SID to the NAI, as that is what routers forward by.
func resolve(network *topo.Snapshot, domain *steer.Domain, at topo.NodeID, hop registry.Subobject) (s steer.Segment, found bool) {
	segment, ok := hop.(*codec.Segment)
	switch {
	case !ok:
		return s, false
	case segment.Flags.Has(codec.FlagNoSID) || at == topo.NoNode:
	case segment.Flags.Has(codec.FlagLabel):
		s, found = domain.ByLabel(network, at, segment.SID)
	case !segment.NAI.Type().IsAdjacency(): // whose index is into the SRLB
		s, found = domain.ByIndex(segment.SID)
	}
	if found || segment.Flags.Has(codec.FlagNoNAI) {
		return s, found
	}
	return locate(network, at, segment.NAI)
}

// locate finds a NAI. An adjacency is looked for among the links of the current
// node if its own address does not tell the node, as a link-local one does not.
func locate(network *topo.Snapshot, at topo.NodeID, nai codec.NAI) (steer.Segment, bool) {
	local, localID := nai.Local()
	remote, _ := nai.Remote()
	if n := network.NodeByAddr(local); n != nil && nai.Type().IsNode() {
		return steer.Segment{To: n.ID, Link: topo.NoLink}, true
	} else if n != nil && !local.IsLinkLocalUnicast() {
		at = n.ID
	}
	if at == topo.NoNode || !nai.Type().IsAdjacency() {
		return steer.Segment{}, false
	}
	is := func(a, v4, v6 netip.Addr) bool { return a == v4 || a == v6 }
	for _, id := range network.Out(at) {
		l := network.Link(id)
		match := is(local, l.FromAddr, l.FromAddr6) && is(remote, l.ToAddr, l.ToAddr6)
		if kind := nai.Type(); kind == codec.NAIUnnumbered || kind == codec.NAILinkLocal {
			far := network.NodeByAddr(remote)
			match = l.FromInterface == localID && far != nil && far.ID == l.To
		}
		if match {
			return steer.Segment{To: l.To, Link: id}, true
		}
	}
	return steer.Segment{}, false
}
