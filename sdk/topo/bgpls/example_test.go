package bgpls_test

import (
	"fmt"
	"net/netip"

	"github.com/pcekit/pcekit/sdk/topo/bgpls"
)

// Check finds wrong settings before the source is handed to a server, or run.
func ExampleSource_Check() {
	source := &bgpls.Source{
		AS:    65000,
		Peers: []bgpls.Peer{{Address: netip.MustParseAddr("192.0.2.1")}},
	}
	fmt.Println(source.Check())
	source.RouterID = netip.MustParseAddr("192.0.2.100")
	fmt.Println(source.Check())
	// Output:
	// BGP-LS needs an IPv4 address as its router ID
	// <nil>
}
