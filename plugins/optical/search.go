package optical

import (
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// search is A* over all wavelengths at once. A label is a way to a node with the
// mask of the wavelengths that are free all along it. Labels leave the queue
// cheapest first, and each loses the wavelengths on which an earlier one that is
// no worse reached its node, so one pass does the work of a search for each
// wavelength.
//
// A converter or a waypoint can make the cheapest walk pass a node twice. Such
// nodes are then guarded, so that labels remember passing them, and the search
// runs again, until the cheapest walk is a path.
type search struct {
	offers
	job *job

	labels []label
	// state holds, for each label, a mask for each direction, a sum for each
	// limit, and the set of guarded nodes passed.
	state                     []uint64
	maskWords, sumsAt, passAt int
	stride                    int

	limits  []limit
	ahead   []int64 // a lower bound on the cost from each node
	settled []int32 // by node: the latest label there, or none
	guard   []int32 // by node: its bit in the set of guarded nodes, or none
	queue   graph.Heap
}

const none = -1

type label struct {
	cost   int64
	node   topo.NodeID
	arc    int32
	parent int32
	next   int32 // the settled label before this one at the node
	progress
}

// limit is a sum along the path that must stay within max.
type limit struct {
	metric  int
	max     int64
	reverse bool
	// reach sums length, from the last converter, instead of the metric.
	reach bool
	ahead []int64 // nil if there is no lower bound
}

// release drops what a pooled search must not keep alive.
func (s *search) release() {
	s.plane, s.demand, s.taken, s.job, s.ahead = nil, nil, nil, nil, nil
	clear(s.limits)
}

// route finds the cheapest path for one demand, with its slots.
func (j *job) route(d *algo.Demand, others taken) (algo.Path, bool) {
	if d.Tree != nil {
		return j.lightTree(d)
	}
	s := j.search
	s.prepare(j, d, others)
	for guarded := int32(0); j.spend(len(s.arcs)/8 + 1); {
		s.start(int(guarded))
		arcs, cost := s.nextWalk(unreachable)
		if arcs == nil {
			break
		}
		repeated := s.repeats(arcs)
		if len(repeated) == 0 {
			return s.bestOfEqualCost(arcs, cost), true
		}
		for _, n := range repeated {
			s.guard[n] = guarded
			guarded++
		}
	}
	return algo.Path{}, false
}

// bestOfEqualCost assigns slots to a route, or to another as cheap that gets
// slots that the demand prefers more.
func (s *search) bestOfEqualCost(arcs []int32, cost int64) algo.Path {
	best, rank := s.assign(arcs, cost)
	for rank > 0 {
		if arcs, _ = s.nextWalk(cost); arcs == nil {
			break
		}
		if len(s.repeats(arcs)) == 0 {
			if path, r := s.assign(arcs, cost); r < rank {
				best, rank = path, r
			}
		}
	}
	return best
}

func (s *search) prepare(j *job, d *algo.Demand, others taken) {
	s.job = j
	s.reset(j.planeFor(d), d, others)
	s.ahead = s.distancesTo(d.Destination, metricIndex(d.Minimize), &s.queue)
	s.limits = s.limits[:0]
	for direction := range s.directions {
		for _, b := range d.Bounds {
			l := limit{metric: metricIndex(b.Metric), max: b.Max, reverse: direction == 1}
			if !l.reverse {
				l.ahead = s.distancesTo(d.Destination, l.metric, &s.queue)
			}
			s.limits = append(s.limits, l)
		}
		if d.Circuit.Reach != 0 && s.grid.Optical() {
			s.limits = append(s.limits, limit{reach: true, max: int64(d.Circuit.Reach), reverse: direction == 1})
		}
	}
	s.guard = resized(s.guard, len(s.converter))
	for i := range s.guard {
		s.guard[i] = none
	}
}

func (s *search) start(guarded int) {
	s.maskWords = s.words
	if !s.grid.Optical() {
		s.maskWords = 1 // timeslots change at every node: the mask stays full
	}
	s.sumsAt = s.directions * s.maskWords
	s.passAt = s.sumsAt + len(s.limits)
	s.stride = s.passAt + (guarded+63)>>6
	s.settled = resized(s.settled, len(s.converter))
	for i := range s.settled {
		s.settled[i] = none
	}
	s.queue.Reset()
	s.labels, s.state = s.labels[:0], resized(s.state, s.stride)
	clear(s.state)
	mask(s.state[:s.sumsAt]).fill()
	s.enqueue(label{node: s.demand.Source, arc: none, parent: none}, topo.NoLink)
}

func (s *search) stateOf(label int32) []uint64 { return s.state[int(label)*s.stride:][:s.stride] }

// nextWalk returns the arcs and cost of the next cheapest walk to the
// destination, or nil if there is none that costs at most most.
func (s *search) nextWalk(most int64) ([]int32, int64) {
	for s.queue.Len() > 0 && s.queue.Min() <= most && s.job.spend(1) {
		_, id := s.queue.Pop()
		l := &s.labels[id]
		if !s.trim(l, s.stateOf(id)) {
			continue
		}
		if l.node == s.demand.Destination {
			s.settle(id)
			return s.walkTo(id), l.cost
		}
		for arc, end := s.first[l.node], s.first[l.node+1]; arc < end; arc++ {
			s.extend(id, arc)
		}
		s.settle(id)
	}
	return nil, 0
}

// extend makes the labels that follow one over an arc.
func (s *search) extend(id, arc int32) {
	from, a := &s.labels[id], &s.arcs[arc]
	if a.to == s.demand.Source || s.ahead[a.to] == unreachable {
		return
	}
	starts := s.on(arc)
	if starts == nil || s.grid.Optical() && !starts[:s.words].meets(s.stateOf(id)) {
		return
	}
	// The state is built where the next label's belongs, and stays if it is made.
	s.state = append(s.state[:len(s.labels)*s.stride], s.stateOf(id)...)
	state := s.stateOf(int32(len(s.labels)))
	if s.grid.Optical() {
		for at := 0; at < s.sumsAt; at += s.words {
			if !mask(state[at : at+s.words]).and(starts[at:]) {
				return
			}
		}
		if s.converter[a.to] && a.to != s.demand.Destination {
			mask(state[:s.sumsAt]).fill()
		}
	}
	if len(s.limits) > 0 && !s.addSums(state[s.sumsAt:s.passAt], a) {
		return
	}
	if bit := int(s.guard[a.to]); bit != none {
		passed := mask(state[s.passAt:])
		if passed.has(bit) {
			return
		}
		passed.add(bit)
	}
	cost := from.cost + s.costsOf(arc)[metricIndex(s.demand.Minimize)]
	s.enqueue(label{cost: cost, node: a.to, arc: arc, parent: id, progress: from.progress}, a.link)
}

func (s *search) addSums(sums []uint64, a *arc) bool {
	for i := range s.limits {
		limit, l := &s.limits[i], s.network.Link(a.link)
		if limit.reverse {
			l = s.network.Link(l.Reverse)
		}
		sum := int64(sums[i])
		if limit.reach {
			sum += int64(l.Length)
		} else {
			sum += l.Cost(topo.Metric(limit.metric))
		}
		if sum > limit.max || limit.ahead != nil && sum+limit.ahead[a.to] > limit.max {
			return false
		}
		if limit.reach && s.converter[a.to] {
			sum = 0
		}
		sums[i] = uint64(sum)
	}
	return true
}

// enqueue adds a label, whose state is the last in s.state, once for each
// progress through the waypoints that arriving over a link can mean.
func (s *search) enqueue(l label, link topo.LinkID) {
	if len(s.demand.Include) == 0 {
		s.add(l)
		return
	}
	state := slices.Clone(s.stateOf(int32(len(s.labels))))
	for next := range l.after(s.demand.Include, s.network.Link(link), l.node) {
		if l.progress = next; l.node != s.demand.Destination || int(next.passed) == len(s.demand.Include) {
			s.state = append(s.state[:len(s.labels)*s.stride], state...)
			s.add(l)
		}
	}
}

func (s *search) add(l label) {
	if id := int32(len(s.labels)); s.trim(&l, s.stateOf(id)) {
		s.labels = append(s.labels, l)
		s.queue.Push(l.cost+s.ahead[l.node], id)
	}
}

// trim takes from a label what settled ones at its node do at least as well,
// and reports whether anything is left.
func (s *search) trim(l *label, state []uint64) bool {
	for id := s.settled[l.node]; id != none; id = s.labels[id].next {
		s.job.budget--
		old := s.stateOf(id)
		if s.labels[id].progress != l.progress || s.stride > s.sumsAt && !s.noWorse(old, state) {
			continue
		}
		w := s.maskWords
		forward, back := mask(state[:w]), mask(state[w:s.sumsAt])
		if back.within(old[w:]) {
			if !forward.andNot(old) {
				return false
			}
		} else if forward.within(old) {
			back.andNot(old[w:])
		}
	}
	return true
}

func (s *search) noWorse(a, b []uint64) bool {
	for i := s.sumsAt; i < s.passAt; i++ {
		if a[i] > b[i] {
			return false
		}
	}
	return mask(a[s.passAt:]).within(b[s.passAt:])
}

// settle records a label at its node, inside the latest one there if they
// differ only in their forward masks.
func (s *search) settle(id int32) {
	l, state := &s.labels[id], s.stateOf(id)
	last := s.settled[l.node]
	if last != none && s.labels[last].progress == l.progress && slices.Equal(s.stateOf(last)[s.maskWords:], state[s.maskWords:]) {
		mask(s.stateOf(last)[:s.maskWords]).or(state)
		return
	}
	l.next, s.settled[l.node] = last, id
}

func (s *search) walkTo(id int32) []int32 {
	n := 0
	for l := &s.labels[id]; l.arc != none; l = &s.labels[l.parent] {
		n++
	}
	arcs := make([]int32, n)
	for l := &s.labels[id]; l.arc != none; l = &s.labels[l.parent] {
		n--
		arcs[n] = l.arc
	}
	return arcs
}

// repeats lists the nodes that a walk enters more than once.
func (s *search) repeats(arcs []int32) (nodes []topo.NodeID) {
	s.job.budget -= len(arcs) * len(arcs) / 16
	for i, arc := range arcs {
		n := s.arcs[arc].to
		if slices.ContainsFunc(arcs[:i], func(before int32) bool { return s.arcs[before].to == n }) && !slices.Contains(nodes, n) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}
