package core

import (
	"slices"

	"github.com/pcekit/pcekit/registry"
)

// ModuleName is the name of [Module], for other modules to require.
const ModuleName = "core"

// Module returns this package's codecs, names and grammars.
func Module() registry.Module {
	return registry.Module{
		Name:    ModuleName,
		Entries: slices.Concat(codecs(), flagNames(), codeNames(), errorNames(), grammars()),
	}
}

func codecs() []registry.Entry {
	const hops = registry.Explicit | registry.Recorded | registry.Included
	return []registry.Entry{
		registry.DefineObject[Open]("OPEN", ClassOpen, 1),
		registry.DefineObject[RP]("RP", ClassRP, 1),
		registry.DefineObject[NoPath]("NO-PATH", ClassNoPath, 1),
		registry.DefineObject[EndPoints]("END-POINTS", ClassEndPoints, typeIPv4, typeIPv6),
		registry.DefineObject[Bandwidth]("BANDWIDTH", ClassBandwidth, 1),
		registry.DefineObject[ExistingBandwidth]("EXISTING-BANDWIDTH", ClassBandwidth, 2),
		registry.DefineObject[Metric]("METRIC", ClassMetric, 1),
		registry.DefineObject[ERO]("ERO", ClassERO, 1),
		registry.DefineObject[RRO]("RRO", ClassRRO, 1),
		registry.DefineObject[LSPA]("LSPA", ClassLSPA, 1),
		registry.DefineObject[IRO]("IRO", ClassIRO, 1),
		registry.DefineObject[SVEC]("SVEC", ClassSVEC, 1),
		registry.DefineObject[Notification]("NOTIFICATION", ClassNotification, 1),
		registry.DefineObject[PCEPError]("PCEP-ERROR", ClassError, 1),
		registry.DefineObject[LoadBalancing]("LOAD-BALANCING", ClassLoadBalancing, 1),
		registry.DefineObject[Close]("CLOSE", ClassClose, 1),
		registry.DefineObject[XRO]("XRO", ClassXRO, 1),
		registry.DefineObject[OF]("OF", ClassOF, 1),
		registry.DefineObject[VendorInfo]("VENDOR-INFORMATION", ClassVendorInfo, 1),

		registry.DefineTLV[NoPathVector]("NO-PATH-VECTOR", TLVNoPathVector),
		registry.DefineTLV[OverloadedDuration]("OVERLOADED-DURATION", TLVOverloadedDuration),
		registry.DefineTLV[RequestMissing]("REQ-MISSING", TLVRequestMissing),
		registry.DefineTLV[OFList]("OF-LIST", TLVOFList),
		registry.DefineTLV[VendorInfo]("VENDOR-INFORMATION-TLV", TLVVendorInfo),
		registry.DefineCapability("of-list", TLVOFList, nil),

		registry.DefineSubobject[IPHop]("IPv4", SubobjectIPv4, hops),
		registry.DefineSubobject[IPHop]("IPv6", SubobjectIPv6, hops),
		registry.DefineSubobject[UnnumberedHop]("UNNUMBERED", SubobjectUnnumbered, hops),
		registry.DefineSubobject[LabelHop]("LABEL", SubobjectLabel, registry.Explicit|registry.Recorded),
		registry.DefineSubobject[ASHop]("AS", SubobjectAS, registry.Explicit|registry.Included),
		registry.DefineSubobject[EXRS]("EXRS", SubobjectEXRS, registry.Explicit|registry.Included),
		registry.DefineSubobject[ExcludePrefix]("IPv4", SubobjectIPv4, registry.Excluded),
		registry.DefineSubobject[ExcludePrefix]("IPv6", SubobjectIPv6, registry.Excluded),
		registry.DefineSubobject[ExcludeUnnumbered]("UNNUMBERED", SubobjectUnnumbered, registry.Excluded),
		registry.DefineSubobject[ExcludeAS]("AS", SubobjectAS, registry.Excluded),
		registry.DefineSubobject[ExcludeSRLG]("SRLG", SubobjectSRLG, registry.Excluded),
	}
}

func flagNames() []registry.Entry {
	return []registry.Entry{
		registry.DefineFlag(FlagsRP, RPPriority, "priority"),
		registry.DefineFlag(FlagsRP, RPReoptimize, "reoptimize"),
		registry.DefineFlag(FlagsRP, RPBidirectional, "bidirectional"),
		registry.DefineFlag(FlagsRP, RPLoose, "loose"),
		registry.DefineFlag(FlagsRP, RPSupplyOF, "supply-of"),
		registry.DefineFlag(FlagsSVEC, SVECLinkDiverse, "link-diverse"),
		registry.DefineFlag(FlagsSVEC, SVECNodeDiverse, "node-diverse"),
		registry.DefineFlag(FlagsSVEC, SVECSRLGDiverse, "srlg-diverse"),
		registry.DefineFlag(FlagsLSPA, LSPALocalProtection, "local-protection"),
		registry.DefineFlag(FlagsLSPA, LSPAEnforceProtection, "enforce-protection"),
		registry.DefineFlag(FlagsNoPath, NoPathUnavailable, "pce-unavailable"),
		registry.DefineFlag(FlagsNoPath, NoPathUnknownDestination, "unknown-destination"),
		registry.DefineFlag(FlagsNoPath, NoPathUnknownSource, "unknown-source"),
		registry.DefineFlag(FlagsRRO, ProtectionAvailable, "protection-available"),
		registry.DefineFlag(FlagsRRO, ProtectionInUse, "protection-in-use"),
	}
}

func codeNames() []registry.Entry {
	return []registry.Entry{
		registry.DefineName(NamesMetric, MetricIGP, "igp"),
		registry.DefineName(NamesMetric, MetricTE, "te"),
		registry.DefineName(NamesMetric, MetricHops, "hops"),
		registry.DefineName(NamesMetric, MetricAggregateBandwidth, "aggregate-bandwidth"),
		registry.DefineName(NamesMetric, MetricMostLoadedLink, "most-loaded-link"),
		registry.DefineName(NamesMetric, MetricCumulativeIGP, "cumulative-igp"),
		registry.DefineName(NamesMetric, MetricCumulativeTE, "cumulative-te"),
		registry.DefineName(NamesMetric, MetricDelay, "delay"),
		registry.DefineName(NamesMetric, MetricDelayVariation, "delay-variation"),
		registry.DefineName(NamesMetric, MetricLoss, "loss"),
		registry.DefineName(NamesOF, OFMinCost, "MCP"),
		registry.DefineName(NamesOF, OFMinLoad, "MLP"),
		registry.DefineName(NamesOF, OFMaxResidualBandwidth, "MBP"),
		registry.DefineName(NamesOF, OFMinAggregateBandwidth, "MBC"),
		registry.DefineName(NamesOF, OFMinMostLoadedLink, "MLL"),
		registry.DefineName(NamesOF, OFMinCumulativeCost, "MCC"),
		registry.DefineName(NamesNotification, NotifyCancelledByPCC, "cancelled-by-pcc"),
		registry.DefineName(NamesNotification, NotifyCancelledByPCE, "cancelled-by-pce"),
		registry.DefineName(NamesNotification, NotifyOverloaded, "overloaded"),
		registry.DefineName(NamesNotification, NotifyOverloadCleared, "overload-cleared"),
		registry.DefineName(NamesIssue, IssueConstraints, "constraints"),
		registry.DefineName(NamesIssue, IssueChainBroken, "pce-chain-broken"),
		registry.DefineName(NamesAttribute, AttributeInterface, "interface"),
		registry.DefineName(NamesAttribute, AttributeNode, "node"),
		registry.DefineName(NamesAttribute, AttributeSRLG, "srlg"),
	}
}
