package tree

import (
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// nearest returns the least of a metric to any leaf of a demand.
func (s *solver) nearest(d *algo.Demand, m topo.Metric) int64 {
	s.filter.Reset(s.graph, d)
	s.search.From(s.graph, &s.filter, m, d.Source)
	s.budget.Spend(s.search.Visited)
	least := int64(graph.Unreached)
	for _, leaf := range d.Tree.Leaves {
		if leaf != d.Source && s.graph.Network.Node(leaf) != nil {
			least = min(least, s.search.Dist(leaf))
		}
	}
	return least
}

// reachesAny reports whether the links that a demand admits lead to some leaf,
// and to one within each bound.
func (s *solver) reachesAny(d *algo.Demand) bool {
	return s.nearest(d, d.Minimize) < graph.Unreached &&
		!slices.ContainsFunc(d.Bounds, func(b algo.Bound) bool { return s.nearest(d, b.Metric) > b.Max })
}

// explain names the constraints without which some leaf could be reached.
func (s *solver) explain(d *algo.Demand) (causes []algo.Cause) {
	for _, b := range d.Bounds {
		if least := s.nearest(d, b.Metric); least > b.Max && least < graph.Unreached {
			causes = append(causes, algo.Cause{Constraint: algo.ConstraintBound, Metric: b.Metric, Feasible: least, HasFeasible: true})
		}
	}
	without := func(c algo.Constraint, has bool, drop func(*algo.Demand)) {
		looser := *d
		if drop(&looser); has && s.reachesAny(&looser) {
			causes = append(causes, algo.Cause{Constraint: c})
		}
	}
	without(algo.ConstraintBandwidth, d.Bandwidth > 0, func(d *algo.Demand) { d.Bandwidth = 0 })
	without(algo.ConstraintAffinity, d.Affinity != algo.Affinity{}, func(d *algo.Demand) { d.Affinity = algo.Affinity{} })
	without(algo.ConstraintFastReroute, d.FastReroute || d.Unprotected, func(d *algo.Demand) { d.FastReroute, d.Unprotected = false, false })
	without(algo.ConstraintExclude, len(d.Exclude) > 0, func(d *algo.Demand) { d.Exclude = nil })
	return causes
}
