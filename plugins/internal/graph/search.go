package graph

import "github.com/pcekit/pcekit/sdk/topo"

// Search finds shortest paths, and leaves them in its Labels. The nodes that it
// is given must be below the network's NodeSpan.
type Search struct {
	Labels
	// Visited counts the nodes that the last search settled.
	Visited int

	heap Heap
	ties []topo.NodeID

	probed Table[topo.NodeID, struct{}]
	queue  []topo.NodeID
}

// A search that has visited firstProbe nodes, and again at each multiple of
// that by probeGrowth, spends a share of that on asking whether the target is
// cut off. Failures mostly isolate a few nodes, which is quick to see from
// their side and takes the whole network from the other.
const (
	firstProbe  = 128
	probeGrowth = 4
	probeShare  = 16
)

// Path searches from source to target by A*, and returns the least cost, or
// [Unreached]. [Labels.Links] of the target then gives the path.
func (s *Search) Path(g *Graph, f *Filter, m topo.Metric, source, target topo.NodeID) int64 {
	estimate := g.Estimate(m, source, target)
	s.start(g)
	s.Set(source, 0, topo.NoNode, topo.NoLink)
	labels, epoch := s.labels, s.epoch
	labels[source].estimate = int32(estimate.From(source))
	// Nodes whose key equals the least go on a stack and skip the heap. Along a
	// shortest path to a landmark, all do.
	ties, least := append(s.ties[:0], source), int64(labels[source].estimate)
	cost, probeAt := int64(Unreached), firstProbe
	for len(ties) > 0 || s.heap.Len() > 0 {
		var at topo.NodeID
		if last := len(ties) - 1; last >= 0 {
			at, ties = ties[last], ties[:last]
		} else {
			key, item := s.heap.Pop()
			if least, at = key, topo.NodeID(item); key != labels[at].dist+int64(labels[at].estimate) {
				continue
			}
		}
		here := labels[at].dist
		if s.Visited++; at == target {
			cost = here
			break
		}
		if s.Visited == probeAt {
			if s.enclosed(g, f, target, probeAt/probeShare) {
				break
			}
			probeAt *= probeGrowth
		}
		arcs := g.out.of(at)
		for i := range arcs {
			a := &arcs[i]
			dist, l := here+a.Cost(m), &labels[a.Node]
			if l.epoch == epoch && dist >= l.dist || !f.passes(a) && !f.examine(at, a) {
				continue
			}
			rest := estimate.From(a.Node)
			*l = label{dist, int32(rest), epoch, at, a.Link}
			if dist+rest == least {
				ties = append(ties, a.Node)
			} else {
				s.heap.Push(dist+rest, int32(a.Node))
			}
		}
	}
	s.ties = ties
	g.Visited(m, s.Visited)
	return cost
}

// enclosed reports whether fewer than limit nodes lead to the target, none of
// which the search has reached.
func (s *Search) enclosed(g *Graph, f *Filter, target topo.NodeID, limit int) bool {
	s.probed.Reset(g.Network.NodeSpan())
	s.probed.Add(target)
	s.queue = append(s.queue[:0], target)
	for next := 0; next < len(s.queue); next++ {
		at := s.queue[next]
		if len(s.queue) >= limit || s.Dist(at) != Unreached {
			return false
		}
		arcs := g.in.of(at)
		for i := range arcs {
			if a := &arcs[i]; !s.probed.Has(a.Node) && f.Admits(at, a) {
				s.probed.Add(a.Node)
				s.queue = append(s.queue, a.Node)
			}
		}
	}
	return true
}

// From labels every node with its least cost from any of the roots. A nil
// filter admits every link, even one that is down.
func (s *Search) From(g *Graph, f *Filter, m topo.Metric, roots ...topo.NodeID) {
	s.sweep(g, g.out, f, m, roots)
}

// To is [Search.From] against the links: the least cost to any of the roots.
func (s *Search) To(g *Graph, f *Filter, m topo.Metric, roots ...topo.NodeID) {
	s.sweep(g, g.in, f, m, roots)
}

func (s *Search) start(g *Graph) {
	s.Reset(g.Network.NodeSpan())
	s.heap.Reset()
	s.Visited = 0
}

func (s *Search) sweep(g *Graph, adj adjacency, f *Filter, m topo.Metric, roots []topo.NodeID) {
	s.start(g)
	for _, root := range roots {
		s.Set(root, 0, topo.NoNode, topo.NoLink)
		s.heap.Push(0, int32(root))
	}
	for s.heap.Len() > 0 {
		here, item := s.heap.Pop()
		at := topo.NodeID(item)
		if here != s.labels[at].dist {
			continue
		}
		s.Visited++
		arcs := adj.of(at)
		for i := range arcs {
			a := &arcs[i]
			if dist := here + a.Cost(m); dist < s.Dist(a.Node) && (f == nil || f.passes(a) || f.examine(at, a)) {
				s.Set(a.Node, dist, at, a.Link)
				s.heap.Push(dist, int32(a.Node))
			}
		}
	}
}
