package optical_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/optical"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// world is a small random network on one grid, and the dice that made it.
type world struct {
	*rand.Rand
	network   *topo.Snapshot
	grid      topo.Grid
	low, high int16
}

func newWorld(t *testing.T, seed uint64, nodes int, grid topo.Grid) world {
	w := world{Rand: rand.New(rand.NewPCG(seed, 1)), grid: grid}
	switch grid {
	case topo.GridDWDM:
		w.low, w.high = -1, 1
	case topo.GridFlex:
		w.low, w.high = -3, 1
	default:
		w.low, w.high = 1, 4
	}
	n := topotest.Random(nodes, seed)
	for i := range n.Nodes {
		n.Nodes[i].Converter = w.IntN(4) == 0
	}
	for i := range n.Links {
		l := &n.Links[i]
		l.Layer = &topo.Layer{Grid: grid, Free: w.slots(0.7), Size: uint16(w.IntN(2))}
		l.Length, l.Protection = uint32(w.IntN(10)), topo.ProtectionUnprotected<<w.IntN(3)
	}
	var err error
	w.network, err = n.Snapshot()
	require.NoError(t, err)
	return w
}

func (w world) slots(share float64) topo.SlotSet {
	var slots []int16
	for n := w.low; n <= w.high; n++ {
		if w.Float64() < share {
			slots = append(slots, n)
		}
	}
	return topo.Slots(slots...)
}

func (w world) node() topo.NodeID { return topo.NodeID(w.IntN(w.network.NumNodes())) }
func (w world) link() topo.LinkID { return topo.LinkID(w.IntN(w.network.NumLinks())) }

func (w world) signal() algo.Signal {
	switch w.grid {
	case topo.GridDWDM:
		return algo.Signal{Width: 1, Count: 1}
	case topo.GridFlex:
		return algo.Signal{Width: 1 + w.IntN(3), Count: 1}
	case topo.GridOTN:
		return algo.Signal{Width: 2, Count: 1, BySize: []algo.SizedWidth{{Size: 1, Width: w.IntN(4)}}}
	default:
		width := 1 + w.IntN(2)
		return algo.Signal{Width: width, Count: 1 + w.IntN(3-width)}
	}
}

// demand has each constraint with a chance of one in rarity.
func (w world) demand(rarity int) algo.Demand {
	c := &algo.Circuit{Grid: w.grid, Signal: w.signal(), Assignment: algo.Assignment(w.IntN(3))}
	d := algo.Demand{Source: w.node(), Minimize: topo.Metric(w.IntN(4)), Circuit: c}
	for d.Destination = w.node(); d.Destination == d.Source; {
		d.Destination = w.node()
	}
	for _, add := range []func(){
		func() { d.Bidirectional, c.ReverseSignal = true, w.signal() },
		func() { d.Bandwidth = topo.Bandwidth(1+w.IntN(4)) * topo.Gbps },
		func() { d.Affinity.ExcludeAny = 1 << w.IntN(3) },
		func() { d.Bounds = append(d.Bounds, algo.Bound{Metric: topo.MetricDelay, Max: w.Int64N(20)}) },
		func() { d.Bounds = append(d.Bounds, algo.Bound{Metric: topo.MetricIGP, Max: w.Int64N(20)}) },
		func() {
			d.Include = append(d.Include, algo.Waypoint{Nodes: []topo.NodeID{w.node(), w.node()}, Strict: w.IntN(3) == 0})
		},
		func() {
			d.Include = append(d.Include, algo.Waypoint{Links: []topo.LinkID{w.link(), w.link()}, Strict: w.IntN(3) == 0})
		},
		func() {
			d.Exclude = append(d.Exclude, algo.Exclusion{Nodes: []topo.NodeID{w.node()}, Links: []topo.LinkID{w.link()}})
		},
		func() { d.Held = append(d.Held, algo.Hold{Link: w.link(), Slots: w.slots(0.5)}) },
		func() { c.Reach = 5 + w.Uint32N(10) },
		func() { c.Protection = topo.ProtectionUnprotected | topo.ProtectionShared },
		func() { c.Preferred = slices.Collect(w.slots(0.4).All()) },
		func() { c.Rules = append(c.Rules, w.rule()) },
		func() { c.Rules = append(c.Rules, w.rule()) },
	} {
		if w.IntN(rarity) == 0 {
			add()
		}
	}
	return d
}

func (w world) rule() algo.SlotRule {
	return algo.SlotRule{
		Place: algo.Place(w.IntN(3)), Links: []topo.LinkID{w.link(), w.link()},
		Reverse: w.IntN(3) == 0, Only: w.IntN(2) == 0, Slots: w.slots(0.5),
	}
}

func (w world) routes(at, to topo.NodeID, links []topo.LinkID, seen uint) (all [][]topo.LinkID) {
	if at == to {
		return [][]topo.LinkID{slices.Clone(links)}
	}
	for _, id := range w.network.Out(at) {
		if next := w.network.Link(id).To; (seen|1<<at)&(1<<next) == 0 {
			all = append(all, w.routes(next, to, append(links, id), seen|1<<at)...)
		}
	}
	return all
}

// subsets lists every set of n of some slots.
func subsets(slots []int16, n int) (all []topo.SlotSet) {
	if n == 0 {
		return []topo.SlotSet{{}}
	}
	for i, slot := range slots {
		for _, rest := range subsets(slots[i+1:], n-1) {
			all = append(all, rest.Union(topo.Slots(slot)))
		}
	}
	return all
}

// assignments lists every way to take the right number of available slots on
// each link, changing them only where a node can.
func (w world) assignments(d *algo.Demand, links []topo.LinkID, reverse bool) [][]topo.SlotSet {
	all := [][]topo.SlotSet{nil}
	for i, id := range links {
		l, signal := w.network.Link(id), &d.Circuit.Signal
		fixed := i > 0 && w.grid.Optical() && !w.network.Node(l.From).Converter
		if reverse {
			l, signal = w.network.Link(l.Reverse), &d.Circuit.ReverseSignal
		}
		var longer [][]topo.SlotSet
		for _, slots := range subsets(slices.Collect(d.AvailableSlots(l).All()), signal.Count*signal.WidthOn(l.Layer)) {
			if list := slices.Collect(slots.All()); w.grid.Optical() && slots != topo.SlotRange(list[0], list[len(list)-1]) {
				continue
			}
			for _, before := range all {
				if !fixed || before[i-1] == slots {
					longer = append(longer, append(slices.Clone(before), slots))
				}
			}
		}
		all = longer
	}
	return all
}

func (w world) valid(p *algo.Problem, paths ...algo.Path) bool {
	a := &algo.Answer{}
	for _, path := range paths {
		a.Results = append(a.Results, algo.Result{Paths: []algo.Path{path}})
	}
	return algo.Verify(w.network, p, a) == nil
}

// candidates lists every valid path of a demand, with every choice of slots, or
// only the first choice for each route.
func (w world) candidates(d algo.Demand, every bool) (all []algo.Path) {
	p := &algo.Problem{Kind: algo.KindCircuit, Demands: []algo.Demand{d}}
routes:
	for _, links := range w.routes(d.Source, d.Destination, nil, 0) {
		if slices.ContainsFunc(links, func(id topo.LinkID) bool { return !d.Admits(w.network, id) }) {
			continue
		}
		back := [][]topo.SlotSet{nil}
		if d.Bidirectional {
			back = w.assignments(&d, links, true)
		}
		for _, slots := range w.assignments(&d, links, false) {
			for _, reverse := range back {
				path := algo.Path{Links: links, Cost: w.network.Cost(links, d.Minimize), Slots: slots, ReverseSlots: reverse}
				if w.valid(p, path) {
					if all = append(all, path); !every {
						continue routes
					}
				}
			}
		}
	}
	slices.SortStableFunc(all, func(a, b algo.Path) int { return int(a.Cost - b.Cost) })
	return all
}

// solve returns a verified answer.
func solve(t testing.TB, a algo.Algorithm, network *topo.Snapshot, p *algo.Problem) *algo.Answer {
	t.Helper()
	p.Kind = algo.KindCircuit
	answer, err := a.Solve(t.Context(), network, p)
	require.NoError(t, err)
	require.NoError(t, algo.Verify(network, p, answer))
	require.False(t, answer.CutOff)
	return answer
}

// total is an answer's cost, or -1 if it has no path.
func total(a *algo.Answer) (cost int64) {
	for _, r := range a.Results {
		if len(r.Paths) == 0 {
			return -1
		}
		cost += r.Paths[0].Cost
	}
	return cost
}

func TestEqualsBruteForce(t *testing.T) {
	for _, grid := range []topo.Grid{topo.GridDWDM, topo.GridFlex, topo.GridSDH, topo.GridOTN} {
		t.Run(grid.String(), func(t *testing.T) {
			found, seeds, nodes := 0, uint64(300), 7
			if !grid.Optical() {
				seeds, nodes = 40, 5
			}
			for seed := range seeds {
				w, a := newWorld(t, seed, nodes, grid), optical.New()
				for range 8 {
					d := w.demand(7)
					want := int64(-1)
					if all := w.candidates(d, false); len(all) > 0 {
						want = all[0].Cost
						found++
					}
					answer := solve(t, a, w.network, &algo.Problem{Demands: []algo.Demand{d}})
					require.Equal(t, want, total(answer), "seed %d: %+v %+v", seed, d, d.Circuit)
					require.Equal(t, want < 0, len(answer.Results[0].Causes) > 0, "seed %d: every failure has a cause", seed)
				}
			}
			require.Greater(t, found, int(seeds), "enough cases have a path")
		})
	}
}

func TestSetsEqualBruteForce(t *testing.T) {
	found := 0
	for seed := range uint64(1000) {
		w := newWorld(t, seed, 5, []topo.Grid{topo.GridDWDM, topo.GridDWDM, topo.GridFlex, topo.GridSDH}[seed%4])
		p := &algo.Problem{Demands: []algo.Demand{w.demand(20), w.demand(20)}}
		if w.IntN(2) == 0 {
			p.Demands[1] = p.Demands[0]
		}
		if kind := w.IntN(6); kind < 4 {
			p.Diversity = []algo.Diversity{{Demands: []int{0, 1}, Links: kind == 0, Nodes: kind == 1, SRLGs: kind == 2, Direction: kind == 3}}
		}
		first, second := w.candidates(p.Demands[0], true), w.candidates(p.Demands[1], true)
		if len(first)*len(second) > 2000 {
			continue
		}
		want := int64(-1)
		for _, a := range first {
			for _, b := range second {
				if (want < 0 || a.Cost+b.Cost < want) && w.valid(p, a, b) {
					want = a.Cost + b.Cost
				}
			}
		}
		if want >= 0 {
			found++
		}
		require.Equal(t, want, total(solve(t, optical.New(), w.network, p)), "seed %d", seed)
	}
	require.Greater(t, found, 120, "enough cases have an answer")
}

// splittable reports whether count more timeslots fit on at most paths routes.
func splittable(routes [][]topo.LinkID, room map[topo.LinkID]int, count, least, paths int) bool {
	if count == 0 || paths == 0 {
		return count == 0
	}
	for i, links := range routes {
		for share := least; share <= count; share++ {
			fits := true
			for _, id := range links {
				room[id] -= share
				fits = fits && room[id] >= 0
			}
			fits = fits && splittable(routes[i+1:], room, count-share, least, paths-1)
			for _, id := range links {
				room[id] += share
			}
			if fits {
				return true
			}
		}
	}
	return false
}

func TestSplitsEqualBruteForce(t *testing.T) {
	split := 0
	for seed := range uint64(1500) {
		w := newWorld(t, seed, 6, topo.GridSDH)
		d := w.demand(1 << 30)
		d.Circuit.Signal, d.Circuit.MinCount = algo.Signal{Width: 1, Count: 2 + w.IntN(5)}, 1+w.IntN(2)
		d.Split = &algo.Split{MaxPaths: 2 + w.IntN(3)}
		room := map[topo.LinkID]int{}
		for l := range w.network.Links() {
			if d.Admits(w.network, l.ID) {
				room[l.ID] = l.FreeSlots().Len()
			}
		}
		want := splittable(w.routes(d.Source, d.Destination, nil, 0), room, d.Circuit.Signal.Count, d.Circuit.MinCount, d.Split.MaxPaths)
		paths := solve(t, optical.New(), w.network, &algo.Problem{Demands: []algo.Demand{d}}).Results[0].Paths
		require.Equal(t, want, len(paths) > 0, "seed %d", seed)
		if len(paths) > 1 {
			split++
		}
	}
	require.Greater(t, split, 100, "enough cases need several paths")
}
