package diverse_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pcekit/pcekit/plugins/diverse"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

func ExampleNew() {
	var n topo.Network
	ams, bru, par := n.AddNode(topo.Node{Name: "ams"}), n.AddNode(topo.Node{Name: "bru"}), n.AddNode(topo.Node{Name: "par"})
	n.AddDuplex(topo.Link{From: ams, To: bru, TEMetric: 17})
	n.AddDuplex(topo.Link{From: bru, To: par, TEMetric: 26})
	n.AddDuplex(topo.Link{From: ams, To: par, TEMetric: 50})
	network, err := n.Snapshot()
	if err != nil {
		log.Fatal(err)
	}

	d := algo.Demand{Source: ams, Destination: par}
	answer, err := diverse.New().Solve(context.Background(), network, &algo.Problem{
		Kind:      algo.KindSet,
		Demands:   []algo.Demand{d, d},
		Diversity: []algo.Diversity{{Demands: []int{0, 1}, Nodes: true}},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range answer.Results {
		fmt.Println("cost", r.Paths[0].Cost)
	}
	// Output:
	// cost 43
	// cost 50
}
