package route

import (
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// What makes one step of the budget, other than a node visited or a label made.
const (
	arcsPerStep        = 8
	comparisonsPerStep = 8
)

// maxGauges is the cost and a bound on each metric in each direction.
const maxGauges = 2 * graph.Metrics

// place is a state of the search.
type place struct {
	node topo.NodeID
	leg  int32
	// spent says that the one link of a strict leg has been taken.
	spent bool
}

func (p place) key() uint64 {
	if p.spent {
		return on(p.leg, p.node) | 1<<63
	}
	return on(p.leg, p.node)
}

// label is one way to a place. Labels are numbered from 1.
type label struct {
	place
	// via is topo.NoLink if the label is at its parent's node, one leg on.
	via    topo.LinkID
	parent int32
	rival  int32  // the label settled at the same place before this one
	seen   uint64 // the watched nodes that it has passed
}

// labelSearch is A* over labels that keeps, at each place, every way there that
// no other beats in all gauges. It finds the best walk; keeping that free of
// loops is the business of its callers.
type labelSearch struct {
	g      *graph.Graph
	filter *graph.Filter
	budget *Budget
	source topo.NodeID
	course course
	// gauges start with the cost.
	gauges []gauge
	watch  watchList
	// barred are nodes that a leg may not enter.
	barred sparse[bool]

	labels  []label
	sums    []int64 // of each gauge, for each label
	settled sparse[rivals]
	heap    graph.Heap
	// bias, unless nil, makes a run rough: see [labelSearch.estimate].
	bias []float64
}

// rivals are the labels settled at one place.
type rivals struct{ last, count int32 }

// solve returns the best loop-free path, or after a cut-off the best it found.
// The exact search leaves half of the budget to the heuristics and the caller.
func (s *labelSearch) solve(f *Finder, m topo.Metric, caps []algo.Bound) ([]topo.LinkID, bool) {
	var members int64
	for _, w := range f.d.Include {
		members += int64(len(w.Nodes) + len(w.Links))
		for _, x := range w.Avoid {
			members += int64(len(x.Nodes) + len(x.Links) + len(x.SRLGs))
		}
	}
	if !f.budget.Above(2 * members) {
		return nil, false
	}
	f.budget.Spend(int(members))
	s.begin(f, m, caps)
	defer s.trim()
	floor := s.budget.left / 2
	for {
		end, finished := s.run(floor)
		if !finished {
			break
		}
		if end == 0 {
			return nil, false
		}
		walk := s.walk(end)
		r, loops := firstRepeat(walk)
		if !loops {
			return linksOf(walk), true
		}
		if !s.watch.add(r) {
			break
		}
	}
	s.budget.CutOff = true
	return s.estimate()
}

func (s *labelSearch) begin(f *Finder, m topo.Metric, caps []algo.Bound) {
	s.g, s.filter, s.budget, s.source, s.bias = f.g, &f.Filter, f.budget, f.d.Source, nil
	s.course.reset(f.g.Network, f.d)
	s.watch.reset(s.course.legs())
	s.barred.reset()
	s.gauges = s.gauges[:0]
	s.bound(m, false, graph.Unreached-1)
	for _, b := range f.d.Bounds {
		if s.bound(b.Metric, false, b.Max); f.d.Bidirectional && b.Metric != topo.MetricHops {
			s.bound(b.Metric, true, b.Max)
		}
	}
	for _, b := range caps {
		s.bound(b.Metric, false, b.Max)
	}
	for i := range s.gauges {
		s.calibrate(&s.gauges[i])
	}
}

func (s *labelSearch) bound(m topo.Metric, back bool, limit int64) {
	i := slices.IndexFunc(s.gauges, func(ga gauge) bool { return ga.metric == m && ga.back == back })
	if i < 0 {
		i = len(s.gauges)
		s.gauges = resized(s.gauges, i+1)
		s.gauges[i] = gauge{metric: m, back: back, limit: graph.Unreached - 1, legs: s.gauges[i].legs}
	}
	s.gauges[i].limit = min(s.gauges[i].limit, limit)
}

// trim lets go of the memory of a search that was unusually large.
func (s *labelSearch) trim() {
	const mostKept = 1 << 17
	if cap(s.labels) > mostKept || len(s.course.stops)*s.g.Network.NumNodes() > 16*mostKept {
		*s = labelSearch{}
	}
}

func (s *labelSearch) mayEnter(leg int32, n topo.NodeID) bool {
	return n != s.source && s.course.mayEnter(leg, n)
}

func (s *labelSearch) sumsOf(i int32) []int64 {
	return s.sums[int(i)*len(s.gauges):][:len(s.gauges)]
}

// run returns the last label of the best walk, or 0. It stops unfinished when
// the budget is down to floor.
func (s *labelSearch) run(floor int64) (end int32, finished bool) {
	var none [maxGauges]int64
	s.labels, s.sums = append(s.labels[:0], label{}), append(s.sums[:0], none[:len(s.gauges)]...)
	s.settled.reset()
	s.heap.Reset()
	s.offer(label{place: place{node: s.source}, via: topo.NoLink}, nil)
	for s.heap.Len() > 0 {
		if !s.budget.Above(floor) {
			return 0, false
		}
		_, i := s.heap.Pop()
		l := &s.labels[i]
		if l.leg == s.course.legs() {
			return i, true
		}
		if r := s.settled.at(l.key()); !s.beaten(*r, l.seen, s.sumsOf(i)) {
			l.rival, *r = r.last, rivals{i, r.count + 1}
			s.expand(i)
		}
	}
	return 0, true
}

// beaten reports whether a settled label is at least as good in every way.
func (s *labelSearch) beaten(r rivals, seen uint64, sums []int64) bool {
	if s.bias != nil && r.count >= roughLabels {
		return true
	}
	// Labels settle in order of cost, so with one more gauge the last is least.
	lastDecides := s.bias == nil && len(sums) <= 2 && s.watch.empty()
	compared, i := 0, r.last
	for ; i != 0; i = s.labels[i].rival {
		if compared++; s.labels[i].seen&^seen == 0 && atMost(s.sumsOf(i), sums) {
			break
		}
		if lastDecides {
			return false
		}
	}
	s.budget.Spend(compared / comparisonsPerStep)
	return i != 0
}

func atMost(a, b []int64) bool {
	for i := range a {
		if a[i] > b[i] {
			return false
		}
	}
	return true
}

func (s *labelSearch) expand(i int32) {
	from, c := s.labels[i], &s.course
	leg, at := from.leg, from.node
	if c.nodes.get(on(leg, at)) {
		s.offer(label{place: place{node: at, leg: leg + 1}, via: topo.NoLink, parent: i, seen: from.seen}, nil)
	}
	if from.spent || !c.mayLeave(leg, at) {
		return
	}
	arcs := s.g.Out(at)
	s.budget.Spend(1 + len(arcs)/arcsPerStep)
	for k := range arcs {
		a := &arcs[k]
		bit := s.watch.bit(a.Node)
		if from.seen&bit != 0 || !s.mayEnter(leg, a.Node) || s.barred.get(on(leg, a.Node)) || !s.filter.Admits(at, a) {
			continue
		}
		if len(c.stops[leg].Avoid) > 0 && c.avoids(leg, s.g.Network, a.Link) {
			continue
		}
		next := label{place: place{node: a.Node, leg: leg}, via: a.Link, parent: i, seen: from.seen | bit}
		next.spent = c.stops[leg].Strict && !c.inside(leg, at, a.Node)
		if !next.spent || c.nodes.get(on(leg, a.Node)) {
			s.offer(next, a)
		}
		for c.links.get(on(next.leg, a.Link)) {
			next.leg, next.spent = next.leg+1, false
			s.offer(next, a)
		}
	}
}

// offer queues a label unless it is beaten or cannot stay within the limits.
func (s *labelSearch) offer(l label, a *graph.Arc) {
	var buffer [maxGauges]int64
	sums := buffer[:copy(buffer[:], s.sumsOf(l.parent))]
	for k := 0; a != nil && k < len(sums); k++ {
		sums[k] += s.toll(&s.gauges[k], a)
	}
	l.seen &= s.watch.needed[l.leg]
	if s.beaten(s.settled.get(l.key()), l.seen, sums) {
		return
	}
	var key int64
	for k := len(sums) - 1; k >= 0; k-- {
		ga := &s.gauges[k]
		total := sums[k] + s.rest(ga, l.leg, l.node)
		switch {
		case total > ga.limit:
			return
		case k == 0:
			key += total
		case s.bias != nil:
			key += int64(min(s.bias[k]*float64(total), graph.Unreached/float64(maxGauges)))
		}
	}
	s.budget.Spend(1)
	s.heap.Push(key, int32(len(s.labels)))
	s.labels, s.sums = append(s.labels, l), append(s.sums, sums...)
}

// hop is a link of a walk, the node that it enters, and the leg it is taken on.
type hop struct {
	link topo.LinkID
	node topo.NodeID
	leg  int32
}

func (s *labelSearch) walk(end int32) []hop {
	var walk []hop
	for i := end; i != 0; i = s.labels[i].parent {
		if l := &s.labels[i]; l.via != topo.NoLink {
			walk = append(walk, hop{l.via, l.node, s.labels[l.parent].leg})
		}
	}
	slices.Reverse(walk)
	return walk
}

func linksOf(walk []hop) []topo.LinkID {
	links := make([]topo.LinkID, len(walk))
	for i, h := range walk {
		links[i] = h.link
	}
	return links
}
