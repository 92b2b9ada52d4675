package steer

import "github.com/pcekit/pcekit/sdk/topo"

// A Segment takes traffic to a node: over one link, or if Link is topo.NoLink
// by the IGP's routes.
type Segment struct {
	To   topo.NodeID
	Link topo.LinkID
	// Label is what the node where the segment starts knows it by.
	Label uint32
}

// index returns the place of a node's SID in its SRGB, if it has both.
func (n nodeState) index() (uint32, bool) {
	index := n.label - n.block.Base
	return index, n.label != 0 && n.label >= n.block.Base && index < n.block.Size
}

func (d *Domain) claimSID(id topo.NodeID) {
	claim := func(table map[uint32]topo.NodeID, sid uint32) {
		if _, taken := table[sid]; taken {
			table[sid] = topo.NoNode
		} else {
			table[sid] = id
		}
	}
	if index, ok := d.nodes[id].index(); ok {
		claim(d.byIndex, index)
	}
	if label := d.nodes[id].label; label != 0 {
		claim(d.byLabel, label)
	}
}

// nodeLabel returns the label that means the node to at the node at, or 0. The
// label after a segment is read where that segment ends, and the first by the
// head end (RFC 8664, section 5.2.2).
func (d *Domain) nodeLabel(at, to topo.NodeID) uint32 {
	index, indexed := d.nodes[to].index()
	switch block := d.nodes[at].block; {
	case !indexed || block.Size == 0:
		return d.nodes[to].label
	case index < block.Size:
		return block.Base + index
	}
	return 0
}

// ByLabel returns the segment that a label means at a node. It returns false if
// the label means nothing there, or several things.
func (d *Domain) ByLabel(network *topo.Snapshot, at topo.NodeID, label uint32) (Segment, bool) {
	if label == 0 {
		return Segment{}, false
	}
	s, matches := Segment{Label: label}, 0
	for _, id := range network.Out(at) { // those that are down too
		if l := network.Link(id); l.AdjacencySID == label {
			s.To, s.Link = l.To, id
			matches++
		}
	}
	if matches > 0 {
		return s, matches == 1
	}
	to, ok := d.byLabel[label]
	if block := d.nodes[at].block; label >= block.Base && label-block.Base < block.Size {
		if indexed, found := d.byIndex[label-block.Base]; found {
			to, ok = indexed, true
		}
	}
	s.To, s.Link = to, topo.NoLink
	return s, ok && to != topo.NoNode && d.nodeLabel(at, to) == label
}

// ByIndex returns the node segment that an index into the SRGB means.
func (d *Domain) ByIndex(index uint32) (Segment, bool) {
	to, ok := d.byIndex[index]
	return Segment{To: to, Link: topo.NoLink}, ok && to != topo.NoNode
}
