package route_test

import (
	"fmt"
	"log"
	"net/netip"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// A link becomes a hop of an ERO, and the hop leads back to the link.
func Example() {
	var n topo.Network
	ams, fra := n.AddNode(topo.Node{Name: "ams"}), n.AddNode(topo.Node{Name: "fra"})
	n.AddDuplex(topo.Link{From: ams, To: fra, FromAddr: netip.MustParseAddr("172.16.0.0"), ToAddr: netip.MustParseAddr("172.16.0.1")})
	network, err := n.Snapshot()
	if err != nil {
		log.Fatal(err)
	}

	hops, _ := route.Hops(network, network.Out(ams), false)
	fmt.Println(hops[0].(*core.IPHop).Prefix)

	links, whole := route.Links(network, ams, hops)
	fmt.Println(network.Node(network.Link(links[0]).To).Name, whole)
	// Output:
	// 172.16.0.1/32
	// fra true
}
