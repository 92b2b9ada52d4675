// Package tree is the bundled algorithm for point-to-multipoint trees (RFC 8306).
//
// A shortest-path tree, which is the default, is exact. A minimum-cost tree is a
// directed Steiner tree, grown leaf by leaf from several starts and improved by
// local search. Both honour bandwidth, affinities, exclusions and a kept subtree.
//
// Nodes that cannot branch, metric bounds, diversity and shared capacity make
// the problem NP-hard. Heuristics give a first answer, and a branch and bound
// looks for a better one within a budget of steps, set by {"budget": 1000000}.
// An answer that ran out of it has [algo.Answer.CutOff] set: it meets every
// constraint, but a better one, or one that reaches more leaves, may exist.
package tree

import (
	"context"
	"errors"
	"slices"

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
		Name: "tree", Version: "1.0.0",
		Kinds:      []algo.Kind{algo.KindTree},
		Objectives: []algo.Objective{algo.ShortestPathTree, algo.MinimumCostTree},
		Constraints: []algo.Constraint{
			algo.ConstraintBandwidth, algo.ConstraintAffinity, algo.ConstraintFastReroute, algo.ConstraintBound,
			algo.ConstraintExclude, algo.ConstraintBranch, algo.ConstraintDiversity,
		},
	}
}

func (a *algorithm) Solve(ctx context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := check(p); err != nil {
		return nil, err
	}
	s, g, budget := a.Begin(ctx, network)
	defer a.End(s)
	s.graph, s.problem, s.budget = g, p, budget
	defer func() { s.graph, s.problem = nil, nil }()

	answer := s.answer()
	if err := s.budget.Err(); err != nil {
		return nil, err
	}
	return answer, nil
}

// maxArcs limits the trees of a set times the links of the network, since each
// tree has a copy of those.
const maxArcs = 1 << 23

func check(p *algo.Problem) error {
	for i := range p.Demands {
		t := p.Demands[i].Tree
		if t == nil {
			return errors.New("tree finds only trees")
		}
		if err := route.Check(&algo.Problem{Bounds: t.Bounds}); err != nil {
			return err
		}
	}
	return route.Check(p)
}

// solver is the scratch space of one Solve.
type solver struct {
	graph   *graph.Graph
	problem *algo.Problem
	budget  route.Budget
	filter  graph.Filter
	search  graph.Search
	// builders has one element for each demand.
	builders []*builder
	// cause is the kind of constraint that the unconstrained trees broke first.
	cause algo.Cause
}

// answer puts reaching leaves before wishes, and those before the objective.
func (s *solver) answer() *algo.Answer {
	p, network := s.problem, s.graph.Network
	answer := &algo.Answer{Results: make([]algo.Result, len(p.Demands))}
	if len(p.Demands) > 1 && len(p.Demands)*network.LinkSpan() > maxArcs {
		answer.CutOff = true
		return answer
	}
	s.cause = algo.Cause{}
	missed := -1
	best, _, found := route.Grant(route.Wishes(p.Demands), &s.budget,
		func(wishes []route.Wish) (plan, bool) {
			trees := s.place(wishes)
			if trees != nil && missed < 0 {
				missed = trees.score().missed
			}
			return trees, trees != nil && trees.score().missed <= missed
		},
		func(trees plan, w route.Wish) bool {
			return route.Honours(network, &p.Demands[w.Demand], trees[w.Demand].links, w.Exclusion)
		})
	for i := range p.Demands {
		d, r := &p.Demands[i], &answer.Results[i]
		if found {
			r.Paths = []algo.Path{{Links: best[i].links, Cost: network.Cost(best[i].links, d.Minimize)}}
			r.Unreached = best[i].unreached
		} else if s.cause.Constraint != "" {
			r.Causes = []algo.Cause{s.cause}
		} else if !s.reachesAny(d) {
			r.Unreached, r.Causes = slices.Clone(d.Tree.Leaves), s.explain(d)
		}
	}
	answer.CutOff = s.budget.CutOff
	return answer
}

// place returns a tree for each demand, or nil.
func (s *solver) place(wishes []route.Wish) plan {
	p := s.problem
	for len(s.builders) < len(p.Demands) {
		s.builders = append(s.builders, new(builder))
	}
	s.builders = s.builders[:len(p.Demands)]
	relaxed := make(plan, len(p.Demands))
	for i, b := range s.builders {
		s.filter.Reset(s.graph, &p.Demands[i])
		route.Keep(&s.filter, wishes, i)
		if !b.load(s.graph, &s.filter, &p.Demands[i], p.Objective == algo.MinimumCostTree, &s.budget) {
			return nil
		}
		if relaxed[i] = b.relaxed(true); len(relaxed[i].links) == 0 {
			return nil
		}
	}
	first := s.firstConflict(relaxed)
	if first == nil {
		return relaxed
	}
	if s.cause.Constraint == "" {
		s.cause = first.cause
	}
	return s.resolve(relaxed)
}
