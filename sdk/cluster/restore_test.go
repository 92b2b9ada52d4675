package cluster_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/kv/kvtest"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
)

// A restored etcd gives out its revisions again, so the member's new key has the
// revision of the old one.
func TestMemberRejoinsAtTheRevisionThatItHad(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	require.NoError(t, kv.NewStore(l.etcd.Client()).Verify(t.Context()))
	restore := l.etcd.Backup()
	m := l.start("m0")[0]

	m.db.Set(kvtest.Cut)
	m.awaitUnready("cut")
	restore()
	m.db.Set(kvtest.None)
	m.eventually(func(c *assert.CollectT) { assert.NoError(c, m.cluster.Ready()) })
}

func TestIntentIsFollowedThoughItsRevisionIsReused(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	m := l.start("m0")[0]
	l.simulate("a", sim.Config{}, m)
	m.eventually(func(c *assert.CollectT) { m.hasRouters(c, 1) })
	restore := l.etcd.Backup()
	_, err := m.Create(t.Context(), stateful.Intent{Name: "x", Request: toZ("a", 1), Spec: []byte(`"before"`)})
	require.NoError(t, err)
	intents, err := m.store.List(t.Context(), "lsp/")
	require.NoError(t, err)
	old := intents[0]

	m.db.Set(kvtest.Cut)
	m.awaitUnready("cut")
	restore()
	other := kv.NewStore(l.etcd.Client())
	change := store.Txn{Put: map[string][]byte{old.Key: bytes.Replace(old.Value, []byte("before"), []byte("after"), 1)}}
	for revision := store.Revision(0); revision < old.Revision; {
		revision, err = other.Commit(t.Context(), change)
		require.NoError(t, err)
	}
	m.db.Set(kvtest.None)
	m.eventually(func(c *assert.CollectT) {
		lsp, _ := m.Get(stateful.Ref{Name: "x"})
		assert.JSONEq(c, `"after"`, string(lsp.Spec))
	})
}
