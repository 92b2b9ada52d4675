package host_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/topo"
)

// firstLink takes the first link from the source, wherever it leads.
type firstLink struct{}

func (firstLink) Info() algo.Info { return algo.Info{Kinds: []algo.Kind{algo.KindPath}} }

func (firstLink) Solve(_ context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	links := network.Out(p.Demands[0].Source)[:1]
	path := algo.Path{Links: links, Cost: network.Cost(links, p.Demands[0].Minimize)}
	return &algo.Answer{Results: []algo.Result{{Paths: []algo.Path{path}}}}, nil
}

func Example() {
	var n topo.Network
	ams, fra, par := n.AddNode(topo.Node{Name: "ams"}), n.AddNode(topo.Node{Name: "fra"}), n.AddNode(topo.Node{Name: "par"})
	n.AddDuplex(topo.Link{From: ams, To: fra, TEMetric: 10})
	ctx, db := context.Background(), topo.NewDB()
	if err := db.Replace(&n); err != nil {
		log.Fatal(err)
	}

	h := host.New(db, host.Options{Bundled: algo.Bundle{"first": func() algo.Algorithm { return firstLink{} }}})
	defer h.Close()
	if err := h.Load(ctx, host.Plugin{Name: "first", InProcess: true}); err != nil {
		log.Fatal(err)
	}
	for _, to := range []topo.NodeID{fra, par} {
		problem := &algo.Problem{Kind: algo.KindPath, Demands: []algo.Demand{{Source: ams, Destination: to}}}
		if outcome, err := h.Solve(ctx, problem, host.SolveOptions{}); err != nil {
			fmt.Println(err)
		} else {
			fmt.Println("cost", outcome.Answer.Results[0].Paths[0].Cost)
		}
	}
	// Output:
	// cost 10
	// no algorithm is available: first: the answer was rejected: the path ends at "fra", not at the destination
}
