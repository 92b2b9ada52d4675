package pcc_test

import (
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
)

func TestAProtectionGroupIsOneTunnel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		member := func(name string, group uint16) pcc.LSP {
			lsp := established(name, 2, 9)
			lsp.Head = []registry.Object{registry.Optional(&association.Association{Type: association.TypeProtection, ID: group, Source: host(1)})}
			return lsp
		}
		p := statefulPCE(t, active)
		r := runRouter(t, pcc.RouterOptions{}, []*scriptedPCE{p}, established("alone", 9), member("working", 1), member("other", 2), member("protecting", 1))
		assert.True(t, association.Lists(p.session().PeerOpen().TLVs, association.TypeProtection))
		var got [][2]uint16
		for range 4 {
			ids := p.report().LSP.Identifiers()
			got = append(got, [2]uint16{ids.TunnelID, ids.LSPID})
		}
		assert.Equal(t, [][2]uint16{{1, 1}, {2, 1}, {3, 1}, {2, 2}}, got, "tunnel and LSP IDs")

		// The tunnel lasts as long as any member does.
		require.NoError(t, r.Remove("working"))
		require.NoError(t, r.Remove("other"))
		require.NoError(t, r.Add(member("successor", 1)))
		require.NoError(t, r.Add(member("fresh", 2)))
		got = nil
		for _, lsp := range r.LSPs()[2:] {
			got = append(got, [2]uint16{lsp.TunnelID, lsp.LSPID})
		}
		assert.Equal(t, [][2]uint16{{2, 3}, {6, 1}}, got)
	})
}
