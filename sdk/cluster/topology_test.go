package cluster_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Each member has its own feed of the topology, so one hears of a link first.
func TestMemberThatLearnsOfALinkLateDoesNotOverbookIt(t *testing.T) {
	narrow := topo.Target{Node: "y", To: "z"}
	for name, take := range map[string]func(*testing.T, *member){
		"reported": func(t *testing.T, m *member) { require.NoError(t, m.create("first", "a", 9)) },
		"reserved": func(t *testing.T, m *member) {
			link, err := json.Marshal(narrow)
			require.NoError(t, err)
			r := reservation(func() bool { return true })
			r.Records[0].Value = fmt.Appendf(nil, `{"holds": [{"link": %s, "bps": 9000000000}]}`, link)
			require.NoError(t, m.cluster.Reserve(t.Context(), r))
		},
	} {
		t.Run(name, func(t *testing.T) {
			m, routers := newLab(t, packetFunnel(10)).spread(sim.Config{})
			late := m[1].server.Topology()
			change := func(f func(*topo.Tx)) {
				require.NoError(t, late.Update(func(tx *topo.Tx) error { f(tx); return nil }))
			}
			link := *late.Snapshot().LinkByTarget(narrow)
			change(func(tx *topo.Tx) { tx.RemoveLink(link.ID) })
			take(t, m[0])
			// It has imported all that came before its own turn.
			require.NoError(t, m[1].cluster.Reserve(t.Context(), reservation(func() bool { return true })))

			// One change soon after another waits for the pause between two rescans.
			change(func(tx *topo.Tx) { tx.SetNode(topo.Node{Name: "new"}) })
			require.ErrorIs(t, m[1].create("early", "b", 9), stateful.ErrNoPath)
			change(func(tx *topo.Tx) { tx.SetLink(link) })
			require.ErrorIs(t, m[1].create("second", "b", 9), stateful.ErrNoPath)
			assert.Empty(t, namesOn(routers[1]))
			require.NoError(t, m[1].create("small", "b", 1))
		})
	}
}
