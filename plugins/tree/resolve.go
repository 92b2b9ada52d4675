package tree

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// rounds is how often the trees of a set are moved apart by penalties.
	rounds = 48
	// shuffles is how many random orders of leaves are tried where some are shut out.
	shuffles = 4
)

// resolution is the search for trees that break no constraint.
type resolution struct {
	*solver
	best plan
	// mostMissed is how many leaves an answer may leave out. Only a lone tree with
	// no bound on its total may give up leaves that it could reach.
	mostMissed int
}

// resolve returns the best trees that it finds, given relaxed ones that are in
// conflict, or nil.
func (s *solver) resolve(relaxed plan) plan {
	r := resolution{solver: s, mostMissed: relaxed.score().missed}
	if t := s.problem.Demands[0].Tree; len(relaxed) == 1 && len(t.Bounds) == 0 {
		r.mostMissed = len(t.Leaves)
	}
	r.negotiate(relaxed)
	r.branch(slices.Clone(relaxed))
	return r.best
}

// promising reports whether trees, or ones that are no better, could be the answer.
func (r *resolution) promising(trees plan) bool {
	return trees.score().missed <= r.mostMissed && (r.best == nil || trees.score().less(r.best.score())) &&
		!slices.ContainsFunc(trees, func(t shape) bool { return len(t.links) == 0 })
}

// branch tries each way out of a conflict. Once all answers without an arc have
// been seen, the rest use it, and so no other arc into its node.
func (r *resolution) branch(trees plan) {
	if !r.promising(trees) {
		return
	}
	c := r.firstConflict(trees)
	if c == nil {
		r.best = slices.Clone(trees)
		return
	}
	var used []ban
	for _, way := range c.ways {
		b, before := r.builders[way.demand], trees[way.demand]
		if b.terms[way.arc].used > 0 {
			continue
		}
		if !r.budget.Above(0) {
			break
		}
		r.budget.Spend(len(b.nodes)/4 + 16)
		if b.terms[way.arc].bans++; !b.hopeless(before) {
			trees[way.demand] = b.relaxed(false)
			r.branch(trees)
			trees[way.demand] = before
		}
		b.terms[way.arc].bans--
		b.use(way.arc, 1)
		used = append(used, way)
	}
	for _, way := range used {
		r.builders[way.demand].use(way.arc, -1)
	}
}

// use commits the tree to an arc, or with a count of -1 releases it.
func (b *builder) use(a arcID, count int32) {
	b.terms[a].used += count
	for _, other := range b.into(b.arcs[a].to) {
		if other != a {
			b.terms[other].bans += count
		}
	}
}

// hopeless reports whether, under the bans, the way to one of a tree's leaves
// alone is over a bound on the whole.
func (b *builder) hopeless(t shape) bool {
	return slices.ContainsFunc(b.demand.Tree.Bounds, func(bound algo.Bound) bool {
		b.weigh(only(bound.Metric))
		b.sweep()
		return slices.ContainsFunc(t.arcs, func(a arcID) bool {
			n := b.arcs[a].to
			return b.nodes[n].leaf && b.labels.Dist(n) > bound.Max
		})
	})
}

// negotiate finds a first answer. Each tree in turn is charged more for the
// links on which it is in conflict with another, and is grown again.
func (r *resolution) negotiate(relaxed plan) {
	trees := make(plan, len(relaxed))
	for i := range trees {
		trees[i] = r.mend(i, relaxed[i])
	}
	defer func() {
		for _, b := range r.builders {
			for i := range b.terms {
				b.terms[i].penalty = 0
			}
		}
	}()
	for round := 0; round < rounds*len(trees) && r.promising(trees); round++ {
		i, clean := round%len(trees), true
		b := r.builders[i]
		step := b.measure(trees[i].arcs, b.demand.Minimize)/int64(len(trees[i].arcs)) + 1
		charged := map[arcID]bool{}
		for c := range r.setConflicts(trees) {
			clean = false
			if at := slices.IndexFunc(c.ways, func(way ban) bool { return way.demand == i }); at >= 0 && !charged[c.ways[at].arc] {
				t := &b.terms[c.ways[at].arc]
				t.penalty, charged[c.ways[at].arc] = min(t.penalty*3/2+step/2+1+b.random.Int64N(step), maxWeight), true
			}
		}
		if clean {
			r.best = trees
			return
		}
		if r.budget.Overdrawn() {
			return
		}
		if len(charged) > 0 {
			trees[i] = r.mend(i, b.relaxed(false))
		}
	}
}

// mend returns a demand's relaxed tree if that breaks nothing by itself, and
// otherwise the best that the heuristics find. It has no links if they find none.
func (r *resolution) mend(demand int, relaxed shape) (best shape) {
	if r.ownConflict(demand, relaxed.arcs) == nil {
		return relaxed
	}
	b := r.builders[demand]
	best.score.missed = len(b.demand.Tree.Leaves) + 1
	offer := func() {
		if b.dropOverBound(); b.steiner && b.withinBounds() {
			arcs := b.ordered()
			b.weigh(only(b.demand.Minimize))
			b.restore(arcs)
			b.improve(b.withinBounds)
		}
		if t := b.capture(); t.score.less(best.score) && r.ownConflict(demand, t.arcs) == nil {
			best = t
		}
	}
	limited := slices.ContainsFunc(b.nodes, func(n node) bool { return n.noBranch })
	for _, x := range b.mixes(relaxed) {
		for _, direct := range [...]bool{!b.steiner, b.steiner} {
			if r.budget.Overdrawn() {
				return best
			}
			b.weigh(x)
			b.growLimited(limited, direct)
			offer()
		}
	}
	for try := 0; try < shuffles && limited && best.score.missed > relaxed.score.missed && r.budget.Above(0); try++ {
		b.weigh(only(b.demand.Minimize))
		b.oneByOne(!b.steiner, true)
		offer()
	}
	return best
}

// growLimited makes the tree in hand a short one if direct, and else a light one.
func (b *builder) growLimited(limited, direct bool) {
	switch b.limited = limited; {
	case limited:
		if b.oneByOne(direct, false); !direct {
			b.improve(nil)
		}
	case direct:
		b.shortest()
	default:
		b.cheapest(false)
	}
}

// mixes returns the weights to try: the demand's metric, then ones in which the
// bounded metrics count for more and more, then each of those alone.
func (b *builder) mixes(relaxed shape) []mix {
	own := b.demand.Minimize
	mixes := []mix{only(own)}
	bounds := slices.DeleteFunc(slices.Concat(b.demand.Bounds, b.demand.Tree.Bounds), func(x algo.Bound) bool { return x.Metric == own })
	if len(bounds) == 0 {
		return mixes
	}
	const resolution = 16 // of a weight, for each unit of the demand's metric
	total := func(m topo.Metric) float64 { return float64(b.measure(relaxed.arcs, m) + 1) }
	for _, pull := range [...]float64{0.3, 1, 4} {
		var x mix
		x[own] = resolution
		for _, bound := range bounds {
			x[bound.Metric] = resolution * pull * total(own) / total(bound.Metric)
		}
		mixes = append(mixes, x)
	}
	for _, bound := range bounds {
		if !slices.Contains(mixes, only(bound.Metric)) {
			mixes = append(mixes, only(bound.Metric))
		}
	}
	return mixes
}
