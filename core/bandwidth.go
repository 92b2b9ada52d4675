package core

import (
	"math"
	"strconv"

	"github.com/pcekit/pcekit/registry"
)

// A ByteRate is a bandwidth as the wire carries it: bytes a second, in single
// precision.
type ByteRate float32

// RateFromBits converts from bits a second, to the nearest ByteRate.
func RateFromBits(bitsPerSecond float64) ByteRate { return ByteRate(bitsPerSecond / 8) }

// Bits returns the rate in bits a second.
func (b ByteRate) Bits() float64 { return float64(b) * 8 }

// Valid reports whether the rate is finite and not negative. A peer can send
// any bit pattern.
func (b ByteRate) Valid() bool { return b >= 0 && b <= math.MaxFloat32 }

// String gives the rate in bits a second, as in "2.5Gbps".
func (b ByteRate) String() string {
	value, prefix := b.Bits(), ""
	for _, next := range []string{"k", "M", "G", "T"} {
		if !b.Valid() || value < 999.9995 {
			break
		}
		value, prefix = value/1000, next
	}
	return strconv.FormatFloat(value, 'g', 6, 64) + prefix + "bps"
}

// Bandwidth is the bandwidth that is asked for, or that a path has (RFC 5440,
// section 7.7).
type Bandwidth struct {
	Rate ByteRate
}

// ObjectCode implements [registry.Body].
func (*Bandwidth) ObjectCode() (registry.Class, uint8) { return ClassBandwidth, 1 }

// Decode implements [registry.Codec].
func (o *Bandwidth) Decode(r *registry.Reader) { o.Rate = ByteRate(r.Float32()) }

// Encode implements [registry.Codec].
func (o *Bandwidth) Encode(w *registry.Writer) { w.Float32(float32(o.Rate)) }

// ExistingBandwidth is what an LSP that is being reoptimised holds now. A PCC
// may leave it out when it equals the [Bandwidth].
type ExistingBandwidth struct {
	Rate ByteRate
}

// ObjectCode implements [registry.Body].
func (*ExistingBandwidth) ObjectCode() (registry.Class, uint8) { return ClassBandwidth, 2 }

// Decode implements [registry.Codec].
func (o *ExistingBandwidth) Decode(r *registry.Reader) { o.Rate = ByteRate(r.Float32()) }

// Encode implements [registry.Codec].
func (o *ExistingBandwidth) Encode(w *registry.Writer) { w.Float32(float32(o.Rate)) }

// LoadBalancing lets the PCE split the [Bandwidth] over several paths
// (RFC 5440, section 7.16).
type LoadBalancing struct {
	MaxLSP       uint8
	MinBandwidth ByteRate // of each path
}

// ObjectCode implements [registry.Body].
func (*LoadBalancing) ObjectCode() (registry.Class, uint8) { return ClassLoadBalancing, 1 }

// Decode implements [registry.Codec].
func (o *LoadBalancing) Decode(r *registry.Reader) {
	r.Reserved(3)
	o.MaxLSP, o.MinBandwidth = r.Uint8(), ByteRate(r.Float32())
}

// Encode implements [registry.Codec].
func (o *LoadBalancing) Encode(w *registry.Writer) {
	w.Reserved(3)
	w.Uint8(o.MaxLSP)
	w.Float32(float32(o.MinBandwidth))
}
