package cspf_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

func ExampleNew() {
	var n topo.Network
	ams, fra := n.AddNode(topo.Node{Name: "ams"}), n.AddNode(topo.Node{Name: "fra"})
	n.AddDuplex(topo.Link{From: ams, To: fra, TEMetric: 10, Bandwidth: 40 * topo.Gbps})
	network, err := n.Snapshot()
	if err != nil {
		log.Fatal(err)
	}

	answer, err := cspf.New().Solve(context.Background(), network, &algo.Problem{
		Kind:    algo.KindPath,
		Demands: []algo.Demand{{Source: ams, Destination: fra, Bandwidth: 100 * topo.Gbps}},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range answer.Results[0].Causes {
		fmt.Println("no path:", c.Constraint, "would have to be", topo.Bandwidth(c.Feasible))
	}
	// Output: no path: bandwidth would have to be 40Gbps
}
