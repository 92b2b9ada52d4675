package p2mp_test

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
)

type item = []registry.Object

func newRegistry() *registry.Registry {
	return registry.MustNew(core.Module(), mpls.Module(), p2mp.Module())
}

func v4(n int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, byte(n >> 8), byte(n)}) }

func v6(n byte) netip.Addr { return netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 15: n}) }

func hops(nodes ...int) (list []registry.Subobject) {
	for _, n := range nodes {
		list = append(list, core.StrictHop(v4(n)))
	}
	return list
}

func ends(fate p2mp.LeafType, leaves ...int) registry.Object {
	o := &p2mp.EndPoints{Type: fate, Source: v4(1)}
	for _, n := range leaves {
		o.Leaves = append(o.Leaves, v4(n))
	}
	return registry.Mandatory(o)
}

func rp(flags core.RPFlags) registry.Object {
	return registry.Mandatory(&core.RP{RequestID: 7, Flags: flags | p2mp.RPTree})
}

func lsp(id uint32, state mpls.State, tlvs ...registry.TLV) registry.Object {
	return registry.Optional(&mpls.LSP{PLSPID: id, Flags: p2mp.LSPTree, State: state, TLVs: tlvs})
}

func identifiers() registry.TLV {
	return &p2mp.Identifiers{Sender: v4(1), LSPID: 2, TunnelID: 3, ExtendedTunnelID: v4(1), P2MPID: 4}
}

const prefix6 = "20010db8 00000000 00000000 000000"

func TestObjectsAgainstTheFigures(t *testing.T) {
	reg := newRegistry()
	for want, body := range map[string]registry.Body{
		"04300014 00000003 0a000001 0a000002 0a000003":        ends(p2mp.LeafMovable, 2, 3).Body,
		"04400028 00000001" + prefix6 + "01" + prefix6 + "02": &p2mp.EndPoints{Type: p2mp.LeafNew, Source: v6(1), Leaves: []netip.Addr{v6(2)}},
		"1c10000c 0a000002 0a000003":                          &p2mp.Unreachable{Leaves: []netip.Addr{v4(2), v4(3)}},
		"1c200014" + prefix6 + "02":                           &p2mp.Unreachable{Leaves: []netip.Addr{v6(2)}},
		"1d100014 01080a00 00022000 01080a00 00032000":        &p2mp.SERO{Subobjects: hops(2, 3)},
		"1e10000c 01080a00 00022000":                          &p2mp.SRRO{Subobjects: hops(2)},
		"1f10000c 01080a00 00022000":                          &p2mp.BNC{Subobjects: hops(2)},
		"1f20000c 01080a00 00022000":                          &p2mp.BNC{NonBranch: true, Subobjects: hops(2)},
		"29100008 00000002":                                   &p2mp.S2LS{State: mpls.StateActive},
		"0210000c 00002000 00000001":                          &core.RP{Flags: p2mp.RPFragment, RequestID: 1},   // bit 18
		"0210000c 00001000 00000001":                          &core.RP{Flags: p2mp.RPTree, RequestID: 1},       // bit 19
		"0210000c 00000800 00000001":                          &core.RP{Flags: p2mp.RPCompressed, RequestID: 1}, // bit 20
		"0b10000c 00000010 00000001":                          &core.SVEC{Flags: p2mp.SVECPartialDiverse, RequestIDs: []uint32{1}},
		"0b10000c 00000008 00000001":                          &core.SVEC{Flags: p2mp.SVECDirectionDiverse, RequestIDs: []uint32{1}},
		"20100008 00001400":                                   &mpls.LSP{PLSPID: 1, Flags: p2mp.LSPCompressed}, // bit 1 of 12
		"20100008 00001200":                                   &mpls.LSP{PLSPID: 1, Flags: p2mp.LSPFragment},
		"20100008 00001100":                                   &mpls.LSP{PLSPID: 1, Flags: p2mp.LSPTree},
		"03100010 00000000 00010004 00000080":                 &core.NoPath{TLVs: []registry.TLV{&core.NoPathVector{Flags: p2mp.NoPathUnreachable}}},
	} {
		codectest.Object(t, reg, registry.Optional(body), want)
	}
	codectest.TLV(t, reg, core.ClassOpen, &p2mp.Capability{}, "00060002 00000000")
	codectest.TLV(t, reg, core.ClassOpen, &mpls.Capability{Flags: p2mp.CapReport | p2mp.CapUpdate | p2mp.CapInitiate}, "00100004 000001c0")
	codectest.TLV(t, reg, mpls.ClassLSP, identifiers(), "00200010 0a000001 00020003 0a000001 00000004")
	codectest.TLV(t, reg, mpls.ClassLSP, &p2mp.Identifiers{Sender: v6(1), LSPID: 2, TunnelID: 3, ExtendedTunnelID: v6(9), P2MPID: 4},
		"00210028"+prefix6+"01 00020003"+prefix6+"09 00000004")
}

// messages has one of each kind that a tree has.
func messages() []registry.Message {
	opt, srp := registry.Optional, registry.Optional(&mpls.SRP{ID: 1})
	ero, sero := opt(&core.ERO{Subobjects: hops(2, 3)}), opt(&p2mp.SERO{Subobjects: hops(2, 4)})
	rro, srro := opt(&core.RRO{Subobjects: hops(2, 3)}), opt(&p2mp.SRRO{Subobjects: hops(2, 4)})
	up, down := opt(&p2mp.S2LS{State: mpls.StateUp}), opt(&p2mp.S2LS{})
	return []registry.Message{
		registry.NewMessage(core.MsgOpen, opt(&core.Open{Version: core.Version, TLVs: []registry.TLV{&p2mp.Capability{}}})),
		registry.NewMessage(core.MsgPCReq, rp(p2mp.RPCompressed), ends(1, 5), ends(4, 3, 4), rro, srro,
			opt(&core.OF{Code: p2mp.OFMinCostTree}), opt(&core.Metric{Type: p2mp.MetricTE}), opt(&p2mp.BNC{Subobjects: hops(2)})),
		registry.NewMessage(core.MsgPCRep, rp(p2mp.RPCompressed), ends(1, 3, 4), ero, sero,
			opt(&core.NoPath{TLVs: []registry.TLV{&core.NoPathVector{Flags: p2mp.NoPathUnreachable}}}), opt(&p2mp.Unreachable{Leaves: []netip.Addr{v4(5)}})),
		registry.NewMessage(mpls.MsgPCRpt, lsp(1, mpls.StateUp, identifiers()), ends(3, 3, 4), up, rro, srro, ends(3, 5), down, opt(&core.ERO{})),
		registry.NewMessage(mpls.MsgPCRpt, lsp(1, mpls.StateUp, identifiers()), ends(4, 3), up, rro),
		registry.NewMessage(mpls.MsgPCUpd, srp, lsp(1, 0), ends(3, 3, 4), ero, sero),
		registry.NewMessage(mpls.MsgPCInitiate, srp, lsp(0, 0, &mpls.SymbolicName{Name: "tv"}), ends(1, 3, 4), ero, sero),
	}
}

func TestGrammars(t *testing.T) {
	reg := newRegistry()
	for _, m := range messages() {
		codectest.Message(t, reg, m, "")
	}
	ero, up, srp := registry.Optional(&core.ERO{}), registry.Optional(&p2mp.S2LS{State: mpls.StateUp}), registry.Optional(&mpls.SRP{ID: 1})
	otherSource := registry.Mandatory(&p2mp.EndPoints{Type: 1, Source: v4(9), Leaves: []netip.Addr{v4(3)}})
	for i, c := range []struct {
		kind    registry.MessageType
		objects item
		want    registry.ErrorCode
	}{
		{core.MsgPCReq, item{registry.Mandatory(&core.RP{RequestID: 1}), ends(1, 2)}, p2mp.ErrInconsistent},
		{core.MsgPCReq, item{rp(0), registry.Mandatory(&core.EndPoints{Source: v4(1), Destination: v4(2)})}, p2mp.ErrInconsistent},
		{core.MsgPCReq, item{rp(0), ends(5, 2)}, p2mp.ErrInconsistent},
		{mpls.MsgPCRpt, item{lsp(1, mpls.StateUp, identifiers()), registry.Optional(&core.EndPoints{Source: v4(1), Destination: v4(2)}), up, ero}, p2mp.ErrInconsistent},
		{core.MsgPCReq, item{rp(0), ends(1, 2), ends(2, 2)}, p2mp.ErrInconsistent},
		{core.MsgPCReq, item{rp(0), ends(1, 2), otherSource}, p2mp.ErrInconsistent},
		{mpls.MsgPCRpt, item{lsp(1, mpls.StateUp), ends(4, 2), up, ero}, p2mp.ErrIdentifiersMissing},
		{mpls.MsgPCRpt, item{lsp(1, mpls.StateUp, identifiers()), up, ero}, core.ErrEndPointsMissing},
		{mpls.MsgPCRpt, item{lsp(1, mpls.StateUp, identifiers()), ends(4, 2), ero}, p2mp.ErrS2LSMissing},
		{mpls.MsgPCRpt, item{lsp(1, mpls.StateDown, identifiers()), ends(4, 2), up, ero}, p2mp.ErrStateMismatch},
		{mpls.MsgPCUpd, item{srp, lsp(1, 0), ero}, core.ErrEndPointsMissing},
		{mpls.MsgPCInitiate, item{srp, lsp(0, 0, &mpls.SymbolicName{Name: "tv"}), ero}, core.ErrEndPointsMissing},
	} {
		var refusal *registry.Error
		require.ErrorAs(t, reg.Validate(registry.NewMessage(c.kind, c.objects...)), &refusal, "row %d", i)
		assert.Equal(t, c.want, refusal.Code, "row %d", i)
		assert.Equal(t, c.want == p2mp.ErrIdentifiersMissing, refusal.Scope == registry.ScopeSession, "row %d", i)
	}
}

func TestCorpusRequest(t *testing.T) {
	b := codectest.Samples(t, "../shared/corpus/wire")["opendaylight/impl-PCReq.9.bin"]
	m, err := wire.Decode(newRegistry(), b)
	require.NoError(t, err)
	groups, rest := p2mp.Groups(m.Objects)
	require.Len(t, groups, 1)
	assert.True(t, p2mp.IsTree(m.Objects))
	assert.Len(t, groups[0].Routes, 2)
	assert.NotNil(t, registry.First[p2mp.BNC](rest))
	again, err := wire.Append(nil, registry.NewMessage(m.Type, m.Objects...))
	require.NoError(t, err)
	assert.Equal(t, b, again)
}

// FuzzMessage also takes whatever decodes through conversion and fragmentation.
func FuzzMessage(f *testing.F) {
	reg := newRegistry()
	for _, m := range messages() {
		b, _ := wire.Append(nil, m)
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		codectest.Bytes(t, reg, b)
		m, err := wire.Decode(reg, b)
		if err != nil {
			return
		}
		groups, _ := p2mp.Groups(m.Objects)
		for _, g := range groups {
			if compressed, err := p2mp.Compress(g.Source, g.Routes); err == nil {
				assert.Len(t, compressed, len(g.Routes))
			}
		}
		var r p2mp.Reassembler
		pieces, _ := p2mp.Fragment(m, 128)
		for _, piece := range append(pieces, m) {
			r.Add(piece, start)
		}
		r.Expire(start.Add(p2mp.DefaultTimeout))
		assert.Zero(t, r.Held())
	})
}
