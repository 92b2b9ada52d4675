package draft2012

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// weakest is the priority of a path that states none.
const weakest = 7

// NewMessage is [mpls.NewMessage] for a peer that speaks the draft. It leaves
// out the SRP, shortens the identifiers, and puts each path's objects in the
// draft's order. A path of an update that lacks an LSPA or a BANDWIDTH gets one
// that asks for nothing. The items are not changed.
//
// The draft has no PCInitiate, which is sent as the RFC has it.
func NewMessage(t registry.MessageType, items ...mpls.Item) registry.Message {
	if t != mpls.MsgPCRpt && t != mpls.MsgPCUpd {
		return mpls.NewMessage(t, items...)
	}
	var objects []registry.Object
	for _, it := range items {
		objects = append(append(objects, registry.Optional(shorten(it.LSP))), it.Head...)
		for _, p := range append([]mpls.Path{it.Path}, it.Backups...) {
			objects = appendPath(objects, p, t == mpls.MsgPCUpd)
		}
	}
	return registry.NewMessage(t, objects...)
}

func shorten(lsp *mpls.LSP) *mpls.LSP {
	short := *lsp
	short.TLVs = slices.Clone(lsp.TLVs)
	for i, tlv := range short.TLVs {
		if ids, ok := tlv.(*mpls.Identifiers); ok {
			short.TLVs[i] = &mpls.Identifiers{
				Sender: ids.Sender, LSPID: ids.LSPID, TunnelID: ids.TunnelID, ExtendedTunnelID: ids.ExtendedTunnelID, Short: true,
			}
		}
	}
	return &short
}

// appendPath appends ERO, LSPA, BANDWIDTH, RRO and then the other attributes.
func appendPath(objects []registry.Object, p mpls.Path, update bool) []registry.Object {
	if p.ERO == nil {
		return objects
	}
	objects = append(objects, registry.Optional(p.ERO))
	complete := update && len(p.ERO.Subobjects) > 0
	if lspa, o := registry.Find[core.LSPA](p.Attributes); lspa != nil {
		objects = append(objects, o)
	} else if complete {
		objects = append(objects, registry.Optional(&core.LSPA{SetupPriority: weakest, HoldingPriority: weakest}))
	}
	if rate, ok := p.Bandwidth(); ok || complete {
		objects = append(objects, registry.Optional(&core.Bandwidth{Rate: rate}))
	}
	if p.RRO != nil && !update {
		objects = append(objects, registry.Optional(p.RRO))
	}
	for _, o := range slices.Concat(p.Actual, p.Attributes) {
		switch o.Body.(type) {
		case *core.LSPA, *core.Bandwidth, *core.ExistingBandwidth:
		default:
			objects = append(objects, o)
		}
	}
	return objects
}
