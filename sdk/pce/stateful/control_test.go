package stateful_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestOnlyDelegatedLSPsAreRerouted(t *testing.T) {
	for what, c := range map[string]struct {
		edit   topo.Edit
		reason string
	}{
		"bd": {topo.Edit{Down: true}, `link "b" to "d" went down`},
		"ab": {topo.Edit{TEMetric: new(uint32(100))}, `link "a" to "b" changed`},
		"b":  {topo.Edit{Down: true}, `node "b" went down`},
	} {
		t.Run(what, func(t *testing.T) {
			l := newLab(t, threeWays, stateful.Options{})
			lsp := delegated(1, "abd", gbps)
			r := l.connect('a', lsp, tunnel{id: 2, path: "abd"}, delegated(3, "aed", 0))
			l.edit(what, c.edit)
			it := r.expectUpdate(1, "acd")
			assert.Equal(t, mpls.LSPDelegate|mpls.LSPAdministrative, it.LSP.Flags)
			assert.Equal(t, gbps, l.usage("ac").Unsignalled[7], "the placement holds its bandwidth")
			r.obey(it, lsp)
			r.quiet()
			assert.Equal(t, c.reason, l.get("t1").Reason)
			assert.Equal(t, topo.Usage{Signalled: [8]topo.Bandwidth{gbps, gbps, gbps, gbps, gbps, gbps, gbps, gbps}}, l.usage("ac"))
			assert.Zero(t, l.held("ab"))
		})
	}
}

func TestRemovedLinkReroutes(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a', delegated(1, "abd", gbps))
	require.NoError(t, l.server.Topology().Update(func(tx *topo.Tx) error { tx.RemoveNode(1); return nil }))
	r.expectUpdate(1, "acd")
}

func TestConstraintsOfAReportAreHonoured(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	l.reshape("ac", topo.Edit{AdminGroups: new(uint32(1))})
	lspa := registry.Optional(&core.LSPA{ExcludeAny: 1, SetupPriority: 3, HoldingPriority: 3})
	lsp := delegated(1, "abd", gbps, lspa)
	r := l.connect('a', lsp)
	l.edit("ab", topo.Edit{AdminGroups: new(uint32(1))})
	it := r.expectUpdate(1, "aed")
	assert.Equal(t, objects(lspa, registry.Optional(bandwidth(gbps).Body)), it.Attributes)
	lsp = r.obey(it, lsp)

	lsp.more = nil
	r.send(lsp)
	r.obey(r.expectUpdate(1, "abd"), lsp)
	r.quiet()
	assert.Equal(t, "the router has new constraints", l.get("t1").Reason)
}

func TestNoPathIsRetriedWhenThingsImprove(t *testing.T) {
	l := newLab(t, "ab:10 bd:10 ac:15 cd:15", stateful.Options{RetryInterval: time.Hour})
	lsp := delegated(1, "abd", 6*gbps)
	r := l.connect('a', lsp, tunnel{id: 2, path: "acd", bw: 6 * gbps})
	l.edit("ab", topo.Edit{Down: true})
	l.awaitProblem("t1", "the most bandwidth available is 4Gbps")
	r.quiet()
	r.send(tunnel{id: 2, path: "acd", flags: mpls.LSPRemove})
	r.obey(r.expectUpdate(1, "acd"), lsp)

	l.edit("cd", topo.Edit{Down: true})
	l.awaitProblem("t1", "no path")
	l.edit("ab", topo.Edit{})
	r.expectUpdate(1, "abd")
	assert.Empty(t, l.get("t1").Problem)
}

func TestDelegatedLSPWithNoPathGetsOne(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	lsp := tunnel{id: 1, path: "ad", noERO: true, flags: mpls.LSPDelegate}.in(mpls.StateDown)
	r.send(lsp)
	lsp = r.obey(r.expectUpdate(1, "abd"), lsp)
	r.send(lsp.in(mpls.StateDown))
	r.expectUpdate(1, "abd")
}

func TestLoadingTopologyReroutesNothing(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a', delegated(1, "abd", 0))
	loading := func(on bool) {
		require.NoError(t, l.server.Topology().Update(func(tx *topo.Tx) error { tx.SetLoading(on); return nil }))
	}
	loading(true)
	l.reshape("ab", topo.Edit{Down: true})
	r.quiet()
	loading(false)
	r.expectUpdate(1, "acd")
}

func TestConcurrentPlacementsNeverOverbook(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	l.edit("ab", topo.Edit{Bandwidth: new(100 * gbps)})
	l.edit("bd", topo.Edit{Bandwidth: new(100 * gbps)})
	var lsps []tunnel
	for id := range uint32(60) {
		lsps = append(lsps, delegated(id+1, "abd", gbps))
	}
	r := l.connect('a', lsps...)
	l.edit("ab", topo.Edit{Down: true})
	paths := map[string]int{}
	for range 20 {
		paths[l.pathOf('a', r.expect(mpls.MsgPCUpd).ERO)]++
	}
	l.until("the rest have no path", func() bool { return l.Counts().NoPath == 40 })
	r.barrier()
	assert.Equal(t, map[string]int{"acd": 10, "aed": 10}, paths)
}

func TestAnLSPUsesItsOwnBandwidthAgain(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	lsp := delegated(1, "abd", 8*gbps)
	r := l.connect('a', lsp)
	done := l.update("t1", bandwidth(10*gbps))
	it := r.expectUpdate(1, "abd")
	assert.Equal(t, 10*gbps, l.held("ab"))
	r.obey(it, lsp)
	require.NoError(t, <-done)
}

func TestWeakerLSPsMakeWay(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	weak, middling := delegated(1, "abd", 4*gbps, priority(7)), delegated(2, "abd", 4*gbps, priority(4))
	r := l.connect('a', weak, middling)
	r.send(tunnel{id: 3, path: "abd", bw: 4 * gbps, more: objects(priority(0))})
	r.obey(r.expectUpdate(1, "acd"), weak)
	r.quiet()
	l.edit("bd", topo.Edit{Bandwidth: new(5 * gbps)})
	r.expectUpdate(2, "acd")
}

func TestReoptimisationHasAThreshold(t *testing.T) {
	l := newLab(t, "ab:50 bd:50 ac:50 cd:52 ae:60 ed:60", stateful.Options{})
	near, far := delegated(1, "acd", 0), delegated(2, "aed", 0)
	r := l.connect('a', near, far)
	r.quiet()
	var move stateful.Move
	reoptimize := func(name string, force bool) <-chan error {
		return background(func() (err error) {
			move, err = l.Reoptimize(t.Context(), stateful.Ref{Name: name}, force)
			return err
		})
	}
	require.NoError(t, <-reoptimize("t1", false))
	assert.False(t, move.Moved, "2% is not worth a move")
	done := reoptimize("t2", false)
	r.obey(r.expectUpdate(2, "abd"), far)
	require.NoError(t, <-done)
	assert.Equal(t, "aed abd", l.text(move.From)+" "+l.text(move.To))
	done = reoptimize("t1", true)
	r.obey(r.expectUpdate(1, "abd"), near)
	require.NoError(t, <-done)
}

func TestReoptimisationOnATimer(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{ReoptimizeInterval: 20 * time.Millisecond})
	r := l.connect('a')
	r.send(tunnel{id: 1, path: "aed"})
	r.send(delegated(2, "aed", 0))
	r.obey(r.expectUpdate(2, "abd"), delegated(2, "aed", 0))
	r.quiet()
}

func TestCallerSeesEachOutcome(t *testing.T) {
	lsp := delegated(1, "abd", gbps)
	answer := func(r *router, it mpls.Item, state mpls.State, tlvs ...registry.TLV) {
		r.send(tunnel{id: 1, path: "acd", bw: 2 * gbps, lspID: 2, srp: it.SRPID(), flags: mpls.LSPDelegate, tlvs: tlvs}.in(state))
	}
	for name, c := range map[string]struct {
		play    func(*router, mpls.Item)
		kind    error
		text    string
		undone  bool
		timeout time.Duration
	}{
		"PCErr": {func(r *router, it mpls.Item) { r.refuse(it, mpls.ErrInitiateParameters) }, stateful.ErrRefused, "24/1", true, 0},
		"PCErr with its SRP last": {func(r *router, it mpls.Item) {
			r.Send(core.MsgPCErr, registry.Optional(&core.PCEPError{Code: mpls.ErrInitiateInternal}), registry.Optional(it.SRP))
		}, stateful.ErrRefused, "24/2", true, 0},
		"error code": {func(r *router, it mpls.Item) {
			answer(r, it, mpls.StateDown, &mpls.LSPError{Code: mpls.FailureParameters})
		}, stateful.ErrRefused, "unacceptable parameters", true, 0},
		"later error code": {func(r *router, it mpls.Item) {
			answer(r, it, mpls.StateGoingUp)
			r.send(lsp)
			answer(r, mpls.Item{}, mpls.StateDown, &mpls.LSPError{Code: mpls.FailureSignalling})
		}, stateful.ErrRefused, "RSVP signalling error", true, 0},
		"revoked": {func(r *router, _ mpls.Item) { r.send(tunnel{id: 1, path: "abd", bw: gbps}) }, stateful.ErrNotDelegated, "delegation has ended", true, 0},
		"silence": {func(*router, mpls.Item) {}, stateful.ErrUnconfirmed, "did not answer", false, 300 * time.Millisecond},
		"hang-up": {func(r *router, _ mpls.Item) { r.hangUp() }, stateful.ErrUnconfirmed, "session dropped", false, 0},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, threeWays, stateful.Options{UpdateTimeout: c.timeout})
			r := l.connect('a', lsp)
			done := l.update("t1", bandwidth(2*gbps), registry.Mandatory(&core.IRO{Subobjects: []registry.Subobject{core.LooseHop(routerID('c'))}}))
			c.play(r, r.expectUpdate(1, "acd"))
			err := <-done
			require.ErrorIs(t, err, c.kind)
			assert.ErrorContains(t, err, c.text)
			assert.Equal(t, c.undone, l.get("t1").Bandwidth == gbps)
			if refusal, ok := errors.AsType[*registry.Error](err); name == "PCErr" {
				assert.True(t, ok && refusal.Code == mpls.ErrInitiateParameters)
			}
			if c.timeout > 0 {
				r.expectUpdate(1, "acd") // the intent stands
			} else {
				assert.Zero(t, l.held("ac"), "the placement is released")
			}
		})
	}
}

func TestGoingUpIsNotYetSuccess(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	lsp := delegated(1, "abd", gbps)
	r := l.connect('a', lsp)
	done := l.update("t1", bandwidth(2*gbps))
	fresh := delegated(1, "abd", 2*gbps)
	fresh.lspID, fresh.srp = 2, r.expectUpdate(1, "abd").SRP.ID
	r.report(fresh.in(mpls.StateGoingUp))
	r.report(lsp)
	assert.True(t, l.get("t1").Updating)
	fresh.srp = 0
	r.send(fresh)
	require.NoError(t, <-done)
}

func TestALaterSRPIDAcknowledgesEarlierOnes(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	lsp := delegated(1, "abd", gbps)
	r := l.connect('a', lsp)
	l.edit("ab", topo.Edit{Down: true})
	first := r.expectUpdate(1, "acd")
	l.edit("ac", topo.Edit{Down: true})
	second := r.expectUpdate(1, "aed")
	assert.Equal(t, first.SRP.ID+1, second.SRP.ID)
	lsp = r.obey(second, lsp)
	lsp.srp = second.SRP.ID
	r.send(lsp)
	r.quiet()
	assert.Zero(t, l.held("cd"))
	assert.Equal(t, "2 1 0", fmt.Sprint(l.Counts().Sent, l.Counts().Succeeded, l.Counts().Failed))
}

func TestFailedRerouteIsTriedAgain(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{RetryInterval: 10 * time.Millisecond})
	r := l.connect('a', delegated(1, "abd", gbps))
	l.edit("ab", topo.Edit{Down: true})
	r.refuse(r.expectUpdate(1, "acd"), mpls.ErrInitiateInternal)
	r.refuse(r.expectUpdate(1, "acd"), mpls.ErrNotDelegated)
	r.quiet()
	assert.False(t, l.get("t1").Delegated)
}

func TestDelegationRevokedGivenAndReturned(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a', delegated(1, "abd", 0))
	r.report(tunnel{id: 1, path: "abd"})
	l.reshape("ab", topo.Edit{Down: true})
	r.quiet()
	require.ErrorIs(t, <-l.update("t1", bandwidth(gbps)), stateful.ErrNotDelegated)

	r.send(delegated(1, "abd", 0))
	r.obey(r.expectUpdate(1, "acd"), delegated(1, "abd", 0))
	r.barrier()
	require.NoError(t, l.Return(t.Context(), stateful.Ref{Name: "t1"}))
	assert.False(t, r.expectUpdate(1, "").LSP.Flags.Has(mpls.LSPDelegate))
	l.reshape("ac", topo.Edit{Down: true})
	r.quiet()
}

func TestPolicyRefusesDelegation(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{}, withPeers(stateful.PeerSettings{RefuseDelegation: true}))
	r := l.connect('a')
	r.send(delegated(1, "abd", gbps))
	assert.False(t, r.expectUpdate(1, "").LSP.Flags.Has(mpls.LSPDelegate))
	assert.False(t, l.get("t1").Delegated)
	require.ErrorIs(t, <-l.create("x", "ad"), stateful.ErrNoSession)
}

func TestDrain(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	l.edit("ab", topo.Edit{Bandwidth: new(100 * gbps)})
	l.edit("bd", topo.Edit{Bandwidth: new(100 * gbps)})
	lsps := []tunnel{delegated(1, "abd", 6*gbps), delegated(2, "abd", 6*gbps), delegated(3, "abd", 20*gbps), {id: 4, path: "abd"}, delegated(5, "ab", 0)}
	r := l.connect('a', lsps...)
	targets := []topo.Target{target("b")}
	outline := func(moves []stateful.Move) (lines []string) {
		for _, m := range moves {
			lines = append(lines, fmt.Sprintf("%s %s>%s %.19s", m.LSP.Name, l.text(m.From), l.text(m.To), m.Problem))
		}
		return lines
	}
	stuck := []string{"t3 abd> no path: the most b", "t4 abd> it is not delegated"}

	moves, err := l.PreviewDrain(t.Context(), targets)
	require.NoError(t, err)
	assert.Equal(t, append([]string{"t1 abd>acd ", "t2 abd>aed "}, stuck...), outline(moves))
	r.quiet()
	assert.Zero(t, l.held("ac"))

	done := background(func() (err error) {
		moves, err = l.Drain(t.Context(), targets, func() error { l.edit("b", topo.Edit{Drained: true}); return nil })
		return err
	})
	for range 2 {
		it := r.expect(mpls.MsgPCUpd)
		r.obey(it, lsps[it.LSP.PLSPID-1])
	}
	require.NoError(t, <-done)
	assert.ElementsMatch(t, []string{"acd", "aed"}, []string{l.text(moves[0].To), l.text(moves[1].To)})
	assert.Equal(t, stuck, outline(moves[2:]))

	_, err = l.PreviewDrain(t.Context(), []topo.Target{target("ad")})
	require.ErrorIs(t, err, stateful.ErrNotFound)
}
