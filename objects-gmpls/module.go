package gmpls

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// ModuleName is the name of [Module], and of the capability that a peer has if
// it sends a [Capability].
const ModuleName = "gmpls"

// Module returns this package's codecs, names and rules. Those for stateful
// messages take effect where a module defines such messages.
func Module() registry.Module {
	return registry.Module{
		Name:     ModuleName,
		Requires: []string{core.ModuleName},
		Entries:  slices.Concat(codecs(), names(), errorNames(), grammar(), stateful()),
	}
}

func codecs() []registry.Entry {
	inEndPoints := registry.InObject(core.ClassEndPoints)
	return []registry.Entry{
		registry.DefineObject[EndPoints]("GENERALIZED-END-POINTS", core.ClassEndPoints, typeEndPoints),
		registry.DefineObject[Bandwidth]("GENERALIZED-BANDWIDTH", core.ClassBandwidth, typeBandwidth),
		registry.DefineObject[Bandwidth]("EXISTING-GENERALIZED-BANDWIDTH", core.ClassBandwidth, typeExistingBandwidth),
		registry.DefineObject[LoadBalancing]("GENERALIZED-LOAD-BALANCING", core.ClassLoadBalancing, typeLoadBalancing),
		registry.DefineObject[InterLayer]("INTER-LAYER", ClassInterLayer, 1),
		registry.DefineObject[SwitchLayer]("SWITCH-LAYER", ClassSwitchLayer, 1),
		registry.DefineObject[Adaptation]("REQ-ADAP-CAP", ClassAdaptation, 1),
		registry.DefineObject[ServerIndication]("SERVER-INDICATION", ClassServerIndication, 1),

		registry.DefineTLV[Address]("IPV4-ADDRESS", TLVIPv4Address, inEndPoints),
		registry.DefineTLV[Address]("IPV6-ADDRESS", TLVIPv6Address, inEndPoints),
		registry.DefineTLV[UnnumberedEndpoint]("UNNUMBERED-ENDPOINT", TLVUnnumberedEndpoint, inEndPoints),
		registry.DefineTLV[LabelRequest]("LABEL-REQUEST", TLVLabelRequest, inEndPoints),
		registry.DefineTLV[LabelSet]("LABEL-SET", TLVLabelSet, inEndPoints),
		registry.DefineTLV[Protection]("PROTECTION-ATTRIBUTE", TLVProtection),
		registry.DefineTLV[Capability]("GMPLS-CAPABILITY", TLVCapability),
		registry.DefineCapability(ModuleName, TLVCapability, nil),

		registry.DefineSubobject[LinkLabel]("LABEL", SubobjectLabel, registry.Included|registry.Excluded),
		registry.DefineSubobject[ExcludeLSP]("LSP", SubobjectLSP, registry.Excluded),
		registry.DefineAnnotation("meaning", func(hop *core.LabelHop) string {
			if hop.CType != LabelGeneralized {
				return ""
			}
			return Label(hop.Label).String()
		}),
	}
}

func layerRules() []registry.Rule {
	return registry.Allow(ClassInterLayer, ClassSwitchLayer, ClassAdaptation, ClassServerIndication)
}

func grammar() []registry.Entry {
	return []registry.Entry{
		registry.ExtendItem(core.MsgPCReq, registry.Allow(ClassInterLayer, ClassSwitchLayer, ClassAdaptation)...),
		registry.ExtendItem(core.MsgPCRep, layerRules()...),
		registry.DefineCheck(core.MsgPCReq, CheckRequest, Check),
	}
}

func names() []registry.Entry {
	return slices.Concat(
		[]registry.Entry{registry.DefineFlag(core.FlagsRP, RPGranularity, "granularity")},
		named(registry.DefineFlag, "GMPLS-CAPABILITY", map[CapabilityFlags]string{
			CapReport: "report", CapUpdate: "update", CapInitiate: "initiate",
		}),
		named(registry.DefineFlag, "recovery", map[Recovery]string{
			FullRerouting: "rerouting", ReroutingNoExtraTraffic: "planned-rerouting", OneToN: "1:N",
			OnePlusOneUnidirectional: "1+1-unidirectional", OnePlusOneBidirectional: "1+1-bidirectional",
		}),
		named(registry.DefineFlag, "link-protection", map[LinkProtection]string{
			LinkExtraTraffic: "extra-traffic", LinkUnprotected: "unprotected", LinkShared: "shared",
			LinkOneToOne: "1:1", LinkOnePlusOne: "1+1", LinkEnhanced: "enhanced",
		}),
		named(registry.DefineName, core.NamesMetric, map[core.MetricType]string{
			MetricAdaptations: "adaptations", MetricLayers: "layers",
		}),
		named(registry.DefineName, "endpoint-type", map[EndpointType]string{
			PointToPoint: "point-to-point", LeavesToAdd: "leaves-to-add", LeavesToRemove: "leaves-to-remove",
			LeavesToReoptimize: "leaves-to-reoptimize", LeavesToKeep: "leaves-to-keep",
		}),
		named(registry.DefineName, "label-set-action", map[Action]string{
			IncludeList: "include-list", ExcludeList: "exclude-list", IncludeRange: "include-range", ExcludeRange: "exclude-range",
		}),
		named(registry.DefineName, "switching", map[Switching]string{
			SwitchingPSC1: "PSC-1", 2: "PSC-2", 3: "PSC-3", 4: "PSC-4", SwitchingL2SC: "L2SC", SwitchingTDM: "TDM",
			SwitchingOTN: "OTN-TDM", SwitchingLSC: "LSC", SwitchingWSON: "WSON-LSC", SwitchingFlexi: "flexi-grid-LSC", SwitchingFSC: "FSC",
		}),
		named(registry.DefineName, "encoding", map[Encoding]string{
			EncodingPacket: "packet", EncodingEthernet: "ethernet", EncodingPDH: "PDH", EncodingSDH: "SDH",
			EncodingDigitalWrapper: "digital-wrapper", EncodingLambda: "lambda", EncodingFiber: "fiber",
			EncodingFiberChannel: "fiber-channel", EncodingODUk: "ODUk", EncodingOCh: "OCh",
		}),
		named(registry.DefineName, "SDH-signal", map[SDHSignal]string{
			VC11: "VC-11", VC12: "VC-12", VT3: "VT3", VC2: "VC-2", VC3: "VC-3", VC4: "VC-4",
			STM0: "STM-0", STM1: "STM-1", STM4: "STM-4", STM16: "STM-16", STM64: "STM-64", STM256: "STM-256",
		}),
		named(registry.DefineName, "OTN-signal", map[OTNSignal]string{
			ODU0: "ODU0", ODU1: "ODU1", ODU2: "ODU2", ODU2e: "ODU2e", ODU3: "ODU3", ODU4: "ODU4",
			OCh2G5: "OCh-2.5G", OCh10G: "OCh-10G", OCh40G: "OCh-40G", OCh100G: "OCh-100G",
			ODUflexCBR: "ODUflex-CBR", ODUflexGFPResizable: "ODUflex-GFP-resizable", ODUflexGFP: "ODUflex-GFP",
		}),
	)
}

func named[V comparable](define func(string, V, string) registry.Entry, table string, names map[V]string) []registry.Entry {
	entries := make([]registry.Entry, 0, len(names))
	for value, name := range names {
		entries = append(entries, define(table, value, name))
	}
	return entries
}
