package tree_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/plugins/tree"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

const far = math.MaxInt64 / 4

// distances is Floyd and Warshall's table of a metric.
func distances(network *topo.Snapshot, m topo.Metric) [][]int64 {
	dist := make([][]int64, network.NodeSpan())
	for i := range dist {
		dist[i] = slices.Repeat([]int64{far}, len(dist))
		dist[i][i] = 0
	}
	for l := range network.Links() {
		dist[l.From][l.To] = min(dist[l.From][l.To], l.Cost(m))
	}
	for k := range dist {
		for _, row := range dist {
			for j, rest := range dist[k] {
				row[j] = min(row[j], row[k]+rest)
			}
		}
	}
	return dist
}

// dreyfusWagner returns the least cost of a directed tree from source to leaves.
// best[set][v] is that of one from v to a set of them.
func dreyfusWagner(dist [][]int64, source topo.NodeID, leaves []topo.NodeID) int64 {
	best := make([][]int64, 1<<len(leaves))
	for set := 1; set < len(best); set++ {
		fork := slices.Repeat([]int64{far}, len(dist))
		for i, leaf := range leaves {
			if set == 1<<i {
				fork[leaf] = 0
			}
		}
		for part := (set - 1) & set; part > set^part; part = (part - 1) & set {
			other := best[set^part]
			for v, cost := range best[part] {
				fork[v] = min(fork[v], cost+other[v])
			}
		}
		best[set] = make([]int64, len(dist))
		for v, row := range dist {
			least := int64(far)
			for u, cost := range fork {
				least = min(least, row[u]+cost)
			}
			best[set][v] = least
		}
	}
	return best[len(best)-1][source]
}

func randomTree(rng *rand.Rand, network *topo.Snapshot, leaves int) algo.Demand {
	var nodes []topo.NodeID
	for _, n := range rng.Perm(network.NodeSpan())[:leaves+1] {
		nodes = append(nodes, topo.NodeID(n))
	}
	return algo.Demand{Source: nodes[0], Destination: topo.NoNode, Tree: &algo.Tree{Leaves: nodes[1:]}}
}

func problem(o algo.Objective, demands ...algo.Demand) *algo.Problem {
	return &algo.Problem{Kind: algo.KindTree, Objective: o, Demands: demands}
}

// compare holds trees of 3 to 10 leaves to the optimum: shortest-path trees
// exactly, and minimum-cost ones within 1% on average and 10% at worst.
func compare(t *testing.T, network *topo.Snapshot, m topo.Metric, cases int) {
	a, dist, rng := tree.New(), distances(network, m), rand.New(rand.NewPCG(7, 7))
	var sum, worst float64
	for i := 0; i < cases; {
		d := randomTree(rng, network, 3+i%8)
		if d.Minimize = m; slices.ContainsFunc(d.Tree.Leaves, func(n topo.NodeID) bool { return dist[d.Source][n] == far }) {
			continue
		}
		i++
		depth := map[topo.NodeID]int64{}
		for _, id := range routetest.Solve(t, a, network, problem(algo.ShortestPathTree, d)).Results[0].Paths[0].Links {
			l := network.Link(id)
			depth[l.To] = depth[l.From] + l.Cost(m)
		}
		for _, leaf := range d.Tree.Leaves {
			require.Equal(t, dist[d.Source][leaf], depth[leaf])
		}
		got := routetest.Solve(t, a, network, problem(algo.MinimumCostTree, d)).Results[0]
		require.Empty(t, got.Unreached)
		excess := float64(got.Paths[0].Cost)/float64(dreyfusWagner(dist, d.Source, d.Tree.Leaves)) - 1
		require.GreaterOrEqual(t, excess, 0.0)
		sum, worst = sum+excess, max(worst, excess)
	}
	t.Logf("%d trees: mean excess %.3f%%, worst %.2f%%", cases, 100*sum/float64(cases), 100*worst)
	assert.Less(t, sum/float64(cases), 0.01)
	assert.Less(t, worst, 0.10)
}

func TestTreesAgainstDreyfusWagnerOnTheCorpus(t *testing.T) {
	const corpus = "../../../shared/corpus/topologies"
	if _, err := os.Stat(corpus); err != nil {
		t.Skip("the corpus is absent")
	}
	for _, pattern := range []string{"sndlib-native/*", "repetita/*.graph"} {
		paths, _ := filepath.Glob(filepath.Join(corpus, pattern))
		require.Len(t, paths, 3)
		for _, path := range paths {
			file, err := topofile.Load(path)
			require.NoError(t, err)
			for _, m := range []topo.Metric{topo.MetricIGP, topo.MetricDelay} {
				t.Run(fmt.Sprint(filepath.Base(path), "/", m), func(t *testing.T) { compare(t, routetest.Snapshot(t, file.Network), m, 24) })
			}
		}
	}
}

func TestTreesAgainstDreyfusWagnerOnSeededNetworks(t *testing.T) {
	for seed := range uint64(3) {
		t.Run("geometric", func(t *testing.T) {
			compare(t, routetest.Snapshot(t, topotest.Geometric(120, seed)), topo.MetricTE, 24)
		})
		t.Run("unequal directions", func(t *testing.T) {
			network, rng := topotest.Geometric(80, seed), rand.New(rand.NewPCG(seed, 1))
			for i := range network.Links {
				network.Links[i].TEMetric = 1 + rng.Uint32N(100)
			}
			compare(t, routetest.Snapshot(t, network), topo.MetricTE, 64)
		})
	}
}
