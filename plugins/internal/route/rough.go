package route

import (
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/topo"
)

// roughLabels is the most labels that a rough run settles at one place.
const roughLabels = 2

// estimate looks for a good path in polynomial time, after the exact search was
// cut off. Its runs are rough: they keep few labels, and order them by the cost
// plus the bounded gauges at a price, for several prices. Given the steps, that
// always finds a path where there is one bound and no waypoint.
func (s *labelSearch) estimate() (best []topo.LinkID, found bool) {
	s.watch.reset(s.course.legs())
	s.bias = make([]float64, len(s.gauges))
	least := func(k int) float64 { return float64(1 + s.rest(&s.gauges[k], 0, s.source)) }
	for _, price := range [...]float64{1, 0.25, 4, 0, 64} {
		for k := range s.bias {
			s.bias[k] = price * least(0) / least(k)
		}
		if walk, cost := s.untangle(); cost != graph.Unreached {
			best, found = linksOf(walk), true
			s.gauges[0].limit = cost - 1
		}
		if len(s.gauges) == 1 {
			break
		}
	}
	return best, found
}

// tangle is a walk that was found with some nodes barred to some legs.
type tangle struct {
	walk   []hop
	cost   int64
	barred []uint64
}

// untangle finds a loop-free walk. Where two legs meet, one keeps its nodes and
// the other goes round them; both ways are tried, the cheaper first. As each
// leg may be in the other's way, there is a second choice, for when all such
// have failed: to bar only the node where they meet.
func (s *labelSearch) untangle() (walk []hop, cost int64) {
	var stack []tangle
	var spare [][]uint64
	try := func(barred []uint64) {
		s.barred.reset()
		s.budget.Spend(len(barred))
		for _, key := range barred {
			*s.barred.at(key) = true
		}
		if end, _ := s.run(0); end != 0 {
			stack = append(stack, tangle{s.walk(end), s.sumsOf(end)[0], barred})
		}
	}
	try(nil)
	for cost = graph.Unreached; len(stack) > 0 || len(spare) > 0 && cost == graph.Unreached && s.budget.Above(0); {
		if len(stack) == 0 {
			try(spare[0])
			spare = spare[1:]
			continue
		}
		t := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if t.cost >= cost {
			continue
		}
		r, loops := firstRepeat(t.walk)
		if !loops {
			walk, cost = t.walk, t.cost
			continue
		}
		before := len(stack)
		for _, legs := range [...][2]int32{{r.first, r.second}, {r.second, r.first}} {
			barred := slices.Clip(t.barred)
			spare = append(spare, append(barred, on(legs[1], r.node)))
			for _, h := range t.walk {
				if h.leg == legs[0] {
					barred = append(barred, on(legs[1], h.node))
				}
			}
			try(barred)
		}
		if pair := stack[before:]; len(pair) == 2 && pair[0].cost < pair[1].cost {
			slices.Reverse(pair)
		}
	}
	return walk, cost
}
