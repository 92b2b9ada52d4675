package graph

import (
	"math"

	"github.com/pcekit/pcekit/sdk/topo"
)

// Unreached is the distance of a node that a search has not reached. Two of
// them can be added without overflow.
const Unreached = math.MaxInt64 / 4

// Labels are the distance and the way to each node that a search has reached.
type Labels struct {
	labels []label
	epoch  uint32
}

type label struct {
	dist     int64
	estimate int32 // of the rest of the way, in a guided search
	epoch    uint32
	parent   topo.NodeID
	via      topo.LinkID
}

// Reset forgets all labels in constant time, and makes room for nodes below span.
func (ls *Labels) Reset(span int) {
	if ls.epoch++; span > len(ls.labels) || ls.epoch == 0 {
		ls.labels, ls.epoch = make([]label, span+span/8), 1
	}
}

// Dist returns a node's distance, or [Unreached].
func (ls *Labels) Dist(n topo.NodeID) int64 {
	if l := &ls.labels[n]; l.epoch == ls.epoch {
		return l.dist
	}
	return Unreached
}

// Via returns the node and link from which a reached node was reached. For a
// root they are topo.NoNode and topo.NoLink.
func (ls *Labels) Via(n topo.NodeID) (topo.NodeID, topo.LinkID) {
	return ls.labels[n].parent, ls.labels[n].via
}

// Set labels a node.
func (ls *Labels) Set(n topo.NodeID, dist int64, parent topo.NodeID, via topo.LinkID) {
	ls.labels[n] = label{dist: dist, epoch: ls.epoch, parent: parent, via: via}
}

// Links returns, in a new slice, the links from the root to a reached node.
func (ls *Labels) Links(n topo.NodeID) []topo.LinkID {
	hops := 0
	for at := ls.labels[n].parent; at != topo.NoNode; at = ls.labels[at].parent {
		hops++
	}
	links := make([]topo.LinkID, hops)
	for i := hops - 1; i >= 0; i-- {
		n, links[i] = ls.Via(n)
	}
	return links
}
