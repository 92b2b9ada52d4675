package mpls

import "github.com/pcekit/pcekit/registry"

// The errors of RFC 8231.
const (
	ErrLSPMissing         registry.ErrorCode = 6<<8 | 8
	ErrEROMissing         registry.ErrorCode = 6<<8 | 9
	ErrSRPMissing         registry.ErrorCode = 6<<8 | 10
	ErrIdentifiersMissing registry.ErrorCode = 6<<8 | 11
	ErrNotDelegated       registry.ErrorCode = 19<<8 | 1 // the LSP object follows the error
	ErrUpdateNotStateful  registry.ErrorCode = 19<<8 | 2
	ErrUnknownPLSPID      registry.ErrorCode = 19<<8 | 3
	ErrReportNotStateful  registry.ErrorCode = 19<<8 | 5
	ErrReportRefused      registry.ErrorCode = 20<<8 | 1 // the LSP object follows the error
	ErrSyncFailed         registry.ErrorCode = 20<<8 | 5
)

// The errors of RFC 8232.
const (
	ErrDBVersionMissing  registry.ErrorCode = 6<<8 | 12
	ErrDBVersionMismatch registry.ErrorCode = 20<<8 | 2
	ErrSyncBeforeTrigger registry.ErrorCode = 20<<8 | 3
	ErrTriggerNotAllowed registry.ErrorCode = 20<<8 | 4
	ErrDBVersionInvalid  registry.ErrorCode = 20<<8 | 6
	ErrSpeakerIDInvalid  registry.ErrorCode = 20<<8 | 7
)

// The errors of RFC 8281.
const (
	ErrNameMissing         registry.ErrorCode = 10<<8 | 8
	ErrInitiateLimit       registry.ErrorCode = 19<<8 | 6
	ErrCannotRevoke        registry.ErrorCode = 19<<8 | 7
	ErrNonZeroPLSPID       registry.ErrorCode = 19<<8 | 8
	ErrNotInitiated        registry.ErrorCode = 19<<8 | 9
	ErrInitiateRate        registry.ErrorCode = 19<<8 | 10
	ErrNameInUse           registry.ErrorCode = 23<<8 | 1
	ErrSpeakerNotInitiated registry.ErrorCode = 23<<8 | 2
	ErrInitiateParameters  registry.ErrorCode = 24<<8 | 1
	ErrInitiateInternal    registry.ErrorCode = 24<<8 | 2
	ErrInitiateSignalling  registry.ErrorCode = 24<<8 | 3
)

// The errors of RFC 8408. Each ends the session.
const (
	ErrSetupUnsupported registry.ErrorCode = 21<<8 | 1
	ErrSetupMismatch    registry.ErrorCode = 21<<8 | 2
)

// The errors that RFC 9604 defines or uses.
const (
	ErrBadLabel           registry.ErrorCode = 10<<8 | 2
	ErrSIDStructure       registry.ErrorCode = 10<<8 | 37
	ErrNoPCECC            registry.ErrorCode = 19<<8 | 16
	ErrBindingInvalid     registry.ErrorCode = 32<<8 | 1
	ErrBindingUnavailable registry.ErrorCode = 32<<8 | 2
	ErrBindingExhausted   registry.ErrorCode = 32<<8 | 3
	ErrBindingNotRemoved  registry.ErrorCode = 32<<8 | 4
	ErrBindingTypes       registry.ErrorCode = 32<<8 | 5
)

func errorNames() []registry.Entry {
	name := registry.DefineError
	return []registry.Entry{
		name(ErrLSPMissing, "LSP"),
		name(ErrEROMissing, "ERO"),
		name(ErrSRPMissing, "SRP"),
		name(ErrIdentifiersMissing, "LSP-IDENTIFIERS TLV"),
		name(ErrDBVersionMissing, "LSP-DB-VERSION TLV"),
		name(ErrBadLabel, "bad label value"),
		name(ErrNameMissing, "SYMBOLIC-PATH-NAME TLV missing"),
		name(ErrSIDStructure, "invalid SRv6 SID structure"),

		name(19<<8, "invalid operation"),
		name(ErrNotDelegated, "the LSP is not delegated"),
		name(ErrUpdateNotStateful, "update without the stateful capability"),
		name(ErrUnknownPLSPID, "unknown PLSP-ID"),
		name(ErrReportNotStateful, "report without the stateful capability"),
		name(ErrInitiateLimit, "too many PCE-initiated LSPs"),
		name(ErrCannotRevoke, "a PCE-initiated LSP's delegation cannot be revoked"),
		name(ErrNonZeroPLSPID, "initiation with a PLSP-ID"),
		name(ErrNotInitiated, "the LSP is not PCE-initiated"),
		name(ErrInitiateRate, "initiations come too often"),
		name(ErrNoPCECC, "label allocation without the PCECC capability"),

		name(20<<8, "LSP state synchronisation error"),
		name(ErrReportRefused, "the PCE cannot process the report"),
		name(ErrDBVersionMismatch, "database versions differ"),
		name(ErrSyncBeforeTrigger, "synchronisation before the PCE's trigger"),
		name(ErrTriggerNotAllowed, "trigger without the capability"),
		name(ErrSyncFailed, "the PCC cannot finish"),
		name(ErrDBVersionInvalid, "invalid database version"),
		name(ErrSpeakerIDInvalid, "invalid speaker identifier"),

		name(21<<8, "invalid path setup type"),
		name(ErrSetupUnsupported, "unsupported"),
		name(ErrSetupMismatch, "mismatched"),

		name(23<<8, "bad parameter value"),
		name(ErrNameInUse, "the name is in use"),
		name(ErrSpeakerNotInitiated, "speaker identifier on an LSP that no PCE initiated"),

		name(24<<8, "LSP instantiation error"),
		name(ErrInitiateParameters, "unacceptable parameters"),
		name(ErrInitiateInternal, "internal error"),
		name(ErrInitiateSignalling, "signalling error"),

		name(32<<8, "binding failure"),
		name(ErrBindingInvalid, "invalid SID"),
		name(ErrBindingUnavailable, "that value cannot be allocated"),
		name(ErrBindingExhausted, "no value can be allocated"),
		name(ErrBindingNotRemoved, "the value cannot be removed"),
		name(ErrBindingTypes, "inconsistent binding types"),
	}
}
