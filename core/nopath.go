package core

import "github.com/pcekit/pcekit/registry"

// Issue is the Nature of Issue of a [NoPath].
type Issue uint8

// The issues of RFC 5440, section 7.5.
const (
	IssueConstraints Issue = 0 // no path satisfies the constraints
	IssueChainBroken Issue = 1
)

const noPathUnsatisfied = 0x8000

// NoPath is a negative reply (RFC 5440, section 7.5).
type NoPath struct {
	Issue Issue `pcep:"names=issue"`
	// Unsatisfied is the C flag: the objects that follow are the constraints
	// that could not be met.
	Unsatisfied bool
	TLVs        []registry.TLV
}

// Reasons returns the flags of the NO-PATH-VECTOR TLV, or 0 if there is none.
func (o *NoPath) Reasons() NoPathFlags {
	if v := registry.FirstTLV[NoPathVector](o.TLVs); v != nil {
		return v.Flags
	}
	return 0
}

// ObjectCode implements [registry.Body].
func (*NoPath) ObjectCode() (registry.Class, uint8) { return ClassNoPath, 1 }

// Decode implements [registry.Codec].
func (o *NoPath) Decode(r *registry.Reader) {
	o.Issue, o.Unsatisfied = Issue(r.Uint8()), r.Uint16()&noPathUnsatisfied != 0
	r.Reserved(1)
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *NoPath) Encode(w *registry.Writer) {
	w.Uint8(uint8(o.Issue))
	w.Uint16(bit[uint16](o.Unsatisfied, noPathUnsatisfied))
	w.Reserved(1)
	w.TLVs(o.TLVs)
}

// NoPathFlags is the flag word of a [NoPathVector]. Other modules define
// further bits.
type NoPathFlags uint32

// The flags of RFC 5440, section 7.5.
const (
	NoPathUnavailable NoPathFlags = 1 << iota // the PCE is unavailable for now
	NoPathUnknownDestination
	NoPathUnknownSource
)

// NoPathVector is the TLV that gives the reasons for a [NoPath].
type NoPathVector struct {
	Flags NoPathFlags `pcep:"flags=NO-PATH-VECTOR"`
}

// TLVType implements [registry.TLV].
func (*NoPathVector) TLVType() registry.TLVType { return TLVNoPathVector }

// Decode implements [registry.Codec].
func (t *NoPathVector) Decode(r *registry.Reader) { t.Flags = NoPathFlags(r.Uint32()) }

// Encode implements [registry.Codec].
func (t *NoPathVector) Encode(w *registry.Writer) { w.Uint32(uint32(t.Flags)) }
