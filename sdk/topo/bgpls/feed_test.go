package bgpls

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo"
)

// rig runs a feed with two peers on a simulated clock.
type rig struct {
	*testing.T
	db     *topo.DB
	events chan event
}

func withRig(t *testing.T, test func(rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := rig{t, topo.NewDB(), make(chan event)}
		f := (&Source{Peers: make([]Peer, 2)}).newFeed(r.db)
		require.NoError(t, f.publish())
		go func() { assert.NoError(t, f.run(t.Context(), r.events)) }()
		test(r)
	})
}

func (r rig) send(peer int, kind eventKind, adverts ...advert) {
	if len(adverts) == 0 {
		r.events <- event{kind: kind, peer: peer}
	}
	for _, a := range adverts {
		r.events <- event{kind: kind, peer: peer, route: a.route(r)}
	}
}

func (r rig) load(peer int, adverts ...advert) {
	r.send(peer, sessionUp)
	r.send(peer, announced, adverts...)
	r.send(peer, endOfRIB)
}

func (r rig) after(d time.Duration, links int, loading bool) uint64 {
	r.Helper()
	time.Sleep(d)
	synctest.Wait()
	s := r.db.Snapshot()
	require.Equal(r, []any{links, loading}, []any{s.NumLinks(), s.Loading()})
	return s.Version()
}

func TestLoadingEndsWithEndOfRIB(t *testing.T) {
	withRig(t, func(r rig) {
		r.send(0, sessionUp)
		r.after(time.Hour, 0, true)
		r.send(0, announced, pair()...)
		r.after(2*time.Second, 2, true)
		r.send(0, endOfRIB)
		r.after(0, 2, false)
	})
}

func TestLoadingEndsWithoutEndOfRIBDespiteChurn(t *testing.T) {
	withRig(t, func(r rig) {
		r.send(0, sessionUp)
		r.send(0, announced, pair()...)
		r.after(4*time.Second, 2, true)
		r.send(0, announced, pair()[2])
		r.after(time.Second, 2, false)
	})
}

func TestLoadingWaitsForEveryPeerThatIsSending(t *testing.T) {
	withRig(t, func(r rig) {
		r.send(1, sessionUp)
		r.send(1, announced, pair()[3])
		r.load(0, pair()[:3]...)
		r.after(2*time.Second, 2, true)
		r.send(1, endOfRIB)
		r.after(0, 2, false)
	})
}

func TestWithdrawalsAreGathered(t *testing.T) {
	withRig(t, func(r rig) {
		r.load(0, pair()...)
		before := r.after(0, 2, false)
		r.send(0, withdrawn, pair()[2])
		r.after(gatherTime/2, 2, false)
		r.send(0, withdrawn, pair()[3])
		assert.Equal(t, before+1, r.after(gatherTime/2, 0, false))
	})
}

func TestLostSessionKeepsTheTopologyForATime(t *testing.T) {
	withRig(t, func(r rig) {
		r.load(0, pair()...)
		before := r.after(0, 2, false)
		r.send(0, sessionDown)
		assert.Equal(t, before, r.after(defaultStaleTime-time.Second, 2, false))
		// A session that flaps and sends nothing does not put the end off.
		r.send(0, sessionUp)
		r.send(0, sessionDown)
		assert.Equal(t, before+1, r.after(time.Second, 0, true), "links never go while the topology counts as whole")
		r.load(0, pair()...)
		r.after(0, 2, false)
	})
}

func TestNewSessionChangesOnlyWhatDiffers(t *testing.T) {
	withRig(t, func(r rig) {
		r.load(0, pair()...)
		before := r.after(0, 2, false)
		r.send(0, sessionDown)
		r.after(defaultStaleTime-time.Second, 2, false)
		r.send(0, sessionUp)
		r.send(0, announced, pair()[:3]...)
		assert.Equal(t, before, r.after(3*time.Second, 2, false))
		r.send(0, endOfRIB)
		assert.Equal(t, before+1, r.after(time.Hour, 1, false))
	})
}

func TestTwoPeers(t *testing.T) {
	withRig(t, func(r rig) {
		r.load(0, pair()...)
		r.load(1, pair()...)
		before := r.after(time.Second, 2, false)
		r.send(1, withdrawn, pair()[2])
		r.after(time.Second, 2, false)
		r.send(1, announced, pair()[2])
		r.send(0, sessionDown)
		assert.Equal(t, before, r.after(time.Second, 2, false))
		r.send(1, withdrawn, pair()[2])
		r.after(time.Second, 1, false)
		r.after(time.Hour, 1, false)
	})
}
