package sim_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce/sr"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func startStateful(t *testing.T) (*pcetest.Server, *stateful.Extension) {
	segments := sr.New()
	lsps := stateful.New(stateful.Options{Technologies: []stateful.Technology{segments}})
	return startPCE(t, lsps, segments), lsps
}

func TestRerouteInitiationAndFailover(t *testing.T) {
	first, firstLSPs := startStateful(t)
	second, secondLSPs := startStateful(t)
	before := first.Topology().Snapshot()
	lsps, err := sim.Seeded(before, sim.Seed{PerNode: 4, Bandwidth: 1000, SRShare: 0.3})
	require.NoError(t, err)
	lsps = lsps[4:] // The PCE must know n0 by its speaker ID alone.
	s := run(t, sim.Config{Network: before, LSPs: lsps, Router: pcc.RouterOptions{
		PCEs: []pcc.PCE{{Address: first.Addr}, {Address: second.Addr}}, RedelegationTimeout: -1,
	}})
	n := len(lsps)
	awaitStatus(t, s, sim.Status{Routers: nodes, Sessions: 2 * nodes, Wanted: 2 * nodes, LSPs: n, Up: n, Delegated: n})
	eventually := func(condition func(*assert.CollectT)) {
		t.Helper()
		require.EventuallyWithT(t, condition, pcetest.Patience, 10*time.Millisecond)
	}
	agrees := func(pce *stateful.Extension) {
		t.Helper()
		eventually(func(c *assert.CollectT) {
			assert.Equal(c, []int{n, n}, []int{s.Status().LSPs, s.Status().Up})
			for _, lsp := range s.LSPs() {
				seen, err := pce.Get(stateful.Ref{Router: lsp.Node, Name: lsp.Name})
				require.NoError(c, err)
				require.Len(c, seen.Paths, 1)
				assert.Equal(c, lsp.LSPID, seen.Paths[0].LSPID)
				assert.Equal(c, lsp.ERO, registry.First[core.ERO](seen.Paths[0].Report))
			}
		})
	}
	agrees(firstLSPs)

	victim := s.LSPs()[slices.IndexFunc(s.LSPs(), func(l sim.LSP) bool { return l.Setup == mpls.SetupRSVP })]
	broken := *before.Link(linksOf(before, victim)[0])
	broken.Down = true
	for _, server := range []*pcetest.Server{second, first} {
		require.NoError(t, server.Topology().Update(func(tx *topo.Tx) error { tx.SetLink(broken); return nil }))
	}
	s.SetNetwork(first.Topology().Snapshot())
	eventually(func(c *assert.CollectT) {
		for _, lsp := range s.LSPs() {
			assert.Equal(c, mpls.StateUp, lsp.State, lsp.Name)
			if lsp.Setup == mpls.SetupRSVP {
				assert.NotContains(c, linksOf(before, lsp), broken.ID)
			}
		}
	})

	ends := registry.Mandatory(&core.EndPoints{Source: before.Node(0).RouterID, Destination: before.Node(5).RouterID})
	_, err = firstLSPs.Create(t.Context(), stateful.Intent{Name: "created", Request: []registry.Object{ends}})
	require.NoError(t, err)
	n++
	agrees(firstLSPs)
	agrees(secondLSPs)

	first.Stop()
	awaitStatus(t, s, sim.Status{Routers: nodes, Sessions: nodes, Wanted: 2 * nodes, LSPs: n, Up: n, Delegated: n, Initiated: 1})
	eventually(func(c *assert.CollectT) {
		for _, lsp := range s.LSPs() {
			assert.Equal(c, second.Addr, lsp.DelegatedTo)
		}
	})
	agrees(secondLSPs)
}
