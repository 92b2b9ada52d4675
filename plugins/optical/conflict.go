package optical

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// conflict lists concessions, of which every sound answer makes at least one.
type conflict []concession

// concession is something that one demand gives up.
type concession struct {
	demand  int
	exclude algo.Exclusion
	rule    *algo.SlotRule
}

func (c *concession) appliedTo(d *algo.Demand) algo.Demand {
	own := detached(d)
	if c.rule != nil {
		own.Circuit.Rules = append(own.Circuit.Rules, *c.rule)
	} else {
		own.Exclude = append(own.Exclude, c.exclude)
	}
	return own
}

// routeConflicts finds what no choice of slots can mend: paths that are not
// diverse, and links that are asked for more than they have.
func (j *job) routeConflicts(p *plan, diversity []algo.Diversity) []conflict {
	var conflicts []conflict
	for _, rule := range diversity {
		for i, a := range rule.Demands {
			for _, b := range rule.Demands[:i] {
				if conflicts = j.appendShared(conflicts, p, a, b, rule); !j.spend(len(p.paths[a].Links)) {
					return append(conflicts, nil)
				}
			}
		}
	}
	for _, uses := range j.usesByLink(p) {
		if len(uses) > 1 && j.overbooked(p, uses) {
			var c conflict
			for _, u := range uses {
				c = append(c, concession{demand: u.demand, exclude: algo.Exclusion{Links: []topo.LinkID{u.link.ID}}})
			}
			conflicts = append(conflicts, c)
		}
	}
	return conflicts
}

func (j *job) appendShared(conflicts []conflict, p *plan, a, b int, rule algo.Diversity) []conflict {
	either := func(x algo.Exclusion) conflict { return conflict{{demand: a, exclude: x}, {demand: b, exclude: x}} }
	if !rule.Links && !rule.Nodes && !rule.SRLGs && !rule.Direction {
		return conflicts
	}
	other := j.footprint(&p.paths[b], rule)
	visit := func(n topo.NodeID) {
		if !slices.Contains(other.Nodes, n) {
			return
		}
		// A demand cannot give up one of its own ends.
		c := slices.DeleteFunc(either(algo.Exclusion{Nodes: []topo.NodeID{n}}), func(c concession) bool {
			return p.demands[c.demand].Source == n || p.demands[c.demand].Destination == n
		})
		if len(c) > 0 {
			conflicts = append(conflicts, c)
		}
	}
	visit(p.demands[a].Source)
	for _, id := range p.paths[a].Links {
		l := j.network.Link(id)
		visit(l.To)
		if slices.Contains(other.Links, id) {
			links := []topo.LinkID{id}
			if rule.Links || rule.Nodes || rule.SRLGs {
				links = append(links, l.Reverse)
			}
			conflicts = append(conflicts, either(algo.Exclusion{Links: links}))
		}
		for _, group := range l.SRLGs {
			if slices.Contains(other.SRLGs, group) {
				conflicts = append(conflicts, either(algo.Exclusion{SRLGs: []uint32{group}}))
			}
		}
	}
	return conflicts
}

// use is one path's use of one direction of a link.
type use struct {
	demand  int
	link    *topo.Link
	reverse bool
	slots   topo.SlotSet
}

// usesByLink groups the uses of a plan, in a fixed order.
func (j *job) usesByLink(p *plan) [][]use {
	var groups [][]use
	index := map[topo.LinkID]int{}
	add := func(u use) {
		i, known := index[u.link.ID]
		if !known {
			i, index[u.link.ID], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], u)
		j.budget -= 4
	}
	for i := range p.paths {
		path := &p.paths[i]
		for k, id := range path.Links {
			l := j.network.Link(id)
			add(use{i, l, false, path.Slots[k]})
			if path.ReverseSlots != nil {
				add(use{i, j.network.Link(l.Reverse), true, path.ReverseSlots[k]})
			}
		}
	}
	return groups
}

// overbooked reports whether the users of a link need more slots or bandwidth
// than they can have.
func (j *job) overbooked(p *plan, uses []use) bool {
	var slots topo.SlotSet
	needed := 0
	for _, u := range uses {
		d := &p.demands[u.demand]
		slots, needed = slots.Union(d.AvailableSlots(u.link)), needed+u.slots.Len()
		var own, all topo.Bandwidth
		for _, o := range uses {
			rival := &p.demands[o.demand]
			bandwidth := rival.Bandwidth
			if o.reverse {
				bandwidth = rival.ReverseBandwidth
			}
			if rival.Priority <= d.Priority {
				all += bandwidth
			}
			if rival == d {
				own = bandwidth
			}
		}
		if own > 0 && all > d.Available(u.link) {
			return true
		}
	}
	return needed > slots.Len()
}

// slotConflict finds a slot that two paths take, or returns nil.
func (j *job) slotConflict(p *plan) conflict {
	for _, uses := range j.usesByLink(p) {
		for i, a := range uses {
			for _, b := range uses[:i] {
				for slot := range a.slots.Intersect(b.slots).All() {
					return conflict{a.givingUp(slot), b.givingUp(slot)}
				}
			}
		}
	}
	return nil
}

func (u use) givingUp(slot int16) concession {
	forward := u.link.ID
	if u.reverse {
		forward = u.link.Reverse
	}
	return concession{demand: u.demand, rule: &algo.SlotRule{Links: []topo.LinkID{forward}, Reverse: u.reverse, Slots: topo.Slots(slot)}}
}
