package cspf

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func problemOf(d algo.Demand) *algo.Problem {
	return &algo.Problem{Kind: algo.KindPath, Demands: []algo.Demand{d}}
}

// surveyed returns an algorithm that has its landmarks for a network.
func surveyed(network *topo.Snapshot, metrics ...topo.Metric) algo.Algorithm {
	a := New()
	for _, m := range metrics {
		a.(*algorithm).Graph(network).Survey(m)
	}
	return a
}

// eachCase calls check with seeded problems that mix all the constraints.
func eachCase(t *testing.T, networks int, check func(seed uint64, network *topo.Snapshot, p *algo.Problem)) {
	for seed := range uint64(networks) {
		rng := rand.New(rand.NewPCG(seed, 2))
		network := routetest.Snapshot(t, topotest.Random(3+rng.IntN(8), seed))
		for range 20 {
			p := problemOf(routetest.Demand(rng, network, 2+rng.IntN(3)))
			p.Objective = algo.Objective(rng.IntN(4))
			check(seed, network, p)
		}
	}
}

func TestEqualsBruteForce(t *testing.T) {
	a, found := New(), 0
	eachCase(t, 1000, func(seed uint64, network *topo.Snapshot, p *algo.Problem) {
		if seed%2 == 0 {
			a.(*algorithm).Graph(network).Survey(p.Demands[0].Minimize)
		}
		answer := routetest.Solve(t, a, network, p)
		require.False(t, answer.CutOff)
		var best, got []float64
		for _, path := range routetest.Paths(network, p.Demands[0]) {
			if rank := routetest.Rank(network, p, routetest.Answer(path)); best == nil || slices.Compare(rank, best) < 0 {
				best = rank
			}
		}
		if len(answer.Results[0].Paths) > 0 {
			got, found = routetest.Rank(network, p, answer), found+1
		}
		require.Equal(t, best, got, "seed %d: %+v", seed, p)
	})
	require.InDelta(t, 12000, found, 4000, "the cases should have paths, and lack them, in good numbers")
}

// relaxed removes the constraint of a cause, or sets it to the cause's value plus
// a step towards what was asked.
func relaxed(d algo.Demand, c algo.Cause, step int64) algo.Demand {
	switch c.Constraint {
	case algo.ConstraintBandwidth:
		symmetric := d.Bandwidth == d.ReverseBandwidth
		if d.Bandwidth = topo.Bandwidth(c.Feasible + step); symmetric || !c.HasFeasible {
			d.ReverseBandwidth = d.Bandwidth
		}
	case algo.ConstraintBound:
		d.Bounds = slices.DeleteFunc(slices.Clone(d.Bounds), func(b algo.Bound) bool { return b.Metric == c.Metric })
		if c.HasFeasible {
			d.Bounds = append(d.Bounds, algo.Bound{Metric: c.Metric, Max: c.Feasible - step})
		}
	case algo.ConstraintAffinity:
		d.Affinity = algo.Affinity{}
	case algo.ConstraintFastReroute:
		d.FastReroute, d.Unprotected = false, false
	case algo.ConstraintInclude:
		d.Include = nil
	case algo.ConstraintExclude:
		d.Exclude = nil
	case algo.ConstraintBidirectional:
		d.Bidirectional = false
	}
	return d
}

func TestCausesAgreeWithBruteForce(t *testing.T) {
	a, quantified, joint := New(), 0, 0
	eachCase(t, 400, func(seed uint64, network *topo.Snapshot, p *algo.Problem) {
		result, d := routetest.Solve(t, a, network, p).Results[0], p.Demands[0]
		if len(result.Paths) > 0 {
			require.Empty(t, result.Causes)
			return
		}
		solvable := func(d algo.Demand) bool { return len(routetest.Paths(network, d)) > 0 }
		connected := solvable(algo.Demand{Source: d.Source, Destination: d.Destination})
		require.Equal(t, connected, len(result.Causes) > 0, "seed %d: %+v", seed, d)
		all, alone := d, 0
		for _, c := range result.Causes {
			if solvable(relaxed(d, c, 0)) {
				alone++
			}
			if c.HasFeasible {
				quantified++
				require.False(t, solvable(relaxed(d, c, 1)), "seed %d: %+v is not the nearest value for %+v", seed, c, d)
			}
			all = relaxed(all, c, 0)
		}
		require.Equal(t, connected, solvable(all), "seed %d: %+v for %+v", seed, result.Causes, d)
		if alone != len(result.Causes) {
			joint++
			require.Zero(t, alone, "seed %d", seed)
			require.False(t, slices.ContainsFunc(result.Causes, func(c algo.Cause) bool { return c.HasFeasible }), "seed %d", seed)
		}
	})
	require.Greater(t, quantified, 300)
	require.Greater(t, joint, 100)
}

func TestSmallBudgetGivesValidAnswersAndSaysSo(t *testing.T) {
	exact, cut := New(), 0
	eachCase(t, 200, func(seed uint64, network *topo.Snapshot, p *algo.Problem) {
		got := routetest.Solve(t, routetest.WithBudget(t, New(), 1+int(seed)), network, p)
		if got.CutOff {
			cut++
			return
		}
		want := routetest.Solve(t, exact, network, p)
		require.Len(t, got.Results[0].Paths, len(want.Results[0].Paths), "seed %d", seed)
		if len(want.Results[0].Paths) > 0 {
			require.Equal(t, routetest.Rank(network, p, want), routetest.Rank(network, p, got), "seed %d", seed)
		}
	})
	require.Greater(t, cut, 200)
}
