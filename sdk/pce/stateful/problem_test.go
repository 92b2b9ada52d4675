package stateful_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestAMemberThatOnlyListensKeepsTheOwnersProblem(t *testing.T) {
	labs, _ := newCluster(t, 2, stateful.Options{})
	owner, listener := labs[0], labs[1]
	r := owner.connect('a')
	done := owner.create("pinned", "ad", registry.Mandatory(owner.ero("abd")))
	r.obey(r.expect(mpls.MsgPCInitiate), tunnel{id: 1})
	require.NoError(t, <-done)
	owner.edit("ab", topo.Edit{Down: true})
	owner.awaitProblem("pinned", "went down")
	r.quiet()
	listener.until("it has the problem", func() bool { return len(listener.all(stateful.Filter{Troubled: true})) == 1 })

	second := listener.connect('a', tunnel{id: 1, name: "pinned", path: "abd", lspID: 2, flags: mpls.LSPCreate})
	second.quiet()
	assert.Contains(t, listener.get("pinned").Problem, "went down")

	owner.edit("ab", topo.Edit{})
	listener.until("the problem is over", func() bool { return listener.get("pinned").Problem == "" })
}

func TestAnExplicitPathThroughADrainedNodeHasAProblem(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	done := l.create("pinned", "ad", registry.Mandatory(l.ero("abd")))
	lsp := r.obey(r.expect(mpls.MsgPCInitiate), tunnel{id: 1})
	require.NoError(t, <-done)
	l.edit("b", topo.Edit{Drained: true})
	l.awaitProblem("pinned", `node "b" was drained`)

	done = l.update("pinned", bandwidth(gbps))
	r.obey(r.expectUpdate(1, "abd"), lsp)
	require.NoError(t, <-done)
	r.quiet()
	assert.Contains(t, l.get("pinned").Problem, `node "b" was drained`)

	l.edit("a", topo.Edit{Drained: true})
	l.edit("b", topo.Edit{})
	l.until("only an end is drained", func() bool { return l.get("pinned").Problem == "" })
}

func TestADrainThatCutsAnLSPOffIsNamedAsTheCause(t *testing.T) {
	l := newLab(t, "ab:1 bd:1", stateful.Options{})
	l.connect('a')
	for _, drained := range []string{"b", "bd"} {
		l.edit(drained, topo.Edit{Drained: true})
		assert.ErrorContains(t, <-l.create("gold", "ad"), `every way from "a" to "d" is drained or down`)
		l.edit(drained, topo.Edit{})
	}
}

func TestAGroupIsNotBlamedForAnLSPThatIsCutOff(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	l.connect('a', delegated(1, "abd", 0).joining(protection(0)), delegated(2, "acd", 0).joining(protection(association.Protecting)))
	l.edit("d", topo.Edit{Down: true})
	l.awaitProblem("t2", "no links that are up")
}
