// Package treeroute translates between the route objects of a tree and the links
// of a topology, as package route does for one path.
package treeroute

import (
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Tree is links that lead away from a source.
type Tree struct {
	// Stray are the links that were added but are not part of the tree: they
	// follow a gap, or enter a node a second time.
	Stray []topo.LinkID
	// Gaps says that some route could not be followed to its end.
	Gaps bool
	// Ends are the nodes at which the routes that could be followed end.
	Ends []topo.NodeID

	network *topo.Snapshot
	source  topo.NodeID
	via     map[topo.NodeID]*topo.Link
}

// New returns the tree of some links, each after the one that feeds it.
func New(network *topo.Snapshot, source topo.NodeID, links ...topo.LinkID) *Tree {
	t := &Tree{network: network, source: source, via: make(map[topo.NodeID]*topo.Link, len(links))}
	t.Add(links...)
	return t
}

// Add adds links. The first to enter a node is the one that counts.
func (t *Tree) Add(links ...topo.LinkID) {
	for _, id := range links {
		switch l := t.network.Link(id); {
		case l == nil:
			t.Gaps = true
		case t.via[l.To] == l:
		case t.Has(l.To) || !t.Has(l.From):
			t.Stray = append(t.Stray, id)
		default:
			t.via[l.To] = l
		}
	}
}

// Has reports whether a node is on the tree.
func (t *Tree) Has(n topo.NodeID) bool { return n != topo.NoNode && (n == t.source || t.via[n] != nil) }

// Follow adds the recorded routes of some groups, or else the intended ones.
func (t *Tree) Follow(groups []p2mp.Group, recorded bool) *Tree {
	for _, g := range groups {
		for _, r := range g.Routes {
			if r.Recorded == recorded && len(r.Hops) > 0 {
				t.follow(r)
			}
		}
	}
	return t
}

func (t *Tree) follow(r p2mp.Route) {
	at, hops := t.source, r.Hops
	if addr, port := named(hops[0]); r.Secondary {
		if n := t.network.NodeByAddr(addr); n != nil && t.Has(n.ID) {
			// The interface by which the tree came in must not be taken for the way out.
			if at = n.ID; enters(t.via[at], addr, port) {
				hops = hops[1:]
			}
		}
	}
	links, whole := route.Links(t.network, at, hops)
	if t.Add(links...); !whole {
		t.Gaps = true
	} else if len(links) > 0 {
		t.Ends = append(t.Ends, t.network.Link(links[len(links)-1]).To)
	}
}

func named(hop registry.Subobject) (addr netip.Addr, port uint32) {
	switch h := hop.(type) {
	case *core.IPHop:
		return h.Prefix.Addr(), 0
	case *core.UnnumberedHop:
		return h.RouterID, h.InterfaceID
	}
	return addr, 0
}

func enters(l *topo.Link, addr netip.Addr, port uint32) bool {
	return l != nil && (addr == l.ToAddr || addr == l.ToAddr6 || port != 0 && port == l.ToInterface)
}

// climb returns the links to a node from the nearest above it that is in done,
// and that node. It adds the nodes that it passes to done, unless that is nil.
func (t *Tree) climb(n topo.NodeID, done map[topo.NodeID]bool) (links []topo.LinkID, from topo.NodeID) {
	for from = n; t.via[from] != nil && !done[from]; from = t.via[from].From {
		if links = append(links, t.via[from].ID); done != nil {
			done[from] = true
		}
	}
	slices.Reverse(links)
	return links, from
}

// To returns the links that lead to those of some nodes that are on the tree,
// once each and after the one that feeds it.
func (t *Tree) To(nodes ...topo.NodeID) (links []topo.LinkID) {
	done := map[topo.NodeID]bool{}
	for _, n := range nodes {
		way, _ := t.climb(n, done)
		links = append(links, way...)
	}
	return links
}

// Where returns the part of the tree that the source reaches by links that pass
// a test, as far as it leads to some nodes.
func (t *Tree) Where(pass func(*topo.Link) bool, nodes ...topo.NodeID) *Tree {
	part := New(t.network, t.source)
	for _, id := range t.To(nodes...) {
		if l := t.network.Link(id); part.Has(l.From) && pass(l) {
			part.via[l.To] = l
		}
	}
	return part
}

// Shared returns the part of the tree, towards some nodes, that another has too.
func (t *Tree) Shared(other *Tree, nodes ...topo.NodeID) *Tree {
	return t.Where(func(l *topo.Link) bool { return other.via[l.To] != nil && other.via[l.To].ID == l.ID }, nodes...)
}

// A Writer makes the routes of one message.
type Writer struct {
	tree   *Tree
	source netip.Addr
	// done are the nodes that routes so far pass. It is nil without compression.
	done map[topo.NodeID]bool
}

// Writer returns a writer for the tree, whose source has the given address.
func (t *Tree) Writer(source netip.Addr, compress bool) *Writer {
	w := &Writer{tree: t, source: source}
	if compress {
		w.done = map[topo.NodeID]bool{}
	}
	return w
}

// Route returns the strict route to a node of the tree, or false if it passes
// one that has no address. With compression all but the first are secondary.
func (w *Writer) Route(to topo.NodeID) (r p2mp.Route, ok bool) {
	r.Secondary = len(w.done) > 0
	links, from := w.tree.climb(to, w.done)
	in := w.tree.via[from]
	if in != nil {
		links = slices.Insert(links, 0, in.ID)
	}
	if r.Hops, ok = route.Hops(w.tree.network, links, w.source.Is6()); r.Secondary && in == nil {
		r.Hops = slices.Insert(r.Hops, 0, registry.Subobject(core.StrictHop(w.source)))
	}
	return r, ok
}
