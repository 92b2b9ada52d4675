package stateful_test

import (
	"context"
	"encoding/json"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/bolt"
	"github.com/pcekit/pcekit/sdk/store/memory"
	"github.com/pcekit/pcekit/sdk/topo"
)

func storedKeys(t *testing.T, s store.Store) (keys []string) {
	entries, err := s.List(t.Context(), "lsp/")
	require.NoError(t, err)
	for _, e := range entries {
		keys = append(keys, e.Key)
	}
	return keys
}

// created has the PCE create an LSP from a to d, and the router set it up.
func (r *router) created(id uint32, name string, more ...registry.Object) tunnel {
	r.lab.t.Helper()
	done := r.lab.create(name, string(r.node)+"d", more...)
	lsp := r.obey(r.expect(mpls.MsgPCInitiate), tunnel{id: id})
	require.NoError(r.lab.t, <-done)
	return lsp
}

func (r *router) expectDeletion(lsp tunnel) {
	r.lab.t.Helper()
	it := r.expect(mpls.MsgPCInitiate)
	require.Equal(r.lab.t, []any{mpls.SRPRemove, lsp.id}, []any{it.SRP.Flags, it.LSP.PLSPID})
	lsp.srp, lsp.flags = it.SRP.ID, lsp.flags|mpls.LSPRemove
	r.send(lsp)
}

func (l *lab) delete(name string) <-chan error {
	return background(func() error { return l.Delete(l.t.Context(), stateful.Ref{Name: name}) })
}

func TestCreateUpdateDelete(t *testing.T) {
	s := memory.New()
	l := newLab(t, threeWays, stateful.Options{Store: s})
	r := l.connect('a')
	var lsp stateful.LSP
	done := background(func() (err error) {
		lsp, err = l.Create(t.Context(), stateful.Intent{Name: "x/y", Request: objects(ends("ad"), bandwidth(gbps)), Spec: json.RawMessage(`{"k":1}`)})
		return err
	})
	it := r.expect(mpls.MsgPCInitiate)
	assert.Equal(t, []string{"lsp/a/x%2Fy"}, storedKeys(t, s), "it is stored before it is sent")
	assert.Equal(t, ends("ad").Body, registry.First[core.EndPoints](it.Head))
	assert.Equal(t, stateful.StatusPending, l.get("x/y").Status)
	reported := r.obey(it, tunnel{id: 7})
	require.NoError(t, <-done)
	assert.Equal(t, []any{uint32(7), "abd", true, true, "created on request", `{"k":1}`},
		[]any{lsp.PLSPID, l.text(lsp.Links()), lsp.Created, lsp.Delegated, lsp.Reason, string(lsp.Spec)})
	r.quiet()
	assert.Equal(t, gbps, l.held("ab"))
	require.ErrorIs(t, <-l.create("x/y", "ad"), stateful.ErrExists)

	require.ErrorIs(t, <-l.update("x/y", bandwidth(11*gbps)), stateful.ErrNoPath)
	require.ErrorIs(t, <-l.update("x/y", ends("ac")), stateful.ErrInvalid)
	assert.Equal(t, gbps, l.get("x/y").Bandwidth)
	r.quiet()

	done = l.delete("x/y")
	r.expectDeletion(reported)
	require.NoError(t, <-done)
	assert.Empty(t, storedKeys(t, s))
	assert.Empty(t, l.all(stateful.Filter{}))
	assert.Zero(t, l.held("ab"))
}

func TestFailedCreateLeavesNothing(t *testing.T) {
	s := memory.New()
	l := newLab(t, threeWays, stateful.Options{Store: s})
	r := l.connect('a', tunnel{id: 1, name: "own", path: "abd"})
	l.open('c', mpls.CapUpdate).sync()
	l.open('e', active, &mpls.SetupCapability{Types: []mpls.SetupType{mpls.SetupSR}}).sync()
	for i, c := range []struct {
		done <-chan error
		kind error
	}{
		{l.create("", "ad"), stateful.ErrInvalid},
		{l.create("a\nb", "ad"), stateful.ErrInvalid},
		{l.create(strings.Repeat("n", 256), "ad"), stateful.ErrInvalid},
		{l.create("weak", "ad", registry.Mandatory(&core.LSPA{HoldingPriority: 7})), stateful.ErrInvalid},
		{l.create("loss", "ad", registry.Mandatory(&core.Metric{Type: core.MetricLoss, Bound: true})), stateful.ErrInvalid},
		{l.create("own", "ad"), stateful.ErrExists},
		{l.create("x", "zd"), stateful.ErrNotFound},
		{l.create("x", "bd"), stateful.ErrNoSession},
		{l.create("x", "cd"), stateful.ErrNoSession},
		{l.create("x", "ed"), stateful.ErrNoSession},
		{l.create("big", "ad", bandwidth(11*gbps)), stateful.ErrNoPath},
		{l.delete("own"), stateful.ErrInvalid},
		{l.delete("none"), stateful.ErrNotFound},
	} {
		assert.ErrorIs(t, <-c.done, c.kind, i)
	}

	done := l.create("x", "ad", bandwidth(gbps))
	r.refuse(r.expect(mpls.MsgPCInitiate), mpls.ErrInitiateLimit)
	require.ErrorIs(t, <-done, stateful.ErrRefused)

	// This router makes the LSP, and then cannot signal it.
	done = l.create("x", "ad", bandwidth(gbps))
	made := tunnel{id: 2, name: "x", path: "abd", flags: mpls.LSPCreate | mpls.LSPDelegate, tlvs: []registry.TLV{&mpls.LSPError{Code: mpls.FailureSignalling}}}
	made.srp = r.expect(mpls.MsgPCInitiate).SRP.ID
	r.send(made.in(mpls.StateDown))
	require.ErrorIs(t, <-done, stateful.ErrRefused)
	r.expectDeletion(made)
	l.until("the store is empty", func() bool { return storedKeys(t, s) == nil })
	r.quiet()
	assert.Equal(t, []string{"own"}, l.names(stateful.Filter{}))
	assert.Zero(t, l.held("ab"))
}

func TestExplicitPath(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	lsp := r.created(1, "x", bandwidth(6*gbps), registry.Mandatory(l.ero("aed")))
	assert.Equal(t, "aed", lsp.path)
	require.ErrorContains(t, <-l.create("y", "ad", bandwidth(6*gbps), registry.Mandatory(l.ero("aed"))), `link "a" to "e" has no room`)
	require.ErrorIs(t, <-l.create("y", "ad", registry.Mandatory(l.ero("ae"))), stateful.ErrInvalid)

	l.edit("ed", topo.Edit{Down: true})
	l.awaitProblem("x", "its path is explicit")
	r.quiet()
	done := background(func() error {
		_, err := l.Update(t.Context(), stateful.Ref{Name: "x"}, stateful.Change{Remove: []registry.Class{core.ClassERO}})
		return err
	})
	r.obey(r.expectUpdate(1, "abd"), lsp)
	require.NoError(t, <-done)
	assert.Empty(t, l.get("x").Problem)
}

func TestIntentOutlivesWhatTheRouterEchoes(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	lsp := r.created(1, "x", bandwidth(gbps), registry.Mandatory(&core.Metric{Type: core.MetricTE, Bound: true, Value: 25}))
	terse := l.item(lsp)
	terse.Attributes, terse.SRP = nil, nil
	r.Send(mpls.MsgPCRpt, terse.AppendTo(nil)...)
	r.quiet()
	assert.Equal(t, gbps, l.held("ab"))
	l.edit("ab", topo.Edit{Down: true})
	l.awaitProblem("x", "the least te metric reachable is 30")
}

func TestChangeToARoutersOwnLSPEndsWithNewConstraints(t *testing.T) {
	s := memory.New()
	l := newLab(t, threeWays, stateful.Options{Store: s})
	lsp := delegated(1, "abd", gbps)
	r := l.connect('a', lsp)
	done := l.update("t1", bandwidth(2*gbps))
	lsp = r.obey(r.expectUpdate(1, "abd"), lsp)
	require.NoError(t, <-done)
	assert.Len(t, storedKeys(t, s), 1)
	assert.False(t, l.get("t1").Created)

	lsp.bw = 3 * gbps
	r.send(lsp)
	assert.Equal(t, 3*gbps, r.obey(r.expectUpdate(1, "abd"), lsp).bw)
	assert.Empty(t, storedKeys(t, s))
}

func TestRestartAdoptsRecreatesAndFinishesDeletions(t *testing.T) {
	dir := t.TempDir()
	s, err := bolt.Open(dir)
	require.NoError(t, err)
	l := newLab(t, threeWays, stateful.Options{Store: s})
	r := l.connect('a')
	kept, orphan, doomed, resized := r.created(1, "kept"), r.created(2, "orphan"), r.created(3, "doomed"), r.created(4, "resized")
	r.created(5, "lost", bandwidth(gbps))
	r.created(6, "vanished")
	done := l.update("resized", bandwidth(gbps))
	r.expect(mpls.MsgPCUpd)
	r.hangUp()
	require.ErrorIs(t, <-done, stateful.ErrUnconfirmed)
	require.ErrorIs(t, <-l.delete("doomed"), stateful.ErrUnconfirmed)
	require.ErrorIs(t, <-l.delete("vanished"), stateful.ErrUnconfirmed)
	l.server.Stop()
	require.NoError(t, s.Close())

	s, err = bolt.Open(dir)
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.Close() })
	l = newLab(t, threeWays, stateful.Options{Store: s})
	l.until("the intents are listed", func() bool { return l.Counts().ByStatus[stateful.StatusPending] == 6 })
	kept.path, orphan.flags = "aed", mpls.LSPCreate
	foreign := tunnel{id: 9, name: "foreign", path: "abd", flags: mpls.LSPCreate | mpls.LSPDelegate}
	r = l.open('a', active)
	for _, lsp := range []tunnel{kept, orphan, doomed, resized, foreign} {
		lsp.flags |= mpls.LSPSync
		r.send(lsp)
	}
	r.endSync()
	var steps []string
	for range 4 {
		m := r.Next()
		switch it := mpls.ParseItem(m.Objects); {
		case m.Type == mpls.MsgPCUpd:
			steps = append(steps, "update "+r.obey(it, resized).name)
		case it.SRP.Flags == mpls.SRPRemove:
			steps, doomed.flags = append(steps, "delete "+it.LSP.Name()), doomed.flags|mpls.LSPRemove
			r.send(doomed)
		case it.LSP.PLSPID == orphan.id && it.ERO == nil:
			steps, orphan.flags, orphan.srp = append(steps, "adopt"), orphan.flags|mpls.LSPDelegate, it.SRP.ID
			r.send(orphan)
		default:
			steps = append(steps, "create "+r.obey(it, tunnel{id: 10}).name)
		}
	}
	assert.ElementsMatch(t, []string{"update resized", "delete doomed", "adopt", "create lost"}, steps)
	r.quiet()
	assert.Equal(t, []string{"kept", "orphan", "resized", "foreign", "lost"}, l.names(stateful.Filter{Delegated: new(true)}))
	assert.Equal(t, []string{"lsp/a/kept", "lsp/a/lost", "lsp/a/orphan", "lsp/a/resized"}, storedKeys(t, s))
}

func TestCreatedLSPIsKeptInBeing(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{RetryInterval: 10 * time.Millisecond})
	r := l.connect('a')
	lsp := r.created(1, "x")
	lsp.flags |= mpls.LSPRemove
	r.send(lsp)
	lsp = r.obey(r.expect(mpls.MsgPCInitiate), tunnel{id: 2})

	lsp.flags = mpls.LSPCreate
	r.send(lsp)
	first, second := r.Next(), r.Next()
	assert.ElementsMatch(t, []registry.MessageType{core.MsgPCErr, mpls.MsgPCInitiate}, []registry.MessageType{first.Type, second.Type})
	assert.Equal(t, mpls.ErrCannotRevoke, registry.First[core.PCEPError](append(first.Objects, second.Objects...)).Code)

	r.hangUp()
	require.NoError(t, l.Forget(t.Context(), stateful.Ref{Name: "x"}))
	l.connect('a').quiet()
	assert.Empty(t, l.all(stateful.Filter{}))
}

func TestAbandonedCallGoesOn(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	ctx, cancel := context.WithCancel(t.Context())
	done := background(func() error {
		_, err := l.Create(ctx, stateful.Intent{Name: "x", Request: objects(ends("ad"))})
		return err
	})
	it := r.expect(mpls.MsgPCInitiate)
	cancel()
	require.ErrorIs(t, <-done, stateful.ErrUnconfirmed)
	r.obey(it, tunnel{id: 1})
	r.quiet()
	assert.True(t, l.get("x").Created)
}

func TestUnreadableIntentStopsTheServer(t *testing.T) {
	for value, cause := range map[string]string{`{"format":2}`: "newer", `{"format`: "damaged", `{"format":1}`: "damaged"} {
		s := memory.New()
		_, err := s.Commit(t.Context(), store.Txn{Put: map[string][]byte{"lsp/a/x": []byte(value)}})
		require.NoError(t, err)
		server, err := pce.New(pce.Options{Extensions: []pce.Extension{stateful.New(stateful.Options{Store: s})}})
		require.NoError(t, err)
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		err = server.Serve(t.Context(), listener)
		assert.ErrorContains(t, err, cause)
		assert.ErrorContains(t, err, "lsp/a/x")
		assert.Len(t, storedKeys(t, s), 1)
	}
}

func TestCallsAfterTheServerStops(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	done := l.create("x", "ad")
	r.expect(mpls.MsgPCInitiate)
	_ = r.Close()
	l.server.Stop()
	require.ErrorIs(t, <-done, stateful.ErrUnconfirmed)
	require.ErrorIs(t, <-l.create("y", "ad"), stateful.ErrUnavailable)
}
