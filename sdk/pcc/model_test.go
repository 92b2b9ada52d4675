package pcc_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
)

const versioned = active | mpls.CapDBVersion | mpls.CapDeltaSync

type incarnation struct {
	plspID uint32
	lspID  uint16
}

type replica struct {
	name      string
	state     mpls.State
	hops      []registry.Subobject
	delegated bool
}

// A mirror is a PCE that only keeps what it is told.
type mirror struct {
	*scriptedPCE
	address string
	lsps    map[incarnation]replica
	version uint64
}

func (m *mirror) absorb() {
	for synctest.Wait(); len(m.received) > 0; synctest.Wait() {
		msg := <-m.received
		if msg.Type == core.MsgPCReq {
			_ = m.session().Send(registry.NewMessage(core.MsgPCRep, msg.Objects[0], registry.Optional(ero(8, 9))))
		}
		if msg.Type != mpls.MsgPCRpt {
			continue
		}
		require.NoError(m, m.reg.Validate(msg))
		it := mpls.ParseItem(msg.Objects)
		version := registry.FirstTLV[mpls.DBVersion](it.LSP.TLVs).Version
		require.GreaterOrEqual(m, version, m.version)
		m.version = version
		key := incarnation{it.LSP.PLSPID, it.LSP.Identifiers().LSPID}
		delete(m.lsps, incarnation{plspID: key.plspID}) // LSP ID 0 is one not yet signalled.
		if delete(m.lsps, key); !it.LSP.Flags.Has(mpls.LSPRemove) && !it.LSP.EndsSync() {
			m.lsps[key] = replica{it.LSP.Name(), it.LSP.State, append([]registry.Subobject(nil), it.ERO.Subobjects...), it.LSP.Flags.Has(mpls.LSPDelegate)}
		}
	}
}

func (m *mirror) requireEquals(r *pcc.Router) {
	want := map[incarnation]replica{}
	for _, lsp := range r.LSPs() {
		var hops []registry.Subobject
		if lsp.ERO != nil {
			hops = append(hops, lsp.ERO.Subobjects...)
		}
		want[incarnation{lsp.PLSPID, lsp.LSPID}] = replica{lsp.Name, lsp.State, hops, lsp.DelegatedTo == m.address}
	}
	require.Equal(m, want, m.lsps)
}

// Whatever the operator and two PCEs do, and whenever sessions drop, what each
// PCE has pieced together from incremental synchronisations is the router's
// state, and the data plane holds exactly the LSPs that are up.
func TestReportsMirrorTheRouter(t *testing.T) {
	for seed := range uint64(40) {
		synctest.Test(t, func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			var mirrors []*mirror
			for _, address := range []string{"a", "b"} {
				mirrors = append(mirrors, &mirror{scriptedPCE: statefulPCE(t, versioned), address: address, lsps: map[incarnation]replica{}})
			}
			plane := make(chan map[incarnation]bool, 1)
			plane <- map[incarnation]bool{}
			edit := func(lsp pcc.LSP, up bool) {
				held, key := <-plane, incarnation{lsp.PLSPID, lsp.LSPID}
				if held[key] == up {
					t.Errorf("seed %d: %v set to %v twice", seed, key, up)
				}
				if delete(held, key); up {
					held[key] = true
				}
				plane <- held
			}
			r := runRouter(t, pcc.RouterOptions{
				AllowTeardown: true,
				Release:       func(lsp pcc.LSP) { edit(lsp, false) },
				Signal: func(ctx context.Context, current, wanted pcc.LSP) (pcc.LSP, error) {
					time.Sleep(time.Second)
					if len(wanted.ERO.Subobjects) == 3 {
						return wanted, errors.New("no room")
					}
					edit(wanted, true)
					return pcc.AcceptPath(ctx, current, wanted)
				},
			}, []*scriptedPCE{mirrors[0].scriptedPCE, mirrors[1].scriptedPCE})
			pass := func(d time.Duration) {
				time.Sleep(d)
				mirrors[0].absorb()
				mirrors[1].absorb()
			}
			resume := func(m *mirror) { m.resume(&mpls.Capability{Flags: versioned}, &mpls.DBVersion{Version: m.version}) }

			for step := range uint32(200) {
				m, name := mirrors[random.IntN(2)], fmt.Sprint("lsp", random.IntN(6))
				lsp, _ := r.LSP(name)
				hops := []byte{byte(step), 7, 9}[random.IntN(4):]
				operate := func(t registry.MessageType, it mpls.Item) {
					it.SRP.ID = step + 1
					_ = m.session().Send(mpls.NewMessage(t, it))
				}
				// Many of these are refused, which is part of the test.
				switch random.IntN(12) {
				case 0:
					fresh := established(name, hops...)
					fresh.State = mpls.StateDown
					_ = r.Add(fresh)
				case 1:
					_ = r.Remove(name)
				case 2:
					_ = r.SetDelegate(name, random.IntN(3) > 0)
				case 3:
					_ = r.Configure(name, pcc.Route{Path: mpls.Path{ERO: ero(hops...)}})
				case 4:
					r.Fail(lsp, pcc.SignalError{Code: mpls.FailurePreempted})
				case 5, 6, 7:
					flags := []mpls.LSPFlags{ours, ours, ours, admin, mpls.LSPDelegate}[random.IntN(5)]
					operate(mpls.MsgPCUpd, mpls.Item{SRP: new(mpls.SRP), LSP: &mpls.LSP{PLSPID: lsp.PLSPID, Flags: flags}, Path: mpls.Path{ERO: ero(hops...)}})
				case 8:
					operate(mpls.MsgPCInitiate, creation(0, name, hops...))
				case 9:
					operate(mpls.MsgPCInitiate, mpls.Deletion(0, lsp.PLSPID, mpls.SetupRSVP))
				case 10:
					m.stop()
					m.absorb()
					if resume(m); random.IntN(2) == 0 {
						m.stop()
					}
				case 11:
					if m.down {
						resume(m)
					}
				}
				pass([]time.Duration{0, 0, 0, time.Second, 20 * time.Second}[random.IntN(5)])
			}
			for _, m := range mirrors {
				resume(m)
			}
			for range 10 {
				pass(20 * time.Second)
			}
			var up []incarnation
			for _, lsp := range r.LSPs() {
				if lsp.State != mpls.StateDown {
					up = append(up, incarnation{lsp.PLSPID, lsp.LSPID})
				}
			}
			require.ElementsMatch(t, up, slices.Collect(maps.Keys(<-plane)), "seed %d", seed)
			for _, m := range mirrors {
				m.requireEquals(r)
			}
		})
	}
}
