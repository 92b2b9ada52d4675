// Package steer finds the segments that steer traffic through a network, and
// the links that given segments send it over.
//
// A node segment follows the IGP's shortest paths, and routers spread traffic
// over all of them. Whatever is promised of a segment list therefore has to hold
// on each of those branches.
package steer

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/pcekit/pcekit/sdk/topo"
)

const unreachable = math.MaxInt64 / 4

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
	ways  paged[topo.NodeID, ways]
	links paged[topo.LinkID, linkState]
	// linkSpan is the length of links, and arcs how many of them the IGP uses.
	linkSpan, arcs int
	nodes          []nodeState
	// A SID that two nodes claim maps to topo.NoNode.
	byIndex, byLabel map[uint32]topo.NodeID

	forest   forest
	searches *sync.Pool
}

// ways are the arcs at one node.
type ways struct{ out, in []arc }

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
	nodes, links := network.NodeSpan(), network.LinkSpan()
	d := &Domain{
		ways:     newPaged[topo.NodeID, ways](nodes),
		links:    newPaged[topo.LinkID, linkState](links),
		linkSpan: links,
		nodes:    make([]nodeState, nodes),
		byIndex:  map[uint32]topo.NodeID{},
		byLabel:  map[uint32]topo.NodeID{},
		searches: &sync.Pool{New: func() any { return newSearch(nodes, links) }},
	}
	for l := range network.Links() {
		state := stateOfLink(network, l.ID)
		*d.links.at(l.ID) = state
		d.arcs += int(min(state.metric, 1))
	}
	room := make([]arc, 0, 2*d.arcs)
	for n := range network.Nodes() {
		d.nodes[n.ID] = stateOfNode(n)
		d.claimSID(n.ID)
		*d.ways.at(n.ID), room = d.waysOf(network, n.ID, room)
	}
	return d
}

// waysOf puts a node's arcs in room, an empty slice, and returns what is left of it.
func (d *Domain) waysOf(network *topo.Snapshot, n topo.NodeID, room []arc) (ways, []arc) {
	for _, id := range network.Out(n) {
		if metric := d.links.at(id).metric; metric != 0 {
			room = append(room, arc{id, network.Link(id).To, metric})
		}
	}
	out := len(room)
	for _, id := range network.In(n) {
		if metric := d.links.at(id).metric; metric != 0 {
			room = append(room, arc{id, network.Link(id).From, metric})
		}
	}
	return ways{room[:out], room[out:]}, room[len(room):]
}

func (d *Domain) leaving(n topo.NodeID) []arc  { return d.ways.at(n).out }
func (d *Domain) entering(n topo.NodeID) []arc { return d.ways.at(n).in }

// changedLinks returns the links whose state is another in a version of the
// network, which none is after a reservation or a new TE metric. It returns false
// if more than links differs.
func (d *Domain) changedLinks(network *topo.Snapshot, delta topo.Delta) ([]topo.LinkID, bool) {
	if len(delta.RemovedNodes) > 0 || network.NodeSpan() != len(d.nodes) || network.LinkSpan() != d.linkSpan ||
		slices.ContainsFunc(delta.Nodes, func(n *topo.Node) bool { return d.nodes[n.ID] != stateOfNode(n) }) {
		return nil, false
	}
	changed := delta.RemovedLinks
	for _, l := range delta.Links {
		if *d.links.at(l.ID) != stateOfLink(network, l.ID) {
			changed = append(changed, l.ID)
		}
	}
	return changed, true
}

// derive returns the domain of a version in which some links are not as in old.
func (d *Domain) derive(old, network *topo.Snapshot, changed []topo.LinkID) *Domain {
	next := &Domain{
		ways: d.ways.clone(), links: d.links.clone(), linkSpan: d.linkSpan, arcs: d.arcs,
		nodes: d.nodes, byIndex: d.byIndex, byLabel: d.byLabel, searches: d.searches,
	}
	ends := map[topo.NodeID]bool{}
	for _, id := range changed {
		state, l := stateOfLink(network, id), cmp.Or(network.Link(id), old.Link(id))
		next.arcs += int(min(state.metric, 1) - min(d.links.at(id).metric, 1))
		*next.links.own(d.links, id), ends[l.From], ends[l.To] = state, true, true
	}
	for n := range ends {
		*next.ways.own(d.ways, n), _ = next.waysOf(network, n, nil)
	}
	return next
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
	var base version
	var changed []topo.LinkID
	for i, v := range c.recent {
		if v.domain == nil {
			continue
		}
		links, ok := v.domain.changedLinks(network, network.Since(v.network))
		if ok && len(links) == 0 {
			found.domain, at = v.domain, i
			break
		}
		if ok && base.domain == nil {
			base, changed = v, links
		}
	}
	if found.domain == nil && base.domain != nil {
		found.domain = base.domain.derive(base.network, network, changed)
	} else if found.domain == nil {
		found.domain = newDomain(network)
	}
	copy(c.recent[1:], c.recent[:at])
	c.recent[0] = found
	return found.domain
}
