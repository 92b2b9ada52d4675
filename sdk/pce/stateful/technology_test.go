package stateful_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	srcodec "github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/sr"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// toy is a technology whose LSPs hold the way back too. Its reports come in two
// parts, and its updates go out twice.
type toy struct{}

const toyFlag mpls.CapabilityFlags = 1 << 30

type firstPart []registry.Object

func (toy) Name() string                                { return "toy" }
func (toy) Advertise(*pce.Session) mpls.CapabilityFlags { return toyFlag }
func (toy) Owns(o []registry.Object) bool               { return registry.First[core.OF](o) != nil }

func (toy) Trace(t *stateful.Trace) error {
	switch t.Bandwidth {
	case 8:
		panic("a bug")
	case 16:
		return registry.Errorf(mpls.ErrBadLabel, "no")
	}
	t.Partial = t.Bandwidth == 24
	for _, id := range t.Links {
		t.Holds = append(t.Holds, algo.Hold{Link: id, Bandwidth: t.Bandwidth}, algo.Hold{Link: t.Network.Link(id).Reverse, Bandwidth: t.Bandwidth})
	}
	return nil
}

func (toy) Request(p *stateful.Placement) error {
	p.Request[0] = registry.Mandatory(&core.RP{RequestID: 1, Flags: core.RPBidirectional})
	return nil
}

func (toy) Update(p *stateful.Placement) error {
	lsp := registry.First[mpls.LSP](p.Update)
	lsp.TLVs = append(lsp.TLVs, &mpls.SymbolicName{Name: "shaped"})
	return nil
}

func (toy) Reassemble(s *pce.Session, report []registry.Object) ([]registry.Object, error) {
	first := pce.Value[firstPart](s)
	if first == nil {
		pce.SetValue(s, firstPart(report))
	} else {
		pce.SetValue(s, firstPart(nil))
	}
	return first, nil
}

func (toy) Fragment(t registry.MessageType, request []registry.Object) ([]registry.Message, error) {
	return slices.Repeat([]registry.Message{registry.NewMessage(t, request...)}, 2), nil
}

func TestTechnologyTakesPartInEveryStep(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{Technologies: []stateful.Technology{toy{}}})
	r := l.connect('a')
	assert.True(t, registry.FirstTLV[mpls.Capability](r.ServerOpen.TLVs).Flags.Has(toyFlag))
	lsp := delegated(1, "abd", gbps, registry.Optional(&core.OF{Code: 1}))
	r.report(lsp)
	assert.Empty(t, l.all(stateful.Filter{}))
	r.report(lsp)
	assert.Equal(t, "toy", l.get("t1").Technology)
	assert.Equal(t, gbps, l.held("db"))

	l.edit("db", topo.Edit{Down: true})
	r.expectUpdate(1, "acd")
	assert.Equal(t, "shaped", r.expectUpdate(1, "acd").LSP.Name())
	assert.Equal(t, gbps, l.held("dc"))

	l.update("t1", bandwidth(3*gbps))
	r.expectUpdate(1, "acd")
	r.expectUpdate(1, "acd")
	assert.Equal(t, 3*gbps, l.held("dc"))

	for bw, code := range map[topo.Bandwidth]registry.ErrorCode{8: mpls.ErrReportRefused, 16: mpls.ErrBadLabel} {
		lsp.id, lsp.bw = 2, bw
		r.send(lsp)
		r.send(lsp)
		r.ExpectError(code)
	}
	r.barrier()
}

func TestPartialLSPIsGivenAnotherPathOnce(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{Technologies: []stateful.Technology{toy{}}})
	r := l.connect('a')
	lsp := delegated(1, "abd", 24, registry.Optional(&core.OF{Code: 1}))
	r.send(lsp)
	r.send(lsp)
	r.expectUpdate(1, "abd")
	lsp.srp = r.expectUpdate(1, "abd").SRP.ID
	for range 4 {
		r.send(lsp)
	}
	r.quiet()
}

func withSR() (stateful.Options, func(*pce.Options)) {
	ext := sr.New()
	return stateful.Options{Technologies: []stateful.Technology{ext}}, func(o *pce.Options) { o.Extensions = append(o.Extensions, ext) }
}

func TestFRRReportsReplayed(t *testing.T) {
	samples := codectest.Samples(t, "../shared/corpus/wire")
	n := network(threeWays)
	for i := range n.Nodes {
		n.Nodes[i].SID = 16001 + uint32(i)
	}
	n.Nodes[0].RouterID, n.Nodes[2].SID = source('a'), 16010
	options, adjust := withSR()
	l := labOn(t, n, options, adjust)
	r := &router{l.server.Connect(t, source('a').String()), l, 'a'}
	r.replay(samples, "frr/open.bin")
	r.Expect(core.MsgOpen)
	r.Send(core.MsgKeepalive)
	for _, name := range []string{"sync-explicit-policy", "end-of-sync", "delegated-policy", "initiated-policy", "initiated-policy"} {
		r.replay(samples, "frr/"+name+".bin")
	}
	r.Send(core.MsgPCReq, registry.Mandatory(&core.RP{RequestID: 1, TLVs: []registry.TLV{&mpls.PathSetupType{Type: mpls.SetupSR}}}), ends("dd"))
	r.Expect(core.MsgPCRep)

	var got [][]any
	for _, lsp := range l.all(stateful.Filter{Technology: "sr"}) {
		got = append(got, []any{int(lsp.PLSPID), lsp.Name, lsp.Tail, l.text(lsp.Links()), lsp.Status.String(), lsp.Delegated, lsp.Created})
	}
	assert.Equal(t, [][]any{
		{1, "exp-CP2", "c", "ac", "going-up", false, false},
		{2, "dyn-CP1", "d", "abd", "going-up", true, false},
		{3, "made", "e", "ae", "down", true, false},
	}, got)
	assert.Equal(t, 800*topo.Kbps, l.usage("bd").Unsignalled[7])
	label, ok := srcodec.BindingLabel(registry.First[mpls.LSP](l.get("dyn-CP1").Paths[0].Report))
	assert.Equal(t, []any{uint32(1111), true}, []any{label, ok})

	l.edit("bd", topo.Edit{Down: true})
	it := r.expect(mpls.MsgPCUpd)
	assert.Equal(t, []any{uint32(2), mpls.SetupSR, true}, []any{it.LSP.PLSPID, it.Setup(), srcodec.HasSegments(it.ERO.Subobjects)})
}
