package gmpls

import (
	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// Switching is a switching type, or capability. 0 is unstated.
type Switching uint8

// The switching types of RFC 3471, section 3.1.1, and later ones of IANA's.
const (
	SwitchingPSC1  Switching = 1 // packets; 2 to 4 are further levels
	SwitchingL2SC  Switching = 51
	SwitchingTDM   Switching = 100
	SwitchingOTN   Switching = 110
	SwitchingLSC   Switching = 150 // wavelengths
	SwitchingWSON  Switching = 151
	SwitchingFlexi Switching = 152
	SwitchingFSC   Switching = 200 // whole fibres
)

// Encoding is an LSP encoding type. 0 is unstated.
type Encoding uint8

// The encodings of RFC 3471 and RFC 4328, each in its section 3.1.1.
const (
	EncodingPacket         Encoding = 1
	EncodingEthernet       Encoding = 2
	EncodingPDH            Encoding = 3
	EncodingSDH            Encoding = 5
	EncodingDigitalWrapper Encoding = 7
	EncodingLambda         Encoding = 8
	EncodingFiber          Encoding = 9
	EncodingFiberChannel   Encoding = 11
	EncodingODUk           Encoding = 12
	EncodingOCh            Encoding = 13
)

// The object classes of RFC 8282.
const (
	ClassInterLayer       registry.Class = 36
	ClassSwitchLayer      registry.Class = 37
	ClassAdaptation       registry.Class = 38
	ClassServerIndication registry.Class = 39
)

// The metrics of RFC 8282, section 3.4.
const (
	MetricAdaptations core.MetricType = 18
	MetricLayers      core.MetricType = 19
)

// InterLayer says whether a path may, or does, cross layers (RFC 8282, section
// 3.1).
type InterLayer struct {
	// Allowed is the I flag. Without it the others mean nothing.
	Allowed bool
	// MultiLayer is the M flag: the ERO shows the hops of every layer.
	MultiLayer bool
	// Triggered is the T flag: signalling may set up lower-layer LSPs.
	Triggered bool
}

const (
	interLayerI = 1 << iota
	interLayerM
	interLayerT
)

// ObjectCode implements [registry.Body].
func (*InterLayer) ObjectCode() (registry.Class, uint8) { return ClassInterLayer, 1 }

// Decode implements [registry.Codec].
func (o *InterLayer) Decode(r *registry.Reader) {
	w := r.Uint32()
	o.Allowed, o.MultiLayer, o.Triggered = w&interLayerI != 0, w&interLayerM != 0, w&interLayerT != 0
}

// Encode implements [registry.Codec].
func (o *InterLayer) Encode(w *registry.Writer) {
	w.Uint32(bit(o.Allowed, interLayerI) | bit(o.MultiLayer, interLayerM) | bit(o.Triggered, interLayerT))
}

// SwitchLayer lists layers that a path must or must not use (RFC 8282, section
// 3.2).
type SwitchLayer struct{ Layers []Layer }

// Layer is one row of a [SwitchLayer].
type Layer struct {
	Encoding  Encoding  `pcep:"names=encoding"`
	Switching Switching `pcep:"names=switching"`
	// Include is the I flag: the path must use the layer. Without it, it must not.
	Include bool
}

// ObjectCode implements [registry.Body].
func (*SwitchLayer) ObjectCode() (registry.Class, uint8) { return ClassSwitchLayer, 1 }

// Decode implements [registry.Codec].
func (o *SwitchLayer) Decode(r *registry.Reader) {
	for r.Len() > 0 {
		o.Layers = append(o.Layers, Layer{Encoding(r.Uint8()), Switching(r.Uint8()), r.Uint16()&1 != 0})
	}
}

// Encode implements [registry.Codec].
func (o *SwitchLayer) Encode(w *registry.Writer) {
	for _, l := range o.Layers {
		w.Uint32(uint32(l.Encoding)<<24 | uint32(l.Switching)<<16 | bit(l.Include, 1))
	}
}

// Adaptation is REQ-ADAP-CAP: what both ends of the LSP must be able to switch
// (RFC 8282, section 3.3).
type Adaptation struct {
	Switching Switching `pcep:"names=switching"`
	Encoding  Encoding  `pcep:"names=encoding"`
}

// ObjectCode implements [registry.Body].
func (*Adaptation) ObjectCode() (registry.Class, uint8) { return ClassAdaptation, 1 }

// Decode implements [registry.Codec].
func (o *Adaptation) Decode(r *registry.Reader) {
	o.Switching, o.Encoding = Switching(r.Uint8()), Encoding(r.Uint8())
	r.Reserved(2)
}

// Encode implements [registry.Codec].
func (o *Adaptation) Encode(w *registry.Writer) {
	w.Uint32(uint32(o.Switching)<<24 | uint32(o.Encoding)<<16)
}

// ServerIndication says that the ERO before it is of a server layer (RFC 8282,
// section 3.5).
type ServerIndication struct {
	Switching Switching `pcep:"names=switching"`
	Encoding  Encoding  `pcep:"names=encoding"`
	TLVs      []registry.TLV
}

// ObjectCode implements [registry.Body].
func (*ServerIndication) ObjectCode() (registry.Class, uint8) { return ClassServerIndication, 1 }

// Decode implements [registry.Codec].
func (o *ServerIndication) Decode(r *registry.Reader) {
	o.Switching, o.Encoding = Switching(r.Uint8()), Encoding(r.Uint8())
	r.Reserved(2)
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *ServerIndication) Encode(w *registry.Writer) {
	w.Uint32(uint32(o.Switching)<<24 | uint32(o.Encoding)<<16)
	w.TLVs(o.TLVs)
}
