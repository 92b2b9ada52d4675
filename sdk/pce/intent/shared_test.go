package intent_test

import (
	"context"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/kv/kvtest"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/memory"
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

// stumbling is a store whose watches go on while its reads fail.
type stumbling struct {
	store.Store
	failing, failed atomic.Bool
}

func (s *stumbling) Get(ctx context.Context, key string) (store.Entry, error) {
	if s.failing.Load() {
		s.failed.Store(true)
		return store.Entry{}, store.ErrUnavailable
	}
	return s.Store.Get(ctx, key)
}

func TestChoiceIsFollowedThoughReadingItFailsAtFirst(t *testing.T) {
	shared := &stumbling{Store: memory.New()}
	one, other := start(t, shared.Store), start(t, shared)
	require.NoError(t, one.Use(t.Context(), "b"))
	eventually(t, func() bool { return other.line() == "ba" })
	shared.failing.Store(true)
	require.NoError(t, one.Use(t.Context(), "a"))
	eventually(t, shared.failed.Load)
	shared.failing.Store(false)
	eventually(t, func() bool { return other.line() == "ab" })
}

// A restored store gives out its revisions again, here to another choice.
func TestChoiceIsFollowedThoughItsRevisionIsReused(t *testing.T) {
	etcd := kvtest.NewServer()
	away := etcd.Client()
	writer, follower := kv.NewStore(etcd.Client()), start(t, kv.NewStore(away))
	eventually(t, func() bool { return follower.line() == "ab" })
	restore := etcd.Backup()
	require.NoError(t, follower.Use(t.Context(), "b"))
	first, err := writer.Get(t.Context(), "plugins")
	require.NoError(t, err)

	away.Set(kvtest.Cut)
	restore()
	revision, err := writer.Commit(t.Context(), store.Txn{Put: map[string][]byte{"plugins": []byte("{}")}})
	require.NoError(t, err)
	require.Equal(t, first.Revision, revision)
	away.Set(kvtest.None)
	eventually(t, func() bool { return follower.line() == "ab" })
}
