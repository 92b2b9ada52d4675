package topotest

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestGeometricLinksTheNearestAndIsConnected(t *testing.T) {
	for seed := range uint64(24) {
		nodes := 1 + int(seed*seed)/2
		n := Geometric(nodes, seed)
		linked, parts := map[[2]int]bool{}, newPartition(nodes)
		for _, l := range n.Links {
			linked[[2]int{int(l.From), int(l.To)}] = true
			parts.join(int(l.From), int(l.To))
		}
		require.Len(t, linked, len(n.Links), "parallel links")
		require.Equal(t, nodes, parts.size[parts.find(0)])

		p := scatter(rand.New(rand.NewPCG(seed, 0)), nodes)
		order := rand.Perm(nodes)
		for a := range nodes {
			slices.SortFunc(order, func(b, c int) int { return cmp.Compare(p.distance(a, b), p.distance(a, c)) })
			for _, b := range order[1:min(nodes, 1+neighbours)] {
				require.True(t, linked[[2]int{a, b}] && linked[[2]int{b, a}])
			}
		}
	}
}

func TestSeedDecidesTheNetwork(t *testing.T) {
	require.Equal(t, Geometric(50, 1), Geometric(50, 1))
	require.NotEqual(t, Geometric(50, 1), Geometric(50, 2))
	require.Equal(t, Random(8, 1), Random(8, 1))
	require.NotEqual(t, Random(8, 1), Random(8, 2))
}
