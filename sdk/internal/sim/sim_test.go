package sim_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/loopback"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

const nodes = 12

func network(t *testing.T) *topo.DB {
	db := topo.NewDB()
	require.NoError(t, db.Replace(topotest.Geometric(nodes, 1)))
	return db
}

func startPCE(t *testing.T, extensions ...pce.Extension) *pcetest.Server {
	server := pcetest.Start(t, topotest.Geometric(nodes, 1), pce.Options{Algorithms: []algo.Algorithm{cspf.New()}, Extensions: extensions})
	if !loopback.Reaches(server.Addr) {
		t.Skip("this system has one loopback address")
	}
	return server
}

func run(t *testing.T, cfg sim.Config) *sim.Sim {
	s, err := sim.New(cfg)
	require.NoError(t, err)
	done := make(chan error)
	go func() { done <- s.Run(t.Context()) }()
	t.Cleanup(func() { assert.NoError(t, <-done) })
	return s
}

func awaitStatus(t *testing.T, s *sim.Sim, want sim.Status) {
	t.Helper()
	require.EventuallyWithT(t, func(c *assert.CollectT) { assert.Equal(c, want, s.Status()) }, pcetest.Patience, 5*time.Millisecond)
}

func linksOf(network *topo.Snapshot, lsp sim.LSP) []topo.LinkID {
	links, _ := route.Links(network, network.NodeByName(lsp.Node).ID, lsp.ERO.Subobjects)
	return links
}

func TestRoutersGetPathsFromAStatelessPCE(t *testing.T) {
	server, snapshot := startPCE(t), network(t).Snapshot()
	lsps, err := sim.Seeded(snapshot, sim.Seed{PerNode: 3, Bandwidth: 1000})
	require.NoError(t, err)
	s := run(t, sim.Config{Network: snapshot, LSPs: lsps, Router: pcc.RouterOptions{PCEs: []pcc.PCE{{Address: server.Addr}}}})
	awaitStatus(t, s, sim.Status{Routers: nodes, Sessions: nodes, Wanted: nodes, LSPs: 3 * nodes, Up: 3 * nodes})
	for _, lsp := range s.LSPs() {
		links := linksOf(snapshot, lsp)
		assert.Equal(t, lsp.Destination, snapshot.Node(snapshot.Link(links[len(links)-1]).To).RouterID)
	}
}

func TestLinkFailureBreaksTheLSPsOnIt(t *testing.T) {
	db := network(t)
	before := db.Snapshot()
	seed := sim.Seed{PerNode: 10, Established: true, Number: 7}
	lsps, err := sim.Seeded(before, seed)
	require.NoError(t, err)
	again, _ := sim.Seeded(before, seed)
	require.Equal(t, lsps, again)
	s, err := sim.New(sim.Config{Network: before, LSPs: lsps, Router: pcc.RouterOptions{PCEs: []pcc.PCE{{Address: "127.0.0.1"}}}})
	require.NoError(t, err)
	assert.Zero(t, s.SetNetwork(before))

	broken := before.Link(linksOf(before, lsps[0])[0])
	require.NoError(t, db.Update(func(tx *topo.Tx) error {
		link := *broken
		link.Down = true
		tx.SetLink(link)
		return nil
	}))
	assert.Positive(t, s.SetNetwork(db.Snapshot()))
	for _, lsp := range s.LSPs() {
		if lsp.State == mpls.StateDown {
			assert.Contains(t, linksOf(before, lsp), broken.ID)
		} else {
			assert.NotContains(t, linksOf(before, lsp), broken.ID)
		}
	}
}

func TestDataPlane(t *testing.T) {
	snapshot := network(t).Snapshot()
	var signal pcc.SignalFunc
	_, err := sim.New(sim.Config{
		Network: snapshot, Nodes: []string{"n0"}, Router: pcc.RouterOptions{PCEs: []pcc.PCE{{Address: "127.0.0.1"}}},
		Equip: []func(*topo.Node, *pcc.RouterOptions){func(_ *topo.Node, rc *pcc.RouterOptions) { signal = rc.Signal }},
	})
	require.NoError(t, err)
	link := snapshot.Link(snapshot.Out(0)[0])
	lsp := pcc.LSP{Destination: snapshot.Node(link.To).RouterID, TLVs: []registry.TLV{&mpls.Binding{Empty: true}}}
	lsp.ERO = &core.ERO{Subobjects: []registry.Subobject{core.StrictHop(link.ToAddr)}}
	up, err := signal(context.Background(), pcc.LSP{}, lsp)
	require.NoError(t, err)
	_, bound := sr.BindingLabel(&mpls.LSP{TLVs: up.TLVs})
	assert.True(t, bound)

	lsp.Destination = snapshot.Node(0).RouterID
	_, err = signal(context.Background(), pcc.LSP{}, lsp)
	var failure *pcc.SignalError
	require.ErrorAs(t, err, &failure)
	rsvp, _ := failure.RSVP.Parse()
	assert.Equal(t, mpls.RSVPError{Node: snapshot.Node(link.To).RouterID, Code: 24, Value: 5}, rsvp)
}

func TestDemandsBecomeLSPs(t *testing.T) {
	snapshot := network(t).Snapshot()
	lsps, err := sim.FromDemands(snapshot, []topofile.Demand{
		{Name: "d", From: "n0", To: "n1", Bandwidth: 8000}, {Name: "d", From: "n0", To: "n1"}, {From: "n2", To: "n2"},
	})
	require.NoError(t, err)
	require.Len(t, lsps, 2)
	rate, _ := lsps[0].Bandwidth()
	assert.Equal(t, []any{"d", "n0-n1-1", core.ByteRate(1000)}, []any{lsps[0].Name, lsps[1].Name, rate})
	_, err = sim.FromDemands(snapshot, []topofile.Demand{{From: "n0", To: "nowhere"}})
	assert.ErrorContains(t, err, "nowhere")
}
