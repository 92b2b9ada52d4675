package mpls

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/objects-mpls/internal/field"
	"github.com/pcekit/pcekit/registry"
)

// The stateful messages.
const (
	MsgPCRpt      registry.MessageType = 10
	MsgPCUpd      registry.MessageType = 11
	MsgPCInitiate registry.MessageType = 12
)

// CheckIdentifiers names the check of a PCRpt that gives
// [ErrIdentifiersMissing], for a dialect to [registry.Replace].
const CheckIdentifiers = "LSP identifiers"

// grammars returns the messages of RFC 8231, section 6, and RFC 8281, section
// 5.1, with the vendor information of RFC 9752. They admit the backup paths of
// the 2012 draft too, as a second ERO can mean nothing else.
func grammars() []registry.Entry {
	optionalSRP := registry.Rule{Class: ClassSRP, Role: registry.Starts, Echo: true}
	srp := registry.Rule{Class: ClassSRP, Role: registry.Starts, Echo: true, Missing: ErrSRPMissing}
	lsp := registry.Rule{Class: ClassLSP, Role: registry.Starts, Missing: ErrLSPMissing}
	ero := registry.Rule{Class: core.ClassERO, Missing: ErrEROMissing}
	attributes := registry.Allow(core.ClassLSPA, core.ClassBandwidth, core.ClassMetric,
		core.ClassIRO, core.ClassXRO, core.ClassOF, core.ClassVendorInfo)

	return []registry.Entry{
		// A report states a fact, and is not refused for an object that is new to us.
		registry.DefineMessage("PCRpt", MsgPCRpt, registry.Grammar{
			Item:    slices.Concat([]registry.Rule{optionalSRP, lsp, ero}, attributes, registry.Allow(core.ClassRRO)),
			IgnoreP: true,
		}),
		registry.DefineWaiver(MsgPCRpt, "end of synchronisation", core.ClassERO, endsSync),
		registry.DefineCheck(MsgPCRpt, "report", checkReport),
		registry.DefineCheck(MsgPCRpt, CheckIdentifiers, checkIdentifiers),

		registry.DefineMessage("PCUpd", MsgPCUpd, registry.Grammar{
			Item: slices.Concat([]registry.Rule{srp, lsp, ero}, attributes),
		}),
		registry.DefineCheck(MsgPCUpd, "update", checkOperation),

		registry.DefineMessage("PCInitiate", MsgPCInitiate, registry.Grammar{
			Item: slices.Concat([]registry.Rule{srp, lsp, ero}, attributes, registry.Allow(core.ClassEndPoints)),
		}),
		registry.DefineWaiver(MsgPCInitiate, "deletion or adoption", core.ClassERO, needsNoPath),
		registry.DefineCheck(MsgPCInitiate, "initiation", checkInitiation),

		registry.ExtendItem(core.MsgPCReq, registry.Allow(ClassLSP)...),
		registry.ExtendItem(core.MsgPCRep, registry.Allow(ClassLSP)...),
		registry.DefineCheck(core.MsgPCReq, "stateful TLVs", checkRequest),
		registry.DefineCheck(core.MsgPCRep, "stateful TLVs", checkRequest),
		registry.ExtendItem(core.MsgPCErr, registry.Rule{Class: ClassSRP, Role: registry.Lists}, registry.Rule{Class: ClassLSP}),
		registry.DefineCheck(core.MsgOpen, "stateful TLVs", checkOpen),
	}
}

// readable refuses a TLV of this module that could not be decoded: going on
// without it would change what the object means.
func readable(tlvs []registry.TLV) *registry.Error {
	err := field.Unreadable(tlvs, TLVCapability, TLVSymbolicName, TLVIdentifiersIPv4, TLVIdentifiersIPv6,
		TLVLSPError, TLVDBVersion, TLVSpeakerID, TLVPathSetupType, TLVSetupCapability, TLVBinding, TLVExtendedFlags)
	if err != nil {
		return registry.Errorf(core.ErrMalformedObject, "%v", err)
	}
	return nil
}

// checkOpen applies RFC 8408, section 3, under which only the first list of
// setup types counts.
func checkOpen(item []registry.Object) *registry.Error {
	open := registry.First[core.Open](item)
	if open == nil {
		return nil
	}
	listed := false
	return readable(slices.DeleteFunc(slices.Clone(open.TLVs), func(t registry.TLV) bool {
		repeated := listed && t.TLVType() == TLVSetupCapability
		listed = listed || t.TLVType() == TLVSetupCapability
		return repeated
	}))
}

// checkRequest is for a PCReq or PCRep, where a binding has no place (RFC 9604,
// section 5).
func checkRequest(item []registry.Object) *registry.Error {
	if rp := registry.First[core.RP](item); rp != nil {
		if err := readable(rp.TLVs); err != nil {
			return err
		}
	}
	lsp := registry.First[LSP](item)
	if lsp == nil {
		return nil
	}
	if registry.FirstTLV[Binding](lsp.TLVs) != nil {
		return registry.Errorf(core.ErrMalformedObject, "a request or reply has a binding").Ending(registry.ScopeSession)
	}
	return readable(lsp.TLVs)
}

// identity returns the item's SRP, which may be nil, and its LSP, with the TLVs
// of both checked.
func identity(item []registry.Object, badLabel registry.ErrorCode) (*SRP, *LSP, *registry.Error) {
	srp, lsp := registry.First[SRP](item), registry.First[LSP](item)
	if lsp == nil {
		return nil, nil, registry.Errorf(core.ErrUnsupportedType, "the LSP object is not of type 1")
	}
	err := readable(lsp.TLVs)
	if err == nil && srp != nil {
		err = readable(srp.TLVs)
	}
	if err == nil {
		err = checkBindings(lsp, badLabel)
	}
	return srp, lsp, err
}

// endsSync lets the marker do without its empty ERO, as early routers send it.
func endsSync(item []registry.Object) bool {
	lsp := registry.First[LSP](item)
	return lsp != nil && lsp.EndsSync()
}

func checkReport(item []registry.Object) *registry.Error {
	_, lsp, err := identity(item, ErrBadLabel)
	if err != nil {
		return err
	}
	if !lsp.Flags.Has(LSPCreate) && registry.FirstTLV[SpeakerID](lsp.TLVs) != nil { // RFC 8281, section 5.3.2
		return registry.Errorf(ErrSpeakerNotInitiated, "LSP %d names a creator, but its C flag is clear", lsp.PLSPID)
	}
	return nil
}

// checkIdentifiers applies RFC 8231, section 7.3.1.
func checkIdentifiers(item []registry.Object) *registry.Error {
	it := Item{SRP: registry.First[SRP](item), LSP: registry.First[LSP](item)}
	if it.LSP.Identifiers() != nil || it.LSP.PLSPID == 0 || it.LSP.Flags.Has(lspTree) || it.Setup() != SetupRSVP {
		return nil
	}
	return registry.Errorf(ErrIdentifiersMissing, "RSVP-TE LSP %d has no identifiers", it.LSP.PLSPID).Ending(registry.ScopeSession)
}

func checkOperation(item []registry.Object) *registry.Error {
	_, _, err := identity(item, ErrBindingInvalid)
	return err
}

// needsNoPath accepts a deletion, and the adoption of an orphan by its PLSP-ID
// (RFC 8281, sections 5.4 and 6).
func needsNoPath(item []registry.Object) bool {
	srp, lsp := registry.First[SRP](item), registry.First[LSP](item)
	return srp != nil && srp.Flags&SRPRemove != 0 || lsp != nil && lsp.PLSPID != 0
}

// checkInitiation applies RFC 8281, section 5.3.
func checkInitiation(item []registry.Object) *registry.Error {
	srp, lsp, err := identity(item, ErrBindingInvalid)
	switch {
	case err != nil || srp != nil && srp.Flags&SRPRemove != 0:
		return err
	case lsp.PLSPID != 0 && registry.Index(item, core.ClassERO) >= 0:
		return registry.Errorf(ErrNonZeroPLSPID, "the LSP to create has PLSP-ID %d", lsp.PLSPID)
	case lsp.PLSPID == 0 && lsp.Name() == "":
		return registry.Errorf(ErrNameMissing, "the LSP to create has no name")
	}
	return nil
}
