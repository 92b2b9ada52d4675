package diverse

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/pcekit/pcekit/plugins/internal/routetest"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// ducted is a geometric network in which every third node has a duct: a risk
// group that two of its links are in.
func ducted(t testing.TB, nodes int) *topo.Snapshot {
	n, inDuct := topotest.Geometric(nodes, 1), make([]int, nodes)
	for i := 0; i < len(n.Links); i += 2 {
		if l := &n.Links[i]; l.From%3 == 0 && inDuct[l.From] < 2 {
			inDuct[l.From]++
			l.SRLGs = []uint32{uint32(l.From)}
			n.Links[i+1].SRLGs = l.SRLGs
		}
	}
	return routetest.Snapshot(t, n)
}

func BenchmarkSolve(b *testing.B) {
	for _, nodes := range []int{100, 1000} {
		network, a := ducted(b, nodes), New()
		a.(*algorithm).Graph(network).Survey(topo.MetricTE)
		twins := func(rule algo.Diversity) func(*rand.Rand) *algo.Problem {
			return func(rng *rand.Rand) *algo.Problem {
				d := routetest.Pair(rng, network)
				return setOf(rule, d, d)
			}
		}
		strangers := func(rule algo.Diversity) func(*rand.Rand) *algo.Problem {
			return func(rng *rand.Rand) *algo.Problem {
				return setOf(rule, routetest.Pair(rng, network), routetest.Pair(rng, network))
			}
		}
		// Two routers of one site to two of another, as for a dual-homed service.
		neighbours := func(rule algo.Diversity) func(*rand.Rand) *algo.Problem {
			return func(rng *rand.Rand) *algo.Problem {
				d := routetest.Pair(rng, network)
				beside := func(n topo.NodeID) topo.NodeID { return network.Link(network.Out(n)[0]).To }
				return setOf(rule, d, algo.Demand{Source: beside(d.Source), Destination: beside(d.Destination)})
			}
		}
		for _, tc := range []struct {
			name string
			make func(*rand.Rand) *algo.Problem
		}{
			{"pair/link", twins(algo.Diversity{Links: true})},
			{"pair/node", twins(algo.Diversity{Nodes: true})},
			{"pair/srlg", twins(algo.Diversity{SRLGs: true})},
			{"neighbours/link", neighbours(algo.Diversity{Links: true})},
			{"neighbours/node", neighbours(algo.Diversity{Nodes: true})},
			{"strangers/link", strangers(algo.Diversity{Links: true})},
			{"strangers/node", strangers(algo.Diversity{Nodes: true})},
			{"shared=10", func(rng *rand.Rand) *algo.Problem { return crowded(network, rng, 10) }},
			{"shared=50", func(rng *rand.Rand) *algo.Problem { return crowded(network, rng, 50) }},
			{"split", func(rng *rand.Rand) *algo.Problem {
				d := routetest.Pair(rng, network)
				d.Bandwidth = 115 * topo.Gbps
				return splitOf(d, 4, 5)
			}},
		} {
			b.Run("nodes="+strconv.Itoa(nodes)+"/"+tc.name, func(b *testing.B) {
				rng, problems := rand.New(rand.NewPCG(1, 3)), make([]*algo.Problem, 512)
				for i := range problems {
					problems[i] = tc.make(rng)
				}
				routetest.Measure(b, a, network, problems)
			})
		}
	}
}
