package sr_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/sdk/topo"
)

// As after a restart, the PCE never saw the path while it worked.
func TestASegmentToANodeThatHasAlreadyFailedReroutes(t *testing.T) {
	for name, failed := range map[string][]topo.Target{
		"the node":      {{Node: "b"}},
		"all its links": {{Node: "a", To: "b"}, {Node: "b", To: "a"}, {Node: "b", To: "d"}, {Node: "d", To: "b"}},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, ladder(), depth(4))
			require.NoError(t, l.server.Topology().Update(func(tx *topo.Tx) error {
				for _, target := range failed {
					tx.SetEdit(target, topo.Edit{Down: true})
				}
				return nil
			}))
			l.send(report(1, mpls.LSPDelegate, stack(16002, 16006), rate(topo.Mbps)))
			assert.Equal(t, []uint32{16006}, labels(l.obey(mpls.MsgPCUpd, 1)))
			l.holds("ac", "cd", "df")
		})
	}
}
