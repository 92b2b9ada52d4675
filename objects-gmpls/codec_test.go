package gmpls_test

import (
	"math"
	"net/netip"
	"testing"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// The bytes in this file are worked out from the figures of the RFCs, one word
// to a group.

func newRegistry() *registry.Registry {
	return registry.MustNew(core.Module(), mpls.Module(), gmpls.Module())
}

func addr(s string) netip.Addr { return netip.MustParseAddr(s) }

func channel(n int16) gmpls.Label { return gmpls.Channel{Spacing: 50_000, N: n}.Label() }

func TestObjects(t *testing.T) {
	vc4 := func(n uint16) *gmpls.SDH { return &gmpls.SDH{Signal: gmpls.VC4, NVC: n, Multiplier: 1} }
	for name, c := range map[string]struct {
		body  registry.Body
		bytes string
	}{
		"granularity is RP bits 15 and 16": {
			&core.RP{Flags: gmpls.GranularityLink.RPFlags(), RequestID: 1}, "0210000c 00010000 00000001",
		},
		"appendix A, BANDWIDTH": {
			&gmpls.Bandwidth{Spec: vc4(10)}, "0530001c 00100000 04000000  06000000 000a0001 00000000 00000000",
		},
		"appendix A, LOAD-BALANCING": {
			&gmpls.LoadBalancing{MaxLSP: 5, Min: vc4(2)}, "0e20001c 00100000 04050000  06000000 00020001 00000000 00000000",
		},
		"every field of SDH": {
			&gmpls.Bandwidth{Spec: &gmpls.SDH{Signal: gmpls.STM16, RCC: 1, NCC: 2, NVC: 3, Multiplier: 4, Transparency: 5, Profile: 6}},
			"0530001c 00100000 04000000  0a010002 00030004 00000005 00000006",
		},
		"existing and asymmetric SSON, with a TLV": {
			&gmpls.Bandwidth{
				Existing: true, Spec: &gmpls.SSON{Width: 4}, Reverse: &gmpls.SSON{Width: 3},
				TLVs: []registry.TLV{&registry.RawTLV{Type: 0xff00, Data: []byte{1}}},
			},
			"0540001c 00040004 08000000  00040000  00030000  ff000001 01000000",
		},
		"asymmetric LOAD-BALANCING": {
			&gmpls.LoadBalancing{MaxLSP: 2, Min: &gmpls.SSON{Width: 1}, MinReverse: &gmpls.SSON{Width: 2}},
			"0e200014 00040004 08020000  00010000  00020000",
		},
		"G.709": {
			&gmpls.Bandwidth{Spec: &gmpls.G709{Signal: gmpls.ODU2, NMC: 4, NVC: 2, Multiplier: 1}},
			"05300018 000c0000 05000000  02000004 00020001 00000000",
		},
		"ODUflex of 2.5 Gbps": {
			&gmpls.Bandwidth{Spec: &gmpls.OTN{Signal: gmpls.ODUflexCBR, Multiplier: 1, BitRate: 312_500_000}},
			"05300018 000c0000 07000000  14000000 00000001 4d9502f9",
		},
		"Intserv": {
			&gmpls.Bandwidth{Spec: &gmpls.Intserv{Rate: 125_000, BucketSize: 1000, PeakRate: core.ByteRate(math.Inf(1)), MinPolicedUnit: 64, MaxPacketSize: 1500}},
			"0530002c 00200000 02000000  00000007 01000006 7f000005 47f42400 447a0000 7f800000 00000040 000005dc",
		},
		"Ethernet, with an L2CP TLV": {
			&gmpls.Bandwidth{Spec: &gmpls.Ethernet{
				Granularity: 2, MTU: 1500, Other: []byte{0, 3, 0, 8, 0x11, 0, 0, 0},
				Profiles: []gmpls.EthernetProfile{{ColorAware: true, Index: 7, CIR: 125_000, CBS: 2048, EIR: 1000, EBS: 1}},
			}},
			"05300030 00240000 06000000  000205dc  00020018 02070000 47f42400 45000000 447a0000 3f800000  00030008 11000000",
		},
		"unknown traffic": {
			&gmpls.Bandwidth{Spec: &gmpls.RawTraffic{Type: 99, Data: []byte{1, 2, 3, 4}}}, "05300010 00040000 63000000 01020304",
		},
		"IPv4 to unnumbered, with restrictions": {
			gmpls.NewEndPoints(gmpls.PointToPoint,
				gmpls.Endpoint{Addr: addr("192.0.2.1"), Restrictions: []gmpls.Restriction{{
					Request: &gmpls.LabelRequest{Encoding: gmpls.EncodingLambda, Switching: gmpls.SwitchingLSC, GPID: 33},
					Sets:    []*gmpls.LabelSet{{Type: gmpls.LabelGeneralized, Labels: []gmpls.Label{channel(-3)}}},
				}}},
				gmpls.Endpoint{Addr: addr("192.0.2.2"), Unnumbered: true, InterfaceID: 7}),
			"04500030 00000000  00270004 c0000201  002a0004 08960021  002b0008 00000002 2400fffd  00290008 c0000202 00000007",
		},
		"a tree with an IPv6 leaf": {
			gmpls.NewEndPoints(gmpls.LeavesToKeep, gmpls.Endpoint{Addr: addr("192.0.2.1")}, gmpls.Endpoint{Addr: addr("2001:db8::1")}),
			"04500024 00000004  00270004 c0000201  00280010 20010db8 00000000 00000000 00000001",
		},
		"INTER-LAYER with I and T": {&gmpls.InterLayer{Allowed: true, Triggered: true}, "24100008 00000005"},
		"INTER-LAYER with M":       {&gmpls.InterLayer{MultiLayer: true}, "24100008 00000002"},
		"SWITCH-LAYER": {
			&gmpls.SwitchLayer{Layers: []gmpls.Layer{
				{Encoding: gmpls.EncodingLambda, Switching: gmpls.SwitchingLSC, Include: true}, {Switching: gmpls.SwitchingTDM},
			}},
			"2510000c 08960001 00640000",
		},
		"REQ-ADAP-CAP has switching first": {
			&gmpls.Adaptation{Switching: gmpls.SwitchingTDM, Encoding: gmpls.EncodingSDH}, "26100008 64050000",
		},
		"SERVER-INDICATION": {
			&gmpls.ServerIndication{Switching: gmpls.SwitchingLSC, Encoding: gmpls.EncodingLambda}, "27100008 96080000",
		},
	} {
		t.Run(name, func(t *testing.T) { codectest.Object(t, newRegistry(), registry.Optional(c.body), c.bytes) })
	}
}

func TestTLVs(t *testing.T) {
	set := func(s gmpls.LabelSet, labels ...gmpls.Label) *gmpls.LabelSet {
		s.Type, s.Labels = gmpls.LabelGeneralized, labels
		return &s
	}
	flex := gmpls.FlexSlot{N: -8, Width: 4}.Label()
	for name, c := range map[string]struct {
		holder registry.Class
		tlv    registry.TLV
		bytes  string
	}{
		"R is bit 31":   {core.ClassOpen, &gmpls.Capability{Flags: gmpls.CapReport}, "002d0004 00000001"},
		"U is bit 30":   {core.ClassOpen, &gmpls.Capability{Flags: gmpls.CapUpdate}, "002d0004 00000002"},
		"I is bit 29":   {core.ClassOpen, &gmpls.Capability{Flags: gmpls.CapInitiate}, "002d0004 00000004"},
		"L is bit 15":   {core.ClassEndPoints, set(gmpls.LabelSet{Loose: true}, channel(1), channel(2)), "002b000c 00010002 24000001 24000002"},
		"O is bit 16":   {core.ClassEndPoints, set(gmpls.LabelSet{Old: true}, channel(1)), "002b0008 00008002 24000001"},
		"U is bit 17":   {core.ClassEndPoints, set(gmpls.LabelSet{Upstream: true}, channel(1)), "002b0008 00004002 24000001"},
		"excluded list": {core.ClassEndPoints, set(gmpls.LabelSet{Action: gmpls.ExcludeList}, flex, flex), "002b0014 01000002 6a00fff8 00040000 6a00fff8 00040000"},
		"included range": {
			core.ClassEndPoints, set(gmpls.LabelSet{Action: gmpls.IncludeRange}, channel(-1), channel(1)), "002b000c 02000002 2400ffff 24000001",
		},
		"excluded range with an open end": {
			core.ClassEndPoints, set(gmpls.LabelSet{Action: gmpls.ExcludeRange}, make(gmpls.Label, 8), flex),
			"002b0014 03000002 00000000 00000000 6a00fff8 00040000",
		},
		"protection S N I": {
			core.ClassLSPA,
			&gmpls.Protection{Secondary: true, Notification: true, LSP: gmpls.OnePlusOneBidirectional, Link: gmpls.LinkEnhanced, InPlace: true},
			"002c0008 a0100020 80000000",
		},
		"protection P O R": {
			core.ClassLSPA,
			&gmpls.Protection{Protecting: true, Operational: true, LSP: gmpls.OneToN, Link: gmpls.LinkUnprotected, Required: true, Segment: gmpls.OnePlusOneUnidirectional},
			"002c0008 50040002 40080000",
		},
		"NO-PATH bit 18": {core.ClassNoPath, &core.NoPathVector{Flags: gmpls.NoPathProtection}, "00010004 00002000"},
		"NO-PATH bit 17": {core.ClassNoPath, &core.NoPathVector{Flags: gmpls.NoPathResource}, "00010004 00004000"},
		"NO-PATH bit 16": {core.ClassNoPath, &core.NoPathVector{Flags: gmpls.NoPathGranularity}, "00010004 00008000"},
		"NO-PATH bit 15": {core.ClassNoPath, &core.NoPathVector{Flags: gmpls.NoPathEndpointLabel}, "00010004 00010000"},
		"NO-PATH bit 14": {core.ClassNoPath, &core.NoPathVector{Flags: gmpls.NoPathEndpointLabelRange}, "00010004 00020000"},
		"NO-PATH bit 13": {core.ClassNoPath, &core.NoPathVector{Flags: gmpls.NoPathLabelRange}, "00010004 00040000"},
		"NO-PATH bit 12": {core.ClassNoPath, &core.NoPathVector{Flags: gmpls.NoPathLoadBalancing}, "00010004 00080000"},
		"G and B":        {mpls.ClassLSP, gmpls.LSPFlags{Bidirectional: true}.TLV(), "00400004 c0000000"},
		"G and node":     {mpls.ClassLSP, gmpls.LSPFlags{Granularity: gmpls.GranularityNode}.TLV(), "00400004 90000000"},
	} {
		t.Run(name, func(t *testing.T) { codectest.TLV(t, newRegistry(), c.holder, c.tlv, c.bytes) })
	}
}

func TestSubobjects(t *testing.T) {
	reg := newRegistry()
	codectest.Subobject(t, reg, registry.Included, &gmpls.LinkLabel{Upstream: true, CType: 2, Label: channel(5)}, "0a088002 24000005")
	codectest.Subobject(t, reg, registry.Excluded, &gmpls.LinkLabel{Desired: true, CType: 2, Label: channel(5)}, "8a080002 24000005")
	codectest.Subobject(t, reg, registry.Excluded, &gmpls.ExcludeLSP{Name: "green", Desired: true}, "8b0c0000 67726565 6e000000")
}

// lightpathRequest asks for labels from 192.0.2.1 to 192.0.2.2, 50 GHz wide.
const lightpathRequest = `20030044  0212000c 00018000 00000001
	04520024 00000000 00270004 c0000201 002b0008 00000002 2400fffd 00270004 c0000202
	05320010 00040000 08000000 00040000`

func TestRequest(t *testing.T) {
	source := gmpls.Endpoint{Addr: addr("192.0.2.1"), Restrictions: []gmpls.Restriction{{
		Sets: []*gmpls.LabelSet{{Type: gmpls.LabelGeneralized, Labels: []gmpls.Label{channel(-3)}}},
	}}}
	codectest.Message(t, newRegistry(), registry.NewMessage(core.MsgPCReq,
		registry.Mandatory(&core.RP{Flags: gmpls.GranularityLabel.RPFlags(), RequestID: 1}),
		registry.Mandatory(gmpls.NewEndPoints(gmpls.PointToPoint, source, gmpls.Endpoint{Addr: addr("192.0.2.2")})),
		registry.Mandatory(&gmpls.Bandwidth{Spec: &gmpls.SSON{Width: 4}}),
	), lightpathRequest)
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{
		lightpathRequest,
		"20030034 05300030 00240000 06000000 000205dc 00020018 02070000 47f42400 45000000 447a0000 3f800000 00030008 11000000",
		"20030030 0530002c 00200000 02000000 00000007 01000006 7f000005 47f42400 447a0000 7f800000 00000040 000005dc",
		"20030024 04520020 00000000 002b0014 03000002 00100008 50000000 6a00fff8 00040000",
		"20030020 1110001c 00000000 8b0c0000 67726565 6e000000 8a080002 24000005",
	} {
		f.Add(codectest.Hex(f, seed))
	}
	reg := newRegistry()
	f.Fuzz(func(t *testing.T, b []byte) { codectest.Bytes(t, reg, b) })
}
