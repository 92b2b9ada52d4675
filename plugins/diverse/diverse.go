// Package diverse is the bundled algorithm for paths that are placed together:
// synchronised sets, and one demand split over several paths.
//
// A set shares capacity, may be link-, node- or SRLG-diverse, and may have
// bounds on its totals. Each demand keeps all the constraints that package cspf
// honours. Like demands between the same two nodes are solved as a flow, in
// polynomial time. Any other set is searched exactly within a budget of steps,
// set by {"budget": 1000000}; an answer that ran out of it has
// [algo.Answer.CutOff] set, and is the best that was found.
//
// A split is found by heuristics, which aim at the least sum of the paths' costs.
package diverse

import (
	"context"
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/flow"
	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/plugins/internal/route"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// New returns the algorithm. It is an [algo.Configurer], an [algo.Preparer] and
// an [algo.Waiter].
func New() algo.Algorithm { return &algorithm{route.NewBase[workspace]()} }

type algorithm struct{ *route.Base[workspace] }

// workspace is the scratch space of one Solve.
type workspace struct {
	g         *graph.Graph
	budget    route.Budget
	finder    route.Finder
	flow      flow.Flow
	filters   [maxFlowDemands]graph.Filter
	occupancy occupancy
	bans      banList
	taken     graph.Table[topo.LinkID, topo.Bandwidth]
}

func (*algorithm) Info() algo.Info {
	return algo.Info{
		Name: "diverse", Version: "1.0.0",
		Kinds: []algo.Kind{algo.KindSet, algo.KindSplit},
		Objectives: []algo.Objective{
			algo.MinimumCostPath, algo.MinimumLoadPath, algo.MaximumResidualPath,
			algo.MinimumBandwidthConsumption, algo.MinimumMostLoadedLink, algo.MinimumCumulativeCost,
		},
		Constraints: append(route.Constraints(), algo.ConstraintDiversity, algo.ConstraintSplit,
			algo.ConstraintSetBound, algo.ConstraintMaxConsumption, algo.ConstraintMaxLoad),
	}
}

func (a *algorithm) Solve(ctx context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := check(p); err != nil {
		return nil, err
	}
	w, g, budget := a.Begin(ctx, network)
	defer a.End(w)
	w.g, w.budget = g, budget
	answer := new(algo.Answer)
	if p.Kind == algo.KindSplit {
		answer.Results = []algo.Result{newSplit(w, p).solve()}
	} else {
		answer.Results = newSet(w, *p).solve()
	}
	if err := w.budget.Err(); err != nil {
		return nil, err
	}
	answer.CutOff = w.budget.CutOff
	return answer, nil
}

func check(p *algo.Problem) error {
	splits := slices.ContainsFunc(p.Demands, func(d algo.Demand) bool { return d.Split != nil })
	switch {
	case p.Kind != algo.KindSet && p.Kind != algo.KindSplit:
		return fmt.Errorf("diverse places sets and splits, not a %q", p.Kind)
	case p.Kind == algo.KindSplit && (len(p.Demands) != 1 || !splits):
		return fmt.Errorf("a split is one demand with a limit on its paths, which these %d are not", len(p.Demands))
	case p.Kind == algo.KindSet && splits:
		return fmt.Errorf("a demand in a set of %d cannot also be split", len(p.Demands))
	}
	for _, rule := range p.Diversity {
		for _, i := range rule.Demands {
			if i < 0 || i >= len(p.Demands) {
				return fmt.Errorf("the problem keeps demand %d apart, but has only %d", i, len(p.Demands))
			}
		}
	}
	return route.Check(p)
}
