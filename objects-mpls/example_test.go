package mpls_test

import (
	"fmt"
	"net/netip"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// A PCE moves a delegated LSP, and the PCC reads the update.
func Example() {
	hop := core.StrictHop(netip.MustParseAddr("172.16.0.1"))
	message := mpls.NewMessage(mpls.MsgPCUpd, mpls.Item{
		SRP:  mpls.NewSRP(1, mpls.SetupRSVP),
		LSP:  &mpls.LSP{PLSPID: 7, Flags: mpls.LSPDelegate | mpls.LSPAdministrative},
		Path: mpls.Path{ERO: &core.ERO{Subobjects: []registry.Subobject{hop}}},
	})

	var parts registry.Parts
	if err := registry.MustNew(core.Module(), mpls.Module()).Check(message, &parts); err != nil {
		fmt.Println(err)
		return
	}
	for _, part := range parts.Items {
		if part.Err == nil {
			update := mpls.ParseItem(part.Objects)
			fmt.Println("operation", update.SRPID(), "moves LSP", update.LSP.PLSPID, "by", update.Setup())
		}
	}
	// Output: operation 1 moves LSP 7 by rsvp
}
