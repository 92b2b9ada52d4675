package tree_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pcekit/pcekit/plugins/tree"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Each leaf is nearest by its own link, but the cheapest tree shares one.
func ExampleNew() {
	var n topo.Network
	ams, fra, muc := n.AddNode(topo.Node{Name: "ams"}), n.AddNode(topo.Node{Name: "fra"}), n.AddNode(topo.Node{Name: "muc"})
	n.AddDuplex(topo.Link{From: ams, To: fra, TEMetric: 10})
	n.AddDuplex(topo.Link{From: ams, To: muc, TEMetric: 12})
	n.AddDuplex(topo.Link{From: fra, To: muc, TEMetric: 5})
	network, err := n.Snapshot()
	if err != nil {
		log.Fatal(err)
	}

	demand := algo.Demand{Source: ams, Destination: topo.NoNode, Tree: &algo.Tree{Leaves: []topo.NodeID{fra, muc}}}
	for _, objective := range []algo.Objective{algo.ShortestPathTree, algo.MinimumCostTree} {
		answer, err := tree.New().Solve(context.Background(), network, &algo.Problem{
			Kind: algo.KindTree, Objective: objective, Demands: []algo.Demand{demand},
		})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("cost", answer.Results[0].Paths[0].Cost)
	}
	// Output:
	// cost 22
	// cost 15
}
