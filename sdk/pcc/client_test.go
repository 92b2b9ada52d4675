package pcc_test

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
)

func withClient(t *testing.T, cfg pcc.Options, test func(*testing.T, *scriptedPCE, *pcc.Client)) {
	synctest.Test(t, func(t *testing.T) {
		p := newPCE(t, nil)
		cfg.Dial = p.dial
		c, err := pcc.Dial(t.Context(), "pce", cfg)
		require.NoError(t, err)
		defer c.Close()
		test(t, p, c)
	})
}

func ask(ctx context.Context, c *pcc.Client, objects ...registry.Object) <-chan pcc.Reply {
	out := make(chan pcc.Reply, 1)
	go func() {
		r, err := c.Request(ctx, objects...)
		r.Err = err
		out <- r
	}()
	synctest.Wait()
	return out
}

func notification(code core.NotificationCode, tlvs ...registry.TLV) registry.Object {
	return registry.Optional(&core.Notification{Code: code, TLVs: tlvs})
}

func TestRequestOnTheWire(t *testing.T) {
	withClient(t, pcc.Options{}, func(t *testing.T, p *scriptedPCE, c *pcc.Client) {
		assert.Equal(t, core.Open{Version: 1, Keepalive: 30, DeadTimer: 120}, p.session().PeerOpen())
		given := &core.RP{Flags: core.RPLoose | 3, RequestID: 77}
		answer := ask(t.Context(), c, registry.Optional(given), ends(2))
		b, err := wire.Append(nil, p.expect(core.MsgPCReq))
		require.NoError(t, err)
		assert.Equal(t, []byte{0x20, 3, 0, 28, 2, 0x12, 0, 12, 0, 0, 0, 0x23, 0, 0, 0, 1, 4, 0x12, 0, 12, 10, 0, 0, 1, 10, 0, 0, 2}, b)
		assert.EqualValues(t, 77, given.RequestID, "the caller's objects are not changed")

		rate := registry.Optional(&core.Bandwidth{Rate: 5})
		p.send(core.MsgPCRep, rp(1), registry.Optional(ero(3, 2)), rate, registry.Optional(ero(2)))
		assert.Equal(t, []pcc.Path{{ERO: ero(3, 2), Attributes: []registry.Object{rate}}, {ERO: ero(2)}}, (<-answer).Paths())
	})
}

func TestRepliesInAnyOrder(t *testing.T) {
	withClient(t, pcc.Options{MaxPending: 50}, func(t *testing.T, p *scriptedPCE, c *pcc.Client) {
		var wg sync.WaitGroup
		for to := range byte(200) {
			wg.Go(func() {
				r, err := c.Request(t.Context(), ends(to))
				if assert.NoError(t, err) {
					assert.Equal(t, ero(to), r.Paths()[0].ERO)
				}
			})
		}
		for range 4 {
			var bundle []registry.Object
			for range 50 {
				m := p.expect(core.MsgPCReq)
				to := registry.First[core.EndPoints](m.Objects).Destination.As4()[3]
				bundle = slices.Insert(bundle, 0, m.Objects[0], registry.Optional(ero(to)))
			}
			p.expectSilence()
			p.send(core.MsgPCRep, bundle...)
		}
		wg.Wait()
	})
}

func TestBundleWithSVEC(t *testing.T) {
	withClient(t, pcc.Options{}, func(t *testing.T, p *scriptedPCE, c *pcc.Client) {
		set := func(ids ...uint32) registry.Object {
			return registry.Mandatory(&core.SVEC{Flags: core.SVECLinkDiverse, RequestIDs: ids})
		}
		go func() {
			assert.Equal(t, set(1, 3), p.expect(core.MsgPCReq).Objects[0])
			assert.NoError(t, c.Session().Err())
			_ = p.current.Send(
				core.ErrorMessage(registry.Errorf(core.ErrUnknownClass, "").About(rp(2))),
				registry.NewMessage(core.MsgPCRep, set(1, 3), rp(3), registry.Optional(&core.NoPath{}), rp(1), registry.Optional(ero(2))))
		}()
		replies, err := c.Bundle(t.Context(), set(10, 30), rp(10), ends(2), rp(20), ends(3), rp(30), ends(4))
		require.NoError(t, err)
		assert.Len(t, replies[0].Paths(), 1)
		assert.Equal(t, []registry.Object{set(1, 3)}, replies[0].Set)
		assert.ErrorContains(t, replies[1].Err, "3/1")
		assert.NotNil(t, replies[2].NoPath())

		_, err = c.Bundle(t.Context(), set(1, 2), rp(1), ends(2))
		assert.ErrorContains(t, err, "lists request 2")
		p.expectSilence()
	})
}

func TestLargeBundleSpansMessages(t *testing.T) {
	withClient(t, pcc.Options{}, func(t *testing.T, p *scriptedPCE, c *pcc.Client) {
		const n = 6000
		var objects []registry.Object
		for range n {
			objects = append(objects, rp(0), ends(2))
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, err := c.Bundle(ctx, objects...)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		for range n {
			p.expect(core.MsgPCReq)
		}
		assert.Equal(t, n+2, len(p.expect(core.MsgPCNtf).Objects)+len(p.expect(core.MsgPCNtf).Objects))
	})
}

func TestCancellation(t *testing.T) {
	withClient(t, pcc.Options{}, func(t *testing.T, p *scriptedPCE, c *pcc.Client) {
		ctx, cancel := context.WithCancel(t.Context())
		answer := ask(ctx, c, ends(2))
		p.expect(core.MsgPCReq)
		p.send(core.MsgPCErr, registry.Optional(&core.PCEPError{Code: core.ErrCapability}))
		cancel()
		err := (<-answer).Err
		assert.ErrorIs(t, err, context.Canceled)
		assert.ErrorContains(t, err, "2/0")
		named := func(id uint32) registry.Object { return registry.Optional(&core.RP{RequestID: id}) }
		assert.Equal(t, []registry.Object{named(1), notification(core.NotifyCancelledByPCC)}, p.expect(core.MsgPCNtf).Objects)
		for range 10 { // late, and repeated
			p.send(core.MsgPCRep, rp(1), registry.Optional(ero(2)))
		}
		p.expectSilence()

		answer = ask(t.Context(), c, ends(2))
		p.expect(core.MsgPCReq)
		p.send(core.MsgPCNtf, named(2), notification(core.NotifyCancelledByPCC))
		assert.Empty(t, answer, "that notification is not for a PCC")
		p.send(core.MsgPCNtf, named(2), notification(core.NotifyCancelledByPCE))
		assert.ErrorIs(t, (<-answer).Err, pcc.ErrCancelled)
		p.expectSilence()
	})
}

func TestOverload(t *testing.T) {
	withClient(t, pcc.Options{}, func(t *testing.T, p *scriptedPCE, c *pcc.Client) {
		dropped, kept := ask(t.Context(), c, ends(2)), ask(t.Context(), c, ends(3))
		p.expect(core.MsgPCReq)
		p.expect(core.MsgPCReq)
		p.send(core.MsgPCNtf, registry.Optional(&core.RP{RequestID: 1}), notification(core.NotifyOverloaded, &core.OverloadedDuration{Seconds: 7}))
		assert.ErrorIs(t, (<-dropped).Err, pcc.ErrOverloaded)
		p.send(core.MsgPCRep, rp(2), registry.Optional(ero(3)))
		assert.NoError(t, (<-kept).Err)

		begin := time.Now()
		ask(t.Context(), c, ends(4))
		p.expect(core.MsgPCReq)
		assert.Equal(t, 7*time.Second, time.Since(begin))

		p.send(core.MsgPCNtf, notification(core.NotifyOverloaded))
		ask(t.Context(), c, ends(5))
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		assert.ErrorIs(t, c.Ready(ctx), pcc.ErrOverloaded)
		p.expectSilence()
		p.send(core.MsgPCNtf, notification(core.NotifyOverloadCleared))
		p.expect(core.MsgPCReq)
	})
}

func TestUnknownReplies(t *testing.T) {
	withClient(t, pcc.Options{}, func(t *testing.T, p *scriptedPCE, c *pcc.Client) {
		s := p.session()
		for _, id := range []uint32{0, 5, 6, 7, 8} {
			p.send(core.MsgPCRep, rp(id), registry.Optional(ero(2)))
			assert.Equal(t, id, registry.First[core.RP](p.expectError(core.ErrUnknownRequest).Objects).RequestID)
		}
		assert.Equal(t, &session.Error{ByPeer: true, Reason: core.CloseUnknownRequests}, s.Err())
	})
}

func TestInvalidMessagesFromThePCE(t *testing.T) {
	withClient(t, pcc.Options{}, func(t *testing.T, p *scriptedPCE, c *pcc.Client) {
		answer := ask(t.Context(), c, ends(2))
		p.expect(core.MsgPCReq)
		p.send(core.MsgPCRep, registry.Optional(&core.RP{RequestID: 1}), registry.Optional(ero(2)))
		p.expectError(core.ErrPFlag)
		assert.ErrorContains(t, (<-answer).Err, "P flag")
		p.send(core.MsgPCRep, registry.Optional(ero(2)))
		p.expectError(core.ErrRPMissing)
		p.send(core.MsgPCReq, rp(1), ends(2))
		p.expectError(core.ErrCapability)
	})
}

func TestReconnectWithBackoff(t *testing.T) {
	withClient(t, pcc.Options{MinBackoff: time.Second, MaxBackoff: 8 * time.Second}, func(t *testing.T, p *scriptedPCE, c *pcc.Client) {
		lost := ask(t.Context(), c, ends(2))
		p.expect(core.MsgPCReq)
		p.stop()
		assert.IsType(t, &session.Error{}, (<-lost).Err)

		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		_, err := c.Request(ctx, ends(2))
		assert.ErrorIs(t, err, errRefused)
		waiting := ask(t.Context(), c, ends(2))
		p.resume()
		p.expect(core.MsgPCReq)
		assert.EqualValues(t, 1, p.session().PeerOpen().SID)
		for i, want := range []time.Duration{1, 2, 4, 8, 8} {
			assert.InDelta(t, want*time.Second*7/8, p.attempts[i+1].Sub(p.attempts[i]), float64(want*time.Second/8))
		}

		c.Close()
		assert.Error(t, (<-waiting).Err)
		assert.Equal(t, &session.Error{ByPeer: true, Reason: core.CloseNoExplanation}, p.session().Err())
		_, err = c.Request(t.Context(), ends(2))
		assert.ErrorIs(t, err, pcc.ErrClosed)
	})
}

func TestDialFailsAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPCE(t, nil)
		p.stop()
		_, err := pcc.Dial(t.Context(), "pce", pcc.Options{Dial: p.dial})
		assert.ErrorIs(t, err, errRefused)
		_, err = pcc.Dial(t.Context(), "pce", pcc.Options{Dial: p.dial, Keepalive: time.Hour})
		assert.ErrorContains(t, err, "up to 255")
	})
}

func TestExtensionFragmentsAndReassembles(t *testing.T) {
	const more = core.RPFlags(1 << 13)
	var conn *pcc.Conn
	fragments := func(open *core.Open) pcc.Hooks {
		open.TLVs = append(open.TLVs, &registry.RawTLV{Type: 65000, Data: []byte{1}})
		var held []registry.Object
		return pcc.Hooks{
			Up: func(c *pcc.Conn) { conn = c },
			Send: func(m registry.Message) (out []registry.Message, _ error) {
				for _, o := range m.Objects[1:] {
					out = append(out, registry.NewMessage(m.Type, m.Objects[0], o))
				}
				return out, nil
			},
			Receive: func(m registry.Message) (registry.Message, bool) {
				held = append(held, m.Objects[1:]...)
				return registry.NewMessage(m.Type, append(m.Objects[:1:1], held...)...), registry.First[core.RP](m.Objects).Flags&more == 0
			},
		}
	}
	withClient(t, pcc.Options{Extensions: []pcc.Extension{fragments}}, func(t *testing.T, p *scriptedPCE, c *pcc.Client) {
		assert.Len(t, p.session().PeerOpen().TLVs, 1)
		big := registry.Optional(&registry.RawObject{Class: 250, Data: make([]byte, 40000)})
		answer := ask(t.Context(), c, big, big)
		p.expect(core.MsgPCReq)
		p.expect(core.MsgPCReq)
		p.send(core.MsgPCRep, registry.Mandatory(&core.RP{RequestID: 1, Flags: more}), registry.Optional(ero(2)))
		assert.True(t, conn.Pending(1))
		p.send(core.MsgPCRep, rp(1), registry.Optional(ero(3)))
		assert.Len(t, (<-answer).Paths(), 2)

		answer = ask(t.Context(), c, ends(2))
		conn.Fail(2, errors.ErrUnsupported)
		assert.ErrorIs(t, (<-answer).Err, errors.ErrUnsupported)
	})
}
