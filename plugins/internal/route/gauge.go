package route

import (
	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/topo"
)

// gauge is a quantity that a path adds up, with a limit, and a lower bound on
// what the rest of a path adds from any node on any leg.
type gauge struct {
	metric topo.Metric
	back   bool // of the reverse links
	limit  int64

	legs []ball
}

// ball is Dijkstra's search backwards from the stop that ends a leg. It grows
// only as far as it is asked, so a local demand costs little on a large network.
type ball struct {
	dist   sparse[int64] // plus one
	heap   graph.Heap
	beyond int64 // the least that the later legs add
}

func (s *labelSearch) toll(ga *gauge, a *graph.Arc) int64 {
	if ga.back {
		return s.linkToll(ga, s.g.Network.Link(a.Link))
	}
	return a.Cost(ga.metric)
}

func (s *labelSearch) linkToll(ga *gauge, l *topo.Link) int64 {
	if ga.back {
		l = s.g.Network.Link(l.Reverse)
	}
	return min(l.Cost(ga.metric), graph.MaxCost)
}

// calibrate readies a gauge's lower bounds, from the last leg to the first.
func (s *labelSearch) calibrate(ga *gauge) {
	ga.legs = resized(ga.legs, len(s.course.stops))
	for leg := s.course.legs() - 1; leg >= 0; leg-- {
		b, stop := &ga.legs[leg], &s.course.stops[leg]
		b.dist.reset()
		b.heap.Reset()
		b.beyond = graph.Unreached
		root := func(start, end topo.NodeID, dist int64) {
			b.reach(start, dist)
			b.beyond = min(b.beyond, s.rest(ga, leg+1, end))
		}
		for _, n := range stop.Nodes {
			if s.g.Network.Node(n) != nil {
				root(n, n, 0)
			}
		}
		for _, id := range stop.Links {
			if s.filter.AdmitsLink(id) {
				l := s.g.Network.Link(id)
				root(l.From, l.To, s.linkToll(ga, l))
				if s.course.links.get(on(leg+1, id)) { // it meets the next stop too
					b.beyond = min(b.beyond, ga.legs[leg+1].beyond)
				}
			}
		}
		s.budget.Spend(len(stop.Nodes) + len(stop.Links))
	}
}

// resized returns a slice of length n that keeps the old elements' buffers.
func resized[T any](s []T, n int) []T {
	if n > cap(s) {
		return append(s[:cap(s)], make([]T, n-cap(s))...)
	}
	return s[:n]
}

func (b *ball) reach(n topo.NodeID, dist int64) {
	if known := b.dist.at(uint64(n)); *known == 0 || dist < *known-1 {
		*known = dist + 1
		b.heap.Push(dist, int32(n))
	}
}

// rest is the lower bound from a node on a leg, or graph.Unreached. When the
// budget is gone it makes do with the radius that the ball has.
func (s *labelSearch) rest(ga *gauge, leg int32, n topo.NodeID) int64 {
	if leg == s.course.legs() {
		return 0
	}
	b := &ga.legs[leg]
	for b.beyond < graph.Unreached {
		dist := b.dist.get(uint64(n)) - 1
		switch {
		case dist >= 0 && (b.heap.Len() == 0 || dist <= b.heap.Min()):
			return dist + b.beyond
		case b.heap.Len() == 0:
			return graph.Unreached
		case b.heap.Min()+b.beyond > ga.limit || !s.budget.Above(0):
			return b.heap.Min() + b.beyond
		}
		s.grow(ga, leg)
	}
	return graph.Unreached
}

func (s *labelSearch) grow(ga *gauge, leg int32) {
	b := &ga.legs[leg]
	dist, item := b.heap.Pop()
	at := topo.NodeID(item)
	if dist != b.dist.get(uint64(at))-1 || !s.mayEnter(leg, at) {
		return
	}
	arcs := s.g.In(at)
	s.budget.Spend(1 + len(arcs)/arcsPerStep)
	for i := range arcs {
		if a := &arcs[i]; s.course.mayLeave(leg, a.Node) && s.filter.Admits(at, a) {
			b.reach(a.Node, dist+s.toll(ga, a))
		}
	}
}
