package intent_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/plugin"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/intent"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/memory"
	"github.com/pcekit/pcekit/sdk/topo"
)

func bundle(names ...string) algo.Bundle {
	b := algo.Bundle{}
	for _, name := range names {
		b[name] = cspf.New
	}
	return b
}

func TestMain(m *testing.M) {
	if !plugin.ServeBundled(bundle("a", "b", "c", "d")) {
		m.Run()
	}
}

// member is a server with "a" and "b" configured.
type member struct {
	*intent.Extension
	server *pcetest.Server
}

func configured(names ...string) (c host.Config) {
	for _, name := range names {
		c.Plugins = append(c.Plugins, host.Plugin{Name: name, InProcess: true})
	}
	return c
}

// configuring is what a daemon does between making a server and running it.
type configuring struct{ keeper *intent.Extension }

func (c configuring) Extend(*pce.Server) (pce.Hooks, error) {
	return pce.Hooks{Name: "configuring"}, c.keeper.Configure(context.Background(), configured("a", "b"))
}

func start(t *testing.T, s store.Store, more ...string) member {
	var n topo.Network
	n.AddDuplex(topo.Link{From: n.AddNode(topo.Node{Name: "x/1"}), To: n.AddNode(topo.Node{Name: "y %"}), TEMetric: 10})
	k := intent.New(s)
	return member{k, pcetest.Start(t, &n, pce.Options{
		Extensions: []pce.Extension{k, configuring{k}}, Plugins: host.Options{Bundled: bundle(append(more, "a", "b")...)},
	})}
}

func (m member) line() (text string) {
	for _, p := range m.server.Plugins().Config().Plugins {
		if text += p.Name; p.Shadow {
			text += "?"
		}
	}
	return text
}

func (m member) edits() map[topo.Target]topo.Edit {
	return maps.Collect(m.server.Topology().Snapshot().Edits())
}

func eventually(t *testing.T, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, pcetest.Patience, time.Millisecond)
}

// flaky is a store that can be away, or refuse only writes.
type flaky struct {
	store.Store
	away, full atomic.Bool
}

func (f *flaky) Get(ctx context.Context, key string) (store.Entry, error) {
	if f.away.Load() {
		return store.Entry{}, store.ErrUnavailable
	}
	return f.Store.Get(ctx, key)
}

func (f *flaky) List(ctx context.Context, prefix string) ([]store.Entry, error) {
	if f.away.Load() {
		return nil, store.ErrUnavailable
	}
	return f.Store.List(ctx, prefix)
}

func (f *flaky) Commit(ctx context.Context, txn store.Txn) (store.Revision, error) {
	if f.full.Load() {
		return 0, errors.New("the disk is full")
	}
	return f.Store.Commit(ctx, txn)
}

func (f *flaky) Watch(ctx context.Context, prefix string, changed func([]store.Entry)) error {
	if f.away.Load() {
		return store.ErrUnavailable
	}
	return f.Store.Watch(ctx, prefix, changed)
}

func link() topo.Target { return topo.Target{Node: "x/1", To: "y %"} }

func down(e *topo.Edit) { e.Down = true }

func TestEditsAreSharedAndRestored(t *testing.T) {
	s := memory.New()
	one, two := start(t, s), start(t, s)
	require.NoError(t, one.Edit(t.Context(), []topo.Target{link()}, down))
	assert.True(t, one.server.Topology().Snapshot().LinkByTarget(link()).Down, "in force when the call returns")
	require.NoError(t, two.Edit(t.Context(), []topo.Target{link()}, func(e *topo.Edit) { e.TEMetric = new(uint32(7)) }))

	want := map[topo.Target]topo.Edit{link(): {Down: true, TEMetric: new(uint32(7))}}
	assert.Equal(t, want, start(t, s).edits())
	eventually(t, func() bool { return assert.ObjectsAreEqual(want, one.edits()) })

	require.NoError(t, one.Edit(t.Context(), []topo.Target{link()}, func(e *topo.Edit) { *e = topo.Edit{} }))
	eventually(t, func() bool { return len(two.edits()) == 0 })
	left, err := s.List(t.Context(), "edit/")
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestConcurrentEditsLoseNothing(t *testing.T) {
	s := memory.New()
	members := []member{start(t, s), start(t, s), start(t, s)}
	var writers sync.WaitGroup
	for i, m := range members {
		writers.Go(func() {
			own := topo.Target{Node: fmt.Sprint("own", i)}
			for n := range 100 {
				assert.NoError(t, m.Edit(t.Context(), []topo.Target{link()}, func(e *topo.Edit) {
					if e.TEMetric == nil {
						e.TEMetric = new(uint32)
					}
					*e.TEMetric++
				}))
				assert.NoError(t, m.Edit(t.Context(), []topo.Target{own}, func(e *topo.Edit) { e.Down = n%2 == 0 }))
				assert.Equal(t, n%2 == 0, m.edits()[own].Down, "a late watch must not undo a write")
			}
		})
	}
	writers.Wait()
	for _, m := range members {
		eventually(t, func() bool {
			return assert.ObjectsAreEqual(map[topo.Target]topo.Edit{link(): {TEMetric: new(uint32(300))}}, m.edits())
		})
	}
}

func TestInvalidEditsChangeNothing(t *testing.T) {
	m := start(t, memory.New())
	metric := func(e *topo.Edit) { e.TEMetric = new(uint32(1)) }
	assert.ErrorIs(t, m.Edit(t.Context(), []topo.Target{link(), {Node: "x/1"}}, metric), intent.ErrInvalid)
	assert.ErrorIs(t, m.Edit(t.Context(), []topo.Target{{}}, down), intent.ErrInvalid)
	assert.ErrorIs(t, m.Edit(t.Context(), make([]topo.Target, store.MaxOps+1), down), intent.ErrInvalid)
	assert.ErrorIs(t, m.Edit(t.Context(), []topo.Target{link()}, func(e *topo.Edit) { e.Delay = new(-time.Second) }), intent.ErrInvalid)
	assert.Empty(t, m.edits())
}

func TestDamagedEditIsRefusedAtStart(t *testing.T) {
	s := memory.New()
	_, err := s.Commit(t.Context(), store.Txn{Put: map[string][]byte{"edit/a/b/": []byte(`{"down`)}})
	require.NoError(t, err)
	_, err = pce.New(pce.Options{Extensions: []pce.Extension{intent.New(s)}})
	assert.ErrorContains(t, err, `the stored edit "edit/a/b/" is damaged`)
}

func TestChoicesAreSharedAndRestored(t *testing.T) {
	s, ctx := memory.New(), t.Context()
	one, two := start(t, s, "c", "d"), start(t, s, "c", "d")
	for _, step := range []struct {
		change func() error
		want   string
	}{
		{func() error { return one.Use(ctx, "b") }, "ba"},
		{func() error { return two.Load(ctx, host.Plugin{Name: "c", Settings: json.RawMessage(`{"budget":5}`)}) }, "bac"},
		{func() error { return one.Shadow(ctx, "d") }, "bacd?"},
		{func() error { return two.Use(ctx, "d") }, "dbac"},
		{func() error { return one.Unload(ctx, "a") }, "dbc"},
		{func() error { return one.Load(ctx, host.Plugin{Name: "c"}) }, "dbc"},
		{func() error { return two.Load(ctx, host.Plugin{Name: "a"}) }, "dbac"},
	} {
		require.NoError(t, step.change())
		eventually(t, func() bool { return one.line() == step.want && two.line() == step.want })
	}
	restarted := start(t, s, "c", "d")
	assert.Equal(t, "dbac", restarted.line())
	assert.JSONEq(t, `{"budget":5}`, string(restarted.server.Plugins().Config().Plugins[3].Settings), "an upgrade keeps the settings")

	require.NoError(t, restarted.Reset(ctx))
	eventually(t, func() bool { return one.line() == "ab" && restarted.line() == "ab" })
}

func TestFailedChangeChangesNothing(t *testing.T) {
	s, ctx := &flaky{Store: memory.New()}, t.Context()
	m := start(t, s, "c")
	assert.ErrorIs(t, m.Load(ctx, host.Plugin{Name: "missing"}), host.ErrNotFound)
	assert.ErrorIs(t, m.Load(ctx, host.Plugin{Name: "../a"}), host.ErrInvalid)
	assert.Error(t, m.Load(ctx, host.Plugin{Name: "a", Settings: json.RawMessage(`{"budget":"much"}`)}))
	assert.ErrorIs(t, m.Use(ctx, "c"), host.ErrNotLoaded)
	assert.ErrorIs(t, m.Configure(ctx, configured("b", "missing")), host.ErrNotFound)

	s.full.Store(true)
	assert.ErrorContains(t, m.Use(ctx, "b"), "the disk is full")
	assert.ErrorContains(t, m.Unload(ctx, "a"), "the disk is full")
	assert.ErrorContains(t, m.Edit(ctx, []topo.Target{link()}, down), "the disk is full")

	assert.Equal(t, configured("a", "b"), m.server.Plugins().Config())
	assert.Empty(t, m.edits())
	stored, err := s.List(ctx, "")
	require.NoError(t, err)
	assert.Empty(t, stored)
}

func TestReloadOverridesOnlyWhatItChanges(t *testing.T) {
	s, ctx := memory.New(), t.Context()
	m := start(t, s, "c", "d")
	require.NoError(t, errors.Join(m.Use(ctx, "b"), m.Shadow(ctx, "a"), m.Load(ctx, host.Plugin{Name: "c"})))
	require.NoError(t, m.Configure(ctx, configured("a", "b")))
	assert.Equal(t, "ba?c", m.line(), "the same configuration")

	changed := configured("a", "b")
	changed.Plugins[0].Settings = json.RawMessage(`{"budget":987654}`)
	require.NoError(t, m.Configure(ctx, changed))
	assert.Equal(t, "bac", m.line(), "a new entry for a")

	require.NoError(t, m.Load(ctx, host.Plugin{Name: "a"}))
	stored, err := s.Get(ctx, "plugins")
	require.NoError(t, err)
	assert.NotContains(t, string(stored.Value), "987654", "configured settings stay out of the store")

	require.NoError(t, m.Configure(ctx, configured("d", "a", "b")))
	assert.Equal(t, "dabc", m.line(), "a new order")
	assert.Equal(t, "abc", start(t, s, "c").line(), "what was overridden is forgotten for good")
}

func TestUnloadableChoiceIsPassedOver(t *testing.T) {
	s, ctx := memory.New(), t.Context()
	rich, poor := start(t, s, "c"), start(t, s)
	require.NoError(t, errors.Join(rich.Load(ctx, host.Plugin{Name: "c"}), rich.Use(ctx, "b"), rich.Use(ctx, "c"), rich.Shadow(ctx, "a")))
	assert.Equal(t, "cba?", rich.line())
	eventually(t, func() bool { return poor.line() == "ba?" && poor.Unloadable()["c"] != "" })

	restarted := start(t, s)
	assert.Equal(t, "ba?", restarted.line())
	assert.Contains(t, restarted.Unloadable()["c"], "not found")
	require.NoError(t, restarted.Configure(ctx, configured("a", "b")), "it must not block a reload")
	require.NoError(t, restarted.Unload(ctx, "c"))
	assert.Empty(t, restarted.Unloadable())
	eventually(t, func() bool { return rich.line() == "ba?" && len(poor.Unloadable()) == 0 })
}

func TestStartsWhileTheStoreIsAway(t *testing.T) {
	shared, ctx := memory.New(), t.Context()
	other := start(t, shared)
	require.NoError(t, errors.Join(other.Use(ctx, "b"), other.Edit(ctx, []topo.Target{link()}, down)))

	s := &flaky{Store: shared}
	s.away.Store(true)
	m := start(t, s)
	assert.Equal(t, "ab", m.line())
	assert.ErrorIs(t, m.Use(ctx, "b"), store.ErrUnavailable)
	assert.ErrorIs(t, m.Edit(ctx, []topo.Target{link()}, down), store.ErrUnavailable)
	assert.NoError(t, m.Configure(ctx, configured("a", "b")))

	s.away.Store(false)
	eventually(t, func() bool { return m.line() == "ba" && m.edits()[link()].Down })
}
