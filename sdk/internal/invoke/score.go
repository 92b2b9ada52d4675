package invoke

import (
	"cmp"
	"iter"
	"math"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Score is how good an answer is. Less is better, in the order of the fields.
type Score struct {
	Unplaced, Unreached, BrokenWishes int
	// Value is that of the objective function.
	Value float64
}

// Compare is negative if s is better than o, and positive if it is worse.
func (s Score) Compare(o Score) int {
	return cmp.Or(s.Unplaced-o.Unplaced, s.Unreached-o.Unreached, s.BrokenWishes-o.BrokenWishes, cmp.Compare(s.Value, o.Value))
}

// Rate scores an answer that has passed [algo.Verify].
func Rate(network *topo.Snapshot, p *algo.Problem, a *algo.Answer) Score {
	var s Score
	var cost, consumption, farthest, load float64
	residual := math.Inf(1)
	var placed map[topo.LinkID]topo.Bandwidth
	if p.Objective == algo.MinimumMostLoadedLink {
		placed = map[topo.LinkID]topo.Bandwidth{}
	}
	for i := range a.Results {
		d, r := &p.Demands[i], &a.Results[i]
		if len(r.Paths) == 0 {
			s.Unplaced++
			continue
		}
		s.Unreached += len(r.Unreached)
		for _, path := range r.Paths {
			carried := cmp.Or(path.Bandwidth, d.Bandwidth)
			cost += float64(path.Cost)
			consumption += float64(carried) * float64(len(path.Links))
			s.BrokenWishes += brokenWishes(network, d, path.Links)
			if p.Objective == algo.ShortestPathTree {
				farthest = max(farthest, farthestNode(network, d, path.Links))
			}
			for l, back := range used(network, d, path.Links) {
				if placed != nil && back {
					placed[l.ID] += d.ReverseBandwidth
				} else if placed != nil {
					placed[l.ID] += carried
				}
				available := d.Available(l)
				residual = min(residual, float64(available))
				load = max(load, float64(l.Bandwidth-available+placed[l.ID])/float64(max(l.Bandwidth, 1)))
			}
		}
	}
	switch p.Objective {
	case algo.MinimumLoadPath, algo.MinimumMostLoadedLink:
		s.Value = load
	case algo.MaximumResidualPath:
		s.Value = -residual
	case algo.MinimumBandwidthConsumption:
		s.Value = consumption
	case algo.ShortestPathTree:
		s.Value = farthest
	default:
		s.Value = cost
	}
	return s
}

// used yields the links that a demand takes, and whether each is on the way back.
func used(network *topo.Snapshot, d *algo.Demand, links []topo.LinkID) iter.Seq2[*topo.Link, bool] {
	return func(yield func(*topo.Link, bool) bool) {
		for _, id := range links {
			l := network.Link(id)
			if !yield(l, false) {
				return
			}
			if d.Bidirectional && l.Reverse != topo.NoLink && !yield(network.Link(l.Reverse), true) {
				return
			}
		}
	}
}

func brokenWishes(network *topo.Snapshot, d *algo.Demand, links []topo.LinkID) (n int) {
	for i := range d.Exclude {
		for l := range used(network, d, links) {
			if d.Exclude[i].Desired && d.Violates(&d.Exclude[i], l) {
				n++
				break
			}
		}
	}
	return n
}

func farthestNode(network *topo.Snapshot, d *algo.Demand, tree []topo.LinkID) float64 {
	var farthest int64
	distance := make(map[topo.NodeID]int64, len(tree))
	for _, id := range tree {
		l := network.Link(id)
		distance[l.To] = distance[l.From] + l.Cost(d.Minimize)
		farthest = max(farthest, distance[l.To])
	}
	return float64(farthest)
}
