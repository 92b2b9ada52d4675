package steer

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// At each stage of the chain one link is cheap and the other fast, by twice as
// much as at the last, so no list of adjacencies is as good as another.
func TestASearchIsCutOffByItsBudget(t *testing.T) {
	const stages = 20
	var chain topo.Network
	var fast path
	chain.AddNode(topo.Node{Name: "0"})
	for i := range topo.NodeID(stages) {
		chain.AddNode(topo.Node{Name: fmt.Sprint(i + 1)})
		fast = append(fast, topo.LinkID(len(chain.Links)))
		chain.Links = append(chain.Links,
			topo.Link{From: i, To: i + 1, FromInterface: 1, IGPMetric: 1, TEMetric: 1 + 1<<i, Delay: time.Microsecond, AdjacencySID: 24000},
			topo.Link{From: i, To: i + 1, FromInterface: 2, IGPMetric: 1, TEMetric: 1, Delay: (1 + 1<<i) * time.Microsecond, AdjacencySID: 24001})
	}
	network, err := chain.Snapshot()
	require.NoError(t, err)
	d := newDomain(network)
	task := Task{Network: network, Path: fast, Depth: stages - 1, Demand: &algo.Demand{
		Destination: stages, Minimize: topo.MetricTE, Bounds: []algo.Bound{{Metric: topo.MetricDelay, Max: 2 << stages}},
	}}
	_, err = d.Encode(task)
	require.ErrorIs(t, err, ErrBudget)

	task.Depth = stages
	list, err := d.Encode(task)
	require.NoError(t, err, "the next search has a budget of its own")
	assert.Len(t, list, stages)
}
