package steer

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

type path = []topo.LinkID

// oracle knows segment routing only by listing paths.
type oracle struct {
	network *topo.Snapshot
	demand  *algo.Demand
	routes  map[[2]topo.NodeID][]path
}

func (o *oracle) paths(from, to topo.NodeID) (all []path) {
	var walk func(at topo.NodeID, p path, seen uint)
	walk = func(at topo.NodeID, p path, seen uint) {
		if at == to {
			all = append(all, slices.Clone(p))
			return
		}
		for _, id := range o.network.Out(at) {
			if next := o.network.Link(id).To; o.network.Up(id) && seen&(1<<next) == 0 {
				walk(next, append(p, id), seen|1<<next)
			}
		}
	}
	walk(from, nil, 1<<from)
	return all
}

func (o *oracle) cheapest(paths []path, m topo.Metric) (best []path) {
	for _, p := range paths {
		switch cost := o.network.Cost(p, m); {
		case best == nil || cost < o.network.Cost(best[0], m):
			best = []path{p}
		case cost == o.network.Cost(best[0], m):
			best = append(best, p)
		}
	}
	return best
}

// then returns every way that traffic can go once a segment is added.
func (o *oracle) then(before []path, at topo.NodeID, s Segment) (after []path) {
	branches, key := []path{{s.Link}}, [2]topo.NodeID{at, s.To}
	if s.Link == topo.NoLink {
		if o.routes[key] == nil {
			o.routes[key] = o.cheapest(o.paths(at, s.To), topo.MetricIGP)
		}
		branches = o.routes[key]
	}
	for _, p := range before {
		for _, b := range branches {
			after = append(after, slices.Concat(p, b))
		}
	}
	return after
}

func (o *oracle) traffic(list []Segment) []path {
	ways, at := []path{nil}, o.demand.Source
	for _, s := range list {
		ways, at = o.then(ways, at, s), s.To
	}
	return ways
}

// judge returns the cost of the worst way, if the host would accept them all.
func (o *oracle) judge(ways []path) (cost int64, ok bool) {
	problem := &algo.Problem{Kind: algo.KindPath, Demands: []algo.Demand{*o.demand}}
	for _, p := range ways {
		c := o.network.Cost(p, o.demand.Minimize)
		if algo.Verify(o.network, problem, &algo.Answer{Results: []algo.Result{{Paths: []algo.Path{{Links: p, Cost: c}}}}}) != nil {
			return 0, false
		}
		cost = max(cost, c)
	}
	return cost, len(ways) > 0
}

// lists calls visit with the depth and the traffic of every list to the destination.
func (o *oracle) lists(limit int, visit func(depth int, ways []path)) {
	var grow func(at topo.NodeID, depth int, ways []path, seen uint)
	grow = func(at topo.NodeID, depth int, ways []path, seen uint) {
		if at == o.demand.Destination {
			visit(depth, ways)
			return
		}
		var next []Segment
		for n := range o.network.Nodes() {
			if n.SID != 0 {
				next = append(next, Segment{To: n.ID, Link: topo.NoLink})
			}
		}
		for _, id := range o.network.Out(at) {
			if l := o.network.Link(id); l.AdjacencySID != 0 {
				next = append(next, Segment{To: l.To, Link: id})
			}
		}
		for _, s := range next {
			if seen&(1<<s.To) == 0 && depth < limit {
				grow(s.To, depth+1, o.then(ways, at, s), seen|1<<s.To)
			}
		}
	}
	grow(o.demand.Source, 0, []path{nil}, 1<<o.demand.Source)
}

// randomCase has small metrics, so that equal-cost branches are common.
func randomCase(t *testing.T, r *rand.Rand, allSIDs, waypoints bool) *oracle {
	var network topo.Network
	nodes := 5 + r.IntN(3)
	for i := range nodes {
		n := topo.Node{Name: fmt.Sprint(i), SRGB: topo.LabelBlock{Base: uint32(16000 + 1000*r.IntN(3)), Size: 1000}}
		if allSIDs || r.IntN(4) > 0 {
			n.SID = n.SRGB.Base + uint32(i)
		}
		network.AddNode(n)
	}
	for i := range nodes + 2 + r.IntN(4) {
		l := topo.Link{From: topo.NodeID(i % nodes), To: topo.NodeID((i + 1) % nodes), Name: fmt.Sprint(i)}
		if i >= nodes {
			l.To = topo.NodeID((i + 1 + r.IntN(nodes-1)) % nodes)
		}
		l.IGPMetric, l.TEMetric, l.Bandwidth = 1+r.Uint32N(2), 1+r.Uint32N(4), topo.Bandwidth(1+r.IntN(8))
		l.Down, l.Drained = r.IntN(25) == 0, r.IntN(25) == 0
		network.AddDuplex(l)
	}
	for i := range network.Links {
		if r.IntN(3) > 0 {
			network.Links[i].AdjacencySID = uint32(24000 + i)
		}
	}
	snapshot, err := network.Snapshot()
	require.NoError(t, err)
	d := &algo.Demand{Destination: topo.NodeID(nodes / 2), Minimize: topo.Metric(r.IntN(3)), Bandwidth: topo.Bandwidth(r.IntN(4))}
	for range r.IntN(3) {
		d.Bounds = append(d.Bounds, algo.Bound{Metric: topo.Metric(r.IntN(3)), Max: 3 + r.Int64N(8)})
	}
	if waypoints {
		d.Include = []algo.Waypoint{{Nodes: []topo.NodeID{topo.NodeID(r.IntN(nodes))}}}
	}
	return &oracle{snapshot, d, map[[2]topo.NodeID][]path{}}
}

// bestPath is what an exact algorithm would answer, or nil.
func (o *oracle) bestPath(r *rand.Rand) path {
	valid := slices.DeleteFunc(o.paths(o.demand.Source, o.demand.Destination), func(p path) bool {
		_, ok := o.judge([]path{p})
		return !ok
	})
	if best := o.cheapest(valid, o.demand.Minimize); best != nil {
		return best[r.IntN(len(best))]
	}
	return nil
}

// requireReadable checks the labels, and the way back from them to links.
func (o *oracle) requireReadable(t *testing.T, d *Domain, list []Segment) {
	at, links := o.demand.Source, path(nil)
	for _, s := range list {
		if to := o.network.Node(s.To); s.Link == topo.NoLink {
			require.Equal(t, o.network.Node(at).SRGB.Base+to.SID-to.SRGB.Base, s.Label)
		} else {
			require.Equal(t, o.network.Link(s.Link).AdjacencySID, s.Label)
		}
		read, ok := d.ByLabel(o.network, at, s.Label)
		require.True(t, ok)
		links, ok = d.Spread(links, at, read)
		require.True(t, ok)
		at = s.To
	}
	ways := o.traffic(list)
	require.ElementsMatch(t, slices.Compact(slices.Sorted(slices.Values(slices.Concat(ways...)))), links)
	cost, _ := o.judge(ways)
	dearest := d.Dearest(o.network, o.demand.Source, list, o.demand.Minimize)
	require.Contains(t, ways, dearest)
	require.Equal(t, cost, o.network.Cost(dearest, o.demand.Minimize))
}

func TestEncodeEqualsBruteForce(t *testing.T) {
	var spread, detoured, refused int
	for seed := range uint64(2500) {
		r := rand.New(rand.NewPCG(seed, 1))
		o := randomCase(t, r, true, false)
		task := Task{Network: o.network, Demand: o.demand, Path: o.bestPath(r), Depth: 1 + r.IntN(4), Fewest: seed%5 == 0}
		if task.Path == nil {
			continue
		}
		rank := func(cost int64, depth int) []int64 {
			if task.Fewest {
				return []int64{int64(depth), cost}
			}
			return []int64{cost, int64(depth)}
		}
		var want []int64
		o.lists(task.Depth, func(depth int, ways []path) {
			if cost, ok := o.judge(ways); ok && (want == nil || slices.Compare(rank(cost, depth), want) < 0) {
				want = rank(cost, depth)
			}
		})
		d := newDomain(o.network)
		list, err := d.Encode(task)
		if want == nil {
			require.ErrorIs(t, err, ErrNoList, "seed %d", seed)
			refused++
			continue
		}
		require.NoError(t, err, "seed %d", seed)
		ways := o.traffic(list)
		cost, ok := o.judge(ways)
		require.True(t, ok, "seed %d: a branch breaks a constraint", seed)
		require.Equal(t, want, rank(cost, len(list)), "seed %d", seed)
		o.requireReadable(t, d, list)
		if len(ways) > 1 {
			spread++
		}
		if cost > o.network.Cost(task.Path, o.demand.Minimize) {
			detoured++
		}
	}
	assert.Greater(t, min(spread, detoured, refused), 50, "the cases are too easy")
}

func TestExactListsAreShortest(t *testing.T) {
	for seed := range uint64(800) {
		r := rand.New(rand.NewPCG(seed, 2))
		o := randomCase(t, r, false, false)
		paths := o.paths(o.demand.Source, o.demand.Destination)
		if paths == nil {
			continue
		}
		task := Task{Network: o.network, Demand: o.demand, Path: paths[r.IntN(len(paths))], Depth: 1 + r.IntN(4), Exact: true}
		want := 0
		o.lists(task.Depth, func(depth int, ways []path) {
			if len(ways) == 1 && slices.Equal(ways[0], task.Path) && (want == 0 || depth < want) {
				want = depth
			}
		})
		list, err := newDomain(o.network).Encode(task)
		require.Len(t, list, want, "seed %d", seed)
		if err == nil {
			require.Equal(t, []path{task.Path}, o.traffic(list), "seed %d", seed)
		}
	}
}

// With waypoints or missing SIDs the best list may have a loop, and a loop-free
// one is then not sure to be found. Whatever is found must be right.
func TestWaypointsAndMissingSIDs(t *testing.T) {
	var feasible, best int
	for seed := range uint64(1500) {
		r := rand.New(rand.NewPCG(seed, 3))
		o := randomCase(t, r, seed%3 == 0, seed%3 < 2)
		task := Task{Network: o.network, Demand: o.demand, Path: o.bestPath(r), Depth: 2 + r.IntN(3)}
		if task.Path == nil {
			continue
		}
		var want []int64
		o.lists(task.Depth, func(depth int, ways []path) {
			if cost, ok := o.judge(ways); ok && (want == nil || slices.Compare([]int64{cost, int64(depth)}, want) < 0) {
				want = []int64{cost, int64(depth)}
			}
		})
		if want != nil {
			feasible++
		}
		if list, err := newDomain(o.network).Encode(task); err == nil {
			cost, ok := o.judge(o.traffic(list))
			require.True(t, ok && len(list) <= task.Depth, "seed %d", seed)
			if slices.Equal(want, []int64{cost, int64(len(list))}) {
				best++
			}
		}
	}
	t.Logf("%d of %d lists are the best possible", best, feasible)
	assert.Greater(t, float64(best), 0.99*float64(feasible))
}
