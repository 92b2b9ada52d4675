package intent_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/kv/kvtest"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestEditsFollowAStoreThatIsRestoredFromABackup(t *testing.T) {
	etcd := kvtest.NewServer()
	one, other := start(t, kv.NewStore(etcd.Client())), start(t, kv.NewStore(etcd.Client()))
	set := func(e topo.Edit) {
		require.NoError(t, one.Edit(t.Context(), []topo.Target{link()}, func(to *topo.Edit) { *to = e }))
	}
	agree := func(e topo.Edit) {
		t.Helper()
		eventually(t, func() bool { return one.edits()[link()] == e && other.edits()[link()] == e })
	}
	set(topo.Edit{Down: true})
	restore := etcd.Backup()
	for range 5 {
		set(topo.Edit{Drained: true})
	}
	agree(topo.Edit{Drained: true})
	restore()
	agree(topo.Edit{Down: true})
	set(topo.Edit{Down: true, Drained: true})
	agree(topo.Edit{Down: true, Drained: true})
}
