package steer

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

var (
	// ErrNoList says that no segment list meets the constraints.
	ErrNoList = errors.New("no segment list meets the constraints")
	// ErrPath says that a path which had to be followed exactly has no list.
	// Another path may have one.
	ErrPath = errors.New("no segment list follows the path")
	// ErrBudget says that the search was given up before it found a list.
	ErrBudget = errors.New("the search for a segment list ran out of its budget")
)

// MaxDepth is the longest list that is ever made. It is the most that a PCC can
// state as its limit.
const MaxDepth = math.MaxUint8

// A Task is a path that an algorithm found, to be turned into segments.
type Task struct {
	Network *topo.Snapshot
	Demand  *algo.Demand
	Path    []topo.LinkID
	// Depth is the most segments, up to [MaxDepth].
	Depth int
	// Fewest puts the number of segments before the demand's metric.
	Fewest bool
	// Exact keeps all traffic on Path, which was chosen for reasons that
	// Demand does not show, such as diversity.
	Exact bool
	// Effort may be nil.
	Effort *Effort
}

// An Effort bounds the Tasks of one job together, which run one after another. They
// fail with [ErrBudget] once it is spent, or its context has ended.
type Effort struct {
	Context context.Context
	spent   int
}

// Encode returns the shortest segment list of which every branch meets the
// demand and costs no more than the path. If that is too deep it returns the
// cheapest list that is not, where a list costs what its worst branch does.
//
// A path that is not the cheapest for the demand was chosen for some other
// reason, and so is followed exactly, if the depth allows.
func (d *Domain) Encode(t Task) ([]Segment, error) {
	s := d.searches.Get().(*search)
	defer func() {
		if t.Effort != nil {
			t.Effort.spent += s.work
		}
		s.Domain, s.network, s.demand, s.bans, s.stops, s.effort = nil, nil, algo.Demand{}, bans{}, nil, nil
		d.searches.Put(s)
	}()
	s.Domain = d
	s.begin(t)
	if len(t.Path) == 0 {
		return nil, nil
	}
	if t.Depth < 1 {
		return nil, ErrNoList
	}
	if s.exhausted(0) {
		return nil, ErrBudget
	}
	if t.Exact || !steerable(t.Demand) {
		return s.follow(t.Path, t.Depth)
	}
	if t.Fewest {
		return s.relaxing(func() ([]Segment, error) { return s.fewest(t.Depth) })
	}
	cost := t.Network.Cost(t.Path, t.Demand.Minimize)
	if list, ok := s.direct(t.Path, cost); ok {
		return list, nil
	}
	s.measure(cost)
	list, err := s.run(t.Depth, cost)
	if err == nil && s.cost == cost {
		return list, nil
	}
	if exact, err := s.follow(t.Path, t.Depth); err == nil {
		return exact, nil
	}
	if err == nil {
		return list, nil
	}
	return s.relaxing(func() ([]Segment, error) { return s.run(t.Depth, unreachable) })
}

// steerable reports whether the search can tell of any branch that it meets the
// demand.
func steerable(d *algo.Demand) bool {
	return !d.Bidirectional && d.Split == nil && len(d.Objects) == 0 &&
		!slices.ContainsFunc(d.Include, func(w algo.Waypoint) bool { return w.Strict || len(w.Avoid) > 0 })
}

// relaxing runs a search over the whole network, and gives up the desired
// exclusions, from the last, until it finds a list.
func (s *search) relaxing(find func() ([]Segment, error)) ([]Segment, error) {
	for {
		s.measure(unreachable)
		list, err := find()
		if !errors.Is(err, ErrNoList) || s.bans.wishes == 0 {
			return list, err
		}
		s.bans.wishes--
		s.forgetLinks()
	}
}

func (s *search) fewest(limit int) ([]Segment, error) {
	list, err := s.run(limit, unreachable)
	for depth := 1; err == nil && depth < len(list); depth++ {
		if shorter, err := s.run(depth, unreachable); err == nil {
			return shorter, nil
		}
	}
	return list, err
}

// direct tries the commonest answer, the destination's own SID, where the path
// is one of its branches.
func (s *search) direct(path []topo.LinkID, cost int64) ([]Segment, bool) {
	d := &s.demand
	last, ok := s.nodeSegment(d.Source, d.Destination)
	if dist := s.distances(d.Source, d.Destination, &s.work); !ok || len(d.Include) > 0 || s.network.Cost(path, topo.MetricIGP) != dist[d.Destination] {
		return nil, false
	}
	s.spread, _ = s.Spread(s.spread[:0], d.Source, last)
	for _, id := range s.spread {
		if !s.admits(id) || !s.forwards(s.network.Link(id).From, d.Destination) {
			return nil, false
		}
	}
	worst := func(m topo.Metric) int64 { return s.network.Cost(Worst(s.network, s.spread, m), m) }
	if worst(d.Minimize) > cost || slices.ContainsFunc(d.Bounds, func(b algo.Bound) bool { return worst(b.Metric) > b.Max }) {
		return nil, false
	}
	return []Segment{last}, true
}

// follow returns the shortest list that keeps all traffic on a path.
func (s *search) follow(path []topo.LinkID, limit int) ([]Segment, error) {
	// best[j] is the last segment of the shortest list to the end of link j-1.
	type step struct {
		depth, from int
		segment     Segment
	}
	best := make([]step, len(path)+1)
	offer := func(from, to int, segment Segment, ok bool) {
		if depth := best[from].depth + 1; ok && (best[to].depth == 0 || depth < best[to].depth) {
			best[to] = step{depth, from, segment}
		}
	}
	mark := s.work
	for i, first := range path {
		if i > 0 && best[i].depth == 0 || best[i].depth >= limit {
			continue
		}
		if s.exhausted(mark) {
			return nil, ErrBudget
		}
		at := s.network.Link(first).From
		room := s.room(at)
		for j := i; j < len(path) && s.onlyWay(at, s.network.Link(path[j])); j++ {
			to := s.network.Link(path[j]).To
			segment, ok := s.nodeSegment(at, to)
			offer(i, j+1, segment, ok && s.fits(to, room))
			room = min(room, s.room(to))
		}
		segment, ok := s.linkSegment(at, first)
		offer(i, i+1, segment, ok)
	}
	list := make([]Segment, best[len(path)].depth)
	if len(list) == 0 {
		return nil, ErrPath
	}
	for at := len(path); at > 0; at = best[at].from {
		list[best[at].depth-1] = best[at].segment
	}
	return list, nil
}

// Unnamed returns the links of a path that no single segment stands for.
func (d *Domain) Unnamed(network *topo.Snapshot, path []topo.LinkID) []topo.LinkID {
	return slices.DeleteFunc(slices.Clone(path), func(id topo.LinkID) bool {
		_, err := d.Encode(Task{Network: network, Demand: &algo.Demand{}, Path: []topo.LinkID{id}, Depth: 1, Exact: true})
		return err == nil
	})
}

// onlyWay reports whether every shortest path from a node to a link's far end ends
// with that link.
func (s *search) onlyWay(from topo.NodeID, l *topo.Link) bool {
	dist := s.distances(from, l.To, &s.work)
	for _, a := range s.entering(l.To) {
		if shortest := dist[a.peer]+a.metric == dist[l.To]; shortest != (a.link == l.ID) {
			return false
		}
	}
	return s.links.at(l.ID).metric != 0
}

// room is how many indexes a node's SRGB has labels for.
func (d *Domain) room(n topo.NodeID) uint32 {
	if size := d.nodes[n].block.Size; size != 0 {
		return size
	}
	return math.MaxUint32
}

// fits reports whether an SRGB of some size has a label for a node.
func (d *Domain) fits(to topo.NodeID, room uint32) bool {
	index, indexed := d.nodes[to].index()
	return !indexed || index < room
}

func (d *Domain) forwards(at, to topo.NodeID) bool { return d.fits(to, d.room(at)) }

// nodeSegment and linkSegment return a segment if its label can mean nothing else.
func (s *search) nodeSegment(at, to topo.NodeID) (Segment, bool) {
	segment, ok := s.ByLabel(s.network, at, s.nodeLabel(at, to))
	return segment, ok && segment.To == to && segment.Link == topo.NoLink
}

func (s *search) linkSegment(at topo.NodeID, id topo.LinkID) (Segment, bool) {
	segment, ok := s.ByLabel(s.network, at, s.links.at(id).label)
	return segment, ok && segment.Link == id
}
