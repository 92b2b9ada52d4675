package stateful_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestAFirstPathIsNoMove(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a', tunnel{id: 1, path: "ad", noERO: true}.in(mpls.StateDown))
	for _, step := range [][2]string{{"abd", "set up by the router"}, {"acd", "moved by the router"}} {
		r.report(tunnel{id: 1, path: step[0]})
		assert.Equal(t, step[1], l.get("t1").Reason)
	}
	r.report(tunnel{id: 1, path: "ad", noERO: true}.in(mpls.StateDown))
	assert.Equal(t, "the router reports it down", l.get("t1").Reason)
}

func TestADrainIsNotCalledAConstraint(t *testing.T) {
	l := newLab(t, "ab:1 bd:1", stateful.Options{})
	l.connect('a', delegated(1, "abd", 0))
	for _, drained := range []string{"b", "bd"} {
		moves, err := l.PreviewDrain(t.Context(), []topo.Target{target(drained)})
		require.NoError(t, err)
		assert.Equal(t, "no path: there is no other route that meets its constraints", moves[0].Problem)
	}
}

func TestEndsThatAreCutOffAreSaidToBe(t *testing.T) {
	l := newLab(t, "ab:1 bd:1", stateful.Options{})
	l.connect('a', delegated(1, "abd", 0))
	l.edit("bd", topo.Edit{Down: true})
	l.awaitProblem("t1", "no path")
	assert.Equal(t, `no path: no links that are up lead from "a" to "d"`, l.get("t1").Problem)
}
