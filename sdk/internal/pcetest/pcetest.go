// Package pcetest runs a PCE on loopback for a test, and scripts its peers one
// message at a time.
package pcetest

import (
	"context"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Patience is how long a test waits for something that should happen.
const Patience = 30 * time.Second

// Server is a PCE that runs until Stop or the end of the test.
type Server struct {
	*pce.Server
	Addr string
	Stop func()
}

// Start serves a network, unless it is nil, with the given options.
func Start(t testing.TB, network *topo.Network, o pce.Options) *Server {
	t.Helper()
	server, err := pce.New(o)
	require.NoError(t, err)
	if network != nil {
		require.NoError(t, server.Topology().Replace(network))
	}
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		assert.NoError(t, server.Serve(ctx, l))
	}()
	s := &Server{server, l.Addr().String(), func() { cancel(); <-done }}
	t.Cleanup(s.Stop)
	select {
	case <-server.Ready():
	case <-done:
		t.FailNow()
	}
	return s
}

// Peer is the router's end of a connection.
type Peer struct {
	net.Conn
	// Registry decodes what arrives; it starts as the server's.
	Registry *registry.Registry
	// ServerOpen is set by [Peer.Open].
	ServerOpen *core.Open

	t      testing.TB
	reader *wire.Reader
}

// Connect makes a connection from a loopback address, and sends nothing.
func (s *Server) Connect(t testing.TB, from string) *Peer {
	t.Helper()
	dialer := net.Dialer{LocalAddr: net.TCPAddrFromAddrPort(netip.AddrPortFrom(netip.MustParseAddr(from), 0))}
	conn, err := dialer.Dial("tcp", s.Addr)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return &Peer{Conn: conn, Registry: s.Registry(), t: t, reader: wire.NewReader(conn)}
}

// Dial connects and opens a session.
func (s *Server) Dial(t testing.TB, from string, capabilities ...registry.TLV) *Peer {
	t.Helper()
	p := s.Connect(t, from)
	p.Open(capabilities...)
	return p
}

// Open exchanges Opens and Keepalives. The peer asks for no timers.
func (p *Peer) Open(capabilities ...registry.TLV) {
	p.t.Helper()
	p.Send(core.MsgOpen, registry.Optional(&core.Open{Version: core.Version, TLVs: capabilities}))
	p.ServerOpen = registry.First[core.Open](p.Expect(core.MsgOpen))
	p.Send(core.MsgKeepalive)
	require.Equal(p.t, core.MsgKeepalive, p.Next().Type)
}

// Send sends one message.
func (p *Peer) Send(t registry.MessageType, objects ...registry.Object) {
	p.t.Helper()
	b, err := wire.Append(nil, registry.NewMessage(t, objects...))
	require.NoError(p.t, err)
	_, err = p.Write(b)
	require.NoError(p.t, err)
}

// Next returns the next message.
func (p *Peer) Next() registry.Message {
	p.t.Helper()
	require.NoError(p.t, p.SetReadDeadline(time.Now().Add(Patience)))
	frame, err := p.reader.Next()
	require.NoError(p.t, err)
	m, err := wire.Decode(p.Registry, frame)
	require.NoError(p.t, err)
	return m
}

// Expect returns the objects of the next message but for Keepalives, which must
// be of the given type and pass its grammar.
func (p *Peer) Expect(t registry.MessageType) []registry.Object {
	p.t.Helper()
	m := p.Next()
	for m.Type == core.MsgKeepalive {
		m = p.Next()
	}
	if err := p.Registry.Validate(m); m.Type != t || err != nil {
		p.t.Fatalf("want a valid %s, but got (%v)\n%v", p.Registry.MessageName(t), err, p.Registry.Describe(m))
	}
	return m.Objects
}

// ExpectError returns the objects of the next message, a PCErr with the code.
func (p *Peer) ExpectError(code registry.ErrorCode) []registry.Object {
	p.t.Helper()
	objects := p.Expect(core.MsgPCErr)
	require.Equal(p.t, code.String(), registry.First[core.PCEPError](objects).Code.String())
	return objects
}

// ExpectEnd requires the server to close the connection with nothing more said.
func (p *Peer) ExpectEnd() {
	p.t.Helper()
	require.NoError(p.t, p.SetReadDeadline(time.Now().Add(Patience)))
	_, err := p.reader.Next()
	require.ErrorIs(p.t, err, io.EOF)
	_ = p.Close()
}
