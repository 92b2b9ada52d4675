package transport_test

import (
	"context"
	"io"
	"net"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
)

func TestSessionOverPCEPS(t *testing.T) {
	ca := newAuthority(t)
	pce, _ := ca.issue("pce")
	pcc, _ := ca.issue("pcc")
	for name, c := range map[string]struct{ send, want []byte }{
		"Close":          {append(append(open[:12:12], keepalive...), 0x20, 3, 0, 1), append(keepalive[:4:4], 0x20, 7, 0, 12, 15, 0x10, 0, 8, 0, 0, 0, 3)},
		"StartTLS again": {startTLS, pcErr(25, 1)},
	} {
		server, client := connect(t, mustTLS(t, pce), mustTLS(t, pcc))
		require.NoError(t, server.err)
		ended := make(chan error)
		go func() {
			s, err := session.Open(t.Context(), server.conn, session.Options{Open: core.Open{Keepalive: 30, DeadTimer: 120, SID: 1}})
			if err == nil {
				err = s.Serve(func(context.Context, registry.Message) {})
			}
			ended <- err
		}()
		_, err := client.conn.Write(c.send)
		require.NoError(t, err)
		got, err := io.ReadAll(client.conn)
		require.NoError(t, err)
		assert.Equal(t, append(open[:12:12], c.want...), got, name)
		client.conn.Close()
		assert.Error(t, <-ended)
	}
}

// Nothing that a peer sends in the clear gets it a connection from a PCE that requires TLS.
func FuzzAccept(f *testing.F) {
	for _, seed := range [][]byte{startTLS, open, pcErr(25, 4), append(startTLS[:4:4], 22, 3, 1, 0, 1, 1)} {
		f.Add(seed)
	}
	cfg, _ := newAuthority(f).issue("pce")
	secure := mustTLS(f, cfg)
	f.Fuzz(func(t *testing.T, stream []byte) {
		synctest.Test(t, func(t *testing.T) {
			ours, theirs := net.Pipe()
			go func() { _, _ = theirs.Write(stream) }()
			go func() { _, _ = io.Copy(io.Discard, theirs) }()
			_, err := secure.Accept(t.Context(), ours)
			require.Error(t, err)
		})
	})
}
