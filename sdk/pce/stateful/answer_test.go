package stateful_test

import (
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

func TestAnAnswerOnTheOldPathIsNotYetSuccess(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	lsp := delegated(1, "abd", gbps)
	r := l.connect('a', lsp)
	l.edit("bd", topo.Edit{Down: true})
	it, early := r.expectUpdate(1, "acd"), lsp
	early.srp, it.SRP.ID = it.SRP.ID, 0
	r.report(early)
	assert.True(t, l.get("t1").Updating)
	assert.Equal(t, gbps, l.held("cd"))
	r.obey(it, lsp)
	r.quiet()
	assert.Equal(t, `link "b" to "d" went down`, l.get("t1").Reason)
}

func TestAnUpdateThatIsAnsweredButIgnoredIsSentAgain(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{UpdateTimeout: 300 * time.Millisecond, RetryInterval: time.Millisecond})
	lsp := delegated(1, "abd", gbps)
	r := l.connect('a', lsp)
	l.edit("bd", topo.Edit{Down: true})
	lsp.srp = r.expectUpdate(1, "acd").SRP.ID
	r.send(lsp)
	r.expectUpdate(1, "acd")
}

func TestAnAnswerWithNoSRPIsKnownByWhatChanged(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	lsp := delegated(1, "abd", gbps)
	r := l.connect('a', lsp)
	l.edit("bd", topo.Edit{Down: true})
	it := r.expectUpdate(1, "acd")
	r.report(lsp)
	require.True(t, l.get("t1").Updating)
	it.SRP = nil
	lsp = r.obey(it, lsp)
	r.quiet()

	done := l.update("t1", bandwidth(2*gbps))
	it = r.expectUpdate(1, "acd")
	r.report(lsp)
	require.True(t, l.get("t1").Updating)
	it.SRP = nil
	r.obey(it, lsp)
	require.NoError(t, <-done)
}

func TestTheAnswerToADeletionRemovesEveryPath(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	lsp := r.created(1, "x", bandwidth(gbps))
	lsp.lspID, lsp.path = lsp.lspID+1, "acd"
	r.report(lsp)
	done := l.delete("x")
	r.expectDeletion(lsp)
	r.barrier()
	require.Zero(t, l.held("ab"))
	require.NoError(t, <-done)
}

func TestACreatedLSPIsDeletedThoughItsCFlagIsMissing(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	done, lsp := l.create("x", "ad"), tunnel{id: 1, name: "x", path: "abd", flags: mpls.LSPDelegate}
	lsp.srp = r.expect(mpls.MsgPCInitiate).SRP.ID
	r.send(lsp)
	require.NoError(t, <-done)
	lsp.srp = 0
	r.report(lsp)
	done = l.delete("x")
	r.expectDeletion(lsp)
	require.NoError(t, <-done)
}

func TestAnInstantiationErrorWithNoSRPIsAboutTheOnlyCreation(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	done := l.create("x", "ad")
	r.expect(mpls.MsgPCInitiate)
	r.Send(core.MsgPCErr, registry.Optional(&core.PCEPError{Code: core.ErrCapability}))
	r.barrier()
	require.True(t, l.get("x").Updating)
	r.Send(core.MsgPCErr, registry.Optional(&core.PCEPError{Code: mpls.ErrInitiateSignalling}))
	r.barrier()
	require.Zero(t, l.Counts().Updating)
	require.ErrorIs(t, <-done, stateful.ErrRefused)
}
