package stateful_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestAnAnswerNeedNotRepeatTheConstraints(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	lsp := delegated(1, "abd", 6*gbps, priority(3), registry.Optional(&core.Metric{Type: core.MetricTE, Bound: true, Value: 40}))
	r := l.connect('a', lsp)
	l.edit("bd", topo.Edit{Down: true})
	lsp.path, lsp.srp = "acd", r.expectUpdate(1, "acd").SRP.ID
	terse := l.item(lsp)
	terse.Attributes = nil
	for range 2 {
		r.Send(mpls.MsgPCRpt, terse.AppendTo(nil)...)
		r.quiet()
		require.Equal(t, 6*gbps, l.held("cd"))
		assert.EqualValues(t, 3, l.get("t1").HoldingPriority)
		terse.SRP = nil
	}
	l.edit("cd", topo.Edit{Down: true})
	l.awaitProblem("t1", "the least te metric reachable is 60")
}

func TestAConstraintThatARouterDropsUnaskedIsGone(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a', delegated(1, "abd", gbps, priority(3)))
	r.send(delegated(1, "abd", gbps))
	assert.Nil(t, registry.First[core.LSPA](r.expectUpdate(1, "abd").Attributes))
}

func TestABindingLastsUntilItIsWithdrawn(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	after := func(tlvs ...registry.TLV) (labels []uint32) {
		r.report(tunnel{id: 1, path: "abd", tlvs: tlvs})
		for _, tlv := range registry.First[mpls.LSP](l.get("t1").Paths[0].Report).TLVs {
			if b, ok := tlv.(*mpls.Binding); ok && b.Flags&mpls.BindingRemove == 0 {
				labels = append(labels, b.Label)
			}
		}
		return labels
	}
	assert.Equal(t, []uint32{100}, after(&mpls.Binding{Label: 100}))
	assert.Equal(t, []uint32{100}, after())
	assert.Equal(t, []uint32{200, 100}, after(&mpls.Binding{Label: 200}))
	assert.Equal(t, []uint32{200}, after(&mpls.Binding{Label: 100, Flags: mpls.BindingRemove}))
	assert.Equal(t, []uint32{200}, after())
	for label := range uint32(20) {
		assert.LessOrEqual(t, len(after(&mpls.Binding{Label: 1000 + label})), 16)
	}
}
