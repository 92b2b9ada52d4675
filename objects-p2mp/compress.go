package p2mp

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// maxExpandedHops limits what [Expand] makes, which can be the square of what it
// is given.
const maxExpandedHops = 1 << 22

// place is where a hop leads, without its flags.
type place struct {
	addr netip.Addr
	port uint32
}

func placeOf(hop registry.Subobject) (place, bool) {
	switch h := hop.(type) {
	case *core.IPHop:
		return place{addr: h.Prefix.Addr()}, true
	case *core.UnnumberedHop:
		return place{h.RouterID, h.InterfaceID}, true
	}
	return place{}, false
}

// A Tree is routes merged where they run together. It compares hops by their
// addresses, so the routes must all name a node in the same way. Labels and
// other subobjects stay with the hop before them.
type Tree struct {
	// Hops lead here from the parent: one that names a place, and its labels.
	// At the root they are whatever precedes the first such hop.
	Hops     []registry.Subobject
	Branches []*Tree
	// Ends numbers the routes that end here.
	Ends []int

	parent *Tree
}

// NewTree merges routes in either form, or a mixture, from a source. It fails if
// a secondary route starts off the routes before it, or if two come together
// again after parting.
func NewTree(source netip.Addr, routes []Route) (*Tree, error) {
	root := &Tree{}
	nodes := map[place]*Tree{{addr: source}: root}
	for i, route := range routes {
		at, fresh := root, i == 0
		for k, hop := range route.Hops {
			p, named := placeOf(hop)
			known := nodes[p]
			switch {
			case !named:
				if fresh {
					at.Hops = append(at.Hops, hop)
				}
			case known != nil && (k == 0 && route.Secondary || known.parent == at || known == at):
				at, fresh = known, false
			case known != nil:
				return nil, fmt.Errorf("route %d reaches %v by a second way", i+1, p.addr)
			case k == 0 && route.Secondary:
				return nil, fmt.Errorf("route %d branches at %v, which no route before it passes", i+1, p.addr)
			default:
				next := &Tree{Hops: []registry.Subobject{hop}, parent: at}
				at.Branches, nodes[p] = append(at.Branches, next), next
				at, fresh = next, true
			}
		}
		at.Ends = append(at.Ends, i)
	}
	return root, nil
}

// ends returns the node at which each of n routes ends.
func (t *Tree) ends(n int) []*Tree {
	ends := make([]*Tree, n)
	for stack := []*Tree{t}; len(stack) > 0; {
		at := stack[len(stack)-1]
		stack = append(stack[:len(stack)-1], at.Branches...)
		for _, i := range at.Ends {
			ends[i] = at
		}
	}
	return ends
}

// hopsFrom returns the hops to a node from the nearest above it that is in
// done, or else from the root, and that node.
func (t *Tree) hopsFrom(done map[*Tree]bool) (hops []registry.Subobject, from *Tree) {
	for from = t; from != nil && !done[from]; from = from.parent {
		for _, hop := range slices.Backward(from.Hops) {
			hops = append(hops, hop)
		}
		if done != nil {
			done[from] = true
		}
	}
	slices.Reverse(hops)
	return hops, from
}

// Compress returns the same routes with the first whole, and each other from the
// node where it branches off. Empty routes stay empty. It fails as [NewTree] does.
func Compress(source netip.Addr, routes []Route) ([]Route, error) {
	return convert(source, routes, map[*Tree]bool{})
}

// Expand returns the same routes with each whole from the source. It fails as
// [NewTree] does, and if they would have more than four million hops.
func Expand(source netip.Addr, routes []Route) ([]Route, error) { return convert(source, routes, nil) }

func convert(source netip.Addr, routes []Route, done map[*Tree]bool) ([]Route, error) {
	root, err := NewTree(source, routes)
	if err != nil {
		return nil, err
	}
	converted, total := make([]Route, len(routes)), 0
	for i, end := range root.ends(len(routes)) {
		if converted[i].Recorded = routes[i].Recorded; end == root {
			continue
		}
		hops, from := end.hopsFrom(done)
		if from == root {
			hops = slices.Insert(hops, 0, registry.Subobject(core.StrictHop(source)))
		} else if from != nil {
			hops = slices.Insert(hops, 0, from.Hops[0])
		}
		if total += len(hops); total > maxExpandedHops {
			return nil, fmt.Errorf("the routes have more than %d hops in all", maxExpandedHops)
		}
		converted[i].Hops, converted[i].Secondary = hops, from != nil
	}
	return converted, nil
}
