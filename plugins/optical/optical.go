// Package optical is the bundled algorithm for GMPLS circuits: it finds a route
// and, on each of its links, a wavelength, a piece of spectrum or timeslots.
//
// Route and slots are chosen together, so the answer is the cheapest route that
// can be lit, not the cheapest route if it happens to be. That holds with
// converters, a reach limit, label restrictions, bounds and waypoints, and for
// diverse sets. A search that exceeds its budget says so in the answer.
//
// A point-to-multipoint circuit has one wavelength throughout, and is as good as
// the tree algorithm makes it on the best of them.
package optical

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/pcekit/pcekit/plugins/internal/route"
	"github.com/pcekit/pcekit/plugins/tree"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// defaultBudget is some tens of milliseconds of search.
const defaultBudget = 4_000_000

// New returns the algorithm. Its one setting is "budget": how many steps of
// search a problem may take.
func New() algo.Algorithm {
	return &algorithm{
		Settings: route.Settings{Budget: defaultBudget},
		searches: sync.Pool{New: func() any { return new(search) }},
		trees:    tree.New(),
	}
}

type algorithm struct {
	route.Settings
	trees    algo.Algorithm
	planes   atomic.Pointer[[]*plane] // the latest of each kind
	searches sync.Pool
}

func (*algorithm) Info() algo.Info {
	return algo.Info{
		Name:       "optical",
		Version:    "1.0.0",
		Kinds:      []algo.Kind{algo.KindCircuit},
		Objectives: []algo.Objective{algo.MinimumCostPath, algo.MinimumCumulativeCost, algo.ShortestPathTree, algo.MinimumCostTree},
		Constraints: []algo.Constraint{
			algo.ConstraintBandwidth, algo.ConstraintAffinity, algo.ConstraintFastReroute, algo.ConstraintBound,
			algo.ConstraintInclude, algo.ConstraintExclude, algo.ConstraintBidirectional, algo.ConstraintDiversity,
			algo.ConstraintSplit, algo.ConstraintBranch,
		},
	}
}

func (a *algorithm) Solve(ctx context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s := a.searches.Get().(*search)
	defer a.searches.Put(s)
	defer s.release()
	j := &job{algorithm: a, ctx: ctx, network: network, search: s, budget: int(a.Budget), objective: p.Objective}
	answer := &algo.Answer{Results: j.solve(p)}
	answer.CutOff = j.cutOff
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return answer, nil
}

// job is the work on one problem.
type job struct {
	*algorithm
	ctx       context.Context
	network   *topo.Snapshot
	search    *search
	widened   *plane
	objective algo.Objective
	budget    int
	cutOff    bool
}

// spend takes steps from the budget, and reports whether the work may go on.
func (j *job) spend(steps int) bool {
	const pollEvery = 1 << 14
	before := j.budget
	if j.budget -= steps; before/pollEvery != j.budget/pollEvery && j.ctx.Err() != nil {
		j.budget = -1
	}
	j.cutOff = j.cutOff || j.budget < 0
	return j.budget >= 0
}

func (j *job) solve(p *algo.Problem) []algo.Result {
	results := j.placeWithWishes(p)
	if results == nil {
		results = make([]algo.Result, len(p.Demands))
		if !j.cutOff {
			j.explain(p, results)
			j.cutOff = false // only the explanation can be incomplete
		}
	}
	return results
}

// place meets the mandatory constraints of a problem, or returns nil.
func (j *job) place(p *algo.Problem) []algo.Result {
	for i := range p.Demands {
		if d := &p.Demands[i]; !wellFormed(j.network, d) || d.Tree != nil && len(p.Demands) > 1 {
			return nil
		}
	}
	if len(p.Demands) == 1 && p.Demands[0].Split != nil {
		if paths := j.split(&p.Demands[0]); paths != nil {
			return []algo.Result{{Paths: paths}}
		}
		return nil
	}
	// In a set, a demand that may be split takes one path.
	paths := j.together(p.Demands, p.Diversity)
	if paths == nil {
		return nil
	}
	results := make([]algo.Result, len(paths))
	for i := range paths {
		if results[i].Paths = paths[i : i+1 : i+1]; p.Demands[i].Tree != nil {
			results[i].Unreached = j.missed(&p.Demands[i], paths[i].Links)
		}
	}
	return results
}

func wellFormed(network *topo.Snapshot, d *algo.Demand) bool {
	c := d.Circuit
	if c == nil || c.Grid == topo.GridNone {
		return false
	}
	sound := func(s *algo.Signal) bool { return s.Count == 1 || s.Count > 1 && !c.Grid.Optical() }
	switch {
	case network.Node(d.Source) == nil || !sound(&c.Signal):
		return false
	case d.Tree != nil:
		return !d.Bidirectional && d.Split == nil && len(d.Include) == 0
	}
	return network.Node(d.Destination) != nil && d.Source != d.Destination && (!d.Bidirectional || sound(&c.ReverseSignal))
}
