package session_test

import (
	"context"
	"encoding/binary"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

func TestAsymmetricTimers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(10, 40), nil)
		s := p.establish(5, 22)
		p.expectAfter(10*time.Second, keepalive)
		time.Sleep(3 * time.Second)
		require.NoError(t, s.Send(reply(1))) // Any message restarts our timer,
		p.next()
		p.send(request(1)) // and theirs.
		p.expectAfter(10*time.Second, keepalive)
		p.send(keepalive[:2]) // Half of one does not.
		p.expectAfter(10*time.Second, keepalive)
		p.expectAfter(2*time.Second, closing(2))
		assert.Equal(t, &session.Error{Reason: core.CloseDeadTimer}, p.ending())
	})
}

func TestZeroKeepalive(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(0, 120), nil)
		s := p.establish(0, 4)
		assert.Zero(t, s.LocalOpen().DeadTimer)
		time.Sleep(24 * time.Hour)
		p.cancel()
		p.expect(closing(1))
		p.expectEnd()
	})
}

func TestSlowHandlerDelaysNoKeepalive(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var got atomic.Int32
		p := start(t, timers(1, 4), func(context.Context, registry.Message) {
			time.Sleep(time.Minute)
			got.Add(1)
		})
		s := p.establish(1, 4)
		go func() {
			for id := range uint32(3) {
				p.send(request(id + 1))
			}
		}()
		for range 182 {
			p.expectAfter(time.Second, keepalive)
		}
		assert.NoError(t, s.Err(), "the DeadTimer stands still while we do not read")
		assert.EqualValues(t, 3, got.Load())
	})
}

func TestCloseUnblocksTheHandler(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(0, 0), func(ctx context.Context, _ registry.Message) { <-ctx.Done() })
		s := p.establish(0, 0)
		p.send(request(1))
		synctest.Wait()
		require.NoError(t, s.Send(reply(1)))
		s.Close(core.CloseNoExplanation)
		assert.Error(t, s.Send(reply(2)))
		assert.EqualValues(t, 4, p.next()[1], "what was queued goes first")
		p.expect(closing(1))
		p.expectEnd()
	})
}

func TestBrokenConnectionUnblocksTheHandler(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(1, 4), func(ctx context.Context, _ registry.Message) { <-ctx.Done() })
		p.establish(0, 0)
		p.send(request(1))
		p.conn.Close()
		assert.ErrorIs(t, p.ending(), io.ErrClosedPipe)
	})
}

func TestNothingFollowsThePeersClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(1, 4), func(context.Context, registry.Message) { t.Error("handled a message after Close") })
		s := p.establish(1, 4)
		twoReasons := slices.Concat([]byte{0x20, 7, 0, 20}, closing(2)[4:], closing(3)[4:])
		p.send(slices.Concat(twoReasons, request(1)))
		assert.Equal(t, &session.Error{ByPeer: true, Reason: core.CloseDeadTimer}, p.ending())
		assert.Error(t, s.Send(reply(1)))
	})
}

func TestMalformedMessageCloses(t *testing.T) {
	for _, bad := range [][]byte{{0x20, 3, 0, 2}, {0x40, 2, 0, 4}, {0x20, 3, 0, 8, 2, 0x12, 0, 12}, {0x20, 3, 0, 8, 2, 0x12, 0, 0}} {
		synctest.Test(t, func(t *testing.T) {
			p := start(t, timers(0, 0), nil)
			p.establish(0, 0)
			p.send(bad)
			p.expect(closing(3))
			assert.ErrorIs(t, p.ending(), wire.ErrMalformed)
		})
	}
}

func TestLateStartTLS(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(0, 0), nil)
		p.establish(0, 0)
		p.send([]byte{0x20, 13, 0, 4})
		p.expect(pcErr(25, 1))
		p.expect(closing(1))
		p.expectEnd()
	})
}

func TestLimitsOnUnknownMessagesAndRequests(t *testing.T) {
	for reason, provoke := range map[byte]func(*peer, *session.Session){
		5: func(p *peer, _ *session.Session) {
			p.send([]byte{0x20, 99, 0, 4})
			p.expect(pcErr(2, 0))
		},
		4: func(p *peer, s *session.Session) {
			s.Refuse(&registry.Error{Code: core.ErrUnknownRequest})
			p.expect(pcErr(8, 0))
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			p := start(t, timers(0, 0), nil)
			s := p.establish(0, 0)
			for range 20 { // four a minute
				time.Sleep(15 * time.Second)
				provoke(p, s)
			}
			require.NoError(t, s.Err())
			provoke(p, s)
			p.expect(closing(reason))
			p.expectEnd()
		})
	}
}

func TestPeerThatStopsReadingIsCutOff(t *testing.T) {
	t.Run("by time", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			p := start(t, timers(0, 0), nil)
			s, begin := p.establish(0, 0), time.Now()
			require.NoError(t, s.Send(reply(1)))
			assert.ErrorIs(t, <-p.result, session.ErrStalled)
			assert.Equal(t, 30*time.Second, time.Since(begin))
		})
	})
	t.Run("by backlog", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			p := start(t, session.Options{MaxBacklog: 4096}, nil)
			s, begin := p.establish(0, 0), time.Now()
			for s.Send(reply(1)) == nil {
				require.Less(t, s.Backlog(), 4200)
			}
			assert.ErrorIs(t, <-p.result, session.ErrStalled)
			assert.Zero(t, time.Since(begin), "no sender waited")
		})
	})
}

func TestFastPeerIsSlowedAndLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const total = 2000
		var s atomic.Pointer[session.Session]
		p := start(t, session.Options{MaxBacklog: 4096}, func(_ context.Context, m registry.Message) {
			assert.NoError(t, s.Load().Send(reply(registry.First[core.RP](m.Objects).RequestID)))
		})
		s.Store(p.establish(1, 4))
		var flood []byte
		for id := range uint32(total) {
			flood = append(flood, request(id+1)...)
		}
		go p.send(flood)
		time.Sleep(10 * time.Second)
		for id := range uint32(total) {
			require.Equal(t, id+1, binary.BigEndian.Uint32(p.next()[12:]))
		}
	})
}

func TestBurstFromManySendersArrivesInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const senders, each = 10, 1000
		p := start(t, timers(0, 0), nil)
		s := p.establish(0, 0)
		var wg sync.WaitGroup
		for sender := range uint32(senders) {
			wg.Go(func() {
				for i := range uint32(each) {
					assert.NoError(t, s.Send(reply(sender<<16|i)))
				}
			})
		}
		wg.Wait()
		var next [senders]uint32
		for range senders * each {
			time.Sleep(5 * time.Millisecond) // slow, but reading
			id := binary.BigEndian.Uint32(p.next()[12:])
			require.Equal(t, next[id>>16], id&0xffff)
			next[id>>16]++
		}
		assert.NoError(t, s.Err())
	})
}

func TestSendIsAllOrNone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(0, 0), nil)
		s := p.establish(0, 0)
		big := registry.Optional(&registry.RawObject{Class: 250, Data: make([]byte, 40000)})
		require.ErrorIs(t, s.Send(reply(1), registry.NewMessage(core.MsgPCRep, big, big)), wire.ErrTooLong)
		s.Refuse(&registry.Error{Code: core.ErrUnknownClass, After: []registry.Object{big, big}})
		p.expect(pcErr(3, 1))
	})
}

func TestCountersAndTaps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var totals session.Counters
		var all atomic.Int32
		p := start(t, session.Options{Totals: &totals, Tap: func(session.Direction, []byte) { all.Add(1) }}, nil)
		s := p.establish(0, 0)
		var seen [2][]byte
		detach := s.Tap(func(d session.Direction, b []byte) { seen[d] = append(seen[d], b...) })
		p.send([]byte{0x20, 99, 0, 4})
		p.next()
		detach()
		p.send(pcErr(6, 1))
		synctest.Wait()
		assert.Equal(t, [2][]byte{{0x20, 99, 0, 4}, pcErr(2, 0)}, seen)
		assert.EqualValues(t, 7, all.Load())
		for _, c := range []*session.Counters{s.Counters(), &totals} {
			assert.Equal(t, map[registry.MessageType]uint64{1: 1, 2: 1, 6: 1, 99: 1}, c.Messages(session.Received))
			assert.Equal(t, map[registry.ErrorCode]uint64{core.ErrRPMissing: 1}, c.Errors(session.Received))
			assert.Equal(t, map[registry.ErrorCode]uint64{core.ErrCapability: 1}, c.Errors(session.Sent))
			assert.EqualValues(t, 28, c.Bytes(session.Sent))
		}
	})
}

// Whatever a peer sends, the session ends once it stops, and leaves nothing running.
func FuzzSession(f *testing.F) {
	f.Add(slices.Concat(open(30, 120, 0), keepalive, request(1), closing(1)))
	f.Add(slices.Concat(open(1, 4, 0), proposal(5, 20, 0), open(10, 40, 0), keepalive, pcErr(8, 0)))
	cfg := picky(session.Options{Registry: registry.MustNew(core.Module())})
	f.Fuzz(func(t *testing.T, stream []byte) {
		synctest.Test(t, func(t *testing.T) {
			p := start(t, cfg, nil)
			go func() { _, _ = io.Copy(io.Discard, p.conn) }()
			_, _ = p.conn.Write(stream)
			p.conn.Close()
			require.IsType(t, &session.Error{}, <-p.result)
		})
	})
}
