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

const (
	// Equal shares are tried for up to this many paths, and for the most allowed.
	maxEqualShares = 8
	// One attempt at a split builds on at most this many partial ones.
	maxPartials = 256
)

// spread sets best, starting from a known split or from nil. If hasty, it takes
// the first that is valid. Flows see past a path that would block the others;
// building path by path honours bounds and waypoints, and saves paths.
func (s *split) spread(known []algo.Path, hasty bool) {
	s.best, s.value = nil, math.Inf(1)
	network, d := s.g.Network, s.d
	if s.offer(known); s.most < 1 || network.Node(d.Source) == nil || network.Node(d.Destination) == nil {
		return
	}
	s.occupy(nil)
	s.begin(d.Bandwidth)
	if whole, ok := s.finder.Find(s.metric); ok {
		s.offer([]algo.Path{{Links: whole.Links, Bandwidth: d.Bandwidth}})
	}
	settled := func() bool { return hasty && s.best != nil }
	if s.most == 1 && len(totalsOf(&s.p)) == 0 || d.Bandwidth == 0 || d.Source == d.Destination || settled() {
		return
	}
	if poured, finished := s.pour(1, int64(d.Bandwidth)); poured == int64(d.Bandwidth) {
		s.offerFlow(1)
	} else if finished {
		return
	}
	for n := 2; n <= s.most && !settled(); n++ {
		if n > maxEqualShares {
			n = s.most
		}
		unit := s.equalShare(d.Bandwidth, n)
		if poured, _ := s.pour(unit, int64(n)); poured == int64(n) {
			s.offerFlow(unit)
		}
	}
	b := builder{split: s, settled: settled, left: maxPartials + s.most, floor: s.budget.Left() / 2}
	b.extend(nil, d.Bandwidth, 0)
}

// equalShare is the least that the largest of n shares can be.
func (s *split) equalShare(b topo.Bandwidth, n int) topo.Bandwidth {
	return max(s.least, (b+topo.Bandwidth(n)-1)/topo.Bandwidth(n))
}

// pour makes the cheapest flow of as many units as it can, up to wanted. It has
// not finished if the budget stopped it.
func (s *split) pour(unit topo.Bandwidth, wanted int64) (poured int64, finished bool) {
	s.occupy(nil)
	s.begin(max(unit, s.least))
	s.flow.Begin(flow.Problem{
		Graph: s.g, Metric: s.metric, Source: s.d.Source, Sinks: []topo.NodeID{s.d.Destination},
		Capacity: func(at topo.NodeID, a *graph.Arc) int64 {
			if !s.finder.Filter.Admits(at, a) {
				return 0
			}
			if room := s.room(a.Link); room < s.d.Bandwidth {
				return int64(room / unit)
			}
			return wanted
		},
	})
	for poured < wanted {
		if !s.budget.Above(0) {
			return poured, false
		}
		pushed := s.flow.Push(s.d.Destination, wanted-poured)
		if s.budget.Spend(s.flow.Visited); pushed == 0 {
			break
		}
		poured += pushed
	}
	return poured, true
}

// offerFlow offers the widest paths of the flow, as many as are allowed.
func (s *split) offerFlow(unit topo.Bandwidth) {
	var paths []algo.Path
	for p, ok := s.flow.Take(s.d.Destination); ok; p, ok = s.flow.Take(s.d.Destination) {
		paths = append(paths, algo.Path{Links: p.Links(), Bandwidth: topo.Bandwidth(p.Amount) * unit})
	}
	slices.SortStableFunc(paths, func(a, b algo.Path) int { return cmp.Compare(b.Bandwidth, a.Bandwidth) })
	for n := min(len(paths), s.most); n > 0 && s.budget.Left() > 0 && s.apportion(paths[:n]); n-- {
		s.offer(paths[:n])
	}
}

// apportion changes the shares of some paths so that each has the minimum and
// they add up to the demand, or reports that it found no way to.
func (s *split) apportion(paths []algo.Path) bool {
	missing := s.d.Bandwidth
	for i := range paths {
		paths[i].Bandwidth = max(paths[i].Bandwidth, s.least)
		missing -= paths[i].Bandwidth
	}
	for i := range paths {
		s.occupy(paths)
		change := max(min(missing, s.width(paths[i].Links)), s.least-paths[i].Bandwidth)
		paths[i].Bandwidth, missing = paths[i].Bandwidth+change, missing-change
	}
	s.occupy(paths)
	return missing == 0 && !slices.ContainsFunc(paths, func(p algo.Path) bool { return s.width(p.Links) < 0 })
}

// width is the largest share that a path can still take.
func (s *split) width(links []topo.LinkID) topo.Bandwidth {
	width := s.d.Bandwidth
	for _, id := range links {
		width = min(width, s.room(id))
	}
	return width
}

// builder makes splits path by path, depth first.
type builder struct {
	*split
	settled func() bool
	left    int // partial splits
	floor   int64
}

// extend tries as the next path each that no other beats in both cost and width.
func (b *builder) extend(paths []algo.Path, rest topo.Bandwidth, value float64) {
	if rest == 0 {
		b.offer(paths)
		return
	}
	slots := min(b.most-len(paths), int(rest/b.least))
	if b.left--; b.left < 0 || slots < 1 || b.settled() || b.budget.Left() <= b.floor {
		return
	}
	type choice struct {
		links []topo.LinkID
		width topo.Bandwidth
	}
	var choices []choice
	b.occupy(paths)
	for need := b.equalShare(rest, slots); need <= rest && b.budget.Left() > b.floor; {
		b.begin(need)
		p, ok := b.finder.Find(b.metric, b.caps(paths)...)
		if !ok || value+b.cost(algo.Path{Links: p.Links, Bandwidth: need}) >= b.value {
			break
		}
		choices = append(choices, choice{p.Links, min(rest, b.width(p.Links))})
		need = choices[len(choices)-1].width + 1
	}
	for _, c := range slices.Backward(choices) {
		// All that it can take, or an equal share, which leaves room on its links.
		shares := []topo.Bandwidth{c.width, b.equalShare(rest, slots)}
		if c.width < rest {
			shares[0] = min(c.width, rest-b.least)
		}
		for _, share := range slices.Compact(shares) {
			p := algo.Path{Links: c.links, Bandwidth: share}
			if next := value + b.cost(p); share >= b.least && next < b.value {
				b.extend(append(slices.Clip(paths), p), rest-share, next)
			}
		}
	}
}

// caps are what some paths leave of the bounds on the problem's totals.
func (b *builder) caps(paths []algo.Path) []algo.Bound {
	caps := slices.Clone(b.p.Bounds)
	for i := range caps {
		for _, p := range paths {
			caps[i].Max -= b.g.Network.Cost(p.Links, caps[i].Metric)
		}
	}
	if b.p.MaxConsumption > 0 && b.most == 1 {
		caps = append(caps, algo.Bound{Metric: topo.MetricHops, Max: int64(b.p.MaxConsumption / b.d.Bandwidth)})
	}
	return caps
}
