package gmpls

import (
	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

const (
	typeBandwidth         = 3
	typeExistingBandwidth = 4
	typeLoadBalancing     = 2
)

// Bandwidth is the generalized BANDWIDTH (RFC 8779, section 2.3).
type Bandwidth struct {
	// Existing makes it object type 4: what an LSP that is being reoptimised
	// has now.
	Existing bool `pcep:"-"`
	Spec     Traffic
	// Reverse is of the same type as Spec. It is nil unless the way back differs.
	Reverse Traffic
	TLVs    []registry.TLV
}

// ObjectCode implements [registry.Body].
func (o *Bandwidth) ObjectCode() (registry.Class, uint8) {
	if o.Existing {
		return core.ClassBandwidth, typeExistingBandwidth
	}
	return core.ClassBandwidth, typeBandwidth
}

// Decode implements [registry.Codec].
func (o *Bandwidth) Decode(r *registry.Reader) {
	o.Existing = r.Type() == typeExistingBandwidth
	o.Spec, o.Reverse, _ = readSpecs(r)
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *Bandwidth) Encode(w *registry.Writer) {
	writeSpecs(w, o.Spec, o.Reverse, 0)
	w.TLVs(o.TLVs)
}

// LoadBalancing is the generalized LOAD-BALANCING, which lets a [Bandwidth] be
// spread over several paths (RFC 8779, section 2.4).
type LoadBalancing struct {
	MaxLSP uint8
	// Min is the least that each path carries, and MinReverse the same for the
	// way back, or nil.
	Min, MinReverse Traffic
	TLVs            []registry.TLV
}

// ObjectCode implements [registry.Body].
func (*LoadBalancing) ObjectCode() (registry.Class, uint8) {
	return core.ClassLoadBalancing, typeLoadBalancing
}

// Decode implements [registry.Codec].
func (o *LoadBalancing) Decode(r *registry.Reader) {
	o.Min, o.MinReverse, o.MaxLSP = readSpecs(r)
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *LoadBalancing) Encode(w *registry.Writer) {
	writeSpecs(w, o.Min, o.MinReverse, o.MaxLSP)
	w.TLVs(o.TLVs)
}

// readSpecs reads what the two objects have in common. maxLSP is a reserved
// byte of BANDWIDTH.
func readSpecs(r *registry.Reader) (spec, reverse Traffic, maxLSP uint8) {
	length, reverseLength := int(r.Uint16()), int(r.Uint16())
	kind, maxLSP := SpecType(r.Uint8()), r.Uint8()
	r.Reserved(2)
	if (length|reverseLength)%4 != 0 {
		r.Failf("traffic parameters of %d and %d bytes are not whole words", length, reverseLength)
	}
	spec = readTraffic(r, kind, length)
	if reverseLength > 0 {
		reverse = readTraffic(r, kind, reverseLength)
	}
	return spec, reverse, maxLSP
}

func writeSpecs(w *registry.Writer, spec, reverse Traffic, maxLSP uint8) {
	if spec == nil || reverse != nil && reverse.SpecType() != spec.SpecType() {
		w.Failf("the traffic parameters are missing, or of two types")
		return
	}
	w.Uint16(uint16(spec.Len()))
	if reverse == nil {
		w.Uint16(0)
	} else {
		w.Uint16(uint16(reverse.Len()))
	}
	w.Uint8(uint8(spec.SpecType()))
	w.Uint8(maxLSP)
	w.Reserved(2)
	if spec.Encode(w); reverse != nil {
		reverse.Encode(w)
	}
}
