package tree

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// A minimum-cost tree is grown from as many starts as startSteps pays for at
	// one step a node, and from at most maxStarts.
	startSteps, maxStarts = 12_000, 32
	maxPasses             = 8
	// maxRoots is how many nodes of a subtree are tried as its new head.
	maxRoots = 10
	// remembered is how many nodes on the way up keep what fed found out.
	remembered = 32
	// walksPerStep is how many moves up the tree are one step of the budget.
	walksPerStep = 32
)

// cheapest makes the tree in hand the lightest that it finds.
func (b *builder) cheapest(thorough bool) {
	b.reset()
	b.nearestFirst()
	b.improve(nil)
	starts := min(maxStarts, startSteps/len(b.nodes))
	if !thorough || starts < 2 || len(b.leaves) < 2 {
		return
	}
	best, least := b.ordered(), b.weight
	exact := slices.Clone(b.arcs)
	for start := 1; start < starts && b.budget.Left() > 0 && b.budget.Err() == nil; start++ {
		b.growDifferently(start, exact)
		if b.improve(nil); b.weight < least {
			best, least = b.ordered(), b.weight
		}
	}
	b.restore(best)
}

// growDifferently grows a tree under weights with noise, from a first branch to
// a leaf or any node at random. Nearest-first alone never pays for a trunk that
// only several leaves together make worthwhile.
func (b *builder) growDifferently(start int, exact []arc) {
	for i := range b.arcs {
		if a := &b.arcs[i]; a.weight != infinite {
			a.weight = (a.weight*16 + 1) * int64(16+b.random.IntN(1+start%4*6)) / 16
		}
	}
	first := b.leaves[b.random.IntN(len(b.leaves))]
	if start%2 == 0 {
		first = topo.NodeID(b.random.IntN(len(b.nodes)))
	}
	if b.reset(); b.nodes[first].parent == outside {
		if b.set(first, loose); !b.join(first, infinite) {
			b.undo()
		}
	}
	b.nearestFirst()
	b.prune(first)
	copy(b.arcs, exact)
	b.restore(b.ordered())
}

// improve is local search on the tree in hand. At each node that is a leaf or a
// fork it tries another way in, and then doing without the node's links
// altogether. A change must be lighter, and pass accept unless that is nil.
func (b *builder) improve(accept func() bool) {
	var orphans []topo.NodeID
	for pass := range maxPasses {
		before := b.weight
		for _, a := range b.ordered() {
			n := b.arcs[a].to
			if b.nodes[n].parent < 0 || b.nodes[n].kept || !b.key(n) {
				continue
			}
			if b.budget.Left() <= 0 && b.budget.Overdrawn() || b.budget.Err() != nil {
				return
			}
			b.rehang(append(orphans[:0], n), accept)
			if orphans = b.keysBelow(orphans[:0], n); len(orphans) == 0 {
				continue
			}
			if b.nodes[n].leaf {
				orphans = append(orphans, n)
			}
			if pass%2 == 1 {
				slices.Reverse(orphans)
			}
			b.rehang(orphans, accept)
		}
		// Each pass gains a fraction of the one before, so a small gain ends it.
		if gain := before - b.weight; pass > 0 && (gain == 0 || gain <= before/100 && len(b.nodes) > startSteps/2) {
			return
		}
	}
}

// key reports whether a node of the tree is a leaf or a fork.
func (b *builder) key(n topo.NodeID) bool { return b.nodes[n].leaf || b.nodes[n].branches > 1 }

// keysBelow appends the first key node along each branch from a node.
func (b *builder) keysBelow(keys []topo.NodeID, n topo.NodeID) []topo.NodeID {
	for a := b.firstOut[n]; a < b.firstOut[n+1]; a++ {
		switch child := b.arcs[a].to; {
		case b.nodes[child].parent != a:
		case b.key(child):
			keys = append(keys, child)
		default:
			keys = b.keysBelow(keys, child)
		}
	}
	return keys
}

// rehang cuts subtrees off and joins them again in turn, and keeps the result if
// it is lighter.
func (b *builder) rehang(heads []topo.NodeID, accept func() bool) {
	before := b.weight
	b.journal = b.journal[:0]
	for _, n := range heads {
		up := b.above(n)
		b.set(n, loose)
		b.prune(up)
	}
	for _, n := range heads {
		if !b.join(n, before-b.weight) {
			b.undo()
			return
		}
	}
	if accept != nil && !accept() {
		b.undo()
	}
}

// join connects a loose subtree to the source's, if that adds less than limit to
// the weight. It may enter the subtree below its head, and turn the links between
// them round.
func (b *builder) join(head topo.NodeID, limit int64) bool {
	b.begin()
	b.seed(head)
	b.attached.Reset(len(b.nodes))
	entry := outside
	for n, dist, ok := b.settle(); ok && dist < limit; n, dist, ok = b.settle() {
		for _, a := range b.into(n) {
			from, total := b.arcs[a].from, dist+b.arcs[a].weight
			switch {
			case total >= limit || b.arcs[a].weight == infinite:
			case b.nodes[from].parent == outside:
				if total < b.labels.Dist(from) {
					b.reach(from, total, a)
				}
			case b.open(from) && b.fed(from):
				limit, entry = total, a
			}
		}
	}
	if entry != outside {
		b.enter(entry)
	}
	return entry != outside
}

// seed queues the nodes that could head a subtree, each at what turning the
// links above it round would add.
func (b *builder) seed(head topo.NodeID) {
	b.reach(head, 0, loose)
	b.stack = append(b.stack[:0], head)
	for next := 0; next < len(b.stack) && len(b.stack) < maxRoots; next++ {
		n := b.stack[next]
		for a := b.firstOut[n]; a < b.firstOut[n+1]; a++ {
			child := b.arcs[a].to
			if b.nodes[child].parent != a {
				continue
			}
			if back := b.opposite(a); back != outside {
				turned := b.labels.Dist(n) + b.arcs[back].weight - b.arcs[a].weight
				if b.stack = append(b.stack, child); b.open(child) {
					b.reach(child, turned, loose)
				} else {
					b.labels.Set(child, turned, topo.NoNode, topo.LinkID(loose))
				}
			}
		}
	}
}

// opposite returns the lightest arc that runs against a, or outside.
func (b *builder) opposite(a arcID) arcID {
	from, to := b.arcs[a].from, b.arcs[a].to
	best, least := outside, int64(infinite)
	for back := b.firstOut[to]; back < b.firstOut[to+1]; back++ {
		if b.arcs[back].to == from && b.arcs[back].weight < least {
			best, least = back, b.arcs[back].weight
		}
	}
	return best
}

// fed reports whether a node hangs from the source, and not from a loose head.
func (b *builder) fed(n topo.NodeID) bool {
	b.stack = b.stack[:0]
	var fed bool
	for ; ; n = b.above(n) {
		if b.attached.Has(n) {
			fed = b.attached.Get(n)
			break
		}
		if parent := b.nodes[n].parent; parent < 0 {
			fed = parent == origin
			break
		}
		b.stack = append(b.stack, n)
	}
	b.budget.Spend(len(b.stack) / walksPerStep)
	for _, passed := range b.stack[:min(len(b.stack), remembered)] { // the next question is about a node nearby
		*b.attached.At(passed) = fed
	}
	return fed
}

// enter adds the way that a backward search found, from its first arc to the
// loose subtree, and makes the node where it arrives the head of that.
func (b *builder) enter(a arcID) {
	n := b.arcs[a].to
	for b.nodes[n].parent == outside {
		b.set(n, a)
		a = b.via(n)
		n = b.arcs[a].to
	}
	for {
		old := b.nodes[n].parent
		if b.set(n, a); old == loose {
			b.prune(n)
			return
		}
		n, a = b.arcs[old].from, b.opposite(old)
	}
}
