package route

import (
	"net/netip"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Links follows an ERO or RRO from its source, which may be topo.NoNode if it
// is not known. Routers record incoming interfaces, outgoing ones, router IDs
// or a mixture, and all are understood; labels are passed over.
//
// It returns the links that it could identify, and whether they are the whole
// route: a hop that the topology lacks, or a loose one, leaves a gap.
func Links(network *topo.Snapshot, source topo.NodeID, hops []registry.Subobject) (links []topo.LinkID, whole bool) {
	w := walk{network: network, at: source, whole: true, links: make([]topo.LinkID, 0, len(hops))}
	for i, hop := range hops {
		var p port
		loose := false
		switch h := hop.(type) {
		case *core.IPHop:
			p, loose = port{addr: h.Prefix.Addr()}, h.Loose
		case *core.UnnumberedHop:
			p, loose = port{h.RouterID, h.InterfaceID}, h.Loose
		case *core.LabelHop:
			continue
		}
		w.step(p, loose, i == len(hops)-1)
	}
	return w.links, w.whole
}

// port is an address, or with an interface ID an unnumbered interface of the
// router that has the address.
type port struct {
	addr netip.Addr
	id   uint32
}

func (p port) isEnd(network *topo.Snapshot, node topo.NodeID, v4, v6 netip.Addr, id uint32) bool {
	if p.id != 0 {
		return p.id == id && network.Node(node).RouterID == p.addr
	}
	return p.addr.IsValid() && (p.addr == v4 || p.addr == v6)
}

// entering returns which of some links ends at the port, or nil.
func (p port) entering(network *topo.Snapshot, links []topo.LinkID) *topo.Link {
	for _, id := range links {
		if l := network.Link(id); p.isEnd(network, l.To, l.ToAddr, l.ToAddr6, l.ToInterface) {
			return l
		}
	}
	return nil
}

// leaving returns which of some links starts at the port, or nil.
func (p port) leaving(network *topo.Snapshot, links []topo.LinkID) *topo.Link {
	for _, id := range links {
		if l := network.Link(id); p.isEnd(network, l.From, l.FromAddr, l.FromAddr6, l.FromInterface) {
			return l
		}
	}
	return nil
}

type walk struct {
	network *topo.Snapshot
	at      topo.NodeID
	links   []topo.LinkID
	whole   bool
}

func (w *walk) cross(l *topo.Link) { w.links, w.at = append(w.links, l.ID), l.To }

func (w *walk) step(p port, loose, last bool) {
	network := w.network
	if l := p.entering(network, network.Out(w.at)); l != nil {
		w.whole = w.whole && !loose
		w.cross(l)
		return
	}
	node := network.NodeByAddr(p.addr)
	if node == nil {
		w.at, w.whole = topo.NoNode, false
		return
	}
	if node.ID != w.at {
		l := cheapest(network, w.at, node.ID)
		if l == nil || loose {
			// After a gap, take the port for the one that the route came in by.
			w.at, w.whole = node.ID, false
			if in := p.entering(network, network.In(node.ID)); in != nil {
				w.cross(in)
			}
			return
		}
		if w.cross(l); last {
			return
		}
	}
	// A port of the node that we are at is the way out, unless we came in by it.
	if p.entering(network, w.links[max(0, len(w.links)-1):]) == nil {
		if out := p.leaving(network, network.Out(w.at)); out != nil {
			w.cross(out)
		}
	}
}

// cheapest picks among parallel links as a router given only the next node
// would: one that is up, at the least TE metric.
func cheapest(network *topo.Snapshot, from, to topo.NodeID) (best *topo.Link) {
	for _, id := range network.Out(from) {
		l := network.Link(id)
		if l.To == to && (best == nil || best.Down && !l.Down || best.Down == l.Down && l.TEMetric < best.TEMetric) {
			best = l
		}
	}
	return best
}
