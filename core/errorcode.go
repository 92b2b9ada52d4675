package core

import "github.com/pcekit/pcekit/registry"

// The errors of RFC 5440, section 7.15, and those of RFC 5521, 5541, 8233,
// 8253 and 8408 that are tied to no technology.
const (
	ErrInvalidOpen          registry.ErrorCode = 1<<8 | 1
	ErrOpenWaitExpired      registry.ErrorCode = 1<<8 | 2
	ErrNotNegotiable        registry.ErrorCode = 1<<8 | 3
	ErrNegotiable           registry.ErrorCode = 1<<8 | 4
	ErrStillUnacceptable    registry.ErrorCode = 1<<8 | 5
	ErrProposalUnacceptable registry.ErrorCode = 1<<8 | 6
	ErrKeepWaitExpired      registry.ErrorCode = 1<<8 | 7
	ErrVersion              registry.ErrorCode = 1<<8 | 8

	ErrCapability registry.ErrorCode = 2 << 8

	ErrUnknownClass registry.ErrorCode = 3<<8 | 1
	ErrUnknownType  registry.ErrorCode = 3<<8 | 2

	ErrUnsupportedClass       registry.ErrorCode = 4<<8 | 1
	ErrUnsupportedType        registry.ErrorCode = 4<<8 | 2
	ErrUnsupportedParameter   registry.ErrorCode = 4<<8 | 4
	ErrUnsupportedPerformance registry.ErrorCode = 4<<8 | 5

	ErrPolicy               registry.ErrorCode = 5 << 8 // with no more particular value
	ErrPolicyComputedMetric registry.ErrorCode = 5<<8 | 1
	ErrPolicyStrictPath     registry.ErrorCode = 5<<8 | 2
	ErrPolicyOF             registry.ErrorCode = 5<<8 | 3
	ErrPolicySupplyOF       registry.ErrorCode = 5<<8 | 4
	ErrPolicyPerformance    registry.ErrorCode = 5<<8 | 8

	ErrRPMissing        registry.ErrorCode = 6<<8 | 1
	ErrRROMissing       registry.ErrorCode = 6<<8 | 2
	ErrEndPointsMissing registry.ErrorCode = 6<<8 | 3

	ErrSyncRequestMissing registry.ErrorCode = 7 << 8
	ErrUnknownRequest     registry.ErrorCode = 8 << 8
	ErrSecondSession      registry.ErrorCode = 9<<8 | 1

	ErrPFlag           registry.ErrorCode = 10<<8 | 1
	ErrMalformedObject registry.ErrorCode = 10<<8 | 11

	// ErrUnknownEXRS takes the type of the subobject as its Error-value.
	ErrUnknownEXRS registry.ErrorCode = 11 << 8

	ErrLateStartTLS        registry.ErrorCode = 25<<8 | 1
	ErrNotStartTLS         registry.ErrorCode = 25<<8 | 2
	ErrTLSRequired         registry.ErrorCode = 25<<8 | 3
	ErrPlainPossible       registry.ErrorCode = 25<<8 | 4
	ErrStartTLSWaitExpired registry.ErrorCode = 25<<8 | 5

	// errObjectMissing is for the objects that have no Error-value of their own.
	errObjectMissing registry.ErrorCode = 6 << 8
)

func errorNames() []registry.Entry {
	return []registry.Entry{
		registry.DefineError(1<<8, "session establishment failed"),
		registry.DefineError(ErrInvalidOpen, "invalid Open, or another message in its place"),
		registry.DefineError(ErrOpenWaitExpired, "no Open before OpenWait expired"),
		registry.DefineError(ErrNotNegotiable, "characteristics unacceptable and not negotiable"),
		registry.DefineError(ErrNegotiable, "characteristics unacceptable but negotiable"),
		registry.DefineError(ErrStillUnacceptable, "second Open still unacceptable"),
		registry.DefineError(ErrProposalUnacceptable, "counter-proposal unacceptable"),
		registry.DefineError(ErrKeepWaitExpired, "no Keepalive or PCErr before KeepWait expired"),
		registry.DefineError(ErrVersion, "PCEP version not supported"),
		registry.DefineError(ErrCapability, "capability not supported"),
		registry.DefineError(3<<8, "unknown object"),
		registry.DefineError(ErrUnknownClass, "class not recognised"),
		registry.DefineError(ErrUnknownType, "type not recognised"),
		registry.DefineError(4<<8, "object not supported"),
		registry.DefineError(ErrUnsupportedClass, "class"),
		registry.DefineError(ErrUnsupportedType, "type"),
		registry.DefineError(ErrUnsupportedParameter, "parameter"),
		registry.DefineError(ErrUnsupportedPerformance, "network performance constraint"),
		registry.DefineError(ErrPolicy, "policy violation"),
		registry.DefineError(ErrPolicyComputedMetric, "computed metrics are not given"),
		registry.DefineError(ErrPolicyStrictPath, "strict paths are not given"),
		registry.DefineError(ErrPolicyOF, "objective function not allowed"),
		registry.DefineError(ErrPolicySupplyOF, "the objective function is not disclosed"),
		registry.DefineError(ErrPolicyPerformance, "network performance constraint not allowed"),
		registry.DefineError(errObjectMissing, "mandatory object missing"),
		registry.DefineError(ErrRPMissing, "RP"),
		registry.DefineError(ErrRROMissing, "RRO for reoptimisation"),
		registry.DefineError(ErrEndPointsMissing, "END-POINTS"),
		registry.DefineError(ErrSyncRequestMissing, "synchronised request missing"),
		registry.DefineError(ErrUnknownRequest, "unknown request reference"),
		registry.DefineError(9<<8, "second session attempted"),
		registry.DefineError(ErrSecondSession, "the first is kept"),
		registry.DefineError(10<<8, "invalid object"),
		registry.DefineError(ErrPFlag, "wrong P flag"),
		registry.DefineError(ErrMalformedObject, "malformed"),
		registry.DefineError(ErrUnknownEXRS, "EXRS subobject not recognised"),
		registry.DefineError(25<<8, "StartTLS failed"),
		registry.DefineError(ErrLateStartTLS, "it came after other messages"),
		registry.DefineError(ErrNotStartTLS, "another message came in its place"),
		registry.DefineError(ErrTLSRequired, "a session without TLS is not possible"),
		registry.DefineError(ErrPlainPossible, "a session without TLS is possible"),
		registry.DefineError(ErrStartTLSWaitExpired, "it did not come in time"),
	}
}
