package p2mp

import (
	"context"
	"net/netip"
	"slices"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
)

// NewLSP returns a tree that has yet to ask for its path.
func NewLSP(name string, source netip.Addr, leaves ...netip.Addr) pcc.LSP {
	g := objects.Group{EndPoints: objects.EndPoints{Type: objects.LeafNew, Source: source, Leaves: leaves}}
	lsp := pcc.LSP{Name: name, Source: source, Route: pcc.Route{Head: g.AppendTo(nil)},
		Flags: objects.LSPTree | objects.LSPCompressed, RequestFlags: objects.RPTree | objects.RPCompressed}
	if len(leaves) > 0 {
		lsp.Destination = leaves[0]
	}
	return lsp
}

// Equip makes a router report trees, and take their updates and initiations. It
// adds [Fragments] with the default limits. Call it once Signal and Report are set.
// A PCE that does not offer trees in its Open is not told of them.
//
// Signal is always given the whole tree, even after an update to a few leaves:
// in Head, the leaves that have a path, each with its route, and then those that
// have none. Those routes are reported as the ones taken.
func Equip(c *pcc.RouterOptions) {
	c.MoreStateful |= objects.CapReport | objects.CapUpdate | objects.CapInitiate
	c.Extensions = append(slices.Clip(c.Extensions), Fragments(0, 0))
	signal, edit, needs := c.Signal, c.Report, c.Needs
	c.Needs = func(lsp pcc.LSP) (report, update mpls.CapabilityFlags) {
		if needs != nil {
			report, update = needs(lsp)
		}
		if lsp.Flags.Has(objects.LSPTree) {
			report, update = report|objects.CapReport, update|objects.CapUpdate
		}
		return report, update
	}
	if signal == nil {
		signal = pcc.AcceptPath
	}
	c.Signal = func(ctx context.Context, current, wanted pcc.LSP) (_ pcc.LSP, err error) {
		if isTree(wanted) {
			if wanted.Route, err = apply(current, wanted); err != nil {
				return wanted, err
			}
		}
		return signal(ctx, current, wanted)
	}
	c.Report = func(lsp pcc.LSP, it *mpls.Item) {
		if isTree(lsp) {
			report(lsp, it)
		}
		if edit != nil {
			edit(lsp, it)
		}
	}
}

func isTree(lsp pcc.LSP) bool {
	return lsp.Flags.Has(objects.LSPTree) && registry.First[objects.EndPoints](lsp.Head) != nil
}

// branch is a leaf and its route, which has no hops if it has no path.
type branch struct {
	leaf  netip.Addr
	route objects.Route
}

// branchesOf pairs the leaves of some groups with their intended routes.
func branchesOf(groups []objects.Group) (branches []branch, _ error) {
	for _, g := range groups {
		routes := slices.DeleteFunc(slices.Clone(g.Routes), func(r objects.Route) bool { return r.Recorded })
		routed := slices.ContainsFunc(routes, func(r objects.Route) bool { return len(r.Hops) > 0 })
		switch {
		case g.Type == objects.LeafRemoved, g.Type == objects.LeafFixed && !routed:
			continue
		case !routed:
			routes = make([]objects.Route, len(g.Leaves))
		case len(routes) != len(g.Leaves):
			return nil, registry.Errorf(objects.ErrInconsistent, "%d leaves have %d routes", len(g.Leaves), len(routes))
		}
		for i, leaf := range g.Leaves {
			branches = append(branches, branch{leaf, routes[i]})
		}
	}
	return branches, nil
}

// convert changes the form of the routes of some branches.
func convert(source netip.Addr, branches []branch, to func(netip.Addr, []objects.Route) ([]objects.Route, error)) error {
	routes := make([]objects.Route, len(branches))
	for i, b := range branches {
		routes[i] = b.route
	}
	routes, err := to(source, routes)
	if err != nil {
		return registry.Errorf(objects.ErrInconsistent, "%v", err)
	}
	for i := range branches {
		branches[i].route = routes[i]
	}
	return nil
}

// apply returns the whole tree after a reply, an update or an initiation.
func apply(current, wanted pcc.LSP) (pcc.Route, error) {
	groups, rest := objects.Groups(wanted.Objects())
	source, _ := objects.Leaves(groups)
	changed, err := branchesOf(groups)
	if err != nil {
		return pcc.Route{}, err
	}
	for lost := range registry.All[objects.Unreachable](rest) {
		for _, leaf := range lost.Leaves {
			changed = append(changed, branch{leaf: leaf})
		}
	}
	branches, err := untouched(current, source, groups, changed)
	if err != nil {
		return pcc.Route{}, err
	}
	form := objects.Expand
	if branches = append(branches, changed...); wanted.Flags.Has(objects.LSPCompressed) {
		form = objects.Compress
	}
	if err := convert(source, branches, form); err != nil {
		return pcc.Route{}, err
	}
	var up, down objects.Group
	for _, b := range branches {
		if len(b.route.Hops) > 0 {
			up.Leaves, up.Routes = append(up.Leaves, b.leaf), append(up.Routes, b.route)
		} else {
			down.Leaves, down.Routes = append(down.Leaves, b.leaf), []objects.Route{{}}
		}
	}
	up.Type, up.Source, down.Type, down.Source = objects.LeafMovable, source, objects.LeafMovable, source
	route := pcc.Route{Head: down.AppendTo(up.AppendTo(nil))}
	route.Attributes = slices.DeleteFunc(rest, func(o registry.Object) bool { return o.Class() == objects.ClassUnreachable })
	return route, nil
}

// untouched returns, expanded, the branches of a tree that a change leaves alone.
// To give as new a leaf that has a path is to start afresh, and leaves none.
func untouched(current pcc.LSP, source netip.Addr, change []objects.Group, changed []branch) ([]branch, error) {
	fate := map[netip.Addr]objects.LeafType{}
	for _, b := range changed {
		fate[b.leaf] = objects.LeafMovable
	}
	for _, g := range change {
		if g.Type == objects.LeafNew || g.Type == objects.LeafRemoved {
			for _, leaf := range g.Leaves {
				fate[leaf] = g.Type
			}
		}
	}
	groups, _ := objects.Groups(current.Objects())
	branches, err := branchesOf(groups)
	if err != nil || slices.ContainsFunc(branches, func(b branch) bool { return fate[b.leaf] == objects.LeafNew && len(b.route.Hops) > 0 }) {
		return nil, err
	}
	touched := func(b branch) bool { return fate[b.leaf] != 0 }
	if slices.ContainsFunc(branches, func(b branch) bool { return !touched(b) }) {
		err = convert(source, branches, objects.Expand)
	}
	return slices.DeleteFunc(branches, touched), err
}

// report gives a report the form of RFC 8623, section 6.1.
func report(lsp pcc.LSP, it *mpls.Item) {
	groups, rest := objects.Groups(lsp.Objects())
	source, _ := objects.Leaves(groups)
	it.LSP.TLVs = slices.DeleteFunc(it.LSP.TLVs, func(t registry.TLV) bool { _, is := t.(*mpls.Identifiers); return is })
	it.LSP.TLVs = append(it.LSP.TLVs, &objects.Identifiers{
		Sender: source, LSPID: lsp.LSPID, TunnelID: lsp.TunnelID, ExtendedTunnelID: source, P2MPID: lsp.PLSPID,
	})
	var intended, actual []registry.Object
	for _, g := range groups {
		if g.Type, g.Status = objects.LeafFixed, (&objects.S2LS{}); it.LSP.Flags.Has(mpls.LSPDelegate) {
			g.Type = objects.LeafMovable
		}
		if len(g.Routes) == 0 {
			g.Routes = []objects.Route{{}}
		}
		if len(g.Routes[0].Hops) > 0 {
			g.Status.State = lsp.State
		}
		if intended = g.AppendTo(intended); g.Status.State != mpls.StateDown {
			g.Routes = slices.Clone(g.Routes)
			for i := range g.Routes {
				g.Routes[i].Recorded = true
			}
			actual = g.AppendTo(actual)
		}
	}
	it.Head, it.Path, it.Backups = append(intended, actual...), mpls.Path{Attributes: rest}, nil
}
