package core

import (
	"slices"

	"github.com/pcekit/pcekit/registry"
)

// CheckReoptimization names the check of a PCReq that gives [ErrRROMissing],
// for a module that knows an LSP's path by other means to [registry.Replace].
const CheckReoptimization = "reoptimization"

// grammars returns the messages of RFC 5440, section 6, with what RFC 5521,
// 5541 and 7470 add to them.
func grammars() []registry.Entry {
	request := registry.Rule{Class: ClassRP, Role: registry.Starts, Missing: ErrRPMissing, P: registry.PSet, Echo: true}
	requestList := registry.Rule{Class: ClassRP, Role: registry.Lists, P: registry.PClear, Echo: true}
	svecList := registry.Allow(ClassSVEC, ClassOF, ClassXRO, ClassMetric, ClassVendorInfo)
	attributes := registry.Allow(ClassLSPA, ClassBandwidth, ClassMetric, ClassOF, ClassIRO, ClassXRO, ClassVendorInfo)

	return []registry.Entry{
		registry.DefineMessage("Open", MsgOpen, registry.Grammar{
			Item:  []registry.Rule{{Class: ClassOpen, Missing: ErrInvalidOpen}},
			Scope: registry.ScopeSession,
		}),
		registry.DefineCheck(MsgOpen, "open", checkOpen),

		registry.DefineMessage("Keepalive", MsgKeepalive, registry.Grammar{}),
		registry.DefineMessage("StartTLS", MsgStartTLS, registry.Grammar{}),

		registry.DefineMessage("PCReq", MsgPCReq, registry.Grammar{
			Preamble: svecList,
			Item: slices.Concat(
				[]registry.Rule{request, {Class: ClassEndPoints, Missing: ErrEndPointsMissing, P: registry.PSet}},
				attributes, registry.Allow(ClassRRO, ClassLoadBalancing)),
		}),
		registry.DefineCheck(MsgPCReq, "request ID", checkRequestID),
		registry.DefineCheck(MsgPCReq, CheckReoptimization, RequireRRO),
		registry.DefineCheck(MsgPCReq, "EXRS", checkEXRS),
		registry.DefineCheck(MsgPCReq, "enterprise", checkEnterprise),
		registry.DefinePreambleCheck(MsgPCReq, "enterprise", checkEnterprise),

		// A reply may echo any constraint that failed or was ignored.
		registry.DefineMessage("PCRep", MsgPCRep, registry.Grammar{
			Preamble: svecList,
			Item: slices.Concat(
				[]registry.Rule{request},
				attributes, registry.Allow(ClassNoPath, ClassERO, ClassEndPoints, ClassLoadBalancing)),
		}),
		registry.DefineCheck(MsgPCRep, "request ID", checkRequestID),

		registry.DefineMessage("PCNtf", MsgPCNtf, registry.Grammar{
			Item: []registry.Rule{requestList, {Class: ClassNotification, Missing: errObjectMissing}},
		}),
		registry.DefineCheck(MsgPCNtf, "request ID", checkRequestID),

		// A PCErr may quote the object that it refuses, P flag and all.
		registry.DefineMessage("PCErr", MsgPCErr, registry.Grammar{
			Item:    []registry.Rule{requestList, {Class: ClassError, Missing: errObjectMissing}, {Class: ClassOpen}},
			IgnoreP: true,
		}),

		registry.DefineMessage("Close", MsgClose, registry.Grammar{
			Item:    []registry.Rule{{Class: ClassClose, Missing: errObjectMissing}},
			IgnoreP: true,
			Scope:   registry.ScopeMessage,
		}),
	}
}

// checkOpen applies RFC 5440, section 6.2, and RFC 5541, section 2.2.
func checkOpen(item []registry.Object) *registry.Error {
	opens, lists := 0, 0
	for open := range registry.All[Open](item) {
		if open.Version != Version {
			return registry.Errorf(ErrVersion, "the OPEN object has version %d", open.Version)
		}
		opens++
		for range registry.AllTLVs[OFList](open.TLVs) {
			lists++
		}
	}
	switch {
	case opens != 1:
		return registry.Errorf(ErrInvalidOpen, "Open has %d OPEN objects", opens)
	case lists > 1:
		return registry.Errorf(ErrInvalidOpen, "the OPEN object has %d OF-LIST TLVs", lists)
	}
	return nil
}

// checkRequestID applies the end of RFC 5440, section 7.4.2.
func checkRequestID(item []registry.Object) *registry.Error {
	for rp := range registry.All[RP](item) {
		if rp.RequestID == 0 {
			return registry.Errorf(ErrUnknownRequest, "request ID 0 is invalid")
		}
	}
	return nil
}

// RequireRRO is the check named [CheckReoptimization], for its replacement to fall
// back on. It wants the path whose bandwidth must not be counted twice (RFC 5440,
// section 7.4.2, and RFC 5521, section 2.1.1).
func RequireRRO(item []registry.Object) *registry.Error {
	var why string
	if xro := registry.First[XRO](item); xro != nil && xro.Fail && len(xro.Subobjects) > 0 {
		why = "the XRO says that the LSP has failed"
	} else if rp := registry.First[RP](item); rp != nil && rp.Flags&RPReoptimize != 0 && holdsBandwidth(item) {
		why = "the LSP to reoptimise holds bandwidth"
	}
	if why != "" && registry.Index(item, ClassRRO) < 0 {
		return registry.Errorf(ErrRROMissing, "%s, but there is no RRO with its path", why)
	}
	return nil
}

func holdsBandwidth(item []registry.Object) bool {
	if existing := registry.First[ExistingBandwidth](item); existing != nil {
		return existing.Rate != 0
	}
	requested := registry.First[Bandwidth](item)
	return requested != nil && requested.Rate != 0
}

// checkEXRS refuses a mandatory exclusion that cannot be read (RFC 5521,
// section 2.2.2).
func checkEXRS(item []registry.Object) *registry.Error {
	iro := registry.First[IRO](item)
	if iro == nil {
		return nil
	}
	for _, hop := range iro.Subobjects {
		exrs, ok := hop.(*EXRS)
		if !ok {
			continue
		}
		for _, s := range exrs.Subobjects {
			if raw, ok := s.(*registry.RawSubobject); ok && !raw.Loose {
				return registry.Errorf(ErrUnknownEXRS|registry.ErrorCode(raw.Type), "the IRO excludes by subobject %d, which is not understood", raw.Type)
			}
		}
	}
	return nil
}

// checkEnterprise refuses mandatory vendor information that cannot be read, and
// quotes it (RFC 7470, section 2).
func checkEnterprise(item []registry.Object) *registry.Error {
	for info, o := range registry.All[VendorInfo](item) {
		raw, ok := info.Payload.(*registry.RawPayload)
		if !ok || !o.P {
			continue
		}
		err := registry.Errorf(ErrUnsupportedType, "enterprise number %d is not supported", info.Enterprise)
		if raw.Err != nil {
			err = registry.Errorf(ErrMalformedObject, "%v", raw.Err)
		}
		err.After = []registry.Object{o}
		return err
	}
	return nil
}
