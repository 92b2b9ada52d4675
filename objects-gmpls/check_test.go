package gmpls_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// verdict sends bodies over the wire, and returns the error that they get there.
func verdict(t *testing.T, kind registry.MessageType, bodies ...registry.Body) *registry.Error {
	t.Helper()
	m, reg := registry.NewMessage(kind), newRegistry()
	for _, b := range bodies {
		m.Objects = append(m.Objects, registry.Mandatory(b))
	}
	b, err := wire.Append(nil, m)
	require.NoError(t, err)
	m, err = wire.Decode(reg, b)
	require.NoError(t, err)
	refusal := &registry.Error{}
	if err := reg.Validate(m); err != nil {
		require.ErrorAs(t, err, &refusal)
	}
	return refusal
}

func between(tlvs ...registry.TLV) *gmpls.EndPoints {
	tlvs = append([]registry.TLV{&gmpls.Address{Addr: addr("192.0.2.1")}}, tlvs...)
	return &gmpls.EndPoints{TLVs: append(tlvs, &gmpls.Address{Addr: addr("192.0.2.2")})}
}

func TestRequestErrors(t *testing.T) {
	type bodies = []registry.Body
	one, two := []gmpls.Label{channel(1)}, []gmpls.Label{channel(1), channel(2)}
	tree := func(root string) *gmpls.EndPoints {
		return gmpls.NewEndPoints(gmpls.LeavesToAdd, gmpls.Endpoint{Addr: addr(root)}, gmpls.Endpoint{Addr: addr("192.0.2.9")})
	}
	traffic := func(spec gmpls.Traffic) bodies { return bodies{between(), &gmpls.Bandwidth{Spec: spec}} }
	label := &gmpls.LinkLabel{CType: 2, Label: channel(1)}
	layers := &gmpls.SwitchLayer{Layers: []gmpls.Layer{{Switching: 100, Include: true}, {Switching: 150, Include: true}}}
	for name, c := range map[string]struct {
		bodies bodies
		want   string
	}{
		"sound":                  {bodies{between(&gmpls.LabelRequest{}, &gmpls.LabelSet{Labels: two}, &gmpls.LabelRequest{})}, "0/0"},
		"endpoint type":          {bodies{&gmpls.EndPoints{Type: 5, TLVs: between().TLVs}}, "4/7"},
		"unknown TLV":            {bodies{between(&registry.RawTLV{Type: 999})}, "4/8"},
		"short address":          {bodies{between(&registry.RawTLV{Type: gmpls.TLVIPv6Address, Data: []byte{1}})}, "10/11"},
		"one endpoint":           {bodies{&gmpls.EndPoints{TLVs: between().TLVs[:1]}}, "29/1"},
		"three endpoints":        {bodies{between(&gmpls.Address{Addr: addr("::1")})}, "29/1"},
		"restriction first":      {bodies{&gmpls.EndPoints{TLVs: append([]registry.TLV{&gmpls.LabelRequest{}}, between().TLVs...)}}, "29/1"},
		"one root":               {bodies{tree("192.0.2.1"), tree("192.0.2.1")}, "0/0"},
		"two roots":              {bodies{tree("192.0.2.1"), tree("192.0.2.2")}, "17/4"},
		"old without R":          {bodies{between(&gmpls.LabelSet{Old: true, Labels: one})}, "10/28"},
		"old and loose":          {bodies{between(&gmpls.LabelSet{Old: true, Loose: true, Labels: one})}, "10/29"},
		"two old labels":         {bodies{between(&gmpls.LabelSet{Old: true, Labels: two})}, "10/30"},
		"old and excluded":       {bodies{between(&gmpls.LabelSet{Old: true, Action: gmpls.ExcludeList, Labels: one})}, "10/30"},
		"half a range":           {bodies{between(&gmpls.LabelSet{Action: gmpls.IncludeRange, Labels: one})}, "29/3"},
		"unknown action":         {bodies{between(&gmpls.LabelSet{Action: 4, Labels: one})}, "29/3"},
		"spec length 0":          {traffic(&gmpls.RawTraffic{Type: 99}), "10/24"},
		"short SDH":              {traffic(&gmpls.RawTraffic{Type: gmpls.SpecSDH, Data: make([]byte, 8)}), "10/24"},
		"multiplier 0":           {traffic(&gmpls.SDH{Signal: gmpls.VC4}), "10/24"},
		"width 0":                {traffic(&gmpls.SSON{}), "10/24"},
		"ODUflex without a rate": {traffic(&gmpls.OTN{Signal: gmpls.ODUflexGFP, Multiplier: 1}), "10/24"},
		"negative rate":          {traffic(&gmpls.Intserv{Rate: -1}), "10/24"},
		"Ethernet without a TLV": {traffic(&gmpls.Ethernet{}), "10/24"},
		"secondary but working":  {bodies{between(), &core.LSPA{TLVs: []registry.TLV{&gmpls.Protection{Secondary: true}}}}, "10/26"},
		"labels after a link":    {bodies{between(), &core.IRO{Subobjects: []registry.Subobject{core.LooseHop(addr("10.0.0.1")), label, label}}}, "0/0"},
		"label after an SRLG":    {bodies{between(), &core.XRO{Subobjects: []registry.Subobject{&core.ExcludeSRLG{}, label}}}, "29/4"},
		"two layers":             {bodies{between(), layers}, "29/1"},
		"two layers allowed":     {bodies{between(), &gmpls.InterLayer{Allowed: true}, layers, &gmpls.Adaptation{}}, "0/0"},
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, c.want, verdict(t, core.MsgPCReq, append(bodies{&core.RP{RequestID: 1}}, c.bodies...)...).Code.String())
		})
	}
}

func TestUnsupportedTLVIsQuotedAlone(t *testing.T) {
	unknown := &registry.RawTLV{Type: 999}
	err := verdict(t, core.MsgPCReq, &core.RP{RequestID: 1}, between(unknown))
	assert.Equal(t, []registry.Object{registry.Optional(&gmpls.EndPoints{TLVs: []registry.TLV{unknown}})}, err.After)
}

func TestStatefulErrors(t *testing.T) {
	lsp := func(tlvs ...registry.TLV) *mpls.LSP {
		return &mpls.LSP{PLSPID: 1, TLVs: append(tlvs, &mpls.Identifiers{Sender: addr("192.0.2.1"), Endpoint: addr("192.0.2.2")})}
	}
	marked, ends := lsp(gmpls.LSPFlags{}.TLV()), between(&gmpls.LabelRequest{})
	for _, kind := range []registry.MessageType{mpls.MsgPCRpt, mpls.MsgPCUpd} {
		code := func(bodies ...registry.Body) string {
			return verdict(t, kind, append(append([]registry.Body{&mpls.SRP{ID: 1}}, bodies...), &core.ERO{}, &gmpls.SwitchLayer{})...).Code.String()
		}
		assert.Equal(t, "0/0", code(marked, ends))
		assert.Equal(t, "0/0", code(lsp()))
		assert.Equal(t, "6/3", code(marked))
		assert.Equal(t, "6/20", code(marked, between()))
		assert.Equal(t, "19/28", code(lsp(), ends))
		assert.Equal(t, "19/28", code(lsp(&mpls.ExtendedFlags{Flags: 1}), ends))
	}
	assert.Zero(t, verdict(t, mpls.MsgPCInitiate, &mpls.SRP{ID: 1, Flags: mpls.SRPRemove}, marked).Code, "a deletion has no END-POINTS")
}

func TestNeedsCapability(t *testing.T) {
	label := []registry.Subobject{&gmpls.LinkLabel{}}
	for _, body := range []registry.Body{
		&gmpls.EndPoints{}, &gmpls.Bandwidth{}, &gmpls.LoadBalancing{}, &core.RP{Flags: gmpls.GranularityNode.RPFlags()},
		&core.LSPA{TLVs: []registry.TLV{&gmpls.Protection{}}}, &core.IRO{Subobjects: label}, &core.XRO{Subobjects: label},
	} {
		assert.True(t, gmpls.NeedsCapability([]registry.Object{{Body: body}}), "%T", body)
	}
	assert.False(t, gmpls.NeedsCapability([]registry.Object{
		{Body: &core.RP{}}, {Body: &core.LSPA{}}, {Body: &core.IRO{}}, {Body: &core.Bandwidth{}}, {Body: &gmpls.SwitchLayer{}},
	}))
}
