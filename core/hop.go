package core

import (
	"net/netip"

	"github.com/pcekit/pcekit/registry"
)

// RecordFlags is the flag byte of a hop in an RRO. It is 0 in other routes.
type RecordFlags uint8

// The flags of RFC 3209, section 4.4.1.
const (
	ProtectionAvailable RecordFlags = 0x01
	ProtectionInUse     RecordFlags = 0x02
)

// IPHop is an IPv4 or IPv6 prefix in an ERO, RRO or IRO (RFC 3209, sections
// 4.3.3 and 4.4.1).
type IPHop struct {
	Prefix netip.Prefix
	Loose  bool
	Flags  RecordFlags `pcep:"flags=RRO"`
}

// StrictHop returns a strict hop to one address.
func StrictHop(a netip.Addr) *IPHop { return &IPHop{Prefix: netip.PrefixFrom(a, a.BitLen())} }

// LooseHop returns a loose hop to one address.
func LooseHop(a netip.Addr) *IPHop {
	return &IPHop{Prefix: netip.PrefixFrom(a, a.BitLen()), Loose: true}
}

// SubobjectType implements [registry.Subobject].
func (s *IPHop) SubobjectType() registry.SubobjectType {
	return byFamily[registry.SubobjectType](s.Prefix.Addr())
}

// Decode implements [registry.Codec].
func (s *IPHop) Decode(r *registry.Reader) {
	s.Loose, s.Prefix, s.Flags = r.Loose(), readPrefix(r), RecordFlags(r.Uint8())
}

// Encode implements [registry.Codec].
func (s *IPHop) Encode(w *registry.Writer) {
	w.Loose(s.Loose)
	writePrefix(w, s.Prefix)
	w.Uint8(uint8(s.Flags))
}

func readPrefix(r *registry.Reader) netip.Prefix {
	addr, bits := r.Addr(r.Type() == typeIPv6), int(r.Uint8())
	if bits > addr.BitLen() {
		r.Failf("prefix length %d is more than %d", bits, addr.BitLen())
	}
	return netip.PrefixFrom(addr, bits)
}

func writePrefix(w *registry.Writer, p netip.Prefix) {
	if !p.IsValid() {
		w.Failf("a subobject has no valid prefix")
	}
	w.Addr(p.Addr(), p.Addr().Is6())
	w.Uint8(uint8(p.Bits()))
}

// UnnumberedHop is an interface with no address, in an ERO, RRO or IRO
// (RFC 3477, sections 4 and 5).
type UnnumberedHop struct {
	RouterID    netip.Addr // IPv4
	InterfaceID uint32
	Loose       bool
	Flags       RecordFlags `pcep:"flags=RRO"`
}

// SubobjectType implements [registry.Subobject].
func (*UnnumberedHop) SubobjectType() registry.SubobjectType { return SubobjectUnnumbered }

// Decode implements [registry.Codec].
func (s *UnnumberedHop) Decode(r *registry.Reader) {
	s.Loose, s.Flags = r.Loose(), RecordFlags(r.Uint8())
	r.Reserved(1)
	s.RouterID, s.InterfaceID = r.IPv4(), r.Uint32()
}

// Encode implements [registry.Codec].
func (s *UnnumberedHop) Encode(w *registry.Writer) {
	w.Loose(s.Loose)
	w.Uint8(uint8(s.Flags))
	w.Reserved(1)
	w.IPv4(s.RouterID)
	w.Uint32(s.InterfaceID)
}

// ASHop is an autonomous system in an ERO or IRO (RFC 3209, section 4.3.3.4).
type ASHop struct {
	Number uint16
	Loose  bool
}

// SubobjectType implements [registry.Subobject].
func (*ASHop) SubobjectType() registry.SubobjectType { return SubobjectAS }

// Decode implements [registry.Codec].
func (s *ASHop) Decode(r *registry.Reader) { s.Loose, s.Number = r.Loose(), r.Uint16() }

// Encode implements [registry.Codec].
func (s *ASHop) Encode(w *registry.Writer) {
	w.Loose(s.Loose)
	w.Uint16(s.Number)
}

const (
	labelUpstream = 0x80
	labelGlobal   = 0x01
)

// LabelHop is the label of the hop before it, in an ERO or RRO (RFC 3473,
// sections 5.1 and 5.2).
type LabelHop struct {
	Upstream bool   // U: the label is for the reverse direction
	Global   bool   // in an RRO: the label is valid on any interface
	CType    uint8  // 1 for an MPLS label, 2 for a generalized one
	Label    []byte // a multiple of four bytes
}

// SubobjectType implements [registry.Subobject].
func (*LabelHop) SubobjectType() registry.SubobjectType { return SubobjectLabel }

// Decode implements [registry.Codec].
func (s *LabelHop) Decode(r *registry.Reader) {
	flags := r.Uint8()
	s.Upstream, s.Global = flags&labelUpstream != 0, flags&labelGlobal != 0
	s.CType = r.Uint8()
	if r.Len() == 0 || r.Len()%4 != 0 {
		r.Failf("a label of %d bytes is not a positive multiple of 4", r.Len())
	}
	s.Label = r.Rest()
}

// Encode implements [registry.Codec].
func (s *LabelHop) Encode(w *registry.Writer) {
	if len(s.Label) == 0 {
		w.Failf("a label subobject has no label")
	}
	w.Uint8(bit[uint8](s.Upstream, labelUpstream) | bit[uint8](s.Global, labelGlobal))
	w.Uint8(s.CType)
	w.Bytes(s.Label)
}
