package treeroute_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/sdk/internal/treeroute"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// Another speaker may name the node of a branch by its router ID.
func TestRoutesAreFollowedBack(t *testing.T) {
	db := topo.NewDB()
	require.NoError(t, db.Replace(topotest.Geometric(200, 1)))
	network := db.Snapshot()
	tree, nodes := treeroute.New(network, 0), []topo.NodeID{0}
	for i := 0; i < len(nodes); i++ {
		for _, id := range network.Out(nodes[i]) {
			if to := network.Link(id).To; !tree.Has(to) {
				tree.Add(id)
				nodes = append(nodes, to)
			}
		}
	}
	leaves := nodes[len(nodes)/2:]
	for _, form := range []string{"whole", "compressed", "by router ID"} {
		var g p2mp.Group
		w := tree.Writer(network.Node(0).Addr(), form != "whole")
		for _, leaf := range leaves {
			r, ok := w.Route(leaf)
			require.True(t, ok)
			if form == "by router ID" && r.Secondary {
				r.Hops[0] = core.StrictHop(network.NodeByAddr(r.Hops[0].(*core.IPHop).Prefix.Addr()).Addr())
			}
			g.Routes = append(g.Routes, r)
		}
		got := treeroute.New(network, 0).Follow([]p2mp.Group{g}, false)
		assert.Equal(t, tree.To(leaves...), got.To(leaves...), form)
		assert.Empty(t, got.Stray, form)
		assert.False(t, got.Gaps, form)
	}
}
