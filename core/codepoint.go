package core

import "github.com/pcekit/pcekit/registry"

// The message types of RFC 5440.
const (
	MsgOpen registry.MessageType = iota + 1
	MsgKeepalive
	MsgPCReq
	MsgPCRep
	MsgPCNtf
	MsgPCErr
	MsgClose
)

// MsgStartTLS comes before a session that runs over TLS (RFC 8253).
const MsgStartTLS registry.MessageType = 13

// The object classes of this module.
const (
	ClassOpen          registry.Class = 1
	ClassRP            registry.Class = 2
	ClassNoPath        registry.Class = 3
	ClassEndPoints     registry.Class = 4
	ClassBandwidth     registry.Class = 5
	ClassMetric        registry.Class = 6
	ClassERO           registry.Class = 7
	ClassRRO           registry.Class = 8
	ClassLSPA          registry.Class = 9
	ClassIRO           registry.Class = 10
	ClassSVEC          registry.Class = 11
	ClassNotification  registry.Class = 12
	ClassError         registry.Class = 13
	ClassLoadBalancing registry.Class = 14
	ClassClose         registry.Class = 15
	ClassXRO           registry.Class = 17
	ClassOF            registry.Class = 21
	ClassVendorInfo    registry.Class = 34
)

// The TLV types of this module.
const (
	TLVNoPathVector       registry.TLVType = 1
	TLVOverloadedDuration registry.TLVType = 2
	TLVRequestMissing     registry.TLVType = 3
	TLVOFList             registry.TLVType = 4
	TLVVendorInfo         registry.TLVType = 7
)

// The subobject types of this module.
const (
	SubobjectIPv4       registry.SubobjectType = typeIPv4
	SubobjectIPv6       registry.SubobjectType = typeIPv6
	SubobjectLabel      registry.SubobjectType = 3
	SubobjectUnnumbered registry.SubobjectType = 4
	SubobjectAS         registry.SubobjectType = 32
	SubobjectEXRS       registry.SubobjectType = 33
	SubobjectSRLG       registry.SubobjectType = 34
)

// The flag words and tables of codes that other modules add names to, with
// [registry.DefineFlag] and [registry.DefineName].
const (
	FlagsRP     = "RP"
	FlagsSVEC   = "SVEC"
	FlagsLSPA   = "LSPA"
	FlagsNoPath = "NO-PATH-VECTOR"
	FlagsRRO    = "RRO"

	NamesMetric       = "metric"
	NamesOF           = "OF"
	NamesNotification = "notification"
	NamesIssue        = "issue"
	NamesAttribute    = "attribute"
)
