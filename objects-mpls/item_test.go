package mpls_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

func TestParseItem(t *testing.T) {
	l, lspa, ends := lsp(1, 0, ids), &core.LSPA{SetupPriority: 3}, &core.EndPoints{Source: ids.Sender, Destination: ids.Endpoint}
	wanted, signalled := &core.Bandwidth{Rate: 2}, &core.ExistingBandwidth{Rate: 1}
	cost, bound := &core.Metric{Computed: true}, &core.Metric{Bound: true}
	for label, c := range map[string]struct {
		objects []registry.Object
		want    mpls.Item
		rate    core.ByteRate
	}{
		"RFC order": {objects(srp, l, ends, ero, signalled, cost, rro, lspa, wanted, bound), mpls.Item{SRP: srp, LSP: l, Head: objects(ends),
			Path: mpls.Path{ERO: ero, Actual: objects(signalled, cost), RRO: rro, Attributes: objects(lspa, wanted, bound)}}, 2},
		"only actual": {objects(l, ero, signalled, rro), mpls.Item{LSP: l, Path: mpls.Path{ERO: ero, Actual: objects(signalled), RRO: rro}}, 1},
		"no RRO":      {objects(l, ero, wanted), mpls.Item{LSP: l, Path: mpls.Path{ERO: ero, Attributes: objects(wanted)}}, 2},
		"no path":     {objects(l), mpls.Item{LSP: l}, 0},
		"any order":   {objects(ero, l, wanted, srp), mpls.Item{SRP: srp, LSP: l, Path: mpls.Path{ERO: ero, Attributes: objects(wanted)}}, 2},
		"draft order with backups": {objects(l, ero, lspa, wanted, rro, cost, ero, ero, bound), mpls.Item{LSP: l,
			Path:    mpls.Path{ERO: ero, RRO: rro, Attributes: objects(lspa, wanted, cost)},
			Backups: []mpls.Path{{ERO: ero}, {ERO: ero, Attributes: objects(bound)}}}, 2},
	} {
		got := mpls.ParseItem(c.objects)
		assert.Equal(t, c.want, got, label)
		assert.Equal(t, c.want, mpls.ParseItem(got.AppendTo(nil)), label)
		rate, _ := got.Bandwidth()
		assert.Equal(t, c.rate, rate, label)
	}
}

func TestBuiltMessages(t *testing.T) {
	end, err := wire.Append(nil, mpls.NewMessage(mpls.MsgPCRpt, mpls.EndOfSync()))
	require.NoError(t, err)
	assert.Equal(t, codectest.Hex(t, "200a0024 2010001c 00000000 00120010 00000000 00000000 00000000 00000000 07100004"), end)
	codectest.Message(t, reg, mpls.NewMessage(mpls.MsgPCInitiate, mpls.Deletion(2, 5, mpls.SetupRSVP)),
		"200c0018 2110000c 00000001 00000002 20100008 00005001")
	update := mpls.Item{SRP: srp, LSP: lsp(5, mpls.LSPDelegate), Path: mpls.Path{ERO: ero, Attributes: objects(&core.Bandwidth{Rate: 1})}}
	codectest.Message(t, reg, mpls.NewMessage(mpls.MsgPCUpd, update),
		"200b002c 2110000c 00000000 00000009 20100008 00005001 0710000c 01080a0000022000 05100008 3f800000")
}

// typicalReport has an SRP, an LSP with its name and identifiers, and 5 segments.
func typicalReport(t testing.TB) []byte {
	route := &core.ERO{}
	for i := range uint32(5) {
		route.Subobjects = append(route.Subobjects, sr.Label(16001+i, sr.NodeNAI(ids.Endpoint)))
	}
	l := lsp(1, mpls.LSPDelegate, &mpls.SymbolicName{Name: "ams-to-fra-gold"}, ids)
	b, err := wire.Append(nil, mpls.NewMessage(mpls.MsgPCRpt, mpls.Item{SRP: mpls.NewSRP(1, mpls.SetupSR), LSP: l, Path: mpls.Path{ERO: route}}))
	require.NoError(t, err)
	return b
}

func TestCheckingAndParsingAllocateNothing(t *testing.T) {
	m, err := wire.Decode(reg, typicalReport(t))
	require.NoError(t, err)
	var parts registry.Parts
	var it mpls.Item
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		if reg.Check(m, &parts) == nil {
			it = mpls.ParseItem(parts.Items[0].Objects)
		}
	}))
	assert.Equal(t, "ams-to-fra-gold", it.LSP.Name())
}

func BenchmarkDecodeReport(b *testing.B) {
	frame := typicalReport(b)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := wire.Decode(reg, frame); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkCheckAndParseReport(b *testing.B) {
	m, err := wire.Decode(reg, typicalReport(b))
	require.NoError(b, err)
	var parts registry.Parts
	b.ReportAllocs()
	for b.Loop() {
		if reg.Check(m, &parts) != nil || mpls.ParseItem(parts.Items[0].Objects).ERO == nil {
			b.Fatal("the report is refused")
		}
	}
}
