// Package route finds the best path for one demand under all its constraints.
//
// Most demands take one A* search. Only if that path breaks a bound, or there
// are waypoints, does the exact search over labels run. Both problems are
// NP-hard, so that search has a [Budget], after which heuristics take over.
package route

import (
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/flow"
	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Constraints lists what a [Finder] honours.
func Constraints() []algo.Constraint {
	return []algo.Constraint{
		algo.ConstraintBandwidth, algo.ConstraintAffinity, algo.ConstraintFastReroute, algo.ConstraintBound,
		algo.ConstraintInclude, algo.ConstraintExclude, algo.ConstraintBidirectional, algo.ConstraintStretch,
	}
}

// Check returns an error if a problem names a metric that does not exist.
func Check(p *algo.Problem) error {
	highest := func(m topo.Metric, bounds []algo.Bound) topo.Metric {
		for _, b := range bounds {
			m = max(m, b.Metric)
		}
		return m
	}
	m := highest(0, p.Bounds)
	for i := range p.Demands {
		m = highest(max(m, p.Demands[i].Minimize), p.Demands[i].Bounds)
	}
	if int(m) >= graph.Metrics {
		return fmt.Errorf("the problem names %v, which is not known", m)
	}
	return nil
}

// Finder holds the scratch space of the searches. The zero value is ready for
// [Finder.Begin].
type Finder struct {
	// Filter is that of the demand. It may be narrowed between Begin and Find.
	Filter graph.Filter

	g      *graph.Graph
	d      *algo.Demand
	budget *Budget

	search graph.Search
	flow   flow.Flow
	labels labelSearch
}

// Begin turns the finder to a demand.
func (f *Finder) Begin(g *graph.Graph, d *algo.Demand, budget *Budget) {
	f.g, f.d, f.budget = g, d, budget
	f.Filter.Reset(g, d)
	for i := range d.Exclude {
		if x := &d.Exclude[i]; !x.Desired {
			budget.Spend(lengthOf(x) / comparisonsPerStep)
		}
	}
}

// Find returns the path that is least in metric m, with that as its cost. It
// meets the filter, the demand's bounds and waypoints, and caps, which are
// further bounds on the forward direction alone.
func (f *Finder) Find(m topo.Metric, caps ...algo.Bound) (algo.Path, bool) {
	network, d := f.g.Network, f.d
	if network.Node(d.Source) == nil || network.Node(d.Destination) == nil || f.budget.err != nil {
		return algo.Path{}, false
	}
	var fallback []topo.LinkID
	switch {
	case len(d.Include) == 0:
		cost := f.search.Path(f.g, &f.Filter, m, d.Source, d.Destination)
		if f.budget.Spend(f.search.Visited); cost == graph.Unreached {
			return algo.Path{}, false
		}
		if links := f.search.Links(d.Destination); f.Within(links, caps) {
			return f.priced(links, m, cost), true
		}
	case viaOneNode(d):
		links, bound := f.detour(m)
		if bound == graph.Unreached {
			return algo.Path{}, false
		}
		if links != nil && f.Within(links, caps) {
			if fallback = links; network.Cost(links, m) == bound {
				return algo.Path{Links: links, Cost: bound}, true
			}
		}
	}
	links, found := f.labels.solve(f, m, caps)
	if fallback != nil && (!found || network.Cost(fallback, m) < network.Cost(links, m)) {
		links, found = fallback, true
	}
	return algo.Path{Links: links, Cost: network.Cost(links, m)}, found
}

// priced makes a path, taking its cost from the network if an arc may have
// understated it.
func (f *Finder) priced(links []topo.LinkID, m topo.Metric, cost int64) algo.Path {
	if cost >= graph.MaxCost {
		cost = f.g.Network.Cost(links, m)
	}
	return algo.Path{Links: links, Cost: cost}
}

// Within reports whether a path meets the demand's bounds, and caps.
func (f *Finder) Within(links []topo.LinkID, caps []algo.Bound) bool {
	return !slices.ContainsFunc(f.d.Bounds, func(b algo.Bound) bool { return f.extent(links, b.Metric) > b.Max }) &&
		!slices.ContainsFunc(caps, func(b algo.Bound) bool { return f.g.Network.Cost(links, b.Metric) > b.Max })
}

// extent is what a path counts against the demand's bound on a metric.
func (f *Finder) extent(links []topo.LinkID, m topo.Metric) int64 {
	var forward, back int64
	for _, id := range links {
		l := f.g.Network.Link(id)
		if forward += l.Cost(m); f.d.Bidirectional {
			back += f.g.Network.Link(l.Reverse).Cost(m)
		}
	}
	return max(forward, back)
}
