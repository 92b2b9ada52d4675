package p2mp_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
)

func ExampleCompress() {
	routes, _ := p2mp.Compress(v4(1), []p2mp.Route{{Hops: hops(2, 3, 4)}, {Hops: hops(2, 3, 5)}, {Hops: hops(6)}, {Hops: hops(2)}})
	for _, r := range routes {
		fmt.Printf("%T", r.Object().Body)
		for _, hop := range r.Hops {
			fmt.Print(" ", hop.(*core.IPHop).Prefix.Addr())
		}
		fmt.Println()
	}
	// Output:
	// *core.ERO 10.0.0.2 10.0.0.3 10.0.0.4
	// *p2mp.SERO 10.0.0.3 10.0.0.5
	// *p2mp.SERO 10.0.0.1 10.0.0.6
	// *p2mp.SERO 10.0.0.2
}

// bigTree has a route for each of its nodes, in random order.
func bigTree(leaves int, labelled bool) p2mp.Group {
	rng := rand.New(rand.NewPCG(uint64(leaves), 1))
	ways := [][]registry.Subobject{nil}
	for n := range leaves {
		way := slices.Concat(ways[rng.IntN(len(ways))], hops(n+2))
		if labelled {
			way = append(way, &core.LabelHop{CType: 1, Label: []byte{0, 0, 0, byte(n)}})
		}
		ways = append(ways, way)
	}
	g := p2mp.Group{EndPoints: p2mp.EndPoints{Type: p2mp.LeafNew, Source: v4(1)}}
	for _, n := range rng.Perm(leaves) {
		g.Leaves, g.Routes = append(g.Leaves, v4(n+2)), append(g.Routes, p2mp.Route{Hops: ways[n+1]})
	}
	return g
}

func TestCompressionRoundTrip(t *testing.T) {
	for leaves := 1; leaves < 60; leaves++ {
		g := bigTree(leaves, leaves%2 == 0)
		compressed, err := p2mp.Compress(g.Source, g.Routes)
		require.NoError(t, err)
		total := 0
		for i, r := range compressed {
			assert.Equal(t, i > 0, r.Secondary)
			total += len(r.Hops)
		}
		assert.Equal(t, leaves*(2-leaves%2)+leaves-1, total, "each hop once, and a branch node for each SERO")
		expanded, err := p2mp.Expand(g.Source, compressed)
		require.NoError(t, err)
		require.Equal(t, g.Routes, expanded)
	}
}

func TestRoutesThatAreNoTree(t *testing.T) {
	_, err := p2mp.Compress(v4(1), []p2mp.Route{{Hops: hops(2, 4)}, {Hops: hops(3, 4, 5)}})
	require.ErrorContains(t, err, "route 2 reaches 10.0.0.4 by a second way")
	_, err = p2mp.Expand(v4(1), []p2mp.Route{{Hops: hops(2)}, {Hops: hops(3, 4), Secondary: true}})
	require.ErrorContains(t, err, "route 2 branches at 10.0.0.3")
}
