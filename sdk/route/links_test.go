package route_test

import (
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

type hops = []registry.Subobject

func TestLinksReadsEveryStyleOfRecording(t *testing.T) {
	network, err := topotest.Geometric(60, 1).Snapshot()
	require.NoError(t, err)
	label := &core.LabelHop{CType: 1, Label: []byte{0, 0, 0, 3}}
	styles := map[string]func(*topo.Link) hops{
		"incoming": func(l *topo.Link) hops { return hops{core.StrictHop(l.ToAddr), label} },
		"outgoing": func(l *topo.Link) hops { return hops{core.StrictHop(l.FromAddr)} },
		"both":     func(l *topo.Link) hops { return hops{core.StrictHop(l.FromAddr), core.StrictHop(l.ToAddr)} },
		"routers":  func(l *topo.Link) hops { return hops{core.StrictHop(network.Node(l.To).RouterID)} },
		"router, then interface": func(l *topo.Link) hops {
			return hops{core.StrictHop(network.Node(l.To).RouterID), label, core.StrictHop(l.ToAddr), label}
		},
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		source := topo.NodeID(random.IntN(60))
		var path []topo.LinkID
		for at, seen := source, map[topo.NodeID]bool{source: true}; ; {
			l := network.Link(network.Out(at)[random.IntN(len(network.Out(at)))])
			if seen[l.To] {
				break
			}
			path, at, seen[l.To] = append(path, l.ID), l.To, true
		}
		for name, style := range styles {
			var recorded hops
			for _, id := range path {
				recorded = append(recorded, style(network.Link(id))...)
			}
			links, whole := route.Links(network, source, recorded)
			require.True(t, whole, name)
			require.Equal(t, path, links, name)
		}

		ero, ok := route.Hops(network, path, false)
		require.True(t, ok)
		ero[0] = core.StrictHop(netip.MustParseAddr("192.0.2.1"))
		links, whole := route.Links(network, source, ero)
		require.False(t, whole)
		require.Equal(t, path[1:], links)
	}
}

func TestMetricValueWorksAsABound(t *testing.T) {
	for _, cost := range []int64{0, 7, 1<<24 + 1, 1<<40 + 12345} {
		assert.GreaterOrEqual(t, route.Bound(route.MetricValue(cost)), cost)
	}
	assert.EqualValues(t, 7, route.Bound(7.9))
	assert.EqualValues(t, -1, route.Bound(-0.5))
}

func TestAnIPv4PathGetsNoIPv6Hop(t *testing.T) {
	var n topo.Network
	router, far := netip.MustParseAddr("10.0.0.2"), netip.MustParseAddr("2001:db8::1")
	n.AddDuplex(topo.Link{From: n.AddNode(topo.Node{Name: "a"}), To: n.AddNode(topo.Node{Name: "b", RouterID: router}), ToAddr6: far})
	network, err := n.Snapshot()
	require.NoError(t, err)
	for ipv6, want := range map[bool]netip.Addr{false: router, true: far} {
		got, _ := route.Hops(network, []topo.LinkID{0}, ipv6)
		assert.Equal(t, hops{core.StrictHop(want)}, got)
	}
}
