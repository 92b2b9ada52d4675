package gmpls

import "github.com/pcekit/pcekit/registry"

// TLVProtection is the type of [Protection].
const TLVProtection registry.TLVType = 44

// Protection is the PROTECTION-ATTRIBUTE of an LSPA (RFC 8779, section 2.8),
// whose fields come from RFC 4872 and RFC 4873.
type Protection struct {
	// Secondary: the LSP's resources are reserved, but not cross-connected.
	Secondary bool
	// Protecting: it is the protecting LSP of a pair, not the working one.
	Protecting bool
	// Notification: signalling only reports a switchover, and does not drive it.
	Notification bool
	// Operational: the protecting LSP carries the traffic now.
	Operational bool
	LSP         Recovery       `pcep:"flags=recovery"`
	Link        LinkProtection `pcep:"flags=link-protection"`
	// InPlace, Required and Segment concern the recovery of segments.
	InPlace, Required bool
	Segment           Recovery `pcep:"flags=recovery"`
}

// Recovery is how an LSP or a segment recovers from a failure. 0 is not at all.
type Recovery uint8

// The types of RFC 4872, section 14.1.
const (
	FullRerouting            Recovery = 1 << iota
	ReroutingNoExtraTraffic           // over a secondary LSP that is planned in advance
	OneToN                            // with extra traffic; 1:1 is the usual case
	OnePlusOneUnidirectional          // each direction switches over on its own
	OnePlusOneBidirectional
)

// LinkProtection is a mask of the types of link that an LSP accepts. 0 is any.
type LinkProtection uint8

// The types of RFC 3471, section 7.1.
const (
	LinkExtraTraffic LinkProtection = 1 << iota
	LinkUnprotected
	LinkShared
	LinkOneToOne
	LinkOnePlusOne
	LinkEnhanced
)

const (
	protectionSecondary    = 1 << 31
	protectionProtecting   = 1 << 30
	protectionNotification = 1 << 29
	protectionOperational  = 1 << 28
	protectionInPlace      = 1 << 31
	protectionRequired     = 1 << 30
	protectionField        = 0x3f
)

// TLVType implements [registry.TLV].
func (*Protection) TLVType() registry.TLVType { return TLVProtection }

// Decode implements [registry.Codec].
func (t *Protection) Decode(r *registry.Reader) {
	w := r.Uint32()
	t.Secondary, t.Protecting = w&protectionSecondary != 0, w&protectionProtecting != 0
	t.Notification, t.Operational = w&protectionNotification != 0, w&protectionOperational != 0
	t.LSP, t.Link = Recovery(w>>16&protectionField), LinkProtection(w&protectionField)
	w = r.Uint32()
	t.InPlace, t.Required, t.Segment = w&protectionInPlace != 0, w&protectionRequired != 0, Recovery(w>>16&protectionField)
}

// Encode implements [registry.Codec].
func (t *Protection) Encode(w *registry.Writer) {
	if t.LSP|t.Segment > protectionField || t.Link > protectionField {
		w.Failf("protection flags do not fit in 6 bits")
	}
	w.Uint32(bit(t.Secondary, protectionSecondary) | bit(t.Protecting, protectionProtecting) |
		bit(t.Notification, protectionNotification) | bit(t.Operational, protectionOperational) |
		uint32(t.LSP)<<16 | uint32(t.Link))
	w.Uint32(bit(t.InPlace, protectionInPlace) | bit(t.Required, protectionRequired) | uint32(t.Segment)<<16)
}
