package association

import "github.com/pcekit/pcekit/registry"

// TLVProtection is the type of [Protection].
const TLVProtection registry.TLVType = 38

// Protection is an LSP's role in a path protection group (RFC 8745, section
// 3.2). An LSP without it is a working one.
type Protection struct {
	Scheme Scheme          `pcep:"names=protection scheme"`
	Flags  ProtectionFlags `pcep:"flags=PATH-PROTECTION"`
}

// Scheme is an LSP protection type of RFC 4872, section 14.1.
type Scheme uint8

// The schemes.
const (
	SchemeUnprotected     Scheme = 0
	SchemeRerouting       Scheme = 0x01
	SchemePreplanned      Scheme = 0x02 // rerouting without extra traffic
	SchemeOneToN          Scheme = 0x04
	SchemeOnePlusOne      Scheme = 0x08
	SchemeOnePlusOneBidir Scheme = 0x10
)

// ProtectionFlags is the 26-bit flag field of a [Protection].
type ProtectionFlags uint32

// The flags of a [Protection].
const (
	Protecting ProtectionFlags = 1 << iota // P: not the working LSP
	Secondary                              // S: counts only with Protecting
)

const schemeShift = 26

// TLVType implements [registry.TLV].
func (*Protection) TLVType() registry.TLVType { return TLVProtection }

// Decode implements [registry.Codec].
func (t *Protection) Decode(r *registry.Reader) {
	word := r.Uint32()
	t.Scheme, t.Flags = Scheme(word>>schemeShift), ProtectionFlags(word&(1<<schemeShift-1))
}

// Encode implements [registry.Codec].
func (t *Protection) Encode(w *registry.Writer) {
	if t.Scheme>>(32-schemeShift) != 0 || t.Flags>>schemeShift != 0 {
		w.Failf("protection type %#x and flags %#x do not fit in 6 and 26 bits", t.Scheme, t.Flags)
	}
	w.Uint32(uint32(t.Scheme)<<schemeShift | uint32(t.Flags))
}
