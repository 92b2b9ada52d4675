package diverse

import (
	"cmp"
	"math"
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/flow"
	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// maxFlowDemands is the largest set that is tried as a flow.
const maxFlowDemands = 16

// placeAsFlow returns a lower bound on the goal, infinite if there is no
// placement, and offers what placements it finds on the way.
//
// Disjoint paths between the same two nodes are a flow over the links that any
// of the demands admits. If the paths of the cheapest flow also meet everything
// else, as they do when the demands are alike, they are the optimum.
func (s *set) placeAsFlow() (bound float64) {
	apart := s.allApart()
	if apart == 0 {
		return 0
	}
	filters := s.filters[:len(s.p.Demands)]
	for i := range filters {
		filters[i].Reset(s.g, &s.p.Demands[i])
		s.narrow(&filters[i], i, s.alone(i))
	}
	relaxed := s.disjointPaths(apart, 1)
	if relaxed == nil {
		return math.Inf(1)
	}
	bound = s.sum(s.goal, relaxed)
	if s.offerInAnyOrder(relaxed); s.value <= bound {
		return bound
	}
	s.occupancy.reset(nil)
	if common := s.disjointPaths(apart, len(filters)); common != nil {
		s.offerInAnyOrder(common)
	}
	// A path of the flow leaves room for the others, as a shortest one may not.
	for i := range filters {
		for _, links := range relaxed {
			if s.suits(i, links) {
				seed := make(placement, len(filters))
				seed[i] = links
				s.complete(seed, rotated(len(filters), i))
			}
		}
	}
	return bound
}

// allApart returns what all demands keep apart in, if they have the same ends
// and count alike towards the goal. Otherwise it returns 0.
func (s *set) allApart() apartness {
	demands := s.p.Demands
	if len(demands) < 2 || len(demands) > maxFlowDemands {
		return 0
	}
	first, apart := &demands[0], ^apartness(0)
	if first.Source == first.Destination || s.g.Network.Node(first.Source) == nil || s.g.Network.Node(first.Destination) == nil {
		return 0
	}
	for i := range demands {
		d := &demands[i]
		if d.Source != first.Source || d.Destination != first.Destination ||
			s.goal.metricOf(d) != s.goal.metricOf(first) || s.goal.weightOf(d) != s.goal.weightOf(first) {
			return 0
		}
		for j := range i {
			apart &= s.occupancy.apart(i, j)
		}
	}
	return apart
}

// disjointPaths returns the cheapest disjoint paths over the links that at least
// quorum demands admit, or nil.
func (s *set) disjointPaths(apart apartness, quorum int) placement {
	d, paths := &s.p.Demands[0], make(placement, len(s.p.Demands))
	s.flow.Begin(flow.Problem{
		Graph: s.g, Metric: s.goal.metricOf(d), Source: d.Source, Sinks: []topo.NodeID{d.Destination},
		DisjointNodes: apart&apartNodes != 0,
		Capacity: func(at topo.NodeID, a *graph.Arc) int64 {
			votes := 0
			for i := range paths {
				if s.filters[i].Admits(at, a) {
					if votes++; votes == quorum {
						return 1
					}
				}
			}
			return 0
		},
	})
	for range paths {
		pushed := s.flow.Push(d.Destination, 1)
		if s.budget.Spend(s.flow.Visited); pushed == 0 {
			return nil
		}
	}
	for i := range paths {
		path, _ := s.flow.Take(d.Destination)
		paths[i] = path.Links()
	}
	return paths
}

// offerInAnyOrder offers the first rotation of paths that is valid. It prefers
// one that leaves LSPs where they are, and then the cheapest path first.
func (s *set) offerInAnyOrder(paths placement) {
	slices.SortFunc(paths, func(a, b []topo.LinkID) int { return cmp.Compare(s.part(s.goal, 0, a), s.part(s.goal, 0, b)) })
	turns := make([]placement, len(paths))
	for first := range turns {
		turns[first] = slices.Concat(paths[first:], paths[:first])
	}
	slices.SortStableFunc(turns, func(a, b placement) int { return s.unmoved(b) - s.unmoved(a) })
	for _, turn := range turns {
		valid := true
		for i := 0; valid && i < len(turn); i++ {
			valid = s.suits(i, turn[i])
		}
		s.occupancy.reset(nil)
		for i := 0; valid && i < len(turn); i++ {
			valid = s.occupancy.admitsPath(i, turn[i])
			s.occupancy.place(i, turn[i])
		}
		if valid {
			s.offer(turn)
			return
		}
	}
}

// unmoved counts the links of a placement on which their demands hold already.
func (s *set) unmoved(paths placement) (n int) {
	for i, links := range paths {
		for _, held := range s.p.Demands[i].Held {
			if slices.Contains(links, held.Link) {
				n++
			}
		}
	}
	return n
}

// suits reports whether a path meets the constraints of demand i on its own.
func (s *set) suits(i int, links []topo.LinkID) bool {
	s.occupancy.reset(nil)
	if slices.ContainsFunc(links, func(id topo.LinkID) bool { return !s.filters[i].AdmitsLink(id) }) {
		return false
	}
	d := &s.p.Demands[i]
	return len(d.Bounds)+len(d.Include) == 0 || algo.Verify(s.g.Network,
		&algo.Problem{Kind: algo.KindPath, Demands: s.p.Demands[i : i+1]},
		&algo.Answer{Results: []algo.Result{{Paths: []algo.Path{{Links: links, Cost: s.g.Network.Cost(links, d.Minimize)}}}}},
	) == nil
}
