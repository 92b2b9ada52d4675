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

// cases returns how many to try: a quarter of them under -short.
func cases(all int) int {
	if testing.Short() {
		return all / 4
	}
	return all
}

type arc struct {
	from, to topo.NodeID
	cost     int64
}

// arcs are the links of a network that are up.
type arcs []arc

func arcsOf(network *topo.Snapshot, m topo.Metric) (all arcs) {
	for l := range network.Links() {
		if network.Up(l.ID) {
			all = append(all, arc{l.From, l.To, l.Cost(m)})
		}
	}
	return all
}

// relax lowers each node's cost to that of going to another first (Bellman and Ford).
func (all arcs) relax(cost []int64) {
	for changed := true; changed; {
		changed = false
		for _, a := range all {
			if via := a.cost + cost[a.to]; via < cost[a.from] {
				cost[a.from], changed = via, true
			}
		}
	}
}

// dreyfusWagner returns best[set][v], the least cost of a directed tree from v to
// a set of the leaves.
func dreyfusWagner(links arcs, nodes int, leaves []topo.NodeID) [][]int64 {
	best := make([][]int64, 1<<len(leaves))
	for set := 1; set < len(best); set++ {
		fork := slices.Repeat([]int64{far}, nodes)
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
		links.relax(fork)
		best[set] = fork
	}
	return best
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
func compare(t *testing.T, network *topo.Snapshot, m topo.Metric, trees int) {
	a, links, rng := tree.New(), arcsOf(network, m), rand.New(rand.NewPCG(7, 7))
	var sum, worst float64
	for i := 0; i < trees; {
		d := randomTree(rng, network, 3+i%8)
		best := dreyfusWagner(links, network.NodeSpan(), d.Tree.Leaves)
		optimum := best[len(best)-1][d.Source]
		if d.Minimize = m; optimum == far {
			continue
		}
		i++
		depth := map[topo.NodeID]int64{}
		for _, id := range routetest.Solve(t, a, network, problem(algo.ShortestPathTree, d)).Results[0].Paths[0].Links {
			l := network.Link(id)
			depth[l.To] = depth[l.From] + l.Cost(m)
		}
		for k, leaf := range d.Tree.Leaves {
			require.Equal(t, best[1<<k][d.Source], depth[leaf])
		}
		got := routetest.Solve(t, a, network, problem(algo.MinimumCostTree, d)).Results[0]
		require.Empty(t, got.Unreached)
		excess := float64(got.Paths[0].Cost)/float64(optimum) - 1
		require.GreaterOrEqual(t, excess, 0.0)
		sum, worst = sum+excess, max(worst, excess)
	}
	t.Logf("%d trees: mean excess %.3f%%, worst %.2f%%", trees, 100*sum/float64(trees), 100*worst)
	assert.Less(t, sum/float64(trees), 0.01)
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
				t.Run(fmt.Sprint(filepath.Base(path), "/", m), func(t *testing.T) { compare(t, routetest.Snapshot(t, file.Network), m, cases(24)) })
			}
		}
	}
}

func TestTreesAgainstDreyfusWagnerOnSeededNetworks(t *testing.T) {
	for seed := range uint64(max(1, cases(3))) {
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
		t.Run("one-way links", func(t *testing.T) {
			network, rng := topotest.Geometric(60, seed), rand.New(rand.NewPCG(seed, 2))
			for i := range network.Links {
				network.Links[i].TEMetric, network.Links[i].Down = 1+rng.Uint32N(100), rng.IntN(6) == 0
			}
			compare(t, routetest.Snapshot(t, network), topo.MetricTE, 32)
		})
	}
}
