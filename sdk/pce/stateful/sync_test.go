package stateful_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

const versioned = active | mpls.CapDBVersion

func version(v uint64) []registry.TLV { return []registry.TLV{&mpls.DBVersion{Version: v}} }

func offeredVersion(r *router) uint64 {
	if v := registry.FirstTLV[mpls.DBVersion](r.ServerOpen.TLVs); v != nil {
		return v.Version
	}
	return 0
}

// versionedOnce leaves the PCE with two stale LSPs of router a, at version 7.
func versionedOnce(l *lab, flags mpls.CapabilityFlags, tlvs ...registry.TLV) {
	r := l.open('a', flags, tlvs...)
	assert.Zero(l.t, offeredVersion(r))
	r.send(tunnel{id: 1, path: "abd", bw: gbps, flags: mpls.LSPSync | mpls.LSPDelegate, tlvs: version(7)})
	r.send(tunnel{id: 2, path: "abd", bw: gbps, flags: mpls.LSPSync, tlvs: version(7)})
	r.endSync(version(7)...)
	r.barrier()
	r.hangUp()
}

func TestStaleLSPsHoldUntilResynchronisation(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	l.connect('a', delegated(1, "abd", gbps), delegated(2, "abd", 2*gbps)).hangUp()
	assert.True(t, l.get("t1").Stale)
	assert.False(t, l.get("t1").Delegated)
	assert.Equal(t, 3*gbps, l.held("ab"))

	// After a restart the router numbers its LSPs afresh.
	r := l.open('a', active)
	r.report(tunnel{id: 2, name: "t1", path: "acd", bw: gbps, flags: mpls.LSPSync})
	r.report(tunnel{id: 9, name: "new", path: "aed", flags: mpls.LSPSync})
	r.sync()
	assert.Equal(t, []string{"t1", "new"}, l.names(stateful.Filter{}))
	assert.False(t, l.get("t1").Stale)
	assert.Zero(t, l.held("ab"))
	assert.Equal(t, gbps, l.held("ac"))
}

func TestStaleLSPsExpire(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{StateTimeout: 10 * time.Millisecond})
	versionedOnce(l, versioned)
	l.until("nothing is left", func() bool { return l.held("ab") == 0 && len(l.Routers()) == 0 })
	assert.Zero(t, offeredVersion(l.open('a', versioned, version(7)...)))
}

func TestUnfinishedSynchronisationIsDiscarded(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	l.connect('a', delegated(1, "abd", gbps)).hangUp()
	r := l.open('a', active)
	r.report(tunnel{id: 2, path: "acd", bw: gbps, flags: mpls.LSPSync})
	r.hangUp()
	assert.Equal(t, []string{"t1"}, l.names(stateful.Filter{}))
	assert.Zero(t, l.held("ac"))
}

func TestNoUpdateBeforeTheEndOfSynchronisation(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.open('a', active)
	r.report(tunnel{id: 1, path: "abd", flags: mpls.LSPSync | mpls.LSPDelegate})
	l.reshape("ab", topo.Edit{Down: true})
	r.quiet()
	r.endSync()
	r.expectUpdate(1, "acd")
}

func TestSynchronisationIsSkippedByVersion(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	versionedOnce(l, versioned)
	l.reshape("ab", topo.Edit{Down: true})
	r := l.open('a', versioned, version(7)...)
	assert.EqualValues(t, 7, offeredVersion(r))
	r.expectUpdate(1, "acd")
	assert.False(t, l.get("t2").Stale)
}

func TestIncrementalSynchronisation(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	versionedOnce(l, versioned|mpls.CapDeltaSync)
	r := l.open('a', versioned|mpls.CapDeltaSync, version(9)...)
	r.send(tunnel{id: 2, path: "abd", flags: mpls.LSPSync | mpls.LSPRemove, tlvs: version(9)})
	r.send(tunnel{id: 3, path: "acd", flags: mpls.LSPSync, tlvs: version(9)})
	r.endSync(version(9)...)
	r.barrier()
	assert.Equal(t, []string{"t1", "t3"}, l.names(stateful.Filter{}))
	assert.True(t, l.get("t1").Delegated)
	r.hangUp()
	assert.EqualValues(t, 9, offeredVersion(l.open('a', versioned)))
}

func TestDifferentVersionsNeedFullSynchronisation(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	versionedOnce(l, versioned)
	r := l.open('a', versioned, version(8)...)
	r.endSync(version(8)...)
	r.barrier()
	assert.Empty(t, l.all(stateful.Filter{}))
}

func TestVersionErrorsEndTheSession(t *testing.T) {
	for name, c := range map[string]struct {
		report tunnel
		code   registry.ErrorCode
	}{
		"skipped":  {tunnel{id: 1, path: "abd", tlvs: version(8)}, mpls.ErrDBVersionMismatch},
		"missing":  {tunnel{id: 1, path: "abd", flags: mpls.LSPSync}, mpls.ErrDBVersionMissing},
		"reserved": {tunnel{id: 1, path: "abd", flags: mpls.LSPSync, tlvs: version(0)}, mpls.ErrDBVersionInvalid},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, threeWays, stateful.Options{})
			r := l.open('a', versioned, version(8)...)
			r.send(c.report)
			r.ExpectError(c.code)
			r.Expect(core.MsgClose)
		})
	}
}

func TestReportWithoutTheCapability(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := &router{l.server.Dial(t, "127.0.1.1"), l, 'a'}
	r.send(tunnel{id: 1, path: "abd"})
	r.ExpectError(mpls.ErrReportNotStateful)
	r.Expect(core.MsgClose)
}

func TestSpeakerID(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	dial := func(from string) *router {
		return &router{l.server.Dial(t, from, &mpls.Capability{Flags: active}, &mpls.SpeakerID{ID: "box"}), l, 'a'}
	}
	refused := func(from, id string) {
		p := l.server.Connect(t, from)
		p.Send(core.MsgOpen, registry.Optional(&core.Open{Version: core.Version, TLVs: []registry.TLV{&mpls.Capability{}, &mpls.SpeakerID{ID: id}}}))
		p.Expect(core.MsgOpen)
		p.ExpectError(mpls.ErrSpeakerIDInvalid)
	}
	r := dial("127.0.2.1")
	r.sync(delegated(1, "abd", gbps))
	refused("127.0.2.2", "box")
	r.hangUp()
	dial("127.0.2.2").sync(delegated(5, "abd", gbps))
	assert.Equal(t, []string{"t5"}, l.names(stateful.Filter{Router: "box"}), "it is the same router at a new address")

	r = l.open('b', active, &mpls.SpeakerID{ID: "bee"})
	r.sync(delegated(1, "bd", gbps))
	r.hangUp()
	refused("127.0.1.3", "bee")
}

func TestTriggeredSynchronisation(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.open('a', active|mpls.CapTriggeredSync|mpls.CapTriggeredResync)
	expectTrigger := func(id uint32) mpls.Item {
		it := r.expectUpdate(id, "")
		assert.True(t, it.LSP.Flags.Has(mpls.LSPSync))
		return it
	}
	resync := func(ref stateful.Ref) <-chan error {
		return background(func() error { return l.Resync(t.Context(), ref) })
	}
	expectTrigger(0)
	r.sync(delegated(1, "abd", gbps), delegated(2, "abd", gbps), delegated(3, "abd", gbps))

	done := resync(stateful.Ref{Router: "a"})
	r.refuse(expectTrigger(0), mpls.ErrSyncFailed)
	require.ErrorIs(t, <-done, stateful.ErrRefused)
	assert.Zero(t, l.Counts().Stale)

	done = resync(stateful.Ref{Router: "a"})
	expectTrigger(0)
	r.sync(delegated(1, "abd", gbps), delegated(3, "abd", gbps))
	require.NoError(t, <-done)

	done = resync(stateful.Ref{Name: "t3"})
	r.send(tunnel{id: 3, path: "abd", flags: mpls.LSPRemove, srp: expectTrigger(3).SRP.ID})
	require.NoError(t, <-done)
	assert.Equal(t, []string{"t1"}, l.names(stateful.Filter{}))
}

func withPeers(settings stateful.PeerSettings) func(*pce.Options) {
	return func(o *pce.Options) { pce.SetValue(&o.Defaults, settings) }
}

func TestLimitOfLSPs(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{}, withPeers(stateful.PeerSettings{MaxLSPs: 2}))
	other := l.connect('b', delegated(1, "bd", 0))
	l.connect('a', delegated(8, "abd", 0), delegated(9, "abd", 0)).hangUp()
	r := l.connect('a', delegated(1, "abd", 0), delegated(2, "abd", 0))
	r.report(delegated(2, "acd", 0))
	r.send(delegated(3, "abd", 0))
	assert.Equal(t, mpls.NotifyResourceLimit, registry.First[core.Notification](r.Expect(core.MsgPCNtf)).Code)
	r.Expect(core.MsgClose)
	other.barrier()
}

func TestRouterBackAtAnotherOfItsAddresses(t *testing.T) {
	n := network(threeWays)
	n.Nodes[0].Prefixes = append(n.Nodes[0].Prefixes, netip.MustParsePrefix("127.0.3.1/32"))
	l := labOn(t, n, stateful.Options{RetryInterval: time.Millisecond})
	r := l.connect('a')
	lsp := r.created(1, "x", bandwidth(gbps))
	r.hangUp()
	r = &router{l.server.Dial(t, "127.0.3.1", &mpls.Capability{Flags: active}), l, 'a'}
	r.sync(lsp)
	l.until("it is the same LSP", func() bool { return l.Counts().LSPs == 1 && l.Counts().Created == 1 })
	r.quiet()
	assert.Equal(t, gbps, l.held("ab"))
}
