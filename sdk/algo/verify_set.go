package algo

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

// verifySet checks what the paths of an answer must meet together. Each has
// already passed on its own.
func verifySet(network *topo.Snapshot, p *Problem, a *Answer) error {
	for _, b := range p.Bounds {
		var sum int64
		for i := range a.Results {
			for _, path := range a.Results[i].Paths {
				sum += network.Cost(path.Links, b.Metric)
			}
		}
		if sum > b.Max {
			return fmt.Errorf("the %v metric of the set is %s, over the bound of %s", b.Metric, b.Metric.Format(sum), b.Metric.Format(b.Max))
		}
	}
	if p.MaxConsumption > 0 {
		var sum float64 // an integer could overflow
		for i := range a.Results {
			for _, path := range a.Results[i].Paths {
				forward, _ := p.Demands[i].carried(&path)
				sum += float64(forward) * float64(len(path.Links))
			}
		}
		if sum > float64(p.MaxConsumption) {
			return fmt.Errorf("the set consumes %.0f bps, over the bound of %v", sum, p.MaxConsumption)
		}
	}
	for i := range p.Diversity {
		if err := verifyDiversity(network, p, a, &p.Diversity[i]); err != nil {
			return err
		}
	}
	if len(p.Demands) > 1 || p.Demands[0].Split != nil || p.MaxLoad > 0 {
		return verifyCapacity(network, p, a)
	}
	return nil
}

// carried is the bandwidth of a path in each direction. The way back is split
// in the same proportion as the way there.
func (d *Demand) carried(path *Path) (forward, back topo.Bandwidth) {
	forward = d.Bandwidth
	if d.Bidirectional {
		back = d.ReverseBandwidth
	}
	if d.Split == nil || d.Circuit != nil || forward <= 0 {
		return forward, back
	}
	high, low := bits.Mul64(uint64(back), uint64(path.Bandwidth))
	share, _ := bits.Div64(high, low, uint64(forward))
	return path.Bandwidth, topo.Bandwidth(share)
}

// A claim is the bandwidth that one demand puts on one link.
type claim struct {
	link      topo.LinkID
	demand    int
	bandwidth topo.Bandwidth
}

// claims lists what an answer takes, by link, and then by demand.
func claims(network *topo.Snapshot, p *Problem, a *Answer) []claim {
	var all []claim
	for i := range p.Demands {
		d, kept := &p.Demands[i], map[topo.LinkID]bool{}
		if d.Tree != nil {
			for _, id := range d.Tree.Keep {
				kept[id] = true
			}
		}
		for _, path := range a.Results[i].Paths {
			forward, back := d.carried(&path)
			all = slices.Grow(all, len(path.Links))
			for _, id := range path.Links {
				if kept[id] {
					continue
				}
				all = append(all, claim{id, i, forward})
				if back > 0 {
					all = append(all, claim{network.Link(id).Reverse, i, back})
				}
			}
		}
	}
	slices.SortFunc(all, func(a, b claim) int { return cmp.Or(int(a.link-b.link), a.demand-b.demand) })
	merged := all[:0]
	for _, c := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].link == c.link && merged[last].demand == c.demand {
			merged[last].bandwidth += c.bandwidth
		} else {
			merged = append(merged, c)
		}
	}
	return merged
}

func verifyCapacity(network *topo.Snapshot, p *Problem, a *Answer) error {
	for rest := claims(network, p, a); len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].link == rest[0].link {
			n++
		}
		if err := verifyLoad(network, p, network.Link(rest[0].link), rest[:n]); err != nil {
			return err
		}
		rest = rest[n:]
	}
	return nil
}

// verifyLoad checks the claims on one link. What another demand holds there
// already is not counted a second time.
func verifyLoad(network *topo.Snapshot, p *Problem, l *topo.Link, claims []claim) error {
	const rounding = 1e-6 // MaxLoad comes from a 32-bit float
	added := func(c claim) topo.Bandwidth { return max(0, c.bandwidth-p.Demands[c.demand].holds(l.ID)) }
	var addedAt [topo.Priorities]topo.Bandwidth
	for _, c := range claims {
		for q := min(p.Demands[c.demand].Priority, topo.Priorities-1); q < topo.Priorities; q++ {
			addedAt[q] = min(addedAt[q]+added(c), 2*topo.Unlimited)
		}
	}
	for _, c := range claims {
		d := &p.Demands[c.demand]
		need, available := addedAt[min(d.Priority, topo.Priorities-1)]-added(c)+c.bandwidth, d.Available(l)
		if c.bandwidth > 0 && need > available {
			return fmt.Errorf("link %v has %v available, but is to carry %v", network.TargetOf(l), available, need)
		}
		if load := float64(l.Bandwidth-available+need) / float64(l.Bandwidth); p.MaxLoad > 0 && load > p.MaxLoad+rounding {
			return fmt.Errorf("link %v would have a load of %.4g, over the bound of %.4g", network.TargetOf(l), load, p.MaxLoad)
		}
	}
	return nil
}

func verifyDiversity(network *topo.Snapshot, p *Problem, a *Answer, rule *Diversity) error {
	links := func(i int) []topo.LinkID {
		all := slices.Clip(a.Results[i].Paths[0].Links)
		for _, path := range a.Results[i].Paths[1:] {
			all = append(all, path.Links...)
		}
		return all
	}
	for k, i := range rule.Demands {
		if i < 0 || i >= len(p.Demands) {
			return fmt.Errorf("the problem keeps demand %d apart, but has only %d", i, len(p.Demands))
		}
		for _, j := range rule.Demands[:k] {
			var err error
			switch x, y := &p.Demands[j], &p.Demands[i]; {
			case i == j:
			case rule.Partial && x.Tree != nil && y.Tree != nil:
				err = verifyLeavesApart(network, rule, x, y, links(j), links(i))
			default:
				err = verifyApart(network, rule, x, y, links(j), links(i))
			}
			if err != nil {
				return fmt.Errorf("demands %d and %d: %w", j, i, err)
			}
		}
	}
	return nil
}

// verifyApart checks that the links xs of demand x and ys of demand y share
// nothing that the rule forbids.
func verifyApart(network *topo.Snapshot, rule *Diversity, x, y *Demand, xs, ys []topo.LinkID) error {
	var nodes []topo.NodeID
	var groups []uint32
	for _, id := range xs {
		l := network.Link(id)
		if rule.Nodes {
			nodes = append(nodes, l.From, l.To)
		}
		if rule.SRLGs {
			groups = append(groups, x.risks(network, l)...)
		}
	}
	slices.Sort(nodes)
	slices.Sort(groups)
	xs = slices.Sorted(slices.Values(xs))
	eitherWay := rule.Links || rule.Nodes || rule.SRLGs || rule.Direction && (x.Bidirectional || y.Bidirectional)
	for _, id := range ys {
		l := network.Link(id)
		if (eitherWay || rule.Direction) && inSorted(xs, id) || eitherWay && inSorted(xs, l.Reverse) {
			return fmt.Errorf("both use link %v", network.TargetOf(l))
		}
		for _, n := range [...]topo.NodeID{l.From, l.To} {
			if inSorted(nodes, n) && (!x.endsAt(n) || !y.endsAt(n)) {
				return fmt.Errorf("both use node %q", network.Node(n).Name)
			}
		}
		for _, g := range y.risks(network, l) {
			if inSorted(groups, g) {
				return fmt.Errorf("both are in risk group %d", g)
			}
		}
	}
	return nil
}

// risks are the groups that the demand is in by using a link.
func (d *Demand) risks(network *topo.Snapshot, l *topo.Link) []uint32 {
	if back := network.Link(l.Reverse); d.Bidirectional && back != nil {
		return slices.Concat(l.SRLGs, back.SRLGs)
	}
	return l.SRLGs
}

func inSorted[T cmp.Ordered](list []T, v T) bool {
	_, found := slices.BinarySearch(list, v)
	return found
}
