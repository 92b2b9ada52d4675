package graph

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func TestPathEqualsDijkstraThroughEveryChange(t *testing.T) {
	var guided, plain Search
	var f Filter
	for seed := range uint64(12) {
		n := topotest.Random(20, seed)
		if seed%2 == 0 {
			n = topotest.Geometric(300, seed)
		}
		for i := 0; seed%4 == 0 && i < len(n.Links); i++ {
			n.Links[i].TEMetric <<= 13 // distances pass the cap on potentials
		}
		var cache Cache
		rng, db := rand.New(rand.NewPCG(seed, 1)), newDB(t, n)
		var versions []*topo.Snapshot
		for range 80 {
			versions = append(versions, churn(t, rng, db))
			for _, network := range []*topo.Snapshot{db.Snapshot(), versions[rng.IntN(len(versions))]} {
				g, d := cache.Of(network), routetest.Pair(rng, network)
				if rng.IntN(10) == 0 {
					g.Survey(topo.MetricTE)
				}
				e := g.Estimate(topo.MetricTE, d.Source, d.Destination)
				require.Zero(t, e.From(d.Destination))
				for l := range network.Links() {
					if e.From(l.From) > e.From(l.To)+int64(l.TEMetric) {
						t.Fatalf("seed %d: the estimate falls too far along link %d", seed, l.ID)
					}
				}
				d.Bandwidth = topo.Bandwidth(rng.IntN(2)*20) * topo.Gbps
				f.Reset(g, &d)
				cost := guided.Path(g, &f, topo.MetricTE, d.Source, d.Destination)
				plain.To(g, &f, topo.MetricTE, d.Destination)
				if require.Equal(t, plain.Dist(d.Source), cost, "seed %d", seed); cost != Unreached {
					require.Equal(t, cost, network.Cost(guided.Links(d.Destination), topo.MetricTE))
				}
			}
		}
		cache.Wait()
	}
}

// work returns how many nodes some searches visit.
func work(g *Graph) (visited int) {
	var s Search
	var f Filter
	rng := rand.New(rand.NewPCG(1, 1))
	for range 40 {
		d := routetest.Pair(rng, g.Network)
		f.Reset(g, &d)
		s.Path(g, &f, topo.MetricTE, d.Source, d.Destination)
		visited += s.Visited
	}
	return visited
}

func TestLandmarksComeWithUseAndOutliveMostChanges(t *testing.T) {
	var cache Cache
	db := newDB(t, topotest.Geometric(1000, 1))
	fresh := func(network *topo.Snapshot) bool {
		cache.Wait()
		_, _, fresh := cache.Of(network).guides[topo.MetricTE].current()
		return fresh
	}
	require.False(t, fresh(db.Snapshot()), "no search has asked for them")
	work(cache.Of(db.Snapshot()))
	require.True(t, fresh(db.Snapshot()))
	require.Less(t, work(cache.Of(db.Snapshot())), 40*100)

	l := *db.Snapshot().Link(5)
	changed := l
	changed.Down, changed.TEMetric = true, 10*l.TEMetric
	require.True(t, fresh(update(t, db, func(tx *topo.Tx) { tx.SetUsage(5, topo.Usage{Signalled: [8]topo.Bandwidth{1}}) })))
	require.True(t, fresh(update(t, db, func(tx *topo.Tx) { tx.SetLink(changed) })))
	require.True(t, fresh(update(t, db, func(tx *topo.Tx) { tx.RemoveLink(5) })))
	require.True(t, fresh(update(t, db, func(tx *topo.Tx) { tx.SetLink(l) })))

	require.False(t, fresh(update(t, db, func(tx *topo.Tx) { tx.SetLink(topo.Link{From: 1, To: 2}) })))
	for range 20 {
		work(cache.Of(db.Snapshot()))
	}
	require.True(t, fresh(db.Snapshot()))
}

func TestIsolatedTargetIsSeenEarly(t *testing.T) {
	n := topotest.Geometric(3000, 1)
	n.Nodes[9].Down = true
	g := new(Cache).Of(routetest.Snapshot(t, n))
	var s Search
	var f Filter
	f.Reset(g, &algo.Demand{Destination: 9})
	require.EqualValues(t, Unreached, s.Path(g, &f, topo.MetricTE, 0, 9))
	require.Equal(t, firstProbe, s.Visited)
}
