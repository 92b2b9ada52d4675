// Package draft2012 is the dialect of the 2012 Internet-Draft on stateful
// MPLS-TE, for peers that predate RFC 8231.
//
// Package mpls already reads all that the draft has and the RFC cannot mistake:
// short identifiers, backup paths, and an RRO among the attributes. [Module]
// adds what contradicts the RFC, and so belongs only in the registry of a peer
// that speaks the draft:
//
//   - An update needs no SRP, and a report neither a path nor identifiers.
//   - Each path of an update needs a BANDWIDTH and an LSPA. Errors 6/10 and 6/11
//     say that they are missing.
//   - TLV 24 in an LSPA is [TunnelID].
//
// [NewMessage] sends in the draft's form. The draft does not define the LSP
// object, whose flags are therefore those of the RFC.
package draft2012

import (
	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// ModuleName is the name of [Module]. A peer speaks the dialect if its registry
// has it.
const ModuleName = "draft2012"

// The errors of the draft's section 6.2 that IANA has given other meanings.
const (
	ErrBandwidthMissing registry.ErrorCode = 6<<8 | 10
	ErrLSPAMissing      registry.ErrorCode = 6<<8 | 11
)

// Module returns the dialect, to be added to a registry with
// [registry.Registry.With].
func Module() registry.Module {
	optionalSRP := registry.Rule{Class: mpls.ClassSRP, Role: registry.Starts, Echo: true}
	return registry.Module{
		Name:     ModuleName,
		Requires: []string{mpls.ModuleName},
		Entries: []registry.Entry{
			registry.DefineTLV[TunnelID]("TUNNEL-ID", TLVTunnelID, registry.InObject(core.ClassLSPA)),
			registry.Replace(registry.DefineTLV[mpls.LSPError]("LSP-UPDATE-ERROR-CODE", mpls.TLVLSPError)),
			registry.Replace(registry.DefineError(ErrBandwidthMissing, "BANDWIDTH")),
			registry.Replace(registry.DefineError(ErrLSPAMissing, "LSPA")),

			registry.Replace(registry.ExtendItem(mpls.MsgPCRpt, registry.Allow(core.ClassERO)...)),
			registry.Replace(registry.DefineCheck(mpls.MsgPCRpt, mpls.CheckIdentifiers, func([]registry.Object) *registry.Error { return nil })),

			registry.Replace(registry.ExtendItem(mpls.MsgPCUpd, optionalSRP)),
			registry.DefineWaiver(mpls.MsgPCUpd, "no setup", core.ClassERO, setsNothingUp),
			registry.DefineCheck(mpls.MsgPCUpd, "path descriptors", checkUpdate),
		},
	}
}

// setsNothingUp accepts an update that returns a delegation or ends an LSP.
func setsNothingUp(item []registry.Object) bool {
	lsp := registry.First[mpls.LSP](item)
	return lsp != nil && (!lsp.Flags.Has(mpls.LSPDelegate) || lsp.Flags.Has(mpls.LSPRemove))
}

// checkUpdate applies the draft's sections 4.2 and 6.2.
func checkUpdate(item []registry.Object) *registry.Error {
	if registry.Index(item, core.ClassRRO) >= 0 {
		return registry.Errorf(core.ErrUnsupportedClass, "an update has an RRO")
	}
	if setsNothingUp(item) {
		return nil
	}
	it := mpls.ParseItem(item)
	for i, p := range append([]mpls.Path{it.Path}, it.Backups...) {
		switch {
		case p.ERO == nil || len(p.ERO.Subobjects) == 0:
		case registry.Index(p.Attributes, core.ClassBandwidth) < 0:
			return registry.Errorf(ErrBandwidthMissing, "path %d of the update has no BANDWIDTH", i+1)
		case registry.Index(p.Attributes, core.ClassLSPA) < 0:
			return registry.Errorf(ErrLSPAMissing, "path %d of the update has no LSPA", i+1)
		}
	}
	return nil
}
