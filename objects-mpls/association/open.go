package association

import (
	"cmp"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/objects-mpls/internal/field"
	"github.com/pcekit/pcekit/registry"
)

// The TLVs that RFC 8697 adds to an Open.
const (
	TLVRanges   registry.TLVType = 29
	TLVTypeList registry.TLVType = 35
)

// TypeList is the association types that a speaker supports (RFC 8697, section
// 4.1).
type TypeList struct {
	Types []Type `pcep:"names=association type"`
}

// Lists reports whether the TLVs of an OPEN object list an association type.
func Lists(open []registry.TLV, t Type) bool {
	list := registry.FirstTLV[TypeList](open)
	return list != nil && slices.Contains(list.Types, t)
}

// Advertise adds types to the list in an Open. There may be only one list, so
// each part of a speaker adds its own types this way.
func Advertise(open *core.Open, types ...Type) {
	list := registry.FirstTLV[TypeList](open.TLVs)
	if list == nil {
		list = &TypeList{}
		open.TLVs = append(open.TLVs, list)
	}
	list.Types = slices.Compact(slices.Sorted(slices.Values(slices.Concat(list.Types, types))))
}

// TLVType implements [registry.TLV].
func (*TypeList) TLVType() registry.TLVType { return TLVTypeList }

// Decode implements [registry.Codec].
func (t *TypeList) Decode(r *registry.Reader) {
	for r.Len() > 0 {
		t.Types = append(t.Types, Type(r.Uint16()))
	}
}

// Encode implements [registry.Codec].
func (t *TypeList) Encode(w *registry.Writer) {
	for _, kind := range t.Types {
		w.Uint16(uint16(kind))
	}
}

// Ranges are the IDs that a speaker keeps for groups that an operator
// configures (RFC 8697, section 5).
type Ranges struct{ Ranges []Range }

// A Range is Count IDs of one type, from Start.
type Range struct {
	Type         Type `pcep:"names=association type"`
	Start, Count uint16
}

// TLVType implements [registry.TLV].
func (*Ranges) TLVType() registry.TLVType { return TLVRanges }

// Decode implements [registry.Codec].
func (t *Ranges) Decode(r *registry.Reader) {
	for r.Len() > 0 {
		r.Reserved(2)
		t.Ranges = append(t.Ranges, Range{Type(r.Uint16()), r.Uint16(), r.Uint16()})
	}
}

// Encode implements [registry.Codec].
func (t *Ranges) Encode(w *registry.Writer) {
	for _, r := range t.Ranges {
		w.Reserved(2)
		w.Uint16(uint16(r.Type))
		w.Uint16(r.Start)
		w.Uint16(r.Count)
	}
}

// checkOpen applies RFC 8697, sections 4.1.1 and 5.1.
func checkOpen(item []registry.Object) *registry.Error {
	open := registry.First[core.Open](item)
	if open == nil {
		return nil
	}
	invalid := func(format string, args ...any) *registry.Error {
		return registry.Errorf(core.ErrInvalidOpen, format, args...).Ending(registry.ScopeSession)
	}
	if err := field.Unreadable(open.TLVs, TLVRanges, TLVTypeList); err != nil {
		return invalid("%v", err)
	}
	lists := slices.Collect(registry.AllTLVs[TypeList](open.TLVs))
	ranges := slices.Collect(registry.AllTLVs[Ranges](open.TLVs))
	if len(lists) > 1 || len(ranges) > 1 {
		return invalid("the association types or ranges are given twice")
	}
	if len(ranges) == 0 {
		return nil
	}
	// Of the types known here, only disjointness has configured groups.
	known := slices.DeleteFunc(slices.Clone(ranges[0].Ranges), func(r Range) bool { return r.Type != TypeDisjoint })
	slices.SortFunc(known, func(a, b Range) int { return cmp.Compare(a.Start, b.Start) })
	free := 1
	for _, r := range known {
		end := int(r.Start) + int(r.Count)
		if int(r.Start) < free || r.Count == 0 || end > AllGroups {
			return invalid("the range of %d association IDs from %d is empty, out of bounds or overlaps another", r.Count, r.Start)
		}
		free = end
	}
	return nil
}
