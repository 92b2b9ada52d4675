package steer

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// geometric links each of 1,000 random points to its 4 nearest, with length as
// both metrics. A fifth of the links are thin.
func geometric(b *testing.B, r *rand.Rand) *topo.Snapshot {
	var network topo.Network
	points := make([][2]float64, 1000)
	for i := range points {
		points[i] = [2]float64{r.Float64(), r.Float64()}
		network.AddNode(topo.Node{Name: fmt.Sprint(i), SID: uint32(16001 + i)})
	}
	linked := map[[2]int]bool{}
	for i, p := range points {
		length := func(j int) float64 { return math.Hypot(p[0]-points[j][0], p[1]-points[j][1]) }
		near := r.Perm(len(points))
		slices.SortFunc(near, func(a, b int) int { return cmp.Compare(length(a), length(b)) })
		for _, j := range near[1:5] {
			if pair := [2]int{min(i, j), max(i, j)}; !linked[pair] {
				linked[pair] = true
				metric := 1 + uint32(1000*length(j))
				network.AddDuplex(topo.Link{From: topo.NodeID(i), To: topo.NodeID(j), IGPMetric: metric, TEMetric: metric, Bandwidth: topo.Bandwidth(1 + r.IntN(5))})
			}
		}
	}
	for i := range network.Links {
		network.Links[i].AdjacencySID = uint32(24000 + i)
	}
	snapshot, err := network.Snapshot()
	require.NoError(b, err)
	return snapshot
}

// shortest reads a cheapest path off the search's own distances.
func shortest(d *Domain, t Task) (p path) {
	s := newSearch(len(d.nodes), d.linkSpan)
	s.Domain = d
	s.begin(t)
	s.measure(unreachable)
	for at := t.Demand.Source; at != t.Demand.Destination && s.togo[at] != unreachable; {
		for _, a := range d.leaving(at) {
			if s.admits(a.link) && s.togo[a.peer]+t.Network.Link(a.link).Cost(t.Demand.Minimize) == s.togo[at] {
				p, at = append(p, a.link), a.peer
				break
			}
		}
	}
	return p
}

func BenchmarkEncode(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 1))
	network := geometric(b, r)
	for _, c := range []struct {
		name      string
		bandwidth topo.Bandwidth
		depth     int
		// failEvery is how many lists are made before the IGP's routes are forgotten.
		failEvery int
	}{
		{"unconstrained", 0, 10, math.MaxInt},
		{"unconstrained-after-failure", 0, 10, 1000},
		{"pruned-depth-10", 2, 10, math.MaxInt},
		{"pruned-depth-10-after-failure", 2, 10, 1000},
		{"pruned-depth-4", 2, 4, math.MaxInt},
	} {
		b.Run(c.name, func(b *testing.B) {
			d := newDomain(network)
			var tasks []Task
			for len(tasks) < 1000 {
				t := Task{Network: network, Depth: c.depth, Demand: &algo.Demand{
					Source: topo.NodeID(r.IntN(1000)), Destination: topo.NodeID(r.IntN(1000)), Bandwidth: c.bandwidth,
				}}
				if t.Path = shortest(d, t); t.Path != nil {
					tasks = append(tasks, t)
				}
			}
			done, found := 0, 0
			for b.Loop() {
				if done++; done%c.failEvery == 0 {
					d = newDomain(network)
				}
				if _, err := d.Encode(tasks[done%len(tasks)]); err == nil {
					found++
				}
			}
			b.ReportMetric(float64(found)/float64(done), "found/op")
		})
	}
}
