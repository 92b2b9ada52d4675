package draft11_test

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/objects-gmpls/draft11"
	"github.com/pcekit/pcekit/registry"
)

const suggested = 0xff10

func request(old bool) []registry.Object {
	label, a := gmpls.Channel{Spacing: 50_000, N: 5}.Label(), netip.MustParseAddr("192.0.2.1")
	sets := []*gmpls.LabelSet{{Loose: true, Old: old, Type: 2, Labels: []gmpls.Label{label}}}
	return []registry.Object{
		registry.Mandatory(&core.RP{Flags: gmpls.GranularityLabel.RPFlags() | core.RPReoptimize, RequestID: 1}),
		registry.Mandatory(gmpls.NewEndPoints(gmpls.PointToPoint,
			gmpls.Endpoint{Addr: a, Restrictions: []gmpls.Restriction{{Sets: sets}}}, gmpls.Endpoint{Addr: a.Next()})),
		registry.Mandatory(&core.IRO{Subobjects: []registry.Subobject{core.StrictHop(a), &gmpls.LinkLabel{CType: 2, Label: label}}}),
		registry.Mandatory(&core.XRO{Subobjects: []registry.Subobject{
			&core.ExcludePrefix{Prefix: netip.PrefixFrom(a, 32)}, &gmpls.LinkLabel{Desired: true, CType: 2, Label: label},
		}}),
	}
}

func ExampleFromRFC() {
	objects := draft11.FromRFC([]registry.Object{{Body: &core.RP{Flags: gmpls.GranularityLabel.RPFlags()}}}, 0xff10)
	fmt.Printf("%#x\n", registry.First[core.RP](objects).Flags)
	// Output: 0xc000
}

func TestDialect(t *testing.T) {
	reg := registry.MustNew(core.Module(), gmpls.Module(), draft11.Module(suggested))
	rfc := request(false)
	draft := draft11.FromRFC(rfc, suggested)
	codectest.Message(t, reg, registry.NewMessage(core.MsgPCReq, draft...), `20030060
		0212000c 0000c008 00000001
		04520024 00000000 00270004 c0000201 ff100008 00000002 24000005 00270004 c0000202
		0a120014 0108c000 02012000 03080002 24000005
		11120018 00000000 0108c000 02012000 83080002 24000005`)
	assert.Equal(t, request(false), rfc, "translating changes nothing in place")
	assert.Equal(t, rfc, draft11.ToRFC(draft))

	var refusal *registry.Error
	require.ErrorAs(t, reg.Validate(registry.NewMessage(core.MsgPCReq, draft11.FromRFC(request(true), suggested)...)), &refusal)
	assert.Equal(t, gmpls.ErrOldLabelLoose, refusal.Code)
}

func TestSuggestedTypeMustBeFree(t *testing.T) {
	_, err := registry.New(core.Module(), gmpls.Module(), draft11.Module(gmpls.TLVLabelSet))
	assert.ErrorContains(t, err, "TLV 43")
}
