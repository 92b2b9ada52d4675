package route

import (
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/flow"
	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// viaOneNode reports whether all that a demand asks is to pass one given node
// somewhere on the way.
func viaOneNode(d *algo.Demand) bool {
	if len(d.Include) != 1 || d.Source == d.Destination {
		return false
	}
	w := &d.Include[0]
	return !w.Strict && len(w.Links)+len(w.Avoid) == 0 && len(w.Nodes) == 1 && w.Nodes[0] != d.Source && w.Nodes[0] != d.Destination
}

// detour solves a demand that is viaOneNode as two disjoint legs from that node
// to the two ends, with no regard to the direction of links. Their cost is a
// lower bound. It also returns the path over the same nodes, if there is one;
// where links are alike in both directions, there is, and it meets the bound.
func (f *Finder) detour(m topo.Metric) (links []topo.LinkID, bound int64) {
	via, ends := f.d.Include[0].Nodes[0], []topo.NodeID{f.d.Source, f.d.Destination}
	if f.g.Network.Node(via) == nil {
		return nil, graph.Unreached
	}
	f.flow.Begin(flow.Problem{
		Graph: f.g, Metric: m, Source: via, Sinks: ends, DisjointNodes: true, Undirected: true,
		Capacity: func(at topo.NodeID, a *graph.Arc) int64 {
			if f.Filter.Admits(at, a) {
				return 1
			}
			return 0
		},
	})
	for _, end := range ends {
		pushed := f.flow.Push(end, 1)
		if f.budget.Spend(f.flow.Visited); pushed == 0 {
			return nil, graph.Unreached
		}
	}
	back, _ := f.flow.Take(f.d.Source)
	onward, _ := f.flow.Take(f.d.Destination)
	slices.Reverse(back.Hops)
	hops, bound := slices.Concat(back.Hops, []flow.Hop{{To: via}}, onward.Hops), back.Cost+onward.Cost
	for i := range len(hops) - 1 {
		a := f.cheapestArc(m, hops[i].To, hops[i+1].To)
		if a == nil {
			return nil, bound
		}
		links = append(links, a.Link)
	}
	return links, bound
}

func (f *Finder) cheapestArc(m topo.Metric, from, to topo.NodeID) (best *graph.Arc) {
	arcs := f.g.Out(from)
	for i := range arcs {
		if a := &arcs[i]; a.Node == to && (best == nil || a.Cost(m) < best.Cost(m)) && f.Filter.Admits(from, a) {
			best = a
		}
	}
	return best
}
