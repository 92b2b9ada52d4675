package mpls

import (
	"net/netip"

	"github.com/pcekit/pcekit/objects-mpls/internal/field"
	"github.com/pcekit/pcekit/registry"
)

// TLVBinding is the type of [Binding].
const TLVBinding registry.TLVType = 55

// Binding is the TE-PATH-BINDING TLV: a label or SID that steers traffic into
// an LSP (RFC 9604, section 4). Type says which of the values is used.
type Binding struct {
	Type  BindingType  `pcep:"names=binding type"`
	Flags BindingFlags `pcep:"flags=TE-PATH-BINDING"`
	// Empty has no value: it asks the receiver to allocate one.
	Empty bool

	Label uint32 `pcep:"omitzero"`
	// Tail is the rest of a label stack entry: traffic class, bottom of stack
	// and TTL, in 12 bits.
	Tail      uint16 `pcep:"omitzero"`
	SID       netip.Addr
	Structure SIDStructure `pcep:"omitzero"`
	// Value is the value of a type that this package does not know.
	Value []byte
}

// BindingType is the form of a [Binding].
type BindingType uint8

// The binding types, and the fields that they use.
const (
	BindingLabel      BindingType = iota // Label
	BindingLabelEntry                    // Label and Tail
	BindingSRv6                          // SID
	BindingSRv6Full                      // SID and Structure
)

// BindingFlags is the flag byte of a [Binding].
type BindingFlags uint8

// BindingRemove withdraws the value.
const BindingRemove BindingFlags = 0x80

// SIDStructure is the behaviour of an SRv6 SID and the lengths of its parts, in
// bits (RFC 9604, section 4.1).
type SIDStructure struct {
	Behavior                        uint16
	Block, Node, Function, Argument uint8
}

const (
	tailMask        = 1<<field.LabelShift - 1
	firstPlainLabel = 16 // lower labels are reserved
)

// HasLabel reports whether the binding holds an MPLS label.
func (t *Binding) HasLabel() bool { return !t.Empty && t.Type <= BindingLabelEntry }

// TLVType implements [registry.TLV].
func (*Binding) TLVType() registry.TLVType { return TLVBinding }

// Decode implements [registry.Codec].
func (t *Binding) Decode(r *registry.Reader) {
	t.Type, t.Flags = BindingType(r.Uint8()), BindingFlags(r.Uint8())
	r.Reserved(2)
	if t.Empty = r.Len() == 0; t.Empty {
		return
	}
	switch t.Type {
	case BindingLabel:
		t.Label = uint32(r.Uint16())<<4 | uint32(r.Uint8())>>4
		r.Align() // some senders count the padding in the length
	case BindingLabelEntry:
		entry := r.Uint32()
		t.Label, t.Tail = entry>>field.LabelShift, uint16(entry&tailMask)
	case BindingSRv6:
		t.SID = r.IPv6()
	case BindingSRv6Full:
		t.SID = r.IPv6()
		r.Reserved(2)
		t.Structure = SIDStructure{r.Uint16(), r.Uint8(), r.Uint8(), r.Uint8(), r.Uint8()}
	default:
		t.Value = r.Rest()
	}
}

// Encode implements [registry.Codec].
func (t *Binding) Encode(w *registry.Writer) {
	w.Uint8(uint8(t.Type))
	w.Uint8(uint8(t.Flags))
	w.Reserved(2)
	if t.Empty {
		return
	}
	switch t.Type {
	case BindingLabel:
		entry := field.LabelEntry(w, t.Label)
		w.Uint16(uint16(entry >> 16))
		w.Uint8(uint8(entry >> 8))
	case BindingLabelEntry:
		w.Uint32(field.LabelEntry(w, t.Label) | uint32(t.Tail&tailMask))
	case BindingSRv6:
		w.IPv6(t.SID)
	case BindingSRv6Full:
		s := t.Structure
		w.IPv6(t.SID)
		w.Reserved(2)
		w.Uint16(s.Behavior)
		w.Bytes([]byte{s.Block, s.Node, s.Function, s.Argument})
	default:
		w.Bytes(t.Value)
	}
}

// checkBindings applies RFC 9604, sections 4.1, 5 and 8, under which one bad
// binding refuses the whole message. A reserved label is the error badLabel.
func checkBindings(lsp *LSP, badLabel registry.ErrorCode) *registry.Error {
	type value struct {
		label uint32
		sid   netip.Addr
	}
	var seen map[value]BindingType
	for _, tlv := range lsp.TLVs {
		b, ok := tlv.(*Binding)
		if !ok {
			continue
		}
		if lsp.Flags.Has(LSPAllocate) {
			return registry.Errorf(ErrNoPCECC, "the PCE allocates no labels").Ending(registry.ScopeSession)
		}
		if b.Empty || b.Type > BindingSRv6Full {
			continue
		}
		err := b.check(badLabel)
		if other, ok := seen[value{b.Label, b.SID}]; ok && other != b.Type {
			err = registry.Errorf(ErrBindingTypes, "one value has binding types %d and %d", other, b.Type)
		}
		if err != nil {
			err.TLVs, err.Scope = []registry.TLV{b}, registry.ScopeMessage
			return err
		}
		if seen == nil {
			seen = map[value]BindingType{}
		}
		seen[value{b.Label, b.SID}] = b.Type
	}
	return nil
}

func (t *Binding) check(badLabel registry.ErrorCode) *registry.Error {
	s := t.Structure
	switch bits := int(s.Block) + int(s.Node) + int(s.Function) + int(s.Argument); {
	case t.HasLabel() && t.Label < firstPlainLabel:
		return registry.Errorf(badLabel, "binding label %d is reserved", t.Label)
	case t.Type == BindingSRv6Full && bits > 128:
		return registry.Errorf(ErrSIDStructure, "the parts of the binding SID add up to %d bits", bits)
	case t.Type == BindingSRv6Full && s.Behavior == 0:
		return registry.Errorf(ErrSIDStructure, "the behaviour of the binding SID is unknown")
	}
	return nil
}
