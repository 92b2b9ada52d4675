package stateful_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// stranger connects from an address that the topology lacks, and says that it is node a.
func (l *lab) stranger(from string, lsps ...tunnel) *router {
	r := &router{l.server.Dial(l.t, from, &mpls.Capability{Flags: active}), l, 'a'}
	r.sync(lsps...)
	return r
}

func TestAnotherPCCCannotAnswerACreation(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r, other := l.stranger("127.0.0.1", tunnel{id: 1, path: "abd"}), l.stranger("127.0.0.2")
	done := l.create("x", "ad")
	it := r.expect(mpls.MsgPCInitiate)
	other.report(tunnel{id: 5, name: "x", path: "abd", flags: mpls.LSPCreate | mpls.LSPDelegate})
	r.obey(it, tunnel{id: 2})
	r.barrier()
	lsp, err := l.Get(stateful.Ref{Router: "127.0.0.1", Name: "x"})
	require.NoError(t, err)
	require.True(t, lsp.Created)
	assert.NoError(t, <-done)
}

func TestAnotherPCCCannotTakeAnIntentByItsName(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	other := l.stranger("127.0.0.2", tunnel{id: 5, name: "x", path: "abd", flags: mpls.LSPCreate | mpls.LSPDelegate})
	l.connect('a').created(1, "x")
	other.quiet()
	_, err := l.Get(stateful.Ref{Name: "x"})
	assert.ErrorContains(t, err, `["127.0.0.2" "127.0.1.1"]`, "the node's name would not tell them apart")
}

func TestAnIntentStaysWithThePCCThatItWasMadeFor(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{RetryInterval: time.Millisecond})
	own := tunnel{id: 1, path: "abd"}
	l.stranger("127.0.0.2", own).hangUp()
	r := l.stranger("127.0.0.1", own)
	lsp := r.created(2, "x")
	other := l.stranger("127.0.0.2", own)
	lsp.flags |= mpls.LSPRemove
	r.send(lsp)
	r.obey(r.expect(mpls.MsgPCInitiate), tunnel{id: 3})
	r.barrier()
	other.quiet()
}
