package sr

import (
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// TLVCapability is the type of [Capability].
const TLVCapability registry.TLVType = 26

// Capability is the SR-PCE-CAPABILITY sub-TLV (RFC 8664, section 4.1.2). Only a
// PCC's values mean anything; a PCE sends [CapUnlimited].
type Capability struct {
	Flags CapabilityFlags `pcep:"flags=SR-PCE-CAPABILITY"`
	// MSD is the most SIDs that the PCC can put on a packet.
	MSD uint8
}

// CapabilityFlags is the flag byte of a [Capability].
type CapabilityFlags uint8

// The flags of a [Capability].
const (
	CapUnlimited   CapabilityFlags = 1 << iota // X: MSD does not apply
	CapResolvesNAI                             // N: a segment may come without a SID
)

// Depth returns the most SIDs that a path may have, or 0 if there is no limit.
func (c *Capability) Depth() int {
	if c.Flags&CapUnlimited != 0 {
		return 0
	}
	return int(c.MSD)
}

// Advertise returns the TLV for an Open that offers Segment Routing with these
// parameters, after any other setup types.
func (c *Capability) Advertise(others ...mpls.SetupType) *mpls.SetupCapability {
	types := append(append([]mpls.SetupType(nil), others...), mpls.SetupSR)
	return &mpls.SetupCapability{Types: types, TLVs: []registry.TLV{c}}
}

// CapabilityOf returns what the TLVs of an OPEN object say about Segment
// Routing, or nil if they do not offer it. A top-level TLV, as early routers
// send, counts where no setup types are listed (RFC 8664, appendix A).
func CapabilityOf(open []registry.TLV) *Capability {
	setups := registry.FirstTLV[mpls.SetupCapability](open)
	switch {
	case setups == nil:
		return registry.FirstTLV[Capability](open)
	case !setups.Supports(mpls.SetupSR):
		return nil
	}
	if nested := registry.FirstTLV[Capability](setups.TLVs); nested != nil {
		return nested
	}
	// Some routers list the setup type and still put its parameters outside.
	return registry.FirstTLV[Capability](open)
}

// TLVType implements [registry.TLV].
func (*Capability) TLVType() registry.TLVType { return TLVCapability }

// Decode implements [registry.Codec].
func (c *Capability) Decode(r *registry.Reader) {
	r.Reserved(2)
	c.Flags, c.MSD = CapabilityFlags(r.Uint8()), r.Uint8()
}

// Encode implements [registry.Codec].
func (c *Capability) Encode(w *registry.Writer) {
	w.Reserved(2)
	w.Uint8(uint8(c.Flags))
	w.Uint8(c.MSD)
}
