package tree

import (
	"cmp"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// A shape is a finished tree.
type shape struct {
	// arcs and links are the same, each after the one that feeds it.
	arcs      []arcID
	links     []topo.LinkID
	unreached []topo.NodeID
	score     score
}

// score ranks trees: by the leaves that they miss, then by the objective, and
// among shortest-path trees by the sum of the ways to the leaves.
type score struct {
	missed         int
	objective, tie int64
}

func (s score) less(o score) bool {
	return cmp.Or(cmp.Compare(s.missed, o.missed), cmp.Compare(s.objective, o.objective), cmp.Compare(s.tie, o.tie)) < 0
}

// A plan is a tree for each demand.
type plan []shape

func (p plan) score() (sum score) {
	for _, t := range p {
		sum = score{sum.missed + t.score.missed, sum.objective + t.score.objective, sum.tie + t.score.tie}
	}
	return sum
}

// ordered returns the arcs of the tree in hand, each after the one that feeds it.
func (b *builder) ordered() (arcs []arcID) {
	for n, next := b.demand.Source, 0; ; next++ {
		for a, left := b.firstOut[n], b.nodes[n].branches; left > 0; a++ {
			if b.nodes[b.arcs[a].to].parent == a {
				arcs, left = append(arcs, a), left-1
			}
		}
		if next == len(arcs) {
			return arcs
		}
		n = b.arcs[arcs[next]].to
	}
}

// measure leaves in sums a metric's value from the source to each node of a
// tree, and returns its total over the arcs.
func (b *builder) measure(arcs []arcID, m topo.Metric) (total int64) {
	b.sums[b.demand.Source] = 0
	for _, a := range arcs {
		cost := b.terms[a].Cost(m)
		b.sums[b.arcs[a].to], total = b.sums[b.arcs[a].from]+cost, total+cost
	}
	return total
}

// capture returns the tree in hand.
func (b *builder) capture() shape {
	t := shape{arcs: b.ordered()}
	t.links = make([]topo.LinkID, len(t.arcs))
	for i, a := range t.arcs {
		t.links[i] = b.terms[a].Link
	}
	total := b.measure(t.arcs, b.demand.Minimize)
	for _, n := range b.demand.Tree.Leaves {
		if n < 0 || int(n) >= len(b.nodes) || b.nodes[n].parent == outside {
			t.unreached = append(t.unreached, n)
		} else {
			t.score.objective, t.score.tie = max(t.score.objective, b.sums[n]), t.score.tie+b.sums[n]
		}
	}
	if t.score.missed = len(t.unreached); b.steiner {
		t.score.objective, t.score.tie = total, 0
	}
	b.budget.Spend(len(t.arcs) / 4)
	return t
}

// overBound returns a leaf whose way is over a bound, or topo.NoNode.
func (b *builder) overBound(arcs []arcID) (topo.NodeID, algo.Bound) {
	for _, bound := range b.demand.Bounds {
		b.measure(arcs, bound.Metric)
		for _, a := range arcs {
			if n := b.arcs[a].to; b.nodes[n].leaf && !b.nodes[n].kept && b.sums[n] > bound.Max {
				return n, bound
			}
		}
	}
	return topo.NoNode, algo.Bound{}
}

// overTotal returns a bound on the whole tree that it breaks, if there is one.
func (b *builder) overTotal(arcs []arcID) (algo.Bound, bool) {
	bounds := b.demand.Tree.Bounds
	if i := slices.IndexFunc(bounds, func(x algo.Bound) bool { return b.measure(arcs, x.Metric) > x.Max }); i >= 0 {
		return bounds[i], true
	}
	return algo.Bound{}, false
}

// withinBounds reports whether the tree in hand meets all its bounds.
func (b *builder) withinBounds() bool {
	if len(b.demand.Bounds)+len(b.demand.Tree.Bounds) == 0 {
		return true
	}
	arcs := b.ordered()
	b.budget.Spend(len(arcs) / 4)
	leaf, _ := b.overBound(arcs)
	_, over := b.overTotal(arcs)
	return leaf == topo.NoNode && !over
}
