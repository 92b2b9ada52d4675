package networks_test

import (
	"fmt"
	"log"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/examples/networks"
)

func ExampleLoad() {
	file, err := networks.Load(networks.Backbone)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(file.Network.Nodes), "nodes,", len(file.Network.Links)/2, "links")
	// Output: 32 nodes, 54 links
}

func TestEveryNetworkLoads(t *testing.T) {
	require.Contains(t, networks.Names(), networks.Backbone)
	for _, name := range networks.Names() {
		file, err := networks.Load(name)
		require.NoError(t, err)
		_, err = file.Network.Snapshot()
		require.NoError(t, err)
	}
	_, err := networks.Load("atlantis")
	assert.ErrorContains(t, err, "there are backbone")
}

func TestBackboneIsComplete(t *testing.T) {
	file, err := networks.Load(networks.Backbone)
	require.NoError(t, err)
	assert.Empty(t, file.Assumptions)
	s, err := file.Network.Snapshot()
	require.NoError(t, err)
	for n := range s.Nodes() {
		assert.NotZero(t, n.SID, n.Name)
		assert.GreaterOrEqual(t, len(s.Out(n.ID)), 2, "%s needs a second link", n.Name)
	}
	for l := range s.Links() {
		assert.NotZero(t, l.AdjacencySID, s.TargetOf(l))
	}
}
