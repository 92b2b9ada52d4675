package p2mp_test

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pcc/p2mp"
)

func node(n byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, n}) }

func ExampleEquip() {
	config := pcc.RouterOptions{RouterID: node(1)}
	p2mp.Equip(&config)
	tree := p2mp.NewLSP("tv", node(1), node(4), node(5)) // for the router's Add
	fmt.Println(registry.First[objects.EndPoints](tree.Head).Leaves)
	// Output: [10.0.0.4 10.0.0.5]
}

func branch(fate objects.LeafType, leaf byte, secondary bool, way ...byte) objects.Group {
	route := objects.Route{Secondary: secondary}
	for _, n := range way {
		route.Hops = append(route.Hops, core.StrictHop(node(n)))
	}
	return objects.Group{EndPoints: objects.EndPoints{Type: fate, Source: node(1), Leaves: []netip.Addr{node(leaf)}}, Routes: []objects.Route{route}}
}

// RFC 8623, section 6.6.1, lets an update speak of only some leaves.
func TestUpdateOfSomeLeaves(t *testing.T) {
	var config pcc.RouterOptions
	p2mp.Equip(&config)
	lsp := p2mp.NewLSP("tv", node(1), node(4), node(5))
	update := func(groups ...objects.Group) (string, error) {
		wanted := lsp
		wanted.Head = nil
		for _, g := range groups {
			wanted.Head = g.AppendTo(wanted.Head)
		}
		got, err := config.Signal(t.Context(), lsp, wanted)
		if err != nil {
			return "", err
		}
		lsp = got
		whole, _ := objects.Groups(lsp.Objects())
		var ways [][]byte
		for _, r := range whole[0].Routes {
			var way []byte
			for _, hop := range r.Hops {
				way = append(way, hop.(*core.IPHop).Prefix.Addr().As4()[3])
			}
			ways = append(ways, way)
		}
		return fmt.Sprint(ways), nil
	}
	for _, step := range []struct {
		groups []objects.Group
		want   string
	}{
		{[]objects.Group{branch(objects.LeafNew, 4, false, 2, 4), branch(objects.LeafNew, 5, true, 2, 5)}, "[[2 4] [2 5]]"},
		{[]objects.Group{branch(objects.LeafNew, 6, true, 5, 6)}, "[[2 4] [2 5] [5 6]]"},
		{[]objects.Group{branch(objects.LeafMovable, 4, false, 3, 4)}, "[[2 5] [5 6] [1 3 4]]"},
		{[]objects.Group{branch(objects.LeafRemoved, 5, false)}, "[[2 5 6] [1 3 4]]"},
	} {
		got, err := update(step.groups...)
		require.NoError(t, err)
		assert.Equal(t, step.want, got)
	}
	_, err := update(branch(objects.LeafNew, 7, false, 3, 5, 7))
	assert.ErrorContains(t, err, "17/4", "it would re-merge")
}
