package diverse

import (
	"math"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// placement is a path for each demand of a set. A nil path is not yet placed.
type placement [][]topo.LinkID

// measure is a sum over the paths of a set.
type measure struct {
	metric topo.Metric
	// own replaces metric with the one that each demand minimises.
	own bool
	// weighted multiplies each path's metric by its bandwidth.
	weighted bool
}

func cumulativeCost() measure { return measure{own: true} }
func consumption() measure    { return measure{metric: topo.MetricHops, weighted: true} }

func (m measure) metricOf(d *algo.Demand) topo.Metric {
	if m.own {
		return d.Minimize
	}
	return m.metric
}

func (m measure) weightOf(d *algo.Demand) float64 {
	if m.weighted {
		return float64(d.Bandwidth)
	}
	return 1
}

// total is a bound on a measure.
type total struct {
	measure
	max float64
}

func totalsOf(p *algo.Problem) (totals []total) {
	for _, b := range p.Bounds {
		totals = append(totals, total{measure{metric: b.Metric}, float64(b.Max)})
	}
	if p.MaxConsumption > 0 {
		totals = append(totals, total{consumption(), float64(p.MaxConsumption)})
	}
	return totals
}

// part is what the path of demand i adds to a measure.
func (s *set) part(m measure, i int, links []topo.LinkID) float64 {
	d := &s.p.Demands[i]
	return m.weightOf(d) * float64(s.g.Network.Cost(links, m.metricOf(d)))
}

func (s *set) sum(m measure, paths placement) (sum float64) {
	for i, links := range paths {
		sum += s.part(m, i, links)
	}
	return sum
}

// share turns what is left of a total into a bound on the path of demand i.
func (s *set) share(t total, i int, left float64) algo.Bound {
	const most = 1 << 60
	b := algo.Bound{Metric: t.metric, Max: most}
	if weight := t.weightOf(&s.p.Demands[i]); weight > 0 {
		b.Max = int64(max(-1, min(most, math.Floor(left/weight))))
	}
	return b
}

// exceeded returns a total that the paths break, or nil.
func (s *set) exceeded(paths placement) *total {
	for k := range s.totals {
		if t := &s.totals[k]; s.sum(t.measure, paths) > t.max {
			return t
		}
	}
	return nil
}
