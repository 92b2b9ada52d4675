package gmpls

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// LSPFlags is what the LSP-EXTENDED-FLAG TLV says of a GMPLS LSP (RFC 9504,
// section 6.2.3).
type LSPFlags struct {
	// Bidirectional is the B flag: both directions take one route.
	Bidirectional bool
	Granularity   Granularity
}

const (
	extendedGMPLS            uint32 = 1 << 31
	extendedBidirectional    uint32 = 1 << 30
	extendedGranularityShift        = 28
	extendedGranularity      uint32 = 3 << extendedGranularityShift
)

// TLV returns the TLV that marks an LSP as GMPLS, with these flags.
func (f LSPFlags) TLV() *mpls.ExtendedFlags {
	return &mpls.ExtendedFlags{
		Flags: extendedGMPLS | bit(f.Bidirectional, extendedBidirectional) | uint32(f.Granularity&3)<<extendedGranularityShift,
	}
}

// FlagsOf reads the TLVs of an LSP object, and reports whether they mark the LSP
// as GMPLS.
func FlagsOf(tlvs []registry.TLV) (LSPFlags, bool) {
	t := registry.FirstTLV[mpls.ExtendedFlags](tlvs)
	if t == nil || t.Flags&extendedGMPLS == 0 {
		return LSPFlags{}, false
	}
	return LSPFlags{t.Flags&extendedBidirectional != 0, Granularity(t.Flags & extendedGranularity >> extendedGranularityShift)}, true
}

func stateful() []registry.Entry {

	entries := []registry.Entry{
		registry.DefineFlag(mpls.FlagsExtended, extendedGMPLS, "gmpls"),
		registry.DefineFlag(mpls.FlagsExtended, extendedBidirectional, "bidirectional"),
		registry.DefineFlag(mpls.FlagsExtended, extendedGranularity, "granularity"),
	}
	rules := slices.Concat(layerRules(), registry.Allow(core.ClassEndPoints, core.ClassXRO))
	for _, t := range []registry.MessageType{mpls.MsgPCRpt, mpls.MsgPCUpd, mpls.MsgPCInitiate} {
		entries = append(entries, registry.ExtendItem(t, rules...), registry.DefineCheck(t, CheckRequest, checkStateful))
	}
	return entries
}

// checkStateful applies RFC 9504, section 7.4.
func checkStateful(item []registry.Object) *registry.Error {
	lsp := registry.First[mpls.LSP](item)
	if lsp == nil {
		return nil
	}
	_, marked := FlagsOf(lsp.TLVs)
	ends, srp := registry.First[EndPoints](item), registry.First[mpls.SRP](item)
	deletion := srp != nil && srp.Flags&mpls.SRPRemove != 0 && registry.Index(item, core.ClassERO) < 0
	switch {
	case ends == nil && (!marked || deletion):
		return nil
	case ends == nil:
		return registry.Errorf(core.ErrEndPointsMissing, "a GMPLS LSP has no generalized END-POINTS")
	case !marked:
		return registry.Errorf(ErrNotGMPLS, "an LSP without the G flag has generalized END-POINTS")
	case registry.FirstTLV[LabelRequest](ends.TLVs) == nil:
		return registry.Errorf(ErrLabelRequestMissing, "the END-POINTS of a GMPLS LSP have no LABEL-REQUEST")
	}
	return Check(item)
}
