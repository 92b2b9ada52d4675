package stateful_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestADryRunKeepsAGroupApart(t *testing.T) {
	const hub = "ag:1 gd:1 bg:1 ge:1 ac:5 bc:5 cf:1 fd:5 fe:5"
	for name, c := range map[string]struct {
		links string
		want  []string
	}{
		"one way round":  {hub, []string{"acfd", ""}},
		"two ways round": {hub + " be:20", []string{"acfd", "be"}},
		"the first move is in the way of the second": {hub + " ad:20", []string{"ad", "bcfe"}},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, c.links, stateful.Options{})
			strict := disjoint(association.DisjointLinks | association.DisjointStrict)
			a, b := l.connect('a', delegated(1, "agd", gbps).joining(strict)), l.connect('b', delegated(2, "bge", gbps).joining(strict))
			l.settle()
			moves, err := l.PreviewDrain(t.Context(), []topo.Target{target("g")})
			require.NoError(t, err)
			var paths []string
			for _, m := range moves {
				paths = append(paths, l.text(m.To))
				assert.Equal(t, m.Moved, m.Problem == "", m.Problem)
			}
			assert.Equal(t, c.want, paths)
			a.quiet()
			b.quiet()
		})
	}
}
