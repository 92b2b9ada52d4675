package p2mp

import "github.com/pcekit/pcekit/registry"

// The errors of RFC 8306, section 6.6, and RFC 8623, section 11.4.
const (
	ErrPolicy registry.ErrorCode = 5<<8 | 7

	ErrS2LSMissing        registry.ErrorCode = 6<<8 | 13
	ErrIdentifiersMissing registry.ErrorCode = 6<<8 | 14
	ErrStateMismatch      registry.ErrorCode = 10<<8 | 22

	ErrMemory     registry.ErrorCode = 16<<8 | 1
	ErrNotCapable registry.ErrorCode = 16<<8 | 2

	ErrNoRemovedLeaves registry.ErrorCode = 17<<8 | 1
	ErrNoMovableLeaves registry.ErrorCode = 17<<8 | 2
	ErrNoFixedLeaves   registry.ErrorCode = 17<<8 | 3
	ErrInconsistent    registry.ErrorCode = 17<<8 | 4

	ErrFragmentedRequest    registry.ErrorCode = 18<<8 | 1
	ErrFragmentedReport     registry.ErrorCode = 18<<8 | 2
	ErrFragmentedUpdate     registry.ErrorCode = 18<<8 | 3
	ErrFragmentedInitiation registry.ErrorCode = 18<<8 | 4

	ErrReportNotAgreed     registry.ErrorCode = 19<<8 | 11
	ErrUpdateNotAgreed     registry.ErrorCode = 19<<8 | 12
	ErrInitiationNotAgreed registry.ErrorCode = 19<<8 | 13
)

func errorNames() []registry.Entry {
	return []registry.Entry{
		registry.DefineError(ErrPolicy, "P2MP computation is not allowed"),
		registry.DefineError(ErrS2LSMissing, "S2LS"),
		registry.DefineError(ErrIdentifiersMissing, "P2MP-LSP-IDENTIFIERS"),
		registry.DefineError(ErrStateMismatch, "the states in S2LS and LSP disagree"),
		registry.DefineError(16<<8, "P2MP capability error"),
		registry.DefineError(ErrMemory, "not enough memory"),
		registry.DefineError(ErrNotCapable, "the PCE cannot compute trees"),
		registry.DefineError(17<<8, "P2MP END-POINTS error"),
		registry.DefineError(ErrNoRemovedLeaves, "none has leaf type 2"),
		registry.DefineError(ErrNoMovableLeaves, "none has leaf type 3"),
		registry.DefineError(ErrNoFixedLeaves, "none has leaf type 4"),
		registry.DefineError(ErrInconsistent, "they are inconsistent"),
		registry.DefineError(18<<8, "P2MP fragmentation error"),
		registry.DefineError(ErrFragmentedRequest, "incomplete request"),
		registry.DefineError(ErrFragmentedReport, "incomplete report"),
		registry.DefineError(ErrFragmentedUpdate, "incomplete update"),
		registry.DefineError(ErrFragmentedInitiation, "incomplete initiation"),
		registry.DefineError(ErrReportNotAgreed, "reports of trees were not agreed"),
		registry.DefineError(ErrUpdateNotAgreed, "updates of trees were not agreed"),
		registry.DefineError(ErrInitiationNotAgreed, "initiation of trees was not agreed"),
	}
}
