package gmpls

import (
	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// The errors of RFC 8779, section 3.
const (
	ErrBandwidthType registry.ErrorCode = 4<<8 | 6
	ErrEndpointType  registry.ErrorCode = 4<<8 | 7
	ErrEndpointTLV   registry.ErrorCode = 4<<8 | 8
	ErrGranularity   registry.ErrorCode = 4<<8 | 9

	ErrBadBandwidth        registry.ErrorCode = 10<<8 | 24
	ErrLSPProtection       registry.ErrorCode = 10<<8 | 25
	ErrSecondaryProtection registry.ErrorCode = 10<<8 | 26
	ErrLinkProtection      registry.ErrorCode = 10<<8 | 27
	ErrOldLabelNotReopt    registry.ErrorCode = 10<<8 | 28
	ErrOldLabelLoose       registry.ErrorCode = 10<<8 | 29
	ErrOldLabelFormat      registry.ErrorCode = 10<<8 | 30
	ErrCapabilityMissing   registry.ErrorCode = 10<<8 | 31

	ErrUnacceptable   registry.ErrorCode = 29<<8 | 1
	ErrBandwidthValue registry.ErrorCode = 29<<8 | 2
	ErrLabelSet       registry.ErrorCode = 29<<8 | 3
	ErrLabel          registry.ErrorCode = 29<<8 | 4
)

// The errors of RFC 9504, section 7.
const (
	ErrLabelRequestMissing registry.ErrorCode = 6<<8 | 20

	ErrNoStateToReoptimize registry.ErrorCode = 19<<8 | 23
	ErrNoStateToExclude    registry.ErrorCode = 19<<8 | 24
	ErrUpdateNotOffered    registry.ErrorCode = 19<<8 | 25
	ErrReportNotOffered    registry.ErrorCode = 19<<8 | 26
	ErrInitiateNotOffered  registry.ErrorCode = 19<<8 | 27
	ErrNotGMPLS            registry.ErrorCode = 19<<8 | 28
)

// errInconsistentEndPoints is RFC 8306's, whose module names it.
const errInconsistentEndPoints registry.ErrorCode = 17<<8 | 4

// The reasons for a NO-PATH (RFC 8779, section 2.9.1): bits 18 down to 12.
const (
	NoPathProtection core.NoPathFlags = 1 << (31 - 18) << iota
	NoPathResource
	NoPathGranularity
	NoPathEndpointLabel
	NoPathEndpointLabelRange
	NoPathLabelRange
	NoPathLoadBalancing
)

func errorNames() []registry.Entry {
	return []registry.Entry{
		registry.DefineError(ErrBandwidthType, "generalized BANDWIDTH"),
		registry.DefineError(ErrEndpointType, "endpoint type"),
		registry.DefineError(ErrEndpointTLV, "TLV in generalized END-POINTS"),
		registry.DefineError(ErrGranularity, "routing granularity"),
		registry.DefineError(ErrBadBandwidth, "bad generalized BANDWIDTH"),
		registry.DefineError(ErrLSPProtection, "LSP protection type not supported"),
		registry.DefineError(ErrSecondaryProtection, "secondary LSP protection flags not supported"),
		registry.DefineError(ErrLinkProtection, "link protection type not supported"),
		registry.DefineError(ErrOldLabelNotReopt, "an old label, but no reoptimisation"),
		registry.DefineError(ErrOldLabelLoose, "a LABEL-SET is both old and loose"),
		registry.DefineError(ErrOldLabelFormat, "an old label is not a list of one"),
		registry.DefineError(ErrCapabilityMissing, "GMPLS-CAPABILITY missing"),
		registry.DefineError(29<<8, "path computation failed"),
		registry.DefineError(ErrUnacceptable, "request unacceptable"),
		registry.DefineError(ErrBandwidthValue, "generalized bandwidth value not supported"),
		registry.DefineError(ErrLabelSet, "label set constraint cannot be met"),
		registry.DefineError(ErrLabel, "label constraint cannot be met"),
		registry.DefineError(ErrLabelRequestMissing, "LABEL-REQUEST"),
		registry.DefineError(ErrNoStateToReoptimize, "the LSP to reoptimise is not known"),
		registry.DefineError(ErrNoStateToExclude, "the LSP to exclude is not known"),
		registry.DefineError(ErrUpdateNotOffered, "GMPLS update without the capability"),
		registry.DefineError(ErrReportNotOffered, "GMPLS report without the capability"),
		registry.DefineError(ErrInitiateNotOffered, "GMPLS initiation without the capability"),
		registry.DefineError(ErrNotGMPLS, "generalized END-POINTS for an LSP that is not GMPLS"),

		registry.DefineFlag(core.FlagsNoPath, NoPathProtection, "protection-mismatch"),
		registry.DefineFlag(core.FlagsNoPath, NoPathResource, "no-resource"),
		registry.DefineFlag(core.FlagsNoPath, NoPathGranularity, "granularity-not-supported"),
		registry.DefineFlag(core.FlagsNoPath, NoPathEndpointLabel, "no-endpoint-label"),
		registry.DefineFlag(core.FlagsNoPath, NoPathEndpointLabelRange, "no-endpoint-label-in-range"),
		registry.DefineFlag(core.FlagsNoPath, NoPathLabelRange, "no-label-in-range"),
		registry.DefineFlag(core.FlagsNoPath, NoPathLoadBalancing, "load-balancing-failed"),
	}
}
