package p2mp

import (
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/treeroute"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// reported returns the tree that a request names by its LSP object, or nil.
func (e *Extension) reported(r *pce.Request) *stateful.Path {
	if named := registry.First[mpls.LSP](r.Objects); named != nil {
		if paths := e.pathsOf(r.Session, named.PLSPID); len(paths) > 0 {
			return &paths[0]
		}
	}
	return nil
}

// readOld reads the tree as it stands, for the changes of RFC 8306, sections 3.9
// and 3.10. Without routes in the request, that is the reported one, if any.
func (q *request) readOld(groups []objects.Group, reported *stateful.Path) error {
	q.old = treeroute.New(q.Network, q.Demand.Source).Follow(groups, true)
	given := registry.Index(q.Objects, core.ClassRRO) >= 0 || registry.Index(q.Objects, objects.ClassSRRO) >= 0
	known := !given && reported != nil && q.adopt(reported)
	if err := q.checkFates(groups, known); err != nil {
		return err
	}
	if len(q.old.Stray) > 0 && !q.old.Gaps {
		return registry.Errorf(objects.ErrInconsistent, "the routes of the old leaves are not a tree")
	}
	fixed := nodesOf(q.leaves, objects.LeafFixed)
	for _, n := range fixed {
		if !q.old.Has(n) && !q.old.Gaps && n != unknownNode {
			return registry.Errorf(objects.ErrInconsistent, "no route leads to %q, whose path is to stay", q.Network.Node(n).Name)
		} else if !q.old.Has(n) {
			q.Fail(0) // what cannot be followed cannot be kept clear of
		}
	}
	q.Demand.Tree.Keep = q.old.To(fixed...)
	return nil
}

// adopt makes a reported tree the old one, and fixes those of its leaves that
// the request does not name (RFC 8623, section 5.6.1). It does not, if the
// request asks afresh for leaves that the tree has.
func (q *request) adopt(path *stateful.Path) bool {
	groups, _ := objects.Groups(path.Report)
	_, addrs := objects.Leaves(groups)
	tree, named := treeroute.New(q.Network, q.Demand.Source, path.Links...), map[netip.Addr]objects.LeafType{}
	for _, l := range q.leaves {
		named[l.addr] = l.fate
	}
	var others []leaf
	for _, addr := range addrs {
		switch n := nodeOf(q.Network, addr); {
		case !tree.Has(n):
		case named[addr] == 0:
			others = append(others, leaf{addr, n, objects.LeafFixed})
		case named[addr] == objects.LeafNew && q.RP.Flags&core.RPReoptimize == 0:
			return false
		}
	}
	tree.Stray = nil
	q.old, q.leaves = tree, append(q.leaves, others...)
	return true
}

// checkFates gives the errors of RFC 8306, section 3.10.
func (q *request) checkFates(groups []objects.Group, known bool) error {
	has := func(fate objects.LeafType) bool {
		return slices.ContainsFunc(q.leaves, func(l leaf) bool { return l.fate == fate })
	}
	remains := has(objects.LeafMovable) || has(objects.LeafFixed)
	switch reoptimize := q.RP.Flags&core.RPReoptimize != 0; {
	case remains || has(objects.LeafRemoved) && has(objects.LeafNew): // the last replaces every leaf
	case reoptimize:
		return registry.Errorf(objects.ErrNoMovableLeaves, "the tree to reoptimise has no leaf that remains")
	case has(objects.LeafRemoved):
		return registry.Errorf(objects.ErrNoFixedLeaves, "the tree to prune has no leaf that remains")
	}
	routed := map[objects.LeafType]bool{}
	for _, g := range groups {
		routed[g.Type] = routed[g.Type] || len(g.Routes) > 0
	}
	for _, fate := range [...]objects.LeafType{objects.LeafMovable, objects.LeafFixed} {
		if has(fate) && !routed[fate] && !known {
			return registry.Errorf(core.ErrRROMissing, "the leaves of type %d have no RRO with their paths", fate)
		}
	}
	return q.checkEnds(groups)
}

// checkEnds wants each route of the old leaves to end at one of them.
func (q *request) checkEnds(groups []objects.Group) error {
	old := setOf(nodesOf(q.leaves, objects.LeafRemoved, objects.LeafMovable, objects.LeafFixed))
	added := setOf(nodesOf(q.leaves, objects.LeafNew))
	groups = slices.DeleteFunc(slices.Clone(groups), func(g objects.Group) bool { return g.Type == objects.LeafNew })
	for _, end := range treeroute.New(q.Network, q.Demand.Source).Follow(groups, true).Ends {
		switch name := q.Network.Node(end).Name; {
		case old[end] || old[unknownNode]:
		case added[end]:
			return registry.Errorf(objects.ErrInconsistent, "%q is given as new, but an old route ends at it", name)
		default:
			return registry.Errorf(objects.ErrNoRemovedLeaves, "a route ends at %q, which is neither kept nor removed", name)
		}
	}
	return nil
}
