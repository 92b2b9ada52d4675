package algotest_test

import (
	"context"
	"fmt"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/algotest"
	"github.com/pcekit/pcekit/sdk/topo"
)

// fewestHops searches breadth first: its paths are valid, but not the cheapest.
type fewestHops struct{}

func (fewestHops) Info() algo.Info {
	return algo.Info{
		Name: "fewest-hops", Kinds: []algo.Kind{algo.KindPath},
		Constraints: []algo.Constraint{algo.ConstraintBandwidth, algo.ConstraintAffinity},
	}
}

func (fewestHops) Solve(_ context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	d := &p.Demands[0]
	ways := map[topo.NodeID][]topo.LinkID{d.Source: {}}
	for queue := []topo.NodeID{d.Source}; len(queue) > 0; queue = queue[1:] {
		for _, id := range network.Out(queue[0]) {
			if to := network.Link(id).To; ways[to] == nil && d.Admits(network, id) {
				ways[to], queue = append(append([]topo.LinkID{}, ways[queue[0]]...), id), append(queue, to)
			}
		}
	}
	var result algo.Result
	if links := ways[d.Destination]; links != nil {
		result.Paths = []algo.Path{{Links: links, Cost: network.Cost(links, d.Minimize)}}
	}
	return &algo.Answer{Results: []algo.Result{result}}, nil
}

func ExampleCheck() {
	report, err := algotest.Check(context.Background(), fewestHops{}, algotest.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(report.Problems, "problems,", len(report.Failures), "failures; always the best:", report.Suboptimal == 0)
	// Output: 480 problems, 0 failures; always the best: false
}
