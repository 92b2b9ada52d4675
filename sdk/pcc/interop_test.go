//go:build interop

package pcc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
)

func TestInteropTsharkReadsARouter(t *testing.T) {
	var sent []registry.Message
	reg := registry.MustNew(core.Module())
	cfg := pcc.RouterOptions{SpeakerID: "r1", SR: &sr.Capability{MSD: 4}}
	cfg.Tap = func(d session.Direction, m []byte) {
		if d == session.Sent {
			raw, err := wire.Decode(reg, m)
			assert.NoError(t, err)
			sent = append(sent, raw)
		}
	}
	withRouter(t, cfg, func(t *testing.T, p *scriptedPCE, r *pcc.Router) {
		p.update(1, 1, ours, 3, 9)
		p.update(2, 7, ours, 3, 9)
		p.operate(mpls.MsgPCInitiate, creation(3, "created", 9))
		p.operate(mpls.MsgPCInitiate, mpls.Deletion(4, 2, mpls.SetupRSVP))
		require.NoError(t, r.Add(pcc.LSP{Name: "dynamic", Destination: host(9), Setup: mpls.SetupSR}))
		p.discard()
	})
	text := codectest.Tshark(t, sent...)
	for _, want := range []string{"SYMBOLIC-PATH-NAME: created", "LSP ID: 2", "Path Computation Request", "Remove (R): Set", "unknown PLSP-ID"} {
		assert.Contains(t, text, want)
	}
}
