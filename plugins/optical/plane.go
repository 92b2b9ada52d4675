package optical

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// plane is the links of one grid in one version of the network, with their free
// slots as masks. It never changes once built.
type plane struct {
	network *topo.Snapshot
	*layout
	// pages are shared with the versions in which none of their arcs differs.
	pages []*page
	// spare counts, for each slot, the links on which it is free.
	spare []int32
	// distances caches lower bounds by metric and destination.
	distances []atomic.Pointer[[]int64]
}

const pageArcs = 256

// page is what can change of some arcs of a layout.
type page struct {
	cost [pageArcs][metrics]int64
	free []uint64 // a mask for each arc
}

// layout is what versions of a plane share while only use and costs change.
type layout struct {
	grid    topo.Grid
	spacing uint32
	// Masks have words words, and their bit 0 is slot base.
	base, words int

	// A node's arcs are arcs[first[n]:first[n+1]], and arcOf finds a link's.
	first []int32
	arcs  []arc
	arcOf []int32
	// into lists the arcs by their far end, as firstInto says.
	firstInto, into []int32
	converter       []bool
}

type arc struct {
	link     topo.LinkID
	from, to topo.NodeID
}

const (
	metrics = int(topo.MetricDelayVariation) + 1
	// maxCachedNodes keeps the cache of distances to 32 MB for each metric.
	maxCachedNodes = 2048
	unreachable    = math.MaxInt64 / 2
)

func metricIndex(m topo.Metric) int {
	if int(m) >= metrics {
		return int(topo.MetricHops) // as topo.Link.Cost has it
	}
	return int(m)
}

// planeFor returns the plane of a demand's circuit, wide enough for the slots
// that the demand holds.
func (j *job) planeFor(d *algo.Demand) *plane {
	c := d.Circuit
	suits := func(p *plane) bool {
		return p != nil && p.isOf(c) && !slices.ContainsFunc(d.Held, func(h algo.Hold) bool { return !p.covers(h.Slots) })
	}
	if p := j.sharedPlane(c); suits(p) {
		return p
	}
	// One demand's odd slots must not widen the masks of all others.
	if !suits(j.widened) {
		j.widened = newPlane(j.network, c.Grid, c.Spacing, d.Held)
	}
	return j.widened
}

func (j *job) sharedPlane(c *algo.Circuit) (p *plane) {
	var planes []*plane
	if latest := j.planes.Load(); latest != nil {
		planes = *latest
	}
	i := slices.IndexFunc(planes, func(p *plane) bool { return p.isOf(c) })
	if i >= 0 {
		if planes[i].network == j.network {
			return planes[i]
		}
		p = planes[i].updated(j.network)
	}
	if p == nil {
		p = newPlane(j.network, c.Grid, c.Spacing, nil)
	}
	switch planes = slices.Clone(planes); {
	case i >= 0:
		planes[i] = p
	case len(p.arcs) > 0: // requests for grids that do not exist must not grow the list
		planes = append(planes, p)
	}
	j.planes.Store(new(planes))
	return p
}

func (y *layout) isOf(c *algo.Circuit) bool { return y.grid == c.Grid && y.spacing == c.Spacing }

func (y *layout) includes(l *topo.Link) bool {
	return l != nil && l.Layer != nil && l.Layer.Grid == y.grid && l.Layer.Spacing == y.spacing
}

func (y *layout) covers(slots topo.SlotSet) bool {
	for n := range slots.All() {
		if i := int(n) - y.base; i < 0 || i >= y.words<<6 {
			return false
		}
	}
	return true
}

func (y *layout) addTo(m mask, slots topo.SlotSet) {
	for n := range slots.All() {
		m.add(int(n) - y.base)
	}
}

func (y *layout) arcsOf(links []topo.LinkID) []int32 {
	arcs := make([]int32, len(links))
	for i, id := range links {
		arcs[i] = y.arcOf[id]
	}
	return arcs
}

func costsOf(l *topo.Link) (cost [metrics]int64) {
	for m := range cost {
		cost[m] = l.Cost(topo.Metric(m))
	}
	return cost
}

func newPlane(network *topo.Snapshot, grid topo.Grid, spacing uint32, held []algo.Hold) *plane {
	nodes := network.NodeSpan()
	y := &layout{
		grid: grid, spacing: spacing, converter: make([]bool, nodes),
		first: make([]int32, nodes+1), firstInto: make([]int32, nodes+1),
		arcOf: slices.Repeat([]int32{-1}, network.LinkSpan()),
	}
	var known topo.SlotSet
	for _, h := range held {
		known = known.Union(h.Slots)
	}
	for n := range topo.NodeID(nodes) {
		y.converter[n] = network.Node(n) != nil && network.Node(n).Converter
		for _, id := range network.Out(n) {
			if l := network.Link(id); y.includes(l) {
				y.arcOf[id] = int32(len(y.arcs))
				y.arcs = append(y.arcs, arc{l.ID, l.From, l.To})
				known = known.Union(l.Layer.Free)
			}
		}
		y.first[n+1] = int32(len(y.arcs))
	}
	for n := range topo.NodeID(nodes) {
		for _, id := range network.In(n) {
			if y.arcOf[id] >= 0 {
				y.into = append(y.into, y.arcOf[id])
			}
		}
		y.firstInto[n+1] = int32(len(y.into))
	}
	y.words = 1
	if slots := slices.Collect(known.All()); len(slots) > 0 {
		y.base = int(slots[0])
		y.words = (int(slots[len(slots)-1])-y.base)>>6 + 1
	}
	p := &plane{network: network, layout: y, spare: make([]int32, y.words<<6)}
	p.forgetDistances()
	for i := range y.arcs {
		if i%pageArcs == 0 {
			p.pages = append(p.pages, &page{free: make([]uint64, pageArcs*y.words)})
		}
		p.set(int32(i), network.Link(y.arcs[i].link))
	}
	return p
}

func (p *plane) forgetDistances() {
	if nodes := len(p.converter); nodes <= maxCachedNodes {
		p.distances = make([]atomic.Pointer[[]int64], nodes*metrics)
	}
}

func (p *plane) freeOn(arc int32) mask {
	return p.pages[uint(arc)/pageArcs].free[int(uint(arc)%pageArcs)*p.words:][:p.words]
}

func (p *plane) costsOf(arc int32) *[metrics]int64 {
	return &p.pages[uint(arc)/pageArcs].cost[uint(arc)%pageArcs]
}

func (p *plane) set(arc int32, l *topo.Link) {
	*p.costsOf(arc) = costsOf(l)
	m := p.freeOn(arc)
	for i := range m.all() {
		p.spare[i]--
	}
	clear(m)
	p.addTo(m, l.FreeSlots())
	for i := range m.all() {
		p.spare[i]++
	}
}

// updated returns the plane for another version of the network, or nil if the
// layout no longer fits.
func (p *plane) updated(network *topo.Snapshot) *plane {
	if network.NodeSpan() != len(p.converter) || network.LinkSpan() != len(p.arcOf) {
		return nil
	}
	delta := network.Since(p.network)
	if len(delta.RemovedLinks) > 0 ||
		slices.ContainsFunc(delta.Nodes, func(n *topo.Node) bool { return n.Converter != p.converter[n.ID] }) {
		return nil
	}
	next := &plane{network: network, layout: p.layout, pages: slices.Clone(p.pages), spare: slices.Clone(p.spare), distances: p.distances}
	repriced := false
	for _, l := range delta.Links {
		switch i := p.arcOf[l.ID]; {
		case i < 0 && !p.includes(l):
		case i < 0 || !p.includes(l) || p.arcs[i] != (arc{l.ID, l.From, l.To}) || !p.covers(l.Layer.Free):
			return nil
		default:
			if old := p.pages[i/pageArcs]; next.pages[i/pageArcs] == old {
				next.pages[i/pageArcs] = &page{old.cost, slices.Clone(old.free)}
			}
			repriced = repriced || *p.costsOf(i) != costsOf(l)
			next.set(i, l)
		}
	}
	if repriced {
		next.forgetDistances()
	}
	return next
}

// distancesTo gives each node's least cost to a destination over every link of
// the plane, which no constraint can undercut.
func (p *plane) distancesTo(to topo.NodeID, metric int, q *graph.Heap) []int64 {
	var cached *atomic.Pointer[[]int64]
	if p.distances != nil {
		cached = &p.distances[int(to)*metrics+metric]
		if known := cached.Load(); known != nil {
			return *known
		}
	}
	distance := slices.Repeat([]int64{unreachable}, len(p.converter))
	distance[to] = 0
	q.Reset()
	for q.Push(0, int32(to)); q.Len() > 0; {
		cost, n := q.Pop()
		if cost > distance[n] {
			continue
		}
		for _, i := range p.into[p.firstInto[n]:p.firstInto[n+1]] {
			if from, through := p.arcs[i].from, cost+p.costsOf(i)[metric]; through < distance[from] {
				distance[from] = through
				q.Push(through, int32(from))
			}
		}
	}
	if cached != nil {
		cached.Store(new(distance))
	}
	return distance
}
