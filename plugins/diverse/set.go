package diverse

import (
	"math"
	"reflect"
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/plugins/internal/route"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// set is a problem of placing demands together, and the terms on which it is
// being solved.
type set struct {
	*workspace
	p      algo.Problem
	totals []total
	goal   measure
	// sharing is false only to find out whether capacity is what stands in the way.
	sharing bool
	wishes  []route.Wish
	// ceiling, unless nil, limits the score that the objective gives to a link.
	ceiling *route.Ceiling

	// best is the best valid placement known, or nil, and value its goal.
	best  placement
	value float64
}

func newSet(w *workspace, p algo.Problem) *set {
	s := &set{workspace: w, p: p, totals: totalsOf(&p), goal: cumulativeCost(), sharing: true}
	if p.Objective == algo.MinimumBandwidthConsumption &&
		slices.ContainsFunc(p.Demands, func(d algo.Demand) bool { return d.Bandwidth > 0 }) {
		s.goal = consumption()
	}
	return s
}

func (s *set) solve() []algo.Result {
	if paths, ok := s.optimum(); ok {
		return s.results(paths)
	}
	return s.explain()
}

// alike reports whether two demands could change places.
func (s *set) alike(i, j int) bool {
	return len(s.wishes) == 0 && slices.Equal(s.occupancy.rules[i], s.occupancy.rules[j]) &&
		reflect.DeepEqual(&s.p.Demands[i], &s.p.Demands[j])
}

// results gives the cheaper path to the earlier of like demands, which is the
// working one of a protected pair.
func (s *set) results(paths placement) []algo.Result {
	results, all := make([]algo.Result, len(paths)), make([]algo.Path, len(paths))
	for i, links := range paths {
		all[i] = algo.Path{Links: links, Cost: s.g.Network.Cost(links, s.p.Demands[i].Minimize)}
		results[i].Paths = all[i : i+1 : i+1]
		for k := i; k > 0 && all[k].Cost < all[k-1].Cost && s.alike(k-1, k); k-- {
			all[k], all[k-1] = all[k-1], all[k]
		}
	}
	return results
}

// optimum settles the wishes, then the worst link if the objective is about
// that, and then minimises the goal.
func (s *set) optimum() (placement, bool) {
	var known placement
	wishes, worst := route.Wishes(s.p.Demands), s.worstLink()
	if len(wishes) > 0 || worst != nil {
		var ok bool
		known, s.wishes, ok = route.Grant(wishes, &s.budget, func(wishes []route.Wish) (placement, bool) {
			s.wishes = wishes
			return s.feasible()
		}, func(paths placement, w route.Wish) bool {
			return route.Honours(s.g.Network, &s.p.Demands[w.Demand], paths[w.Demand], w.Exclusion)
		})
		if !ok {
			return nil, false
		}
	}
	if worst != nil {
		known = route.Lower(known, worst, func(c *route.Ceiling) (placement, bool) {
			if s.ceiling = c; !s.budget.Above(0) {
				return nil, false
			}
			return s.feasible()
		})
		s.ceiling = route.CeilingAt(worst(known))
	}
	s.place(known, false)
	if s.best != nil && (s.budget.CutOff || s.goal == consumption()) {
		s.polish()
	}
	return s.best, s.best != nil
}

// worstLink returns the score of a placement's worst link, or nil if the
// objective has no such thing.
func (s *set) worstLink() func(placement) int64 {
	if s.p.Objective == algo.MinimumMostLoadedLink {
		return s.occupancy.heaviest
	}
	score := route.ScoreOf(s.p.Objective)
	if score == nil {
		return nil
	}
	return func(paths placement) (worst int64) {
		for i, links := range paths {
			worst = max(worst, score.Worst(s.g.Network, &s.p.Demands[i], links...))
		}
		return worst
	}
}

// feasible returns any valid placement.
func (s *set) feasible() (placement, bool) {
	s.place(nil, true)
	return s.best, s.best != nil
}

// place sets best, starting from a known placement or from nil. If hasty, it
// takes the first that is valid, and leaves most of the budget for what follows.
func (s *set) place(known placement, hasty bool) {
	var loadCeiling *route.Ceiling
	if s.p.Objective == algo.MinimumMostLoadedLink {
		loadCeiling = s.ceiling
	}
	s.occupancy.begin(s.workspace, &s.p, s.sharing, loadCeiling)
	s.best, s.value = nil, math.Inf(1)
	s.offer(known)
	if bound := s.placeAsFlow(); s.value > bound && (!hasty || s.best == nil) {
		s.branchAndBound(bound, hasty)
	}
}

// offer takes a placement with no clash, if it is within the totals and the
// best so far.
func (s *set) offer(paths placement) {
	if paths != nil && s.exceeded(paths) == nil {
		if value := s.sum(s.goal, paths); value < s.value {
			s.best, s.value = paths, value
		}
	}
}

// narrow adds to the filter of demand i its wishes, the ceiling, and a test.
func (s *set) narrow(f *graph.Filter, i int, also func(topo.LinkID) bool) {
	route.Keep(f, s.wishes, i)
	f.Also = also
	if score := route.ScoreOf(s.p.Objective); score != nil && s.ceiling != nil {
		f.Also = func(id topo.LinkID) bool {
			return (also == nil || also(id)) && s.ceiling.Allows(score.Worst(s.g.Network, &s.p.Demands[i], id))
		}
	}
}

// alone returns a test of the load that demand i makes by itself, or nil if
// there is no limit on that. It empties the occupancy.
func (s *set) alone(i int) func(topo.LinkID) bool {
	if !s.occupancy.limitsLoad() {
		return nil
	}
	s.occupancy.reset(nil)
	return s.beside(i)
}

// beside returns the test that demand i does not clash with the occupancy.
func (s *set) beside(i int) func(topo.LinkID) bool {
	return func(id topo.LinkID) bool { return !s.occupancy.clashes(i, id, nil) }
}

// find returns the path of demand i that is least in a metric, or nil.
func (s *set) find(i int, m topo.Metric, also func(topo.LinkID) bool, caps ...algo.Bound) []topo.LinkID {
	if s.budget.Overdrawn() {
		return nil
	}
	s.finder.Begin(s.g, &s.p.Demands[i], &s.budget)
	s.narrow(&s.finder.Filter, i, also)
	if path, ok := s.finder.Find(m, caps...); ok {
		return path.Links
	}
	return nil
}
