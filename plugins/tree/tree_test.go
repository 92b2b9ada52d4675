package tree_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/plugins/tree"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/algotest"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func TestKit(t *testing.T) { algotest.Run(t, tree.New(), algotest.Options{}) }

func from(source byte, leaves string) algo.Demand {
	d := algo.Demand{Source: routetest.Node(source), Destination: topo.NoNode, Tree: &algo.Tree{}}
	for _, leaf := range []byte(leaves) {
		d.Tree.Leaves = append(d.Tree.Leaves, routetest.Node(leaf))
	}
	return d
}

func spell(network *topo.Snapshot, r algo.Result) (words []string) {
	for _, id := range r.Paths[0].Links {
		l := network.Link(id)
		words = append(words, network.Node(l.From).Name+network.Node(l.To).Name)
	}
	slices.Sort(words)
	return words
}

func TestObjectivesKeptLinksAndCauses(t *testing.T) {
	network := routetest.Sketch(t, "ab te=4", "bc te=2", "bd te=2", "ac te=5", "ad te=5", "de gbps=1")
	solve := func(o algo.Objective, d algo.Demand) algo.Result {
		return routetest.Solve(t, tree.New(), network, problem(o, d)).Results[0]
	}
	assert.Equal(t, []string{"ac", "ad"}, spell(network, solve(0, from('a', "cd"))))
	assert.Equal(t, []string{"ab", "bc", "bd"}, spell(network, solve(algo.MinimumCostTree, from('a', "cd"))))

	kept := from('a', "cd")
	kept.Tree.Keep = solve(0, from('a', "c")).Paths[0].Links
	assert.Equal(t, []string{"ac", "bd", "cb"}, spell(network, solve(algo.MinimumCostTree, kept)))

	partial := from('a', "ce")
	partial.Bandwidth = 2 * topo.Gbps
	assert.Equal(t, []topo.NodeID{routetest.Node('e')}, solve(0, partial).Unreached)
	partial.Tree.Leaves = partial.Tree.Leaves[1:]
	assert.Equal(t, []algo.Cause{{Constraint: algo.ConstraintBandwidth, Feasible: int64(topo.Gbps), HasFeasible: true}}, solve(0, partial).Causes)

	tight := from('a', "cd")
	tight.Tree.Bounds = []algo.Bound{{Max: 7}}
	assert.Equal(t, []algo.Cause{{Constraint: algo.ConstraintBound}}, solve(0, tight).Causes)
}

func TestNoPathGivesValuesThatReachEveryLeaf(t *testing.T) {
	network := routetest.Sketch(t, "ab te=2 gbps=8", "bc te=2 gbps=6", "bd te=3 gbps=5", "ad te=9 gbps=3")
	feasible := func(d algo.Demand) int64 {
		causes := routetest.Solve(t, tree.New(), network, problem(0, d)).Results[0].Causes
		require.Len(t, causes, 1)
		require.True(t, causes[0].HasFeasible)
		return causes[0].Feasible
	}
	wide := from('a', "cd")
	wide.Bandwidth = 9 * topo.Gbps
	assert.EqualValues(t, 5*topo.Gbps, feasible(wide))
	wide.Tree.NonBranch = []topo.NodeID{routetest.Node('b')}
	assert.EqualValues(t, 3*topo.Gbps, feasible(wide))

	near := from('a', "cd")
	near.Bounds = []algo.Bound{{Max: 1}}
	assert.EqualValues(t, 5, feasible(near))
}

func TestLargeConstrainedTreesReachTheirLeaves(t *testing.T) {
	network, rng := routetest.Snapshot(t, topotest.Geometric(1000, 1)), rand.New(rand.NewPCG(1, 1))
	for _, o := range []algo.Objective{algo.ShortestPathTree, algo.MinimumCostTree} {
		a := routetest.WithBudget(t, tree.New(), 100_000)
		d := randomTree(rng, network, 50)
		d.Tree.NonBranch = randomTree(rng, network, 300).Tree.Leaves
		assert.True(t, whole(routetest.Solve(t, a, network, problem(o, d)).Results[0]), "a third of the nodes cannot branch")

		d = randomTree(rng, network, 8)
		p := problem(o, d, d)
		p.Diversity = []algo.Diversity{{Demands: []int{0, 1}, Direction: true}}
		assert.True(t, whole(routetest.Solve(t, a, network, p).Results[1]), "a diverse pair")
	}
}

func TestCancellation(t *testing.T) {
	network := routetest.Snapshot(t, topotest.Geometric(3000, 1))
	p := problem(algo.MinimumCostTree, randomTree(rand.New(rand.NewPCG(1, 1)), network, 300))
	_, err := tree.New().Solve(&routetest.Countdown{Context: t.Context(), Left: 3}, network, p)
	require.ErrorIs(t, err, context.Canceled)

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = tree.New().Solve(ended, nil, p) // it does not even look at the network
	require.ErrorIs(t, err, context.Canceled)
}

func BenchmarkThousandLeaves(b *testing.B) {
	network, rng := routetest.Snapshot(b, topotest.Geometric(10_000, 1)), rand.New(rand.NewPCG(1, 1))
	for name, o := range map[string]algo.Objective{"shortest-path": algo.ShortestPathTree, "minimum-cost": algo.MinimumCostTree} {
		var problems []*algo.Problem
		for range 8 {
			problems = append(problems, problem(o, randomTree(rng, network, 1000)))
		}
		b.Run(name, func(b *testing.B) { routetest.Measure(b, tree.New(), network, problems) })
	}
}

func BenchmarkVerifyLargeTree(b *testing.B) {
	network := routetest.Snapshot(b, topotest.Geometric(20_000, 1))
	p := problem(0, randomTree(rand.New(rand.NewPCG(1, 1)), network, 10_000))
	answer := routetest.Solve(b, tree.New(), network, p)
	for b.Loop() {
		require.NoError(b, algo.Verify(network, p, answer))
	}
}
