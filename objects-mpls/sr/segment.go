package sr

import (
	"github.com/pcekit/pcekit/objects-mpls/internal/field"
	"github.com/pcekit/pcekit/registry"
)

// SubobjectSegment is the type of [Segment], in an ERO and an RRO alike.
const SubobjectSegment registry.SubobjectType = 36

// A Segment is an SR-ERO or SR-RRO subobject: a SID, the node or adjacency that
// it stands for, or both (RFC 8664, sections 4.3 and 4.4).
type Segment struct {
	// SID is a label if [FlagLabel] is set, and otherwise an index.
	SID uint32
	// Tail is the rest of a label's stack entry, in 12 bits: traffic class,
	// bottom of stack and TTL. It counts only with [FlagTail].
	Tail  uint16       `pcep:"omitzero"`
	Flags SegmentFlags `pcep:"flags=SR-ERO"`
	Loose bool
	NAI   NAI `pcep:"omitzero"`
}

// SegmentFlags is the 12-bit flag field of a [Segment].
type SegmentFlags uint16

// The flags of a [Segment].
const (
	FlagLabel SegmentFlags = 1 << iota // M
	FlagTail                           // C
	FlagNoSID                          // S
	FlagNoNAI                          // F
)

// Has reports whether all of the given flags are set.
func (f SegmentFlags) Has(flags SegmentFlags) bool { return f&flags == flags }

// Label returns a strict segment with an MPLS label, and the NAI unless that is
// absent.
func Label(label uint32, nai NAI) *Segment {
	s := &Segment{Flags: FlagLabel, SID: label, NAI: nai}
	if nai.kind == NAIAbsent {
		s.Flags |= FlagNoNAI
	}
	return s
}

const (
	naiTypeShift = 12
	low12        = 1<<12 - 1
)

// SubobjectType implements [registry.Subobject].
func (*Segment) SubobjectType() registry.SubobjectType { return SubobjectSegment }

// Decode implements [registry.Codec].
func (s *Segment) Decode(r *registry.Reader) {
	word := r.Uint16()
	s.Loose, s.NAI.kind, s.Flags = r.Loose(), NAIType(word>>naiTypeShift), SegmentFlags(word&low12)
	if !s.Flags.Has(FlagNoSID) {
		if s.SID = r.Uint32(); s.Flags.Has(FlagLabel) {
			s.SID, s.Tail = s.SID>>field.LabelShift, uint16(s.SID&low12)
		}
	}
	if !s.Flags.Has(FlagNoNAI) {
		s.NAI.decode(r)
	}
}

// Encode implements [registry.Codec].
func (s *Segment) Encode(w *registry.Writer) {
	if s.Flags > low12 {
		w.Failf("segment flags %#x do not fit in 12 bits", s.Flags)
	}
	w.Loose(s.Loose)
	w.Uint16(uint16(s.NAI.kind)<<naiTypeShift | uint16(s.Flags))
	switch {
	case s.Flags.Has(FlagNoSID):
	case s.Flags.Has(FlagLabel):
		w.Uint32(field.LabelEntry(w, s.SID) | uint32(s.Tail&low12))
	default:
		w.Uint32(s.SID)
	}
	if !s.Flags.Has(FlagNoNAI) {
		s.NAI.encode(w)
	}
}
