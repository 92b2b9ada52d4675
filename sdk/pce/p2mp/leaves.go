package p2mp

import (
	"errors"
	"math"
	"net/netip"

	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/sdk/internal/treeroute"
	"github.com/pcekit/pcekit/sdk/topo"
)

// unknownNode stands for a leaf that the topology lacks, which no tree reaches.
const unknownNode topo.NodeID = math.MaxInt32

type leaf struct {
	addr netip.Addr
	node topo.NodeID
	fate objects.LeafType
}

func nodeOf(network *topo.Snapshot, addr netip.Addr) topo.NodeID {
	if n := network.NodeByAddr(addr); n != nil {
		return n.ID
	}
	return unknownNode
}

// leavesOf lists each leaf of some groups once.
func leavesOf(network *topo.Snapshot, groups []objects.Group) (leaves []leaf) {
	seen := map[netip.Addr]bool{}
	for _, g := range groups {
		for _, addr := range g.Leaves {
			if !seen[addr] {
				leaves, seen[addr] = append(leaves, leaf{addr, nodeOf(network, addr), g.Type}), true
			}
		}
	}
	return leaves
}

// nodesOf returns the nodes of the leaves that have one of some fates, once each.
func nodesOf(leaves []leaf, fates ...objects.LeafType) (nodes []topo.NodeID) {
	seen := map[topo.NodeID]bool{}
	for _, l := range leaves {
		for _, fate := range fates {
			if l.fate == fate && !seen[l.node] {
				nodes, seen[l.node] = append(nodes, l.node), true
			}
		}
	}
	return nodes
}

// staying returns the nodes of the leaves that are not removed.
func staying(leaves []leaf) []topo.NodeID {
	return nodesOf(leaves, objects.LeafNew, objects.LeafMovable, objects.LeafFixed)
}

// outcome sorts leaves by what a new tree does to them. Of the old ones, those
// on another path than before are movable, and the others fixed.
func outcome(leaves []leaf, before, after *treeroute.Tree) (by map[objects.LeafType][]leaf, unreached []leaf) {
	by = map[objects.LeafType][]leaf{}
	same := after.Shared(before, staying(leaves)...)
	for _, l := range leaves {
		switch {
		case l.fate == objects.LeafRemoved:
		case !after.Has(l.node):
			unreached = append(unreached, l)
			continue
		case l.fate == objects.LeafNew:
		case same.Has(l.node):
			l.fate = objects.LeafFixed
		default:
			l.fate = objects.LeafMovable
		}
		by[l.fate] = append(by[l.fate], l)
	}
	return by, unreached
}

var errNoAddress = errors.New("the tree crosses a node that has no address")

// group returns some leaves as END-POINTS, with a route for each unless w is nil.
func group(source netip.Addr, fate objects.LeafType, leaves []leaf, w *treeroute.Writer) (objects.Group, error) {
	g := objects.Group{EndPoints: objects.EndPoints{Type: fate, Source: source}}
	for _, l := range leaves {
		if g.Leaves = append(g.Leaves, l.addr); w == nil {
			continue
		}
		route, ok := w.Route(l.node)
		if !ok {
			return g, errNoAddress
		}
		g.Routes = append(g.Routes, route)
	}
	return g, nil
}

// pathless returns some leaves with the empty ERO that stands for no path.
func pathless(source netip.Addr, fate objects.LeafType, leaves []leaf) objects.Group {
	g, _ := group(source, fate, leaves, nil)
	if len(leaves) > 0 {
		g.Routes = []objects.Route{{}}
	}
	return g
}
