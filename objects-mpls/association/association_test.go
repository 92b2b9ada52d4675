package association_test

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
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
)

var (
	reg      = registry.MustNew(core.Module(), mpls.Module(), association.Module())
	a, b, a6 = netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2"), netip.MustParseAddr("2001:db8::1")

	candidate = association.Candidate{Headend: a, Color: 42, Endpoint: b, PolicyName: "gold", Name: "cp", Preference: 200,
		ID: association.CandidateID{Origin: association.OriginPCEP, AS: 65001, Originator: b, Discriminator: 5}}
)

const six1 = " 20010db8000000000000000000000001 "

// The bytes are worked out from the figures of the RFCs.
func TestAssociation(t *testing.T) {
	group := association.Group{Type: association.TypeDisjoint, ID: 7, Source: a6, GlobalSource: 9, ExtendedID: "\x01\x02\x03\x04"}
	assert.Equal(t, group, group.Join().Group())
	for bytes, object := range map[string]*association.Association{
		"2810 0010 0000 0001 0001 ffff 0a000001":                                         {Flags: association.Remove, Type: association.TypeProtection, ID: association.AllGroups, Source: a},
		"2820 002c 0000 0000 0002 0007" + six1 + "001e 0004 00000009 001f 0004 01020304": group.Join(),
		`2810 0054 0000 0000 0006 0001 0a000001  001f 0008 0000002a 0a000002  0038 0004 676f6c64
		 0039 001c 0a000000 0000fde9 00000000 00000000 00000000 0a000002 00000005
		 003a 0002 63700000  003b 0004 000000c8`: candidate.Association(),
	} {
		codectest.Object(t, reg, registry.Optional(object), bytes)
	}
	read, err := candidate.Association().Candidate()
	require.Nil(t, err)
	assert.Equal(t, candidate, read)
}

func TestTLVs(t *testing.T) {
	for bytes, tlv := range map[string]registry.TLV{
		"0023 0006 0001 0002 0006 0000": &association.TypeList{Types: []association.Type{1, 2, 6}},
		"001d 0008 0000 0002 0064 0032": &association.Ranges{Ranges: []association.Range{{Type: 2, Start: 100, Count: 50}}},
		"0026 0004 20000001":            &association.Protection{Scheme: association.SchemeOnePlusOne, Flags: association.Protecting},
		"0026 0004 10000002":            &association.Protection{Scheme: association.SchemeOneToN, Flags: association.Secondary},
		"002e 0004 00000015":            &association.DisjointConfig{Flags: association.DisjointLinks | association.DisjointSRLGs | association.DisjointStrict},
		"002f 0004 0000000a":            &association.DisjointStatus{Flags: association.DisjointNodes | association.DisjointShortest},
		"0001 0004 00100000":            &core.NoPathVector{Flags: association.NoPathNotDisjoint},
		"0001 0004 00200000":            &core.NoPathVector{Flags: association.NoPathDisjointUnsupported},
		"0047 0004 00000015":            &association.PolicyCapability{Flags: association.PolicyPriority | association.PolicyInvalidation | association.PolicyStateless},
		"0044 0004 80000000":            &association.Priority{Priority: 128},
		"0045 0004 03000000":            &association.NullLabelPolicy{Policy: 3},
		"0046 0004 00010000":            &association.Invalidation{Configured: association.Drop},

		"0039 001c 0a000000 00000000" + six1 + "00000001": &association.CandidateID{Origin: 10, Originator: a6, Discriminator: 1},
	} {
		t.Run(bytes, func(t *testing.T) { codectest.TLV(t, reg, association.Class, tlv, bytes) })
	}
}

func verdict(m registry.Message) string {
	if err, ok := errors.AsType[*registry.Error](reg.Validate(m)); ok {
		return err.Code.String()
	}
	return ""
}

func TestAssociationErrors(t *testing.T) {
	disjoint, config := association.Group{Type: association.TypeDisjoint, ID: 1, Source: a}, &association.DisjointConfig{}
	colorless, renumbered := candidate, candidate.Association()
	colorless.Color, renumbered.ID = 0, 2
	for label, c := range map[string]struct {
		groups []*association.Association
		want   string
	}{
		"disjoint":         {[]*association.Association{disjoint.Join(config, &core.OFList{Codes: []core.OFCode{association.OFMinSharedNodes}})}, ""},
		"a private type":   {[]*association.Association{{Type: 0xffe1, Source: a}}, ""},
		"leaving all":      {[]*association.Association{{Flags: association.Remove, Type: 2, ID: association.AllGroups, Source: a}}, ""},
		"joining all":      {[]*association.Association{{Type: 1, ID: association.AllGroups, Source: a}}, "10/11"},
		"no configuration": {[]*association.Association{disjoint.Join()}, "6/15"},
		"other objective":  {[]*association.Association{disjoint.Join(config, &core.OFList{Codes: []core.OFCode{core.OFMinCost}})}, "10/32"},
		"policy":           {[]*association.Association{candidate.Association()}, ""},
		"two policies":     {[]*association.Association{candidate.Association(), candidate.Association()}, "26/7"},
		"no candidate ID":  {[]*association.Association{candidate.Association().Group().Join()}, "6/21"},
		"colour 0":         {[]*association.Association{colorless.Association()}, "26/20"},
		"policy ID 2":      {[]*association.Association{renumbered}, "26/20"},
	} {
		it := mpls.Item{SRP: mpls.NewSRP(1, mpls.SetupSR), LSP: &mpls.LSP{PLSPID: 1}, Path: mpls.Path{ERO: &core.ERO{}}}
		for _, g := range c.groups {
			it.Head = append(it.Head, registry.Mandatory(g))
		}
		assert.Equal(t, c.want, verdict(mpls.NewMessage(mpls.MsgPCRpt, it)), label)
		assert.Equal(t, c.want, verdict(mpls.NewMessage(mpls.MsgPCUpd, it)), label)
	}
}

func TestOpenErrors(t *testing.T) {
	open := func(tlvs ...registry.TLV) string {
		return verdict(registry.NewMessage(core.MsgOpen, registry.Optional(&core.Open{Version: core.Version, TLVs: tlvs})))
	}
	ranges := func(values ...[3]uint16) *association.Ranges {
		tlv := &association.Ranges{}
		for _, v := range values {
			tlv.Ranges = append(tlv.Ranges, association.Range{Type: association.Type(v[0]), Start: v[1], Count: v[2]})
		}
		return tlv
	}
	assert.Empty(t, open(&association.TypeList{}, ranges([3]uint16{2, 11, 5}, [3]uint16{2, 1, 10}, [3]uint16{99, 0, 0})))
	assert.Equal(t, "1/1", open(&association.TypeList{}, &association.TypeList{}))
	assert.Equal(t, "1/1", open(ranges(), ranges()))
	for _, bad := range [][3]uint16{{2, 0, 1}, {2, 1, 0}, {2, 0xfff0, 0x10}, {2, 104, 1}} {
		assert.Equal(t, "1/1", open(ranges([3]uint16{2, 100, 5}, bad)), bad)
	}
}

// LSPs are in one group when their Group values are equal.
func ExampleGroup_Join() {
	group := association.Group{Type: association.TypeDisjoint, ID: 7, Source: netip.MustParseAddr("10.0.0.1")}
	first := group.Join(&association.DisjointConfig{Flags: association.DisjointNodes | association.DisjointShortest})
	second := group.Join(&association.DisjointConfig{Flags: association.DisjointNodes})
	fmt.Println(first.Group() == second.Group())
	// Output: true
}
