package pce_test

import (
	"context"
	"fmt"
	"net"
	"net/netip"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

// A PCE with a policy of its own, and a router that asks it for a path.
func Example() {
	ams, fra := netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")
	var network topo.Network
	network.AddDuplex(topo.Link{
		From:   network.AddNode(topo.Node{Name: "ams", RouterID: ams}),
		To:     network.AddNode(topo.Node{Name: "fra", RouterID: fra}),
		ToAddr: netip.MustParseAddr("172.16.0.1"), Bandwidth: 100 * topo.Gbps,
	})
	policy := pce.Hooks{Name: "policy", Admit: func(_ context.Context, r *pce.Request) error {
		fmt.Println("asked from", r.Network.Node(r.Demand.Source).Name)
		return nil
	}}
	server, err := pce.New(pce.Options{Algorithms: []algo.Algorithm{cspf.New()}, Extensions: []pce.Extension{policy}})
	check(err)
	check(server.Topology().Replace(&network))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- server.Serve(ctx, listener) }()

	router, err := pcc.Dial(ctx, listener.Addr().String(), pcc.Options{})
	check(err)
	reply, err := router.Request(ctx, registry.Mandatory(&core.EndPoints{Source: ams, Destination: fra}))
	check(err)
	fmt.Println("first hop", registry.First[core.ERO](reply.Objects).Subobjects[0].(*core.IPHop).Prefix)

	router.Close()
	stop()
	check(<-stopped)
	// Output:
	// asked from ams
	// first hop 172.16.0.1/32
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
