package sr

import (
	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/internal/field"
	"github.com/pcekit/pcekit/registry"
)

// The types under which routers sent a binding label before RFC 9604, in the
// LSP object.
const (
	TLVBindingFRR   registry.TLVType = 65505
	TLVBindingCisco registry.TLVType = 31 // elsewhere, an association's extended ID
)

// EarlyBinding is a binding label in the form of the drafts.
type EarlyBinding struct {
	// Cisco selects [TLVBindingCisco] instead of [TLVBindingFRR].
	Cisco bool
	// Type is 0 for a label, and 1 for a whole label stack entry.
	Type  uint16
	Label uint32
	// Tail is the other 12 bits of the entry.
	Tail uint16 `pcep:"omitzero"`
}

// TLVType implements [registry.TLV].
func (t *EarlyBinding) TLVType() registry.TLVType {
	if t.Cisco {
		return TLVBindingCisco
	}
	return TLVBindingFRR
}

// Decode implements [registry.Codec].
func (t *EarlyBinding) Decode(r *registry.Reader) {
	t.Cisco, t.Type = r.Type() == int(TLVBindingCisco), r.Uint16()
	entry := r.Uint32()
	t.Label, t.Tail = entry>>field.LabelShift, uint16(entry&low12)
}

// Encode implements [registry.Codec].
func (t *EarlyBinding) Encode(w *registry.Writer) {
	w.Uint16(t.Type)
	w.Uint32(field.LabelEntry(w, t.Label) | uint32(t.Tail&low12))
}

// BindingLabel returns the first binding label that an LSP object states and
// does not withdraw, in the standard form or an early one.
func BindingLabel(lsp *mpls.LSP) (label uint32, ok bool) {
	for _, tlv := range lsp.TLVs {
		switch b := tlv.(type) {
		case *mpls.Binding:
			if b.HasLabel() && b.Flags&mpls.BindingRemove == 0 {
				return b.Label, true
			}
		case *EarlyBinding:
			if b.Type <= uint16(mpls.BindingLabelEntry) && b.Label != 0 {
				return b.Label, true
			}
		}
	}
	return 0, false
}

// EnterpriseCisco is the enterprise number of [CiscoPolicy].
const EnterpriseCisco = 9

// CiscoPolicy is the VENDOR-INFORMATION in which routers that predate RFC 9862,
// FRR among them, exchange the attributes of an SR Policy.
type CiscoPolicy struct{ TLVs []registry.TLV }

// Decode implements [registry.Codec].
func (p *CiscoPolicy) Decode(r *registry.Reader) { p.TLVs = r.SubTLVs() }

// Encode implements [registry.Codec].
func (p *CiscoPolicy) Encode(w *registry.Writer) { w.TLVs(p.TLVs) }

const (
	tlvCiscoColor      registry.TLVType = 1
	tlvCiscoPreference registry.TLVType = 3
)

// CiscoColor is the colour in a [CiscoPolicy].
type CiscoColor struct{ Color uint32 }

// TLVType implements [registry.TLV].
func (*CiscoColor) TLVType() registry.TLVType { return tlvCiscoColor }

// Decode implements [registry.Codec].
func (t *CiscoColor) Decode(r *registry.Reader) { t.Color = r.Uint32() }

// Encode implements [registry.Codec].
func (t *CiscoColor) Encode(w *registry.Writer) { w.Uint32(t.Color) }

// CiscoPreference is the candidate path's preference in a [CiscoPolicy].
type CiscoPreference struct{ Preference uint32 }

// TLVType implements [registry.TLV].
func (*CiscoPreference) TLVType() registry.TLVType { return tlvCiscoPreference }

// Decode implements [registry.Codec].
func (t *CiscoPreference) Decode(r *registry.Reader) { t.Preference = r.Uint32() }

// Encode implements [registry.Codec].
func (t *CiscoPreference) Encode(w *registry.Writer) { w.Uint32(t.Preference) }

// NewCiscoPolicy returns the object that gives a policy its colour and
// preference, in the order that FRR requires.
func NewCiscoPolicy(color, preference uint32) *core.VendorInfo {
	tlvs := []registry.TLV{&CiscoColor{color}, &CiscoPreference{preference}}
	return &core.VendorInfo{Enterprise: EnterpriseCisco, Payload: &CiscoPolicy{tlvs}}
}

// CiscoPolicyOf returns the colour and preference that a [CiscoPolicy] among
// the objects states. Each is 0 if it is absent.
func CiscoPolicyOf(objects []registry.Object) (color, preference uint32) {
	policy := core.FirstPayload[CiscoPolicy](objects)
	if policy == nil {
		return 0, 0
	}
	if t := registry.FirstTLV[CiscoColor](policy.TLVs); t != nil {
		color = t.Color
	}
	if t := registry.FirstTLV[CiscoPreference](policy.TLVs); t != nil {
		preference = t.Preference
	}
	return color, preference
}
