package diverse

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

// maxCombinations keeps brute force quick; larger cases are passed over.
const maxCombinations = 3000

// bestRank tries every combination of paths. It returns nil if none is valid.
func bestRank(network *topo.Snapshot, p *algo.Problem) (best []float64, tried bool) {
	choices, combinations := make([][]algo.Path, len(p.Demands)), 1
	for i, d := range p.Demands {
		choices[i] = routetest.Paths(network, d)
		combinations *= len(choices[i])
	}
	if combinations > maxCombinations {
		return nil, false
	}
	paths := make([]algo.Path, len(choices))
	answer := routetest.Answer(paths...)
	for c := range combinations {
		for i := range paths {
			paths[i], c = choices[i][c%len(choices[i])], c/len(choices[i])
		}
		if rank := routetest.Rank(network, p, answer); (best == nil || slices.Compare(rank, best) < 0) && algo.Verify(network, p, answer) == nil {
			best = rank
		}
	}
	return best, true
}

func rankOf(network *topo.Snapshot, p *algo.Problem, a *algo.Answer) []float64 {
	if len(a.Results[0].Paths) == 0 {
		return nil
	}
	return routetest.Rank(network, p, a)
}

func randomSet(rng *rand.Rand, network *topo.Snapshot) *algo.Problem {
	p := &algo.Problem{Kind: algo.KindSet, Objective: algo.Objective(rng.IntN(7))}
	likeness := rng.IntN(4)
	for i := range 1 + rng.IntN(2) + rng.IntN(2) + min(1, rng.IntN(20)) {
		d := routetest.Demand(rng, network, 10)
		d.Bandwidth = topo.Bandwidth(rng.IntN(4)) * topo.Gbps
		if i > 0 && likeness == 0 {
			d = p.Demands[0]
		} else if i > 0 && likeness == 1 {
			d.Source, d.Destination, d.Minimize = p.Demands[0].Source, p.Demands[0].Destination, p.Demands[0].Minimize
		}
		p.Demands = append(p.Demands, d)
	}
	for range rng.IntN(3) {
		kind := rng.IntN(5)
		p.Diversity = append(p.Diversity, algo.Diversity{
			Demands: rng.Perm(len(p.Demands))[:min(len(p.Demands), 2+rng.IntN(3))],
			Links:   kind == 0, Nodes: kind == 1 || kind == 4, SRLGs: kind == 2 || kind == 4, Direction: kind == 3,
		})
	}
	n := int64(len(p.Demands))
	for rng.IntN(5) == 0 {
		p.Bounds = append(p.Bounds, algo.Bound{Metric: topo.Metric(rng.IntN(2)), Max: n * (4 + rng.Int64N(8))})
	}
	if rng.IntN(8) == 0 {
		p.MaxConsumption = topo.Bandwidth(n*(2+rng.Int64N(3))) * topo.Gbps
	}
	if rng.IntN(8) == 0 {
		p.MaxLoad = float64(float32(5+rng.IntN(5)) / 10)
	}
	return p
}

func eachSet(t *testing.T, networks int, check func(seed uint64, network *topo.Snapshot, p *algo.Problem)) {
	for seed := range uint64(networks) {
		rng := rand.New(rand.NewPCG(seed, 2))
		network := routetest.Snapshot(t, topotest.Random(4+rng.IntN(4), seed))
		for range 10 {
			check(seed, network, randomSet(rng, network))
		}
	}
}

func TestSetsEqualBruteForce(t *testing.T) {
	a, placed, refused := New(), 0, 0
	eachSet(t, 600, func(seed uint64, network *topo.Snapshot, p *algo.Problem) {
		want, tried := bestRank(network, p)
		if !tried {
			return
		}
		if seed%2 == 0 {
			a.(*algorithm).Graph(network).Survey(p.Demands[0].Minimize)
		}
		answer := routetest.Solve(t, a, network, p)
		require.False(t, answer.CutOff, "seed %d: %+v", seed, p)
		require.Equal(t, want, rankOf(network, p, answer), "seed %d: %+v", seed, p)
		if want != nil {
			placed++
		} else {
			refused++
		}
	})
	require.Greater(t, placed, 2000)
	require.Greater(t, refused, 1000)
}

func TestSmallBudgetGivesValidSetsAndSaysSo(t *testing.T) {
	exact, cut := New(), 0
	eachSet(t, 200, func(seed uint64, network *topo.Snapshot, p *algo.Problem) {
		if got := routetest.Solve(t, routetest.WithBudget(t, New(), 1+3*int(seed)), network, p); got.CutOff {
			cut++
		} else {
			require.Equal(t, rankOf(network, p, routetest.Solve(t, exact, network, p)), rankOf(network, p, got), "seed %d: %+v", seed, p)
		}
	})
	require.Greater(t, cut, 100)
}

// A search with a two-hundredth of the default budget is often cut off where the
// full one is not. With -v this prints what that costs.
func TestCutOffSetsAreCloseToTheOptimum(t *testing.T) {
	network, rng := routetest.Snapshot(t, topotest.Geometric(100, 1)), rand.New(rand.NewPCG(1, 1))
	exact, hurried := New(), routetest.WithBudget(t, New(), 5000)
	var cases, excess, worst float64
	for cases < 40 {
		p := crowded(network, rng, 20)
		got := routetest.Solve(t, hurried, network, p)
		if !got.CutOff {
			continue
		}
		if want := routetest.Solve(t, exact, network, p); !want.CutOff && len(want.Results[0].Paths) > 0 {
			require.NotEmpty(t, got.Results[0].Paths)
			gap := rankOf(network, p, got)[0]/rankOf(network, p, want)[0] - 1
			cases, excess, worst = cases+1, excess+gap, max(worst, gap)
		}
	}
	t.Logf("mean excess %.2f%%, worst %.1f%%", 100*excess/cases, 100*worst)
	require.Less(t, excess/cases, 0.01)
}

// The budget of one step shows that like demands need no search.
func TestLikePairsAreExactWhateverTheBudget(t *testing.T) {
	a := routetest.WithBudget(t, New(), 1)
	for seed := range uint64(1500) {
		rng := rand.New(rand.NewPCG(seed, 3))
		n := topotest.Random(4+rng.IntN(6), seed)
		for i := range n.Links {
			n.Links[i].TEMetric /= 1 + uint32(seed%7) // many cost nothing
		}
		network := routetest.Snapshot(t, n)
		d := routetest.Pair(rng, network)
		d.Bandwidth, d.Bidirectional = topo.Bandwidth(rng.IntN(3))*topo.Gbps, rng.IntN(4) == 0
		p := setOf(algo.Diversity{Links: true, Nodes: seed%2 == 0}, slices.Repeat([]algo.Demand{d}, 2+rng.IntN(4)/3)...)
		if seed%3 == 0 {
			a.(*algorithm).Graph(network).Survey(topo.MetricTE)
		}
		if want, tried := bestRank(network, p); tried {
			answer := routetest.Solve(t, a, network, p)
			require.False(t, answer.CutOff, "seed %d", seed)
			require.Equal(t, want, rankOf(network, p, answer), "seed %d", seed)
		}
	}
}
