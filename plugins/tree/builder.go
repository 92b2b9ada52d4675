package tree

import (
	"math/rand/v2"
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/plugins/internal/route"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

const infinite = graph.Unreached

// arcID indexes a builder's arcs. As a node's parent, it may also be one of the
// negative values below.
type arcID int32

const (
	outside arcID = -1 - iota // the node is not on the tree
	origin                    // it is the source
	loose                     // it heads a subtree that has been cut off
)

// arc is a link that the demand may use.
type arc struct {
	from, to topo.NodeID
	// weight is what the search in hand minimises. It is infinite while banned.
	weight int64
}

// terms are the parts of an arc that searches seldom read.
type terms struct {
	*graph.Arc
	penalty int64
	// bans counts the reasons to keep off it, and used those to have it.
	bans, used int32
}

type node struct {
	parent   arcID
	branches int32
	// leaf says that it is wanted, and kept that it is the source or on Keep.
	leaf, kept, noBranch, tooFar bool
}

// builder grows the trees of one demand, on a copy of the network that has only
// the links which the demand admits.
type builder struct {
	demand   *algo.Demand
	steiner  bool // the objective is the least total cost
	budget   *route.Budget
	random   *rand.Rand
	arcs     []arc
	terms    []terms
	firstOut []arcID // the arcs from node n are those from firstOut[n] to firstOut[n+1]
	firstIn  []int32 // likewise into in, which is filled when it is first needed
	in       []arcID
	kept     []arcID // each after the one that feeds it
	leaves   []topo.NodeID

	// The tree in hand.
	nodes   []node
	weight  int64
	journal []change
	// limited makes the tree honour the nodes that cannot branch.
	limited bool

	labels   graph.Labels
	heap     graph.Heap
	attached graph.Table[topo.NodeID, bool]
	stack    []topo.NodeID
	sums     []int64
}

// change is a node's parent before it was set.
type change struct {
	node   topo.NodeID
	parent arcID
}

func resized[T any](list []T, n int) []T {
	list = slices.Grow(list[:0], n)[:n]
	clear(list)
	return list
}

// load readies the builder for a demand. It fails if Keep is not a tree.
func (b *builder) load(g *graph.Graph, f *graph.Filter, d *algo.Demand, steiner bool, budget *route.Budget) bool {
	network := g.Network
	span := network.NodeSpan()
	b.demand, b.steiner, b.budget, b.random = d, steiner, budget, rand.New(rand.NewPCG(1, 2))
	b.nodes, b.firstOut, b.sums = resized(b.nodes, span), resized(b.firstOut, span+1), resized(b.sums, span)
	b.arcs, b.terms, b.in, b.kept, b.leaves, b.journal = b.arcs[:0], b.terms[:0], b.in[:0], b.kept[:0], b.leaves[:0], b.journal[:0]

	keep := make(map[topo.LinkID]bool, len(d.Tree.Keep))
	b.nodes[d.Source].kept = true
	for _, id := range d.Tree.Keep {
		l := network.Link(id)
		if l == nil || b.nodes[l.To].kept && !keep[id] {
			return false
		}
		keep[id], b.nodes[l.To].kept = true, true
	}
	for n := range topo.NodeID(span) {
		b.firstOut[n], b.nodes[n].parent = arcID(len(b.arcs)), outside
		at, out := network.Node(n), g.Out(n)
		if at == nil {
			continue
		}
		b.nodes[n].noBranch = at.NoBranch
		through := !at.Drained || n == d.Source // a drained leaf feeds no other
		for i := range out {
			a := &out[i]
			if kept := b.nodes[a.Node].kept; kept && keep[a.Link] || !kept && through && f.Admits(n, a) {
				b.arcs, b.terms = append(b.arcs, arc{from: n, to: a.Node}), append(b.terms, terms{Arc: a})
			}
		}
	}
	b.firstOut[span] = arcID(len(b.arcs))
	budget.Spend(span / 4)
	b.markBranching(network)
	if !b.orderKept(len(keep)) {
		return false
	}
	b.markLeaves(network)
	return true
}

func (b *builder) markBranching(network *topo.Snapshot) {
	t := b.demand.Tree
	if len(t.Branch) > 0 {
		for n := range b.nodes {
			b.nodes[n].noBranch = true
		}
	}
	for _, n := range t.Branch {
		if at := network.Node(n); at != nil {
			b.nodes[n].noBranch = at.NoBranch
		}
	}
	for _, n := range t.NonBranch {
		if network.Node(n) != nil {
			b.nodes[n].noBranch = true
		}
	}
}

// orderKept lists the kept arcs, and reports whether the source feeds them all.
func (b *builder) orderKept(count int) bool {
	for n, next := b.demand.Source, 0; count > 0; next++ {
		for a := b.firstOut[n]; a < b.firstOut[n+1]; a++ {
			if b.nodes[b.arcs[a].to].kept {
				b.kept = append(b.kept, a)
			}
		}
		if next == len(b.kept) {
			break
		}
		n = b.arcs[b.kept[next]].to
	}
	return len(b.kept) == count
}

// markLeaves lists those to reach: all but the ones that no path within the
// bounds leads to.
func (b *builder) markLeaves(network *topo.Snapshot) {
	for _, n := range b.demand.Tree.Leaves {
		if network.Node(n) != nil && !b.nodes[n].leaf {
			b.nodes[n].leaf, b.leaves = true, append(b.leaves, n)
		}
	}
	for _, bound := range b.demand.Bounds {
		b.weigh(only(bound.Metric))
		b.reset()
		b.sweep()
		b.leaves = slices.DeleteFunc(b.leaves, func(n topo.NodeID) bool {
			b.nodes[n].tooFar = !b.nodes[n].kept && b.labels.Dist(n) > bound.Max
			b.nodes[n].leaf = !b.nodes[n].tooFar
			return b.nodes[n].tooFar
		})
	}
	for i, a := range b.arcs { // to pass such a leaf would be to reach it
		if b.nodes[a.to].tooFar {
			b.terms[i].bans++
		}
	}
}

// into returns the arcs that reach a node.
func (b *builder) into(n topo.NodeID) []arcID {
	if len(b.in) != len(b.arcs) || len(b.arcs) == 0 {
		b.firstIn, b.in = resized(b.firstIn, len(b.nodes)+2), resized(b.in, len(b.arcs))
		for _, a := range b.arcs {
			b.firstIn[a.to+2]++
		}
		for i := 2; i < len(b.firstIn); i++ {
			b.firstIn[i] += b.firstIn[i-1]
		}
		for i, a := range b.arcs {
			b.in[b.firstIn[a.to+1]] = arcID(i)
			b.firstIn[a.to+1]++
		}
	}
	return b.in[b.firstIn[n]:b.firstIn[n+1]]
}

// A mix is how much each metric counts in an arc's weight.
type mix [graph.Metrics]float64

func only(m topo.Metric) (x mix) {
	x[m] = 1
	return x
}

// maxWeight keeps the sum of any number of weights from overflowing.
const maxWeight = 1 << 38

// weigh sets the arcs' weights. A tree in hand must be reset or restored after it.
func (b *builder) weigh(x mix) {
	single := topo.Metric(max(0, slices.Index(x[:], 1)))
	plain := x == only(single)
	for i := range b.arcs {
		t := &b.terms[i]
		weight := t.Cost(single)
		if !plain {
			var sum float64
			for m, share := range x {
				sum += share * float64(t.Cost(topo.Metric(m)))
			}
			weight = int64(min(sum, maxWeight))
		}
		if b.arcs[i].weight = min(weight+t.penalty, maxWeight); t.bans > 0 {
			b.arcs[i].weight = infinite
		}
	}
}

// reset makes the tree in hand the kept one.
func (b *builder) reset() { b.restore(b.kept) }

// restore makes the tree in hand that of some arcs.
func (b *builder) restore(arcs []arcID) {
	for n := range b.nodes {
		b.nodes[n].parent, b.nodes[n].branches = outside, 0
	}
	b.nodes[b.demand.Source].parent, b.weight = origin, 0
	for _, a := range arcs {
		b.link(b.arcs[a].to, a)
	}
	b.journal = b.journal[:0]
}

// set gives a node another parent, in a way that can be undone.
func (b *builder) set(n topo.NodeID, parent arcID) {
	b.journal = append(b.journal, change{n, b.nodes[n].parent})
	b.link(n, parent)
}

func (b *builder) link(n topo.NodeID, parent arcID) {
	if old := b.nodes[n].parent; old >= 0 {
		b.nodes[b.arcs[old].from].branches--
		b.weight -= b.arcs[old].weight
	}
	if b.nodes[n].parent = parent; parent >= 0 {
		b.nodes[b.arcs[parent].from].branches++
		b.weight += b.arcs[parent].weight
	}
}

// undo takes back the changes since the journal was last emptied.
func (b *builder) undo() {
	for _, c := range slices.Backward(b.journal) {
		b.link(c.node, c.parent)
	}
	b.journal = b.journal[:0]
}

// above returns the parent of a node that has one.
func (b *builder) above(n topo.NodeID) topo.NodeID { return b.arcs[b.nodes[n].parent].from }

// open reports whether another branch may start at a node of the tree.
func (b *builder) open(n topo.NodeID) bool {
	return !b.limited || !b.nodes[n].noBranch || b.nodes[n].branches == 0
}

// prune removes a node that leads to no leaf, and then its parent likewise.
func (b *builder) prune(n topo.NodeID) {
	for at := &b.nodes[n]; at.branches == 0 && !at.leaf && !at.kept && at.parent >= 0; at = &b.nodes[n] {
		up := b.above(n)
		b.set(n, outside)
		n = up
	}
}
