package cspf

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// gonumOf copies the links that a demand admits, of a network with no parallel ones.
func gonumOf(network *topo.Snapshot, d *algo.Demand) *simple.WeightedDirectedGraph {
	g := simple.NewWeightedDirectedGraph(0, math.Inf(1))
	for n := range network.Nodes() {
		g.AddNode(simple.Node(n.ID))
	}
	for l := range network.Links() {
		if d.Admits(network, l.ID) {
			g.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(l.From), T: simple.Node(l.To), W: float64(l.TEMetric)})
		}
	}
	return g
}

func gonumCost(g *simple.WeightedDirectedGraph, d *algo.Demand) float64 {
	_, cost := path.DijkstraFromTo(simple.Node(d.Source), simple.Node(d.Destination), g)
	return cost
}

func costOf(a *algo.Answer) float64 {
	if len(a.Results[0].Paths) == 0 {
		return math.Inf(1)
	}
	return float64(a.Results[0].Paths[0].Cost)
}

// workload makes problems between random pairs of a geometric network.
func workload(network *topo.Snapshot, n int, amend func(*rand.Rand, *algo.Problem)) []*algo.Problem {
	rng, problems := rand.New(rand.NewPCG(1, 3)), make([]*algo.Problem, n)
	for i := range problems {
		problems[i] = problemOf(routetest.Pair(rng, network))
		amend(rng, problems[i])
	}
	return problems
}

// BenchmarkSolve runs Solve and gonum's DijkstraFromTo in turns on the same pairs.
// gonum is spared the pruning: its graph has only the links that are admitted.
func BenchmarkSolve(b *testing.B) {
	for _, nodes := range []int{1000, 10_000} {
		network := routetest.Snapshot(b, topotest.Geometric(nodes, 1))
		for _, bandwidth := range []topo.Bandwidth{0, 40 * topo.Gbps} {
			b.Run("nodes="+strconv.Itoa(nodes)+"/bandwidth="+bandwidth.String(), func(b *testing.B) {
				problems := workload(network, 4096, func(_ *rand.Rand, p *algo.Problem) { p.Demands[0].Bandwidth = bandwidth })
				a, baseline, ctx := surveyed(network, topo.MetricTE), gonumOf(network, &problems[0].Demands[0]), b.Context()
				var theirs time.Duration
				turns := 0
				b.ReportAllocs()
				for i := 0; b.Loop(); i++ {
					p := problems[i%len(problems)]
					answer, err := a.Solve(ctx, network, p)
					if err != nil {
						b.Fatal(err)
					}
					if i%251 == 0 {
						b.StopTimer()
						start := time.Now()
						cost := gonumCost(baseline, &p.Demands[0])
						theirs, turns = theirs+time.Since(start), turns+1
						require.Equal(b, cost, costOf(answer))
						b.StartTimer()
					}
				}
				b.ReportMetric(float64(theirs)/float64(turns)/(float64(b.Elapsed())/float64(b.N)), "x-gonum")
			})
		}
	}
}

// BenchmarkConstrained also reports how many answers were cut off, and how many of
// those have no path.
func BenchmarkConstrained(b *testing.B) {
	for _, nodes := range []int{100, 1000, 10_000} {
		network := routetest.Snapshot(b, topotest.Geometric(nodes, 1))
		a := surveyed(network, topo.MetricTE, topo.MetricIGP, topo.MetricHops)
		// A bound lies halfway between the least possible and that of the cheapest path.
		bounded := func(metrics ...topo.Metric) func(*rand.Rand, *algo.Problem) {
			return func(_ *rand.Rand, p *algo.Problem) {
				d := p.Demands[0]
				cheapest := routetest.Solve(b, a, network, p).Results[0].Paths[0].Links
				for _, d.Minimize = range metrics {
					least := routetest.Solve(b, a, network, problemOf(d)).Results[0].Paths[0].Cost
					p.Demands[0].Bounds = append(p.Demands[0].Bounds, algo.Bound{Metric: d.Minimize, Max: (least + network.Cost(cheapest, d.Minimize) + 1) / 2})
				}
			}
		}
		via := func(n int) func(*rand.Rand, *algo.Problem) {
			return func(rng *rand.Rand, p *algo.Problem) {
				for range n {
					p.Demands[0].Include = append(p.Demands[0].Include, algo.Waypoint{Nodes: []topo.NodeID{topo.NodeID(rng.IntN(nodes))}})
				}
			}
		}
		for _, tc := range []struct {
			name  string
			amend func(*rand.Rand, *algo.Problem)
		}{
			{"bounds=1", bounded(topo.MetricIGP)},
			{"bounds=2", bounded(topo.MetricIGP, topo.MetricHops)},
			{"waypoints=1", via(1)},
			{"waypoints=2", via(2)},
			{"waypoints=3", via(3)},
			{"widest", func(_ *rand.Rand, p *algo.Problem) { p.Objective = algo.MaximumResidualPath }},
			{"no-path", func(_ *rand.Rand, p *algo.Problem) { p.Demands[0].Bandwidth = topo.Tbps }},
		} {
			b.Run("nodes="+strconv.Itoa(nodes)+"/"+tc.name, func(b *testing.B) {
				routetest.Measure(b, a, network, workload(network, 256, tc.amend))
			})
		}
	}
}

// BenchmarkFailure reroutes 10,000 LSPs that crossed one failed link, each
// holding the bandwidth of its old path.
func BenchmarkFailure(b *testing.B) {
	db := topo.NewDB()
	require.NoError(b, db.Replace(topotest.Geometric(1000, 1)))
	network := db.Snapshot()
	a, crossing, busiest := surveyed(network, topo.MetricTE), map[topo.LinkID][]*algo.Problem{}, topo.NoLink
	for rng := rand.New(rand.NewPCG(1, 1)); len(crossing[busiest]) < 10_000; {
		p := problemOf(routetest.Pair(rng, network))
		d := &p.Demands[0]
		d.Bandwidth, d.Priority = topo.Mbps, 7
		answer, err := a.Solve(b.Context(), network, p)
		require.NoError(b, err)
		for _, id := range answer.Results[0].Paths[0].Links {
			d.Held = append(d.Held, algo.Hold{Link: id, Bandwidth: d.Bandwidth})
			if crossing[id] = append(crossing[id], p); len(crossing[id]) > len(crossing[busiest]) {
				busiest = id
			}
		}
	}
	require.NoError(b, db.Update(func(tx *topo.Tx) error {
		tx.SetEdit(network.TargetOf(network.Link(busiest)), topo.Edit{Down: true})
		return nil
	}))
	for network = db.Snapshot(); b.Loop(); {
		for _, p := range crossing[busiest] {
			answer, err := a.Solve(b.Context(), network, p)
			if err != nil || slices.Contains(answer.Results[0].Paths[0].Links, busiest) {
				b.Fatal("not rerouted: ", err)
			}
		}
	}
}

// BenchmarkExplosion is the time that the default budget takes to run out.
func BenchmarkExplosion(b *testing.B) {
	network, p := knapsack(b, 60)
	routetest.Measure(b, New(), network, []*algo.Problem{p})
}
