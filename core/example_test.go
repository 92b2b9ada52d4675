package core_test

import (
	"fmt"
	"net/netip"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

func Example() {
	reg := registry.MustNew(core.Module())
	b, _ := wire.Append(nil, registry.NewMessage(core.MsgPCReq,
		registry.Mandatory(&core.RP{RequestID: 1, Flags: core.RPBidirectional}),
		registry.Mandatory(&core.EndPoints{Source: netip.MustParseAddr("10.0.0.1"), Destination: netip.MustParseAddr("10.0.0.2")}),
		registry.Mandatory(&core.Bandwidth{Rate: core.RateFromBits(2e9)}),
		registry.Mandatory(&core.RP{RequestID: 2}),
	))

	m, _ := wire.Decode(reg, b)
	var parts registry.Parts
	if err := reg.Check(m, &parts); err != nil {
		fmt.Println(err)
		return
	}
	for _, request := range parts.Items {
		if request.Err != nil {
			fmt.Println(reg.Describe(core.ErrorMessage(request.Err)))
		} else if bandwidth := registry.First[core.Bandwidth](request.Objects); bandwidth != nil {
			fmt.Println("wanted:", bandwidth.Rate)
		}
	}
	// Output:
	// wanted: 2Gbps
	// PCErr
	//   RP request_id=2
	//   PCEP-ERROR code="6/3 mandatory object missing: END-POINTS"
}
