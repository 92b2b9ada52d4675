package p2mp

import (
	"net/netip"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// leavesPerObject is how many leaves of either family surely fit in one object.
const leavesPerObject = 4000

// A Group is one END-POINTS object with what follows it.
type Group struct {
	EndPoints
	// Status is the group's S2LS, which only a report has.
	Status *S2LS
	Routes []Route
}

// IsTree reports whether an item has the N flag: in its RP if it has one, and
// otherwise in its LSP object.
func IsTree(item []registry.Object) bool {
	if rp := registry.First[core.RP](item); rp != nil {
		return rp.Flags&RPTree != 0
	}
	lsp := registry.First[mpls.LSP](item)
	return lsp != nil && lsp.Flags.Has(LSPTree)
}

// Groups sorts the objects of a request, reply, report, update or initiation
// into its groups, and the rest. Routes that come before any END-POINTS, as they
// may in a reply, make a group with no leaves.
func Groups(item []registry.Object) (groups []Group, rest []registry.Object) {
	last := func() *Group {
		if groups == nil {
			groups = make([]Group, 1)
		}
		return &groups[len(groups)-1]
	}
	for _, o := range item {
		if ends, ok := o.Body.(*EndPoints); ok {
			groups = append(groups, Group{EndPoints: *ends})
		} else if route, ok := RouteOf(o); ok {
			g := last()
			g.Routes = append(g.Routes, route)
		} else if status, ok := o.Body.(*S2LS); !ok {
			rest = append(rest, o)
		} else if g := last(); g.Status == nil && g.Routes == nil {
			g.Status = status
		} else { // the same leaves again, now with the routes that they took
			groups = append(groups, Group{EndPoints: g.EndPoints, Status: status})
		}
	}
	return groups, rest
}

// AppendTo appends the objects of a group. One with more leaves than an object
// holds becomes several, and one with no leaves has no END-POINTS.
func (g Group) AppendTo(objects []registry.Object) []registry.Object {
	for len(g.Leaves) > leavesPerObject {
		var head Group
		head, g = g.cut(leavesPerObject)
		objects = head.AppendTo(objects)
	}
	if len(g.Leaves) > 0 {
		objects = append(objects, registry.Mandatory(&g.EndPoints))
	}
	if g.Status != nil {
		objects = append(objects, registry.Optional(g.Status))
	}
	for _, route := range g.Routes {
		objects = append(objects, route.Object())
	}
	return objects
}

// paired reports whether each leaf has a route of its own.
func (g Group) paired() bool { return len(g.Routes) == len(g.Leaves) }

// pathless reports whether the group's route is only the empty one that stands
// for none.
func (g Group) pathless() bool { return len(g.Routes) == 1 && len(g.Routes[0].Hops) == 0 }

// cut parts a group after its first n leaves. Routes go with their leaves if
// they are paired, and otherwise all with the second part.
func (g Group) cut(n int) (head, tail Group) {
	head, tail = g, g
	head.Leaves, tail.Leaves = g.Leaves[:n:n], g.Leaves[n:]
	if g.paired() {
		head.Routes, tail.Routes = g.Routes[:n:n], g.Routes[n:]
	} else if !g.pathless() {
		head.Routes = nil
	}
	return head, tail
}

// Leaves returns the source of some groups, and once each the leaves that they
// have and do not remove.
func Leaves(groups []Group) (source netip.Addr, leaves []netip.Addr) {
	done := map[netip.Addr]bool{}
	for _, g := range groups {
		if !source.IsValid() {
			source = g.Source
		}
		if g.Type == LeafRemoved {
			for _, leaf := range g.Leaves {
				done[leaf] = true
			}
		}
	}
	for _, g := range groups {
		for _, leaf := range g.Leaves {
			if !done[leaf] {
				leaves, done[leaf] = append(leaves, leaf), true
			}
		}
	}
	return source, leaves
}
