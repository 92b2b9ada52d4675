package wire_test

import (
	"net/netip"
	"testing"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

func typicalReply() registry.Message {
	ero := &core.ERO{}
	for i := range byte(8) {
		ero.Subobjects = append(ero.Subobjects, core.StrictHop(netip.AddrFrom4([4]byte{10, 0, i, 1})))
	}
	return registry.NewMessage(core.MsgPCRep, registry.Mandatory(&core.RP{RequestID: 1}),
		registry.Optional(ero), registry.Optional(&core.Metric{Type: core.MetricTE, Value: 80}))
}

func eachMessage(b *testing.B, run func(*testing.B, registry.Message)) {
	for _, m := range []registry.Message{typicalRequest(1), typicalReply()} {
		b.Run(reg.MessageName(m.Type), func(b *testing.B) {
			b.ReportAllocs()
			run(b, m)
		})
	}
}

func BenchmarkDecode(b *testing.B) {
	eachMessage(b, func(b *testing.B, m registry.Message) {
		data := encode(b, m)
		for b.Loop() {
			if _, err := wire.Decode(reg, data); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkEncode(b *testing.B) {
	eachMessage(b, func(b *testing.B, m registry.Message) {
		buf := make([]byte, 0, 256)
		for b.Loop() {
			if _, err := wire.Append(buf, m); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkCheck(b *testing.B) {
	eachMessage(b, func(b *testing.B, m registry.Message) {
		var parts registry.Parts
		for b.Loop() {
			if err := reg.Check(m, &parts); err != nil || parts.Items[0].Err != nil {
				b.Fatal(err, parts.Items)
			}
		}
	})
}
