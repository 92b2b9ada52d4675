package pcc_test

import (
	"context"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
)

const (
	active = mpls.CapUpdate | mpls.CapInitiate
	admin  = mpls.LSPAdministrative
	ours   = mpls.LSPAdministrative | mpls.LSPDelegate
)

func statefulPCE(t *testing.T, flags mpls.CapabilityFlags, more ...registry.TLV) *scriptedPCE {
	reg := registry.MustNew(core.Module(), mpls.Module(), sr.Module(), association.Module())
	return newPCE(t, reg, append(more, &mpls.Capability{Flags: flags})...)
}

// runRouter runs a router whose PCEs are named "a", "b" and so on.
func runRouter(t *testing.T, cfg pcc.RouterOptions, pces []*scriptedPCE, lsps ...pcc.LSP) *pcc.Router {
	cfg.RouterID, cfg.MinBackoff, cfg.MaxBackoff = host(1), time.Second, time.Second
	cfg.Dial = func(ctx context.Context, address string) (net.Conn, error) {
		return pces[address[0]-'a'].dial(ctx, address)
	}
	for i, p := range pces {
		cfg.PCEs = append(cfg.PCEs, pcc.PCE{Address: string(rune('a' + i)), Draft2012: p.reg.Has(draft2012.ModuleName)})
	}
	r, err := pcc.NewRouter(cfg)
	require.NoError(t, err)
	for _, lsp := range lsps {
		require.NoError(t, r.Add(lsp))
	}
	done := make(chan error)
	go func() { done <- r.Run(t.Context()) }()
	t.Cleanup(func() { assert.NoError(t, <-done) })
	synctest.Wait()
	return r
}

// withRouter gives a router with one delegated LSP, which its PCE has heard of.
func withRouter(t *testing.T, cfg pcc.RouterOptions, test func(*testing.T, *scriptedPCE, *pcc.Router)) {
	synctest.Test(t, func(t *testing.T) {
		p := statefulPCE(t, active, (&sr.Capability{Flags: sr.CapUnlimited}).Advertise(mpls.SetupRSVP))
		r := runRouter(t, cfg, []*scriptedPCE{p}, established("one", 2, 9))
		p.synchronization()
		test(t, p, r)
	})
}

func established(name string, hops ...byte) pcc.LSP {
	lsp := pcc.LSP{Name: name, Destination: host(9), Delegate: true, State: mpls.StateUp}
	lsp.ERO, lsp.Attributes = ero(hops...), []registry.Object{rate(100)}
	return lsp
}

func rate(r core.ByteRate) registry.Object { return registry.Optional(&core.Bandwidth{Rate: r}) }

// report returns the next report, which must be valid.
func (p *scriptedPCE) report() mpls.Item {
	p.Helper()
	m := p.expect(mpls.MsgPCRpt)
	require.NoError(p, p.reg.Validate(m))
	return mpls.ParseItem(m.Objects)
}

func (p *scriptedPCE) expectReport(srpID uint32, flags mpls.LSPFlags, state mpls.State) mpls.Item {
	p.Helper()
	it := p.report()
	require.Equal(p, []any{srpID, flags, state}, []any{it.SRPID(), it.LSP.Flags, it.LSP.State})
	return it
}

// synchronization returns the flags of each LSP up to the marker.
func (p *scriptedPCE) synchronization() map[string]mpls.LSPFlags {
	p.Helper()
	seen := map[string]mpls.LSPFlags{}
	for it := p.report(); !it.LSP.EndsSync(); it = p.report() {
		require.True(p, it.LSP.Flags.Has(mpls.LSPSync))
		seen[it.LSP.Name()] = it.LSP.Flags &^ mpls.LSPSync
	}
	return seen
}

func (p *scriptedPCE) operate(t registry.MessageType, it mpls.Item) {
	p.Helper()
	p.send(t, it.AppendTo(nil)...)
}

func (p *scriptedPCE) update(srpID, plspID uint32, flags mpls.LSPFlags, hops ...byte) {
	p.Helper()
	p.operate(mpls.MsgPCUpd, mpls.Item{SRP: &mpls.SRP{ID: srpID}, LSP: &mpls.LSP{PLSPID: plspID, Flags: flags}, Path: mpls.Path{ERO: ero(hops...)}})
}

func creation(srpID uint32, name string, hops ...byte) mpls.Item {
	return mpls.Item{
		SRP: &mpls.SRP{ID: srpID}, LSP: &mpls.LSP{Flags: ours, TLVs: []registry.TLV{&mpls.SymbolicName{Name: name}}},
		Head: []registry.Object{ends(9)}, Path: mpls.Path{ERO: ero(hops...)},
	}
}

func (p *scriptedPCE) expectRefusal(srpID uint32, code registry.ErrorCode) registry.Error {
	p.Helper()
	err := p.expectError(code)
	require.Equal(p, srpID, registry.First[mpls.SRP](err.Objects).ID)
	return err
}

func TestUpdateIsMakeBeforeBreak(t *testing.T) {
	released := make(chan pcc.LSP, 9)
	withRouter(t, pcc.RouterOptions{Release: func(l pcc.LSP) { released <- l }}, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
		p.update(5, 1, ours, 3, 9)
		fresh := p.expectReport(5, ours, mpls.StateUp)
		assert.Equal(t, &mpls.Identifiers{Sender: host(1), LSPID: 2, TunnelID: 1, ExtendedTunnelID: host(1), Endpoint: host(9)}, fresh.LSP.Identifiers())
		assert.Equal(t, ero(3, 9).Subobjects, fresh.RRO.Subobjects)
		assert.Equal(t, []registry.Object{rate(100)}, fresh.Attributes, "what the update omits comes from the configuration")
		old := p.expectReport(0, ours|mpls.LSPRemove, mpls.StateDown)
		assert.EqualValues(t, 1, old.LSP.Identifiers().LSPID)
		assert.Equal(t, ero(2, 9), (<-released).ERO)

		p.update(6, 1, ours)
		assert.Equal(t, ero(3, 9), p.expectReport(6, ours, mpls.StateUp).ERO, "an empty update changes nothing")
		require.NoError(t, r.Remove("one"))
		p.expectReport(0, mpls.LSPDelegate|mpls.LSPRemove, mpls.StateDown)
		assert.EqualValues(t, 2, (<-released).LSPID)
	})
}

func TestUpdatesAreCompressed(t *testing.T) {
	slow := func(ctx context.Context, current, wanted pcc.LSP) (pcc.LSP, error) {
		time.Sleep(time.Second)
		return pcc.AcceptPath(ctx, current, wanted)
	}
	withRouter(t, pcc.RouterOptions{Signal: slow}, func(t *testing.T, p *scriptedPCE, _ *pcc.Router) {
		for id := range byte(5) {
			p.update(uint32(id)+1, 1, ours, 10+id, 9)
		}
		p.expectReport(1, ours, mpls.StateUp)
		p.report()
		assert.Equal(t, ero(14, 9), p.expectReport(5, ours, mpls.StateUp).ERO)
		p.report()
		time.Sleep(time.Minute)
		p.expectSilence()
	})
}

func TestFailedSignalling(t *testing.T) {
	spec := mpls.NewRSVPErrorSpec(mpls.RSVPError{Node: host(3), Code: 1, Value: 2})
	fail := func(context.Context, pcc.LSP, pcc.LSP) (pcc.LSP, error) {
		return pcc.LSP{}, &pcc.SignalError{Code: mpls.FailureSignalling, RSVP: spec}
	}
	withRouter(t, pcc.RouterOptions{Signal: fail}, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
		p.update(1, 1, ours, 3, 9)
		it := p.expectReport(1, ours, mpls.StateUp)
		assert.Equal(t, ero(2, 9), it.ERO)
		assert.Equal(t, mpls.FailureSignalling, registry.FirstTLV[mpls.LSPError](it.LSP.TLVs).Code)
		p.operate(mpls.MsgPCInitiate, creation(2, "new", 3, 9))
		assert.Equal(t, []registry.TLV{spec}, p.expectRefusal(2, mpls.ErrInitiateSignalling).TLVs)
		assert.Len(t, r.LSPs(), 1)
	})
}

func TestRefusedUpdates(t *testing.T) {
	withRouter(t, pcc.RouterOptions{}, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
		p.update(1, 7, ours, 9)
		p.expectRefusal(1, mpls.ErrUnknownPLSPID)
		p.send(mpls.MsgPCUpd, registry.Optional(&mpls.SRP{ID: 2}), registry.Optional(&mpls.LSP{PLSPID: 1}))
		p.expectRefusal(2, mpls.ErrEROMissing)
		p.update(3, 0, mpls.LSPSync)
		p.expectRefusal(3, mpls.ErrTriggerNotAllowed)
		p.update(9, 1, ours, make([]byte, 5000)...) // With its RRO it would not fit in a report.
		assert.Equal(t, mpls.FailureParameters, registry.FirstTLV[mpls.LSPError](p.expectReport(9, ours, mpls.StateUp).LSP.TLVs).Code)
		require.NoError(t, r.SetDelegate("one", false))
		p.expectReport(0, admin, mpls.StateUp)
		p.update(4, 1, ours, 9)
		assert.NotNil(t, registry.First[mpls.LSP](p.expectRefusal(4, mpls.ErrNotDelegated).After))
	})
}

func TestTeardownAndRecovery(t *testing.T) {
	withRouter(t, pcc.RouterOptions{AllowTeardown: true}, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
		p.update(1, 1, ours)
		assert.Empty(t, p.expectReport(1, ours, mpls.StateDown).ERO.Subobjects)
		p.update(2, 1, ours, 3, 9)
		p.expectReport(2, ours, mpls.StateUp)
		require.True(t, r.Fail(r.LSPs()[0], pcc.SignalError{Code: mpls.FailurePreempted}))
		assert.Nil(t, p.expectReport(0, ours, mpls.StateDown).RRO)
		p.update(3, 1, mpls.LSPDelegate, 3, 9)
		p.expectReport(3, mpls.LSPDelegate, mpls.StateDown)
		p.expectSilence()
	})
}

func TestNewConstraintsAreReported(t *testing.T) {
	withRouter(t, pcc.RouterOptions{}, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
		bound := registry.Optional(&core.Metric{Type: core.MetricHops, Bound: true, Value: 4})
		member := registry.Optional(&association.Association{Type: 0xffe1, ID: 1, Source: host(1)})
		require.NoError(t, r.Configure("one", pcc.Route{Head: []registry.Object{member}, Path: mpls.Path{Attributes: []registry.Object{rate(7), bound}}}))
		it := p.expectReport(0, ours, mpls.StateUp)
		assert.Equal(t, mpls.Path{ERO: ero(2, 9), Attributes: []registry.Object{rate(7), bound}}, it.Path)

		cost := registry.Optional(&core.Metric{Type: core.MetricTE, Value: 30})
		p.operate(mpls.MsgPCUpd, mpls.Item{SRP: &mpls.SRP{ID: 1}, LSP: &mpls.LSP{PLSPID: 1, Flags: ours}, Path: mpls.Path{ERO: ero(9), Attributes: []registry.Object{cost}}})
		it = p.report()
		assert.Equal(t, []registry.Object{rate(7), cost, bound}, it.Attributes)
		assert.Equal(t, []registry.Object{member}, it.Head)
	})
}

func TestInitiation(t *testing.T) {
	withRouter(t, pcc.RouterOptions{MaxInitiated: 2}, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
		for id, name := range []string{"two", "three"} {
			p.operate(mpls.MsgPCInitiate, creation(uint32(id+1), name, 3, 9))
			it := p.expectReport(uint32(id+1), ours|mpls.LSPCreate, mpls.StateUp)
			assert.Equal(t, []any{name, host(9)}, []any{it.LSP.Name(), it.LSP.Identifiers().Endpoint})
		}
		assert.ErrorContains(t, r.SetDelegate("two", false), "cannot be revoked")
		for code, it := range map[registry.ErrorCode]mpls.Item{
			mpls.ErrNameInUse:     creation(9, "one", 9),
			mpls.ErrInitiateLimit: creation(9, "four", 9),
			mpls.ErrUnknownPLSPID: mpls.Deletion(9, 50, mpls.SetupRSVP),
			mpls.ErrNotInitiated:  mpls.Deletion(9, 1, mpls.SetupRSVP),
			mpls.ErrNonZeroPLSPID: {SRP: &mpls.SRP{ID: 9}, LSP: &mpls.LSP{PLSPID: 2}},
		} {
			p.operate(mpls.MsgPCInitiate, it)
			p.expectRefusal(9, code)
		}
		for id, plspID := range []uint32{3, 0} {
			p.operate(mpls.MsgPCInitiate, mpls.Deletion(uint32(10+id), plspID, mpls.SetupRSVP))
			it := p.expectReport(uint32(10+id), mpls.LSPDelegate|mpls.LSPCreate|mpls.LSPRemove, mpls.StateDown)
			assert.Equal(t, mpls.SRPRemove, it.SRP.Flags)
		}
		assert.Len(t, r.LSPs(), 1)
	})
}

func TestSegmentRouting(t *testing.T) {
	withRouter(t, pcc.RouterOptions{SR: &sr.Capability{MSD: 2}}, func(t *testing.T, p *scriptedPCE, _ *pcc.Router) {
		assert.EqualValues(t, 2, sr.CapabilityOf(p.session().PeerOpen().TLVs).MSD)
		policy := func(srpID, plspID uint32, labels ...uint32) mpls.Item {
			it := creation(0, "policy")
			it.SRP, it.LSP.PLSPID = mpls.NewSRP(srpID, mpls.SetupSR), plspID
			for _, label := range labels {
				it.ERO.Subobjects = append(it.ERO.Subobjects, sr.Label(label, sr.NAI{}))
			}
			return it
		}
		p.operate(mpls.MsgPCInitiate, policy(1, 0, 16001, 16002, 16009))
		p.expectRefusal(1, sr.ErrTooManySegments)
		p.operate(mpls.MsgPCInitiate, policy(2, 0, 16009))
		it := p.expectReport(2, ours|mpls.LSPCreate, mpls.StateUp)
		assert.Equal(t, mpls.SetupSR, it.Setup())
		p.operate(mpls.MsgPCUpd, policy(3, it.LSP.PLSPID, 16002, 16009))
		assert.Len(t, p.expectReport(3, ours|mpls.LSPCreate, mpls.StateUp).RRO.Subobjects, 2)
		p.expectSilence()
		p.update(4, it.LSP.PLSPID, ours, 9)
		p.expectRefusal(4, mpls.ErrSetupMismatch)
		assert.Error(t, p.session().Err())
	})
}

func TestPathIsRequestedBeforeDelegation(t *testing.T) {
	withRouter(t, pcc.RouterOptions{}, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
		ask := func(name string, delegate bool) registry.Message {
			lsp := pcc.LSP{Name: name, Destination: host(9), Delegate: delegate}
			lsp.Attributes = []registry.Object{rate(5)}
			require.NoError(t, r.Add(lsp))
			p.expectReport(0, admin, mpls.StateDown)
			m := p.expect(core.MsgPCReq)
			require.NoError(t, p.reg.Validate(m))
			return m
		}
		m := ask("found", true)
		assert.EqualValues(t, 2, registry.First[mpls.LSP](m.Objects).PLSPID)
		p.send(core.MsgPCRep, m.Objects[0], registry.Optional(ero(4, 9)), registry.Optional(&core.Metric{Type: core.MetricTE, Value: 20}))
		it := p.expectReport(0, ours, mpls.StateUp)
		assert.Equal(t, []any{ero(4, 9), []registry.Object{rate(5)}}, []any{it.ERO, it.Attributes})

		p.send(core.MsgPCRep, ask("left to the PCE", true).Objects[0], registry.Optional(&core.NoPath{}))
		p.expectReport(0, ours, mpls.StateDown)

		p.send(core.MsgPCRep, ask("asks again", false).Objects[0], registry.Optional(&core.NoPath{}))
		begin := time.Now()
		p.expect(core.MsgPCReq)
		assert.Equal(t, 30*time.Second, time.Since(begin))
	})
}

func TestBothDialectsAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		old, modern := statefulPCE(t, mpls.CapUpdate), statefulPCE(t, active)
		var err error
		old.reg, err = old.reg.With(draft2012.Module())
		require.NoError(t, err)
		runRouter(t, pcc.RouterOptions{SpeakerID: "r1"}, []*scriptedPCE{old, modern}, established("one", 2, 9))
		assert.Equal(t, []registry.TLV{&mpls.Capability{Flags: mpls.CapUpdate}}, old.session().PeerOpen().TLVs)
		for len(old.received) > 0 || len(modern.received) > 0 {
			select {
			case <-old.received:
			case <-modern.received:
			}
		}
		old.send(mpls.MsgPCUpd, draft2012.NewMessage(mpls.MsgPCUpd, mpls.Item{
			LSP: &mpls.LSP{PLSPID: 1, Flags: ours}, Path: mpls.Path{ERO: ero(3, 9)}, Backups: []mpls.Path{{ERO: ero(4, 9)}},
		}).Objects...)
		it := old.expectReport(0, ours, mpls.StateUp)
		assert.True(t, it.LSP.Identifiers().Short)
		assert.Equal(t, ero(4, 9).Subobjects, it.Backups[0].RRO.Subobjects)
		assert.False(t, modern.expectReport(0, admin, mpls.StateUp).LSP.Identifiers().Short)
	})
}

func TestPCEThatIsPassiveOrStateless(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		passive, stateless := statefulPCE(t, 0), statefulPCE(t, 0)
		stateless.tlvs = nil
		runRouter(t, pcc.RouterOptions{}, []*scriptedPCE{passive, stateless}, established("one", 9))
		assert.Equal(t, map[string]mpls.LSPFlags{"one": admin}, passive.synchronization())
		passive.operate(mpls.MsgPCInitiate, creation(1, "new", 9))
		passive.expectRefusal(1, core.ErrCapability)
		stateless.expectSilence()
		stateless.update(1, 1, ours, 9)
		stateless.expectRefusal(1, mpls.ErrUpdateNotStateful)
		assert.Error(t, stateless.session().Err())
	})
}

func TestInvalidLSPsAreRefused(t *testing.T) {
	withRouter(t, pcc.RouterOptions{}, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
		for want, lsp := range map[string]pcc.LSP{
			"needs a name":        {Destination: host(9)},
			"needs a destination": {Name: "x"},
			"name is in use":      established("one", 9),
			"setup type sr":       {Name: "x", Destination: host(9), Setup: mpls.SetupSR},
			"too long":            established("x", make([]byte, 8185)...),
		} {
			assert.ErrorContains(t, r.Add(lsp), want)
		}
		assert.ErrorIs(t, r.Remove("x"), pcc.ErrNoSuchLSP)
		p.expectSilence()
	})
}
