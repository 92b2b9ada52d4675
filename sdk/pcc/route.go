package pcc

import (
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

// constraintRank orders the attributes of a path, from 1. It is 0 for any other object.
func constraintRank(o registry.Object) int {
	return 1 + slices.Index([]registry.Class{
		core.ClassOF, core.ClassLSPA, core.ClassBandwidth, core.ClassMetric, core.ClassIRO, core.ClassXRO, core.ClassVendorInfo,
	}, o.Class())
}

// overrides reports whether a says what b does, or something in its place.
func overrides(a, b registry.Object) bool {
	m, isMetric := a.Body.(*core.Metric)
	n, both := b.Body.(*core.Metric)
	if isMetric && both {
		return m.Bound == n.Bound && (m.Type == n.Type || !m.Bound)
	}
	return a.Class() == b.Class()
}

// routeOf takes the route from what a PCE sent, in the order of a report.
func routeOf(it *mpls.Item) Route {
	r := Route{Path: it.Path, Backups: it.Backups}
	for _, o := range it.Head {
		if _, plain := o.Body.(*core.EndPoints); !plain { // A report has them in its identifiers.
			r.Head = append(r.Head, o)
		}
	}
	if registry.Index(it.Attributes, association.Class) >= 0 {
		r.Attributes = nil
		for _, o := range it.Attributes {
			if o.Class() == association.Class {
				r.Head = append(r.Head, o)
			} else {
				r.Attributes = append(r.Attributes, o)
			}
		}
	}
	return r
}

// keeping returns r with the end-points and associations of current that r does
// not speak of, since a PCE names those only to change them.
func (r Route) keeping(current Route) Route {
	var kept []registry.Object
	for _, o := range current.Head {
		if member, ok := o.Body.(*association.Association); ok {
			if member.Flags&association.Remove == 0 && !mentions(r.Head, member) {
				kept = append(kept, o)
			}
		} else if o.Class() == core.ClassEndPoints && registry.Index(r.Head, core.ClassEndPoints) < 0 {
			kept = append(kept, o)
		}
	}
	if kept != nil {
		r.Head = append(kept, r.Head...)
	}
	return r
}

func mentions(objects []registry.Object, member *association.Association) bool {
	for a := range registry.All[association.Association](objects) {
		if a.Group() == member.Group() || a.ID == association.AllGroups && a.Type == member.Type && a.Source == member.Source {
			return true
		}
	}
	return false
}

// withDefaults returns r with the configured constraints that it lacks
// (RFC 8231, section 6.2).
func (r Route) withDefaults(configured Route) Route {
	own := r.Objects()
	list := &r.Attributes
	if n := len(r.Backups); n > 0 && registry.Index(r.Head, core.ClassEndPoints) >= 0 {
		r.Backups = slices.Clone(r.Backups) // They are branches, whose attributes come after them all.
		list = &r.Backups[n-1].Attributes
	}
	for _, o := range slices.Concat(configured.Head, configured.Attributes) {
		rank := constraintRank(o)
		if rank == 0 || slices.ContainsFunc(own, func(a registry.Object) bool { return overrides(a, o) }) {
			continue
		}
		at := slices.IndexFunc(*list, func(a registry.Object) bool { return constraintRank(a) > rank })
		if at < 0 {
			at = len(*list)
		}
		*list = slices.Insert(slices.Clip(*list), at, o)
	}
	return r
}

// unsignalled returns r without what records a path in the network.
func (r Route) unsignalled() Route {
	r.RRO, r.Actual = nil, nil
	r.Backups = slices.Clone(r.Backups)
	for i := range r.Backups {
		r.Backups[i].RRO, r.Backups[i].Actual = nil, nil
	}
	return r
}

// lastAddress returns the last address in an ERO, for an LSP that was created
// with no END-POINTS.
func lastAddress(ero *core.ERO) netip.Addr {
	if ero == nil {
		return netip.Addr{}
	}
	for _, hop := range slices.Backward(ero.Subobjects) {
		switch h := hop.(type) {
		case *core.IPHop:
			return h.Prefix.Addr()
		case *core.UnnumberedHop:
			return h.RouterID
		case *sr.Segment:
			addr, _ := h.NAI.Local()
			if h.NAI.Type().IsAdjacency() {
				addr, _ = h.NAI.Remote()
			}
			return addr
		}
	}
	return netip.Addr{}
}

// withTLVs returns own with the TLVs that a PCE sent in place of those of the
// same type. It leaves out those that the router keeps itself.
func withTLVs(own, sent []registry.TLV) []registry.TLV {
	var taken []registry.TLV
	for _, tlv := range sent {
		switch tlv.(type) {
		case *mpls.SymbolicName, *mpls.Identifiers, *mpls.DBVersion, *mpls.SpeakerID, *mpls.LSPError, *mpls.RSVPErrorSpec, *registry.RawTLV:
		default:
			taken = append(taken, tlv)
		}
	}
	kept := slices.DeleteFunc(slices.Clone(own), func(t registry.TLV) bool {
		binding, _ := t.(*mpls.Binding)
		return binding != nil && binding.Flags&mpls.BindingRemove != 0 ||
			slices.ContainsFunc(taken, func(u registry.TLV) bool { return u.TLVType() == t.TLVType() })
	})
	return append(kept, taken...)
}

// reconstrained returns r's path with the constraints and associations of
// configured in place of its own.
func (r Route) reconstrained(configured Route) Route {
	without := func(objects []registry.Object) []registry.Object {
		return slices.DeleteFunc(slices.Clone(objects), func(o registry.Object) bool {
			return constraintRank(o) > 0 || o.Class() == association.Class
		})
	}
	var members []registry.Object
	for _, o := range configured.Head {
		if o.Class() == association.Class {
			members = append(members, o)
		}
	}
	for member := range registry.All[association.Association](r.Head) {
		if member.Flags&association.Remove == 0 && !mentions(members, member) {
			left := *member
			left.Flags |= association.Remove
			members = append(members, registry.Optional(&left))
		}
	}
	r.Head, r.Attributes = append(members, without(r.Head)...), without(r.Attributes)
	r.Backups = slices.Clone(r.Backups)
	for i := range r.Backups {
		r.Backups[i].Attributes = without(r.Backups[i].Attributes)
	}
	return r.withDefaults(configured)
}
