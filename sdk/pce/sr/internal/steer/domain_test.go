package steer

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func TestRoutesAreKeptUntilTheIGPChanges(t *testing.T) {
	var network topo.Network
	network.AddDuplex(topo.Link{From: network.AddNode(topo.Node{Name: "a"}), To: network.AddNode(topo.Node{Name: "b"}), IGPMetric: 1})
	db := topo.NewDB()
	require.NoError(t, db.Replace(&network))
	var domains Domains
	first := db.Snapshot()
	original := domains.Of(first)
	after := func(change func(*topo.Tx)) *Domain {
		require.NoError(t, db.Update(func(tx *topo.Tx) error { change(tx); return nil }))
		return domains.Of(db.Snapshot())
	}
	edit := func(to string, e topo.Edit) func(*topo.Tx) {
		return func(tx *topo.Tx) { tx.SetEdit(topo.Target{Node: "a", To: to}, e) }
	}
	assert.Same(t, original, after(func(tx *topo.Tx) { tx.SetUsage(0, topo.Usage{Signalled: [topo.Priorities]topo.Bandwidth{1}}) }))
	assert.Same(t, original, after(edit("b", topo.Edit{TEMetric: new(uint32(9)), Drained: true})))
	assert.NotSame(t, original, after(edit("b", topo.Edit{Down: true})))
	assert.Same(t, original, domains.Of(first), "work on the older version goes on")
	assert.Same(t, original, after(edit("b", topo.Edit{})), "a flap computes nothing again")
	assert.NotSame(t, original, after(edit("b", topo.Edit{IGPMetric: new(uint32(2))})))
	assert.Empty(t, after(edit("", topo.Edit{Down: true})).leaving(0))
}

// One domain is derived from change to change, and grows its trees only as far as
// it must. The other is made afresh, and has whole trees.
func TestDerivedDomainsAndPartTreesAgreeWithWholeOnes(t *testing.T) {
	source, db, r := topotest.Geometric(5*minTree, 1), topo.NewDB(), rand.New(rand.NewPCG(1, 1))
	require.NoError(t, db.Replace(source))
	var domains Domains
	original := domains.Of(db.Snapshot())
	for range 30 {
		id := topo.LinkID(r.IntN(len(source.Links)))
		l := source.Links[id]
		require.NoError(t, db.Update(func(tx *topo.Tx) error {
			l.Down, l.IGPMetric = r.IntN(3) == 0, 1+r.Uint32N(200)
			if tx.SetLink(l); r.IntN(3) == 0 {
				tx.RemoveLink(id)
			}
			return nil
		}))
		derived, fresh := domains.Of(db.Snapshot()), newDomain(db.Snapshot())
		require.Same(t, original.searches, derived.searches, "it is derived")
		require.Equal(t, fresh.arcs, derived.arcs)
		fresh.distances(l.From, topo.NoNode, new(int))
		for _, to := range []topo.NodeID{l.To, topo.NodeID(r.IntN(len(source.Nodes))), topo.NodeID(r.IntN(len(source.Nodes)))} {
			want, _ := fresh.Spread(nil, l.From, Segment{To: to, Link: topo.NoLink})
			got, _ := derived.Spread(nil, l.From, Segment{To: to, Link: topo.NoLink})
			require.ElementsMatch(t, want, got)
		}
	}
	assert.Equal(t, len(source.Links), original.arcs)
	for id, l := range source.Links {
		require.EqualValues(t, l.IGPMetric, original.links.at(topo.LinkID(id)).metric, "the first version is untouched")
	}
}

func TestAnEffortEndsItsTasks(t *testing.T) {
	network, err := topotest.Geometric(10, 1).Snapshot()
	require.NoError(t, err)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, effort := range []*Effort{{Context: ended}, {Context: t.Context(), spent: sharedBudget + 1}} {
		_, err := newDomain(network).Encode(Task{Network: network, Demand: &algo.Demand{}, Path: []topo.LinkID{0}, Depth: 1, Exact: true, Effort: effort})
		assert.ErrorIs(t, err, ErrBudget)
	}
}
