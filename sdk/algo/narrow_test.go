package algo_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestVerifyFindsWhatALongExclusionNames(t *testing.T) {
	var n topo.Network
	a, b, c := n.AddNode(topo.Node{Name: "a"}), n.AddNode(topo.Node{Name: "b"}), n.AddNode(topo.Node{Name: "c"})
	n.AddDuplex(topo.Link{From: a, To: b})
	n.AddDuplex(topo.Link{From: b, To: c})
	network, err := n.Snapshot()
	require.NoError(t, err)
	verify := func(x algo.Exclusion) error {
		for i := range topo.NodeID(1000) {
			x.Nodes = append(x.Nodes, 10+i)
		}
		links := []topo.LinkID{0, 2}
		p := &algo.Problem{Demands: []algo.Demand{{Source: a, Destination: c, Bidirectional: true, Exclude: []algo.Exclusion{x}}}}
		return algo.Verify(network, p, &algo.Answer{Results: []algo.Result{{Paths: []algo.Path{{Links: links, Cost: network.Cost(links, topo.MetricTE)}}}}})
	}
	assert.NoError(t, verify(algo.Exclusion{}))
	assert.Error(t, verify(algo.Exclusion{Nodes: []topo.NodeID{b}}))
	assert.Error(t, verify(algo.Exclusion{Links: []topo.LinkID{2}}))
	assert.Error(t, verify(algo.Exclusion{Links: []topo.LinkID{3}}), "the way back")
}
