package diverse

import (
	"cmp"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// maxReorders is how often placing one by one starts again, with the demand that
// found no room moved to the front.
const maxReorders = 32

// rotated returns the numbers below n, starting at first.
func rotated(n, first int) []int {
	order := make([]int, n)
	for k := range order {
		order[k] = (first + k) % n
	}
	return order
}

// placeOneByOne offers a placement made from the paths that the demands would
// take alone, the largest demand first.
func (s *set) placeOneByOne(alone placement, floor int64) {
	order := rotated(len(alone), 0)
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(s.p.Demands[j].Bandwidth, s.p.Demands[i].Bandwidth) })
	for range min(maxReorders, len(order)*len(order)/2+1) {
		stuck := s.complete(alone, order)
		if stuck <= 0 || s.budget.Left() <= floor {
			return
		}
		order = slices.Concat(order[stuck:stuck+1], order[:stuck], order[stuck+1:])
	}
}

// complete takes the demands in order. Each keeps its path if that fits beside
// those before it, and otherwise gets the best that does. It offers the result
// and returns -1, or returns the place in order at which it got stuck.
func (s *set) complete(from placement, order []int) (stuck int) {
	paths := slices.Clone(from)
	s.occupancy.reset(nil)
	for k, i := range order {
		if paths[i] == nil || s.budget.Overdrawn() || !s.occupancy.admitsPath(i, paths[i]) {
			if paths[i] = s.find(i, s.goal.metricOf(&s.p.Demands[i]), s.beside(i)); paths[i] == nil {
				return k
			}
		}
		s.occupancy.place(i, paths[i])
	}
	// Then each in turn gives up what it can towards a total that is exceeded.
	for _, i := range order {
		t := s.exceeded(paths)
		if t == nil || s.budget.Left() <= 0 {
			break
		}
		links := s.refit(paths, i, s.goal.metricOf(&s.p.Demands[i]))
		if links == nil {
			links = s.find(i, t.metric, s.beside(i))
		}
		if links != nil {
			paths[i] = links
			s.occupancy.place(i, links)
		}
	}
	s.offer(paths)
	return -1
}

// refit returns the best path for demand i that fits beside the others, which
// are in the occupancy, and within what they leave of the totals.
func (s *set) refit(paths placement, i int, m topo.Metric, caps ...algo.Bound) []topo.LinkID {
	for _, t := range s.totals {
		caps = append(caps, s.share(t, i, t.max-s.sum(t.measure, paths)+s.part(t.measure, i, paths[i])))
		s.budget.Spend(len(paths))
	}
	return s.find(i, m, s.beside(i), caps...)
}

// polish gives each demand in turn the cheapest path beside the others that
// does not raise the goal.
func (s *set) polish() {
	// Whether this finishes says nothing about the goal being the least.
	defer func(was bool) { s.budget.CutOff = was }(s.budget.CutOff)
	network, paths := s.g.Network, s.best
	s.occupancy.reset(paths)
	for i := range paths {
		d := &s.p.Demands[i]
		var caps []algo.Bound
		if m := s.goal.metricOf(d); m != d.Minimize && s.goal.weightOf(d) > 0 {
			caps = append(caps, algo.Bound{Metric: m, Max: network.Cost(paths[i], m)})
		}
		if links := s.refit(paths, i, d.Minimize, caps...); links != nil && network.Cost(links, d.Minimize) < network.Cost(paths[i], d.Minimize) {
			paths[i] = links
			s.occupancy.place(i, links)
		}
	}
}
