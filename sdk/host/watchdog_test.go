package host

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// timeToNotice runs the default watchdog on a plugin that was last heard from
// just after a tick, and that then answers pings or does not. It returns 0 if
// the plugin is still alive after a minute.
func timeToNotice(db *topo.DB, pongs, busy bool, change int) time.Duration {
	p, start := newProcess(New(db, Options{}), nil), time.Now()
	p.pulse = pulse{ping: 1, pong: 1, ponged: true, replied: true}
	if busy {
		p.lastID, p.flight[1] = 1, task{request: &request{deadline: start.Add(time.Hour)}}
	}
	p.allowFor(change)
	for elapsed := p.tickLength(); elapsed < time.Minute; elapsed += p.tickLength() {
		if p.tick(start.Add(elapsed)) != nil {
			return elapsed
		}
		p.fill(nil)
		p.outgoing.Reset()
		if pongs {
			p.pulse.pong, p.pulse.ponged = p.pulse.ping, true
		}
	}
	return 0
}

func TestFreezeIsNoticedWithinThreeSeconds(t *testing.T) {
	assert.Equal(t, 2500*time.Millisecond, timeToNotice(topo.NewDB(), false, false, 0), "stopped while idle")
	assert.Equal(t, 2500*time.Millisecond, timeToNotice(topo.NewDB(), false, true, 100), "stopped while busy")
	assert.Equal(t, 2750*time.Millisecond, timeToNotice(topo.NewDB(), true, true, 0), "the algorithm is stuck")
	assert.Zero(t, timeToNotice(topo.NewDB(), true, false, 0), "idle and well")
	assert.InDelta(t, 32, timeToNotice(topo.NewDB(), false, false, 600_000).Seconds(), 1, "taking in a large topology")
}

func TestOnlyAStuckAlgorithmGetsLongerOnALargeNetwork(t *testing.T) {
	db := topo.NewDB()
	require.NoError(t, db.Replace(topotest.Geometric(10_000, 1)))
	pass := time.Duration(db.Snapshot().NumNodes()+db.Snapshot().NumLinks()) * timePerPass
	require.Greater(t, pass, 500*time.Millisecond)
	assert.Equal(t, 2750*time.Millisecond+pass.Truncate(250*time.Millisecond), timeToNotice(db, true, true, 0))
	assert.Equal(t, 2500*time.Millisecond, timeToNotice(db, false, true, 0))
}
