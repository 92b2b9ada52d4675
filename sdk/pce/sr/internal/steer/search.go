package steer

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// budget is how many links one Task may look at, a few tenths of a second.
	budget = 20_000_000
	// sharedBudget is how many the Tasks of one Effort may look at together.
	sharedBudget = 3 * budget
	// maxLists is how many partial lists one search may hold.
	maxLists = 200_000

	numMetrics = int(topo.MetricDelayVariation) + 1
	none       = -1
)

// worst is the least favourable of each quantity over the branches that reach a
// node. Branches join at the end of every segment, so the worst of a list is the
// sum of the worst of its segments.
type worst struct {
	sums   [numMetrics]int64 // in the order of search.limits
	passed int32             // waypoints
}

// A partial is a segment list from the source to some node.
type partial struct {
	worst
	last         Segment
	depth        int32
	parent, next int32 // next is another that ends at the same node
	beaten       bool
}

// A visit is a node that every branch of the current node segment reaches well.
type visit struct {
	worst
	stamp uint64
	// approach is the stamp if the node is on a branch to the destination.
	approach uint64
	room     uint32 // the smallest SRGB on the way
}

// A verdict is what the demand makes of a link. It counts only in its era.
type verdict struct {
	era  uint64
	cost int64 // unreachable if the link is refused
}

// A search is A* over segment lists, by cost and then by depth. Its space is
// reused from one Task to the next.
type search struct {
	*Domain
	network *topo.Snapshot
	demand  algo.Demand
	bans    bans   // stand for the exclusions, which demand lacks
	stops   []bans // the nodes and links of each waypoint
	effort  *Effort
	limits  []algo.Bound // the metric to minimise, and then the others with bounds
	work    int

	verdicts []verdict // by link
	era      uint64
	// togo is the least cost from each node to the destination.
	togo []int64

	lists   []partial
	ends    []int32 // by node, the first of lists that ends there
	open    queue
	depth   int32
	ceiling int64 // no list that costs more is of use
	best    int32
	cost    int64 // of the list that run returned

	visits []visit
	stamp  uint64
	ready  []topo.NodeID
	spread []topo.LinkID
}

func newSearch(n, links int) *search {
	return &search{verdicts: make([]verdict, links), togo: make([]int64, n), ends: make([]int32, n), visits: make([]visit, n)}
}

func (s *search) begin(t Task) {
	s.network, s.demand, s.work = t.Network, *t.Demand, 0
	s.forgetLinks()
	s.effort, s.bans, s.demand.Exclude = t.Effort, bansOf(t.Network, t.Demand, t.Path), nil
	s.stops = nil
	for _, w := range s.demand.Include {
		s.stops = append(s.stops, bans{nodes: lower(nil, w.Nodes, 0), links: lower(nil, w.Links, 0)})
	}
	s.limits = append(s.limits[:0], algo.Bound{Metric: s.demand.Minimize, Max: unreachable - 1})
	for _, b := range s.demand.Bounds {
		if i := slices.IndexFunc(s.limits, func(l algo.Bound) bool { return l.Metric == b.Metric }); i >= 0 {
			s.limits[i].Max = min(s.limits[i].Max, b.Max)
		} else {
			s.limits = append(s.limits, b)
		}
	}
}

// exhausted reports that the work since some mark, or the effort, is to end.
func (s *search) exhausted(mark int) bool {
	return s.work-mark > budget || s.effort != nil && (s.effort.spent+s.work > sharedBudget || s.effort.Context.Err() != nil)
}

func (s *search) forgetLinks() { s.era++ }

func (s *search) admits(id topo.LinkID) bool { return s.costOf(id) != unreachable }

func (s *search) costOf(id topo.LinkID) int64 {
	if s.verdicts[id].era != s.era {
		s.judge(id)
	}
	return s.verdicts[id].cost
}

func (s *search) judge(id topo.LinkID) {
	l, cost := s.network.Link(id), int64(unreachable)
	if s.demand.Admits(s.network, id) && !s.bans.cover(l) {
		cost = l.Cost(s.demand.Minimize)
	}
	s.verdicts[id] = verdict{s.era, cost}
}

// measure sets togo for the nodes within a radius of the destination.
func (s *search) measure(radius int64) {
	for i := range s.togo {
		s.togo[i] = unreachable
	}
	s.togo[s.demand.Destination] = 0
	s.open = append(s.open[:0], entry{id: int32(s.demand.Destination)})
	for len(s.open) > 0 {
		e := s.open.pop()
		if e.key > s.togo[e.id] {
			continue
		}
		for _, a := range s.entering(topo.NodeID(e.id)) {
			if s.togo[a.peer] <= e.key {
				continue
			}
			s.work++
			if cost := e.key + s.costOf(a.link); cost < s.togo[a.peer] && cost <= radius {
				s.togo[a.peer] = cost
				s.open.push(entry{key: cost, id: int32(a.peer)})
			}
		}
	}
}

// run returns the cheapest list within a depth and a cost, and of those the
// shortest. If the budget ends first, it returns the best so far.
func (s *search) run(depth int, ceiling int64) ([]Segment, error) {
	s.depth, s.ceiling, s.best = int32(depth), min(ceiling, s.limits[0].Max), none
	s.lists, s.open = s.lists[:0], s.open[:0]
	for i := range s.ends {
		s.ends[i] = none
	}
	start := partial{last: Segment{To: s.demand.Source}, parent: none}
	start.passed = s.pass(0, topo.NoLink, s.demand.Source)
	s.keep(start)

	err := ErrNoList
	for len(s.open) > 0 {
		e := s.open.pop()
		if s.best != none && !(entry{key: e.key, tie: e.tie + 1}).before(s.rank(s.best)) {
			break
		}
		if s.exhausted(0) || len(s.lists) > maxLists {
			err = ErrBudget
			break
		}
		if !s.lists[e.id].beaten {
			s.extend(e.id)
		}
	}
	if s.best == none {
		return nil, err
	}
	s.cost = s.lists[s.best].sums[0]
	return s.segments(&s.lists[s.best]), nil
}

func (s *search) rank(id int32) entry {
	p := &s.lists[id]
	return entry{key: p.sums[0] + s.togo[p.last.To], tie: p.depth, id: id}
}

func (s *search) segments(p *partial) []Segment {
	list := make([]Segment, p.depth)
	for ; p.depth > 0; p = &s.lists[p.parent] {
		list[p.depth-1] = p.last
	}
	return list
}

// extend offers each segment that can follow a list. Node segments come first,
// so that they win a tie: the IGP repairs them by itself.
func (s *search) extend(id int32) {
	from := s.lists[id]
	at := from.last.To
	dist := s.distances(at, topo.NoNode, &s.work)
	s.stamp++
	s.visits[at] = visit{worst: from.worst, stamp: s.stamp, room: s.room(at)}
	last := from.depth+1 == s.depth
	if !last || s.markApproach(dist) {
		s.ready = append(s.ready[:0], at)
	} else {
		s.ready = s.ready[:0]
	}
	for i := 0; i < len(s.ready); i++ {
		n := s.ready[i]
		for _, a := range s.leaving(n) {
			s.work++
			v := &s.visits[a.peer]
			if dist[n]+a.metric != dist[a.peer] || v.stamp == s.stamp || last && v.approach != s.stamp || !s.join(dist, a.peer) {
				continue
			}
			if s.fits(a.peer, v.room) {
				s.offer(partial{worst: v.worst, last: Segment{To: a.peer, Link: topo.NoLink}, depth: from.depth + 1, parent: id})
			}
			v.stamp, v.room = s.stamp, min(v.room, s.room(a.peer))
			if a.peer != s.demand.Destination {
				s.ready = append(s.ready, a.peer)
			}
		}
	}
	for _, a := range s.leaving(at) {
		if s.links.at(a.link).label == 0 || !s.admits(a.link) {
			continue
		}
		if w := s.cross(&from.worst, a.link, a.peer); s.promising(&w, a.peer) {
			s.offer(partial{worst: w, last: Segment{To: a.peer, Link: a.link}, depth: from.depth + 1, parent: id})
		}
	}
}

// markApproach marks the nodes on the IGP's routes to the destination, the only
// ones that a last segment needs. It returns false if a link of them is refused.
func (s *search) markApproach(dist []int64) bool {
	s.ready = append(s.ready[:0], s.demand.Destination)
	s.visits[s.demand.Destination].approach = s.stamp
	for i := 0; i < len(s.ready); i++ {
		n := s.ready[i]
		for _, a := range s.entering(n) {
			if s.work++; dist[a.peer]+a.metric != dist[n] {
				continue
			}
			if !s.admits(a.link) {
				return false
			}
			if v := &s.visits[a.peer]; v.approach != s.stamp {
				v.approach, s.ready = s.stamp, append(s.ready, a.peer)
			}
		}
	}
	return true
}

// join works out the visit to a node, and reports whether all of its branches
// have arrived and are acceptable.
func (s *search) join(dist []int64, n topo.NodeID) bool {
	v, first := &s.visits[n], true
	for _, a := range s.entering(n) {
		if dist[a.peer]+a.metric != dist[n] {
			continue
		}
		s.work++
		before := &s.visits[a.peer]
		if before.stamp != s.stamp || a.peer == s.demand.Destination || !s.admits(a.link) {
			return false
		}
		w := s.cross(&before.worst, a.link, n)
		if first {
			v.worst, v.room, first = w, before.room, false
			continue
		}
		for i := range s.limits {
			v.sums[i] = max(v.sums[i], w.sums[i])
		}
		v.passed, v.room = min(v.passed, w.passed), min(v.room, before.room)
	}
	return s.promising(&v.worst, n)
}

// cross adds a link.
func (s *search) cross(before *worst, id topo.LinkID, to topo.NodeID) worst {
	w := *before
	w.sums[0] += s.costOf(id)
	for i := 1; i < len(s.limits); i++ {
		w.sums[i] += s.network.Link(id).Cost(s.limits[i].Metric)
	}
	w.passed = s.pass(w.passed, id, to)
	return w
}

// pass counts the waypoints that are met on reaching a node by a link.
func (s *search) pass(passed int32, by topo.LinkID, n topo.NodeID) int32 {
	for ; int(passed) < len(s.demand.Include); passed++ {
		w := &s.stops[passed]
		if ranked(w.nodes, n, 0) {
			by = topo.NoLink // the link lies before this waypoint
		} else if !ranked(w.links, by, 0) {
			break
		}
	}
	return passed
}

func (s *search) promising(w *worst, n topo.NodeID) bool {
	for i := 1; i < len(s.limits); i++ {
		if w.sums[i] > s.limits[i].Max {
			return false
		}
	}
	return w.sums[0]+s.togo[n] <= s.ceiling && n != s.demand.Source
}

// offer keeps a list unless it is of no use, or another is as good in every way.
func (s *search) offer(p partial) {
	n := p.last.To
	arrived := n == s.demand.Destination
	if arrived && int(p.passed) < len(s.demand.Include) || !arrived && p.depth == s.depth {
		return
	}
	for i := s.ends[n]; i != none; i = s.lists[i].next {
		if s.work++; s.asGood(&s.lists[i], &p) {
			return
		}
	}
	at, ok := s.lists[p.parent].last.To, false
	if p.last.Link == topo.NoLink {
		p.last, ok = s.nodeSegment(at, n)
	} else {
		p.last, ok = s.linkSegment(at, p.last.Link)
	}
	// Without waypoints a loop is never the best way, unless SIDs are missing,
	// so it is enough to look for one at the end.
	if ok && (p.depth == 1 || !arrived && len(s.demand.Include) == 0 || !s.loops(&p)) {
		s.keep(p)
	}
}

func (s *search) asGood(a, b *partial) bool {
	for i := range s.limits {
		if a.sums[i] > b.sums[i] {
			return false
		}
	}
	return a.depth <= b.depth && a.passed >= b.passed
}

func (s *search) keep(p partial) {
	n, id := p.last.To, int32(len(s.lists))
	for link := &s.ends[n]; *link != none; {
		if other := &s.lists[*link]; s.asGood(&p, other) {
			other.beaten, *link = true, other.next
		} else {
			link = &other.next
		}
	}
	p.next, s.ends[n] = s.ends[n], id
	s.lists = append(s.lists, p)
	if n != s.demand.Destination {
		s.open.push(s.rank(id))
	} else if s.best == none || s.rank(id).before(s.rank(s.best)) {
		s.best, s.ceiling = id, p.sums[0]
	}
}

// loops reports whether two segments of a list enter the same node, so that some
// traffic would pass it twice.
func (s *search) loops(p *partial) bool {
	type entered struct {
		node  topo.NodeID
		depth int32
	}
	var room [64]entered
	all := room[:0]
	for ; p.depth > 0; p = &s.lists[p.parent] {
		s.spread, _ = s.Spread(s.spread[:0], s.lists[p.parent].last.To, p.last)
		for _, id := range s.spread {
			all = append(all, entered{s.network.Link(id).To, p.depth})
		}
	}
	s.work += 4 * len(all)
	slices.SortFunc(all, func(a, b entered) int { return int(a.node - b.node) })
	for i := 1; i < len(all); i++ {
		if all[i].node == all[i-1].node && all[i].depth != all[i-1].depth {
			return true
		}
	}
	return false
}
