package optical

import (
	"iter"
	"sort"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// split spreads a virtually concatenated signal over as few paths as it can, or
// returns nil.
func (j *job) split(d *algo.Demand) []algo.Path {
	c := d.Circuit
	total, least := c.Signal.Count, max(1, c.MinCount)
	if total < least || d.Split.MaxPaths < 1 {
		return nil
	}
	whole := share(d, total)
	if path, found := j.route(&whole, nil); found {
		return []algo.Path{path}
	}
	if d.Bidirectional && c.ReverseSignal.Count != total || d.Bandwidth != 0 || d.ReverseBandwidth != 0 {
		return nil
	}
	most := least - 1 + sort.Search(total-least, func(i int) bool {
		part := share(d, least+i)
		_, found := j.route(&part, nil)
		return !found
	})
	if most < least || j.flowBound(d, least, total) < total {
		return nil
	}
	// Placing the shares in turn nearly always works, and is quick. Only if no
	// division does is each searched in full.
	for _, exact := range [...]bool{false, true} {
		for parts := 2; parts <= min(d.Split.MaxPaths, total/least); parts++ {
			for counts := range divisions(total, parts, least, most) {
				if !j.spend(parts) {
					return nil
				}
				if paths := j.placeShares(d, counts, exact); paths != nil {
					return paths
				}
			}
		}
	}
	return nil
}

func (j *job) placeShares(d *algo.Demand, counts []int, exact bool) []algo.Path {
	shares := make([]algo.Demand, len(counts))
	for i, count := range counts {
		shares[i] = share(d, count)
	}
	if exact {
		return j.together(shares, nil)
	}
	paths, _ := j.inTurn(shares, nil)
	return paths
}

// share is the demand for count of the components, on one path.
func share(d *algo.Demand, count int) algo.Demand {
	part := detached(d)
	if part.Split = nil; count != d.Circuit.Signal.Count {
		part.Circuit.Signal.Count, part.Circuit.ReverseSignal.Count = count, count
	}
	return part
}

// divisions yields the ways to write total as parts falling numbers from least
// to most, the most uneven first.
func divisions(total, parts, least, most int) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		counts := make([]int, parts)
		var fill func(i, left, most int) bool
		fill = func(i, left, most int) bool {
			if i == parts {
				return yield(counts)
			}
			after := parts - i - 1
			for n := min(most, left-after*least); n >= least && n*(after+1) >= left; n-- {
				if counts[i] = n; !fill(i+1, left-n, n) {
					return false
				}
			}
			return true
		}
		fill(0, total, most)
	}
}

// flowBound is the most components, up to enough, that any number of paths could
// carry over the links that have room for a least share.
func (j *job) flowBound(d *algo.Demand, least, enough int) int {
	part, o := share(d, least), &j.search.offers
	o.reset(j.planeFor(&part), &part, nil)
	room, flow := make([]int, len(o.arcs)), make([]int, len(o.arcs))
	for i := range o.arcs {
		if starts := o.on(int32(i)); starts != nil {
			count, _ := blocks(part.Circuit, false, j.network.Link(o.arcs[i].link).Layer)
			room[i] = starts[:o.words].count() / (count / least)
		}
	}
	var seen []bool
	var push func(n topo.NodeID, most int) int
	push = func(n topo.NodeID, most int) int {
		if n == d.Destination || most == 0 {
			return most
		}
		if seen[n] {
			return 0
		}
		seen[n] = true
		for i := o.first[n]; i < o.first[n+1]; i++ {
			if sent := push(o.arcs[i].to, min(most, room[i]-flow[i])); sent > 0 {
				flow[i] += sent
				return sent
			}
		}
		for _, i := range o.into[o.firstInto[n]:o.firstInto[n+1]] {
			if sent := push(o.arcs[i].from, min(most, flow[i])); sent > 0 {
				flow[i] -= sent
				return sent
			}
		}
		return 0
	}
	total := 0
	for sent := 1; sent > 0 && total < enough && j.spend(len(o.arcs)/8); total += sent {
		seen = make([]bool, len(o.converter))
		sent = push(d.Source, enough-total)
	}
	return total
}
