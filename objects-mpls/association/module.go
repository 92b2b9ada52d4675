// Package association is the codec module for groups of LSPs: the ASSOCIATION
// object (RFC 8697), and the TLVs and errors of path protection (RFC 8745),
// disjointness (RFC 8800) and SR Policies (RFC 9862).
//
// The registry's check refuses an association that is wrong in itself. It keeps
// one of a type that it does not know, and leaves to the receiver whatever
// depends on the other members of a group.
package association

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/internal/field"
	"github.com/pcekit/pcekit/registry"
)

// ModuleName is the name of [Module], for other modules to require.
const ModuleName = "association"

// NamesType is the table of [Type] names, for other modules to add to with
// [registry.DefineName].
const NamesType = "association type"

// Module returns this package's codecs, names and checks.
func Module() registry.Module {
	return registry.Module{
		Name:     ModuleName,
		Requires: []string{mpls.ModuleName},
		Entries:  slices.Concat(codecs(), names(), errorNames(), grammars()),
	}
}

func codecs() []registry.Entry {
	here := registry.InObject(Class)
	return []registry.Entry{
		registry.DefineObject[Association]("ASSOCIATION", Class, objectIPv4, objectIPv6),
		registry.DefineTLV[GlobalSource]("GLOBAL-ASSOCIATION-SOURCE", TLVGlobalSource, here),
		registry.DefineTLV[ExtendedID]("EXTENDED-ASSOCIATION-ID", TLVExtendedID, here),
		registry.DefineTLV[Protection]("PATH-PROTECTION", TLVProtection, here),
		registry.DefineTLV[DisjointConfig]("DISJOINTNESS-CONFIGURATION", TLVDisjointConfig, here),
		registry.DefineTLV[DisjointStatus]("DISJOINTNESS-STATUS", TLVDisjointStatus, here),
		registry.DefineTLV[PolicyName]("SRPOLICY-POL-NAME", TLVPolicyName, here),
		registry.DefineTLV[CandidateID]("SRPOLICY-CPATH-ID", TLVCandidateID, here),
		registry.DefineTLV[CandidateName]("SRPOLICY-CPATH-NAME", TLVCandidateName, here),
		registry.DefineTLV[Preference]("SRPOLICY-CPATH-PREFERENCE", TLVPreference, here),

		registry.DefineTLV[Priority]("COMPUTATION-PRIORITY", TLVPriority),
		registry.DefineTLV[NullLabelPolicy]("EXPLICIT-NULL-LABEL-POLICY", TLVNullLabelPolicy),
		registry.DefineTLV[Invalidation]("INVALIDATION", TLVInvalidation),

		registry.DefineTLV[TypeList]("ASSOC-TYPE-LIST", TLVTypeList),
		registry.DefineTLV[Ranges]("OP-CONF-ASSOC-RANGE", TLVRanges),
		registry.DefineTLV[PolicyCapability]("SRPOLICY-CAPABILITY", TLVPolicyCapability),
		typeCapability("path-protection", TypeProtection),
		typeCapability("disjointness", TypeDisjoint),
		registry.DefineCapability("sr-policy", TLVPolicyCapability, nil),
	}
}

func typeCapability(name string, t Type) registry.Entry {
	return registry.DefineCapability(name, TLVTypeList, func(list registry.TLV) bool {
		return Lists([]registry.TLV{list}, t)
	})
}

func names() []registry.Entry {
	return []registry.Entry{
		registry.DefineFlag("ASSOCIATION", Remove, "remove"),
		registry.DefineName(NamesType, TypeProtection, "path-protection"),
		registry.DefineName(NamesType, TypeDisjoint, "disjointness"),
		registry.DefineName(NamesType, TypePolicy, "sr-policy"),

		registry.DefineFlag("PATH-PROTECTION", Protecting, "protecting"),
		registry.DefineFlag("PATH-PROTECTION", Secondary, "secondary"),
		registry.DefineName("protection scheme", SchemeUnprotected, "unprotected"),
		registry.DefineName("protection scheme", SchemeRerouting, "rerouting"),
		registry.DefineName("protection scheme", SchemePreplanned, "preplanned"),
		registry.DefineName("protection scheme", SchemeOneToN, "1:N"),
		registry.DefineName("protection scheme", SchemeOnePlusOne, "1+1"),
		registry.DefineName("protection scheme", SchemeOnePlusOneBidir, "1+1-bidirectional"),

		registry.DefineFlag("DISJOINTNESS", DisjointLinks, "links"),
		registry.DefineFlag("DISJOINTNESS", DisjointNodes, "nodes"),
		registry.DefineFlag("DISJOINTNESS", DisjointSRLGs, "srlgs"),
		registry.DefineFlag("DISJOINTNESS", DisjointShortest, "shortest"),
		registry.DefineFlag("DISJOINTNESS", DisjointStrict, "strict"),
		registry.DefineName(core.NamesOF, OFMinSharedLinks, "MSL"),
		registry.DefineName(core.NamesOF, OFMinSharedSRLGs, "MSS"),
		registry.DefineName(core.NamesOF, OFMinSharedNodes, "MSN"),
		registry.DefineFlag(core.FlagsNoPath, NoPathNotDisjoint, "no-disjoint-path"),
		registry.DefineFlag(core.FlagsNoPath, NoPathDisjointUnsupported, "disjointness-unsupported"),

		registry.DefineFlag("SRPOLICY-CAPABILITY", PolicyPriority, "priority"),
		registry.DefineFlag("SRPOLICY-CAPABILITY", PolicyNullLabel, "null-label"),
		registry.DefineFlag("SRPOLICY-CAPABILITY", PolicyInvalidation, "invalidation"),
		registry.DefineFlag("SRPOLICY-CAPABILITY", PolicyStateless, "stateless"),
		registry.DefineFlag("INVALIDATION", Drop, "drop"),
	}
}

// grammars adds the object where RFC 8697, section 6.3, has it.
func grammars() []registry.Entry {
	entries := []registry.Entry{registry.DefineCheck(core.MsgOpen, "associations", checkOpen)}
	for _, t := range []registry.MessageType{core.MsgPCReq, core.MsgPCRep, mpls.MsgPCRpt, mpls.MsgPCUpd, mpls.MsgPCInitiate} {
		entries = append(entries, registry.ExtendItem(t, registry.Allow(Class)...), registry.DefineCheck(t, "associations", checkItem))
	}
	return entries
}

func checkItem(item []registry.Object) *registry.Error {
	policies := 0
	for a := range registry.All[Association](item) {
		if err := a.check(); err != nil {
			return err
		}
		if a.Type == TypePolicy && a.Flags&Remove == 0 {
			policies++
		}
	}
	if policies > 1 { // RFC 9862, section 4
		return registry.Errorf(ErrCannotJoin, "one LSP is in %d SR Policies", policies)
	}
	return nil
}

func (a *Association) check() *registry.Error {
	if a.Type != TypeProtection && a.Type != TypeDisjoint && a.Type != TypePolicy {
		return nil
	}
	unreadable := field.Unreadable(a.TLVs, TLVGlobalSource, TLVProtection, TLVDisjointConfig, TLVCandidateID, TLVPreference)
	switch leaving := a.Flags&Remove != 0; {
	case unreadable != nil:
		return registry.Errorf(core.ErrMalformedObject, "%v", unreadable)
	case a.Type == TypePolicy && !leaving:
		_, err := a.Candidate()
		return err
	case a.ID == 0 || a.ID == AllGroups && !leaving:
		return registry.Errorf(core.ErrMalformedObject, "association ID %d is reserved", a.ID)
	case a.Type == TypeDisjoint && !leaving:
		return checkDisjoint(a)
	}
	return nil
}
