package association

import "github.com/pcekit/pcekit/registry"

// The TLVs that RFC 9862, section 5, adds to the LSP and OPEN objects.
const (
	TLVPriority         registry.TLVType = 68
	TLVNullLabelPolicy  registry.TLVType = 69
	TLVInvalidation     registry.TLVType = 70
	TLVPolicyCapability registry.TLVType = 71
)

// PolicyCapability declares support for SR Policy associations, together with
// [TypePolicy] in the [TypeList].
type PolicyCapability struct {
	Flags PolicyFlags `pcep:"flags=SRPOLICY-CAPABILITY"`
}

// PolicyFlags say which optional parts of RFC 9862 a speaker handles.
type PolicyFlags uint32

// The flags of a [PolicyCapability].
const (
	PolicyPriority     PolicyFlags = 1 << 0 // P
	PolicyNullLabel    PolicyFlags = 1 << 1 // E
	PolicyInvalidation PolicyFlags = 1 << 2 // I
	PolicyStateless    PolicyFlags = 1 << 4 // L: PCReq and PCRep
)

// TLVType implements [registry.TLV].
func (*PolicyCapability) TLVType() registry.TLVType { return TLVPolicyCapability }

// Decode implements [registry.Codec].
func (t *PolicyCapability) Decode(r *registry.Reader) { t.Flags = PolicyFlags(r.Uint32()) }

// Encode implements [registry.Codec].
func (t *PolicyCapability) Encode(w *registry.Writer) { w.Uint32(uint32(t.Flags)) }

// Priority orders the LSPs to recompute after a change, lowest first.
type Priority struct{ Priority uint8 }

// TLVType implements [registry.TLV].
func (*Priority) TLVType() registry.TLVType { return TLVPriority }

// Decode implements [registry.Codec].
func (t *Priority) Decode(r *registry.Reader) {
	t.Priority = r.Uint8()
	r.Reserved(3)
}

// Encode implements [registry.Codec].
func (t *Priority) Encode(w *registry.Writer) {
	w.Uint8(t.Priority)
	w.Reserved(3)
}

// NullLabelPolicy says which unlabelled packets get an Explicit NULL label, by
// a value of IANA's ENLP registry.
type NullLabelPolicy struct{ Policy uint8 }

// TLVType implements [registry.TLV].
func (*NullLabelPolicy) TLVType() registry.TLVType { return TLVNullLabelPolicy }

// Decode implements [registry.Codec].
func (t *NullLabelPolicy) Decode(r *registry.Reader) {
	t.Policy = r.Uint8()
	r.Reserved(3)
}

// Encode implements [registry.Codec].
func (t *NullLabelPolicy) Encode(w *registry.Writer) {
	w.Uint8(t.Policy)
	w.Reserved(3)
}

// Invalidation says whether a policy with no valid path drops its traffic.
type Invalidation struct {
	Operational InvalidationFlags `pcep:"flags=INVALIDATION"`
	Configured  InvalidationFlags `pcep:"flags=INVALIDATION"`
}

// InvalidationFlags is a flag byte of an [Invalidation].
type InvalidationFlags uint8

// Drop is set where traffic is, or is to be, dropped.
const Drop InvalidationFlags = 1

// TLVType implements [registry.TLV].
func (*Invalidation) TLVType() registry.TLVType { return TLVInvalidation }

// Decode implements [registry.Codec].
func (t *Invalidation) Decode(r *registry.Reader) {
	t.Operational, t.Configured = InvalidationFlags(r.Uint8()), InvalidationFlags(r.Uint8())
	r.Reserved(2)
}

// Encode implements [registry.Codec].
func (t *Invalidation) Encode(w *registry.Writer) {
	w.Uint8(uint8(t.Operational))
	w.Uint8(uint8(t.Configured))
	w.Reserved(2)
}
