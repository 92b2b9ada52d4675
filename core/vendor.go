package core

import "github.com/pcekit/pcekit/registry"

// VendorInfo is the VENDOR-INFORMATION object and, with the same layout, the
// TLV (RFC 7470, section 4).
type VendorInfo struct {
	Enterprise uint32 // an IANA Private Enterprise Number
	// Payload has the type that [registry.DefineEnterprise] gave the number, or
	// else is a [*registry.RawPayload].
	Payload registry.Codec
}

// TLVType implements [registry.TLV].
func (*VendorInfo) TLVType() registry.TLVType { return TLVVendorInfo }

// ObjectCode implements [registry.Body].
func (*VendorInfo) ObjectCode() (registry.Class, uint8) { return ClassVendorInfo, 1 }

// Decode implements [registry.Codec].
func (v *VendorInfo) Decode(r *registry.Reader) {
	v.Enterprise = r.Uint32()
	v.Payload = r.Payload(v.Enterprise)
}

// Encode implements [registry.Codec].
func (v *VendorInfo) Encode(w *registry.Writer) {
	w.Uint32(v.Enterprise)
	if v.Payload != nil {
		v.Payload.Encode(w)
	}
}

// FirstPayload returns the first payload of type T in a VENDOR-INFORMATION
// object, or nil.
func FirstPayload[T any](objects []registry.Object) *T {
	for v := range registry.All[VendorInfo](objects) {
		if payload, ok := any(v.Payload).(*T); ok {
			return payload
		}
	}
	return nil
}
