package core

import "github.com/pcekit/pcekit/registry"

// RPFlags is the flag word of an [RP]. Other modules define further bits.
type RPFlags uint32

// The flags of RFC 5440, section 7.4.1, and RFC 5541, section 3.3.
const (
	RPPriority      RPFlags = 0x07 // a field: 1 to 7, higher first; 0 if unused
	RPReoptimize    RPFlags = 0x08 // R: the request is for an existing LSP
	RPBidirectional RPFlags = 0x10 // B
	RPLoose         RPFlags = 0x20 // O: a loose path is acceptable, or was returned
	RPSupplyOF      RPFlags = 0x80 // S: the reply says which objective function was used
)

// Priority returns the request's priority.
func (f RPFlags) Priority() uint8 { return uint8(f & RPPriority) }

// RP identifies a request (RFC 5440, section 7.4).
type RP struct {
	Flags     RPFlags `pcep:"flags=RP"`
	RequestID uint32  // 0 is invalid
	TLVs      []registry.TLV
}

// ObjectCode implements [registry.Body].
func (*RP) ObjectCode() (registry.Class, uint8) { return ClassRP, 1 }

// Decode implements [registry.Codec].
func (o *RP) Decode(r *registry.Reader) {
	o.Flags, o.RequestID = RPFlags(r.Uint32()), r.Uint32()
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *RP) Encode(w *registry.Writer) {
	w.Uint32(uint32(o.Flags))
	w.Uint32(o.RequestID)
	w.TLVs(o.TLVs)
}
