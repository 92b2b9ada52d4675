package sr

import "github.com/pcekit/pcekit/registry"

// The errors of RFC 8664. Its 10/2 is mpls.ErrBadLabel.
const (
	ErrTooManySegments   registry.ErrorCode = 10<<8 | 3
	ErrLabelFormat       registry.ErrorCode = 10<<8 | 4
	ErrMixedERO          registry.ErrorCode = 10<<8 | 5
	ErrEmptyEROSegment   registry.ErrorCode = 10<<8 | 6
	ErrEmptyRROSegment   registry.ErrorCode = 10<<8 | 7
	ErrDepthAboveSession registry.ErrorCode = 10<<8 | 9
	ErrMixedRRO          registry.ErrorCode = 10<<8 | 10
	ErrCapabilityMissing registry.ErrorCode = 10<<8 | 12
	ErrNAIType           registry.ErrorCode = 10<<8 | 13
	ErrUnknownSID        registry.ErrorCode = 10<<8 | 14
	ErrUnresolvedNAI     registry.ErrorCode = 10<<8 | 15
	ErrNoSRGB            registry.ErrorCode = 10<<8 | 16
	ErrBeyondSRGB        registry.ErrorCode = 10<<8 | 17
	ErrNoSRLB            registry.ErrorCode = 10<<8 | 18
	ErrBeyondSRLB        registry.ErrorCode = 10<<8 | 19
	ErrInconsistentSIDs  registry.ErrorCode = 10<<8 | 20
	ErrZeroDepth         registry.ErrorCode = 10<<8 | 21
)

func errorNames() []registry.Entry {
	name := registry.DefineError
	return []registry.Entry{
		name(ErrTooManySegments, "too many segments"),
		name(ErrLabelFormat, "bad label format"),
		name(ErrMixedERO, "the ERO mixes segments with other hops"),
		name(ErrEmptyEROSegment, "a segment of the ERO has neither SID nor NAI"),
		name(ErrEmptyRROSegment, "a segment of the RRO has neither SID nor NAI"),
		name(ErrDepthAboveSession, "the SID depth is above the session's"),
		name(ErrMixedRRO, "the RRO mixes segments with other hops"),
		name(ErrCapabilityMissing, "SR-PCE-CAPABILITY sub-TLV missing"),
		name(ErrNAIType, "unsupported NAI type"),
		name(ErrUnknownSID, "unknown SID"),
		name(ErrUnresolvedNAI, "the NAI has no SID"),
		name(ErrNoSRGB, "no SRGB"),
		name(ErrBeyondSRGB, "the index is beyond the SRGB"),
		name(ErrNoSRLB, "no SRLB"),
		name(ErrBeyondSRLB, "the index is beyond the SRLB"),
		name(ErrInconsistentSIDs, "the segments mix labels, indexes and absent SIDs"),
		name(ErrZeroDepth, "the maximum SID depth is zero"),
	}
}
