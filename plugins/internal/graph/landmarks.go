package graph

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	landmarkCount = 16
	// Each landmark gives two potentials: the distance to it, and the negated
	// distance from it.
	potentialCount = 2 * landmarkCount
	allPotentials  = 1<<potentialCount - 1
	// farthest caps distances, which keeps a potential valid.
	farthest = 1<<30 - 1

	// Landmarks are computed once searches without them have visited the whole
	// network this many times, so a change alone never costs a computation.
	sweepsBeforeLandmarks = 8
	// They are renewed when one link in this many has become dearer or gone.
	staleShare = 32
)

// potentials hold, for each node, values that fall along any link by no more
// than its cost. Each is thus a lower bound on the cost between two nodes
// (Goldberg and Harrelson's ALT). They cover links that are down or full too,
// so only a new link or a lower metric can break one.
type potentials [][potentialCount]int32

// holding returns the set of potentials that a link does not break.
func (p potentials) holding(l *topo.Link, cost uint32) (set uint32) {
	if int(max(l.From, l.To)) >= len(p) {
		return 0
	}
	for k := range potentialCount {
		if int64(p[l.From][k]-p[l.To][k]) <= int64(cost) {
			set |= 1 << k
		}
	}
	return set
}

// survey is one computation of potentials, done or yet to be. It is shared by
// the versions in which no link is cheaper than in the one surveyed.
type survey struct {
	result   atomic.Pointer[potentials]
	unguided atomic.Int64 // nodes visited while there was no result
	of       *Graph       // until there is a result; guarded by builder.busy
}

// guide is what one version knows of the potentials of one metric.
type guide struct {
	survey *survey
	// Until the survey is done, those of older that are in valid still serve.
	older potentials
	valid uint32
	stale int // links that became dearer or went since the survey
}

func (gd *guide) current() (p potentials, valid uint32, fresh bool) {
	if gd.survey != nil {
		if p := gd.survey.result.Load(); p != nil {
			return *p, allPotentials, true
		}
	}
	return gd.older, gd.valid, false
}

// after returns the guide for next, which differs from old by delta.
func (gd *guide) after(old *topo.Snapshot, delta *topo.Delta, next *Graph, m topo.Metric) guide {
	p, valid, fresh := gd.current()
	stale, cheaper := gd.stale+len(delta.RemovedLinks), false
	for _, l := range delta.Links {
		switch was, cost := old.Link(l.ID), costOf(l, m); {
		case was == nil || !sameEnds(was, l) || cost < costOf(was, m):
			cheaper = true
			if valid != 0 {
				valid &= p.holding(l, cost)
			}
		case cost > costOf(was, m):
			stale++
		}
		if cheaper && valid == 0 {
			break
		}
	}
	if valid == 0 {
		p = nil
	}
	broken := cheaper && (!fresh || valid != allPotentials)
	if gd.survey == nil || broken || stale > next.Network.NumLinks()/staleShare {
		bare := &Graph{Network: next.Network, out: next.out, in: next.in}
		return guide{survey: &survey{of: bare}, older: p, valid: valid}
	}
	return guide{survey: gd.survey, older: p, valid: valid, stale: stale}
}

// builder runs one survey at a time.
type builder struct{ busy sync.Mutex }

// Visited records that a search which an [Estimate] guided, or would have,
// visited so many nodes. Enough of that starts computing landmarks in the
// background. No search ever waits for them.
func (g *Graph) Visited(m topo.Metric, nodes int) {
	s := g.guides[m].survey
	if s.result.Load() != nil || s.unguided.Add(int64(nodes)) < sweepsBeforeLandmarks*int64(g.Network.NumNodes()) {
		return
	}
	if busy := &g.builder.busy; busy.TryLock() {
		go func() {
			defer busy.Unlock()
			s.run(m)
		}()
	}
}

// Survey computes the landmarks of a metric now, unless they are up to date.
func (g *Graph) Survey(m topo.Metric) {
	g.builder.busy.Lock()
	defer g.builder.busy.Unlock()
	g.guides[m].survey.run(m)
}

// run puts each landmark as far as can be from those before it.
func (s *survey) run(m topo.Metric) {
	g := s.of
	if g == nil {
		return
	}
	p := make(potentials, g.Network.NodeSpan())
	apart := make([]int64, len(p)) // from the nearest landmark; -1 if out of reach
	var search Search
	for n := range apart {
		apart[n] = math.MaxInt64
	}
	moveAway := func() (next topo.NodeID) {
		for n := range apart {
			if d := search.Dist(topo.NodeID(n)); d != Unreached {
				apart[n] = min(apart[n], d)
			} else if apart[n] == math.MaxInt64 {
				apart[n] = -1
			}
			if apart[n] > apart[next] {
				next = topo.NodeID(n)
			}
		}
		return next
	}
	if len(p) > 0 {
		search.fromMainland(g, m)
		landmark := moveAway()
		for k := 0; k < potentialCount; k += 2 {
			search.To(g, nil, m, landmark)
			for n := range p {
				p[n][k] = int32(min(search.Dist(topo.NodeID(n)), farthest))
			}
			search.From(g, nil, m, landmark)
			for n := range p {
				p[n][k+1] = -int32(min(search.Dist(topo.NodeID(n)), farthest))
			}
			landmark = moveAway()
		}
	}
	s.of = nil
	s.result.Store(&p)
}

// fromMainland searches from a node that reaches most of the network, if a few
// tries find one.
func (s *Search) fromMainland(g *Graph, m topo.Metric) {
	const tries = 8
	for i := range tries {
		if s.From(g, nil, m, topo.NodeID(i*g.Network.NodeSpan()/tries)); 2*s.Visited >= g.Network.NumNodes() {
			return
		}
	}
}

// activeCount is how many potentials one search reads.
const activeCount = 4

// Estimate is a lower bound on the cost from any node to one target, under any
// filter. It is consistent: along a link it falls by no more than the link's
// cost. The zero value estimates 0.
type Estimate struct {
	table  potentials
	active [activeCount]uint8
	target [activeCount]int32
}

// Estimate returns the bound that is best for a search between two nodes.
func (g *Graph) Estimate(m topo.Metric, source, target topo.NodeID) Estimate {
	p, valid, _ := g.guides[m].current()
	if uint(source) >= uint(len(p)) || uint(target) >= uint(len(p)) {
		return Estimate{}
	}
	// An insertion sort without branches, of the bound with its index below it.
	const none = math.MinInt64
	b0, b1, b2, b3 := int64(none), int64(none), int64(none), int64(none)
	from, to := &p[source], &p[target]
	for k := range potentialCount {
		if valid&(1<<k) != 0 {
			b := int64(from[k]-to[k])<<8 | int64(k)
			b0, b = max(b0, b), min(b0, b)
			b1, b = max(b1, b), min(b1, b)
			b2, b = max(b2, b), min(b2, b)
			b3 = max(b3, b)
		}
	}
	e := Estimate{table: p}
	for i, b := range [...]int64{b0, b1, b2, b3} {
		if b == none {
			b = b0
		}
		e.active[i], e.target[i] = uint8(b), to[uint8(b)]
	}
	return e
}

// From returns the bound at a node.
func (e *Estimate) From(n topo.NodeID) int64 {
	if uint(n) >= uint(len(e.table)) {
		return 0
	}
	const mask = potentialCount - 1
	p := &e.table[n]
	return int64(max(0, p[e.active[0]&mask]-e.target[0], p[e.active[1]&mask]-e.target[1],
		p[e.active[2]&mask]-e.target[2], p[e.active[3]&mask]-e.target[3]))
}
