package p2mp

import "github.com/pcekit/pcekit/registry"

// TLVCapability is the type of [Capability].
const TLVCapability registry.TLVType = 6

// Capability is the TLV by which a PCE's Open says that it computes trees
// (RFC 8306, section 3.1.2).
type Capability struct{}

// TLVType implements [registry.TLV].
func (*Capability) TLVType() registry.TLVType { return TLVCapability }

// Decode implements [registry.Codec].
func (*Capability) Decode(r *registry.Reader) { r.Reserved(2) }

// Encode implements [registry.Codec].
func (*Capability) Encode(w *registry.Writer) { w.Reserved(2) }
