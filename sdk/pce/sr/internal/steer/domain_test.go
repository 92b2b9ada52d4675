package steer

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo"
)

func TestRoutesAreKeptUntilTheIGPChanges(t *testing.T) {
	var network topo.Network
	network.AddDuplex(topo.Link{From: network.AddNode(topo.Node{Name: "a"}), To: network.AddNode(topo.Node{Name: "b"}), IGPMetric: 1})
	db := topo.NewDB()
	require.NoError(t, db.Replace(&network))
	var domains Domains
	first := db.Snapshot()
	original := domains.Of(first)
	after := func(change func(*topo.Tx)) *Domain {
		require.NoError(t, db.Update(func(tx *topo.Tx) error { change(tx); return nil }))
		return domains.Of(db.Snapshot())
	}
	edit := func(to string, e topo.Edit) func(*topo.Tx) {
		return func(tx *topo.Tx) { tx.SetEdit(topo.Target{Node: "a", To: to}, e) }
	}
	assert.Same(t, original, after(func(tx *topo.Tx) { tx.SetUsage(0, topo.Usage{Signalled: [topo.Priorities]topo.Bandwidth{1}}) }))
	assert.Same(t, original, after(edit("b", topo.Edit{TEMetric: new(uint32(9)), Drained: true})))
	assert.NotSame(t, original, after(edit("b", topo.Edit{Down: true})))
	assert.Same(t, original, domains.Of(first), "work on the older version goes on")
	assert.Same(t, original, after(edit("b", topo.Edit{})), "a flap computes nothing again")
	assert.NotSame(t, original, after(edit("b", topo.Edit{IGPMetric: new(uint32(2))})))
	assert.Empty(t, after(edit("", topo.Edit{Down: true})).out)
}
