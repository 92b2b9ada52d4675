package mpls

import "github.com/pcekit/pcekit/registry"

// TLVExtendedFlags is the type of [ExtendedFlags].
const TLVExtendedFlags registry.TLVType = 64

// ExtendedFlags holds the flags that do not fit in an LSP object (RFC 9357).
type ExtendedFlags struct {
	// Flags is the first word. IANA's bit 0 is its most significant.
	Flags uint32 `pcep:"flags=LSP-EXTENDED-FLAG"`
	// More are any further words.
	More []uint32
}

// TLVType implements [registry.TLV].
func (*ExtendedFlags) TLVType() registry.TLVType { return TLVExtendedFlags }

// Decode implements [registry.Codec].
func (t *ExtendedFlags) Decode(r *registry.Reader) {
	t.Flags = r.Uint32()
	for r.Len() > 0 {
		t.More = append(t.More, r.Uint32())
	}
}

// Encode implements [registry.Codec].
func (t *ExtendedFlags) Encode(w *registry.Writer) {
	w.Uint32(t.Flags)
	for _, word := range t.More {
		w.Uint32(word)
	}
}
