package topotest_test

import (
	"fmt"
	"log"

	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func ExampleGeometric() {
	network, err := topotest.Geometric(1000, 1).Snapshot()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(network.NumNodes(), network.Node(7).Name, network.Node(7).RouterID)
	// Output: 1000 n7 10.0.0.8
}
