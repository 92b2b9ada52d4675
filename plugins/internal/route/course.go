package route

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// course is a demand's waypoints with the destination as one more. A path that
// has met k of them is on leg k.
type course struct {
	stops []algo.Waypoint
	// nodes and links tell which of them are members of which stop.
	nodes, links sparse[bool]
	// windows limit the legs on which a node can be used. A loop-free path is at
	// each node once, so one that it must be at later is of no use before.
	windows sparse[window]
	// avoided is what each leg must keep off.
	avoided       struct{ nodes, links, srlgs sparse[bool] }
	destination   topo.NodeID
	bidirectional bool
}

type window struct {
	// The path may enter the node before leg closed only, unless that is 0, and
	// leave it from leg open on.
	closed, open int32
}

// on is the key of a node, link or risk group on a leg.
func on[ID topo.NodeID | topo.LinkID | uint32](leg int32, id ID) uint64 {
	return uint64(leg)<<32 | uint64(uint32(id))
}

func (c *course) reset(network *topo.Snapshot, d *algo.Demand) {
	c.stops = append(append(c.stops[:0], d.Include...), algo.Waypoint{Nodes: []topo.NodeID{d.Destination}})
	c.nodes.reset()
	c.links.reset()
	c.windows.reset()
	c.avoided.nodes.reset()
	c.avoided.links.reset()
	c.avoided.srlgs.reset()
	c.destination, c.bidirectional = d.Destination, d.Bidirectional
	for i, stop := range c.stops {
		leg := int32(i)
		mark(&c.nodes, leg, stop.Nodes)
		mark(&c.links, leg, stop.Links)
		for _, x := range stop.Avoid {
			mark(&c.avoided.nodes, leg, x.Nodes)
			mark(&c.avoided.links, leg, x.Links)
			mark(&c.avoided.srlgs, leg, x.SRLGs)
		}
		switch {
		case len(stop.Nodes) == 1 && len(stop.Links) == 0:
			c.narrow(stop.Nodes[0], leg+1, leg+1)
		case len(stop.Nodes) == 0 && len(stop.Links) == 1 && network.Link(stop.Links[0]) != nil:
			l := network.Link(stop.Links[0])
			if leg == 0 || !c.links.get(on(leg-1, l.ID)) {
				c.narrow(l.From, leg+1, leg)
			}
			c.narrow(l.To, leg+1, leg+1)
		}
	}
}

func mark[ID topo.NodeID | topo.LinkID | uint32](table *sparse[bool], leg int32, ids []ID) {
	for _, id := range ids {
		*table.at(on(leg, id)) = true
	}
}

// avoids is the opposite of [algo.Demand.AdmitsOnStretch], at a cost that does
// not grow with the lists.
func (c *course) avoids(leg int32, network *topo.Snapshot, id topo.LinkID) bool {
	l := network.Link(id)
	if c.links.get(on(leg, id)) || c.inside(leg, l.From, l.To) {
		return false
	}
	named := func(l *topo.Link) bool {
		return c.avoided.links.get(on(leg, l.ID)) ||
			slices.ContainsFunc(l.SRLGs, func(group uint32) bool { return c.avoided.srlgs.get(on(leg, group)) })
	}
	return named(l) || c.bidirectional && named(network.Link(l.Reverse)) ||
		c.avoided.nodes.get(on(leg, l.To)) && !c.nodes.get(on(leg, l.To)) && l.To != c.destination
}

func (c *course) narrow(n topo.NodeID, closed, open int32) {
	w := c.windows.at(on(0, n))
	if w.open = max(w.open, open); w.closed == 0 {
		w.closed = closed
	}
}

func (c *course) legs() int32 { return int32(len(c.stops)) }

func (c *course) mayEnter(leg int32, n topo.NodeID) bool {
	w := c.windows.get(on(0, n))
	return w.closed == 0 || leg < w.closed
}

func (c *course) mayLeave(leg int32, n topo.NodeID) bool { return leg >= c.windows.get(on(0, n)).open }

// inside reports whether a link stays among the nodes of the stop before a leg,
// and so is free on a strict one.
func (c *course) inside(leg int32, from, to topo.NodeID) bool {
	return leg > 0 && c.nodes.get(on(leg-1, from)) && c.nodes.get(on(leg-1, to))
}
