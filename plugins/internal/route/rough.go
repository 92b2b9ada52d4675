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
// the other goes round them; both ways are tried, the cheaper first.
func (s *labelSearch) untangle() (walk []hop, cost int64) {
	var stack []tangle
	try := func(barred []uint64) {
		s.barred.reset()
		for _, key := range barred {
			*s.barred.at(key) = true
		}
		if end, _ := s.run(0); end != 0 {
			stack = append(stack, tangle{s.walk(end), s.sumsOf(end)[0], barred})
		}
	}
	try(nil)
	for cost = graph.Unreached; len(stack) > 0; {
		t := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if t.cost >= cost {
			continue
		}
		repeats := repeatsIn(t.walk)
		if len(repeats) == 0 {
			walk, cost = t.walk, t.cost
			continue
		}
		r, before := repeats[0], len(stack)
		for _, legs := range [...][2]int32{{r.first, r.second}, {r.second, r.first}} {
			barred := slices.Clip(t.barred)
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
