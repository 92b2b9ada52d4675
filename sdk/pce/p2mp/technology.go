package p2mp

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/treeroute"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

var _ interface {
	stateful.Technology
	stateful.Advertiser
	stateful.Binder
	stateful.Fragmenter
} = (*Extension)(nil)

// Name implements [stateful.Technology].
func (*Extension) Name() string { return objects.ModuleName }

// Owns implements [stateful.Technology]. It takes the LSPs with the N flag whose
// END-POINTS are those of RFC 8306.
func (*Extension) Owns(item []registry.Object) bool {
	return objects.IsTree(item) && registry.First[objects.EndPoints](item) != nil
}

// Advertise implements [stateful.Advertiser].
func (*Extension) Advertise(s *pce.Session) mpls.CapabilityFlags {
	switch settings := pce.Value[PeerSettings](s.Peer()); {
	case settings.Withhold.Has(objects.CapReport):
		return 0
	case settings.Refuse:
		return objects.CapReport
	default:
		return (objects.CapReport | objects.CapUpdate | objects.CapInitiate) &^ settings.Withhold
	}
}

// agreed reports whether both Opens of a session have a stateful capability.
func (e *Extension) agreed(s *pce.Session, flag mpls.CapabilityFlags) bool {
	theirs := registry.FirstTLV[mpls.Capability](s.PeerOpen().TLVs)
	return theirs != nil && (theirs.Flags & e.Advertise(s)).Has(flag)
}

// Bind implements [stateful.Binder].
func (e *Extension) Bind(lsps *stateful.Extension) { e.lsps = lsps }

// repair is an object of the PCE's own requests, which is never sent. It has the
// links that a tree takes now.
type repair struct {
	objects.SRRO
	links []topo.LinkID
}

// standing returns an LSP's tree as its router last had it, with the branches
// that are down, and its leaves.
func standing(p *stateful.Placement, source netip.Addr) (*treeroute.Tree, []netip.Addr) {
	tree := treeroute.New(p.Network, nodeOf(p.Network, source), p.LSP.Links()...)
	if len(p.LSP.Paths) == 0 {
		return tree, nil
	}
	groups, _ := objects.Groups(p.LSP.Paths[0].Report)
	_, leaves := objects.Leaves(groups)
	return tree.Follow(groups, false), leaves
}

// Request implements [stateful.Technology]. Unless the tree is to be reoptimised,
// the branches that still work stay as they are.
func (e *Extension) Request(p *stateful.Placement) error {
	switch {
	case p.Session == nil:
	case p.LSP.PLSPID == 0 && !e.agreed(p.Session, objects.CapInitiate):
		return registry.Errorf(objects.ErrInitiationNotAgreed, "creating trees was not agreed with the router")
	case p.LSP.PLSPID != 0 && !e.agreed(p.Session, objects.CapUpdate):
		return registry.Errorf(objects.ErrUpdateNotAgreed, "changing trees was not agreed with the router")
	}
	// A new tree without labels would lose the wavelength that this one has.
	if len(p.LSP.Paths) > 0 && slices.ContainsFunc(p.LSP.Paths[0].Holds, func(h algo.Hold) bool { return !h.Slots.Empty() }) {
		return registry.Errorf(core.ErrUnsupportedParameter, "the PCE does not move a tree that has generalized labels")
	}
	groups, rest := objects.Groups(p.Request)
	all := objects.Group{EndPoints: objects.EndPoints{Type: objects.LeafNew}}
	if all.Source, all.Leaves = objects.Leaves(groups); len(all.Leaves) == 0 {
		return registry.Errorf(objects.ErrInconsistent, "the tree has no leaf")
	}
	at := registry.Index(rest, core.ClassRP)
	rp := *rest[at].Body.(*core.RP)
	rp.Flags = rp.Flags&^core.RPReoptimize | objects.RPTree | objects.RPCompressed
	p.Request = append(all.AppendTo([]registry.Object{registry.Mandatory(&rp)}), slices.Delete(rest, at, at+1)...)

	stay := leavesOf(p.Network, []objects.Group{all})
	if p.Reoptimize {
		stay = slices.DeleteFunc(leavesOf(p.Network, groups), func(l leaf) bool { return l.fate != objects.LeafFixed })
	}
	tree, _ := standing(p, all.Source)
	p.Request = append(p.Request, registry.Optional(&repair{links: tree.To(staying(stay)...)}))
	return nil
}

// Update implements [stateful.Technology]. It sends the whole tree, with leaf
// types that tell the router what has changed. A leaf with no path has an empty ERO.
func (*Extension) Update(p *stateful.Placement) error {
	if p.LSP.Explicit {
		return errors.New("a tree cannot have an explicit path")
	}
	groups, _ := objects.Groups(p.Request)
	source, _ := objects.Leaves(groups)
	_, had := standing(p, source)
	after := treeroute.New(p.Network, nodeOf(p.Network, source), p.Result.Paths[0].Links...)
	// A branch that is down has to be signalled again, even on the same path.
	working := treeroute.New(p.Network, nodeOf(p.Network, source), p.LSP.Links()...)
	by, unreached := outcome(compare(p.Network, leavesOf(p.Network, groups), had), working, after)

	lsp := registry.First[mpls.LSP](p.Update)
	if lsp.Flags |= objects.LSPTree; compresses(p.LSP) {
		lsp.Flags |= objects.LSPCompressed
	}
	var shape []registry.Object
	w := after.Writer(source, lsp.Flags.Has(objects.LSPCompressed))
	for _, fate := range [...]objects.LeafType{objects.LeafFixed, objects.LeafMovable, objects.LeafNew} {
		g, err := group(source, fate, by[fate], w)
		if err != nil {
			return err
		}
		shape = g.AppendTo(shape)
	}
	for _, fate := range [...]objects.LeafType{objects.LeafMovable, objects.LeafNew, objects.LeafRemoved} {
		those := slices.DeleteFunc(slices.Concat(unreached, by[objects.LeafRemoved]), func(l leaf) bool { return l.fate != fate })
		shape = pathless(source, fate, those).AppendTo(shape)
	}
	for i := range shape {
		shape[i].P = false
	}
	at := registry.Index(p.Update, core.ClassEndPoints)
	_, rest := objects.Groups(p.Update[at:])
	rest = slices.DeleteFunc(rest, func(o registry.Object) bool { return o.Class() == objects.ClassUnreachable })
	p.Update = slices.Concat(p.Update[:at], shape, rest)
	return nil
}

// compare marks the wanted leaves that a tree had as movable, and adds as
// removed the others that it had.
func compare(network *topo.Snapshot, wanted []leaf, had []netip.Addr) []leaf {
	left := make(map[netip.Addr]bool, len(had))
	for _, addr := range had {
		left[addr] = true
	}
	for i, l := range wanted {
		if left[l.addr] {
			wanted[i].fate, left[l.addr] = objects.LeafMovable, false
		}
	}
	for _, addr := range had {
		if left[addr] {
			wanted = append(wanted, leaf{addr, nodeOf(network, addr), objects.LeafRemoved})
		}
	}
	return wanted
}

// compresses reports whether an LSP's updates have SEROs: if its reports do, or
// before there is one, if its request asks for them.
func compresses(l *stateful.LSP) bool {
	if len(l.Paths) > 0 {
		lsp := registry.First[mpls.LSP](l.Paths[0].Report)
		return lsp != nil && lsp.Flags.Has(objects.LSPCompressed)
	}
	return registry.First[core.RP](l.Constraints).Flags&objects.RPCompressed != 0
}
