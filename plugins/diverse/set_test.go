package diverse

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/internal/route"
	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// setOf makes a set whose demands all come under one rule.
func setOf(rule algo.Diversity, demands ...algo.Demand) *algo.Problem {
	p := &algo.Problem{Kind: algo.KindSet, Demands: demands}
	if apartnessOf(&rule) != 0 {
		rule.Demands = rotated(len(demands), 0)
		p.Diversity = []algo.Diversity{rule}
	}
	return p
}

func between(ends string, gbps topo.Bandwidth) algo.Demand {
	d := routetest.Between(ends)
	d.Bandwidth = gbps * topo.Gbps
	return d
}

func TestSets(t *testing.T) {
	trap := []string{"ab", "bc", "cd", "ac te=3", "bd te=4"}
	// All the cheap ways from a to e pass c, and the two ways into c share a duct.
	waist := []string{"ac srlg=1", "ab", "bc srlg=1", "ce", "cd", "de", "af te=9", "fe te=9", "ag te=5", "gc te=5"}
	ladder := []string{"ad", "ab", "bd", "ac te=2 gbps=40", "cd te=2 gbps=40"}
	ad, ae := between("ad", 0), between("ae", 0)
	with := func(p *algo.Problem, change func(*algo.Problem)) *algo.Problem {
		change(p)
		return p
	}
	for name, tc := range map[string]struct {
		links  []string
		p      *algo.Problem
		paths  []string
		causes []algo.Cause
	}{
		"the shortest path blocks its twin": {links: trap, p: setOf(algo.Diversity{Links: true}, ad, ad), paths: []string{"abd", "acd"}},
		"opposite directions":               {links: trap, p: setOf(algo.Diversity{Direction: true}, ad, between("da", 0)), paths: []string{"abcd", "dcba"}},
		"node-diverse":                      {links: waist, p: setOf(algo.Diversity{Nodes: true}, ae, ae), paths: []string{"ace", "afe"}},
		"SRLG-diverse": {
			links: waist, p: setOf(algo.Diversity{SRLGs: true}, between("ac", 0), between("ac", 0)), paths: []string{"ac", "agc"},
		},
		"shared capacity": {links: ladder, p: setOf(algo.Diversity{}, between("ad", 6), between("ad", 6)), paths: []string{"abd", "ad"}},
		"least loaded": {links: ladder, paths: []string{"acd", "acd"}, p: with(setOf(algo.Diversity{}, between("ad", 6), between("ad", 6)),
			func(p *algo.Problem) { p.Objective = algo.MinimumMostLoadedLink })},
		"one path too many": {
			links: trap, p: setOf(algo.Diversity{Links: true}, ad, ad, ad), causes: []algo.Cause{{Constraint: algo.ConstraintDiversity}},
		},
		"room for one": {
			links: []string{"ad"}, p: setOf(algo.Diversity{}, between("ad", 6), between("ad", 6)),
			causes: []algo.Cause{{Constraint: algo.ConstraintBandwidth}},
		},
		"one demand fails alone": {
			links: trap, p: setOf(algo.Diversity{Links: true}, between("ad", 11), ad),
			causes: []algo.Cause{{Constraint: algo.ConstraintBandwidth, Feasible: int64(10 * topo.Gbps), HasFeasible: true}},
		},
		"a total too low": {
			links: trap, p: with(setOf(algo.Diversity{Links: true}, ad, ad), func(p *algo.Problem) { p.Bounds = []algo.Bound{{Max: 5}} }),
			causes: []algo.Cause{{Constraint: algo.ConstraintSetBound, Feasible: 9, HasFeasible: true}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			network := routetest.Sketch(t, tc.links...)
			answer := routetest.Solve(t, New(), network, tc.p)
			assert.ElementsMatch(t, tc.paths, routetest.Spell(network, answer))
			assert.Equal(t, tc.causes, answer.Results[0].Causes)
			assert.False(t, answer.CutOff)
		})
	}
}

func TestPairKeepsItsPlacesOrPutsTheCheaperFirst(t *testing.T) {
	network := routetest.Sketch(t, "ac te=5", "ab", "bc")
	p := setOf(algo.Diversity{Links: true}, between("ac", 1), between("ac", 1))
	assert.Equal(t, []string{"abc", "ac"}, routetest.Spell(network, routetest.Solve(t, New(), network, p)))
	p.Demands[0].Held = []algo.Hold{{Link: 0, Bandwidth: topo.Gbps}}
	assert.Equal(t, []string{"ac", "abc"}, routetest.Spell(network, routetest.Solve(t, New(), network, p)))
}

func TestBidirectionalDemandRunsTheRisksOfTheWayBack(t *testing.T) {
	network := routetest.Sketch(t, "ac srlg=7", "ab", "bc", "ad te=5", "dc")
	back := *network.Link(network.Link(2).Reverse)
	back.SRLGs = []uint32{7}
	network, err := network.Apply(topo.Delta{Links: []*topo.Link{&back}})
	require.NoError(t, err)
	d := between("ac", 0)
	assert.Equal(t, []string{"ac", "abc"}, routetest.Spell(network, routetest.Solve(t, New(), network, setOf(algo.Diversity{SRLGs: true}, d, d))))
	d.Bidirectional = true
	assert.Equal(t, []string{"ac", "adc"}, routetest.Spell(network, routetest.Solve(t, New(), network, setOf(algo.Diversity{SRLGs: true}, d, d))))
}

// crowded is many demands for which the links have little room.
func crowded(network *topo.Snapshot, rng *rand.Rand, n int) *algo.Problem {
	p := setOf(algo.Diversity{})
	for range n {
		d := routetest.Pair(rng, network)
		d.Bandwidth = topo.Bandwidth(1+rng.IntN(8)) * topo.Gbps
		p.Demands = append(p.Demands, d)
	}
	return p
}

func TestLargeSetIsCutOffWithAPlacement(t *testing.T) {
	network := routetest.Snapshot(t, topotest.Geometric(300, 1))
	p := crowded(network, rand.New(rand.NewPCG(1, 1)), 60)
	answer := routetest.Solve(t, routetest.WithBudget(t, New(), 100_000), network, p)
	require.True(t, answer.CutOff)
	var cost, alone int64
	for i, d := range p.Demands {
		cost += answer.Results[i].Paths[0].Cost
		alone += routetest.Solve(t, New(), network, setOf(algo.Diversity{}, d)).Results[0].Paths[0].Cost
	}
	require.InEpsilon(t, alone, cost, 0.1, "the sum of the paths alone is a lower bound")
}

func TestThousandsOfDemandsOnOnePath(t *testing.T) {
	d := routetest.Between("ad")
	d.Bandwidth = topo.Mbps
	network, p := routetest.Sketch(t, "ab", "bc", "cd"), setOf(algo.Diversity{}, slices.Repeat([]algo.Demand{d}, 5000)...)
	answer := routetest.Solve(t, New(), network, p)
	require.False(t, answer.CutOff)
	require.Len(t, routetest.Spell(network, answer), 5000)

	answer = routetest.Solve(t, routetest.WithBudget(t, New(), 100), network, p)
	require.True(t, answer.CutOff, "even placing them one by one has a limit")
	require.Empty(t, routetest.Spell(network, answer))
}

func TestCancellationStopsTheSearch(t *testing.T) {
	network := routetest.Snapshot(t, topotest.Geometric(300, 1))
	for objective := range algo.MinimumCumulativeCost {
		p := crowded(network, rand.New(rand.NewPCG(1, 1)), 60)
		p.Objective = objective
		ctx := &routetest.Countdown{Context: t.Context(), Left: 2 + int(objective)}
		_, err := routetest.WithBudget(t, New(), route.MaxBudget).Solve(ctx, network, p)
		require.ErrorIs(t, err, context.Canceled)
		require.Greater(t, ctx.Left, -10, "the search went on")
	}
}

func TestRefusesWhatItDoesNotDeclare(t *testing.T) {
	network, ab := routetest.Sketch(t, "ab"), between("ab", 1)
	split := ab
	split.Split = &algo.Split{MaxPaths: 2}
	for want, p := range map[string]*algo.Problem{
		`not a "tree"`:         {Kind: algo.KindTree},
		"a split is one":       {Kind: algo.KindSplit, Demands: []algo.Demand{ab}},
		"cannot also be split": setOf(algo.Diversity{}, ab, split),
		"keeps demand 2 apart": {Kind: algo.KindSet, Demands: slices.Repeat([]algo.Demand{ab}, 2), Diversity: []algo.Diversity{{Demands: []int{2}}}},
	} {
		_, err := New().Solve(t.Context(), network, p)
		assert.ErrorContains(t, err, want)
	}
	assert.Empty(t, routetest.Solve(t, New(), network, setOf(algo.Diversity{})).Results)
}
