package algo_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestVerifyTrees(t *testing.T) {
	names := strings.Fields("ab ac bd be ce ef")
	var n topo.Network
	for _, name := range "abcdef" {
		n.Nodes = append(n.Nodes, topo.Node{Name: string(name)})
	}
	for _, name := range names {
		n.Links = append(n.Links, topo.Link{From: topo.NodeID(name[0] - 'a'), To: topo.NodeID(name[1] - 'a'), TEMetric: 1, Bandwidth: topo.Gbps})
	}
	db := topo.NewDB()
	require.NoError(t, db.Replace(&n))
	network := db.Snapshot()
	links := func(text string) (ids []topo.LinkID) {
		for _, name := range strings.Fields(text) {
			for l := range network.Links() {
				if network.Node(l.From).Name+network.Node(l.To).Name == name {
					ids = append(ids, l.ID)
				}
			}
		}
		return ids
	}
	result := func(text string, unreached ...topo.NodeID) algo.Result {
		return algo.Result{Paths: []algo.Path{{Links: links(text), Cost: int64(len(links(text)))}}, Unreached: unreached}
	}
	const b, d, e = 1, 3, 4
	demand := func() algo.Demand {
		return algo.Demand{Destination: topo.NoNode, Tree: &algo.Tree{Leaves: []topo.NodeID{d, e}}}
	}
	for _, c := range []struct {
		result algo.Result
		change func(*algo.Demand)
		want   string
	}{
		{result("ab bd be"), nil, ""},
		{result("ab bd", e), nil, ""},
		{result("bd ab be"), nil, "disconnected"},
		{result("ab bd be ac ce"), nil, `enters "e" twice`},
		{result("ab bd be ef"), nil, `ends at "f"`},
		{result("ab bd"), nil, "neither on the tree"},
		{result("ab bd be", e), nil, "given as unreached"},
		{result("ab bd be"), func(x *algo.Demand) { x.Bandwidth = 2 * topo.Gbps }, "available"},
		{result("ab bd be"), func(x *algo.Demand) { x.Bandwidth, x.Tree.Keep = 2*topo.Gbps, links("ab bd be") }, ""},
		{result("ab bd be"), func(x *algo.Demand) { x.Tree.Keep = links("ac") }, "was to be kept"},
		{result("ab bd be"), func(x *algo.Demand) { x.Tree.NonBranch = []topo.NodeID{b} }, `branches at "b"`},
		{result("ab bd ac ce"), func(x *algo.Demand) { x.Tree.Branch = []topo.NodeID{b} }, `branches at "a"`},
		{result("ab bd be"), func(x *algo.Demand) { x.Tree.Bounds = []algo.Bound{{Max: 2}} }, "of the tree is 3"},
		{result("ab bd be"), func(x *algo.Demand) { x.Bounds = []algo.Bound{{Max: 2}} }, ""},
		{result("ab bd be"), func(x *algo.Demand) { x.Bounds = []algo.Bound{{Max: 1}} }, `to leaf "d" is 2`},
	} {
		x := demand()
		if c.change != nil {
			c.change(&x)
		}
		err := algo.Verify(network, &algo.Problem{Kind: algo.KindTree, Demands: []algo.Demand{x}}, &algo.Answer{Results: []algo.Result{c.result}})
		if c.want == "" {
			assert.NoError(t, err)
		} else {
			assert.ErrorContains(t, err, c.want)
		}
	}

	// The trees share a link, but not on the ways to their common leaf.
	other := demand()
	other.Tree.Leaves = []topo.NodeID{b, e}
	p := &algo.Problem{Kind: algo.KindTree, Demands: []algo.Demand{demand(), other}, Diversity: []algo.Diversity{{Demands: []int{0, 1}, Nodes: true, Partial: true}}}
	assert.NoError(t, algo.Verify(network, p, &algo.Answer{Results: []algo.Result{result("ab bd be"), result("ab ac ce")}}))
	assert.ErrorContains(t, algo.Verify(network, p, &algo.Answer{Results: []algo.Result{result("ab bd be"), result("ab be")}}), `on the way to "e"`)
}
