package core

import (
	"slices"

	"github.com/pcekit/pcekit/registry"
)

// SVECFlags is the 24-bit flag word of an [SVEC]. Other modules define further
// bits.
type SVECFlags uint32

// The flags of RFC 5440, section 7.13.2.
const (
	SVECLinkDiverse SVECFlags = 1 << iota
	SVECNodeDiverse
	SVECSRLGDiverse

	svecFlagsMask = 1<<24 - 1
)

// SVEC lists requests to be computed together (RFC 5440, section 7.13).
type SVEC struct {
	Flags      SVECFlags `pcep:"flags=SVEC"`
	RequestIDs []uint32
}

// ObjectCode implements [registry.Body].
func (*SVEC) ObjectCode() (registry.Class, uint8) { return ClassSVEC, 1 }

// Decode implements [registry.Codec].
func (o *SVEC) Decode(r *registry.Reader) {
	o.Flags = SVECFlags(r.Uint32() & svecFlagsMask)
	o.RequestIDs = slices.Grow(o.RequestIDs, r.Len()/4)
	for r.Len() > 0 {
		o.RequestIDs = append(o.RequestIDs, r.Uint32())
	}
}

// Encode implements [registry.Codec].
func (o *SVEC) Encode(w *registry.Writer) {
	w.Uint32(uint32(o.Flags & svecFlagsMask))
	for _, id := range o.RequestIDs {
		w.Uint32(id)
	}
}
