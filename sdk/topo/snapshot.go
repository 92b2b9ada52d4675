package topo

import (
	"iter"
	"slices"
)

// Snapshot is one immutable version of the network. Everything that it returns
// is shared, and must not be changed.
type Snapshot struct {
	version  uint64
	loading  bool
	nodes    vector[nodeRecord]
	links    vector[linkRecord]
	adjacent vector[adjacency]
	numNodes int
	numLinks int
	edits    map[Target]Edit

	// naming changes whenever a name or an address does.
	naming *token
	index  *index
}

type nodeRecord struct {
	Node
	unedited *Node // nil if no edit applies
}

type linkRecord struct {
	Link
	unedited *Link // nil if no edit applies
	absent   bool  // the record only keeps the Usage until the link returns
}

func (r *linkRecord) link() *Link {
	if r == nil || r.absent {
		return nil
	}
	return &r.Link
}

type adjacency struct {
	owner   *token
	out, in []LinkID
	// room holds the lists while they are short, which saves allocations and cache misses.
	room [2][8]LinkID
}

// Empty returns a network with nothing in it, at version 0.
func Empty() *Snapshot { return &Snapshot{index: new(index)} }

// Version rises with every change.
func (s *Snapshot) Version() uint64 { return s.version }

// Loading reports that the source has not yet delivered the whole network, so
// that what is missing must not be taken for a failure.
func (s *Snapshot) Loading() bool { return s.loading }

// NumNodes counts the nodes.
func (s *Snapshot) NumNodes() int { return s.numNodes }

// NumLinks counts the links, each direction on its own.
func (s *Snapshot) NumLinks() int { return s.numLinks }

// NodeSpan is the length of a slice that every NodeID can index.
func (s *Snapshot) NodeSpan() int { return s.nodes.length }

// LinkSpan is the length of a slice that every LinkID can index.
func (s *Snapshot) LinkSpan() int { return s.links.length }

// Node returns a node, or nil if there is none with that ID.
func (s *Snapshot) Node(id NodeID) *Node {
	if r := s.nodes.get(int(id)); r != nil {
		return &r.Node
	}
	return nil
}

// Link returns a link, or nil if there is none with that ID.
func (s *Snapshot) Link(id LinkID) *Link { return s.links.get(int(id)).link() }

// Nodes yields the nodes in ID order.
func (s *Snapshot) Nodes() iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		for id := range NodeID(s.nodes.length) {
			if n := s.Node(id); n != nil && !yield(n) {
				return
			}
		}
	}
}

// Links yields the links in ID order.
func (s *Snapshot) Links() iter.Seq[*Link] {
	return func(yield func(*Link) bool) {
		for id := range LinkID(s.links.length) {
			if l := s.Link(id); l != nil && !yield(l) {
				return
			}
		}
	}
}

// Out lists the links that leave a node.
func (s *Snapshot) Out(id NodeID) []LinkID {
	if a := s.adjacent.get(int(id)); a != nil {
		return slices.Clip(a.out)
	}
	return nil
}

// In lists the links that reach a node.
func (s *Snapshot) In(id NodeID) []LinkID {
	if a := s.adjacent.get(int(id)); a != nil {
		return slices.Clip(a.in)
	}
	return nil
}

// Up reports whether a link exists and can carry traffic: neither it nor
// either of its ends is down. A drained link is up.
func (s *Snapshot) Up(id LinkID) bool {
	l := s.Link(id)
	return l != nil && !l.Down && !s.Node(l.From).Down && !s.Node(l.To).Down
}

// draft is a snapshot under construction.
type draft struct {
	Snapshot
	owner   *token
	changed bool
}

func (s *Snapshot) draft() *draft { return &draft{Snapshot: *s, owner: new(token)} }

// putNode stores a node, or removes it if r is nil.
func (d *draft) putNode(id NodeID, r *nodeRecord) {
	old := d.Node(id)
	if old != nil {
		d.numNodes--
	}
	if r != nil {
		d.numNodes++
		if old == nil || !old.sameAddresses(&r.Node) {
			d.naming = d.owner
		}
	}
	d.nodes.set(d.owner, int(id), r)
	d.changed = true
}

func (d *draft) putLink(r *linkRecord) {
	old := d.Link(r.ID)
	switch {
	case old == nil && !r.absent:
		d.numLinks++
		from, to := d.adjacencyOf(r.From), d.adjacencyOf(r.To)
		from.out, to.in = append(from.out, r.ID), append(to.in, r.ID)
	case old != nil && r.absent:
		d.numLinks--
		from, to := d.adjacencyOf(old.From), d.adjacencyOf(old.To)
		isIt := func(id LinkID) bool { return id == r.ID }
		from.out, to.in = slices.DeleteFunc(from.out, isIt), slices.DeleteFunc(to.in, isIt)
	}
	if !r.absent && (old == nil || !old.sameAddresses(&r.Link)) {
		d.naming = d.owner
	}
	d.links.set(d.owner, int(r.ID), r)
	d.changed = true
}

// adjacencyOf returns a node's lists in a form that the draft may write.
func (d *draft) adjacencyOf(id NodeID) *adjacency {
	a := d.adjacent.get(int(id))
	if a == nil || a.owner != d.owner {
		a = &adjacency{owner: d.owner}
		a.out, a.in = append(a.room[0][:0], d.Out(id)...), append(a.room[1][:0], d.In(id)...)
		d.adjacent.set(d.owner, int(id), a)
	}
	return a
}
