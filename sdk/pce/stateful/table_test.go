package stateful

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTableEqualsAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	got, want := newTable(func(l *entry) uint32 { return l.id }), map[uint32]*entry{}
	for step := range 20_000 {
		id := uint32(rng.IntN(200))
		if growing := step/2000%2 == 0; rng.IntN(20) > 0 == growing {
			want[id] = &entry{id: id}
			got.put(want[id])
		} else if got.remove(&entry{id: id}); want[id] != nil {
			got.remove(want[id])
			delete(want, id)
		}
		id = uint32(rng.IntN(200))
		require.True(t, want[id] == got.get(id) && len(want) == got.len, step)
	}
	require.ElementsMatch(t, slices.Collect(maps.Values(want)), slices.Collect(got.all()))
}
