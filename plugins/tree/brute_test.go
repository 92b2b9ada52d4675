package tree_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/plugins/tree"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// everyTree returns each valid result that reaches all the leaves of a demand.
func everyTree(network *topo.Snapshot, d algo.Demand) (results []algo.Result) {
	var ways [][]algo.Path
	for _, leaf := range d.Tree.Leaves {
		one := d
		one.Tree, one.Destination = nil, leaf
		ways = append(ways, routetest.Paths(network, one))
	}
	heads := make([]topo.NodeID, network.LinkSpan())
	for l := range network.Links() {
		heads[l.ID] = l.To
	}
	var choose func(i int, links []topo.LinkID)
	choose = func(i int, links []topo.LinkID) {
		if i == len(ways) {
			r := algo.Result{Paths: []algo.Path{{Links: links, Cost: network.Cost(links, d.Minimize)}}}
			if algo.Verify(network, problem(0, d), &algo.Answer{Results: []algo.Result{r}}) == nil {
				results = append(results, r)
			}
			return
		}
		for _, way := range ways[i] {
			more := slices.DeleteFunc(slices.Clone(way.Links), func(id topo.LinkID) bool { return slices.Contains(links, id) })
			merges := slices.ContainsFunc(more, func(id topo.LinkID) bool {
				return slices.ContainsFunc(links, func(other topo.LinkID) bool { return heads[other] == heads[id] })
			})
			if !merges {
				choose(i+1, slices.Concat(links, more))
			}
		}
	}
	choose(0, nil)
	return results
}

// longest is the objective of a shortest-path tree.
func longest(network *topo.Snapshot, d algo.Demand, r algo.Result) (most int64) {
	depth := map[topo.NodeID]int64{}
	for _, id := range r.Paths[0].Links {
		l := network.Link(id)
		depth[l.To] = depth[l.From] + l.Cost(d.Minimize)
		most = max(most, depth[l.To])
	}
	return most
}

func small(t *testing.T, nodes int, seed uint64) *topo.Snapshot {
	n := topotest.Random(nodes, seed)
	for i := range n.Nodes {
		n.Nodes[i].Drained = false
	}
	return routetest.Snapshot(t, n)
}

func whole(r algo.Result) bool { return len(r.Paths) > 0 && len(r.Unreached) == 0 }

func TestConstrainedTreesEqualBruteForce(t *testing.T) {
	a, found := tree.New(), 0
	for seed := range uint64(cases(400)) {
		rng, network := rand.New(rand.NewPCG(seed, 3)), small(t, 7, seed)
		d := randomTree(rng, network, 2+rng.IntN(2))
		d.Bandwidth = topo.Bandwidth(rng.IntN(3)) * topo.Gbps
		d.Tree.NonBranch = []topo.NodeID{d.Source, topo.NodeID(rng.IntN(7)), topo.NodeID(rng.IntN(7))}[rng.IntN(3):]
		switch rng.IntN(4) {
		case 0:
			d.Bounds = []algo.Bound{{Metric: topo.MetricIGP, Max: 4 + rng.Int64N(12)}}
		case 1:
			d.Tree.Bounds = []algo.Bound{{Metric: topo.Metric(rng.IntN(2)), Max: 6 + rng.Int64N(14)}}
		case 2:
			d.Tree.Branch = []topo.NodeID{topo.NodeID(rng.IntN(7))}
		}
		all := everyTree(network, d)
		spt := routetest.Solve(t, a, network, problem(algo.ShortestPathTree, d)).Results[0]
		mct := routetest.Solve(t, a, network, problem(algo.MinimumCostTree, d)).Results[0]
		require.Equal(t, len(all) > 0, whole(spt), "seed %d", seed)
		require.Equal(t, len(all) > 0, whole(mct), "seed %d", seed)
		for _, r := range all {
			require.LessOrEqual(t, longest(network, d, spt), longest(network, d, r), "seed %d", seed)
		}
		found += min(len(all), 1)
	}
	assert.Greater(t, found, cases(100))
}

func TestDiverseTreesAreFoundWheneverTheyExist(t *testing.T) {
	a, found := tree.New(), 0
	rules := []algo.Diversity{{}, {Links: true}, {Nodes: true}, {SRLGs: true}, {Direction: true},
		{Links: true, Partial: true}, {Nodes: true, Partial: true}, {Direction: true, Partial: true}}
	for seed := range uint64(cases(320)) {
		rng, network := rand.New(rand.NewPCG(seed, 4)), small(t, 6, seed)
		d := randomTree(rng, network, 2)
		if seed%8 == 0 {
			d.Bandwidth = 3 * topo.Gbps
		}
		p := problem(algo.ShortestPathTree+algo.Objective(seed/8%2), d, d)
		p.Diversity = []algo.Diversity{rules[seed%8]}
		p.Diversity[0].Demands = []int{0, 1}
		all := everyTree(network, d)
		exists := slices.ContainsFunc(all, func(x algo.Result) bool {
			return slices.ContainsFunc(all, func(y algo.Result) bool {
				return algo.Verify(network, p, &algo.Answer{Results: []algo.Result{x, y}}) == nil
			})
		})
		got := routetest.Solve(t, a, network, p)
		require.Equal(t, exists, whole(got.Results[0]) && whole(got.Results[1]), "seed %d", seed)
		if exists {
			found++
		}
	}
	assert.Greater(t, found, cases(40))
}
