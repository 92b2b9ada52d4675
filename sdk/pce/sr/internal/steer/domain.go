// Package steer finds the segments that steer traffic through a network, and
// the links that given segments send it over.
//
// A node segment follows the IGP's shortest paths, and routers spread traffic
// over all of them. Whatever is promised of a segment list therefore has to hold
// on each of those branches.
package steer

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	unreachable = math.MaxInt64 / 4
	// maxTreeBytes bounds the shortest-path trees that one Domain keeps.
	maxTreeBytes = 64 << 20
)

// An arc is a link as seen from one end.
type arc struct {
	link   topo.LinkID
	peer   topo.NodeID
	metric int64
}

// A Domain is what forwarding by SID depends on: the links that are up, their
// IGP metrics, and the SIDs. It serves every version of a network in which those
// are the same, and is safe for concurrent use.
type Domain struct {
	outStart, inStart []int32
	out, in           []arc
	links             []linkState
	nodes             []nodeState
	// A SID that two nodes claim maps to topo.NoNode.
	byIndex, byLabel map[uint32]topo.NodeID

	trees     []atomic.Pointer[[]int64] // distances, by root
	treeBytes atomic.Int64
	searches  sync.Pool
}

type linkState struct {
	metric int64 // 0 if the IGP does not use the link
	label  uint32
}

type nodeState struct {
	label uint32
	block topo.LabelBlock
	down  bool
}

func stateOfLink(network *topo.Snapshot, id topo.LinkID) linkState {
	l := network.Link(id)
	if l == nil || !network.Up(id) || !l.CarriesPackets() {
		return linkState{}
	}
	// No IGP gives a link between routers the metric 0.
	return linkState{metric: max(1, int64(l.IGPMetric)), label: l.AdjacencySID}
}

func stateOfNode(n *topo.Node) nodeState { return nodeState{n.SID, n.SRGB, n.Down} }

func newDomain(network *topo.Snapshot) *Domain {
	span := network.NodeSpan()
	d := &Domain{
		outStart: make([]int32, span+1),
		inStart:  make([]int32, span+1),
		out:      make([]arc, 0, network.NumLinks()),
		in:       make([]arc, 0, network.NumLinks()),
		links:    make([]linkState, network.LinkSpan()),
		nodes:    make([]nodeState, span),
		byIndex:  map[uint32]topo.NodeID{},
		byLabel:  map[uint32]topo.NodeID{},
		trees:    make([]atomic.Pointer[[]int64], span),
	}
	for l := range network.Links() {
		d.links[l.ID] = stateOfLink(network, l.ID)
	}
	for id := range topo.NodeID(span) {
		if n := network.Node(id); n != nil {
			d.addNode(network, n)
		}
		d.outStart[id+1], d.inStart[id+1] = int32(len(d.out)), int32(len(d.in))
	}
	d.searches.New = func() any { return newSearch(d) }
	return d
}

func (d *Domain) addNode(network *topo.Snapshot, n *topo.Node) {
	d.nodes[n.ID] = stateOfNode(n)
	d.claimSID(n.ID)
	for _, id := range network.Out(n.ID) {
		if metric := d.links[id].metric; metric != 0 {
			d.out = append(d.out, arc{id, network.Link(id).To, metric})
		}
	}
	for _, id := range network.In(n.ID) {
		if metric := d.links[id].metric; metric != 0 {
			d.in = append(d.in, arc{id, network.Link(id).From, metric})
		}
	}
}

func (d *Domain) leaving(n topo.NodeID) []arc  { return d.out[d.outStart[n]:d.outStart[n+1]] }
func (d *Domain) entering(n topo.NodeID) []arc { return d.in[d.inStart[n]:d.inStart[n+1]] }

// distances returns the IGP's distance from root to each node, and whether it
// had to be computed.
func (d *Domain) distances(root topo.NodeID) (dist []int64, computed bool) {
	if kept := d.trees[root].Load(); kept != nil {
		return *kept, false
	}
	tree := d.shortestPaths(root)
	if d.treeBytes.Add(int64(8*len(tree))) > maxTreeBytes {
		d.treeBytes.Store(0)
		for i := range d.trees {
			d.trees[i].Store(nil)
		}
	}
	d.trees[root].Store(&tree)
	return tree, true
}

func (d *Domain) shortestPaths(root topo.NodeID) []int64 {
	dist := make([]int64, len(d.nodes))
	for i := range dist {
		dist[i] = unreachable
	}
	dist[root] = 0
	q := append(make(queue, 0, 128), entry{id: int32(root)})
	for len(q) > 0 {
		e := q.pop()
		if e.key > dist[e.id] {
			continue
		}
		for _, a := range d.leaving(topo.NodeID(e.id)) {
			if through := e.key + a.metric; through < dist[a.peer] {
				dist[a.peer] = through
				q.push(entry{key: through, id: int32(a.peer)})
			}
		}
	}
	return dist
}

// unchangedBy reports whether a difference leaves the domain as it is, as a
// reservation or a new TE metric does.
func (d *Domain) unchangedBy(network *topo.Snapshot, delta topo.Delta) bool {
	if len(delta.RemovedNodes)+len(delta.RemovedLinks) > 0 || network.NodeSpan() != len(d.nodes) || network.LinkSpan() != len(d.links) {
		return false
	}
	for _, n := range delta.Nodes {
		if d.nodes[n.ID] != stateOfNode(n) {
			return false
		}
	}
	for _, l := range delta.Links {
		if d.links[l.ID] != stateOfLink(network, l.ID) {
			return false
		}
	}
	return true
}

// Domains finds the [Domain] of each version of one network. The zero value is
// ready, and is safe for concurrent use.
type Domains struct {
	mu sync.Mutex
	// Work on the versions before and after a change overlaps, so a few are
	// kept, the last used first.
	recent [3]version
}

type version struct {
	network *topo.Snapshot
	domain  *Domain
}

// Of returns the domain of a version.
func (c *Domains) Of(network *topo.Snapshot) *Domain {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, v := range c.recent {
		if v.network == network {
			return v.domain
		}
	}
	found, at := version{network: network}, len(c.recent)-1
	for i, v := range c.recent {
		if v.domain != nil && v.domain.unchangedBy(network, network.Since(v.network)) {
			found.domain, at = v.domain, i
			break
		}
	}
	if found.domain == nil {
		found.domain = newDomain(network)
	}
	copy(c.recent[1:], c.recent[:at])
	c.recent[0] = found
	return found.domain
}
