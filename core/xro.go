package core

import (
	"net/netip"

	"github.com/pcekit/pcekit/registry"
)

const xroFail = 0x0001

// XRO lists what a path must or should avoid (RFC 5521, section 2.1).
type XRO struct {
	Fail       bool // F: the request is for a failed LSP, whose path is in the RRO
	Subobjects []registry.Subobject
}

// ObjectCode implements [registry.Body].
func (*XRO) ObjectCode() (registry.Class, uint8) { return ClassXRO, 1 }

// Decode implements [registry.Codec].
func (o *XRO) Decode(r *registry.Reader) {
	r.Reserved(2)
	o.Fail = r.Uint16()&xroFail != 0
	o.Subobjects = r.Subobjects(registry.Excluded)
}

// Encode implements [registry.Codec].
func (o *XRO) Encode(w *registry.Writer) {
	w.Reserved(2)
	w.Uint16(bit[uint16](o.Fail, xroFail))
	w.Subobjects(o.Subobjects)
}

// Attribute says what an excluded address or interface stands for.
type Attribute uint8

// The attributes of RFC 5521, section 2.1.1.
const (
	AttributeInterface Attribute = iota
	AttributeNode
	AttributeSRLG // everything that shares an SRLG with it
)

// ExcludePrefix excludes what has an address in an IPv4 or IPv6 prefix.
type ExcludePrefix struct {
	Prefix    netip.Prefix
	Attribute Attribute `pcep:"names=attribute"`
	Desired   bool      // X: avoid it if possible
}

// SubobjectType implements [registry.Subobject].
func (s *ExcludePrefix) SubobjectType() registry.SubobjectType {
	return byFamily[registry.SubobjectType](s.Prefix.Addr())
}

// Decode implements [registry.Codec].
func (s *ExcludePrefix) Decode(r *registry.Reader) {
	s.Desired, s.Prefix, s.Attribute = r.Loose(), readPrefix(r), Attribute(r.Uint8())
}

// Encode implements [registry.Codec].
func (s *ExcludePrefix) Encode(w *registry.Writer) {
	w.Loose(s.Desired)
	writePrefix(w, s.Prefix)
	w.Uint8(uint8(s.Attribute))
}

// ExcludeUnnumbered excludes an interface with no address.
type ExcludeUnnumbered struct {
	RouterID    netip.Addr // IPv4
	InterfaceID uint32
	Attribute   Attribute `pcep:"names=attribute"`
	Desired     bool      // X: avoid it if possible
}

// SubobjectType implements [registry.Subobject].
func (*ExcludeUnnumbered) SubobjectType() registry.SubobjectType { return SubobjectUnnumbered }

// Decode implements [registry.Codec].
func (s *ExcludeUnnumbered) Decode(r *registry.Reader) {
	r.Reserved(1)
	s.Desired, s.Attribute = r.Loose(), Attribute(r.Uint8())
	s.RouterID, s.InterfaceID = r.IPv4(), r.Uint32()
}

// Encode implements [registry.Codec].
func (s *ExcludeUnnumbered) Encode(w *registry.Writer) {
	w.Loose(s.Desired)
	w.Reserved(1)
	w.Uint8(uint8(s.Attribute))
	w.IPv4(s.RouterID)
	w.Uint32(s.InterfaceID)
}

// ExcludeAS excludes an autonomous system.
type ExcludeAS struct {
	Number  uint16
	Desired bool // X: avoid it if possible
}

// SubobjectType implements [registry.Subobject].
func (*ExcludeAS) SubobjectType() registry.SubobjectType { return SubobjectAS }

// Decode implements [registry.Codec].
func (s *ExcludeAS) Decode(r *registry.Reader) { s.Desired, s.Number = r.Loose(), r.Uint16() }

// Encode implements [registry.Codec].
func (s *ExcludeAS) Encode(w *registry.Writer) {
	w.Loose(s.Desired)
	w.Uint16(s.Number)
}

// ExcludeSRLG excludes a shared risk link group.
type ExcludeSRLG struct {
	ID      uint32
	Desired bool // X: avoid it if possible
}

// SubobjectType implements [registry.Subobject].
func (*ExcludeSRLG) SubobjectType() registry.SubobjectType { return SubobjectSRLG }

// Decode implements [registry.Codec].
func (s *ExcludeSRLG) Decode(r *registry.Reader) {
	s.Desired, s.ID = r.Loose(), r.Uint32()
	r.Reserved(2) // the attribute can only be SRLG, and is ignored on receipt
}

// Encode implements [registry.Codec].
func (s *ExcludeSRLG) Encode(w *registry.Writer) {
	w.Loose(s.Desired)
	w.Uint32(s.ID)
	w.Reserved(1)
	w.Uint8(uint8(AttributeSRLG))
}

// EXRS holds XRO subobjects that apply only between the hops on either side of
// it in an IRO or ERO (RFC 5521, section 2.2).
type EXRS struct {
	Subobjects []registry.Subobject
}

// SubobjectType implements [registry.Subobject].
func (*EXRS) SubobjectType() registry.SubobjectType { return SubobjectEXRS }

// Decode implements [registry.Codec].
func (s *EXRS) Decode(r *registry.Reader) {
	r.Reserved(2)
	s.Subobjects = r.Subobjects(registry.Excluded)
}

// Encode implements [registry.Codec].
func (s *EXRS) Encode(w *registry.Writer) {
	w.Reserved(2)
	w.Subobjects(s.Subobjects)
}
