package cluster_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/cluster"
	"github.com/pcekit/pcekit/sdk/internal/kv/kvtest"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/memory"
)

func TestAnyMemberTakesAnyCall(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	m, routers := l.spread(sim.Config{})
	// The spec has the call and its answer go in pieces.
	spec := []byte(`"` + strings.Repeat("x", 700<<10) + `"`)
	lsp, err := m[1].Create(t.Context(), stateful.Intent{Name: "x", Request: toZ("a", 2), Spec: spec})
	require.NoError(t, err)
	assert.Equal(t, []any{"m0", stateful.StatusUp, len(spec)}, []any{lsp.Member, lsp.Status, len(lsp.Spec)})
	assert.Equal(t, []string{"x"}, m[1].names(), "a member reads its own writes")
	require.ErrorIs(t, m[2].create("x", "a", 1), stateful.ErrExists)
	require.ErrorIs(t, m[2].create("y", "b", 9), stateful.ErrNoPath)
	everywhere(m, func(c *assert.CollectT, m *member) { assert.Equal(c, 2, m.held()) })

	_, err = m[2].Update(t.Context(), stateful.Ref{Name: "x"}, stateful.Change{Objects: toZ("a", 9)[1:]})
	require.NoError(t, err)
	everywhere(m, func(c *assert.CollectT, m *member) { assert.Equal(c, 9, m.held()) })
	require.NoError(t, m[2].Resync(t.Context(), stateful.Ref{Router: "a"}))
	require.NoError(t, m[1].Delete(t.Context(), stateful.Ref{Name: "x"}))
	assert.Empty(t, namesOn(routers...))
	everywhere(m, func(c *assert.CollectT, m *member) {
		assert.Zero(c, m.held())
		assert.Empty(c, m.names())
		assert.Equal(c, 3, l.keys("cluster/data/"), "only the routers' records are left")
	})
}

func TestMemberThatHasUnknowinglyLostItsLeaseCannotPlace(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	m, routers := l.spread(sim.Config{})
	require.NoError(t, m[0].create("own", "a", 1))
	everywhere(m, func(c *assert.CollectT, m *member) { assert.Equal(c, 1, m.held()) })
	m[0].eventually(func(c *assert.CollectT) {
		assert.Equal(c, []int{1, 0}, []int{l.keys("/lsp/"), l.keys("/reservation/")}, "a write still to come would show it the loss")
	})

	m[0].db.Set(kvtest.Deaf)
	m[0].db.Expire()
	require.NoError(t, m[0].cluster.Ready())
	require.ErrorContains(t, m[0].cluster.Reserve(t.Context(), reservation(func() bool { return true })), "lease")
	assert.Zero(t, l.keys("trial"))

	m[0].db.Set(kvtest.Cut)
	require.NoError(t, m[1].create("rival", "b", 9))
	require.ErrorIs(t, m[1].create("more", "b", 1), stateful.ErrNoPath, "what the lost member held is still held")
	m[0].db.Set(kvtest.None)
	m[0].eventually(func(c *assert.CollectT) { assert.ErrorIs(c, m[0].create("more", "a", 1), stateful.ErrNoPath) })
	assert.ElementsMatch(t, []string{"own", "rival"}, namesOn(routers...))
}

func reservation(fits func() bool) *stateful.Reservation {
	return &stateful.Reservation{Records: []stateful.Record{{Key: "1/reservation/trial/1", Value: []byte("{}")}}, Fits: fits}
}

func TestMemberThatIsBehindLooksAgain(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	m, _ := l.spread(sim.Config{})
	m[0].db.Set(kvtest.Deaf)
	require.NoError(t, m[1].create("rival", "b", 9))
	looks := 0
	require.ErrorIs(t, m[0].cluster.Reserve(t.Context(), reservation(func() bool {
		defer m[0].db.Set(kvtest.None)
		looks++
		return looks == 1
	})), store.ErrConflict)
	assert.Zero(t, l.keys("trial"))
}

func TestQueuedMemberGetsItsTurn(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	m := l.start("far", "near")
	// Between each look and its commit the other member reserves, if it may.
	var rivals sync.WaitGroup
	defer rivals.Wait()
	looks := 0
	require.NoError(t, m[0].cluster.Reserve(t.Context(), reservation(func() bool {
		looks++
		if l.keys("waiting/far") > 0 { // it can give way only once it has heard
			assert.Eventually(t, func() bool { return m[1].cluster.SeesQueued("far") }, pcetest.Patience, time.Millisecond)
		}
		done := make(chan error, 1)
		rivals.Go(func() { done <- m[1].cluster.Reserve(t.Context(), reservation(func() bool { return true })) })
		select {
		case err := <-done:
			assert.NoError(t, err)
		case <-time.After(50 * time.Millisecond):
		}
		return looks < 50
	})))
	m[0].eventually(func(c *assert.CollectT) { assert.Zero(c, l.keys("waiting")) })
}

func TestCutOffMemberCatchesUpAcrossACompaction(t *testing.T) {
	for _, expires := range []bool{false, true} {
		l := newLab(t, packetFunnel(10))
		m, routers := l.spread(sim.Config{})
		require.NoError(t, errors.Join(m[0].create("own", "a", 1), m[0].create("goes", "b", 2), m[0].create("grows", "c", 1)))
		everywhere(m, func(c *assert.CollectT, m *member) { assert.Equal(c, 4, m.held()) })

		if m[0].db.Set(kvtest.Cut); expires {
			m[0].db.Expire()
		}
		m[0].awaitUnready("cut")
		err := m[0].create("refused", "a", 1)
		require.ErrorIs(t, err, stateful.ErrUnavailable)
		require.ErrorContains(t, err, "not in touch with its cluster")
		m[0].answersRequests()

		require.NoError(t, m[1].Delete(t.Context(), stateful.Ref{Name: "goes"}))
		_, err = m[1].Update(t.Context(), stateful.Ref{Name: "grows"}, stateful.Change{Objects: toZ("c", 3)[1:]})
		require.NoError(t, errors.Join(err, m[2].create("comes", "b", 4)))
		l.etcd.Compact()
		m[0].db.Set(kvtest.None)
		everywhere(m, func(c *assert.CollectT, m *member) {
			assert.NoError(c, m.cluster.Ready())
			assert.ElementsMatch(c, []string{"own", "grows", "comes"}, m.names())
			assert.Equal(c, []int{8, 3}, []int{m.held(), m.Counts().Delegated})
		})
		assert.Equal(t, 1, routers[0].Status().Sessions)
		require.NoError(t, m[1].create("last", "a", 2))
	}
}

func (m *member) answersRequests() {
	p := m.server.Dial(m.t, "127.0.0.9")
	p.Send(core.MsgPCReq, registry.Mandatory(&core.RP{RequestID: 1}), toZ("a", 0)[0])
	require.NotNil(m.t, registry.First[core.ERO](p.Expect(core.MsgPCRep)))
}

func TestStartWhileEtcdIsDown(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	m := l.launch("m0", kvtest.Cut)
	l.simulate("a", sim.Config{}, m)
	m.answersRequests()
	m.eventually(func(c *assert.CollectT) { m.hasRouters(c, 1) })
	require.ErrorIs(t, m.create("x", "a", 1), stateful.ErrUnavailable)
	m.db.Set(kvtest.None)
	m.eventually(func(c *assert.CollectT) { assert.NoError(c, m.cluster.Ready()) })
	require.NoError(t, m.create("x", "a", 1))
}

func TestUnansweredCommitIsUnconfirmed(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	m := l.start("m0")[0]
	router := l.simulate("a", sim.Config{}, m)
	m.eventually(func(c *assert.CollectT) { assert.Equal(c, 1, l.keys("/router/")) })
	m.db.Set(kvtest.LoseAnswer)
	require.ErrorIs(t, m.create("x", "a", 1), stateful.ErrUnconfirmed)
	m.eventually(func(c *assert.CollectT) { assert.Equal(c, []string{"x"}, namesOn(router)) })
}

func TestLateMemberCountsWhatADeadOneHeld(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	first := l.start("m0")[0]
	l.simulate("a", sim.Config{}, first)
	first.eventually(func(c *assert.CollectT) { first.hasRouters(c, 1) })
	require.NoError(t, first.create("x", "a", 7))
	first.eventually(func(c *assert.CollectT) {
		assert.Equal(c, []int{1, 0}, []int{l.keys("/lsp/"), l.keys("/reservation/")})
	})
	first.db.Set(kvtest.Cut)
	first.db.Expire()

	l.retention = 10 * time.Millisecond
	late := l.start("m1")[0]
	l.simulate("b", sim.Config{}, late)
	late.eventually(func(c *assert.CollectT) {
		assert.Equal(c, 1, l.keys("cluster/data/"), "the dead one's records are deleted")
		assert.Equal(c, 1, l.keys("/router/b/"))
	})
	require.ErrorIs(t, late.create("y", "b", 4), stateful.ErrNoPath)
	require.NoError(t, late.create("y", "b", 3))
}

func TestAdoptionMovesNothing(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	m := l.start("m0", "m1", "m2")
	router := l.simulate("a", sim.Config{}, m[0], m[1])
	everywhere(m, func(c *assert.CollectT, _ *member) { assert.Equal(c, 2, l.keys("/router/")) })
	everywhere(m, func(c *assert.CollectT, m *member) { m.hasRouters(c, 1) })
	m[1].eventually(func(c *assert.CollectT) { assert.Contains(c, m[1].Routers()[0].Members, "m0") })
	for i := range 10 {
		require.NoError(t, m[0].create(fmt.Sprint(i), "a", 1))
	}
	incarnations := func() (all []string) {
		for _, lsp := range router.LSPs() {
			all = append(all, fmt.Sprint(lsp.Name, lsp.PLSPID, lsp.LSPID))
		}
		return all
	}
	before := incarnations()
	m[0].db.Set(kvtest.Cut)
	m[0].server.Stop()
	m[0].db.Expire()
	m[2].eventually(func(c *assert.CollectT) {
		assert.Equal(c, []int{10, 10}, []int{m[2].held(), len(m[2].names())})
		for _, lsp := range m[2].lsps() {
			assert.Equal(c, "m1", lsp.Member)
			assert.False(c, lsp.Updating)
		}
	})
	assert.ElementsMatch(t, before, incarnations())
	require.NoError(t, m[2].Delete(t.Context(), stateful.Ref{Name: "0"}))
}

func TestLSPRemovedWhileItsMemberWasAwayIsNotKept(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	m, routers := l.spread(sim.Config{})
	require.NoError(t, routers[0].Add(sim.LSP{Node: "a", LSP: pcc.LSP{Name: "x", Destination: address("z"), Route: pcc.Route{Path: mpls.Path{Attributes: toZ("a", 5)[1:]}}}}))
	everywhere(m, func(c *assert.CollectT, m *member) { assert.Equal(c, []int{1, 5}, []int{m.Counts().LSPs, m.held()}) })
	m[0].db.Set(kvtest.Cut)
	m[0].db.Expire()
	require.NoError(t, routers[0].Router("a").Remove("x"))
	m[0].db.Set(kvtest.None)
	everywhere(m, func(c *assert.CollectT, m *member) { assert.Equal(c, []int{0, 0}, []int{m.Counts().LSPs, m.held()}) })
}

// established is a router a with n LSPs that are up.
func established(n int) (c sim.Config) {
	for i := range n {
		c.LSPs = append(c.LSPs, sim.LSP{Node: "a", LSP: pcc.LSP{Name: fmt.Sprint(i), Destination: address("z"), State: mpls.StateUp, Route: pcc.Route{Path: mpls.Path{ERO: &core.ERO{}}}}})
	}
	return c
}

func TestSynchronisationIsBatched(t *testing.T) {
	const n = 3000
	l := newLab(t, packetFunnel(10))
	m := l.start("m0", "m1")
	m[0].db.Set(kvtest.Cut)
	l.simulate("a", established(n), m[0])
	m[0].eventually(func(c *assert.CollectT) { assert.Equal(c, n, m[0].Counts().LSPs) })
	m[0].db.Set(kvtest.None)
	m[1].eventually(func(c *assert.CollectT) { assert.Equal(c, n, m[1].Counts().LSPs) })
	assert.Less(t, m[0].db.Commits(), n/100)
}

func TestNameIsHeldByOneMemberAtATime(t *testing.T) {
	l := newLab(t, packetFunnel(10))
	first, second := l.start("same")[0], l.launch("same", kvtest.None)
	second.awaitUnready(`another member is named "same"`)
	first.server.Stop()
	second.eventually(func(c *assert.CollectT) { assert.NoError(c, second.cluster.Ready()) })
	members, err := cluster.Members(t.Context(), first.store)
	require.NoError(t, err)
	require.Len(t, members, 1)
	assert.Equal(t, "same", members[0].Name)

	_, err = cluster.New(cluster.Options{Store: memory.New(), Name: "m"})
	require.ErrorContains(t, err, "etcd")
}
