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
	"github.com/pcekit/pcekit/sdk/topo"
)

// pathsOf returns what the router of a session has reported of one of its trees.
func (e *Extension) pathsOf(s *pce.Session, id uint32) []stateful.Path {
	if e.lsps == nil || s == nil || id == 0 {
		return nil
	}
	lsp, ok := e.lsps.Reported(s, id)
	if !ok || lsp.Technology != e.Name() {
		return nil
	}
	return lsp.Paths
}

// states returns the state of each leaf that is not removed. One given with a
// recorded route overrides one given with an intended route (RFC 8623, section
// 6.1). An update has none, and its leaves count as going up.
func states(groups []objects.Group) map[netip.Addr]mpls.State {
	all := map[netip.Addr]mpls.State{}
	for _, recorded := range [...]bool{false, true} {
		for _, g := range groups {
			if g.Type == objects.LeafRemoved || recorded != slices.ContainsFunc(g.Routes, func(r objects.Route) bool { return r.Recorded }) {
				continue
			}
			for _, addr := range g.Leaves {
				if g.Status != nil {
					all[addr] = g.Status.State
				} else if _, said := all[addr]; !said {
					all[addr] = mpls.StateGoingUp
				}
			}
		}
	}
	return all
}

// Trace implements [stateful.Technology]. A tree holds its bandwidth once on each
// link that leads to a leaf which is not down.
func (e *Extension) Trace(t *stateful.Trace) error {
	if t.Session != nil && !e.agreed(t.Session, objects.CapReport) {
		return registry.Errorf(objects.ErrReportNotAgreed, "the router reports a tree, which was not agreed").Ending(registry.ScopeSession)
	}
	groups, _ := objects.Groups(t.Objects)
	source, addrs := objects.Leaves(groups)
	if ids := registry.FirstTLV[objects.Identifiers](registry.First[mpls.LSP](t.Objects).TLVs); ids != nil {
		t.LSPID = ids.LSPID
	}
	if n := t.Network.NodeByAddr(source); n != nil {
		t.Head = n.ID
	}
	recorded, intended := treeroute.New(t.Network, t.Head).Follow(groups, true), treeroute.New(t.Network, t.Head).Follow(groups, false)
	var byRecord, byIntent []topo.NodeID
	state, lost := states(groups), false
	for _, addr := range addrs {
		switch n := nodeOf(t.Network, addr); {
		case state[addr] == mpls.StateDown:
			t.Partial = true
		case recorded.Has(n):
			byRecord = append(byRecord, n)
		case intended.Has(n):
			byIntent = append(byIntent, n)
		default:
			lost = true
		}
	}
	t.Tail, t.Complete = topo.NoNode, !lost || !recorded.Gaps && !intended.Gaps
	t.Links = slices.Concat(recorded.To(byRecord...), intended.To(byIntent...), recorded.Stray)
	if !t.Complete && len(recorded.Stray) == 0 {
		t.Links = append(t.Links, intended.Stray...)
	}
	return nil
}

// Reassemble implements [stateful.Fragmenter]. Fragments are already together by
// now, but a report may speak of only some leaves (RFC 8623, section 6.6.2). It
// gets the others, and the attributes that it lacks, from the one before.
func (e *Extension) Reassemble(s *pce.Session, report []registry.Object) ([]registry.Object, error) {
	lsp := registry.First[mpls.LSP](report)
	ids := registry.FirstTLV[objects.Identifiers](lsp.TLVs)
	if ids == nil || lsp.Flags&(mpls.LSPSync|mpls.LSPRemove) != 0 {
		return report, nil
	}
	paths := e.pathsOf(s, lsp.PLSPID)
	at := slices.IndexFunc(paths, func(p stateful.Path) bool { return p.LSPID == ids.LSPID })
	groups, _ := objects.Groups(report)
	amends := slices.ContainsFunc(groups, func(g objects.Group) bool { return g.Type == objects.LeafNew || g.Type == objects.LeafRemoved })
	// A tree that is down may come up with other leaves under the same LSP ID.
	if at < 0 || paths[at].Status == stateful.StatusDown && !amends {
		return report, nil
	}
	carried, err := unmentioned(e.server.Topology().Snapshot(), &paths[at], groups, lsp)
	if err != nil || len(carried) == 0 {
		return report, err
	}
	whole := slices.Insert(slices.Clone(report), registry.Index(report, core.ClassEndPoints), carried...)
	for _, o := range mpls.ParseItem(paths[at].Report).Attributes {
		if registry.Index(report, o.Class()) < 0 {
			whole = append(whole, o)
		}
	}
	return whole, nil
}

// unmentioned returns, as in a report, the leaves of a path that groups lack.
func unmentioned(network *topo.Snapshot, path *stateful.Path, groups []objects.Group, lsp *mpls.LSP) (carried []registry.Object, _ error) {
	before, _ := objects.Groups(path.Report)
	source, addrs := objects.Leaves(before)
	state, tree := states(before), treeroute.New(network, nodeOf(network, source), path.Links...)
	for _, l := range leavesOf(network, groups) {
		delete(state, l.addr)
	}
	fate := objects.LeafFixed
	if lsp.Flags.Has(mpls.LSPDelegate) {
		fate = objects.LeafMovable
	}
	w := tree.Writer(source, true)
	for s := range mpls.StateGoingUp + 1 {
		var routed, others []leaf
		for _, addr := range addrs {
			if was, left := state[addr]; !left || was != s {
				continue
			}
			if l := (leaf{addr, nodeOf(network, addr), fate}); s != mpls.StateDown && tree.Has(l.node) {
				routed = append(routed, l)
			} else {
				others = append(others, l)
			}
		}
		g, err := group(source, fate, routed, w)
		if err != nil {
			return nil, err
		}
		for _, g := range [...]objects.Group{g, pathless(source, fate, others)} {
			if g.Status = (&objects.S2LS{State: s}); len(g.Leaves) > 0 {
				carried = g.AppendTo(carried)
			}
		}
	}
	return carried, nil
}

// Fragment implements [stateful.Fragmenter].
func (*Extension) Fragment(t registry.MessageType, request []registry.Object) ([]registry.Message, error) {
	return objects.Fragment(registry.NewMessage(t, request...), 0)
}
