package stateful_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store/memory"
	"github.com/pcekit/pcekit/sdk/topo"
)

// restartedInADrain returns a new server, to which a has come back and c has
// not. The LSP of a is on a drained node, and that of c fills the only way round.
func restartedInADrain(t *testing.T, o stateful.Options) (l *lab, a *router, blocker tunnel) {
	const links = "ab:1 bd:1 ac:5 cd:5"
	o.Store = memory.New()
	l = newLab(t, links, stateful.Options{Store: o.Store})
	stuck := l.connect('a').created(1, "stuck", bandwidth(6*gbps))
	blocker = l.connect('c').created(1, "blocker", bandwidth(6*gbps))
	require.Equal(t, "abd cd", stuck.path+" "+blocker.path)
	l.server.Stop()

	l = newLab(t, links, o)
	l.reshape("b", topo.Edit{Drained: true})
	a = l.open('a', active)
	stuck.flags |= mpls.LSPSync
	a.send(stuck)
	a.endSync()
	return l, a, blocker
}

func TestAfterARestartNothingMovesOntoWhatIsYetToBeReported(t *testing.T) {
	l, a, blocker := restartedInADrain(t, stateful.Options{})
	a.quiet()
	l.connect('c', blocker)
	l.awaitProblem("stuck", "the most bandwidth available is 4Gbps")
	a.quiet()
}

func TestAfterARestartARouterIsNotAwaitedForEver(t *testing.T) {
	_, a, _ := restartedInADrain(t, stateful.Options{StateTimeout: 50 * time.Millisecond})
	a.expectUpdate(1, "acd")
}
