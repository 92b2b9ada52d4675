package topofile_test

import (
	"bytes"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/corpus"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

func loadCorpus(t *testing.T, name string) (*topofile.File, *topo.Snapshot) {
	f, err := topofile.Load(corpus.Path(t, "topologies/"+name))
	require.NoError(t, err)
	s, err := f.Network.Snapshot()
	require.NoError(t, err)
	return f, s
}

// requireUsable checks what every loaded file promises: nodes have addresses,
// no two links read the same in an ERO, and the native form loses nothing.
func requireUsable(t *testing.T, f *topofile.File) {
	s, err := f.Network.Snapshot()
	require.NoError(t, err)
	for n := range s.Nodes() {
		require.Same(t, n, s.NodeByAddr(n.Addr()), n.Name)
		type hop struct {
			to     topo.NodeID
			v4, v6 netip.Addr
			ifID   uint32
		}
		seen := map[hop]bool{}
		for _, id := range s.Out(n.ID) {
			l := s.Link(id)
			h := hop{l.To, l.ToAddr, l.ToAddr6, l.ToInterface}
			require.False(t, seen[h], s.TargetOf(l))
			require.Equal(t, f.Network.Links[id].Name, l.Name)
			seen[h] = true
		}
	}
	var out bytes.Buffer
	require.NoError(t, topofile.Write(&out, f.Network))
	again, err := topofile.Parse("converted", out.Bytes())
	require.NoError(t, err)
	require.Equal(t, append([]topo.Node{}, f.Network.Nodes...), append([]topo.Node{}, again.Network.Nodes...))
	require.Equal(t, append([]topo.Link{}, f.Network.Links...), append([]topo.Link{}, again.Network.Links...))
	require.Empty(t, again.Assumptions)
}

// parts counts the groups of nodes that paths from a first node reach.
func parts(s *topo.Snapshot) (count int) {
	reached := make([]bool, s.NodeSpan())
	for n := range s.Nodes() {
		if reached[n.ID] {
			continue
		}
		count++
		for queue := []topo.NodeID{n.ID}; len(queue) > 0; queue = queue[1:] {
			for _, id := range s.Out(queue[0]) {
				if to := s.Link(id).To; !reached[to] {
					reached[to], queue = true, append(queue, to)
				}
			}
		}
	}
	return count
}

// The figures are those of the corpus's README, with each direction counted.
func TestCorpus(t *testing.T) {
	const all = -1
	for _, c := range []struct {
		name, format                                string
		nodes, links, capacities, unplaced, demands int
	}{
		{"graphml/Abilene.graphml", "GraphML", 11, 2 * 14, 0, 0, 0},
		{"graphml/Rediris.graphml", "GraphML", 19, 2 * 32, 2 * 32, 0, 0},
		{"graphml/Geant2012.graphml", "GraphML", 40, 2 * 61, 2 * 39, 3, 0},
		{"graphml/Uninett2010.graphml", "GraphML", 74, 2 * 101, 2 * 98, 0, 0},
		{"graphml/Interoute.graphml", "GraphML", 110, 2 * (158 - 2), 0, 14, 0}, // two self-loops
		{"graphml/DialtelecomCz.graphml", "GraphML", 193, 2 * 151, 0, 15, 0},
		{"graphml/Cogentco.graphml", "GraphML", 197, 2 * 245, 0, 11, 0},
		{"graphml/Kdl.graphml", "GraphML", 754, 2 * 899, 0, 28, 0},
		{"gml/Geant2012.gml", "GML", 40, 2 * 61, 2 * 39, 3, 0},
		{"gml/Cogentco.gml", "GML", 197, 2 * 245, 0, 11, 0},
		{"sndlib-native/geant.txt", "SNDlib", 22, 2 * 36, 0, 0, 462},
		{"sndlib-native/nobel-eu.txt", "SNDlib", 28, 2 * 41, 0, 0, 378},
		{"sndlib-native/germany50.txt", "SNDlib", 50, 2 * 88, 0, 0, 662},
		{"sndlib-xml/geant.xml", "SNDlib XML", 22, 2 * 36, 0, 0, 462},
		{"sndlib-xml/nobel-eu.xml", "SNDlib XML", 28, 2 * 41, 0, 0, 378},
		{"sndlib-xml/germany50.xml", "SNDlib XML", 50, 2 * 88, 0, 0, 662},
		{"node-link-json/geant.json", "node-link JSON", 22, 2 * 36, 0, 0, 462},
		{"node-link-json/nobel-eu.json", "node-link JSON", 28, 2 * 41, 0, 0, 378},
		{"node-link-json/germany50.json", "node-link JSON", 50, 2 * 88, 0, 0, 662},
		{"repetita/rf1755_real_hard.graph", "REPETITA", 87, 322, all, 87, 0},
		{"repetita/rf1221_real_hard.graph", "REPETITA", 104, 302, all, 104, 0},
		{"repetita/rf1239_real_hard.graph", "REPETITA", 315, 1944, all, 315, 0},
		{"gnpy/CORONET_CONUS_Topology.json", "GNPy", 75, 198, 0, 0, 0},
		{"frr-ted/isis_te_topo1-ted_step1.json", "FRR", 4, 14, all, 4, 0},
		{"frr-ted/isis_te_topo1-ted_step7.json", "FRR", 4, 16, all, 4, 0},
		{"frr-ted/ospf_te_topo1-ted_step1.json", "FRR", 5, 9, all, 5, 0},
		{"frr-ted/ospf_te_topo1-ted_step6.json", "FRR", 4, 8, all, 4, 0},
		{"frr-ted/cspf_topo1-sharp-ted.json", "FRR", 4, 14, all, 4, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, s := loadCorpus(t, c.name)
			var capacities, unplaced, oneWay int
			for l := range s.Links() {
				if l.Bandwidth != topo.Unlimited {
					capacities++
				}
				if l.Reverse == topo.NoLink {
					oneWay++
				}
			}
			for n := range s.Nodes() {
				if n.Position == (topo.Position{}) {
					unplaced++
				}
			}
			if c.capacities == all {
				c.capacities = c.links
			}
			assert.Equal(t, c.format, f.Format)
			assert.Equal(t, []int{c.nodes, c.links, c.capacities, c.unplaced, c.demands},
				[]int{s.NumNodes(), s.NumLinks(), capacities, unplaced, len(f.Demands)})
			assert.Equal(t, map[string]int{"frr-ted/ospf_te_topo1-ted_step1.json": 1}[c.name], oneWay)
			assert.Equal(t, max(1, map[string]int{"graphml/DialtelecomCz.graphml": 56}[c.name]), parts(s))
			requireUsable(t, f)
		})
	}
}

func between(t *testing.T, s *topo.Snapshot, from, to, name string) *topo.Link {
	l := s.LinkByTarget(topo.Target{Node: from, To: to, Link: name})
	require.NotNil(t, l, "%s to %s", from, to)
	return l
}

func TestCorpusValues(t *testing.T) {
	t.Run("Topology Zoo", func(t *testing.T) {
		f, _ := loadCorpus(t, "graphml/Interoute.graphml")
		said := strings.Join(f.Assumptions, "\n")
		assert.Contains(t, said, "2 links from a node to itself: left out")
		assert.Contains(t, said, "10 parallel links without a name")
		_, s := loadCorpus(t, "graphml/Abilene.graphml")
		// New York to Chicago is 1,146 km.
		assert.InDelta(t, 5730, between(t, s, "New York", "Chicago", "").Delay.Microseconds(), 10)
	})
	t.Run("SNDlib", func(t *testing.T) {
		f, s := loadCorpus(t, "sndlib-native/geant.txt")
		assert.Equal(t, topo.Position{Latitude: 48.2091, Longitude: 16.3729}, s.NodeByName("at1.at").Position)
		assert.Equal(t, topofile.Demand{Name: "ny1.ny_il1.il", From: "ny1.ny", To: "il1.il", Bandwidth: 3003 * topo.Mbps}, f.Demands[0])
		asXML, _ := loadCorpus(t, "sndlib-xml/geant.xml")
		assert.Equal(t, f.Network, asXML.Network)
		assert.Equal(t, f.Demands, asXML.Demands)
	})
	t.Run("REPETITA", func(t *testing.T) {
		f, s := loadCorpus(t, "repetita/rf1221_real_hard.graph")
		l := s.Link(0)
		assert.Equal(t, []any{uint32(200), 2400 * topo.Mbps, 7 * time.Millisecond}, []any{l.TEMetric, l.Bandwidth, l.Delay})
		require.NoError(t, f.LoadDemands(corpus.Path(t, "topologies/repetita/rf1221_real_hard.0000.demands")))
		require.Len(t, f.Demands, 10712)
		assert.Equal(t, topofile.Demand{Name: "demand_0", From: s.Node(0).Name, To: s.Node(1).Name, Bandwidth: 1297 * topo.Kbps}, f.Demands[0])
		assert.ErrorContains(t, f.LoadDemands(corpus.Path(t, "topologies/repetita/rf1239_real_hard.0000.demands")), `no node has the ID "104"`)
		assert.Len(t, f.Demands, 10712)
	})
	t.Run("GNPy", func(t *testing.T) {
		_, s := loadCorpus(t, "gnpy/CORONET_CONUS_Topology.json")
		l := between(t, s, "Abilene", "Dallas", "")
		assert.Equal(t, []any{uint32(336951), uint32(337), 96}, []any{l.Length, l.TEMetric, l.FreeSlots().Len()})
	})
	t.Run("FRR", func(t *testing.T) {
		_, s := loadCorpus(t, "frr-ted/ospf_te_topo1-ted_step6.json")
		l := between(t, s, "10.0.255.1", "10.0.255.2", "10.0.0.1")
		assert.Equal(t, []any{uint32(20), 10 * topo.Mbps, 10 * topo.Mbps, 10 * time.Millisecond, uint32(15001)},
			[]any{l.TEMetric, l.Bandwidth, l.Advertised[7], l.Delay, l.AdjacencySID})
		r4 := s.NodeByName("10.0.255.4")
		assert.Equal(t, r4.SRGB.Base+400, r4.SID)
	})
	t.Run("others", func(t *testing.T) {
		for name, cause := range map[string]string{
			"ietf-json/openroadmTopology.json":       "RFC 8345 topologies are not supported",
			"ietf-json/mpi1-otn-topology.json":       "RFC 8345 topologies are not supported",
			"repetita/rf1221_real_hard.0000.demands": "these are REPETITA demands",
			"bgp-ls/opendaylight-up2.bin":            "not a text file",
		} {
			_, err := topofile.Load(corpus.Path(t, "topologies/"+name))
			assert.ErrorContains(t, err, cause)
		}
	})
}
