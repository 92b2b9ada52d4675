package core

import "github.com/pcekit/pcekit/registry"

// LSPAFlags is the flag byte of an [LSPA].
type LSPAFlags uint8

// The flags of RFC 5440, section 7.11, and RFC 9488.
const (
	LSPALocalProtection   LSPAFlags = 0x01 // L: use links that fast reroute protects
	LSPAEnforceProtection LSPAFlags = 0x02 // E: the value of L is a constraint, not a wish
)

// LSPA gives an LSP's affinities and priorities (RFC 5440, section 7.11).
type LSPA struct {
	ExcludeAny      uint32 `pcep:"hex"`
	IncludeAny      uint32 `pcep:"hex"`
	IncludeAll      uint32 `pcep:"hex"`
	SetupPriority   uint8  // 0, the highest, to 7
	HoldingPriority uint8
	Flags           LSPAFlags `pcep:"flags=LSPA"`
	TLVs            []registry.TLV
}

// ObjectCode implements [registry.Body].
func (*LSPA) ObjectCode() (registry.Class, uint8) { return ClassLSPA, 1 }

// Decode implements [registry.Codec].
func (o *LSPA) Decode(r *registry.Reader) {
	o.ExcludeAny, o.IncludeAny, o.IncludeAll = r.Uint32(), r.Uint32(), r.Uint32()
	o.SetupPriority, o.HoldingPriority, o.Flags = r.Uint8(), r.Uint8(), LSPAFlags(r.Uint8())
	r.Reserved(1)
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *LSPA) Encode(w *registry.Writer) {
	w.Uint32(o.ExcludeAny)
	w.Uint32(o.IncludeAny)
	w.Uint32(o.IncludeAll)
	w.Uint8(o.SetupPriority)
	w.Uint8(o.HoldingPriority)
	w.Uint8(uint8(o.Flags))
	w.Reserved(1)
	w.TLVs(o.TLVs)
}
