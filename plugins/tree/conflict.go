package tree

import (
	"iter"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// A conflict is a broken constraint, and the ways out of it: any answer that
// meets the constraint obeys at least one of them.
type conflict struct {
	cause algo.Cause
	ways  []ban
}

// A ban keeps one demand off one arc.
type ban struct {
	demand int
	arc    arcID
}

// add makes doing without each of some arcs a way out, unless it is kept.
func (c *conflict) add(s *solver, demand int, arcs ...arcID) *conflict {
	b := s.builders[demand]
	for _, a := range arcs {
		if !b.nodes[b.arcs[a].to].kept {
			c.ways = append(c.ways, ban{demand, a})
		}
	}
	return c
}

func (s *solver) firstConflict(trees plan) *conflict {
	for i := range trees {
		if c := s.ownConflict(i, trees[i].arcs); c != nil {
			return c
		}
	}
	for c := range s.setConflicts(trees) {
		return c
	}
	return nil
}

// ownConflict returns what a tree breaks by itself, or nil.
func (s *solver) ownConflict(demand int, arcs []arcID) *conflict {
	b := s.builders[demand]
	for i := 1; i < len(arcs); i++ { // a node's branches are neighbours in the list
		x, y := b.arcs[arcs[i-1]], b.arcs[arcs[i]]
		if x.from == y.from && b.nodes[x.from].noBranch && (!b.nodes[x.to].kept || !b.nodes[y.to].kept) {
			c := &conflict{cause: algo.Cause{Constraint: algo.ConstraintBranch}}
			return c.add(s, demand, arcs[i-1:i+1]...)
		}
	}
	if leaf, bound := b.overBound(arcs); leaf != topo.NoNode {
		c := &conflict{cause: algo.Cause{Constraint: algo.ConstraintBound, Metric: bound.Metric}}
		return c.add(s, demand, b.waysOf(arcs)(leaf)...)
	}
	if bound, over := b.overTotal(arcs); over {
		c := &conflict{cause: algo.Cause{Constraint: algo.ConstraintBound, Metric: bound.Metric}}
		return c.add(s, demand, arcs...)
	}
	return nil
}

// waysOf returns a function that gives the arcs of a tree that lead to a node.
func (b *builder) waysOf(arcs []arcID) func(topo.NodeID) []arcID {
	via := make(map[topo.NodeID]arcID, len(arcs))
	for _, a := range arcs {
		via[b.arcs[a].to] = a
	}
	return func(n topo.NodeID) (way []arcID) {
		for a, ok := via[n]; ok; a, ok = via[b.arcs[a].from] {
			way = append(way, a)
		}
		return way
	}
}

// setConflicts yields what the trees break together.
func (s *solver) setConflicts(trees plan) iter.Seq[*conflict] {
	return func(yield func(*conflict) bool) {
		for r := range s.problem.Diversity {
			rule := &s.problem.Diversity[r]
			for k, x := range rule.Demands {
				for _, y := range rule.Demands[:k] {
					if x != y && !s.pairConflicts(rule, trees, x, y, yield) {
						return
					}
				}
			}
		}
		if len(trees) > 1 {
			s.overloads(trees, yield)
		}
	}
}

func (s *solver) pairConflicts(rule *algo.Diversity, trees plan, x, y int, yield func(*conflict) bool) bool {
	bx, by := s.builders[x], s.builders[y]
	source := bx.demand.Source
	if !rule.Partial {
		endOf := func(b *builder, n topo.NodeID) bool { return n == b.demand.Source || b.nodes[n].leaf }
		for i, j := range s.shared(rule, x, y, trees[x].arcs, trees[y].arcs, func(n topo.NodeID) bool { return endOf(bx, n) && endOf(by, n) }) {
			c := &conflict{cause: algo.Cause{Constraint: algo.ConstraintDiversity}}
			if !yield(c.add(s, x, trees[x].arcs[i]).add(s, y, trees[y].arcs[j])) {
				return false
			}
		}
		return true
	}
	toX, toY := bx.waysOf(trees[x].arcs), by.waysOf(trees[y].arcs)
	for _, leaf := range bx.leaves {
		if !by.nodes[leaf].leaf {
			continue
		}
		// The ways run from the leaf, and whatever is below a shared link on either
		// may be what has to go.
		xs, ys := toX(leaf), toY(leaf)
		for i, j := range s.shared(rule, x, y, xs, ys, func(n topo.NodeID) bool { return n == leaf || n == source && n == by.demand.Source }) {
			c := &conflict{cause: algo.Cause{Constraint: algo.ConstraintDiversity}}
			if !yield(c.add(s, x, xs[i]).add(s, y, ys[j]).add(s, x, xs[:i]...).add(s, y, ys[:j]...)) {
				return false
			}
			break
		}
	}
	return true
}

// A resource is something that a rule forbids two trees to share.
type resource struct {
	kind byte
	id   int64
}

// shared yields the places in xs and ys of arcs that a rule keeps apart. Nodes
// that are exempt may be shared.
func (s *solver) shared(rule *algo.Diversity, x, y int, xs, ys []arcID, exempt func(topo.NodeID) bool) iter.Seq2[int, int] {
	var list []resource
	resources := func(b *builder, a arcID) []resource {
		l := s.graph.Network.Link(b.terms[a].Link)
		list = list[:0]
		if eitherWay := rule.Links || rule.Nodes || rule.SRLGs || rule.Direction && b.demand.Bidirectional; eitherWay && l.Reverse != topo.NoLink {
			list = append(list, resource{'l', int64(l.ID)}, resource{'l', int64(l.Reverse)})
		} else if eitherWay || rule.Direction {
			list = append(list, resource{'l', int64(l.ID)})
		}
		for _, n := range [...]topo.NodeID{l.From, l.To} {
			if rule.Nodes && !exempt(n) {
				list = append(list, resource{'n', int64(n)})
			}
		}
		for i := 0; rule.SRLGs && i < len(l.SRLGs); i++ {
			list = append(list, resource{'g', int64(l.SRLGs[i])})
		}
		return list
	}
	return func(yield func(int, int) bool) {
		s.budget.Spend(len(xs) + len(ys))
		users := make(map[resource]int, 2*len(xs))
		for i, a := range slices.Backward(xs) {
			for _, r := range resources(s.builders[x], a) {
				users[r] = i
			}
		}
		for j, a := range ys {
			for _, r := range resources(s.builders[y], a) {
				if i, used := users[r]; used {
					if !yield(i, j) {
						return
					}
					break
				}
			}
		}
	}
}

// overloads yields each link that has no room for all the trees on it, by the
// rule of [algo.Problem.Demands].
func (s *solver) overloads(trees plan, yield func(*conflict) bool) {
	users := map[topo.LinkID][]ban{}
	var crowded []topo.LinkID
	for i, b := range s.builders {
		for _, a := range trees[i].arcs {
			if id := b.terms[a].Link; b.demand.Bandwidth > 0 && !b.nodes[b.arcs[a].to].kept {
				if users[id] = append(users[id], ban{i, a}); len(users[id]) == 2 {
					crowded = append(crowded, id)
				}
			}
		}
	}
	for _, id := range crowded {
		fits := func(u ban) bool {
			d := s.builders[u.demand].demand
			need := d.Bandwidth
			for _, other := range users[id] {
				if o := s.builders[other.demand].demand; o != d && o.Priority <= d.Priority {
					need += max(0, o.Bandwidth-heldOn(o, id))
				}
			}
			return need <= d.Available(s.graph.Network.Link(id))
		}
		if !slices.ContainsFunc(users[id], func(u ban) bool { return !fits(u) }) {
			continue
		}
		c := &conflict{cause: algo.Cause{Constraint: algo.ConstraintBandwidth}}
		for _, u := range users[id] {
			c.add(s, u.demand, u.arc)
		}
		if !yield(c) {
			return
		}
	}
}

func heldOn(d *algo.Demand, id topo.LinkID) (held topo.Bandwidth) {
	for _, h := range d.Held {
		if h.Link == id {
			held = max(held, h.Bandwidth)
		}
	}
	return held
}
