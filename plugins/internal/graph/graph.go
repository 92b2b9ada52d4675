// Package graph is the network in the form that searches want: for each node,
// one flat array of arcs with everything that a search reads.
//
// An algorithm keeps one [Cache], and asks it for the [Graph] of the snapshot
// that it is given. A [Filter] tells which arcs a demand may use, and a [Search]
// finds shortest paths over them. [Heap], [Labels] and [Table] are the parts for
// searches of other kinds. All but Cache and Graph are for one goroutine at a
// time, are ready as zero values, and are meant to be kept in a sync.Pool.
package graph

import (
	"math"
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

// MaxCost is the most that an arc can cost.
const MaxCost = math.MaxUint32

// Metrics is the number of metrics.
const Metrics = int(topo.MetricDelayVariation) + 1

// Arc is a link as seen from one of its ends.
type Arc struct {
	// Node is the other end: To among a node's Out, and From among its In.
	Node topo.NodeID
	Link topo.LinkID

	cost   [Metrics]uint32
	groups uint32
	// free is unreserved at every priority, and is all there is at priority
	// tightFrom and the weaker ones.
	free      topo.Bandwidth
	tightFrom uint8
	flags     arcFlags
}

type arcFlags uint8

const (
	flagUnusable    arcFlags = 1 << iota // down or drained, or an end is down
	flagDrainedEnd                       // of use only to demands that end there
	flagSlotted                          // of use only to circuits
	flagUnprotected                      // no fast reroute
	flagSRLGs                            // in some risk group
)

// Cost is [topo.Link.Cost], except that a delay stops at [MaxCost] (71 minutes).
func (a *Arc) Cost(m topo.Metric) int64 { return int64(a.cost[m]) }

func costOf(l *topo.Link, m topo.Metric) uint32 { return uint32(min(l.Cost(m), MaxCost)) }

// arcOf returns a link as seen from its From. ends are the flags of both its nodes.
func arcOf(l *topo.Link, ends arcFlags) Arc {
	a := Arc{Node: l.To, Link: l.ID, groups: l.AdminGroups, free: l.Unreserved(0)}
	for m := range a.cost {
		a.cost[m] = costOf(l, topo.Metric(m))
	}
	if l.Usage != nil || l.Advertised != nil {
		for p := uint8(1); p < topo.Priorities; p++ {
			if free := l.Unreserved(p); free < a.free {
				a.free, a.tightFrom = free, p
			} else if free > a.free {
				a.tightFrom = p + 1
			}
		}
	}
	a.flags = ends | flagUnusable.when(l.Down || l.Drained) |
		flagSlotted.when(!l.CarriesPackets()) |
		flagUnprotected.when(!l.FastReroute) |
		flagSRLGs.when(len(l.SRLGs) > 0)
	return a
}

func flagsOf(n *topo.Node) arcFlags {
	return flagUnusable.when(n.Down) | flagDrainedEnd.when(n.Drained)
}

// arcMaker returns a function that gives a link's arc, and its From. If many are
// wanted it makes all at once, since reading links in order is several times as
// fast as reading them node by node.
func arcMaker(network *topo.Snapshot, wanted int) func(topo.LinkID) (Arc, topo.NodeID) {
	if wanted <= network.LinkSpan()/4 {
		return func(id topo.LinkID) (Arc, topo.NodeID) {
			l := network.Link(id)
			return arcOf(l, flagsOf(network.Node(l.From))|flagsOf(network.Node(l.To))), l.From
		}
	}
	flags := make([]arcFlags, network.NodeSpan())
	for n := range network.Nodes() {
		flags[n.ID] = flagsOf(n)
	}
	arcs, from := make([]Arc, network.LinkSpan()), make([]topo.NodeID, network.LinkSpan())
	for l := range network.Links() {
		arcs[l.ID], from[l.ID] = arcOf(l, flags[l.From]|flags[l.To]), l.From
	}
	return func(id topo.LinkID) (Arc, topo.NodeID) { return arcs[id], from[id] }
}

func (f arcFlags) when(set bool) arcFlags {
	if set {
		return f
	}
	return 0
}

const (
	fanBits = 6
	fan     = 1 << fanBits
)

// adjacency is the arcs of each node in one direction. Versions share the
// branches, leaves and arrays that are the same in both.
type (
	adjacency []*branch
	branch    [fan]*leaf
	leaf      [fan][]Arc
)

func (adj adjacency) of(n topo.NodeID) []Arc {
	if top := uint(n) >> (2 * fanBits); top < uint(len(adj)) && adj[top] != nil {
		if l := adj[top][n>>fanBits&(fan-1)]; l != nil {
			return l[n&(fan-1)]
		}
	}
	return nil
}

// with returns adj with the arcs of some nodes made afresh. It reorders nodes.
func (adj adjacency) with(nodes []topo.NodeID, links func(topo.NodeID) []topo.LinkID, arc func(topo.LinkID) Arc) adjacency {
	if len(nodes) == 0 {
		return adj
	}
	nodes = distinct(nodes)
	next := make(adjacency, max(len(adj), int(nodes[len(nodes)-1])>>(2*fanBits)+1))
	copy(next, adj)
	for owned := -1; len(nodes) > 0; {
		top, mid := int(nodes[0])>>(2*fanBits), nodes[0]>>fanBits&(fan-1)
		if top != owned {
			next[top], owned = cloneOrNew(next[top]), top
		}
		l := cloneOrNew(next[top][mid])
		next[top][mid] = l
		run, size := 0, 0
		for ; run < len(nodes) && nodes[run]>>fanBits == nodes[0]>>fanBits; run++ {
			size += len(links(nodes[run]))
		}
		arcs := make([]Arc, 0, size)
		for _, n := range nodes[:run] {
			for _, id := range links(n) {
				arcs = append(arcs, arc(id))
			}
			l[n&(fan-1)], arcs = slices.Clip(arcs), arcs[len(arcs):]
		}
		nodes = nodes[run:]
	}
	return next
}

// distinct sorts nodes in place and drops repeats, in linear time if they are many.
func distinct(nodes []topo.NodeID) []topo.NodeID {
	span := int(slices.Max(nodes)) + 1
	if len(nodes) < span/8 {
		slices.Sort(nodes)
		return slices.Compact(nodes)
	}
	present := make([]bool, span)
	for _, n := range nodes {
		present[n] = true
	}
	nodes = nodes[:0]
	for n := range present {
		if present[n] {
			nodes = append(nodes, topo.NodeID(n))
		}
	}
	return nodes
}

func cloneOrNew[T any](p *T) *T {
	if p == nil {
		return new(T)
	}
	return new(*p)
}

// Graph is one version of the network. It is immutable.
type Graph struct {
	// Network is the snapshot that the graph mirrors.
	Network *topo.Snapshot

	out, in adjacency
	guides  [Metrics]guide
	builder *builder
}

// Out returns the arcs that leave a node, usable or not.
func (g *Graph) Out(n topo.NodeID) []Arc { return g.out.of(n) }

// In returns the arcs that reach a node, usable or not.
func (g *Graph) In(n topo.NodeID) []Arc { return g.in.of(n) }

// derive makes the graph of another version, earlier or later, in time
// proportional to the links at the nodes that the difference touches.
func (g *Graph) derive(network *topo.Snapshot) *Graph {
	delta := network.Since(g.Network)
	tails := make([]topo.NodeID, 0, len(delta.Links))
	heads := make([]topo.NodeID, 0, len(delta.Links))
	touch := func(l *topo.Link) {
		if l != nil {
			tails, heads = append(tails, l.From), append(heads, l.To)
		}
	}
	for _, l := range delta.Links {
		touch(l)
		if old := g.Network.Link(l.ID); old != nil && !sameEnds(old, l) {
			touch(old) // g is of another network altogether
		}
	}
	for _, id := range delta.RemovedLinks {
		touch(g.Network.Link(id))
	}
	for _, n := range delta.Nodes {
		if old := g.Network.Node(n.ID); old != nil && (old.Down != n.Down || old.Drained != n.Drained) {
			for _, id := range slices.Concat(network.Out(n.ID), network.In(n.ID)) {
				touch(network.Link(id))
			}
		}
	}
	next := &Graph{Network: network, builder: g.builder}
	arc := arcMaker(network, len(tails))
	next.out = g.out.with(tails, network.Out, func(id topo.LinkID) Arc {
		a, _ := arc(id)
		return a
	})
	next.in = g.in.with(heads, network.In, func(id topo.LinkID) Arc {
		a, from := arc(id)
		a.Node = from
		return a
	})
	for m := range next.guides {
		next.guides[m] = g.guides[m].after(g.Network, &delta, next, topo.Metric(m))
	}
	return next
}

func sameEnds(a, b *topo.Link) bool { return a.From == b.From && a.To == b.To }
