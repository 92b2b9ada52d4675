package route

import (
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Wish is a desired exclusion of one of a problem's demands.
type Wish struct {
	Demand    int
	Exclusion *algo.Exclusion
}

// Wishes lists the wishes of some demands, in order.
func Wishes(demands []algo.Demand) (wishes []Wish) {
	for i := range demands {
		for k := range demands[i].Exclude {
			if x := &demands[i].Exclude[k]; x.Desired {
				wishes = append(wishes, Wish{i, x})
			}
		}
	}
	return wishes
}

// Grant solves a problem with all its wishes if it can, and otherwise keeps
// each in turn if a solution remains. It returns those that it kept. honours
// tells whether a solution happens to meet a wish.
func Grant[T any](wishes []Wish, budget *Budget, solve func([]Wish) (T, bool), honours func(T, Wish) bool) (best T, kept []Wish, ok bool) {
	if best, ok = solve(nil); !ok || !slices.ContainsFunc(wishes, func(w Wish) bool { return !budget.cancelled() && !honours(best, w) }) {
		return best, wishes, ok
	}
	if all, ok := solve(wishes); ok {
		return all, wishes, true
	}
	for i, w := range wishes {
		if budget.cancelled() {
			break
		}
		if honours(best, w) {
			kept = append(kept, w)
			continue
		}
		// With every other wish kept, this is the problem that failed above.
		if last := i == len(wishes)-1; last && len(kept) == i || !budget.Above(0) {
			continue
		}
		named := 0
		for _, k := range append(kept, w) {
			named += lengthOf(k.Exclusion)
		}
		budget.Spend(named / comparisonsPerStep)
		if other, ok := solve(append(kept, w)); ok {
			best, kept = other, append(kept, w)
		}
	}
	return best, kept, true
}

// Honours reports whether a demand's path keeps off what an exclusion names.
func Honours(network *topo.Snapshot, d *algo.Demand, links []topo.LinkID, x *algo.Exclusion) bool {
	if min(len(links), len(x.Nodes)+len(x.Links)) > shortList {
		x = narrowed(network, x, links)
	}
	return !slices.ContainsFunc(links, func(id topo.LinkID) bool {
		l := network.Link(id)
		return d.Violates(x, l) || d.Bidirectional && d.Violates(x, network.Link(l.Reverse))
	})
}

// shortList is the length up to which searching a list beats making a set.
const shortList = 64

// narrowed cuts an exclusion down to what bears on some links, since a prefix can
// stand for most of the network.
func narrowed(network *topo.Snapshot, x *algo.Exclusion, links []topo.LinkID) *algo.Exclusion {
	nodes, used := make(map[topo.NodeID]bool, len(links)), make(map[topo.LinkID]bool, 2*len(links))
	for _, id := range links {
		l := network.Link(id)
		nodes[l.From], nodes[l.To], used[id], used[l.Reverse] = true, true, true, true
	}
	return &algo.Exclusion{
		Nodes: slices.DeleteFunc(slices.Clone(x.Nodes), func(n topo.NodeID) bool { return !nodes[n] }),
		Links: slices.DeleteFunc(slices.Clone(x.Links), func(id topo.LinkID) bool { return !used[id] }),
		SRLGs: x.SRLGs,
	}
}

func lengthOf(x *algo.Exclusion) int { return len(x.Nodes) + len(x.Links) + len(x.SRLGs) }

// Keep narrows a filter by those of the wishes that are of one demand.
func Keep(f *graph.Filter, wishes []Wish, demand int) {
	for _, w := range wishes {
		if w.Demand == demand {
			f.Exclude(w.Exclusion)
		}
	}
}
