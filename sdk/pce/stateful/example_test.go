package stateful_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"net/netip"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A controller creates an LSP on a router, and sees it move when a link fails.
func Example() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()

	var n topo.Network
	from, to := netip.MustParseAddr("127.0.0.1"), netip.MustParseAddr("10.0.0.2")
	ams := n.AddNode(topo.Node{Name: "ams", RouterID: from})
	fra := n.AddNode(topo.Node{Name: "fra", RouterID: to})
	par := n.AddNode(topo.Node{Name: "par", RouterID: netip.MustParseAddr("10.0.0.3")})
	for _, ends := range [][2]topo.NodeID{{ams, fra}, {ams, par}, {par, fra}} {
		n.AddDuplex(topo.Link{From: ends[0], To: ends[1], TEMetric: 10, Bandwidth: 10 * topo.Gbps})
	}

	lsps := stateful.New(stateful.Options{})
	server, err := pce.New(pce.Options{Algorithms: []algo.Algorithm{cspf.New()}, Extensions: []pce.Extension{lsps}})
	check(err)
	check(server.Topology().Replace(&n))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	events := server.Subscribe(ctx)
	go func() { check(server.Serve(ctx, listener)) }()

	router, err := pcc.NewRouter(pcc.RouterOptions{RouterID: from, PCEs: []pcc.PCE{{Address: listener.Addr().String()}}})
	check(err)
	go func() { _ = router.Run(ctx) }()
	for event := range events {
		if event.Topic == stateful.Topic && event.Action == "synchronised" {
			break
		}
	}

	lsp, err := lsps.Create(ctx, stateful.Intent{Name: "gold", Request: []registry.Object{
		registry.Mandatory(&core.EndPoints{Source: from, Destination: to}),
		registry.Mandatory(&core.Bandwidth{Rate: core.RateFromBits(2e9)}),
	}})
	check(err)
	fmt.Println(lsp.Name, lsp.Bandwidth, "hops:", len(lsp.Links()))

	changes, err := lsps.Watch(ctx, stateful.Filter{Name: "gold"})
	check(err)
	check(server.Topology().Update(func(tx *topo.Tx) error {
		tx.SetEdit(topo.Target{Node: "ams", To: "fra"}, topo.Edit{Down: true})
		return nil
	}))
	for change := range changes {
		if len(change.LSP.Links()) == 2 {
			fmt.Println("hops: 2, because", change.LSP.Reason)
			break
		}
	}
	// Output:
	// gold 2Gbps hops: 1
	// hops: 2, because link "ams" to "fra" went down
}
