package optical_test

import (
	"container/heap"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/pcekit/pcekit/plugins/optical"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

const (
	continentalNodes = 75
	channels         = 96
)

// continental has 75 nodes, and 96 channels of which each is in use on each link
// with the given chance.
func continental(tb testing.TB, use float64) *topo.DB {
	n, dice := topotest.Geometric(continentalNodes, 1), rand.New(rand.NewPCG(1, 1))
	for i := range n.Links {
		var free []int16
		for c := range int16(channels) {
			if dice.Float64() >= use {
				free = append(free, c-channels/2)
			}
		}
		n.Links[i].Layer = &topo.Layer{Grid: topo.GridDWDM, Free: topo.Slots(free...)}
	}
	db := topo.NewDB()
	require.NoError(tb, db.Replace(n))
	return db
}

func randomLightpath(dice *rand.Rand) algo.Demand {
	from := dice.IntN(continentalNodes)
	return lightpath(topo.NodeID(from), topo.NodeID((from+1+dice.IntN(continentalNodes-1))%continentalNodes))
}

func lightpaths(count int) []algo.Problem {
	dice, problems := rand.New(rand.NewPCG(2, 2)), make([]algo.Problem, count)
	for i := range problems {
		problems[i] = algo.Problem{Kind: algo.KindCircuit, Demands: []algo.Demand{randomLightpath(dice)}}
	}
	return problems
}

// layered is the baseline: a gonum graph for each wavelength, built in advance.
type layered []*simple.WeightedDirectedGraph

func newLayered(network *topo.Snapshot) layered {
	graphs := make(layered, channels)
	for c := range graphs {
		graphs[c] = simple.NewWeightedDirectedGraph(0, math.Inf(1))
		for n := range network.Nodes() {
			graphs[c].AddNode(simple.Node(n.ID))
		}
		for l := range network.Links() {
			if l.FreeSlots().Has(int16(c - channels/2)) {
				graphs[c].SetWeightedEdge(simple.WeightedEdge{F: simple.Node(l.From), T: simple.Node(l.To), W: float64(l.TEMetric)})
			}
		}
	}
	return graphs
}

func (graphs layered) cheapest(d *algo.Demand) int64 {
	best := math.Inf(1)
	for _, g := range graphs {
		_, cost := path.DijkstraFromTo(simple.Node(d.Source), simple.Node(d.Destination), g)
		best = min(best, cost)
	}
	if math.IsInf(best, 1) {
		return -1
	}
	return int64(best)
}

func TestEqualsGonumOnEveryWavelength(t *testing.T) {
	network := continental(t, 0.6).Snapshot()
	baseline, a := newLayered(network), optical.New()
	for _, p := range lightpaths(200) {
		require.Equal(t, baseline.cheapest(&p.Demands[0]), total(solve(t, a, network, &p)))
	}
}

// BenchmarkLightpath includes the requests that are blocked, and finding why.
func BenchmarkLightpath(b *testing.B) {
	network, problems := continental(b, 0.6).Snapshot(), lightpaths(1000)
	baseline, a := newLayered(network), optical.New()
	began := time.Now()
	for i := range problems {
		baseline.cheapest(&problems[i].Demands[0])
	}
	each := time.Since(began) / time.Duration(len(problems))
	b.ReportAllocs()
	lit := 0
	for i := 0; b.Loop(); i++ {
		answer, err := a.Solve(b.Context(), network, &problems[i%len(problems)])
		if err != nil {
			b.Fatal(err)
		}
		lit += len(answer.Results[0].Paths)
	}
	b.ReportMetric(float64(each)*float64(b.N)/float64(b.Elapsed()), "x-gonum")
	b.ReportMetric(100*float64(lit)/float64(b.N), "%lit")
}

// BenchmarkHarder is BenchmarkLightpath with one thing added.
func BenchmarkHarder(b *testing.B) {
	for _, c := range []struct {
		name       string
		converters bool
		change     func(p *algo.Problem, d *algo.Demand)
	}{
		{"converters", true, func(*algo.Problem, *algo.Demand) {}},
		{"bidirectional", false, func(_ *algo.Problem, d *algo.Demand) { d.Bidirectional = true }},
		{"waypoint", false, func(_ *algo.Problem, d *algo.Demand) {
			d.Include = []algo.Waypoint{{Nodes: []topo.NodeID{(d.Source + d.Destination) % continentalNodes}}}
		}},
		{"pair", false, func(p *algo.Problem, d *algo.Demand) {
			p.Demands, p.Diversity = append(p.Demands, *d), []algo.Diversity{{Demands: []int{0, 1}, Nodes: true, SRLGs: true}}
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			db, problems, a := continental(b, 0.6), lightpaths(1000), optical.New()
			require.NoError(b, db.Update(func(tx *topo.Tx) error {
				for n := range db.Snapshot().Nodes() {
					node := *n
					node.Converter = c.converters && n.ID%8 == 0
					tx.SetNode(node)
				}
				return nil
			}))
			for i := range problems {
				c.change(&problems[i], &problems[i].Demands[0])
			}
			cutOff := 0
			for i := 0; b.Loop(); i++ {
				answer, err := a.Solve(b.Context(), db.Snapshot(), &problems[i%len(problems)])
				if err != nil {
					b.Fatal(err)
				}
				if answer.CutOff {
					cutOff++
				}
			}
			b.ReportMetric(100*float64(cutOff)/float64(b.N), "%cut-off")
		})
	}
}

type call struct {
	ends float64
	path algo.Path
}

type calls []call

func (c calls) Len() int           { return len(c) }
func (c calls) Less(i, j int) bool { return c[i].ends < c[j].ends }
func (c calls) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }
func (c *calls) Push(x any)        { *c = append(*c, x.(call)) }
func (c *calls) Pop() (last any) {
	last, *c = (*c)[len(*c)-1], (*c)[:len(*c)-1]
	return last
}

// blocking offers Poisson traffic between random pairs to an empty network, and
// returns the share of calls that find no lightpath once it has warmed up.
func blocking(tb testing.TB, policy algo.Assignment, erlangs float64, count int) float64 {
	db, a, dice := continental(tb, 0), optical.New(), rand.New(rand.NewPCG(3, 3))
	use := func(path algo.Path, change func(used, slots topo.SlotSet) topo.SlotSet) {
		network := db.Snapshot()
		require.NoError(tb, db.Update(func(tx *topo.Tx) error {
			for i, id := range path.Links {
				var used topo.SlotSet
				if usage := network.Link(id).Usage; usage != nil {
					used = usage.Slots
				}
				tx.SetUsage(id, topo.Usage{Slots: change(used, path.Slots[i])})
			}
			return nil
		}))
	}
	var active calls
	now, blocked := 0.0, 0
	for i := -5 * int(erlangs); i < count; i++ {
		for now += dice.ExpFloat64() / erlangs; len(active) > 0 && active[0].ends <= now; {
			use(heap.Pop(&active).(call).path, topo.SlotSet.Without)
		}
		d, ends := randomLightpath(dice), now+dice.ExpFloat64()
		d.Circuit.Assignment = policy
		if paths := solve(tb, a, db.Snapshot(), &algo.Problem{Demands: []algo.Demand{d}}).Results[0].Paths; len(paths) > 0 {
			use(paths[0], topo.SlotSet.Union)
			heap.Push(&active, call{ends, paths[0]})
		} else if i >= 0 {
			blocked++
		}
	}
	return float64(blocked) / float64(count)
}

func BenchmarkBlocking(b *testing.B) {
	for _, erlangs := range []float64{900, 1000, 1100, 1200, 1500, 1800} {
		for _, policy := range []algo.Assignment{algo.FirstFit, algo.LeastUsed, algo.MostUsed} {
			b.Run(fmt.Sprintf("%v/%v", erlangs, policy), func(b *testing.B) {
				var share float64
				for b.Loop() {
					share = blocking(b, policy, erlangs, 20000)
				}
				b.ReportMetric(100*share, "%blocked")
			})
		}
	}
}
