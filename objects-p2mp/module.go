package p2mp

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// ModuleName is the name of [Module], and of the capability that [Capability]
// declares.
const ModuleName = "p2mp"

// The flags of an RP (RFC 8306, section 3.3.1).
const (
	RPCompressed core.RPFlags = 1 << 11 // E: routes after the first are SEROs
	RPTree       core.RPFlags = 1 << 12 // N: the request is for a tree
	RPFragment   core.RPFlags = 1 << 13 // F: more of it follows
)

// The same flags in an LSP object (RFC 8623, section 7.1).
const (
	LSPTree       mpls.LSPFlags = 1 << 8
	LSPFragment   mpls.LSPFlags = 1 << 9
	LSPCompressed mpls.LSPFlags = 1 << 10
)

// The flags of STATEFUL-PCE-CAPABILITY (RFC 8623, section 5.2).
const (
	CapReport   mpls.CapabilityFlags = 1 << 6 // N
	CapUpdate   mpls.CapabilityFlags = 1 << 7 // M
	CapInitiate mpls.CapabilityFlags = 1 << 8 // P
)

// The flags of an SVEC (RFC 8306, section 3.12): bits 20 and 19 of its 24.
const (
	SVECDirectionDiverse core.SVECFlags = 1 << 3 // D: no link is shared in the same direction
	SVECPartialDiverse   core.SVECFlags = 1 << 4 // P: diversity holds leaf by leaf
)

// NoPathUnreachable says that some or all leaves cannot be reached (RFC 8306,
// section 3.16).
const NoPathUnreachable core.NoPathFlags = 1 << 7

// The objective functions of RFC 8306, section 3.6.1.
const (
	OFShortestPathTree core.OFCode = 7
	OFMinCostTree      core.OFCode = 8
)

// The metrics that add up over all the links of a tree (RFC 8306, section 3.6.2).
const (
	MetricIGP  core.MetricType = 8
	MetricTE   core.MetricType = 9
	MetricHops core.MetricType = 10
)

// Module returns this package's codecs, names and grammar rules. Those for the
// stateful messages take effect in a registry that also has the mpls module.
func Module() registry.Module {
	return registry.Module{
		Name:     ModuleName,
		Requires: []string{core.ModuleName},
		Entries:  slices.Concat(codecs(), names(), capabilities(), errorNames(), grammars()),
	}
}

func codecs() []registry.Entry {
	return []registry.Entry{
		registry.DefineObject[EndPoints]("P2MP-END-POINTS", core.ClassEndPoints, typeEndPointsIPv4, typeEndPointsIPv6),
		registry.DefineObject[Unreachable]("UNREACH-DESTINATION", ClassUnreachable, typeUnreachableIPv4, typeUnreachableIPv6),
		registry.DefineObject[SERO]("SERO", ClassSERO, 1),
		registry.DefineObject[SRRO]("SRRO", ClassSRRO, 1),
		registry.DefineObject[BNC]("BNC", ClassBNC, typeBranch, typeNonBranch),
		registry.DefineObject[S2LS]("S2LS", ClassS2LS, 1),
		registry.DefineTLV[Capability]("P2MP-CAPABLE", TLVCapability),
		registry.DefineTLV[Identifiers]("P2MP-IPV4-LSP-IDENTIFIERS", TLVIdentifiersIPv4),
		registry.DefineTLV[Identifiers]("P2MP-IPV6-LSP-IDENTIFIERS", TLVIdentifiersIPv6),
	}
}

func names() []registry.Entry {
	return []registry.Entry{
		registry.DefineFlag(core.FlagsRP, RPCompressed, "compressed"),
		registry.DefineFlag(core.FlagsRP, RPTree, "p2mp"),
		registry.DefineFlag(core.FlagsRP, RPFragment, "fragment"),
		registry.DefineFlag(mpls.FlagsLSP, LSPCompressed, "compressed"),
		registry.DefineFlag(mpls.FlagsLSP, LSPTree, "p2mp"),
		registry.DefineFlag(mpls.FlagsLSP, LSPFragment, "fragment"),
		registry.DefineFlag(core.FlagsSVEC, SVECDirectionDiverse, "direction-diverse"),
		registry.DefineFlag(core.FlagsSVEC, SVECPartialDiverse, "partial-diverse"),
		registry.DefineFlag(core.FlagsNoPath, NoPathUnreachable, "p2mp-unreachable"),
		registry.DefineName(core.NamesOF, OFShortestPathTree, "SPT"),
		registry.DefineName(core.NamesOF, OFMinCostTree, "MCT"),
		registry.DefineName(core.NamesMetric, MetricIGP, "tree-igp"),
		registry.DefineName(core.NamesMetric, MetricTE, "tree-te"),
		registry.DefineName(core.NamesMetric, MetricHops, "tree-hops"),
		registry.DefineName(namesLeaf, LeafNew, "new"),
		registry.DefineName(namesLeaf, LeafRemoved, "removed"),
		registry.DefineName(namesLeaf, LeafMovable, "movable"),
		registry.DefineName(namesLeaf, LeafFixed, "fixed"),
	}
}

func capabilities() []registry.Entry {
	return slices.Concat(
		[]registry.Entry{registry.DefineCapability(ModuleName, TLVCapability, nil)},
		mpls.DefineCapabilityFlag(CapReport, "p2mp-report"),
		mpls.DefineCapabilityFlag(CapUpdate, "p2mp-update"),
		mpls.DefineCapabilityFlag(CapInitiate, "p2mp-initiate"),
	)
}
