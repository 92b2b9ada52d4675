package pcc_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
)

type flagsByName = map[string]mpls.LSPFlags

func (p *scriptedPCE) discard() {
	for synctest.Wait(); len(p.received) > 0; {
		<-p.received
	}
}

func TestFailover(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := statefulPCE(t, active), statefulPCE(t, active)
		r := runRouter(t, pcc.RouterOptions{}, []*scriptedPCE{a, b}, established("one", 2, 9))
		assert.Equal(t, flagsByName{"one": ours}, a.synchronization())
		b.discard()
		a.operate(mpls.MsgPCInitiate, creation(7, "two", 3, 9))
		a.expectReport(7, ours|mpls.LSPCreate, mpls.StateUp)
		b.expectReport(0, admin|mpls.LSPCreate, mpls.StateUp)

		a.stop()
		time.Sleep(20 * time.Second)
		a.resume()
		assert.Equal(t, flagsByName{"one": ours, "two": ours | mpls.LSPCreate}, a.synchronization(), "back in time")
		time.Sleep(time.Hour)
		b.expectSilence()

		a.stop()
		begin := time.Now()
		b.expectReport(0, ours, mpls.StateUp)
		assert.Equal(t, ero(3, 9), b.expectReport(0, ours|mpls.LSPCreate, mpls.StateUp).ERO)
		assert.Equal(t, 30*time.Second, time.Since(begin))
		a.resume()
		assert.Equal(t, flagsByName{"one": admin, "two": admin | mpls.LSPCreate}, a.synchronization())
		time.Sleep(time.Hour)
		assert.Len(t, r.LSPs(), 2)
		b.expectSilence()

		b.update(1, 1, admin) // returned
		b.expectReport(1, admin, mpls.StateUp)
		a.expectReport(0, ours, mpls.StateUp)
	})
}

func TestBackupGetsLSPsWhenThePrimaryIsAbsent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := statefulPCE(t, active), statefulPCE(t, active)
		a.stop()
		r := runRouter(t, pcc.RouterOptions{}, []*scriptedPCE{a, b}, established("one", 9))
		assert.Equal(t, "b", r.LSPs()[0].DelegatedTo)
		assert.Equal(t, []string{"b"}, r.Synchronised())
	})
}

func TestStateTimeout(t *testing.T) {
	withRouter(t, pcc.RouterOptions{}, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
		p.update(1, 1, ours, 3, 9)
		p.operate(mpls.MsgPCInitiate, creation(2, "two", 9))
		p.stop()
		time.Sleep(89 * time.Second)
		require.Len(t, r.LSPs(), 2)
		assert.Equal(t, ero(3, 9), r.LSPs()[0].ERO)
		assert.Empty(t, r.LSPs()[0].DelegatedTo)
		time.Sleep(2 * time.Second)
		require.Len(t, r.LSPs(), 1)
		assert.Equal(t, ero(2, 9), r.LSPs()[0].ERO)
	})
}

func TestOrphanIsAdopted(t *testing.T) {
	for name, adopt := range map[string]mpls.Item{
		"by PLSP-ID": {SRP: &mpls.SRP{ID: 3}, LSP: &mpls.LSP{PLSPID: 2}},
		"by name":    creation(3, "two", 4, 9),
	} {
		t.Run(name, func(t *testing.T) {
			withRouter(t, pcc.RouterOptions{}, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
				p.operate(mpls.MsgPCInitiate, creation(1, "two", 9))
				p.update(2, 2, admin)
				p.discard()
				p.operate(mpls.MsgPCInitiate, mpls.Deletion(9, 2, mpls.SetupRSVP))
				p.expectRefusal(9, mpls.ErrNotDelegated)
				p.operate(mpls.MsgPCInitiate, adopt)
				assert.EqualValues(t, 2, p.expectReport(3, ours|mpls.LSPCreate, mpls.StateUp).LSP.PLSPID)
				time.Sleep(time.Hour)
				assert.Len(t, r.LSPs(), 2)
			})
		})
	}
}

func TestSynchronizationByVersion(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const flags = active | mpls.CapDBVersion | mpls.CapDeltaSync
		p := statefulPCE(t, flags, &mpls.DBVersion{Version: 4})
		r := runRouter(t, pcc.RouterOptions{}, []*scriptedPCE{p}, established("one", 9), established("two", 9), established("three", 9))
		assert.Nil(t, registry.FirstTLV[mpls.DBVersion](p.session().PeerOpen().TLVs), "a new database has no version to offer")
		assert.Len(t, p.synchronization(), 3)
		version := func() *mpls.DBVersion { return registry.FirstTLV[mpls.DBVersion](p.report().LSP.TLVs) }
		reconnect := func(have *mpls.DBVersion, meanwhile func()) {
			p.stop()
			meanwhile()
			p.resume(&mpls.Capability{Flags: flags}, have)
			time.Sleep(time.Second)
		}
		p.update(1, 1, ours)
		first := version()
		p.update(2, 1, ours)
		have := version()
		assert.Equal(t, first.Version+1, have.Version)

		reconnect(have, func() {})
		assert.Equal(t, have, registry.FirstTLV[mpls.DBVersion](p.session().PeerOpen().TLVs))
		p.expectSilence()

		reconnect(have, func() {
			require.NoError(t, r.Remove("two"))
			require.NoError(t, r.Add(established("four", 9)))
		})
		assert.Equal(t, flagsByName{"two": mpls.LSPRemove, "four": ours}, p.synchronization())

		reconnect(have, func() {
			for i := range 5000 {
				require.NoError(t, r.Add(established(fmt.Sprint(i), 9)))
				require.NoError(t, r.Remove(fmt.Sprint(i)))
			}
		})
		p.expectError(mpls.ErrSyncFailed)
		assert.Equal(t, flagsByName{"one": ours, "three": ours, "four": ours}, p.synchronization())
	})
}

func TestTriggeredSynchronization(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := statefulPCE(t, active|mpls.CapTriggeredSync|mpls.CapTriggeredResync)
		runRouter(t, pcc.RouterOptions{MoreStateful: mpls.CapTriggeredSync}, []*scriptedPCE{p}, established("one", 9))
		for id := range uint32(2) {
			p.expectSilence()
			p.update(id+1, 0, mpls.LSPSync)
			p.expectReport(id+1, ours|mpls.LSPSync, mpls.StateUp)
			assert.True(t, p.report().LSP.EndsSync())
		}
		p.update(3, 1, mpls.LSPSync, 5, 9)
		assert.Equal(t, ero(9), p.expectReport(3, ours, mpls.StateUp).ERO)
		p.update(4, 8, mpls.LSPSync)
		p.expectReport(4, mpls.LSPRemove, mpls.StateDown)
	})
}
