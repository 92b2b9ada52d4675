package mpls

import "github.com/pcekit/pcekit/registry"

// TLVCapability is the type of [Capability].
const TLVCapability registry.TLVType = 16

// Capability is the STATEFUL-PCE-CAPABILITY TLV of an Open (RFC 8231, section
// 7.1.1). A feature is in use on a session when both sides set its flag.
type Capability struct {
	Flags CapabilityFlags `pcep:"flags=STATEFUL-PCE-CAPABILITY"`
}

// CapabilityFlags is the flag word of a [Capability].
type CapabilityFlags uint32

// The flags of RFC 8231, 8232 and 8281. Other modules define more.
const (
	CapUpdate          CapabilityFlags = 1 << iota // U
	CapDBVersion                                   // S
	CapInitiate                                    // I
	CapTriggeredResync                             // T
	CapDeltaSync                                   // D
	CapTriggeredSync                               // F
)

// Has reports whether all of the given flags are set.
func (f CapabilityFlags) Has(flags CapabilityFlags) bool { return f&flags == flags }

// TLVType implements [registry.TLV].
func (*Capability) TLVType() registry.TLVType { return TLVCapability }

// Decode implements [registry.Codec].
func (t *Capability) Decode(r *registry.Reader) { t.Flags = CapabilityFlags(r.Uint32()) }

// Encode implements [registry.Codec].
func (t *Capability) Encode(w *registry.Writer) { w.Uint32(uint32(t.Flags)) }

// DefineCapabilityFlag names a flag of [Capability], both as a bit and as a
// capability that a peer declares.
func DefineCapabilityFlag(flag CapabilityFlags, name string) []registry.Entry {
	return []registry.Entry{
		registry.DefineFlag(FlagsCapability, flag, name),
		registry.DefineCapability(name, TLVCapability, func(t registry.TLV) bool {
			c, ok := t.(*Capability)
			return ok && c.Flags.Has(flag)
		}),
	}
}
