package graph

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func newDB(t testing.TB, n *topo.Network) *topo.DB {
	db := topo.NewDB()
	require.NoError(t, db.Replace(n))
	return db
}

func update(t testing.TB, db *topo.DB, change func(*topo.Tx)) *topo.Snapshot {
	require.NoError(t, db.Update(func(tx *topo.Tx) error {
		change(tx)
		return nil
	}))
	return db.Snapshot()
}

// churn makes one random change of any kind.
func churn(t testing.TB, rng *rand.Rand, db *topo.DB) *topo.Snapshot {
	nodes, links := slices.Collect(db.Snapshot().Nodes()), slices.Collect(db.Snapshot().Links())
	n, l := *nodes[rng.IntN(len(nodes))], *links[rng.IntN(len(links))]
	return update(t, db, func(tx *topo.Tx) {
		switch rng.IntN(8) {
		case 0:
			n.Down, n.Drained = rng.IntN(4) == 0, rng.IntN(3) == 0
			tx.SetNode(n)
		case 1:
			if len(links) > 20 {
				tx.RemoveLink(l.ID)
			}
		case 2:
			if rng.IntN(4) == 0 && len(links) > 40 {
				tx.RemoveNode(n.ID)
			} else if id := tx.SetNode(topo.Node{Name: "new" + strconv.Itoa(rng.IntN(9))}); id != l.To && id != n.ID {
				tx.SetLink(topo.Link{From: id, To: l.To})
				tx.SetLink(topo.Link{From: n.ID, To: id})
			}
		case 3:
			if l.Layer = nil; rng.IntN(2) == 0 {
				l.Layer = &topo.Layer{Grid: topo.GridDWDM}
			}
			tx.SetLink(l)
		case 4, 5:
			l.TEMetric, l.Down = rng.Uint32N(2*l.TEMetric+2), rng.IntN(8) == 0
			tx.SetLink(l)
		default:
			var u topo.Usage
			for p := range u.Signalled {
				u.Signalled[p] = topo.Bandwidth(rng.IntN(p+1)) * topo.Gbps
			}
			tx.SetUsage(l.ID, u)
		}
	})
}

func requireMirrors(t *testing.T, g *Graph) {
	network := g.Network
	for n := range topo.NodeID(network.NodeSpan() + 2) {
		var out, in []Arc
		for _, id := range network.Out(n) {
			l := network.Link(id)
			out = append(out, arcOf(l, flagsOf(network.Node(l.From))|flagsOf(network.Node(l.To))))
		}
		for _, id := range network.In(n) {
			l := network.Link(id)
			a := arcOf(l, flagsOf(network.Node(l.From))|flagsOf(network.Node(l.To)))
			a.Node = l.From
			in = append(in, a)
		}
		if !slices.Equal(out, g.Out(n)) || !slices.Equal(in, g.In(n)) {
			require.ElementsMatch(t, out, g.Out(n))
			require.ElementsMatch(t, in, g.In(n))
		}
	}
}

func TestFollowsVersionsInAnyOrder(t *testing.T) {
	var cache Cache // one for all the networks
	for seed := range uint64(6) {
		rng, db := rand.New(rand.NewPCG(seed, 1)), newDB(t, topotest.Random(10+30*int(seed), seed))
		var graphs []*Graph
		for range 100 {
			graphs = append(graphs, cache.Of(churn(t, rng, db)))
			requireMirrors(t, cache.Of(graphs[rng.IntN(len(graphs))].Network))
		}
		for _, g := range graphs {
			requireMirrors(t, g)
		}
	}
}

func TestChangeSharesAllButItsOwnArcs(t *testing.T) {
	var cache Cache
	db := newDB(t, topotest.Geometric(5000, 1))
	before := cache.Of(db.Snapshot())
	l := db.Snapshot().Link(77)
	after := cache.Of(update(t, db, func(tx *topo.Tx) { tx.SetUsage(l.ID, topo.Usage{Signalled: [8]topo.Bandwidth{7: 1}}) }))
	requireMirrors(t, after)
	for n := range topo.NodeID(5000) {
		require.Equal(t, n != l.From, &before.Out(n)[0] == &after.Out(n)[0])
		require.Equal(t, n != l.To, &before.In(n)[0] == &after.In(n)[0])
	}
}

func TestFilterEqualsAdmits(t *testing.T) {
	var cache Cache
	var f Filter
	for seed := range uint64(100) {
		rng, db := rand.New(rand.NewPCG(seed, 1)), newDB(t, topotest.Random(12, seed))
		for range 30 {
			network := churn(t, rng, db)
			g, d := cache.Of(network), routetest.Demand(rng, network, 3)
			switch rng.IntN(6) {
			case 0:
				d.Split = &algo.Split{MinBandwidth: 2 * topo.Gbps}
			case 1:
				d.Destination, d.Tree = topo.NoNode, &algo.Tree{Leaves: []topo.NodeID{1, 2, 3}}
			case 2:
				d.Circuit = new(algo.Circuit)
			}
			f.Reset(g, &d)
			for n := range network.Nodes() {
				for _, a := range slices.Concat(g.Out(n.ID), g.In(n.ID)) {
					if want := d.Admits(network, a.Link); want != f.Admits(n.ID, &a) || want != f.AdmitsLink(a.Link) {
						t.Fatalf("seed %d: the filter should say %v of %+v for %+v", seed, want, network.Link(a.Link), d)
					}
				}
			}
		}
	}
}

func TestHeapSorts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var h Heap
	var keys []int64
	for range 5000 {
		if len(keys) == 0 || rng.IntN(9) < 5 {
			keys = append(keys, rng.Int64N(300))
			h.Push(keys[len(keys)-1], int32(-keys[len(keys)-1]))
			continue
		}
		slices.Sort(keys)
		least := h.Min()
		key, item := h.Pop()
		require.Equal(t, [3]int64{keys[0], keys[0], -keys[0]}, [3]int64{least, key, int64(item)})
		keys = keys[1:]
	}
	require.Equal(t, len(keys), h.Len())
}

// BenchmarkChange is one link's change, from the DB's transaction to the graph.
func BenchmarkChange(b *testing.B) {
	for _, nodes := range []int{1000, 100_000} {
		var cache Cache
		db := newDB(b, topotest.Geometric(nodes, 1))
		cache.Of(db.Snapshot()).Survey(topo.MetricTE)
		b.Run("nodes="+strconv.Itoa(nodes), func(b *testing.B) {
			for rng := rand.New(rand.NewPCG(1, 1)); b.Loop(); {
				l := *db.Snapshot().Link(topo.LinkID(rng.IntN(db.Snapshot().LinkSpan())))
				l.TEMetric = rng.Uint32N(2*l.TEMetric + 2)
				cache.Of(update(b, db, func(tx *topo.Tx) { tx.SetLink(l) }))
			}
		})
	}
}

func BenchmarkBuild(b *testing.B) {
	network := routetest.Snapshot(b, topotest.Geometric(100_000, 1))
	b.Run("nodes=100000/graph", func(b *testing.B) {
		for b.Loop() {
			new(Cache).Of(network)
		}
	})
	b.Run("nodes=100000/graph+landmarks", func(b *testing.B) {
		for b.Loop() {
			new(Cache).Of(network).Survey(topo.MetricTE)
		}
	})
}
