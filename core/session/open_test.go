package session_test

import (
	"context"
	"errors"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
)

// picky wants a Keepalive of 10 s at least.
func picky(cfg session.Options) session.Options {
	cfg.Accept = func(peer core.Open) (*core.Open, error) {
		if peer.Keepalive < 10 {
			return &core.Open{Keepalive: 10, DeadTimer: 40}, nil
		}
		return nil, nil
	}
	return cfg
}

func TestOpenSplitAcrossReads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(30, 120), nil)
		p.expect(open(30, 120, 0))
		for _, b := range slices.Concat(open(5, 20, 9), keepalive) {
			p.send([]byte{b})
		}
		p.expect(keepalive)
		s := <-p.opened
		assert.Equal(t, core.Open{Version: 1, Keepalive: 5, DeadTimer: 20, SID: 9}, s.PeerOpen())
		assert.Equal(t, 30*time.Second, s.Keepalive())
		assert.Equal(t, 20*time.Second, s.DeadTimer())
		assert.Equal(t, "10.0.0.2:4189", s.PeerAddr().String())
	})
}

func TestInvalidFirstMessage(t *testing.T) {
	twoOpens := slices.Concat([]byte{0x20, 1, 0, 20}, open(1, 4, 0)[4:], open(1, 4, 0)[4:])
	for name, c := range map[string]struct{ send, want []byte }{
		"Keepalive":        {keepalive, pcErr(1, 1)},
		"PCReq":            {request(1), pcErr(1, 1)},
		"PCErr":            {pcErr(25, 3), pcErr(1, 1)},
		"StartTLS":         {[]byte{0x20, 13, 0, 4}, pcErr(1, 1)},
		"no OPEN object":   {[]byte{0x20, 1, 0, 4}, pcErr(1, 1)},
		"two OPEN objects": {twoOpens, pcErr(1, 1)},
		"short OPEN":       {[]byte{0x20, 1, 0, 8, 1, 0x10, 0, 4}, pcErr(1, 1)},
		"bad length":       {[]byte{0x20, 1, 0, 3}, pcErr(1, 1)},
		"version 2":        {[]byte{0x40, 1, 0, 4}, pcErr(1, 8)},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p := start(t, timers(0, 0), nil)
				p.next()
				p.send(c.send)
				p.expect(c.want)
				p.expectEnd()
			})
		})
	}
}

func TestOpenWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(30, 120), nil)
		p.next()
		time.Sleep(20 * time.Second)
		p.send(open(30, 120, 0)[:6])
		p.expectAfter(40*time.Second, pcErr(1, 2))
		assert.ErrorContains(t, p.ending(), "no Open")
	})
}

func TestKeepWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(0, 0), nil)
		p.next()
		time.Sleep(20 * time.Second)
		p.send(open(30, 120, 0))
		p.expect(keepalive)
		p.expectAfter(time.Minute, pcErr(1, 7))
		p.expectEnd()
	})
}

func TestCounterProposal(t *testing.T) {
	for name, finish := range map[string]func(*peer){
		"taken": func(p *peer) {
			p.send(open(10, 40, 7))
			p.expect(keepalive)
			assert.Equal(p, 40*time.Second, (<-p.opened).DeadTimer())
		},
		"ignored": func(p *peer) {
			p.send(open(2, 8, 7))
			p.expect(pcErr(1, 5))
			p.expectEnd()
		},
		"refused": func(p *peer) {
			p.send(pcErr(1, 6))
			assert.True(p, p.ending().ByPeer)
		},
		"put off by Keepalives": func(p *peer) {
			time.Sleep(50 * time.Second)
			p.send(keepalive)
			p.expectAfter(10*time.Second, pcErr(1, 2))
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p := start(t, picky(timers(30, 120)), nil)
				p.next()
				p.send(open(1, 4, 7))
				p.expect(proposal(10, 40, 7))
				p.send(keepalive)
				finish(p)
			})
		})
	}
}

func TestPeersCounterProposal(t *testing.T) {
	for name, finish := range map[string]func(*peer){
		"taken": func(p *peer) {
			p.send(proposal(5, 20, 0))
			p.expect(open(5, 20, 0))
			p.send(keepalive)
			p.expectAfter(5*time.Second, keepalive)
		},
		"senseless": func(p *peer) {
			p.send(proposal(20, 5, 0))
			p.expect(pcErr(1, 6))
			p.expectEnd()
		},
		"empty": func(p *peer) {
			p.send(pcErr(1, 4))
			p.expect(pcErr(1, 6))
		},
		"repeated": func(p *peer) {
			p.send(proposal(5, 20, 0))
			p.next()
			p.send(proposal(6, 24, 0))
			p.expect(pcErr(1, 6))
		},
		"not negotiable": func(p *peer) {
			p.send(pcErr(1, 3))
			var e *registry.Error
			require.ErrorAs(p, p.ending(), &e)
			assert.Equal(p, core.ErrNotNegotiable, e.Code)
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p := start(t, timers(30, 120), nil)
				p.next()
				p.send(open(30, 120, 7))
				p.expect(keepalive)
				finish(p)
			})
		})
	}
}

func TestBothPeersCounterPropose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := net.Pipe()
		ctx, cancel := context.WithCancel(t.Context())
		up, done := make(chan *session.Session), make(chan error)
		for _, conn := range []net.Conn{a, b} {
			go func() {
				s, err := session.Open(ctx, conn, picky(timers(1, 4)))
				assert.NoError(t, err)
				up <- s
				done <- s.Serve(nil)
			}()
		}
		first, second := <-up, <-up
		time.Sleep(time.Hour)
		for _, s := range []*session.Session{first, second} {
			assert.NoError(t, s.Err())
			assert.Equal(t, 10*time.Second, s.Keepalive())
		}
		cancel()
		assert.Error(t, <-done)
		assert.Error(t, <-done)
	})
}

func TestRefusedOpen(t *testing.T) {
	for err, want := range map[error][]byte{
		errors.New("not today"):               pcErr(1, 3),
		registry.Errorf(10<<8|21, "MSD is 0"): pcErr(10, 21),
	} {
		synctest.Test(t, func(t *testing.T) {
			p := start(t, session.Options{Accept: func(core.Open) (*core.Open, error) { return nil, err }}, nil)
			p.next()
			p.send(open(30, 120, 0))
			p.expect(want)
			assert.ErrorContains(t, p.ending(), err.Error())
		})
	}
}

func TestNoCloseBeforeTheSessionIsUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := start(t, timers(30, 120), nil)
		p.next()
		p.cancel()
		assert.ErrorIs(t, p.ending(), context.Canceled)
	})
}

func TestSecondSession(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cfg := session.Options{Table: new(session.Table)}
		start(t, cfg, nil).next() // A silent connection holds no place.
		first := start(t, cfg, nil)
		s := first.establish(0, 0)

		second := start(t, cfg, nil)
		second.expect(open(0, 0, 2))
		second.send(open(0, 0, 8))
		second.expect(pcErr(9, 1))
		second.expectEnd()

		first.send(open(0, 0, 9))
		first.expect(pcErr(9, 1))
		assert.NoError(t, s.Err())

		startFrom(t, "10.0.0.3", cfg, nil).establish(0, 0)
		cfg.Identity = "another client at that address"
		start(t, cfg, nil).establish(0, 0)
	})
}

func TestReconnectWaitsForTheOldSessionToBeCleanedUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table, cleaned := new(session.Table), false
		old := start(t, session.Options{Table: table, Down: func(*session.Session, error) {
			time.Sleep(5 * time.Second)
			cleaned = true
		}}, nil)
		old.establish(0, 0)
		time.AfterFunc(time.Millisecond, func() { old.send(closing(1)) })
		start(t, session.Options{Table: table}, nil).establish(0, 0)
		assert.True(t, cleaned)
	})
}

func TestSIDIncrementsAndWraps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cfg := session.Options{Table: new(session.Table), Registry: registry.MustNew(core.Module())}
		for i := range 258 {
			start(t, cfg, nil).expect(open(0, 0, byte(i)))
		}
	})
}

func TestCollision(t *testing.T) {
	for remote, keepOurs := range map[string]bool{"10.0.0.2": true, "10.0.0.9": false} {
		for _, loserFirst := range []bool{true, false} {
			synctest.Test(t, func(t *testing.T) {
				table := new(session.Table)
				winner := startFrom(t, remote, session.Options{Table: table, Initiator: keepOurs}, nil)
				loser := startFrom(t, remote, session.Options{Table: table, Initiator: !keepOurs}, nil)
				loser.next()
				synctest.Wait()
				if loserFirst {
					loser.send(open(0, 0, 0))
					synctest.Wait()
				}
				assert.NoError(t, winner.establish(0, 0).Err())
				assert.ErrorIs(t, loser.ending(), session.ErrCollision)
			})
		}
	}
}
