package algo_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// mesh is five nodes, a to e, all linked with 10 Gbps. A link costs 1 towards a
// later letter, and 2 back.
func mesh(t testing.TB, edit func(name string, l *topo.Link)) *topo.Snapshot {
	var n topo.Network
	for _, name := range "abcde" {
		n.AddNode(topo.Node{Name: string(name)})
	}
	for from := range topo.NodeID(5) {
		for to := range topo.NodeID(5) {
			l := topo.Link{From: from, To: to, TEMetric: 1, Bandwidth: 10 * topo.Gbps}
			if to < from {
				l.TEMetric = 2
			}
			if edit != nil {
				edit(n.Nodes[from].Name+n.Nodes[to].Name, &l)
			}
			if from != to {
				n.Links = append(n.Links, l)
			}
		}
	}
	network, err := n.Snapshot()
	require.NoError(t, err)
	return network
}

func meshNodes(names string) (ids []topo.NodeID) {
	for _, name := range names {
		ids = append(ids, topo.NodeID(name-'a'))
	}
	return ids
}

func meshPath(network *topo.Snapshot, names string) (path algo.Path) {
	for i := 1; i < len(names); i++ {
		path.Links = append(path.Links, network.LinkByTarget(topo.Target{Node: names[i-1 : i], To: names[i : i+1]}).ID)
	}
	path.Cost = network.Cost(path.Links, topo.MetricTE)
	return path
}

// meshCase makes a demand and its result from each route. "abe+ace" is a split.
func meshCase(network *topo.Snapshot, routes string) (*algo.Problem, *algo.Answer) {
	p, a := new(algo.Problem), new(algo.Answer)
	for route := range strings.FieldsSeq(routes) {
		ends := meshNodes(route[:1] + route[len(route)-1:])
		p.Demands = append(p.Demands, algo.Demand{Source: ends[0], Destination: ends[1]})
		var r algo.Result
		for names := range strings.SplitSeq(route, "+") {
			r.Paths = append(r.Paths, meshPath(network, names))
		}
		a.Results = append(a.Results, r)
	}
	return p, a
}

func TestVerify(t *testing.T) {
	network := mesh(t, func(name string, l *topo.Link) {
		switch name {
		case "ab":
			l.AdminGroups, l.FastReroute, l.SRLGs = 0b011, true, []uint32{7}
		case "ce", "da":
			l.SRLGs = []uint32{7}
		case "db":
			l.Down = true
		case "dc":
			l.Drained = true
		case "ea": // 4 Gbps are held at priority 3
			const g = topo.Gbps
			l.Advertised = &[8]topo.Bandwidth{10 * g, 10 * g, 10 * g, 6 * g, 6 * g, 6 * g, 6 * g, 6 * g}
		}
	})
	type c struct {
		*algo.Problem
		a    *algo.Answer
		d, e *algo.Demand // the first and the last
		path *algo.Path
	}
	link := func(name string) []topo.LinkID { return meshPath(network, name).Links }
	apart := func(rule algo.Diversity) func(c) {
		rule.Demands = []int{0, 1}
		return func(c c) { c.Diversity = []algo.Diversity{rule} }
	}
	split := func(limit int, least topo.Bandwidth, total topo.Bandwidth, shares ...topo.Bandwidth) func(c) {
		return func(c c) {
			c.d.Bandwidth, c.d.Split = total*topo.Gbps, &algo.Split{MaxPaths: limit, MinBandwidth: least * topo.Gbps}
			for i, share := range shares {
				c.a.Results[0].Paths[i].Bandwidth = share * topo.Gbps
			}
		}
	}
	both := func(bandwidth topo.Bandwidth, first, second uint8) func(c) {
		return func(c c) {
			c.d.Bandwidth, c.e.Bandwidth, c.d.Priority, c.e.Priority = bandwidth*topo.Gbps, bandwidth*topo.Gbps, first, second
		}
	}
	hold := func(g topo.Bandwidth) []algo.Hold {
		return []algo.Hold{{Link: link("ea")[0], Bandwidth: g * topo.Gbps}}
	}
	for i, row := range []struct {
		routes string
		edit   func(c)
		fault  string
	}{
		{"abe", func(c) {}, ""},
		{"a", func(c) {}, ""},
		{"abe", func(c c) { c.a.Results[0].Paths = nil }, ""},
		{"abe", func(c c) { c.a.Results = nil }, "0 results for 1 demands"},
		{"abe", func(c c) { c.path.Links = nil }, `ends at "a"`},
		{"abe", func(c c) { c.path.Links[1] = 999 }, "link 999 does not exist"},
		{"abe", func(c c) { c.path.Links[1] = -5 }, "link -5 does not exist"},
		{"abe", func(c c) { c.path.Links[1] = link("ce")[0] }, "disconnected"},
		{"abe", func(c c) { c.d.Source = 77 }, "does not exist"},
		{"abcbe", func(c) {}, `loops through "b"`},
		{"aba", func(c) {}, `loops through "a"`},
		{"a" + strings.Repeat("bc", 100) + "e", func(c) {}, "loops through"},
		{"abe", func(c c) { c.path.Cost++ }, "stated as 3, but is 2"},
		{"abe", func(c c) { c.path.Slots = make([]topo.SlotSet, 2) }, "not for a circuit"},
		{"abe", func(c c) { c.path.Bandwidth = 5 }, "may not be split"},
		{"abe", func(c c) { c.a.Results[0].Unreached = meshNodes("c") }, "not for a tree"},
		{"abe", func(c c) { c.a.Results[0].Objects = []algo.Object{{Bytes: []byte{248, 16, 0, 4}}} }, ""},
		{"abe", func(c c) { c.a.Results[0].Objects = []algo.Object{{Bytes: []byte{248, 16, 0, 4, 7, 16, 0, 4}}} }, "not one PCEP object"},
		{"ab", func(c c) { c.d.Tree, c.a.Results[0] = &algo.Tree{}, algo.Result{Unreached: meshNodes("c")} }, "is not a leaf"},
		{"abe+ace", func(c) {}, "where one was asked for"},
		{"db", func(c) {}, "is down"},
		{"dc", func(c) {}, "is drained"},
		{"bd", func(c c) { c.d.Bidirectional = true }, "no way back"},
		{"ae", func(c c) { c.d.Bidirectional, c.d.Priority, c.d.ReverseBandwidth = true, 7, 7*topo.Gbps }, "no way back"},
		{"ea", both(7, 2, 2), ""},
		{"ea", both(7, 3, 3), "has 6Gbps available, not 7Gbps"},
		{"ea", func(c c) { both(7, 3, 3)(c); c.d.Held = hold(1) }, ""},
		{"ab", func(c c) { c.d.Affinity = algo.Affinity{ExcludeAny: 4, IncludeAny: 5, IncludeAll: 3} }, ""},
		{"ab", func(c c) { c.d.Affinity.IncludeAll = 7 }, "affinities"},
		{"abe", func(c c) { c.d.FastReroute = true }, `"b" to "e" has no local protection`},
		{"abe", func(c c) { c.d.Exclude = []algo.Exclusion{{Nodes: meshNodes("b")}} }, "is excluded"},
		{"abe", func(c c) { c.d.Exclude = []algo.Exclusion{{SRLGs: []uint32{7}}} }, "is excluded"},
		{"abe", func(c c) { c.d.Exclude = []algo.Exclusion{{Nodes: meshNodes("b"), Desired: true}} }, ""},
		{"abe", func(c c) { c.d.Bounds = []algo.Bound{{Max: 2}} }, ""},
		{"abe", func(c c) { c.d.Bounds = []algo.Bound{{Max: 2}, {Metric: topo.MetricHops, Max: 1}} }, "hops metric is 2, over the bound of 1"},
		{"abe", func(c c) { c.d.Bidirectional, c.d.Bounds = true, []algo.Bound{{Max: 3}} }, "way back is 4"},
		{"abce", func(c c) { c.d.Include = []algo.Waypoint{{Nodes: meshNodes("c")}, {Nodes: meshNodes("b")}} }, "misses waypoint 1"},

		{"abe ace", func(c c) { c.a.Results[1].Paths = nil }, "only 1 of 2"},
		{"abe ace", func(c c) { c.Bounds = []algo.Bound{{Max: 4}} }, ""},
		{"abe ace", func(c c) { c.Bounds = []algo.Bound{{Max: 3}} }, "of the set is 4"},
		{"abe ace", func(c c) { both(1, 0, 0)(c); c.MaxConsumption = 4 * topo.Gbps }, ""},
		{"abe ace", func(c c) { both(1, 0, 0)(c); c.MaxConsumption = 4*topo.Gbps - 1 }, "consumes"},
		{"ea ea", func(c c) { both(1, 7, 7)(c); c.MaxLoad = float64(float32(0.6)) }, ""},
		{"ea ea", func(c c) { both(1, 7, 7)(c); c.MaxLoad = 0.59 }, "load of 0.6"},
		{"ab ab", both(5, 0, 7), ""},
		{"ab ab", both(6, 0, 7), "is to carry 12Gbps"},
		{"ab ba", both(6, 0, 0), ""},
		{"ab ba", func(c c) { both(6, 0, 0)(c); c.d.Bidirectional, c.d.ReverseBandwidth = true, 6*topo.Gbps }, "is to carry 12Gbps"},
		{"ea ea", both(4, 0, 0), ""},
		{"ea ea", both(4, 0, 7), "has 6Gbps available"},
		{"ea ea", func(c c) { both(5, 7, 7)(c); c.d.Held, c.e.Held = hold(2), hold(2) }, ""},
		{"ea ea", func(c c) { both(5, 7, 7)(c); c.d.Held, c.e.Held = hold(2), hold(1) }, "is to carry"},
		{"abce acbe", apart(algo.Diversity{Links: true}), `both use link "c" to "b"`},
		{"abce acbe", apart(algo.Diversity{Direction: true}), ""},
		{"abce abe", apart(algo.Diversity{Direction: true}), "both use link"},
		{"abce acde", apart(algo.Diversity{Links: true}), ""},
		{"abce acde", apart(algo.Diversity{Nodes: true}), `both use node "c"`},
		{"abe ace", apart(algo.Diversity{Nodes: true}), ""},
		{"abe bc", apart(algo.Diversity{Nodes: true}), `both use node "b"`},
		{"ae ae", apart(algo.Diversity{Nodes: true}), "both use link"},
		{"abe ace", apart(algo.Diversity{SRLGs: true}), "risk group 7"},
		{"abe ade", apart(algo.Diversity{SRLGs: true}), ""},
		{"abe ade", func(c c) { apart(algo.Diversity{SRLGs: true})(c); c.e.Bidirectional = true }, "risk group 7"},
		{"abe", apart(algo.Diversity{Links: true}), "has only 1"},

		{"abe+ace", split(2, 5, 15, 10, 5), ""},
		{"abe+ace", split(1, 5, 15, 10, 5), "the limit is 1"},
		{"abe+ace", split(2, 6, 15, 10, 5), "below the minimum"},
		{"abe+ace", split(2, 5, 16, 10, 5), "add up to 15Gbps"},
		{"abe+ace", split(2, 0, 5, 10, -5), "left to place"},
		{"abe+ace", split(2, 1, 15, 11, 4), "is to carry 11Gbps"},
		{"abe+abce", split(2, 1, 12, 6, 6), "is to carry 12Gbps"},
	} {
		p, a := meshCase(network, row.routes)
		row.edit(c{p, a, &p.Demands[0], &p.Demands[len(p.Demands)-1], &a.Results[0].Paths[0]})
		if err := algo.Verify(network, p, a); row.fault == "" {
			assert.NoError(t, err, "row %d: %s", i, row.routes)
		} else {
			assert.ErrorContains(t, err, row.fault, "row %d: %s", i, row.routes)
		}
	}
	assert.Error(t, algo.Verify(network, new(algo.Problem), nil))
}

// meets tries every place for each waypoint. The one before was met at position
// at, by the link into it if byLink.
func meets(include []algo.Waypoint, before []topo.NodeID, nodes []topo.NodeID, links []topo.LinkID, at int, byLink bool) bool {
	if len(include) == 0 {
		return true
	}
	w, start := include[0], at
	for start+1 < len(nodes) && slices.Contains(before, nodes[start]) && slices.Contains(before, nodes[start+1]) {
		start++
	}
	for j := at; j < len(nodes) && (!w.Strict || j <= start+1); j++ {
		if slices.Contains(w.Nodes, nodes[j]) && meets(include[1:], w.Nodes, nodes, links, j, false) ||
			(j > at || byLink) && slices.Contains(w.Links, links[j-1]) && meets(include[1:], nil, nodes, links, j, true) {
			return true
		}
	}
	return false
}

func TestWaypointsEqualBacktracking(t *testing.T) {
	network, random, passed := mesh(t, nil), rand.New(rand.NewPCG(1, 1)), 0
	p, a := meshCase(network, "abcde")
	nodes, links := meshNodes("abcde"), a.Results[0].Paths[0].Links
	for range 20000 {
		include := make([]algo.Waypoint, 1+random.IntN(4))
		for i := range include {
			w, isLink := &include[i], random.IntN(3) == 0
			w.Strict = random.IntN(2) == 0
			for range 1 + random.IntN(3) {
				if isLink {
					w.Links = append(w.Links, links[random.IntN(4)])
				} else {
					w.Nodes = append(w.Nodes, nodes[random.IntN(5)])
				}
			}
		}
		p.Demands[0].Include = include
		want := meets(include, nil, nodes, links, 0, false)
		require.Equal(t, want, algo.Verify(network, p, a) == nil, "%+v", include)
		if want {
			passed++
		}
	}
	assert.InDelta(t, 10000, passed, 6000)
}

func TestVerifyingAPathAllocatesNothing(t *testing.T) {
	network := mesh(t, nil)
	p, a := meshCase(network, "abcde")
	p.Demands[0].Bandwidth, p.Demands[0].Bounds = topo.Gbps, []algo.Bound{{Max: 9}}
	assert.Zero(t, testing.AllocsPerRun(100, func() { _ = algo.Verify(network, p, a) }))
}
