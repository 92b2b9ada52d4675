//go:build interop && linux

package transport_test

import (
	"context"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/frrtest"
	"github.com/pcekit/pcekit/sdk/transport"
)

const signingRouter = `
segment-routing
 traffic-eng
  pcep
   pce one
    address ip 192.0.2.100
    source-address ip 192.0.2.1
    tcp-md5-auth s3cret
    timer keep-alive 20 min-peer-keep-alive 1 max-peer-keep-alive 5 dead-timer 80 min-peer-dead-timer 4 max-peer-dead-timer 20
   exit
   pcc
    peer one
`

// FRR gets in only with the right key, and then each side makes the other change its timers.
func TestInteropFRRWithMD5AndCounterProposals(t *testing.T) {
	if !frrtest.Isolate(t, "192.0.2.1/32", "192.0.2.100/32") {
		return
	}
	prefix := netip.MustParsePrefix("192.0.2.0/28")
	ln, err := transport.Listen(t.Context(), "192.0.2.100:4189", keys{prefix: "wrong"})
	require.NoError(t, err)
	defer ln.Close()
	router := frrtest.Start(t, signingRouter)
	require.NoError(t, ln.SetDeadline(time.Now().Add(3*time.Second)))
	_, err = ln.Accept()
	require.ErrorIs(t, err, os.ErrDeadlineExceeded)

	require.NoError(t, ln.SetMD5Keys(keys{prefix: "s3cret"}))
	require.NoError(t, ln.SetDeadline(time.Now().Add(time.Minute)))
	conn, err := ln.Accept()
	require.NoError(t, err)
	s, err := session.Open(t.Context(), conn, session.Options{
		Registry: registry.MustNew(core.Module(), mpls.Module(), sr.Module()),
		Open: core.Open{Keepalive: 30, DeadTimer: 120, TLVs: []registry.TLV{
			&mpls.Capability{Flags: mpls.CapUpdate}, (&sr.Capability{Flags: sr.CapUnlimited}).Advertise(),
		}},
		Accept: func(peer core.Open) (*core.Open, error) {
			if peer.Keepalive > 4 {
				peer.Keepalive, peer.DeadTimer = 4, 16
				return &peer, nil
			}
			return nil, nil
		},
		Tap: func(d session.Direction, m []byte) { t.Logf("%v % x", d, m) },
	})
	require.NoError(t, err)
	assert.Equal(t, 5*time.Second, s.Keepalive())
	assert.Equal(t, 16*time.Second, s.DeadTimer())
	ended := make(chan error)
	go func() { ended <- s.Serve(func(context.Context, registry.Message) {}) }()
	router.Await("show sr-te pcep session", "Session Status UP")
	s.Close(core.CloseNoExplanation)
	assert.Equal(t, &session.Error{Reason: core.CloseNoExplanation}, <-ended)
}
