package draft2012_test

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
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/registry"
)

var (
	rfc     = registry.MustNew(core.Module(), mpls.Module())
	dialect = registry.MustNew(core.Module(), mpls.Module(), draft2012.Module())

	a, b = netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")
	ero  = &core.ERO{Subobjects: []registry.Subobject{core.StrictHop(b)}}
)

func objects(bodies ...registry.Body) (list []registry.Object) {
	for _, body := range bodies {
		list = append(list, registry.Optional(body))
	}
	return list
}

func TestTunnelIDIsReadOnlyInTheDialect(t *testing.T) {
	const bytes = "0910 001c 00000000 00000000 00000000 00000000 0018 0004 0000 0102"
	codectest.Object(t, dialect, registry.Optional(&core.LSPA{TLVs: []registry.TLV{&draft2012.TunnelID{ID: 0x102}}}), bytes)
	codectest.TLV(t, dialect, core.ClassOpen, &mpls.SpeakerID{ID: "pce1"}, "0018 0004 70636531")
	codectest.TLV(t, dialect, mpls.ClassLSP, &mpls.LSPError{Code: 77}, "0014 0004 0000004d")

	decoded, err := rfc.DecodeObjects(codectest.Hex(t, bytes))
	require.NoError(t, err)
	assert.IsType(t, &registry.RawTLV{}, registry.First[core.LSPA](decoded).TLVs[0])
}

func TestUpdateErrors(t *testing.T) {
	kept, lspa, bandwidth := &mpls.LSP{PLSPID: 1, Flags: mpls.LSPDelegate}, &core.LSPA{}, &core.Bandwidth{}
	for label, c := range map[string]struct {
		objects []registry.Object
		want    string
	}{
		"primary and backup":  {objects(kept, ero, lspa, bandwidth, ero, lspa, bandwidth), ""},
		"delegation returned": {objects(&mpls.LSP{PLSPID: 1}), ""},
		"no path found":       {objects(kept, &core.ERO{}), ""},
		"no LSP":              {objects(ero, lspa, bandwidth), "6/8 LSP"},
		"no ERO":              {objects(kept, lspa, bandwidth), "6/9 ERO"},
		"no BANDWIDTH":        {objects(kept, ero, lspa), "6/10 BANDWIDTH"},
		"backup has no LSPA":  {objects(kept, ero, lspa, bandwidth, ero, bandwidth), "6/11 LSPA"},
	} {
		got := ""
		if err, ok := errors.AsType[*registry.Error](dialect.Validate(registry.NewMessage(mpls.MsgPCUpd, c.objects...))); ok {
			got = err.Code.String() + dialect.ErrorName(err.Code)[len(dialect.ErrorName(6<<8))+1:]
		}
		assert.Equal(t, c.want, got, label)
	}
}

// The bytes are worked out from the draft's sections 4.1, 4.2 and 5.1.
func TestMessagesTakeTheDraftsForm(t *testing.T) {
	const (
		route   = " 0710000c 01080a0000022000 "
		weakest = " 09100014 00000000 00000000 00000000 07070000 "
	)
	ids := &mpls.Identifiers{Sender: a, LSPID: 2, TunnelID: 3, ExtendedTunnelID: a, Endpoint: b}
	it := mpls.Item{SRP: mpls.NewSRP(1, mpls.SetupRSVP), LSP: &mpls.LSP{PLSPID: 1, Flags: mpls.LSPDelegate, TLVs: []registry.TLV{ids}},
		Path: mpls.Path{ERO: ero, RRO: &core.RRO{Subobjects: ero.Subobjects},
			Attributes: objects(&core.Metric{Type: core.MetricTE}, &core.Bandwidth{Rate: 1}, &core.LSPA{SetupPriority: 7, HoldingPriority: 7})},
		Backups: []mpls.Path{{ERO: ero}}}
	const primary = "20100018 00001001 0012000c 0a000001 00020003 0a000001" + route + weakest + "05100008 3f800000"
	const metric = " 0610000c 00000002 00000000 "

	report := draft2012.NewMessage(mpls.MsgPCRpt, it)
	codectest.Message(t, dialect, report, "200a0068"+primary+"0810000c 01080a0000022000"+metric+route)
	assert.NoError(t, rfc.Validate(report), "nothing in it is ambiguous")
	codectest.Message(t, dialect, draft2012.NewMessage(mpls.MsgPCUpd, it), "200b0078"+primary+metric+route+weakest+"05100008 00000000")
	assert.Same(t, ids, it.LSP.Identifiers())
	assert.False(t, ids.Short)
}

// One server can hold both registries, and give each peer its own.
func ExampleModule() {
	standard := registry.MustNew(core.Module(), mpls.Module())
	early, _ := standard.With(draft2012.Module())
	fmt.Println(standard.ErrorName(6<<8 | 10))
	fmt.Println(early.ErrorName(6<<8 | 10))
	// Output:
	// mandatory object missing: SRP
	// mandatory object missing: BANDWIDTH
}
