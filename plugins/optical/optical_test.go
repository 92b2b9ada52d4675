package optical_test

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/optical"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/algotest"
	"github.com/pcekit/pcekit/sdk/topo"
)

func lightpath(from, to topo.NodeID) algo.Demand {
	one := algo.Signal{Width: 1, Count: 1}
	return algo.Demand{Source: from, Destination: to, Circuit: &algo.Circuit{Grid: topo.GridDWDM, Signal: one, ReverseSignal: one}}
}

// span is a duplex fibre of 100 m. The i-th has links 2i and 2i+1.
type span struct {
	from, to topo.NodeID
	cost     uint32
	free     []int16
}

func build(spans []span, converters ...topo.NodeID) *topo.Network {
	n := &topo.Network{}
	for _, s := range spans {
		for id := topo.NodeID(len(n.Nodes)); id <= max(s.from, s.to); id++ {
			n.AddNode(topo.Node{Name: strconv.Itoa(int(id)), Converter: slices.Contains(converters, id)})
		}
		n.AddDuplex(topo.Link{From: s.from, To: s.to, TEMetric: s.cost, Length: 100, Layer: &topo.Layer{Grid: topo.GridDWDM, Free: topo.Slots(s.free...)}})
	}
	return n
}

func result(t *testing.T, n *topo.Network, d algo.Demand) algo.Result {
	t.Helper()
	network, err := n.Snapshot()
	require.NoError(t, err)
	return solve(t, optical.New(), network, &algo.Problem{Demands: []algo.Demand{d}}).Results[0]
}

func firsts(slots []topo.SlotSet) (all []int16) {
	for _, s := range slots {
		all = append(all, slices.Collect(s.All())[0])
	}
	return all
}

// trap has a short route 0-1-2 with no common wavelength, and a long one 0-3-2.
func trap() []span {
	return []span{{0, 1, 1, []int16{1}}, {1, 2, 1, []int16{2}}, {0, 3, 5, []int16{-3, 4}}, {3, 2, 5, []int16{-3, 4}}}
}

func Example() {
	network, _ := build(trap()).Snapshot()
	problem := &algo.Problem{Kind: algo.KindCircuit, Demands: []algo.Demand{lightpath(0, 2)}}
	answer, _ := optical.New().Solve(context.Background(), network, problem)
	path := answer.Results[0].Paths[0]
	fmt.Println("cost", path.Cost, "on channel", slices.Collect(path.Slots[0].All()))
	// Output: cost 10 on channel [-3]
}

func TestWavelengthChangesOnlyAtAConverter(t *testing.T) {
	assert.Equal(t, []int16{-3, -3}, firsts(result(t, build(trap()), lightpath(0, 2)).Paths[0].Slots))
	assert.Equal(t, []int16{1, 2}, firsts(result(t, build(trap(), 1), lightpath(0, 2)).Paths[0].Slots))
}

func TestNoDetourThroughAConverterAndBack(t *testing.T) {
	spans := append(trap(), span{1, 4, 1, []int16{1, 2}})
	assert.EqualValues(t, 10, result(t, build(spans, 4), lightpath(0, 2)).Paths[0].Cost)
}

func TestConverterIsNotUsedWithoutNeed(t *testing.T) {
	spans := []span{{0, 1, 1, []int16{1, 7}}, {1, 2, 1, []int16{2, 7}}}
	assert.Equal(t, []int16{7, 7}, firsts(result(t, build(spans, 1), lightpath(0, 2)).Paths[0].Slots))
}

func TestAssignmentPolicies(t *testing.T) {
	// Channel 2 is free on three fibres, 1 on two, and 3 on one.
	n := build([]span{{0, 1, 1, []int16{1, 2, 3}}, {1, 2, 1, []int16{1, 2}}, {2, 3, 1, []int16{2}}})
	for policy, want := range map[algo.Assignment]int16{algo.FirstFit: 1, algo.LeastUsed: 2, algo.MostUsed: 3} {
		d := lightpath(0, 1)
		d.Circuit.Assignment = policy
		assert.Equal(t, []int16{want}, firsts(result(t, n, d).Paths[0].Slots), "%v", policy)
	}
}

func TestPreferredLabelChoosesAmongEqualRoutes(t *testing.T) {
	n := build([]span{{0, 1, 1, []int16{1}}, {1, 3, 1, []int16{1}}, {0, 2, 1, []int16{2}}, {2, 3, 1, []int16{2}}, {0, 3, 9, []int16{3}}})
	for _, preferred := range [][]int16{{3, 1, 2}, {3, 2, 1}} {
		d := lightpath(0, 3)
		d.Circuit.Preferred = preferred
		assert.Equal(t, preferred[1], firsts(result(t, n, d).Paths[0].Slots)[0])
	}
}

func TestBothDirectionsShareAWavelengthWhereTheyCan(t *testing.T) {
	n := build([]span{{0, 1, 1, []int16{1, 5}}})
	n.Links[1].Layer = &topo.Layer{Grid: topo.GridDWDM, Free: topo.Slots(2, 5)}
	d := lightpath(0, 1)
	d.Bidirectional = true
	path := result(t, n, d).Paths[0]
	assert.Equal(t, []int16{5, 5}, firsts(append(path.Slots, path.ReverseSlots...)))
}

func TestWishes(t *testing.T) {
	avoid := func(slots ...int16) algo.SlotRule {
		return algo.SlotRule{Links: []topo.LinkID{4}, Slots: topo.Slots(slots...), Desired: true}
	}
	d := lightpath(0, 2)
	d.Exclude = []algo.Exclusion{{Nodes: []topo.NodeID{3}, Desired: true}}
	d.Circuit.Rules = []algo.SlotRule{avoid(-3), avoid(4)}
	assert.Equal(t, []int16{4, 4}, firsts(result(t, build(trap()), d).Paths[0].Slots))
	assert.True(t, d.Circuit.Rules[0].Desired, "the problem is left as it was")
}

func TestHeldSlotThatIsFreeNowhere(t *testing.T) {
	d := lightpath(0, 1)
	d.Held = []algo.Hold{{Link: 0, Slots: topo.Slots(-200)}}
	d.Circuit.Preferred = []int16{-200}
	assert.Equal(t, []int16{-200}, firsts(result(t, build(trap()), d).Paths[0].Slots))
}

func TestWideSlotAcrossWords(t *testing.T) {
	n := build([]span{{0, 1, 1, nil}})
	n.Links[0].Layer = &topo.Layer{Grid: topo.GridFlex, Free: topo.SlotRange(-100, 200).Without(topo.Slots(-31, 39))}
	d := lightpath(0, 1)
	d.Circuit.Grid, d.Circuit.Signal.Width = topo.GridFlex, 140
	assert.Equal(t, topo.SlotRange(40, 179), result(t, n, d).Paths[0].Slots[0])
}

func TestSignalLargerThanAnyLink(t *testing.T) {
	n := build([]span{{0, 1, 1, nil}})
	n.Links[0].Layer = &topo.Layer{Grid: topo.GridSDH, Free: topo.SlotRange(1, 16)}
	d := lightpath(0, 1)
	d.Circuit.Grid, d.Circuit.Signal.Count = topo.GridSDH, 200
	assert.Equal(t, []algo.Cause{{Constraint: algo.ConstraintSlots}}, result(t, n, d).Causes)
}

func TestCauses(t *testing.T) {
	only := func(place algo.Place) algo.SlotRule {
		return algo.SlotRule{Place: place, Links: []topo.LinkID{4}, Only: true, Slots: topo.Slots(9)}
	}
	rules := func(rules ...algo.SlotRule) func(*algo.Demand) {
		return func(d *algo.Demand) { d.Circuit.Rules = rules }
	}
	for _, c := range []struct {
		change func(*algo.Demand)
		want   []algo.Cause
	}{
		{rules(only(algo.AtSource)), []algo.Cause{{Constraint: algo.ConstraintSourceSlots}}},
		{rules(only(algo.AtDestination)), []algo.Cause{{Constraint: algo.ConstraintDestinationSlots}}},
		{rules(only(algo.OnLinks)), []algo.Cause{{Constraint: algo.ConstraintLinkSlots}}},
		{
			rules(only(algo.AtSource), only(algo.AtDestination)),
			[]algo.Cause{{Constraint: algo.ConstraintSourceSlots}, {Constraint: algo.ConstraintDestinationSlots}},
		},
		{func(d *algo.Demand) { d.Circuit.Signal.Width = 2 }, []algo.Cause{{Constraint: algo.ConstraintSlots}}},
		{func(d *algo.Demand) { d.Circuit.Grid = topo.GridOTN }, []algo.Cause{{Constraint: algo.ConstraintLayer}}},
		{func(d *algo.Demand) { d.Circuit.Reach = 199 }, []algo.Cause{{Constraint: algo.ConstraintReach}}},
		{func(d *algo.Demand) { d.Circuit.Protection = topo.ProtectionShared }, []algo.Cause{{Constraint: algo.ConstraintLinkProtection}}},
		{
			func(d *algo.Demand) { d.Bounds = []algo.Bound{{Metric: topo.MetricTE, Max: 9}} },
			[]algo.Cause{{Constraint: algo.ConstraintBound, Feasible: 10, HasFeasible: true}},
		},
	} {
		d := lightpath(0, 2)
		c.change(&d)
		assert.Equal(t, c.want, result(t, build(trap()), d).Causes)
	}
}

// One algorithm follows a network through changes, forwards and back, and must
// answer as one that has seen only that version.
func TestFollowsChanges(t *testing.T) {
	db, a := topo.NewDB(), optical.New()
	var versions []*topo.Snapshot
	for _, change := range []func(*topo.Network){
		func(*topo.Network) {},
		func(n *topo.Network) { n.Links[2].Layer = n.Links[0].Layer },
		func(n *topo.Network) { n.Links[4].TEMetric, n.Links[6].TEMetric = 0, 0 },
		func(n *topo.Network) { n.Nodes[1].Converter = true },
		func(n *topo.Network) { n.Links[4].Down = true },
		func(n *topo.Network) { n.Links = n.Links[:4] },
		func(n *topo.Network) { *n = *build(append(trap(), span{0, 2, 1, []int16{500}})) },
		func(n *topo.Network) { *n = *build(append(trap(), span{0, 2, 1, []int16{-500}})) },
	} {
		n := build(trap())
		change(n)
		require.NoError(t, db.Replace(n))
		versions = append(versions, db.Snapshot())
	}
	p := &algo.Problem{Demands: []algo.Demand{lightpath(0, 2)}}
	for _, before := range versions {
		for _, network := range versions {
			solve(t, a, before, p)
			assert.Equal(t, solve(t, optical.New(), network, p), solve(t, a, network, p))
		}
	}
}

func TestLightTree(t *testing.T) {
	// Channel 1 reaches only node 1, 2 both leaves the long way, and 3 the short way.
	n := build([]span{{0, 1, 1, []int16{1, 2, 3}}, {1, 2, 1, []int16{3}}, {0, 2, 9, []int16{2}}, {2, 3, 1, []int16{4}}})
	d := lightpath(0, topo.NoNode)
	d.Tree = &algo.Tree{Leaves: []topo.NodeID{1, 2, 3}}
	r := result(t, n, d)
	assert.Equal(t, []topo.LinkID{0, 2}, r.Paths[0].Links)
	assert.Equal(t, []int16{3, 3}, firsts(r.Paths[0].Slots))
	assert.Equal(t, []topo.NodeID{3}, r.Unreached)

	d.Tree.Keep = []topo.LinkID{4}
	assert.Equal(t, []int16{2, 2}, firsts(result(t, n, d).Paths[0].Slots))
	d.Tree.Keep, d.Circuit.Reach = nil, 150
	assert.Equal(t, []int16{2, 2}, firsts(result(t, n, d).Paths[0].Slots))
	d.Circuit.Rules = []algo.SlotRule{{Place: algo.AtSource, Only: true, Slots: topo.Slots(4)}}
	assert.Equal(t, []algo.Cause{{Constraint: algo.ConstraintSourceSlots}}, result(t, n, d).Causes)
}

func TestRandomLightTreesAreValid(t *testing.T) {
	found := 0
	for seed := range uint64(600) {
		w := newWorld(t, seed, 7, []topo.Grid{topo.GridDWDM, topo.GridFlex, topo.GridSDH, topo.GridOTN}[seed%4])
		d := w.demand(10)
		d.Tree, d.Destination = &algo.Tree{Leaves: []topo.NodeID{d.Destination, (d.Source + 1) % 7, (d.Source + 2) % 7}}, topo.NoNode
		p := &algo.Problem{Objective: algo.ShortestPathTree + algo.Objective(w.IntN(2)), Demands: []algo.Demand{d}}
		found += len(solve(t, optical.New(), w.network, p).Results[0].Paths)
	}
	assert.Greater(t, found, 150)
}

func TestKit(t *testing.T) {
	algotest.Run(t, optical.New(), algotest.Options{Rounds: 10, Optimal: true})
}

func TestBudget(t *testing.T) {
	a := optical.New()
	settings := a.(algo.Configurer)
	require.ErrorContains(t, settings.Configure(json.RawMessage(`{"budgit": 1}`)), "budgit")
	require.Error(t, settings.Configure(json.RawMessage(`{"budget": 0}`)))
	require.NoError(t, settings.Configure(json.RawMessage(`{"budget": 1}`)))
	answer, err := a.Solve(t.Context(), continental(t, 0.6).Snapshot(), &lightpaths(1)[0])
	require.NoError(t, err)
	assert.True(t, answer.CutOff)
	assert.Equal(t, []algo.Result{{}}, answer.Results)
}

func TestBlockingRisesWithLoad(t *testing.T) {
	assert.Zero(t, blocking(t, algo.FirstFit, 50, 500))
	assert.Positive(t, blocking(t, algo.FirstFit, 1200, 500))
}
