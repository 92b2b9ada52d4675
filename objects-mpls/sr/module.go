// Package sr is the codec module for Segment Routing over MPLS (RFC 8664): the
// SR-ERO and SR-RRO subobjects, the capability, the SID depth metric and their
// errors. It also reads the binding labels and policy colours that FRR and
// Cisco routers send in forms of their own.
package sr

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// ModuleName is the name of [Module], for other modules to require.
const ModuleName = "sr"

// MetricSIDDepth is the number of SIDs in a path (RFC 8664, section 4.5).
const MetricSIDDepth core.MetricType = 11

// Module returns this package's codecs, names and checks.
func Module() registry.Module {
	return registry.Module{
		Name:     ModuleName,
		Requires: []string{mpls.ModuleName},
		Entries:  slices.Concat(codecs(), names(), errorNames(), checks()),
	}
}

func codecs() []registry.Entry {
	inLSP, inCisco := registry.InObject(mpls.ClassLSP), registry.InEnterprise(EnterpriseCisco)
	return []registry.Entry{
		registry.DefineSubobject[Segment]("SR", SubobjectSegment, registry.Explicit|registry.Recorded),
		registry.DefineTLV[Capability]("SR-PCE-CAPABILITY", TLVCapability,
			registry.InTLV(mpls.TLVSetupCapability), registry.InObject(core.ClassOpen)),
		registry.DefineTLV[EarlyBinding]("EARLY-BINDING", TLVBindingFRR, inLSP),
		registry.DefineTLV[EarlyBinding]("CISCO-BINDING", TLVBindingCisco, inLSP),
		registry.DefineEnterprise[CiscoPolicy]("Cisco", EnterpriseCisco),
		registry.DefineTLV[CiscoColor]("COLOR", tlvCiscoColor, inCisco),
		registry.DefineTLV[CiscoPreference]("PREFERENCE", tlvCiscoPreference, inCisco),

		registry.DefineCapability("sr", mpls.TLVSetupCapability, func(t registry.TLV) bool {
			setups, ok := t.(*mpls.SetupCapability)
			return ok && setups.Supports(mpls.SetupSR)
		}),
		registry.DefineCapability("sr-early", TLVCapability, nil),
	}
}

func names() []registry.Entry {
	return []registry.Entry{
		registry.DefineName(core.NamesMetric, MetricSIDDepth, "sid-depth"),
		registry.DefineFlag("SR-PCE-CAPABILITY", CapUnlimited, "unlimited"),
		registry.DefineFlag("SR-PCE-CAPABILITY", CapResolvesNAI, "resolves-nai"),
		registry.DefineFlag("SR-ERO", FlagLabel, "label"),
		registry.DefineFlag("SR-ERO", FlagTail, "whole-entry"),
		registry.DefineFlag("SR-ERO", FlagNoSID, "no-sid"),
		registry.DefineFlag("SR-ERO", FlagNoNAI, "no-nai"),
	}
}
