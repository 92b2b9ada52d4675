package graph

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Filter is [algo.Demand.Admits] made fast: most arcs pass or fail on what they
// hold themselves, and long exclusion lists cost no more than short ones.
type Filter struct {
	// Also, unless nil, is a further test that a link must pass. Reset clears it.
	Also func(topo.LinkID) bool

	network *topo.Snapshot
	// demand is a copy without the exclusions, which are in the sets below.
	demand    algo.Demand
	bandwidth topo.Bandwidth
	// Arcs with a flag in refused fail; with one in doubted, the link decides.
	refused, doubted arcFlags
	// intricate says that the link always decides, and plain that the flags and
	// the bandwidth are all there is to check.
	intricate, plain bool

	excluding bool
	nodes     Table[topo.NodeID, struct{}]
	links     Table[topo.LinkID, struct{}]
	srlgs     map[uint32]struct{}
}

// Reset makes the filter that of a demand, with its mandatory exclusions.
func (f *Filter) Reset(g *Graph, d *algo.Demand) {
	f.Also, f.network, f.demand, f.bandwidth = nil, g.Network, *d, d.Bandwidth
	f.demand.Exclude, f.excluding = nil, false
	if d.Split != nil {
		f.bandwidth = min(d.Bandwidth, d.Split.MinBandwidth)
	}
	f.refused = flagUnusable | flagSlotted.when(d.Circuit == nil) | flagUnprotected.when(d.FastReroute)
	f.doubted = flagDrainedEnd
	f.intricate = d.Bidirectional || d.Circuit != nil || d.Unprotected
	f.plain = !f.intricate && d.Affinity == algo.Affinity{}
	for i := range d.Exclude {
		if x := &d.Exclude[i]; !x.Desired {
			f.Exclude(x)
		}
	}
}

// Exclude makes the filter honour one more exclusion, even a desired one.
func (f *Filter) Exclude(x *algo.Exclusion) {
	if !f.excluding {
		f.excluding, f.plain = true, false
		f.nodes.Reset(f.network.NodeSpan())
		f.links.Reset(f.network.LinkSpan())
		clear(f.srlgs)
	}
	for _, n := range x.Nodes {
		if n != f.demand.Source && n != f.demand.Destination {
			f.nodes.Add(n)
		}
	}
	for _, id := range x.Links {
		f.links.Add(id)
	}
	for _, group := range x.SRLGs {
		if f.srlgs == nil {
			f.srlgs = map[uint32]struct{}{}
		}
		f.srlgs[group] = struct{}{}
	}
}

// Admits reports whether the demand may use an arc from the Out or In of a node.
func (f *Filter) Admits(at topo.NodeID, a *Arc) bool {
	return f.passes(a) || f.examine(at, a)
}

// passes is the common case of Admits, small enough to be inlined.
func (f *Filter) passes(a *Arc) bool {
	return f.plain && f.Also == nil && a.flags&(f.refused|f.doubted) == 0 && a.free >= f.bandwidth
}

func (f *Filter) examine(at topo.NodeID, a *Arc) bool {
	d := &f.demand
	short := a.free < f.bandwidth
	if a.flags&f.refused != 0 || !d.Affinity.Admits(a.groups) || short && d.Priority >= a.tightFrom && !f.holds(a.Link) {
		return false
	}
	if f.excluding && (f.nodes.Has(at) || f.nodes.Has(a.Node) || f.links.Has(a.Link)) {
		return false
	}
	if short || f.intricate || a.flags&f.doubted != 0 || f.excluding && a.flags&flagSRLGs != 0 && len(f.srlgs) > 0 {
		return f.AdmitsLink(a.Link)
	}
	return f.Also == nil || f.Also(a.Link)
}

func (f *Filter) holds(id topo.LinkID) bool {
	for i := range f.demand.Held {
		if f.demand.Held[i].Link == id {
			return true
		}
	}
	return false
}

// AdmitsLink is [Filter.Admits] for when there is no arc at hand. It is slower.
func (f *Filter) AdmitsLink(id topo.LinkID) bool {
	if !f.demand.Admits(f.network, id) {
		return false
	}
	if f.excluding {
		if l := f.network.Link(id); f.excludes(l) || f.demand.Bidirectional && f.excludes(f.network.Link(l.Reverse)) {
			return false
		}
	}
	return f.Also == nil || f.Also(id)
}

func (f *Filter) excludes(l *topo.Link) bool {
	return f.links.Has(l.ID) || f.nodes.Has(l.From) || f.nodes.Has(l.To) ||
		slices.ContainsFunc(l.SRLGs, func(group uint32) bool {
			_, excluded := f.srlgs[group]
			return excluded
		})
}
