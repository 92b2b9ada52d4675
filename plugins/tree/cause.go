package tree

import (
	"slices"
	"sort"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// spread returns the least of a metric to the nearest leaf of a demand, and to
// the farthest that can be reached.
func (s *solver) spread(d *algo.Demand, m topo.Metric) (nearest, farthest int64) {
	s.filter.Reset(s.graph, d)
	s.search.From(s.graph, &s.filter, m, d.Source)
	s.budget.Spend(s.search.Visited)
	nearest = infinite
	for _, leaf := range d.Tree.Leaves {
		if leaf != d.Source && s.graph.Network.Node(leaf) != nil && s.search.Dist(leaf) < infinite {
			nearest, farthest = min(nearest, s.search.Dist(leaf)), max(farthest, s.search.Dist(leaf))
		}
	}
	return nearest, farthest
}

// reachesAny reports whether the links that a demand admits lead to some leaf,
// and to one within each bound.
func (s *solver) reachesAny(d *algo.Demand) bool {
	within := func(m topo.Metric, most int64) bool {
		nearest, _ := s.spread(d, m)
		return nearest < infinite && nearest <= most
	}
	return within(d.Minimize, infinite) && !slices.ContainsFunc(d.Bounds, func(b algo.Bound) bool { return !within(b.Metric, b.Max) })
}

// widest returns the most bandwidth at which it finds a tree to as many leaves as
// with none. It bisects what the links have available.
func (s *solver) widest(d algo.Demand) (most int64, ok bool) {
	var rates []topo.Bandwidth
	for l := range s.graph.Network.Links() {
		if free := d.Available(l); free < d.Bandwidth {
			rates = append(rates, free)
		}
	}
	slices.Sort(rates)
	rates = slices.Compact(rates)

	// The answer stands as it is, however far this gets.
	asked, cause, cutOff := s.problem, s.cause, s.budget.CutOff
	defer func() { s.problem, s.cause, s.budget.CutOff = asked, cause, cutOff }()
	reached := func(rate topo.Bandwidth) int {
		d.Bandwidth = rate
		s.problem = &algo.Problem{Kind: algo.KindTree, Demands: []algo.Demand{d}}
		if trees := s.place(nil); trees != nil {
			return len(d.Tree.Leaves) - trees.score().missed
		}
		return 0
	}
	all := reached(0)
	tooWide := sort.Search(len(rates), func(i int) bool { return reached(rates[i]) < all })
	if all == 0 || tooWide == 0 {
		return 0, false
	}
	return int64(rates[tooWide-1]), true
}

// explain names the constraints without which some leaf could be reached. The
// values that it gives are for all the leaves that could.
func (s *solver) explain(d *algo.Demand) (causes []algo.Cause) {
	for _, b := range d.Bounds {
		if nearest, farthest := s.spread(d, b.Metric); nearest > b.Max && nearest < infinite {
			causes = append(causes, algo.Cause{Constraint: algo.ConstraintBound, Metric: b.Metric, Feasible: farthest, HasFeasible: true})
		}
	}
	without := func(c algo.Constraint, has bool, drop func(*algo.Demand)) {
		looser := *d
		if drop(&looser); has && s.reachesAny(&looser) {
			cause := algo.Cause{Constraint: c}
			if c == algo.ConstraintBandwidth && len(s.problem.Demands) == 1 {
				cause.Feasible, cause.HasFeasible = s.widest(*d)
			}
			causes = append(causes, cause)
		}
	}
	without(algo.ConstraintBandwidth, d.Bandwidth > 0, func(d *algo.Demand) { d.Bandwidth = 0 })
	without(algo.ConstraintAffinity, d.Affinity != algo.Affinity{}, func(d *algo.Demand) { d.Affinity = algo.Affinity{} })
	without(algo.ConstraintFastReroute, d.FastReroute || d.Unprotected, func(d *algo.Demand) { d.FastReroute, d.Unprotected = false, false })
	without(algo.ConstraintExclude, len(d.Exclude) > 0, func(d *algo.Demand) { d.Exclude = nil })
	return causes
}
