package mpls

import (
	"fmt"
	"math"
	"slices"

	"github.com/pcekit/pcekit/registry"
)

// The TLVs of RFC 8408.
const (
	TLVPathSetupType   registry.TLVType = 28
	TLVSetupCapability registry.TLVType = 34
)

// SetupType is the way in which a path is set up (RFC 8408).
type SetupType uint8

// The setup types.
const (
	SetupRSVP SetupType = 0
	SetupSR   SetupType = 1 // SR-MPLS (RFC 8664)
)

// String returns "rsvp", "sr", or the number.
func (s SetupType) String() string {
	switch s {
	case SetupRSVP:
		return "rsvp"
	case SetupSR:
		return "sr"
	default:
		return fmt.Sprintf("setup type %d", uint8(s))
	}
}

// SetupOf returns the setup type that the TLVs of an RP or SRP object state.
// Without one it is [SetupRSVP].
func SetupOf(tlvs []registry.TLV) SetupType {
	if t := registry.FirstTLV[PathSetupType](tlvs); t != nil {
		return t.Type
	}
	return SetupRSVP
}

// PathSetupType is the PATH-SETUP-TYPE TLV of an RP or SRP object (RFC 8408,
// section 4).
type PathSetupType struct{ Type SetupType }

// TLVType implements [registry.TLV].
func (*PathSetupType) TLVType() registry.TLVType { return TLVPathSetupType }

// Decode implements [registry.Codec].
func (t *PathSetupType) Decode(r *registry.Reader) { t.Type = SetupType(r.Uint32()) }

// Encode implements [registry.Codec].
func (t *PathSetupType) Encode(w *registry.Writer) { w.Uint32(uint32(t.Type)) }

// SetupCapability lists the setup types that a speaker supports (RFC 8408,
// section 3). An Open without it supports RSVP-TE.
type SetupCapability struct {
	Types []SetupType
	// TLVs are the parameters of those types.
	TLVs []registry.TLV
}

// Supports reports whether a setup type is listed. A nil capability supports
// only [SetupRSVP].
func (t *SetupCapability) Supports(setup SetupType) bool {
	if t == nil {
		return setup == SetupRSVP
	}
	return slices.Contains(t.Types, setup)
}

// TLVType implements [registry.TLV].
func (*SetupCapability) TLVType() registry.TLVType { return TLVSetupCapability }

// Decode implements [registry.Codec].
func (t *SetupCapability) Decode(r *registry.Reader) {
	r.Reserved(3)
	for _, setup := range r.Bytes(int(r.Uint8())) {
		t.Types = append(t.Types, SetupType(setup))
	}
	if len(t.Types) == 0 {
		r.Failf("it lists no setup type")
	}
	if r.Len() == 0 {
		return
	}
	r.Align()
	if t.TLVs = r.SubTLVs(); len(t.TLVs) == 0 {
		r.Failf("its length counts padding that no sub-TLV follows")
	}
}

// Encode implements [registry.Codec].
func (t *SetupCapability) Encode(w *registry.Writer) {
	if len(t.Types) == 0 || len(t.Types) > math.MaxUint8 {
		w.Failf("%d setup types are listed, where 1 to 255 fit", len(t.Types))
	}
	w.Uint32(uint32(len(t.Types)))
	for _, setup := range t.Types {
		w.Uint8(uint8(setup))
	}
	if len(t.TLVs) > 0 {
		w.Align()
		w.TLVs(t.TLVs)
	}
}
