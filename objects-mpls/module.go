package mpls

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// ModuleName is the name of [Module], for other modules to require.
const ModuleName = "mpls"

// The flag words, for other modules to add to with [registry.DefineFlag].
const (
	FlagsLSP        = "LSP"
	FlagsSRP        = "SRP"
	FlagsExtended   = "LSP-EXTENDED-FLAG"
	FlagsCapability = "STATEFUL-PCE-CAPABILITY"
)

// NotifyResourceLimit tells a PCC that its reports exceed what the PCE keeps for
// it. The session then ends (RFC 8231, section 6.1).
const NotifyResourceLimit core.NotificationCode = 4<<8 | 1

// Module returns this package's codecs, names and grammars.
func Module() registry.Module {
	return registry.Module{
		Name:     ModuleName,
		Requires: []string{core.ModuleName},
		Entries:  slices.Concat(codecs(), names(), capabilities(), errorNames(), grammars()),
	}
}

func codecs() []registry.Entry {
	inOpen, inLSP := registry.InObject(core.ClassOpen), registry.InObject(ClassLSP)
	return []registry.Entry{
		registry.DefineObject[LSP]("LSP", ClassLSP, 1),
		registry.DefineObject[SRP]("SRP", ClassSRP, 1),

		registry.DefineTLV[Capability]("STATEFUL-PCE-CAPABILITY", TLVCapability),
		registry.DefineTLV[SymbolicName]("SYMBOLIC-PATH-NAME", TLVSymbolicName),
		registry.DefineTLV[Identifiers]("IPV4-LSP-IDENTIFIERS", TLVIdentifiersIPv4),
		registry.DefineTLV[Identifiers]("IPV6-LSP-IDENTIFIERS", TLVIdentifiersIPv6),
		registry.DefineTLV[LSPError]("LSP-ERROR-CODE", TLVLSPError),
		registry.DefineTLV[RSVPErrorSpec]("RSVP-ERROR-SPEC", TLVRSVPErrorSpec),
		registry.DefineTLV[DBVersion]("LSP-DB-VERSION", TLVDBVersion),
		// In an LSPA, type 24 is the 2012 draft's TUNNEL-ID.
		registry.DefineTLV[SpeakerID]("SPEAKER-ENTITY-ID", TLVSpeakerID, inOpen, inLSP),
		registry.DefineTLV[PathSetupType]("PATH-SETUP-TYPE", TLVPathSetupType),
		registry.DefineTLV[SetupCapability]("PATH-SETUP-TYPE-CAPABILITY", TLVSetupCapability),
		registry.DefineTLV[Binding]("TE-PATH-BINDING", TLVBinding),
		registry.DefineTLV[ExtendedFlags]("LSP-EXTENDED-FLAG", TLVExtendedFlags),
	}
}

func names() []registry.Entry {
	return []registry.Entry{
		registry.DefineFlag(FlagsLSP, LSPDelegate, "delegate"),
		registry.DefineFlag(FlagsLSP, LSPSync, "sync"),
		registry.DefineFlag(FlagsLSP, LSPRemove, "remove"),
		registry.DefineFlag(FlagsLSP, LSPAdministrative, "administrative"),
		registry.DefineFlag(FlagsLSP, LSPCreate, "create"),
		registry.DefineFlag(FlagsLSP, LSPAllocate, "pce-allocation"),
		registry.DefineFlag(FlagsSRP, SRPRemove, "remove"),
		registry.DefineFlag("TE-PATH-BINDING", BindingRemove, "remove"),
		registry.DefineName("binding type", BindingLabel, "label"),
		registry.DefineName("binding type", BindingLabelEntry, "label-stack-entry"),
		registry.DefineName("binding type", BindingSRv6, "srv6"),
		registry.DefineName("binding type", BindingSRv6Full, "srv6-with-structure"),
		registry.DefineName(core.NamesNotification, NotifyResourceLimit, "resource-limit-exceeded"),
	}
}

func capabilities() []registry.Entry {
	return slices.Concat(
		[]registry.Entry{registry.DefineCapability("stateful", TLVCapability, nil)},
		DefineCapabilityFlag(CapUpdate, "update"),
		DefineCapabilityFlag(CapInitiate, "initiate"),
		DefineCapabilityFlag(CapDBVersion, "db-version"),
		DefineCapabilityFlag(CapDeltaSync, "delta-sync"),
		DefineCapabilityFlag(CapTriggeredSync, "triggered-sync"),
		DefineCapabilityFlag(CapTriggeredResync, "triggered-resync"),
	)
}
