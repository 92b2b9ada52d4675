package topo_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo"
)

var addr = netip.MustParseAddr

func ring(size int) *topo.Network {
	n := &topo.Network{}
	for i := range size {
		n.AddNode(topo.Node{Name: fmt.Sprint("n", i), RouterID: netip.AddrFrom4([4]byte{10, byte(i >> 16), byte(i >> 8), byte(i)})})
	}
	for i := range size {
		n.AddDuplex(topo.Link{From: topo.NodeID(i), To: topo.NodeID((i + 1) % size), TEMetric: 10, Bandwidth: 10 * topo.Gbps})
	}
	return n
}

func loaded(t testing.TB, n *topo.Network) *topo.DB {
	db := topo.NewDB()
	require.NoError(t, db.Replace(n))
	return db
}

func update(t testing.TB, db *topo.DB, change func(*topo.Tx)) {
	require.NoError(t, db.Update(func(tx *topo.Tx) error { change(tx); return nil }))
}

func TestReplaceChangesOnlyWhatDiffers(t *testing.T) {
	db := loaded(t, ring(5000))
	before, changed := db.Watch()
	require.NoError(t, db.Replace(ring(5000)))
	require.Same(t, before, db.Snapshot())

	n := ring(5000)
	n.Links[7].TEMetric = 99
	require.NoError(t, db.Replace(n))
	<-changed
	delta := db.Snapshot().Since(before)
	require.Equal(t, topo.Delta{Version: 2, Links: []*topo.Link{db.Snapshot().Link(7)}}, delta)
	require.EqualValues(t, 10, before.Link(7).TEMetric)
}

func TestFailedTransactionChangesNothing(t *testing.T) {
	db := loaded(t, ring(3))
	before := db.Snapshot()
	require.Error(t, db.Update(func(tx *topo.Tx) error {
		tx.RemoveNode(0)
		tx.SetEdit(topo.Target{Node: "n1"}, topo.Edit{Down: true})
		return errors.New("no")
	}))
	twice := ring(3)
	twice.AddNode(topo.Node{Name: "n0"})
	require.ErrorContains(t, db.Replace(twice), `two nodes are named "n0"`)
	loop := ring(3)
	loop.Links[0].To = 0
	require.ErrorContains(t, db.Replace(loop), "ends where it starts")
	require.Same(t, before, db.Snapshot())
	require.Len(t, before.Out(0), 2)
	require.Zero(t, before.Edit(topo.Target{Node: "n1"}))
}

func TestEditsAndUsageOutliveTheSource(t *testing.T) {
	db := loaded(t, ring(3))
	target := topo.Target{Node: "n0", To: "n1"}
	update(t, db, func(tx *topo.Tx) {
		tx.SetEdit(target, topo.Edit{Down: true, TEMetric: new(uint32(77))})
		tx.SetUsage(0, topo.Usage{Signalled: [8]topo.Bandwidth{7: topo.Gbps}})
	})
	require.NoError(t, db.Replace(&topo.Network{}))
	require.Zero(t, db.Snapshot().NumLinks())

	n := ring(3)
	n.Links[0].TEMetric = 20
	require.NoError(t, db.Replace(n))
	l := db.Snapshot().LinkByTarget(target)
	require.False(t, db.Snapshot().Up(l.ID))
	require.EqualValues(t, 77, l.TEMetric)
	require.Equal(t, 9*topo.Gbps, l.Unreserved(7))
	require.Equal(t, 10*topo.Gbps, l.Unreserved(6))

	update(t, db, func(tx *topo.Tx) { tx.SetEdit(target, topo.Edit{}) })
	require.True(t, db.Snapshot().Up(l.ID))
	require.EqualValues(t, 20, db.Snapshot().Link(l.ID).TEMetric)
}

func TestSignalledLSPsAreNotCountedTwice(t *testing.T) {
	l := topo.Link{Bandwidth: 100, Advertised: &[8]topo.Bandwidth{60}, Usage: &topo.Usage{Signalled: [8]topo.Bandwidth{40}}}
	require.EqualValues(t, 60, l.Unreserved(0))
	l.Usage.Signalled[0] = 50 // reported before the IGP has flooded it
	require.EqualValues(t, 50, l.Unreserved(0))
	l.Usage.Unsignalled[0] = 70
	require.EqualValues(t, 0, l.Unreserved(0))
	require.EqualValues(t, 10, l.UnreservedWith(0, 30))
}

func TestLookupsFollowTheAskingVersion(t *testing.T) {
	n := ring(3)
	n.Nodes[2].Prefixes = []netip.Prefix{netip.MustParsePrefix("2001:db8:2::/48")}
	n.AddDuplex(topo.Link{From: 0, To: 1, FromAddr: addr("172.16.0.0"), ToAddr: addr("172.16.0.1")})
	db := loaded(t, n)
	old := db.Snapshot()
	n.Nodes[0].RouterID, n.Nodes[1].RouterID = n.Nodes[1].RouterID, addr("10.9.9.9")
	require.NoError(t, db.Replace(n))

	require.Equal(t, "n0", db.Snapshot().NodeByAddr(addr("10.0.0.1")).Name)
	require.Nil(t, db.Snapshot().NodeByAddr(addr("10.0.0.0")))
	require.Equal(t, "n1", old.NodeByAddr(addr("10.0.0.1")).Name)
	require.Equal(t, "n0", old.FindNode("10.0.0.0").Name)
	require.Equal(t, "n1", old.FindNode("172.16.0.1").Name)
	require.Equal(t, "n2", old.FindNode("2001:db8:2::9").Name)
	require.Nil(t, old.NodeByAddr(netip.Addr{}))

	parallel := old.LinkTo(addr("172.16.0.1"))
	require.Equal(t, topo.Target{Node: "n0", To: "n1", Link: "#2"}, old.TargetOf(parallel))
	require.Equal(t, parallel.Reverse, old.LinkFrom(addr("172.16.0.1")).ID)
}

func TestACopyKeepsUpByDeltas(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	db, mirror := topo.NewDB(), topo.Empty()
	var sent *topo.Snapshot
	for range 300 {
		n := ring(3 + random.IntN(100))
		n.Links = slices.DeleteFunc(n.Links, func(topo.Link) bool { return random.IntN(5) == 0 })
		require.NoError(t, db.Replace(n))
		if random.IntN(2) == 0 {
			continue
		}
		now := db.Snapshot()
		var err error
		mirror, err = mirror.Apply(now.Since(sent))
		require.NoError(t, err)
		sent = now

		require.Equal(t, now.Since(nil), mirror.Since(nil))
		require.Equal(t, len(n.Links), mirror.NumLinks())
		require.Equal(t, len(n.Nodes), mirror.NumNodes())
		for l := range mirror.Links() {
			require.Contains(t, mirror.Out(l.From), l.ID)
			require.Contains(t, mirror.In(l.To), l.ID)
			back := mirror.LinkByTarget(topo.Target{Node: mirror.Node(l.To).Name, To: mirror.Node(l.From).Name})
			require.Equal(t, back, mirror.Link(l.Reverse))
		}
	}
}

// BenchmarkChangeOneLink times a change and the delta that it gives.
func BenchmarkChangeOneLink(b *testing.B) {
	for _, size := range []int{1000, 100_000} {
		b.Run(fmt.Sprint("nodes=", size), func(b *testing.B) {
			db := loaded(b, ring(size))
			for i := 0; b.Loop(); i++ {
				before := db.Snapshot()
				l := *before.Link(topo.LinkID(i % size))
				l.TEMetric++
				_ = db.Update(func(tx *topo.Tx) error { tx.SetLink(l); return nil })
				if len(db.Snapshot().Since(before).Links) != 1 {
					b.Fatal("the delta is not one link")
				}
			}
		})
	}
}
