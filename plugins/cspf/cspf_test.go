package cspf

import (
	"context"
	"math/rand/v2"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/internal/route"
	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func nodes(letters string) (ids []topo.NodeID) {
	for _, letter := range []byte(letters) {
		ids = append(ids, routetest.Node(letter))
	}
	return ids
}

func TestConstraints(t *testing.T) {
	// Three ways from a to e: cheap and slow by b, middling by c, dear and fast
	// by d. f hangs off b, and g lies between b and c.
	network := routetest.Sketch(t, "ab delay=50 gbps=1", "be delay=50 te=2", "ac te=2 delay=20 gbps=4", "ce te=2 delay=20",
		"ad te=9 gbps=6", "de te=9", "bf", "bg te=2", "gc te=3")
	bound := func(m topo.Metric, most int64) []algo.Bound { return []algo.Bound{{Metric: m, Max: most}} }
	for name, tc := range map[string]struct {
		demand    algo.Demand
		objective algo.Objective
		path      string
		causes    []algo.Cause
	}{
		"none":                         {path: "abe"},
		"bandwidth":                    {demand: algo.Demand{Bandwidth: 2 * topo.Gbps}, path: "ace"},
		"neither cheapest nor fastest": {demand: algo.Demand{Bounds: bound(topo.MetricDelay, 40)}, path: "ace"},
		"widest":                       {objective: algo.MaximumResidualPath, path: "ade"},
		"loose waypoint":               {demand: algo.Demand{Include: []algo.Waypoint{{Nodes: nodes("g")}}}, path: "abgce"},
		"waypoints in order":           {demand: algo.Demand{Include: []algo.Waypoint{{Nodes: nodes("c")}, {Nodes: nodes("b")}}}, path: "acgbe"},
		"wishes in order": {demand: algo.Demand{Exclude: []algo.Exclusion{
			{Nodes: nodes("bc"), Desired: true}, {Nodes: nodes("d"), Desired: true},
		}}, path: "ade"},
		"waypoint on a dead end": {
			demand: algo.Demand{Include: []algo.Waypoint{{Nodes: nodes("f")}}},
			causes: []algo.Cause{{Constraint: algo.ConstraintInclude}},
		},
		"strict waypoint out of reach": {
			demand: algo.Demand{Include: []algo.Waypoint{{Nodes: nodes("g"), Strict: true}}},
			causes: []algo.Cause{{Constraint: algo.ConstraintInclude}},
		},
		"too much bandwidth": {
			demand: algo.Demand{Bandwidth: 7 * topo.Gbps},
			causes: []algo.Cause{{Constraint: algo.ConstraintBandwidth, Feasible: int64(6 * topo.Gbps), HasFeasible: true}},
		},
		"either would do": {
			demand: algo.Demand{Bandwidth: 5 * topo.Gbps, Bounds: bound(topo.MetricTE, 10)},
			causes: []algo.Cause{
				{Constraint: algo.ConstraintBandwidth, Feasible: int64(4 * topo.Gbps), HasFeasible: true},
				{Constraint: algo.ConstraintBound, Metric: topo.MetricTE, Feasible: 18, HasFeasible: true},
			},
		},
		"both are in the way": {
			demand: algo.Demand{Bandwidth: 7 * topo.Gbps, Bounds: append(bound(topo.MetricHops, 1), bound(topo.MetricTE, 99)...)},
			causes: []algo.Cause{{Constraint: algo.ConstraintBandwidth}, {Constraint: algo.ConstraintBound, Metric: topo.MetricHops}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			tc.demand.Destination = routetest.Node('e')
			p := problemOf(tc.demand)
			p.Objective = tc.objective
			answer := routetest.Solve(t, New(), network, p)
			assert.Equal(t, tc.causes, answer.Results[0].Causes)
			assert.Equal(t, tc.path, append(routetest.Spell(network, answer), "")[0])
		})
	}
}

func TestHeldBandwidthIsNotCountedTwice(t *testing.T) {
	network := routetest.Sketch(t, "ab")
	full := *network.Link(0)
	full.Usage = new(topo.Usage)
	for p := 3; p < topo.Priorities; p++ {
		full.Usage.Signalled[p] = 8 * topo.Gbps
	}
	network, err := network.Apply(topo.Delta{Links: []*topo.Link{&full}})
	require.NoError(t, err)
	finds := func(priority uint8, held ...algo.Hold) bool {
		d := algo.Demand{Destination: 1, Bandwidth: 8 * topo.Gbps, Priority: priority, Held: held}
		return len(routetest.Solve(t, New(), network, problemOf(d)).Results[0].Paths) > 0
	}
	assert.False(t, finds(3))
	assert.True(t, finds(2))
	assert.True(t, finds(3, algo.Hold{Link: 0, Bandwidth: 8 * topo.Gbps}))
}

// knapsack is a chain of choices between cost and delay in which no way is beaten
// by another, so that an exact search has 2^stages labels to keep.
func knapsack(t testing.TB, stages int) (*topo.Snapshot, *algo.Problem) {
	rng, n, total := rand.New(rand.NewPCG(1, 1)), new(topo.Network), int64(0)
	n.AddNode(topo.Node{Name: "0"})
	for i := range topo.NodeID(stages) {
		weight := 1<<20 + rng.Int64N(1<<24)
		total += weight
		n.AddNode(topo.Node{Name: strconv.Itoa(int(i) + 1)})
		n.AddDuplex(topo.Link{From: i, To: i + 1, Name: "dear", TEMetric: uint32(weight)})
		n.AddDuplex(topo.Link{From: i, To: i + 1, Name: "slow", Delay: time.Duration(weight) * time.Microsecond})
	}
	return routetest.Snapshot(t, n), problemOf(algo.Demand{
		Destination: topo.NodeID(stages), Bounds: []algo.Bound{{Metric: topo.MetricDelay, Max: total / 2}},
	})
}

func TestExplosionIsCutOffWithAPath(t *testing.T) {
	network, p := knapsack(t, 60)
	answer := routetest.Solve(t, routetest.WithBudget(t, New(), 100_000), network, p)
	require.True(t, answer.CutOff)
	require.InEpsilon(t, p.Demands[0].Bounds[0].Max, answer.Results[0].Paths[0].Cost, 0.05)
}

func TestCancellationStopsTheSearch(t *testing.T) {
	network, p := knapsack(t, 60)
	ctx := &routetest.Countdown{Context: t.Context(), Left: 5}
	_, err := routetest.WithBudget(t, New(), route.MaxBudget).Solve(ctx, network, p)
	require.ErrorIs(t, err, context.Canceled)
	require.Greater(t, ctx.Left, -3, "the search went on")
}

func TestLongExplicitRouteIsExact(t *testing.T) {
	network, a := routetest.Snapshot(t, topotest.Geometric(3000, 1)), New()
	rng := rand.New(rand.NewPCG(1, 1))
	for range 10 {
		d := routetest.Pair(rng, network)
		d.Minimize = topo.MetricIGP
		want := routetest.Solve(t, a, network, problemOf(d)).Results[0].Paths[0].Links
		d.Minimize = topo.MetricTE
		for _, id := range want {
			d.Include = append(d.Include, algo.Waypoint{Nodes: []topo.NodeID{network.Link(id).To}, Strict: true})
		}
		answer := routetest.Solve(t, a, network, problemOf(d))
		require.False(t, answer.CutOff)
		require.Equal(t, want, answer.Results[0].Paths[0].Links)
	}
}

func TestConcurrentVersionsStayExact(t *testing.T) {
	n, db, a := topotest.Geometric(150, 1), topo.NewDB(), New()
	rng := rand.New(rand.NewPCG(1, 1))
	var versions []*topo.Snapshot
	var solvers sync.WaitGroup
	for round := range uint64(60) {
		l := &n.Links[rng.IntN(len(n.Links))]
		l.TEMetric, l.Down = rng.Uint32N(2*l.TEMetric+1), rng.IntN(4) == 0
		if round%10 == 9 {
			hub := n.AddNode(topo.Node{Name: "hub" + strconv.Itoa(int(round))})
			n.AddDuplex(topo.Link{From: hub, To: l.From})
			n.AddDuplex(topo.Link{From: hub, To: topo.NodeID(round)})
		}
		require.NoError(t, db.Replace(n))
		versions = append(versions, db.Snapshot())
		a.(algo.Preparer).Prepare(db.Snapshot())
		for _, network := range []*topo.Snapshot{db.Snapshot(), versions[rng.IntN(len(versions))]} {
			solvers.Go(func() {
				rng, baseline := rand.New(rand.NewPCG(round, 2)), gonumOf(network, &algo.Demand{})
				for range 20 {
					d := routetest.Pair(rng, network)
					answer, err := a.Solve(t.Context(), network, problemOf(d))
					if assert.NoError(t, err) && assert.NoError(t, algo.Verify(network, problemOf(d), answer)) {
						assert.Equal(t, gonumCost(baseline, &d), costOf(answer))
					}
				}
			})
		}
		if round%4 == 0 {
			solvers.Wait()
			a.(algo.Waiter).Wait()
		}
	}
	solvers.Wait()
}

func TestRefusesWhatItDoesNotDeclare(t *testing.T) {
	network := routetest.Sketch(t, "ab")
	for want, p := range map[string]*algo.Problem{
		`not a "set"`:   {Kind: algo.KindSet, Demands: make([]algo.Demand, 1)},
		"for 0 demands": {Kind: algo.KindPath},
		"metric-9":      problemOf(algo.Demand{Bounds: []algo.Bound{{Metric: 9}}}),
	} {
		_, err := New().Solve(t.Context(), network, p)
		assert.ErrorContains(t, err, want)
	}
	answer, err := New().Solve(t.Context(), network, problemOf(algo.Demand{Source: 70, Destination: -1, Bandwidth: 1}))
	require.NoError(t, err)
	assert.Equal(t, []algo.Result{{}}, answer.Results)
}

func TestConfigure(t *testing.T) {
	for settings, want := range map[string]int64{
		``: route.DefaultBudget, `null`: route.DefaultBudget, `{}`: route.DefaultBudget,
		`{"budget": 5}`: 5, `{"budget": 2e6}`: 2_000_000, `{"budget": "70"}`: 70,
	} {
		a := New().(*algorithm)
		require.NoError(t, a.Configure([]byte(settings)), settings)
		assert.Equal(t, want, a.Budget)
	}
	for settings, want := range map[string]string{
		`{"budgte": 5}`: `unknown setting "budgte"`, `{"budget": 0}`: "budget is 0", `{"budget": 1.5}`: "whole number",
		`{"budget": 1e30}`: "from 1 to", `{"budget": "lots"}`: `budget is "lots"`, `[1]`: "not a JSON object",
	} {
		a := New().(*algorithm)
		assert.ErrorContains(t, a.Configure([]byte(settings)), want)
		assert.EqualValues(t, route.DefaultBudget, a.Budget)
	}
}
