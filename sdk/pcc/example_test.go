package pcc_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"net/netip"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

const triangle = `
nodes:
  - {name: ams, router_id: 10.0.0.1}
  - {name: fra, router_id: 10.0.0.2}
  - {name: par, router_id: 10.0.0.3}
links:
  - {from: ams, to: fra, bandwidth: 1Gbps}
  - {from: ams, to: par, bandwidth: 10Gbps}
  - {from: par, to: fra, bandwidth: 10Gbps}
`

// startPCE serves the triangle until ctx ends, and returns its address.
func startPCE(ctx context.Context) string {
	file, err := topofile.Parse("triangle.yaml", []byte(triangle))
	if err != nil {
		log.Fatal(err)
	}
	db := topo.NewDB()
	if err := db.Replace(file.Network); err != nil {
		log.Fatal(err)
	}
	server, err := pce.New(pce.Options{Topology: db, Algorithms: []algo.Algorithm{cspf.New()}})
	if err != nil {
		log.Fatal(err)
	}
	ln, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	go func() { _ = server.Serve(ctx, ln) }()
	return ln.Addr().String()
}

func ExampleClient_Request() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	ams, fra := netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")
	address := startPCE(ctx)

	client, err := pcc.Dial(ctx, address, pcc.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()

	reply, err := client.Request(ctx,
		registry.Mandatory(&core.EndPoints{Source: ams, Destination: fra}),
		registry.Mandatory(&core.Bandwidth{Rate: core.RateFromBits(2e9)}))
	if err != nil {
		log.Fatal(err)
	}
	for _, path := range reply.Paths() { // none if reply.NoPath() != nil
		for _, hop := range path.ERO.Subobjects {
			fmt.Println(hop.(*core.IPHop).Prefix.Addr())
		}
	}
	// Output:
	// 10.0.0.3
	// 10.0.0.2
}

func ExampleRouter() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	ams, fra := netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")
	address := startPCE(ctx)

	router, err := pcc.NewRouter(pcc.RouterOptions{
		PCEs:     []pcc.PCE{{Address: address}},
		RouterID: ams,
		Changed: func(lsp pcc.LSP, removed bool) {
			fmt.Println(lsp.Name, lsp.State)
			if lsp.State == mpls.StateUp {
				cancel()
			}
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	if err := router.Add(pcc.LSP{Name: "to-fra", Destination: fra, Delegate: true}); err != nil {
		log.Fatal(err)
	}
	if err := router.Run(ctx); err != nil {
		log.Fatal(err)
	}
	// Output:
	// to-fra down
	// to-fra up
}
