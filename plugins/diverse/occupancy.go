package diverse

import (
	"iter"
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/plugins/internal/route"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// looksPerStep is how many uses read make one step of the budget.
const looksPerStep = 4

// apartness is what two demands must not share.
type apartness uint8

const (
	apartOneWay apartness = 1 << iota
	apartEitherWay
	apartNodes
	apartSRLGs
)

func apartnessOf(rule *algo.Diversity) (a apartness) {
	if rule.Direction {
		a |= apartOneWay
	}
	if rule.Links || rule.Nodes || rule.SRLGs {
		a |= apartOneWay | apartEitherWay
	}
	if rule.Nodes {
		a |= apartNodes
	}
	if rule.SRLGs {
		a |= apartSRLGs
	}
	return a
}

// use is one demand's presence on a link, node or risk group.
type use struct {
	demand int
	// back says that the link carries the demand's way back.
	back bool
	// version is that of the demand's path; uses of an earlier one are void.
	version, next int32
}

// occupancy records where the placed paths of a set run, and tells what a link
// would clash with.
type occupancy struct {
	network *topo.Snapshot
	p       *algo.Problem
	budget  *route.Budget
	// rules are the indexes of the diversity rules that name each demand.
	rules [][]int
	kinds apartness // of all rules
	// sharing says that demands compete for capacity.
	sharing bool
	// ceiling, unless nil, limits the load of links as the problem's MaxLoad does.
	ceiling *route.Ceiling

	uses     []use // from index 1
	versions []int32
	links    graph.Table[topo.LinkID, int32]
	tallies  graph.Table[topo.LinkID, tally]
	nodes    graph.Table[topo.NodeID, int32]
	srlgs    map[uint32]int32
	claims   []claim
	// looked counts the uses read since the budget was last charged.
	looked int
}

func (o *occupancy) begin(w *workspace, p *algo.Problem, sharing bool, ceiling *route.Ceiling) {
	o.network, o.p, o.budget, o.sharing, o.ceiling = w.g.Network, p, &w.budget, sharing, ceiling
	o.rules, o.versions, o.kinds = make([][]int, len(p.Demands)), make([]int32, len(p.Demands)), 0
	for r := range p.Diversity {
		o.kinds |= apartnessOf(&p.Diversity[r])
		for _, i := range p.Diversity[r].Demands {
			o.rules[i] = append(o.rules[i], r)
		}
	}
	if o.srlgs == nil {
		o.srlgs = map[uint32]int32{}
	}
	o.reset(nil)
}

// reset forgets all paths, and records the given ones.
func (o *occupancy) reset(paths placement) {
	o.uses = append(o.uses[:0], use{})
	o.links.Reset(o.network.LinkSpan())
	o.tallies.Reset(o.network.LinkSpan())
	o.nodes.Reset(o.network.NodeSpan())
	clear(o.srlgs)
	for i, links := range paths {
		o.place(i, links)
	}
}

// place records the path of a demand, instead of any that it had.
func (o *occupancy) place(i int, links []topo.LinkID) {
	d := &o.p.Demands[i]
	o.versions[i]++
	o.budget.Spend(len(links))
	push := func(head int32, back bool) int32 {
		o.uses = append(o.uses, use{i, back, o.versions[i], head})
		return int32(len(o.uses) - 1)
	}
	occupy := func(l *topo.Link, back bool) {
		*o.links.At(l.ID) = push(o.links.Get(l.ID), back)
		*o.tallies.At(l.ID) = o.tallies.Get(l.ID).with(o.claimOf(l, use{demand: i, back: back}))
	}
	for k, id := range links {
		l := o.network.Link(id)
		if occupy(l, false); d.Bidirectional && d.ReverseBandwidth > 0 {
			occupy(o.network.Link(l.Reverse), true)
		}
		if o.kinds&apartNodes != 0 {
			if *o.nodes.At(l.To) = push(o.nodes.Get(l.To), false); k == 0 {
				*o.nodes.At(l.From) = push(o.nodes.Get(l.From), false)
			}
		}
		if o.kinds&apartSRLGs != 0 {
			for _, g := range risks(o.network, d, l) {
				o.srlgs[g] = push(o.srlgs[g], false)
			}
		}
	}
}

// risks returns the groups that a demand is in by using a link.
func risks(network *topo.Snapshot, d *algo.Demand, l *topo.Link) []uint32 {
	if d.Bidirectional {
		if back := network.Link(l.Reverse).SRLGs; !slices.Equal(back, l.SRLGs) {
			return slices.Concat(l.SRLGs, back)
		}
	}
	return l.SRLGs
}

// others yields the live uses in a list that are not of demand i.
func (o *occupancy) others(head int32, i int) iter.Seq[*use] {
	return func(yield func(*use) bool) {
		for ; head != 0; head = o.uses[head].next {
			o.looked++
			if u := &o.uses[head]; u.demand != i && u.version == o.versions[u.demand] && !yield(u) {
				return
			}
		}
	}
}

func (o *occupancy) apart(i, j int) (a apartness) {
	for _, r := range o.rules[i] {
		if _, both := slices.BinarySearch(o.rules[j], r); both {
			a |= apartnessOf(&o.p.Diversity[r])
		}
	}
	o.looked += len(o.rules[i])
	if a&apartOneWay != 0 && (o.p.Demands[i].Bidirectional || o.p.Demands[j].Bidirectional) {
		a |= apartEitherWay
	}
	return a
}

// clashes reports whether demand i cannot use a link beside the other paths. If
// so it sets *remedies, unless that is nil, to bans of which every valid
// placement obeys at least one, and each of which the present one breaks.
func (o *occupancy) clashes(i int, id topo.LinkID, remedies *[]ban) bool {
	if o.budget.Spend(1 + o.looked/looksPerStep); o.budget.Err() != nil {
		return true
	}
	o.looked = 0
	l, d := o.network.Link(id), &o.p.Demands[i]
	if j, shared, found := o.trespass(i, l); found {
		if remedies != nil {
			*remedies = []ban{shared.on(i), shared.on(j)}
		}
		return true
	}
	return o.overloads(l, use{demand: i}, remedies) ||
		d.Bidirectional && d.ReverseBandwidth > 0 && o.overloads(o.network.Link(l.Reverse), use{demand: i, back: true}, remedies)
}

func (o *occupancy) admitsPath(i int, links []topo.LinkID) bool {
	return !slices.ContainsFunc(links, func(id topo.LinkID) bool { return o.clashes(i, id, nil) })
}

// trespass finds a demand j that must be kept apart from i, and what they would
// share. It names the widest such thing, whose ban rules out the most.
func (o *occupancy) trespass(i int, l *topo.Link) (j int, shared ban, found bool) {
	if len(o.rules[i]) == 0 {
		return 0, ban{}, false
	}
	if o.kinds&apartSRLGs != 0 {
		for _, g := range risks(o.network, &o.p.Demands[i], l) {
			for u := range o.others(o.srlgs[g], i) {
				if o.apart(i, u.demand)&apartSRLGs != 0 {
					return u.demand, ban{kind: banSRLG, value: int64(g)}, true
				}
			}
		}
	}
	for _, n := range [...]topo.NodeID{l.From, l.To} {
		for u := range o.others(o.nodes.Get(n), i) {
			if o.apart(i, u.demand)&apartNodes != 0 && (!o.endsAt(i, n) || !o.endsAt(u.demand, n)) {
				return u.demand, ban{kind: banNode, value: int64(n)}, true
			}
		}
	}
	for _, id := range [...]topo.LinkID{l.ID, l.Reverse} {
		for u := range o.others(o.links.Get(id), i) {
			switch a := o.apart(i, u.demand); {
			case u.back:
			case a&apartEitherWay != 0:
				return u.demand, ban{kind: banBothWays, value: int64(max(l.ID, l.Reverse))}, true
			case a&apartOneWay != 0 && id == l.ID:
				return u.demand, ban{kind: banLink, value: int64(id)}, true
			}
		}
	}
	return 0, ban{}, false
}

func (o *occupancy) endsAt(i int, n topo.NodeID) bool {
	return n == o.p.Demands[i].Source || n == o.p.Demands[i].Destination
}
