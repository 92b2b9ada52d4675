package diverse

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func splitOf(d algo.Demand, most int, leastGbps topo.Bandwidth) *algo.Problem {
	d.Split = &algo.Split{MaxPaths: most, MinBandwidth: leastGbps * topo.Gbps}
	return &algo.Problem{Kind: algo.KindSplit, Demands: []algo.Demand{d}}
}

func TestSplits(t *testing.T) {
	fan := []string{"ad", "ab gbps=6", "bd", "ac te=2 gbps=3", "cd"}
	short := algo.Cause{Constraint: algo.ConstraintBandwidth, Feasible: int64(19 * topo.Gbps), HasFeasible: true}
	balanced := splitOf(between("ad", 8), 2, 1)
	balanced.Objective = algo.MinimumMostLoadedLink
	for name, tc := range map[string]struct {
		links  []string
		p      *algo.Problem
		shares map[string]topo.Bandwidth
		causes []algo.Cause
	}{
		"one path is enough": {links: fan, p: splitOf(between("ad", 10), 3, 1), shares: map[string]topo.Bandwidth{"ad": 10}},
		"every path is full": {links: fan, p: splitOf(between("ad", 19), 255, 0), shares: map[string]topo.Bandwidth{"ad": 10, "abd": 6, "acd": 3}},
		"the minimum holds":  {links: fan, p: splitOf(between("ad", 13), 3, 6), shares: map[string]topo.Bandwidth{"ad": 7, "abd": 6}},
		"least loaded":       {links: fan, p: balanced, shares: map[string]topo.Bandwidth{"ad": 5, "abd": 3}},
		"no bandwidth":       {links: fan, p: splitOf(between("ad", 0), 3, 0), shares: map[string]topo.Bandwidth{"ad": 0}},
		"a trap": {
			links: []string{"ab", "bc", "cd", "ac te=3", "bd te=4"}, p: splitOf(between("ad", 20), 2, 1),
			shares: map[string]topo.Bandwidth{"abd": 10, "acd": 10},
		},
		"too much":            {links: fan, p: splitOf(between("ad", 20), 3, 1), causes: []algo.Cause{short}},
		"too few paths":       {links: fan, p: splitOf(between("ad", 12), 1, 1), causes: []algo.Cause{{Constraint: algo.ConstraintSplit}}},
		"less than the least": {links: fan, p: splitOf(between("ad", 1), 2, 2), causes: []algo.Cause{{Constraint: algo.ConstraintSplit}}},
	} {
		t.Run(name, func(t *testing.T) {
			network := routetest.Sketch(t, tc.links...)
			answer := routetest.Solve(t, New(), network, tc.p)
			assert.Equal(t, tc.causes, answer.Results[0].Causes)
			assert.False(t, answer.CutOff)
			require.Len(t, answer.Results[0].Paths, len(tc.shares))
			for i, word := range routetest.Spell(network, answer) {
				assert.InDelta(t, int64(tc.shares[word]*topo.Gbps), int64(answer.Results[0].Paths[i].Bandwidth), 1e5, word)
			}
		})
	}
}

// splitValue is what a split's objective function makes of its paths.
func splitValue(network *topo.Snapshot, p *algo.Problem, paths []algo.Path) (value float64) {
	d, taken := &p.Demands[0], map[topo.LinkID]topo.Bandwidth{}
	for _, path := range paths {
		switch p.Objective {
		case algo.MinimumBandwidthConsumption:
			value += float64(path.Bandwidth) * float64(len(path.Links))
		case algo.MinimumLoadPath, algo.MaximumResidualPath, algo.MinimumMostLoadedLink:
			for _, id := range path.Links {
				l := network.Link(id)
				if p.Objective == algo.MinimumMostLoadedLink {
					taken[id] += path.Bandwidth
				}
				if p.Objective == algo.MaximumResidualPath {
					value = max(value, 1/float64(d.Available(l)))
				} else {
					value = max(value, float64(l.Bandwidth-d.Available(l)+taken[id])/float64(l.Bandwidth))
				}
			}
		default:
			value += float64(path.Cost)
		}
	}
	return value
}

// bestSplit tries every choice of paths, with shares of whole Gbps.
func bestSplit(network *topo.Snapshot, p *algo.Problem, choices []algo.Path) float64 {
	d, best := &p.Demands[0], math.Inf(1)
	taken := make([]topo.Bandwidth, network.LinkSpan())
	var extend func(paths []algo.Path, first int, rest topo.Bandwidth)
	extend = func(paths []algo.Path, first int, rest topo.Bandwidth) {
		if rest == 0 {
			if value := splitValue(network, p, paths); value < best && algo.Verify(network, p, &algo.Answer{Results: []algo.Result{{Paths: paths}}}) == nil {
				best = value
			}
		}
		for i := first; i < len(choices) && rest > 0 && len(paths) < d.Split.MaxPaths; i++ {
			path, width := choices[i], rest
			for _, id := range path.Links {
				width = min(width, d.Available(network.Link(id))-taken[id])
			}
			for path.Bandwidth = max(d.Split.MinBandwidth, topo.Gbps); path.Bandwidth <= width; path.Bandwidth += topo.Gbps {
				if len(paths)+1 == d.Split.MaxPaths && path.Bandwidth != rest {
					continue
				}
				for _, id := range path.Links {
					taken[id] += path.Bandwidth
				}
				extend(append(paths, path), i+1, rest-path.Bandwidth)
				for _, id := range path.Links {
					taken[id] -= path.Bandwidth
				}
			}
		}
	}
	extend(nil, 0, d.Bandwidth)
	return best
}

// With -v this prints the figures that the manual gives.
func TestSplitsAreCloseToBruteForce(t *testing.T) {
	for _, objective := range []algo.Objective{1, 2, 3, 4, 5} {
		t.Run("objective="+strconv.Itoa(int(objective)), func(t *testing.T) {
			var possible, found, optimal, excess, worst float64
			a := New()
			for seed := uint64(0); possible < 300; seed++ {
				rng := rand.New(rand.NewPCG(seed, uint64(objective)))
				network := routetest.Snapshot(t, topotest.Random(5+rng.IntN(3), seed))
				d := routetest.Demand(rng, network, 10)
				d.Exclude = slices.DeleteFunc(d.Exclude, func(x algo.Exclusion) bool { return x.Desired })
				d.Bandwidth, d.Bidirectional = 0, false
				choices := routetest.Paths(network, d)
				d.Bandwidth = topo.Bandwidth(7+rng.IntN(8)) * topo.Gbps
				p := splitOf(d, 2+rng.IntN(3), topo.Bandwidth(rng.IntN(4)))
				if p.Objective = objective; len(choices) > 20 || d.Source == d.Destination {
					continue
				}
				answer, best := routetest.Solve(t, a, network, p), bestSplit(network, p, choices)
				if math.IsInf(best, 1) {
					continue
				}
				if possible++; len(answer.Results[0].Paths) == 0 {
					require.True(t, answer.CutOff, "seed %d: a split exists, but the answer says for certain that none does", seed)
					continue
				}
				value := splitValue(network, p, answer.Results[0].Paths)
				gap := max(0, value-best) / cmp.Or(best, 1)
				if found, excess, worst = found+1, excess+gap, max(worst, gap); gap < 1e-5 {
					optimal++
				}
			}
			t.Logf("found %.1f%%, optimal %.1f%%, mean excess %.2f%%, worst %.0f%%", 100*found/possible, 100*optimal/possible, 100*excess/found, 100*worst)
			assert.Greater(t, found/possible, 0.99)
			assert.Less(t, excess/found, 0.01)
		})
	}
}

func TestSplitsMeetEveryConstraint(t *testing.T) {
	a, spread := New(), 0
	eachSet(t, 200, func(seed uint64, network *topo.Snapshot, set *algo.Problem) {
		d := set.Demands[0]
		d.Bandwidth, d.ReverseBandwidth = d.Bandwidth*3+topo.Bandwidth(seed%2), d.ReverseBandwidth*2
		p := splitOf(d, int(seed%6), topo.Bandwidth(seed%4))
		p.Objective, p.Bounds, p.MaxLoad, p.MaxConsumption = set.Objective, set.Bounds, set.MaxLoad, 2*set.MaxConsumption
		if len(routetest.Solve(t, a, network, p).Results[0].Paths) > 1 {
			spread++
		}
	})
	require.Greater(t, spread, 100)
}
