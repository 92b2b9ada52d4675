package optical

import (
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// plan is a path for each demand, each the cheapest on its own, so that no
// answer to these demands costs less.
type plan struct {
	demands []algo.Demand
	paths   []algo.Path
	cost    int64
}

// together places demands at the least total cost, or returns nil.
//
// It routes each alone and looks for a conflict, such as a shared risk group or
// a wavelength taken twice. One of the parties must then give way, so it tries
// each, always going on from the cheapest plan. Should the budget run out, it
// falls back on placing the demands one after another.
func (j *job) together(demands []algo.Demand, diversity []algo.Diversity) []algo.Path {
	root := &plan{demands: demands, paths: make([]algo.Path, len(demands))}
	for i := range demands {
		var found bool
		if root.paths[i], found = j.route(&demands[i], nil); !found {
			return nil
		}
		root.cost += root.paths[i].Cost
	}
	if len(demands) == 1 {
		return root.paths
	}
	best, bestCost := j.inTurn(demands, diversity)
	plans := []*plan{root}
	var open graph.Heap
	for open.Push(root.cost, 0); open.Len() > 0 && open.Min() < bestCost && j.spend(len(demands)); {
		_, i := open.Pop()
		p := plans[i]
		plans[i] = nil
		conflicts := j.routeConflicts(p, diversity)
		if len(conflicts) == 0 {
			if paths := j.reassigned(p); paths != nil {
				return paths
			}
			conflicts = []conflict{j.slotConflict(p)}
		}
		for _, next := range j.branch(p, conflicts) {
			open.Push(next.cost, int32(len(plans)))
			plans = append(plans, next)
		}
	}
	return best
}

// branch resolves the conflict that raises the cost most, which keeps the
// search narrow, and returns the plans that result.
func (j *job) branch(p *plan, conflicts []conflict) []*plan {
	const mostTried = 16
	var best []*plan
	bestFloor := int64(-1)
	step := (len(conflicts) + mostTried - 1) / mostTried
	for k := 0; k < len(conflicts) && bestFloor < unreachable; k += step {
		var plans []*plan
		floor := int64(unreachable)
		for _, c := range conflicts[k] {
			d := c.appliedTo(&p.demands[c.demand])
			if path, found := j.route(&d, nil); found {
				next := &plan{slices.Clone(p.demands), slices.Clone(p.paths), p.cost - p.paths[c.demand].Cost + path.Cost}
				next.demands[c.demand], next.paths[c.demand] = d, path
				plans, floor = append(plans, next), min(floor, next.cost)
				j.budget -= 8 * len(p.demands) // memory is spent too
			}
		}
		if floor > bestFloor {
			best, bestFloor = plans, floor
		}
	}
	return best
}

// reassigned keeps a plan's routes and gives them slots that do not clash, or
// returns nil.
func (j *job) reassigned(p *plan) []algo.Path {
	if j.slotConflict(p) == nil {
		return p.paths
	}
	paths, others := make([]algo.Path, len(p.paths)), taken{}
	o := &j.search.offers
	for i := range p.paths {
		o.reset(j.planeFor(&p.demands[i]), &p.demands[i], others)
		arcs := o.arcsOf(p.paths[i].Links)
		if !o.lights(arcs) {
			return nil
		}
		paths[i], _ = o.assign(arcs, p.paths[i].Cost)
		others.add(j.network, &paths[i])
	}
	return paths
}

// lights reports whether slots can be assigned on a route.
func (o *offers) lights(arcs []int32) bool {
	if slices.ContainsFunc(arcs, func(arc int32) bool { return o.on(arc) == nil }) {
		return false
	}
	common := make(mask, o.directions*o.words)
	for i := 0; i < len(arcs); {
		if i = o.stretch(common, arcs, i); common[:o.words].count() == 0 || common[len(common)-o.words:].count() == 0 {
			return false
		}
	}
	return true
}

func (t taken) add(network *topo.Snapshot, path *algo.Path) {
	for i, id := range path.Links {
		t[id] = t[id].Union(path.Slots[i])
		if path.ReverseSlots != nil {
			back := network.Link(id).Reverse
			t[back] = t[back].Union(path.ReverseSlots[i])
		}
	}
}

// inTurn places each demand around those before it.
func (j *job) inTurn(demands []algo.Demand, diversity []algo.Diversity) ([]algo.Path, int64) {
	p, others := plan{demands: demands}, taken{}
	for i := range demands {
		d := detached(&demands[i])
		for _, rule := range diversity {
			for _, before := range rule.Demands {
				if before < i && slices.Contains(rule.Demands, i) {
					d.Exclude = append(d.Exclude, j.footprint(&p.paths[before], rule))
				}
			}
		}
		path, found := j.route(&d, others)
		if !found {
			return nil, unreachable
		}
		others.add(j.network, &path)
		p.paths, p.cost = append(p.paths, path), p.cost+path.Cost
	}
	if len(j.routeConflicts(&p, diversity)) > 0 {
		return nil, unreachable
	}
	return p.paths, p.cost
}

// footprint is what another path must keep off to be diverse from this one.
func (j *job) footprint(path *algo.Path, rule algo.Diversity) (x algo.Exclusion) {
	for _, id := range path.Links {
		l := j.network.Link(id)
		x.Links = append(x.Links, id)
		if rule.Links || rule.Nodes || rule.SRLGs {
			x.Links = append(x.Links, l.Reverse)
		}
		if rule.Nodes {
			x.Nodes = append(x.Nodes, l.From, l.To)
		}
		if rule.SRLGs {
			x.SRLGs = append(x.SRLGs, l.SRLGs...)
		}
	}
	return x
}
