package topo_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pcekit/pcekit/sdk/topo"
)

func TestSlotSetAgreesWithSlices(t *testing.T) {
	slots := rapid.SliceOf(rapid.Int16Range(-40, 40))
	rapid.Check(t, func(t *rapid.T) {
		a, b := slots.Draw(t, "a"), slots.Draw(t, "b")
		setA, setB := topo.Slots(a...), topo.Slots(b...)
		where := func(keep func(inA, inB bool) bool) (want []int16) {
			for n := int16(-40); n <= 40; n++ {
				if keep(slices.Contains(a, n), slices.Contains(b, n)) {
					want = append(want, n)
				}
			}
			return want
		}
		all := where(func(a, _ bool) bool { return a })
		require.Equal(t, all, slices.Collect(setA.All()))
		require.Equal(t, len(all), setA.Len())
		require.Equal(t, slices.Contains(a, -3), setA.Has(-3))
		require.Equal(t, topo.Slots(where(func(a, b bool) bool { return a || b })...), setA.Union(setB))
		require.Equal(t, topo.Slots(where(func(a, b bool) bool { return a && b })...), setA.Intersect(setB))
		require.Equal(t, topo.Slots(where(func(a, b bool) bool { return a && !b })...), setA.Without(setB))
	})
}
