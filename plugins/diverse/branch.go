package diverse

import (
	"math"
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// How many clashes are tried, to branch on the one that raises the bound most.
	trialsAtRoot = 32
	trials       = 3
	// Looking for clashes stops after the demand that brings them to this many.
	maxClashes = 256
	// One branch in this many is completed greedily, for a placement to beat.
	completeEvery = 8
)

// branch is a node of the search: some bans, and each demand's best path under
// its own. Those paths may clash, and no valid placement under the bans is better.
type branch struct {
	parent *branch
	ban    ban
	paths  placement
	value  float64
	hashes []uint64 // of each demand's class and bans
}

// tree is the state of a conflict-based search (Sharon et al.): where paths
// clash, one of them has to give way, and each choice is a branch.
type tree struct {
	*set
	// caps are what each demand may take of the totals if all others take least.
	caps     [][]algo.Bound
	branches []*branch
	open     graph.Heap
	// Branches and paths are known by their hashes, whatever order of bans led to
	// them, and whichever of two like demands has which.
	seen   map[uint64]bool
	routes map[uint64][]topo.LinkID
}

// branchAndBound improves best until it meets bound or is proved the optimum.
func (s *set) branchAndBound(bound float64, hasty bool) {
	t := &tree{set: s, seen: map[uint64]bool{}, routes: map[uint64][]topo.LinkID{}}
	floor := s.budget.Left() / 16
	if hasty {
		floor = s.budget.Left() / 4 * 3
	}
	root := t.root()
	if root == nil {
		return
	}
	s.placeOneByOne(root.paths, floor)
	t.push(root)
	for n := 0; t.open.Len() > 0; n++ {
		_, i := t.open.Pop()
		b := t.branches[i]
		if max(b.value, bound) >= s.value || hasty && s.best != nil || !s.budget.Above(floor) {
			return
		}
		if n%completeEvery == 0 {
			s.complete(b.paths, rotated(len(b.paths), (n/completeEvery+1)%len(b.paths)))
		}
		for _, child := range t.children(b, floor) {
			t.push(child)
		}
		b.paths, b.hashes = nil, nil
	}
}

func (t *tree) root() *branch {
	demands := t.p.Demands
	b := &branch{paths: make(placement, len(demands)), hashes: make([]uint64, len(demands))}
	if !t.shareTotals() {
		return nil
	}
	for i := range demands {
		b.hashes[i] = mix(uint64(i))
		if i > 0 && t.alike(i-1, i) {
			b.hashes[i] = b.hashes[i-1]
		}
		if b.paths[i] = t.route(b, i); b.paths[i] == nil {
			return nil
		}
	}
	b.value = t.sum(t.goal, b.paths)
	return b
}

// shareTotals sets caps, or reports that a total cannot be met at all.
func (t *tree) shareTotals() bool {
	t.caps = make([][]algo.Bound, len(t.p.Demands))
	least := make(placement, len(t.p.Demands))
	for _, total := range t.totals {
		for i := range least {
			if least[i] = t.find(i, total.metric, t.alone(i)); least[i] == nil {
				return false
			}
		}
		slack := total.max - t.sum(total.measure, least)
		if slack < 0 {
			return false
		}
		for i := range least {
			t.caps[i] = append(t.caps[i], t.share(total, i, slack+t.part(total.measure, i, least[i])))
		}
	}
	return true
}

// route returns the best path of demand i under the bans of a branch, or nil.
func (t *tree) route(b *branch, i int) []topo.LinkID {
	links, known := t.routes[b.hashes[i]]
	if known {
		return links
	}
	t.bans.reset(t.g.Network, &t.p.Demands[i])
	for at := b; at.parent != nil; at = at.parent {
		if t.budget.Spend(1); at.ban.demand == i {
			t.bans.add(at.ban)
		}
	}
	also := t.bans.admits
	if alone := t.alone(i); alone != nil {
		also = func(id topo.LinkID) bool { return t.bans.admits(id) && alone(id) }
	}
	links = t.find(i, t.goal.metricOf(&t.p.Demands[i]), also, append(t.bans.caps, t.caps[i]...)...)
	t.routes[b.hashes[i]] = links
	return links
}

func (t *tree) push(b *branch) {
	var hash uint64
	for _, h := range b.hashes {
		hash += mix(h)
	}
	if !t.seen[hash] {
		t.seen[hash] = true
		t.open.Push(int64(math.Float64bits(b.value)), int32(len(t.branches)))
		t.branches = append(t.branches, b)
	}
}

// children splits a branch on one of its faults. If it has none, it is offered.
func (t *tree) children(b *branch, floor int64) (best []*branch) {
	faults := t.faults(b)
	if len(faults) == 0 {
		t.offer(b.paths)
	}
	highest := math.Inf(-1)
	for _, remedies := range faults {
		var children []*branch
		lowest := math.Inf(1)
		for _, remedy := range remedies {
			if !t.budget.Above(floor) {
				return nil
			}
			if child := t.child(b, remedy); child != nil && child.value < t.value {
				children, lowest = append(children, child), min(lowest, child.value)
			}
		}
		if len(children) == 0 {
			return nil
		}
		if lowest > highest || lowest == highest && len(children) < len(best) {
			best, highest = children, lowest
		}
	}
	return best
}

func (t *tree) child(b *branch, remedy ban) *branch {
	i := remedy.demand
	t.budget.Spend(len(b.paths))
	child := &branch{parent: b, ban: remedy, paths: slices.Clone(b.paths), hashes: slices.Clone(b.hashes)}
	child.hashes[i] += remedy.hash()
	if child.paths[i] = t.route(child, i); child.paths[i] == nil {
		return nil
	}
	child.value = b.value - t.part(t.goal, i, b.paths[i]) + t.part(t.goal, i, child.paths[i])
	return child
}

// faults returns the remedies for a few of the things that are wrong with a
// branch's paths: a total exceeded, and clashes spread from first to last.
func (t *tree) faults(b *branch) (faults [][]ban) {
	if total := t.exceeded(b.paths); total != nil {
		var remedies []ban
		for i, links := range b.paths {
			if total.weightOf(&t.p.Demands[i]) > 0 {
				remedies = append(remedies, ban{i, banAbove, total.metric, t.g.Network.Cost(links, total.metric) - 1})
			}
		}
		faults = append(faults, remedies)
	}
	var clashes [][]ban
	t.occupancy.reset(nil)
	for i := 0; i < len(b.paths) && len(clashes) < maxClashes; i++ {
		links := b.paths[i]
		if t.budget.Overdrawn() {
			return [][]ban{nil} // a fault with no remedy
		}
		for _, id := range links {
			var remedies []ban
			if t.occupancy.clashes(i, id, &remedies) && (len(clashes) == 0 || !slices.Equal(remedies, clashes[len(clashes)-1])) {
				clashes = append(clashes, remedies)
			}
		}
		t.occupancy.place(i, links)
	}
	n := min(len(clashes), trials)
	if b.parent == nil {
		n = min(len(clashes), trialsAtRoot)
	}
	for k := range n {
		faults = append(faults, clashes[k*(len(clashes)-1)/max(1, n-1)])
	}
	return faults
}
