//go:build interop

package cluster_test

import (
	"bytes"
	"cmp"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/sdk/internal/etcdtest"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/etcd"
)

func labOnEtcd(t testing.TB, gbps int, servers ...*etcdtest.Server) *lab {
	l := newLab(t, packetFunnel(gbps))
	l.open = func() store.Store {
		var c etcd.Options
		for _, s := range servers {
			c.Endpoints = append(c.Endpoints, s.Addr)
		}
		s, err := etcd.Open(t.Context(), c)
		require.NoError(t, err)
		t.Cleanup(func() { _ = s.Close() })
		return s
	}
	return l
}

// insist creates an LSP, however often it has to ask.
func (m *member) insist(name, head string) {
	m.t.Helper()
	require.EventuallyWithT(m.t, func(c *assert.CollectT) {
		assert.ErrorIs(c, cmp.Or(m.create(name, head, 1), stateful.ErrExists), stateful.ErrExists)
	}, time.Minute, 50*time.Millisecond)
}

func agree(members []*member, routers []*sim.Sim, n int) {
	everywhere(members, func(c *assert.CollectT, m *member) {
		assert.NoError(c, m.cluster.Ready())
		assert.Len(c, namesOn(routers...), n)
		assert.ElementsMatch(c, namesOn(routers...), m.names())
		assert.GreaterOrEqual(c, m.held(), n)
	})
}

func TestInteropEtcdLosesServers(t *testing.T) {
	servers := etcdtest.StartThree(t)
	m, routers := labOnEtcd(t, 10, servers...).spread(sim.Config{})
	// One of these is the leader.
	for i, s := range servers {
		s.Kill()
		m[i].insist(fmt.Sprint(i), head(i+1))
		s.Restart()
	}
	servers[0].Kill()
	servers[1].Kill()
	m[0].awaitUnready("no leader")
	require.ErrorIs(t, m[0].create("refused", "a", 1), stateful.ErrUnavailable)
	servers[0].Restart()
	m[0].insist("3", "b")
	agree(m, routers, 4)
}

func TestInteropEtcdIsRestoredFromABackup(t *testing.T) {
	server := etcdtest.Start(t)
	m, routers := labOnEtcd(t, 10, server).spread(sim.Config{})
	m[0].insist("before", "b")
	restore := server.Snapshot()
	server.Restart()
	m[0].insist("after", "c")
	agree(m, routers, 2)
	restore()
	server.Restart()
	m[1].insist("later", "a")
	agree(m, routers, 3)
	everywhere(m, func(c *assert.CollectT, m *member) {
		for _, lsp := range m.lsps() {
			assert.Equal(c, lsp.Name != "after", lsp.Created, "an LSP whose intent was lost stays on its router")
		}
	})
}

func TestInteropValuesBeyondEtcdsLimit(t *testing.T) {
	m, _ := labOnEtcd(t, 10, etcdtest.Start(t)).spread(sim.Config{})
	call := append([]byte(`{"verb":"resync","router":"bm9uZQ==","spec":"`), append(bytes.Repeat([]byte("x"), 5<<20), `"}`...)...)
	answer, err := m[0].cluster.Forward(t.Context(), "m1", call)
	require.NoError(t, err)
	assert.Contains(t, string(answer), "not connected")
}

// BenchmarkCreate has 96 callers create LSPs through three members, two thirds of
// them for another member's router, and all over one link.
func BenchmarkCreate(b *testing.B) {
	m, _ := labOnEtcd(b, 9000, etcdtest.Start(b)).spread(sim.Config{})
	var next atomic.Int64
	var callers sync.WaitGroup
	b.ResetTimer()
	for range 96 {
		callers.Go(func() {
			for i := int(next.Add(1)); i <= b.N; i = int(next.Add(1)) {
				request := toZ(head(i), 0)
				request[1].Body = &core.Bandwidth{Rate: 1000}
				_, err := m[i/3%3].Create(b.Context(), stateful.Intent{Name: fmt.Sprint(i), Request: request})
				assert.NoError(b, err)
			}
		})
	}
	callers.Wait()
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "creates/s")
}

// BenchmarkSynchronise times LSPs from a router to one member and on to another.
func BenchmarkSynchronise(b *testing.B) {
	l := labOnEtcd(b, 10, etcdtest.Start(b))
	m, c := l.start("m0", "m1"), established(b.N)
	b.ResetTimer()
	l.simulate("a", c, m[0])
	require.Eventually(b, func() bool { return m[1].Counts().LSPs == b.N }, 10*time.Minute, 50*time.Millisecond)
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "LSPs/s")
}
