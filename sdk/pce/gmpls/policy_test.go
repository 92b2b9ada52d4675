package gmpls_test

import (
	"encoding/json"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/objects-gmpls/draft11"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
)

func TestCapabilityMustBeOnBothSides(t *testing.T) {
	server := start(t, lit(t), gmpls.PeerSettings{})
	c := client{server.Dial(t, "127.0.0.1"), t, server}
	assert.NotNil(t, registry.FirstTLV[objects.Capability](c.ServerOpen.TLVs))
	assert.NotNil(t, registry.First[core.RP](c.refused(objects.ErrCapabilityMissing, 0)))
	c.Expect(core.MsgClose)

	c = connect(t, lit(t), gmpls.PeerSettings{Disabled: true})
	assert.Nil(t, registry.FirstTLV[objects.Capability](c.ServerOpen.TLVs))
	c.refused(objects.ErrCapabilityMissing, 0)
}

func TestPolicy(t *testing.T) {
	with := func(settings string) client {
		var p gmpls.PeerSettings
		require.NoError(t, json.Unmarshal([]byte(settings), &p))
		return connect(t, lit(t), p)
	}
	c := with(`{"granularities": ["node", "link"]}`)
	c.refused(objects.ErrGranularity, byLabel)
	assert.Equal(t, "#3 #4", c.ask(0).String())

	r := with(`{"granularity": "node"}`).ask(byLabel)
	assert.Equal(t, "10.0.0.3 10.0.0.9", r.String())
	assert.Equal(t, objects.GranularityUnstated, r.granularity(), "what was asked is not honoured")

	slot := carrying(&objects.SSON{Width: 4})
	with(`{"refuse_bandwidth": true}`).refused(objects.ErrBandwidthType, 0, slot)
	c = with(`{"traffic": ["sson"]}`)
	c.refused(objects.ErrBandwidthValue, 0, carrying(vc4(1)))
	c.refused(objects.ErrBandwidthValue, 0, slot, &objects.LoadBalancing{MaxLSP: 2, Min: vc4(1)})
	assert.NotEmpty(t, c.ask(0, slot).String())

	with(`{"endpoint_types": [1]}`).refused(objects.ErrEndpointType, 0)
	quoted := with(`{"endpoint_tlvs": [39, 42]}`).refused(objects.ErrEndpointTLV, 0, ends(sets{list(channel(4))}, nil))
	assert.Equal(t, []registry.TLV{list(channel(4))}, registry.First[objects.EndPoints](quoted).TLVs)

	c = with(`{"labels": {"min": 0, "max": 4}}`)
	assert.NotEmpty(t, c.ask(0, ends(sets{list(channel(4))}, nil)).String())
	c.refused(objects.ErrLabelSet, 0, ends(sets{list(channel(5))}, nil))
	c.refused(objects.ErrLabel, 0, &core.IRO{Subobjects: append(over(nil, 3), &objects.LinkLabel{CType: 2, Label: channel(-3)})})

	pair := protection(objects.Protection{LSP: objects.OneToN})
	with(`{"refuse_protection": true}`).refused(objects.ErrLSPProtection, 0, pair)
	with(`{"link_protection": "shared"}`).refused(objects.ErrLinkProtection, 0, protection(objects.Protection{Link: objects.LinkOnePlusOne}))
	r = with(`{"ignore_protection": true}`).ask(byLink, pair)
	assert.Equal(t, "#3 #4", r.String())
	assert.Empty(t, roles(r))

	// Through c light goes 700 km, and through the converter d 500 and then 600.
	assert.Equal(t, "#5 #6", with(`{"reach_km": 699}`).ask(byLink).String())
	assert.Equal(t, objects.NoPathResource, with(`{"reach_km": 599}`).ask(byLink).reasons())
	toC := &core.EndPoints{Source: addr("10.0.0.1"), Destination: addr("10.0.0.3")}
	assert.Equal(t, "#3 193.40", with(`{"assignment": "most-used"}`).ask(byLabel, toC).String())
}

func TestWrongPolicies(t *testing.T) {
	for _, p := range []gmpls.PeerSettings{
		{ReachKM: -1}, {SlotWidthGHz: 40}, {Labels: &gmpls.SlotRange{Min: 1}}, {Draft11: &gmpls.Draft11{}},
		{IgnoreProtection: true, RefuseProtection: true},
	} {
		assert.Error(t, p.Apply(&pce.Peer{}), "%+v", p)
	}
}

func TestDraftAndRFCPeersOnOneServer(t *testing.T) {
	const suggested = 0xff10
	server := start(t, lit(t), gmpls.PeerSettings{})
	peers := []pce.Peer{{Prefix: netip.MustParsePrefix("127.0.0.1/32")}, {Prefix: netip.MustParsePrefix("127.0.0.2/32")}}
	require.NoError(t, gmpls.PeerSettings{Draft11: &gmpls.Draft11{SuggestedLabelSet: suggested}}.Apply(&peers[1]))
	require.NoError(t, server.SetPeers(pce.Peer{}, peers))
	modern, old := server.Dial(t, "127.0.0.1", &objects.Capability{}), server.Dial(t, "127.0.0.2", &objects.Capability{})

	iro := &core.IRO{Subobjects: append(over(nil, 3), &objects.LinkLabel{CType: 2, Label: channel(4)}, &objects.LinkLabel{CType: 2, Label: channel(5)})}
	inRFC := request(byLabel, ends(sets{labelSet(objects.LabelSet{Loose: true}, channel(5))}, nil), iro)
	inDraft := draft11.FromRFC(inRFC, suggested)

	old.Send(core.MsgPCReq, inDraft...)
	r := reply(old.Expect(core.MsgPCRep))
	assert.Equal(t, "#3 193.35 #4 193.35", r.String())
	assert.EqualValues(t, 0xc000, registry.First[core.RP](r).Flags)

	modern.Send(core.MsgPCReq, inRFC...)
	assert.Equal(t, objects.GranularityLabel, reply(modern.Expect(core.MsgPCRep)).granularity())
	modern.Send(core.MsgPCReq, inDraft...)
	modern.ExpectError(objects.ErrEndpointTLV)
}
