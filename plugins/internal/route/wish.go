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
	if best, ok = solve(nil); !ok || !slices.ContainsFunc(wishes, func(w Wish) bool { return !honours(best, w) }) {
		return best, wishes, ok
	}
	if all, ok := solve(wishes); ok {
		return all, wishes, true
	}
	for i, w := range wishes {
		if honours(best, w) {
			kept = append(kept, w)
			continue
		}
		// With every other wish kept, this is the problem that failed above.
		if last := i == len(wishes)-1; last && len(kept) == i || !budget.Above(0) {
			continue
		}
		budget.Spend(len(kept) / comparisonsPerStep)
		if other, ok := solve(append(kept, w)); ok {
			best, kept = other, append(kept, w)
		}
	}
	return best, kept, true
}

// Honours reports whether a demand's path keeps off what an exclusion names.
func Honours(network *topo.Snapshot, d *algo.Demand, links []topo.LinkID, x *algo.Exclusion) bool {
	return !slices.ContainsFunc(links, func(id topo.LinkID) bool {
		l := network.Link(id)
		return d.Violates(x, l) || d.Bidirectional && d.Violates(x, network.Link(l.Reverse))
	})
}

// Keep narrows a filter by those of the wishes that are of one demand.
func Keep(f *graph.Filter, wishes []Wish, demand int) {
	for _, w := range wishes {
		if w.Demand == demand {
			f.Exclude(w.Exclusion)
		}
	}
}
