package core_test

import (
	"math"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/registry"
)

var (
	reg = registry.MustNew(core.Module())

	must, may = registry.Mandatory, registry.Optional
	addr      = netip.MustParseAddr
	prefix    = netip.MustParsePrefix
)

func tlvs(list ...registry.TLV) []registry.TLV             { return list }
func hops(list ...registry.Subobject) []registry.Subobject { return list }

// The bytes are worked out from the figures of the RFCs.
func TestObjects(t *testing.T) {
	hop := core.StrictHop(addr("10.0.0.1"))
	for name, c := range map[string]struct {
		object registry.Object
		bytes  string
	}{
		"OPEN": {may(&core.Open{Version: 1, Keepalive: 30, DeadTimer: 120, SID: 7}), "0110 0008 201e7807"},
		"RP": {must(&core.RP{Flags: 5 | core.RPReoptimize | core.RPLoose | core.RPSupplyOF, RequestID: 0x01020304}),
			"0212 000c 000000ad 01020304"},
		"RP bidirectional": {must(&core.RP{Flags: core.RPBidirectional, RequestID: 1}), "0212 000c 00000010 00000001"},
		"NO-PATH": {may(&core.NoPath{Issue: core.IssueChainBroken, Unsatisfied: true, TLVs: tlvs(&core.NoPathVector{Flags: core.NoPathUnknownSource})}),
			"0310 0010 01800000 0001 0004 00000004"},
		"END-POINTS IPv4": {must(&core.EndPoints{Source: addr("192.0.2.1"), Destination: addr("192.0.2.2")}), "0412 000c c0000201 c0000202"},
		"END-POINTS IPv6": {must(&core.EndPoints{Source: addr("2001:db8::1"), Destination: addr("::ffff:1.2.3.4")}),
			"0422 0024 20010db8000000000000000000000001 00000000000000000000ffff01020304"},
		"BANDWIDTH":          {may(&core.Bandwidth{Rate: core.RateFromBits(1e9)}), "0510 0008 4cee6b28"},
		"BANDWIDTH existing": {may(&core.ExistingBandwidth{Rate: core.RateFromBits(10e6)}), "0520 0008 49989680"},
		"METRIC bound":       {must(&core.Metric{Type: core.MetricDelay, Bound: true, Value: 100}), "0612 000c 0000010c 42c80000"},
		"METRIC ignored":     {registry.Object{Body: &core.Metric{Type: core.MetricTE, Computed: true}, I: true}, "0611 000c 00000202 00000000"},
		"ERO":                {may(&core.ERO{Subobjects: hops(hop, &core.ASHop{Number: 1})}), "0710 0010 01080a0000012000 20040001"},
		"ERO empty":          {may(&core.ERO{}), "0710 0004"},
		"RRO":                {may(&core.RRO{Subobjects: hops(hop)}), "0810 000c 01080a0000012000"},
		"LSPA": {may(&core.LSPA{ExcludeAny: 1, IncludeAny: 2, IncludeAll: 4, SetupPriority: 7, HoldingPriority: 3, Flags: core.LSPALocalProtection}),
			"0910 0014 00000001 00000002 00000004 07030100"},
		"IRO":  {may(&core.IRO{Subobjects: hops(core.LooseHop(addr("10.0.0.1")))}), "0a10 000c 81080a0000012000"},
		"SVEC": {must(&core.SVEC{Flags: core.SVECLinkDiverse | core.SVECSRLGDiverse, RequestIDs: []uint32{1, 2}}), "0b12 0010 00000005 00000001 00000002"},
		"NOTIFICATION": {may(&core.Notification{Code: core.NotifyOverloaded, TLVs: tlvs(&core.OverloadedDuration{Seconds: 60})}),
			"0c10 0010 00000201 0002 0004 0000003c"},
		"PCEP-ERROR": {may(&core.PCEPError{Code: core.ErrSyncRequestMissing, TLVs: tlvs(&core.RequestMissing{RequestID: 9})}),
			"0d10 0010 00000700 0003 0004 00000009"},
		"LOAD-BALANCING": {may(&core.LoadBalancing{MaxLSP: 4, MinBandwidth: 1}), "0e10 000c 00000004 3f800000"},
		"CLOSE":          {may(&core.Close{Reason: core.CloseMalformed}), "0f10 0008 00000003"},
		"XRO":            {must(&core.XRO{Fail: true, Subobjects: hops(&core.ExcludeAS{Number: 9})}), "1112 000c 00000001 20040009"},
		"OF":             {must(&core.OF{Code: core.OFMaxResidualBandwidth}), "1512 0008 00030000"},
		"VENDOR-INFORMATION": {may(&core.VendorInfo{Enterprise: 32473, Payload: &registry.RawPayload{Data: []byte{1, 2, 3, 4}}}),
			"2210 000c 00007ed9 01020304"},
	} {
		t.Run(name, func(t *testing.T) { codectest.Object(t, reg, c.object, c.bytes) })
	}
}

func TestTLVs(t *testing.T) {
	codectest.TLV(t, reg, core.ClassOpen, &core.OFList{Codes: []core.OFCode{1, 2, 6}}, "0004 0006 0001 0002 0006 0000")
	codectest.TLV(t, reg, core.ClassNoPath, &core.NoPathVector{Flags: core.NoPathUnavailable | core.NoPathUnknownDestination}, "0001 0004 00000003")
	codectest.TLV(t, reg, core.ClassRP, &core.VendorInfo{Enterprise: 9, Payload: &registry.RawPayload{Data: []byte{1}}}, "0007 0005 00000009 01000000")
}

func TestSubobjects(t *testing.T) {
	const v6 = "20010db8000000000000000000000000"
	router := addr("10.0.0.1")
	for name, c := range map[string]struct {
		route registry.RouteKind
		value registry.Subobject
		bytes string
	}{
		"ERO IPv4":       {registry.Explicit, &core.IPHop{Prefix: prefix("10.1.2.3/24"), Loose: true}, "8108 0a010203 1800"},
		"ERO IPv6":       {registry.Explicit, &core.IPHop{Prefix: prefix("2001:db8::/128")}, "0214" + v6 + "8000"},
		"ERO unnumbered": {registry.Explicit, &core.UnnumberedHop{RouterID: router, InterfaceID: 5}, "040c 0000 0a000001 00000005"},
		"ERO AS":         {registry.Explicit, &core.ASHop{Number: 64500, Loose: true}, "a004 fbf4"},
		"ERO label":      {registry.Explicit, &core.LabelHop{Upstream: true, CType: 2, Label: []byte{0, 0, 0, 16}}, "0308 8002 00000010"},
		"RRO IPv4":       {registry.Recorded, &core.IPHop{Prefix: prefix("10.1.2.3/32"), Flags: core.ProtectionInUse}, "0108 0a010203 2002"},
		"RRO unnumbered": {registry.Recorded, &core.UnnumberedHop{RouterID: router, InterfaceID: 5, Flags: core.ProtectionAvailable}, "040c 0100 0a000001 00000005"},
		"RRO label":      {registry.Recorded, &core.LabelHop{Global: true, CType: 1, Label: []byte{0, 0, 0, 3}}, "0308 0101 00000003"},
		"IRO EXRS":       {registry.Included, &core.EXRS{Subobjects: hops(&core.ExcludeAS{Number: 1, Desired: true})}, "2108 0000 a0040001"},
		"XRO IPv4":       {registry.Excluded, &core.ExcludePrefix{Prefix: prefix("10.0.0.1/32"), Attribute: core.AttributeNode, Desired: true}, "8108 0a000001 2001"},
		"XRO IPv6":       {registry.Excluded, &core.ExcludePrefix{Prefix: prefix("2001:db8::/32"), Attribute: core.AttributeSRLG}, "0214" + v6 + "2002"},
		"XRO unnumbered": {registry.Excluded, &core.ExcludeUnnumbered{RouterID: router, InterfaceID: 5, Attribute: core.AttributeNode}, "040c 0001 0a000001 00000005"},
		"XRO SRLG":       {registry.Excluded, &core.ExcludeSRLG{ID: 0x01020304}, "2208 01020304 0002"},
	} {
		t.Run(name, func(t *testing.T) { codectest.Subobject(t, reg, c.route, c.value, c.bytes) })
	}
}

func TestValuesThatCannotBeSentAreRefused(t *testing.T) {
	for want, body := range map[string]registry.Body{
		"::1 is not an IPv4 address":     &core.EndPoints{Source: addr("10.0.0.1"), Destination: addr("::1")},
		"1.2.3.4 is not an IPv6 address": &core.EndPoints{Source: addr("::1"), Destination: addr("1.2.3.4")},
		"no valid prefix":                &core.ERO{Subobjects: hops(&core.IPHop{})},
		"has no label":                   &core.ERO{Subobjects: hops(&core.LabelHop{})},
		"not a multiple of 4":            &core.ERO{Subobjects: hops(&core.LabelHop{Label: []byte{1}})},
		"a subobject is nil":             &core.ERO{Subobjects: hops(nil)},
		"a TLV is nil":                   &core.RP{TLVs: tlvs(nil)},
		"16-bit length":                  &core.SVEC{RequestIDs: make([]uint32, 20000)},
		"no body":                        nil,
	} {
		b, err := registry.AppendObjects([]byte{1}, may(body))
		require.ErrorContains(t, err, want)
		assert.Equal(t, []byte{1}, b)
	}
}

func TestByteRate(t *testing.T) {
	for bits, want := range map[float64]string{0: "0bps", 800: "800bps", 1e6: "1Mbps", 2.5e9: "2.5Gbps", 1e11: "100Gbps", 1e12: "1Tbps", 155.52e6: "155.52Mbps"} {
		assert.Equal(t, want, core.RateFromBits(bits).String())
		assert.InDelta(t, bits, core.RateFromBits(bits).Bits(), bits/1e7)
		assert.True(t, core.RateFromBits(bits).Valid())
	}
	for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
		assert.False(t, core.ByteRate(bad).Valid())
	}
}
