package algo

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

// Admits reports whether the demand's path may use a link. It covers every
// mandatory constraint that a link meets or fails on its own: state, drains,
// bandwidth (the minimum share, for a [Split]), affinities, fast reroute,
// exclusions, and the same for the way back if the demand is bidirectional.
// An algorithm that uses only such links honours all of those.
func (d *Demand) Admits(network *topo.Snapshot, id topo.LinkID) bool {
	forward, back := d.Bandwidth, d.ReverseBandwidth
	if d.Split != nil {
		forward, back = min(forward, d.Split.MinBandwidth), min(back, d.Split.MinBandwidth)
	}
	return d.admitsOneWay(network, id, forward) &&
		(!d.Bidirectional || d.admitsOneWay(network, network.Link(id).Reverse, back))
}

func (d *Demand) admitsOneWay(network *topo.Snapshot, id topo.LinkID, bandwidth topo.Bandwidth) bool {
	l := network.Link(id)
	if l == nil || l.Down || l.Drained || !d.admitsProtection(l) || !d.Affinity.Admits(l.AdminGroups) {
		return false
	}
	if d.Circuit == nil && !l.CarriesPackets() {
		return false
	}
	if d.Circuit != nil && !d.Circuit.Admits(l) {
		return false
	}
	for _, end := range [...]topo.NodeID{l.From, l.To} {
		if n := network.Node(end); n.Down || n.Drained && !d.endsAt(end) {
			return false
		}
	}
	for i := range d.Exclude {
		if x := &d.Exclude[i]; !x.Desired && d.Violates(x, l) {
			return false
		}
	}
	return bandwidth == 0 || d.Available(l) >= bandwidth
}

func (d *Demand) admitsProtection(l *topo.Link) bool {
	if l.FastReroute {
		return !d.Unprotected
	}
	return !d.FastReroute
}

// Available is the bandwidth that the demand can have on a link: what is
// unreserved at its priority, and what it holds there itself.
func (d *Demand) Available(l *topo.Link) topo.Bandwidth {
	return l.UnreservedWith(d.Priority, d.holds(l.ID))
}

func (d *Demand) holds(id topo.LinkID) topo.Bandwidth {
	var own topo.Bandwidth
	for i := range d.Held {
		if d.Held[i].Link == id {
			own = max(own, d.Held[i].Bandwidth)
		}
	}
	return own
}

// Violates reports whether using a link goes against an exclusion.
func (d *Demand) Violates(x *Exclusion, l *topo.Link) bool {
	excluded := func(n topo.NodeID) bool {
		return n != d.Source && n != d.Destination && slices.Contains(x.Nodes, n)
	}
	return x.names(l) || excluded(l.From) || excluded(l.To)
}

// AdmitsOnStretch reports whether a link that the demand admits may be used on
// the way to Include[k]. The waypoints at the two ends of a stretch are no part
// of it, so neither their nodes nor their links are ever avoided.
func (d *Demand) AdmitsOnStretch(network *topo.Snapshot, k int, id topo.LinkID) bool {
	w := &d.Include[k]
	if len(w.Avoid) == 0 || slices.Contains(w.Links, id) {
		return true
	}
	l := network.Link(id)
	if k > 0 && slices.Contains(d.Include[k-1].Nodes, l.From) && slices.Contains(d.Include[k-1].Nodes, l.To) {
		return true
	}
	return !slices.ContainsFunc(w.Avoid, func(x Exclusion) bool {
		return x.names(l) || d.Bidirectional && x.names(network.Link(l.Reverse)) ||
			slices.Contains(x.Nodes, l.To) && !slices.Contains(w.Nodes, l.To) && l.To != d.Destination
	})
}

// names reports whether a link, or one of its risk groups, is in the exclusion.
func (x *Exclusion) names(l *topo.Link) bool {
	return slices.Contains(x.Links, l.ID) || slices.ContainsFunc(l.SRLGs, func(g uint32) bool { return slices.Contains(x.SRLGs, g) })
}

func (d *Demand) endsAt(n topo.NodeID) bool {
	return n == d.Source || n == d.Destination || d.Tree != nil && slices.Contains(d.Tree.Leaves, n)
}
