package tree

import (
	"cmp"
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

// relaxed returns the best tree that ignores bounds and limits on branching.
// thorough is for a minimum-cost tree that may well be the answer.
func (b *builder) relaxed(thorough bool) shape {
	b.limited = false
	b.weigh(only(b.demand.Minimize))
	if b.steiner {
		b.cheapest(thorough)
	} else {
		b.shortest()
	}
	return b.capture()
}

// shortest makes the tree in hand the shortest-path tree.
func (b *builder) shortest() {
	b.reset()
	b.sweep()
	for _, leaf := range b.leaves {
		if b.labels.Dist(leaf) != infinite {
			b.graft(leaf)
		}
	}
}

// sweep labels each node with its distance from the source. No arc but a kept
// one enters a kept node, so those get their distance along the kept tree.
func (b *builder) sweep() {
	b.begin()
	b.reach(b.demand.Source, 0, origin)
	for n, dist, ok := b.settle(); ok; n, dist, ok = b.settle() {
		for a := b.firstOut[n]; a < b.firstOut[n+1]; a++ {
			if arc := &b.arcs[a]; dist+arc.weight < b.labels.Dist(arc.to) {
				b.reach(arc.to, dist+arc.weight, a)
			}
		}
	}
}

func (b *builder) begin() {
	b.labels.Reset(len(b.nodes))
	b.heap.Reset()
}

// reach labels a node and queues it. The label's link is an arcID.
func (b *builder) reach(n topo.NodeID, dist int64, via arcID) {
	b.labels.Set(n, dist, topo.NoNode, topo.LinkID(via))
	b.heap.Push(dist, int32(n))
}

func (b *builder) via(n topo.NodeID) arcID {
	_, link := b.labels.Via(n)
	return arcID(link)
}

// settle returns the nearest queued node.
func (b *builder) settle() (n topo.NodeID, dist int64, ok bool) {
	for b.heap.Len() > 0 {
		if dist, item := b.heap.Pop(); dist == b.labels.Dist(topo.NodeID(item)) {
			b.budget.Spend(1)
			return topo.NodeID(item), dist, true
		}
	}
	return topo.NoNode, 0, false
}

// graft adds the labelled way to a node, and leaves the new nodes in stack.
func (b *builder) graft(n topo.NodeID) {
	for b.stack = b.stack[:0]; b.nodes[n].parent == outside; n = b.above(n) {
		b.link(n, b.via(n))
		b.stack = append(b.stack, n)
	}
}

// nearestFirst adds to the tree in hand the leaf that is nearest to it, again
// and again (Takahashi and Matsuyama). One search serves for all: the nodes of
// each new branch go back into its queue at distance zero.
func (b *builder) nearestFirst() {
	b.begin()
	b.reach(b.demand.Source, 0, origin)
	for _, a := range b.ordered() {
		b.reach(b.arcs[a].to, 0, a)
	}
	missing := 0
	for _, leaf := range b.leaves {
		if b.nodes[leaf].parent == outside {
			missing++
		}
	}
	for missing > 0 && b.budget.Err() == nil {
		n, dist, ok := b.settle()
		if !ok {
			return
		}
		if b.nodes[n].leaf && b.nodes[n].parent == outside {
			b.graft(n)
			for _, added := range b.stack {
				if b.reach(added, 0, b.nodes[added].parent); b.nodes[added].leaf {
					missing--
				}
			}
			continue
		}
		for a := b.firstOut[n]; a < b.firstOut[n+1]; a++ {
			if arc := &b.arcs[a]; dist+arc.weight < b.labels.Dist(arc.to) {
				b.reach(arc.to, dist+arc.weight, a)
			}
		}
	}
}

// oneByOne grows a tree that branches only where it may, taking the leaves by
// their distance, or else at random. If direct, each takes the shortest way from
// the source that is left, and otherwise the shortest from the tree.
func (b *builder) oneByOne(direct, shuffled bool) {
	b.limited = true
	b.reset()
	b.sweep()
	floor := make([]int64, len(b.nodes))
	for n := range floor {
		floor[n] = b.labels.Dist(topo.NodeID(n))
	}
	leaves := slices.DeleteFunc(slices.Clone(b.leaves), func(n topo.NodeID) bool { return floor[n] == infinite })
	if slices.SortFunc(leaves, func(x, y topo.NodeID) int { return cmp.Compare(floor[x], floor[y]) }); shuffled {
		b.random.Shuffle(len(leaves), func(i, j int) { leaves[i], leaves[j] = leaves[j], leaves[i] })
	}
	for _, leaf := range leaves {
		if b.nodes[leaf].parent != outside || b.budget.Overdrawn() {
			continue
		}
		b.journal = b.journal[:0]
		b.set(leaf, loose)
		if direct && !b.joinDirect(leaf, floor) || !direct && !b.join(leaf, infinite) {
			b.undo()
		}
	}
}

// joinDirect connects a lone node so that its way from the source is least. The
// search runs backwards, guided by floor, the distances in the whole network.
func (b *builder) joinDirect(leaf topo.NodeID, floor []int64) bool {
	b.begin()
	b.reach(leaf, floor[leaf], loose)
	best, entry := int64(infinite), outside
	for n, key, ok := b.settle(); ok && key < best; n, key, ok = b.settle() {
		for _, a := range b.into(n) {
			from, rest := b.arcs[a].from, key-floor[n]+b.arcs[a].weight
			switch parent := b.nodes[from].parent; {
			case parent == outside && rest+floor[from] < b.labels.Dist(from):
				b.reach(from, rest+floor[from], a)
			case parent != outside && parent != loose && b.open(from) && rest+floor[from] < best:
				if rest += b.depth(from); rest < best {
					best, entry = rest, a
				}
			}
		}
	}
	if entry != outside {
		b.enter(entry)
	}
	return entry != outside
}

// depth returns the weight of the way to a node of the tree in hand.
func (b *builder) depth(n topo.NodeID) (weight int64) {
	hops := 0
	for ; n != b.demand.Source; n = b.above(n) {
		weight, hops = weight+b.arcs[b.nodes[n].parent].weight, hops+1
	}
	b.budget.Spend(hops / walksPerStep)
	return weight
}

// dropOverBound takes off the tree in hand each leaf that is over a bound, with
// all that it feeds.
func (b *builder) dropOverBound() {
	for _, bound := range b.demand.Bounds {
		arcs := b.ordered()
		b.measure(arcs, bound.Metric)
		for _, a := range slices.Backward(arcs) {
			if n := b.arcs[a].to; b.sums[n] > bound.Max && !b.nodes[n].kept && b.nodes[n].parent != outside {
				b.set(n, outside)
				b.prune(b.arcs[a].from)
			}
		}
	}
}
