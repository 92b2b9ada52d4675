package stateful

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func TestALateFollowerSkipsOnlyVersionsThatNothingWasTracedIn(t *testing.T) {
	db := topo.NewDB()
	var versions []*topo.Snapshot
	for nodes := range 5 {
		require.NoError(t, db.Replace(topotest.Geometric(5+nodes, 1)))
		versions = append(versions, db.Snapshot())
	}
	m := milestones{taken: versions[0].Version()}
	for _, i := range []int{3, 1, 0, 3} {
		m.add(versions[i])
	}
	for _, i := range []int{1, 3, 4} {
		assert.Same(t, versions[i], m.take(versions[4]))
		assert.Contains(t, m.ahead, versions[i], "paths are traced in it while it is in hand")
		m.pass()
	}
	assert.Empty(t, m.ahead)
}

func TestAFollowerFarBehindStillReachesTheLatest(t *testing.T) {
	db := topo.NewDB()
	var m milestones
	for i := range maxMilestones + 5 {
		require.NoError(t, db.Update(func(tx *topo.Tx) error { tx.SetLoading(i%2 == 0); return nil }))
		m.add(db.Snapshot())
	}
	steps := 0
	for ; m.take(db.Snapshot()) != db.Snapshot(); m.pass() {
		steps++
	}
	assert.Equal(t, maxMilestones, steps)
}
