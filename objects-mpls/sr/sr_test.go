package sr_test

import (
	"errors"
	"fmt"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

var (
	reg    = registry.MustNew(core.Module(), mpls.Module(), sr.Module())
	a, b   = netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")
	a6, b6 = netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("2001:db8::2")
)

const (
	six1 = " 20010db8000000000000000000000001 "
	six2 = " 20010db8000000000000000000000002 "
)

// The bytes are worked out from figures 2 to 7 of RFC 8664.
func TestSegmentsWithEveryNAI(t *testing.T) {
	for bytes, nai := range map[string]sr.NAI{
		"0a000001":                            sr.NodeNAI(a),
		six1:                                  sr.NodeNAI(a6),
		"0a000001 0a000002":                   sr.AdjacencyNAI(a, b),
		six1 + six2:                           sr.AdjacencyNAI(a6, b6),
		"0a000001 00000007 0a000002 00000008": sr.InterfaceNAI(a, 7, b, 8),
		six1 + "00000007" + six2 + "00000008": sr.InterfaceNAI(a6, 7, b6, 8),
	} {
		withSID := map[sr.NAIType]int{1: 12, 2: 24, 3: 16, 4: 40, 5: 24, 6: 48}[nai.Type()]
		for _, route := range []registry.RouteKind{registry.Explicit, registry.Recorded} {
			codectest.Subobject(t, reg, route, sr.Label(16001, nai), fmt.Sprintf("24%02x %d001 03e81000 %s", withSID, nai.Type(), bytes))
			codectest.Subobject(t, reg, route, &sr.Segment{Flags: sr.FlagNoSID, NAI: nai}, fmt.Sprintf("24%02x %d004 %s", withSID-4, nai.Type(), bytes))
		}
	}
}

func TestNAIFields(t *testing.T) {
	for want, nai := range map[string]sr.NAI{
		"0 ":                             sr.AdjacencyNAI(a, b6),
		"1 10.0.0.1":                     sr.NodeNAI(a),
		"2 2001:db8::1":                  sr.NodeNAI(a6),
		"3 10.0.0.1->10.0.0.2":           sr.AdjacencyNAI(a, b),
		"4 2001:db8::1->2001:db8::2":     sr.AdjacencyNAI(a6, b6),
		"5 10.0.0.1#7->10.0.0.2#8":       sr.InterfaceNAI(a, 7, b, 8),
		"6 2001:db8::1#7->2001:db8::2#8": sr.InterfaceNAI(a6, 7, b6, 8),
	} {
		assert.Equal(t, want, fmt.Sprint(nai.Type(), nai))
	}
}

func TestSegmentsWithNoNAI(t *testing.T) {
	for bytes, s := range map[string]*sr.Segment{
		"2408 0009 03e81000": sr.Label(16001, sr.NAI{}),
		"a408 0008 00000005": {Loose: true, Flags: sr.FlagNoNAI, SID: 5},
		"2408 000b 03e811ff": {Flags: sr.FlagNoNAI | sr.FlagLabel | sr.FlagTail, SID: 16001, Tail: 0x1ff},
	} {
		codectest.Subobject(t, reg, registry.Explicit, s, bytes)
	}
}

func TestCapabilityInBothForms(t *testing.T) {
	c := &sr.Capability{Flags: sr.CapResolvesNAI, MSD: 10}
	codectest.TLV(t, reg, core.ClassOpen, c.Advertise(mpls.SetupRSVP), "0022 0010 00000002 00010000 001a 0004 0000020a")
	codectest.TLV(t, reg, core.ClassOpen, &sr.Capability{Flags: sr.CapUnlimited}, "001a 0004 00000100")

	listing := func(setup mpls.SetupType, sub ...registry.TLV) registry.TLV {
		return &mpls.SetupCapability{Types: []mpls.SetupType{setup}, TLVs: sub}
	}
	other := &sr.Capability{MSD: 1}
	assert.Same(t, c, sr.CapabilityOf([]registry.TLV{c}))
	assert.Same(t, c, sr.CapabilityOf([]registry.TLV{other, listing(mpls.SetupSR, c, other)}))
	assert.Same(t, c, sr.CapabilityOf([]registry.TLV{listing(mpls.SetupSR), c}))
	assert.Nil(t, sr.CapabilityOf([]registry.TLV{c, listing(mpls.SetupRSVP, c)}))
	assert.Equal(t, "10/12", verdict(core.MsgOpen, &core.Open{Version: core.Version, TLVs: []registry.TLV{listing(mpls.SetupSR)}}))
}

func verdict(t registry.MessageType, bodies ...registry.Body) string {
	m := registry.NewMessage(t)
	for _, body := range bodies {
		m.Objects = append(m.Objects, registry.Optional(body))
	}
	if err, ok := errors.AsType[*registry.Error](reg.Validate(m)); ok {
		return err.Code.String()
	}
	return ""
}

func TestRouteErrors(t *testing.T) {
	const label, hop = "2408 0009 03e81000", "0108 0a000001 2000"
	for hops, want := range map[string][2]string{ // in an ERO, and in an RRO
		label + label:                 {},
		hop:                           {},
		label + hop:                   {"10/5", "10/10"},
		"2404 000c":                   {"10/6", "10/7"},
		"2408 100c 00000000":          {"10/6", "10/7"},
		"240c 7001 03e81000 00000000": {"10/13", "10/13"},
		"2408 1001 03e81000":          {"10/11", "10/11"}, // too short for its NAI
		"2408 1009 03e81000":          {"10/11", "10/11"}, // F with a NAI type
		"2408 0001 03e81000":          {"10/11", "10/11"}, // neither
		"2408 1005 0a000001":          {"10/11", "10/11"}, // M with no SID
		"2408 000a 00000001":          {"10/11", "10/11"}, // C without M
		"2408 0009 00003000":          {"10/2", "10/2"},
		label + "2408 0008 00000001":  {"10/20", "10/20"},
		label + "2408 1004 0a000001":  {"10/20", "10/20"},

		"a410 3000 00000001 0a000001 0a000002": {"10/11", "10/11"}, // a loose adjacency
	} {
		route := func(class byte) registry.Body {
			content := codectest.Hex(t, hops)
			objects, err := reg.DecodeObjects(append([]byte{class, 0x10, 0, byte(4 + len(content))}, content...))
			require.NoError(t, err)
			return objects[0].Body
		}
		srp, lsp := mpls.NewSRP(1, mpls.SetupSR), &mpls.LSP{PLSPID: 1}
		assert.Equal(t, want[0], verdict(mpls.MsgPCUpd, srp, lsp, route(7)), hops)
		assert.Equal(t, want[1], verdict(mpls.MsgPCRpt, srp, lsp, route(7), route(8)), hops)
		assert.Empty(t, verdict(mpls.MsgPCRpt, srp, lsp, route(7)), hops)
	}
}

func TestPCCChecksDepthAndSIDs(t *testing.T) {
	path := []registry.Subobject{&sr.Segment{Flags: sr.FlagNoSID, NAI: sr.NodeNAI(a)}, &sr.Segment{Flags: sr.FlagNoSID, NAI: sr.NodeNAI(b)}}
	assert.Nil(t, (&sr.Capability{Flags: sr.CapResolvesNAI | sr.CapUnlimited, MSD: 1}).CheckERO(path))
	assert.Equal(t, "10/3", (&sr.Capability{Flags: sr.CapResolvesNAI, MSD: 1}).CheckERO(path).Code.String())
	assert.Equal(t, "4/4", (&sr.Capability{MSD: 2}).CheckERO(path).Code.String())
}

func TestPrivateForms(t *testing.T) {
	codectest.TLV(t, reg, mpls.ClassLSP, &sr.EarlyBinding{Label: 1111}, "ffe1 0006 0000 00457000 0000")
	codectest.TLV(t, reg, mpls.ClassLSP, &sr.EarlyBinding{Cisco: true, Label: 28}, "001f 0006 0000 0001c000 0000")
	policy := registry.Optional(sr.NewCiscoPolicy(42, 200))
	codectest.Object(t, reg, policy, "2210 0018 00000009 0001 0004 0000002a 0003 0004 000000c8")
	color, preference := sr.CiscoPolicyOf([]registry.Object{policy})
	assert.Equal(t, [2]uint32{42, 200}, [2]uint32{color, preference})

	label, _ := sr.BindingLabel(&mpls.LSP{TLVs: []registry.TLV{&mpls.Binding{Flags: mpls.BindingRemove, Label: 20}, &mpls.Binding{Label: 21}}})
	assert.Equal(t, uint32(21), label)
}

func ExampleLabel() {
	hop := sr.Label(16002, sr.NodeNAI(netip.MustParseAddr("10.0.0.2")))
	b, _ := registry.AppendObjects(nil, registry.Optional(&core.ERO{Subobjects: []registry.Subobject{hop}}))
	fmt.Printf("%x\n", b)
	// Output: 07100010240c100103e820000a000002
}
