package stateful

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Limits on protection and disjointness groups.
const (
	maxGroupSize    = 16
	maxGroupsPerLSP = 8
)

const reasonGroup = "moved away from another LSP of its group"

// membership is an LSP's place in a protection or disjointness group.
// Associations of other types stay in its report, and mean nothing here.
type membership struct {
	group      association.Group
	disjoint   association.DisjointFlags
	scheme     association.Scheme
	protecting bool
	// tunnel is the tunnel ID that a router gave, plus 1.
	tunnel uint32
}

func membershipOf(a *association.Association) (m membership, known bool) {
	m.group = a.Group()
	if c := registry.FirstTLV[association.DisjointConfig](a.TLVs); c != nil {
		m.disjoint = c.Flags
	}
	if p := registry.FirstTLV[association.Protection](a.TLVs); p != nil {
		m.scheme, m.protecting = p.Scheme, p.Flags&association.Protecting != 0
	}
	return m, a.Type == association.TypeProtection || a.Type == association.TypeDisjoint
}

func membershipsOf(objects []registry.Object) (all []membership) {
	for a := range registry.All[association.Association](objects) {
		if m, known := membershipOf(a); known && a.Flags&association.Remove == 0 {
			all = append(all, m)
		}
	}
	return all
}

// object returns the association that states a membership.
func (m membership) object() *association.Association {
	if m.group.Type == association.TypeDisjoint {
		return m.group.Join(&association.DisjointConfig{Flags: m.disjoint})
	}
	role := &association.Protection{Scheme: m.scheme}
	if m.protecting {
		role.Flags = association.Protecting
	}
	return m.group.Join(role)
}

func indexOfGroup(all []membership, g association.Group) int {
	return slices.IndexFunc(all, func(m membership) bool { return m.group == g })
}

// setGroups replaces an LSP's memberships. The slice must not change afterwards.
func (e *Extension) setGroups(l *entry, groups []membership) {
	if slices.Equal(l.groups(), groups) {
		return
	}
	for _, m := range l.groups() {
		if e.groups[m.group] = slices.DeleteFunc(e.groups[m.group], func(o *entry) bool { return o == l }); len(e.groups[m.group]) == 0 {
			delete(e.groups, m.group)
		}
	}
	l.controlled().groups = groups
	for _, m := range groups {
		e.groups[m.group] = append(e.groups[m.group], l)
		for _, other := range e.groups[m.group] {
			other.generation++
		}
	}
	l.generation++
	e.improved()
}

func withMembership(all []membership, m membership) []membership {
	all = slices.Clone(all)
	if i := indexOfGroup(all, m.group); i >= 0 {
		m.tunnel = max(m.tunnel, all[i].tunnel)
		all[i] = m
		return all
	}
	return append(all, m)
}

func (e *Extension) joinGroups(l *entry, groups []membership) {
	all := l.groups()
	for _, m := range groups {
		all = withMembership(all, m)
	}
	e.setGroups(l, all)
}

// leaveGroupsOf takes an LSP out of the groups that an intent named, unless its
// successor names them too.
func (e *Extension) leaveGroupsOf(old, successor *intent) {
	e.setGroups(old.entry, slices.DeleteFunc(slices.Clone(old.entry.groups()), func(m membership) bool {
		return indexOfGroup(old.groups, m.group) >= 0 && (successor == nil || indexOfGroup(successor.groups, m.group) < 0)
	}))
}

// takeAssociations applies those of a report. A membership lasts until a report
// ends it (RFC 8697, section 6.3.1). It reports whether any changed.
func (e *Extension) takeAssociations(l *entry, rd *reading, fresh bool) (changed bool, err error) {
	before := l.groups()
	groups := before
	if fresh && len(before) > 0 {
		if groups = nil; l.intent() != nil {
			groups = l.intent().groups
		}
	}
	for a := range registry.All[association.Association](rd.objects) {
		m, known := membershipOf(a)
		if ids := rd.item.LSP.Identifiers(); ids != nil && a.Type == association.TypeProtection {
			m.tunnel = uint32(ids.TunnelID) + 1
		}
		var refusal *registry.Error
		switch {
		case !known:
		case a.Flags&association.Remove != 0:
			// An intent takes an LSP out before its router does, and a synchronisation
			// may repeat how it left.
			expected := len(l.operations()) > 0 || l.intent() != nil || rd.item.LSP.Flags.Has(mpls.LSPSync)
			if a.ID != association.AllGroups && len(e.groups[m.group]) == 0 && !expected {
				refusal = registry.Errorf(association.ErrUnknownGroup, "there is no group %d of %v", a.ID, a.Source)
			}
			groups = slices.DeleteFunc(slices.Clone(groups), func(o membership) bool {
				return o.group == m.group || a.ID == association.AllGroups && o.group.Type == a.Type && o.group.Source == a.Source
			})
		default:
			if refusal = e.mayJoin(l, groups, m); refusal == nil {
				groups = withMembership(groups, m)
			}
		}
		if refusal != nil && err == nil {
			err = aboutLSP(refusal, l.id)
		}
	}
	e.setGroups(l, groups)
	return !slices.Equal(before, groups), err
}

// mayJoin applies RFC 8745, section 4.5, and RFC 8800, section 5.1. groups are
// the LSP's other memberships.
func (e *Extension) mayJoin(l *entry, groups []membership, m membership) *registry.Error {
	const common = ^association.DisjointShortest
	id, protection := m.group.ID, m.group.Type == association.TypeProtection
	if indexOfGroup(groups, m.group) < 0 && len(groups) >= maxGroupsPerLSP {
		return registry.Errorf(association.ErrTooManyGroups, "an LSP may be in %d groups", maxGroupsPerLSP)
	}
	if protection && m.scheme&(m.scheme-1) != 0 || m.scheme > association.SchemeOnePlusOneBidir {
		return registry.Errorf(association.ErrSchemeUnsupported, "protection type %#x is not known", uint8(m.scheme))
	}
	others := 0
	for _, o := range e.groups[m.group] {
		if o == l || o.stale() {
			continue
		}
		others++
		theirs := o.groups()[indexOfGroup(o.groups(), m.group)]
		differ := func(a, b uint32) bool { return a != 0 && b != 0 && a != b }
		switch {
		case !protection && theirs.disjoint&common != m.disjoint&common:
			return registry.Errorf(association.ErrMismatch, "group %d is kept apart in another way", id)
		case !protection:
		case differ(uint32(o.head+1), uint32(l.head+1)) || differ(uint32(o.tail+1), uint32(l.tail+1)) ||
			differ(theirs.tunnel, m.tunnel) && l.intent() == nil:
			return registry.Errorf(association.ErrTunnelMismatch, "group %d protects another tunnel", id)
		case differ(uint32(theirs.scheme), uint32(m.scheme)):
			return registry.Errorf(association.ErrMismatch, "group %d has another protection type", id)
		case theirs.protecting == m.protecting && onlyOne(max(theirs.scheme, m.scheme), m.protecting):
			return registry.Errorf(association.ErrRoleTaken, "group %d already has an LSP in that role", id)
		}
	}
	if others >= maxGroupSize {
		return registry.Errorf(association.ErrTooManyLSPs, "a group may have %d LSPs", maxGroupSize)
	}
	return nil
}

// protectedTail is for an LSP that is yet to be created, whose END-POINTS may be of
// a type that only the computation can read.
func (e *Extension) protectedTail(l *entry) topo.NodeID {
	for _, m := range l.groups() {
		for _, o := range e.groups[m.group] {
			if l.id == 0 && m.group.Type == association.TypeProtection && o.id != 0 && !o.stale() {
				return o.tail
			}
		}
	}
	return topo.NoNode
}

// onlyOne reports whether a scheme has room for just one LSP in a role.
func onlyOne(scheme association.Scheme, protecting bool) bool {
	return scheme >= association.SchemeOnePlusOne || scheme == association.SchemeOneToN && protecting
}

// reviewGroups has the LSPs that share a group with l, and now share more than
// they should with it, looked at.
func (e *Extension) reviewGroups(l *entry) {
	network := e.topology.Snapshot()
	for _, m := range l.groups() {
		for _, o := range e.groups[m.group] {
			if !o.ours() {
				continue
			}
			if slices.ContainsFunc(e.rivalsOf(o, o.groups()), func(r rival) bool { return r.overlaps(network, o.heading()) }) {
				e.schedule(o, want{verify, reasonGroup})
			}
		}
	}
	if len(l.groups()) > 0 {
		e.improved()
	}
}

// refuseGroup tells a PCC that its LSP cannot be kept apart from the group that
// it joined (RFC 8800, section 5.6).
func (e *Extension) refuseGroup(p *plan) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if p.stillCurrent(e) && p.entry.control.problem == "" {
		e.setProblem(p.entry, p.shortfall)
		refusal := aboutLSP(registry.Errorf(association.ErrCannotJoin, "no disjoint path"), p.entry.id)
		e.post(p.entry.router.peer, letter{message: core.ErrorMessage(refusal)})
	}
}
