package stateful_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store/memory"
)

func TestACreationCarriedOutAfterItsDeletionIsUndone(t *testing.T) {
	for _, reconnect := range []bool{false, true} {
		s := memory.New()
		l := newLab(t, threeWays, stateful.Options{Store: s, UpdateTimeout: 300 * time.Millisecond})
		r := l.connect('a')
		created := l.create("x", "ad", bandwidth(gbps))
		r.expect(mpls.MsgPCInitiate)
		require.ErrorIs(t, <-created, stateful.ErrUnconfirmed)
		require.NoError(t, <-l.delete("x"))
		require.Empty(t, storedKeys(t, s))

		late := tunnel{id: 1, name: "x", path: "abd", bw: gbps, flags: mpls.LSPCreate | mpls.LSPDelegate}
		if reconnect {
			r.hangUp()
			r, late.flags = l.open('a', active), late.flags|mpls.LSPSync
		}
		if r.send(late); reconnect {
			r.endSync()
		}
		it := r.expect(mpls.MsgPCInitiate)
		for it.SRP.Flags != mpls.SRPRemove { // on a slow machine, the creation was tried again
			it = r.expect(mpls.MsgPCInitiate)
		}
		late.flags = mpls.LSPRemove
		r.send(late)
		l.until("nothing is left", func() bool { return l.all(stateful.Filter{}) == nil && storedKeys(t, s) == nil })
		assert.Zero(t, l.held("ab"))
	}
}
