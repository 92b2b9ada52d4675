package stateful_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestBackupPathsAreSentOnlyInTheDialect(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	it := l.item(delegated(1, "abd", gbps))
	it.Backups = []mpls.Path{{ERO: l.ero("aed"), RRO: &core.RRO{Subobjects: l.ero("aed").Subobjects}}}
	r.Send(mpls.MsgPCRpt, it.AppendTo(nil)...)
	r.quiet()
	assert.Equal(t, gbps, l.held("ed"))
	l.reshape("ed", topo.Edit{Down: true})
	r.quiet()
	l.edit("bd", topo.Edit{Down: true})
	assert.Empty(t, r.expectUpdate(1, "acd").Backups)
}

func TestTheDialectNeedsNoEndMarker(t *testing.T) {
	for _, goesOn := range []bool{true, false} {
		l := newLab(t, threeWays, stateful.Options{}, inDialect)
		r := l.open('a', mpls.CapUpdate)
		var err error
		r.Registry, err = r.Registry.With(draft2012.Module())
		require.NoError(t, err)
		r.report(tunnel{id: 1, path: "abd", flags: mpls.LSPSync | mpls.LSPDelegate})
		if goesOn {
			r.report(tunnel{id: 2, path: "acd"})
			require.True(t, l.Routers()[0].Synchronised)
		}
		l.edit("bd", topo.Edit{Down: true})
		r.expectUpdate(1, "acd")
	}
}
