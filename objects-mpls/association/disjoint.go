package association

import (
	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// The TLVs of a disjointness group.
const (
	TLVDisjointConfig registry.TLVType = 46
	TLVDisjointStatus registry.TLVType = 47
)

// DisjointFlags say how the LSPs of a group are kept apart (RFC 8800, section 5.2).
type DisjointFlags uint32

// The flags. All but DisjointShortest must be the same throughout a group.
const (
	DisjointLinks    DisjointFlags = 1 << iota // L
	DisjointNodes                              // N
	DisjointSRLGs                              // S
	DisjointShortest                           // P: this LSP is placed first, as if alone
	DisjointStrict                             // T: no path is better than a shared one
)

// The objective functions of RFC 8800, section 5.3.
const (
	OFMinSharedLinks core.OFCode = 15
	OFMinSharedSRLGs core.OFCode = 16
	OFMinSharedNodes core.OFCode = 17
)

// The bits that RFC 8800, section 5.6, adds to the NO-PATH-VECTOR.
const (
	NoPathNotDisjoint         core.NoPathFlags = 1 << (31 - 11)
	NoPathDisjointUnsupported core.NoPathFlags = 1 << (31 - 10)
)

// DisjointConfig is the disjointness that is asked for.
type DisjointConfig struct {
	Flags DisjointFlags `pcep:"flags=DISJOINTNESS"`
}

// TLVType implements [registry.TLV].
func (*DisjointConfig) TLVType() registry.TLVType { return TLVDisjointConfig }

// Decode implements [registry.Codec].
func (t *DisjointConfig) Decode(r *registry.Reader) { t.Flags = DisjointFlags(r.Uint32()) }

// Encode implements [registry.Codec].
func (t *DisjointConfig) Encode(w *registry.Writer) { w.Uint32(uint32(t.Flags)) }

// DisjointStatus is the disjointness that the PCE achieved.
type DisjointStatus struct {
	Flags DisjointFlags `pcep:"flags=DISJOINTNESS"`
}

// TLVType implements [registry.TLV].
func (*DisjointStatus) TLVType() registry.TLVType { return TLVDisjointStatus }

// Decode implements [registry.Codec].
func (t *DisjointStatus) Decode(r *registry.Reader) { t.Flags = DisjointFlags(r.Uint32()) }

// Encode implements [registry.Codec].
func (t *DisjointStatus) Encode(w *registry.Writer) { w.Uint32(uint32(t.Flags)) }

func checkDisjoint(a *Association) *registry.Error {
	if registry.FirstTLV[DisjointConfig](a.TLVs) == nil {
		return registry.Errorf(ErrDisjointConfigMissing, "disjointness group %d does not say what to keep apart", a.ID)
	}
	if list := registry.FirstTLV[core.OFList](a.TLVs); list != nil {
		if len(list.Codes) == 0 || list.Codes[0] < OFMinSharedLinks || list.Codes[0] > OFMinSharedNodes {
			return registry.Errorf(ErrIncompatibleOF, "the objective of disjointness group %d is not about sharing", a.ID)
		}
	}
	return nil
}
