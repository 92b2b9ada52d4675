package association

import "github.com/pcekit/pcekit/registry"

// The errors of RFC 8697.
const (
	ErrTypeUnsupported registry.ErrorCode = 26<<8 | 1
	ErrTooManyLSPs     registry.ErrorCode = 26<<8 | 2
	ErrTooManyGroups   registry.ErrorCode = 26<<8 | 3
	ErrUnknownGroup    registry.ErrorCode = 26<<8 | 4
	ErrConfigMismatch  registry.ErrorCode = 26<<8 | 5
	ErrMismatch        registry.ErrorCode = 26<<8 | 6
	ErrCannotJoin      registry.ErrorCode = 26<<8 | 7
	ErrIDOutOfRange    registry.ErrorCode = 26<<8 | 8
)

// The errors of RFC 8745.
const (
	ErrTunnelMismatch    registry.ErrorCode = 26<<8 | 9
	ErrRoleTaken         registry.ErrorCode = 26<<8 | 10
	ErrSchemeUnsupported registry.ErrorCode = 26<<8 | 11
)

// The errors of RFC 8800.
const (
	ErrDisjointConfigMissing registry.ErrorCode = 6<<8 | 15
	ErrIncompatibleOF        registry.ErrorCode = 10<<8 | 32
)

// The errors of RFC 9862.
const (
	ErrPolicyTLVMissing        registry.ErrorCode = 6<<8 | 21
	ErrPolicyMissing           registry.ErrorCode = 6<<8 | 22
	ErrPolicyCapabilityMissing registry.ErrorCode = 10<<8 | 44
	ErrPolicyMismatch          registry.ErrorCode = 26<<8 | 20
	ErrCandidateMismatch       registry.ErrorCode = 26<<8 | 21
)

func errorNames() []registry.Entry {
	name := registry.DefineError
	return []registry.Entry{
		name(ErrDisjointConfigMissing, "DISJOINTNESS-CONFIGURATION TLV"),
		name(ErrPolicyTLVMissing, "a TLV of the SR Policy association"),
		name(ErrPolicyMissing, "SR Policy association"),
		name(ErrIncompatibleOF, "incompatible objective function"),
		name(ErrPolicyCapabilityMissing, "SRPOLICY-CAPABILITY TLV missing"),
		name(26<<8, "association error"),
		name(ErrTypeUnsupported, "unsupported type"),
		name(ErrTooManyLSPs, "too many LSPs in the group"),
		name(ErrTooManyGroups, "too many groups"),
		name(ErrUnknownGroup, "unknown group"),
		name(ErrConfigMismatch, "differs from the configured group"),
		name(ErrMismatch, "differs from the rest of the group"),
		name(ErrCannotJoin, "cannot join the group"),
		name(ErrIDOutOfRange, "the ID is out of range"),
		name(ErrTunnelMismatch, "the tunnel or its ends differ from the protected LSP's"),
		name(ErrRoleTaken, "the group already has that working or protecting LSP"),
		name(ErrSchemeUnsupported, "unsupported protection type"),
		name(ErrPolicyMismatch, "SR Policy identifier mismatch"),
		name(ErrCandidateMismatch, "candidate path identifier mismatch"),
	}
}
