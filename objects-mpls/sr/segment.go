package sr

import (
	"net/netip"

	"github.com/pcekit/pcekit/objects-mpls/internal/field"
	"github.com/pcekit/pcekit/registry"
)

// SubobjectSegment is the type of [Segment], in an ERO and an RRO alike.
const SubobjectSegment registry.SubobjectType = 36

// A Segment is an SR-ERO or SR-RRO subobject: a SID, the node or adjacency that
// it stands for, or both (RFC 8664, sections 4.3 and 4.4).
type Segment struct {
	Loose bool
	Flags SegmentFlags `pcep:"flags=SR-ERO"`
	// SID is a label if [FlagLabel] is set, and otherwise an index.
	SID uint32
	// Tail is the rest of a label's stack entry, in 12 bits: traffic class,
	// bottom of stack and TTL. It counts only with [FlagTail].
	Tail uint16 `pcep:"omitzero"`
	NAI  NAI    `pcep:"omitzero"`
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

// A NAI identifies a node or an adjacency (RFC 8664, section 4.3.2). A node has
// only Local.
type NAI struct {
	Type                            NAIType `pcep:"names=NAI type"`
	Local, Remote                   netip.Addr
	LocalInterface, RemoteInterface uint32 `pcep:"omitzero"`
}

// NAIType is the form of a [NAI].
type NAIType uint8

// The forms. In the last two the addresses are those of the nodes, and the
// interface IDs are used.
const (
	NAIAbsent NAIType = iota
	NAINodeIPv4
	NAINodeIPv6
	NAIAdjacencyIPv4
	NAIAdjacencyIPv6
	NAIUnnumbered
	NAILinkLocal
)

// IsNode reports whether the type names a node.
func (t NAIType) IsNode() bool { return t == NAINodeIPv4 || t == NAINodeIPv6 }

// IsAdjacency reports whether the type names a link.
func (t NAIType) IsAdjacency() bool { return t >= NAIAdjacencyIPv4 && t <= NAILinkLocal }

func (t NAIType) ipv6() bool          { return t == NAINodeIPv6 || t == NAIAdjacencyIPv6 || t == NAILinkLocal }
func (t NAIType) hasInterfaces() bool { return t == NAIUnnumbered || t == NAILinkLocal }

// NodeNAI identifies a node by an address of either family. With no address it
// is absent.
func NodeNAI(addr netip.Addr) NAI {
	switch {
	case addr.Is4():
		return NAI{Type: NAINodeIPv4, Local: addr}
	case addr.Is6():
		return NAI{Type: NAINodeIPv6, Local: addr}
	}
	return NAI{}
}

// Label returns a strict segment with an MPLS label, and the NAI unless that is
// absent.
func Label(label uint32, nai NAI) *Segment {
	s := &Segment{Flags: FlagLabel, SID: label, NAI: nai}
	if nai.Type == NAIAbsent {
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
	s.Loose, s.NAI.Type, s.Flags = r.Loose(), NAIType(word>>naiTypeShift), SegmentFlags(word&low12)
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
	if s.Flags > low12 || s.NAI.Type>>4 != 0 {
		w.Failf("NAI type %d and flags %#x do not fit in 4 and 12 bits", s.NAI.Type, s.Flags)
	}
	w.Loose(s.Loose)
	w.Uint16(uint16(s.NAI.Type)<<naiTypeShift | uint16(s.Flags))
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

func (n *NAI) decode(r *registry.Reader) {
	switch t := n.Type; {
	case t.IsNode():
		n.Local = r.Addr(t.ipv6())
	case t.hasInterfaces():
		n.Local, n.LocalInterface = r.Addr(t.ipv6()), r.Uint32()
		n.Remote, n.RemoteInterface = r.Addr(t.ipv6()), r.Uint32()
	case t.IsAdjacency():
		n.Local, n.Remote = r.Addr(t.ipv6()), r.Addr(t.ipv6())
	case t != NAIAbsent:
		r.Failf("NAI type %d is unknown", t)
	}
}

func (n *NAI) encode(w *registry.Writer) {
	switch t := n.Type; {
	case t.IsNode():
		w.Addr(n.Local, t.ipv6())
	case t.hasInterfaces():
		w.Addr(n.Local, t.ipv6())
		w.Uint32(n.LocalInterface)
		w.Addr(n.Remote, t.ipv6())
		w.Uint32(n.RemoteInterface)
	case t.IsAdjacency():
		w.Addr(n.Local, t.ipv6())
		w.Addr(n.Remote, t.ipv6())
	case t != NAIAbsent:
		w.Failf("NAI type %d is unknown", t)
	}
}
