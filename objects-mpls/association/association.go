package association

import (
	"net/netip"

	"github.com/pcekit/pcekit/registry"
)

// Class is the class of [Association].
const Class registry.Class = 40

const (
	objectIPv4 = 1
	objectIPv6 = 2
)

// An Association puts an LSP in a group, or takes it out (RFC 8697, section 6.1).
type Association struct {
	Flags  Flags `pcep:"flags=ASSOCIATION"`
	Type   Type  `pcep:"names=association type"`
	ID     uint16
	Source netip.Addr
	TLVs   []registry.TLV
}

// Flags is the flag word of an [Association].
type Flags uint16

// Remove takes the LSP out of the group. It counts only in reports and updates.
const Remove Flags = 1

// AllGroups is the ID that, with [Remove], means every group of a type and source.
const AllGroups = 0xffff

// Type says what a group is for. An association of any type decodes.
type Type uint16

// The types that this package has TLVs for.
const (
	TypeProtection Type = 1 // RFC 8745
	TypeDisjoint   Type = 2 // RFC 8800
	TypePolicy     Type = 6 // RFC 9862
)

// ObjectCode implements [registry.Body].
func (a *Association) ObjectCode() (registry.Class, uint8) {
	if a.Source.Is6() {
		return Class, objectIPv6
	}
	return Class, objectIPv4
}

// Decode implements [registry.Codec].
func (a *Association) Decode(r *registry.Reader) {
	r.Reserved(2)
	a.Flags, a.Type, a.ID = Flags(r.Uint16()), Type(r.Uint16()), r.Uint16()
	a.Source = r.Addr(r.Type() == objectIPv6)
	a.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (a *Association) Encode(w *registry.Writer) {
	w.Reserved(2)
	w.Uint16(uint16(a.Flags))
	w.Uint16(uint16(a.Type))
	w.Uint16(a.ID)
	w.Addr(a.Source, a.Source.Is6())
	w.TLVs(a.TLVs)
}

// A Group is the identity of an association group (RFC 8697, section 6.1.4). It
// can be a map key.
type Group struct {
	Type   Type
	ID     uint16
	Source netip.Addr
	// GlobalSource and ExtendedID are zero without their TLVs.
	GlobalSource uint32
	ExtendedID   string
}

// Group returns the group that the object is about.
func (a *Association) Group() Group {
	g := Group{Type: a.Type, ID: a.ID, Source: a.Source}
	if t := registry.FirstTLV[GlobalSource](a.TLVs); t != nil {
		g.GlobalSource = t.Source
	}
	if t := registry.FirstTLV[ExtendedID](a.TLVs); t != nil {
		g.ExtendedID = string(t.ID)
	}
	return g
}

// Join returns the object that puts an LSP in the group, with further TLVs.
func (g Group) Join(tlvs ...registry.TLV) *Association {
	a := &Association{Type: g.Type, ID: g.ID, Source: g.Source}
	if g.GlobalSource != 0 {
		a.TLVs = append(a.TLVs, &GlobalSource{g.GlobalSource})
	}
	if g.ExtendedID != "" {
		a.TLVs = append(a.TLVs, &ExtendedID{[]byte(g.ExtendedID)})
	}
	a.TLVs = append(a.TLVs, tlvs...)
	return a
}

// The TLVs that extend a group's identity.
const (
	TLVGlobalSource registry.TLVType = 30
	TLVExtendedID   registry.TLVType = 31
)

// GlobalSource makes a group's source unique across providers (RFC 8697,
// section 6.1.1).
type GlobalSource struct{ Source uint32 }

// TLVType implements [registry.TLV].
func (*GlobalSource) TLVType() registry.TLVType { return TLVGlobalSource }

// Decode implements [registry.Codec].
func (t *GlobalSource) Decode(r *registry.Reader) { t.Source = r.Uint32() }

// Encode implements [registry.Codec].
func (t *GlobalSource) Encode(w *registry.Writer) { w.Uint32(t.Source) }

// ExtendedID lengthens a group's ID, in a form that depends on its type
// (RFC 8697, section 6.1.2).
type ExtendedID struct{ ID []byte }

// TLVType implements [registry.TLV].
func (*ExtendedID) TLVType() registry.TLVType { return TLVExtendedID }

// Decode implements [registry.Codec].
func (t *ExtendedID) Decode(r *registry.Reader) { t.ID = r.Rest() }

// Encode implements [registry.Codec].
func (t *ExtendedID) Encode(w *registry.Writer) { w.Bytes(t.ID) }
