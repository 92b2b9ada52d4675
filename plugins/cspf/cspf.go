// Package cspf is the bundled algorithm for single paths.
//
// It finds the exact optimum under bandwidth, affinities, exclusions, ordered
// waypoints and any number of metric bounds, in one direction or both, for
// objective functions 1 to 3 of RFC 5541. Where there is no path it names the
// constraint in the way, and a value that would work.
//
// Bounds and loop-free waypoints are NP-hard, so each problem has a budget of
// steps, set by {"budget": 1000000}. An answer that ran out of it has
// [algo.Answer.CutOff] set: its path meets every constraint, but may not be the
// best.
package cspf

import (
	"context"
	"fmt"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/plugins/internal/route"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// New returns the algorithm. It is an [algo.Configurer], an [algo.Preparer] and
// an [algo.Waiter].
func New() algo.Algorithm { return &algorithm{route.NewBase[solver]()} }

type algorithm struct{ *route.Base[solver] }

func (*algorithm) Info() algo.Info {
	return algo.Info{
		Name: "cspf", Version: "1.0.0",
		Kinds:       []algo.Kind{algo.KindPath},
		Objectives:  []algo.Objective{algo.MinimumCostPath, algo.MinimumLoadPath, algo.MaximumResidualPath},
		Constraints: route.Constraints(),
	}
}

func (a *algorithm) Solve(ctx context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if p.Kind != algo.KindPath || len(p.Demands) != 1 {
		return nil, fmt.Errorf("cspf finds one path, not a %q for %d demands", p.Kind, len(p.Demands))
	}
	if err := route.Check(p); err != nil {
		return nil, err
	}
	s, g, budget := a.Begin(ctx, network)
	defer a.End(s)
	s.budget = budget

	// The answer and its two slices are one allocation.
	var out struct {
		answer algo.Answer
		result [1]algo.Result
		path   [1]algo.Path
	}
	var found bool
	if out.path[0], found = s.best(g, p); found {
		out.result[0].Paths = out.path[:]
	} else {
		out.result[0].Causes = s.finder.Explain(g, &p.Demands[0], &s.budget)
	}
	if err := s.budget.Err(); err != nil {
		return nil, err
	}
	out.answer = algo.Answer{Results: out.result[:], CutOff: s.budget.CutOff}
	return &out.answer, nil
}

// solver is the scratch space of one Solve.
type solver struct {
	finder route.Finder
	budget route.Budget
}

// best puts wishes before the objective function, and that before the cost.
func (s *solver) best(g *graph.Graph, p *algo.Problem) (algo.Path, bool) {
	f, d := &s.finder, &p.Demands[0]
	begin := func(wishes []route.Wish) {
		f.Begin(g, d, &s.budget)
		route.Keep(&f.Filter, wishes, 0)
	}
	path, kept, found := route.Grant(route.Wishes(p.Demands), &s.budget,
		func(wishes []route.Wish) (algo.Path, bool) {
			begin(wishes)
			return f.Find(d.Minimize)
		},
		func(path algo.Path, w route.Wish) bool { return route.Honours(g.Network, d, path.Links, w.Exclusion) })
	if score := route.ScoreOf(p.Objective); found && score != nil {
		begin(kept)
		path = f.Level(path, func(id topo.LinkID) int64 { return score.Worst(g.Network, d, id) })
	}
	return path, found
}
