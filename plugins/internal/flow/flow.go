// Package flow computes minimum-cost flows by successive shortest paths. With
// unit capacities that is Suurballe's method for disjoint paths.
//
// The residual network is never built: a search reads the graph's own arcs and
// the few that carry flow, so its cost depends on the region that it explores.
package flow

import (
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Problem says where flow may go.
type Problem struct {
	Graph  *graph.Graph
	Metric topo.Metric
	Source topo.NodeID
	// Sinks take flow in and let none through.
	Sinks []topo.NodeID
	// Capacity is what an arc at a node can carry, or 0.
	Capacity func(at topo.NodeID, a *graph.Arc) int64
	// DisjointNodes lets one unit through each node. Capacities must be 0 or 1.
	DisjointNodes bool
	// Undirected lets flow run against links as well as along them.
	Undirected bool
}

// Hop is a step of a path: over a link, to a node.
type Hop struct {
	Link topo.LinkID
	To   topo.NodeID
}

// Path is a part of a flow that takes one way from the source to a sink.
type Path struct {
	Hops         []Hop
	Cost, Amount int64
}

// Links returns the links of the path.
func (p Path) Links() []topo.LinkID {
	links := make([]topo.LinkID, len(p.Hops))
	for i, hop := range p.Hops {
		links[i] = hop.Link
	}
	return links
}

// edge is a link and a direction: twice the link's ID, plus one if against it.
type edge int32

// stream is the flow on one edge.
type stream struct {
	edge                   edge
	from, to               topo.NodeID
	cost, capacity, amount int64
	next                   int32 // the next stream into the same node, or 0
}

// state is twice a node's ID, plus one for its entrance. Only a node that is
// full has an entrance apart from the rest of it.
type state int32

func nodeState(n topo.NodeID) state { return state(2 * n) }
func (s state) node() topo.NodeID   { return topo.NodeID(s / 2) }

// step is how a search reached a state.
type step struct {
	dist, height int64
	parent       state
	// Either undone is the stream that was run backwards, or the step went
	// along edge, or it stayed within a node and room is 0.
	undone int32
	edge   edge
	room   int64
}

// Flow is a flow under construction. The zero value is ready for [Flow.Begin].
type Flow struct {
	// Visited counts the nodes that the last Push settled.
	Visited int

	p        Problem
	estimate graph.Estimate
	streams  []stream // from index 1
	onEdge   graph.Table[edge, int32]
	into     graph.Table[topo.NodeID, int32]
	// heights override the estimate. With them no residual edge costs less than
	// it descends, so A* stays exact although undoing flow has a negative cost.
	heights graph.Table[state, int64]

	steps   graph.Table[state, step]
	settled []state
	heap    graph.Heap
}

// Begin starts from no flow.
func (f *Flow) Begin(p Problem) {
	f.p, f.estimate, f.streams = p, graph.Estimate{}, append(f.streams[:0], stream{})
	if !p.Undirected {
		f.estimate = p.Graph.Estimate(p.Metric, p.Source, p.Sinks[0])
	}
	f.onEdge.Reset(2 * p.Graph.Network.LinkSpan())
	f.into.Reset(p.Graph.Network.NodeSpan())
	f.heights.Reset(2 * p.Graph.Network.NodeSpan())
}

// Push sends up to most to a sink along one path, rerouting earlier flow where
// that is cheaper, and returns how much went. The flow is always the cheapest
// that brings each sink what it has.
func (f *Flow) Push(sink topo.NodeID, most int64) int64 {
	start, goal := nodeState(f.p.Source), nodeState(sink)
	found := f.search(start, goal)
	if f.Visited = len(f.settled); !f.p.Undirected {
		f.p.Graph.Visited(f.p.Metric, f.Visited)
	}
	if !found {
		return 0
	}
	last := f.steps.At(goal)
	for _, s := range f.settled {
		*f.heights.At(s) = last.dist + last.height - f.steps.At(s).dist
	}
	for s := goal; s != start; s = f.steps.At(s).parent {
		if room := f.steps.At(s).room; room > 0 {
			most = min(most, room)
		}
	}
	for s := goal; s != start; s = f.steps.At(s).parent {
		switch st := f.steps.At(s); {
		case st.undone != 0:
			f.streams[st.undone].amount -= most
		case st.room > 0:
			f.streamOf(st, s.node()).amount += most
			*f.heights.At(s | 1) = f.height(s)
		}
	}
	return most
}

func (f *Flow) streamOf(st *step, to topo.NodeID) *stream {
	i := f.onEdge.At(st.edge)
	if *i == 0 {
		*i = int32(len(f.streams))
		cost, first := st.dist-f.steps.At(st.parent).dist, f.into.At(to)
		f.streams = append(f.streams, stream{st.edge, st.parent.node(), to, cost, st.room, 0, *first})
		*first = *i
	}
	return &f.streams[*i]
}

func (f *Flow) height(s state) int64 {
	if f.heights.Has(s) {
		return *f.heights.At(s)
	}
	return f.estimate.From(s.node())
}

// widestInto returns the stream that brings most to a node, or 0 if none does.
func (f *Flow) widestInto(n topo.NodeID) (widest int32) {
	for i := f.into.Get(n); i != 0; i = f.streams[i].next {
		if f.streams[i].amount > f.streams[widest].amount {
			widest = i
		}
	}
	return widest
}

func (f *Flow) full(n topo.NodeID) bool {
	return f.p.DisjointNodes && f.widestInto(n) != 0 && !slices.Contains(f.p.Sinks, n)
}

func (f *Flow) search(start, goal state) bool {
	f.steps.Reset(2 * f.p.Graph.Network.NodeSpan())
	f.heap.Reset()
	f.settled = f.settled[:0]
	f.reach(start, step{})
	for f.heap.Len() > 0 {
		key, item := f.heap.Pop()
		s := state(item)
		here := f.steps.At(s)
		if key != here.dist+here.height {
			continue
		}
		if f.settled = append(f.settled, s); s == goal {
			return true
		}
		f.expand(s, here.dist)
	}
	return false
}

func (f *Flow) expand(s state, dist int64) {
	n, entrance := s.node(), s&1 != 0
	// Undoing comes first and so wins ties: even at no cost, flow never runs
	// both ways between two nodes.
	if f.full(n) && !entrance {
		f.reach(s|1, step{dist: dist, parent: s})
	} else {
		for i := f.into.Get(n); i != 0; i = f.streams[i].next {
			if st := &f.streams[i]; st.amount > 0 {
				f.reach(nodeState(st.from), step{dist: dist - st.cost, parent: s, undone: i, room: st.amount})
			}
		}
	}
	if entrance || slices.Contains(f.p.Sinks, n) {
		return
	}
	f.follow(s, dist, f.p.Graph.Out(n), 0)
	if f.p.Undirected {
		f.follow(s, dist, f.p.Graph.In(n), 1)
	}
}

func (f *Flow) follow(s state, dist int64, arcs []graph.Arc, against edge) {
	for i := range arcs {
		a := &arcs[i]
		next, st := nodeState(a.Node), step{dist: dist + a.Cost(f.p.Metric), parent: s, edge: edge(2*a.Link) + against}
		fed := f.into.Has(a.Node)
		if fed && f.full(a.Node) {
			next |= 1
		}
		if !f.improves(next, st.dist) {
			continue
		}
		if fed && f.onEdge.Has(st.edge) {
			used := &f.streams[f.onEdge.Get(st.edge)]
			st.room = used.capacity - used.amount
		} else {
			st.room = f.p.Capacity(s.node(), a)
		}
		if st.room > 0 {
			f.reach(next, st)
		}
	}
}

func (f *Flow) improves(s state, dist int64) bool {
	return !f.steps.Has(s) || dist < f.steps.At(s).dist
}

func (f *Flow) reach(s state, st step) {
	if f.improves(s, st.dist) {
		st.height = f.height(s)
		*f.steps.At(s) = st
		f.heap.Push(st.dist+st.height, int32(s))
	}
}

// Take removes from the flow one loop-free path to a sink, following the widest
// streams, or reports that none is left. No Push may follow.
func (f *Flow) Take(sink topo.NodeID) (Path, bool) {
	var way []int32 // streams, from the sink backwards
	for at := sink; at != f.p.Source; {
		i := f.widestInto(at)
		if i == 0 {
			return Path{}, false
		}
		way, at = append(way, i), f.streams[i].from
		if loop := slices.IndexFunc(way, func(i int32) bool { return f.streams[i].to == at }); loop >= 0 {
			f.drain(way[loop:])
			way = way[:loop]
		}
	}
	p := Path{Hops: make([]Hop, 0, len(way)), Amount: f.drain(way)}
	for _, i := range slices.Backward(way) {
		p.Hops = append(p.Hops, Hop{topo.LinkID(f.streams[i].edge / 2), f.streams[i].to})
		p.Cost += f.streams[i].cost
	}
	return p, true
}

// drain takes off some streams as much as all of them carry.
func (f *Flow) drain(way []int32) int64 {
	amount := f.streams[way[0]].amount
	for _, i := range way {
		amount = min(amount, f.streams[i].amount)
	}
	for _, i := range way {
		f.streams[i].amount -= amount
	}
	return amount
}
