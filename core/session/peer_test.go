package session_test

import (
	"context"
	"encoding/binary"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
)

// The scripted peer speaks bytes laid out from the figures of RFC 5440.
var keepalive = []byte{0x20, 2, 0, 4}

func open(keepalive, dead, sid byte) []byte {
	return []byte{0x20, 1, 0, 12, 1, 0x10, 0, 8, 0x20, keepalive, dead, sid}
}

func pcErr(kind, value byte) []byte { return []byte{0x20, 6, 0, 12, 13, 0x10, 0, 8, 0, 0, kind, value} }

func proposal(keepalive, dead, sid byte) []byte {
	b := append(pcErr(1, 4), open(keepalive, dead, sid)[4:]...)
	b[3] = byte(len(b))
	return b
}

func closing(reason byte) []byte { return []byte{0x20, 7, 0, 12, 15, 0x10, 0, 8, 0, 0, 0, reason} }

func request(id uint32) []byte {
	b := binary.BigEndian.AppendUint32([]byte{0x20, 3, 0, 28, 2, 0x12, 0, 12, 0, 0, 0, 0}, id)
	return append(b, 4, 0x12, 0, 12, 10, 0, 0, 1, 10, 0, 0, 2)
}

func reply(id uint32) registry.Message {
	return registry.NewMessage(core.MsgPCRep, registry.Mandatory(&core.RP{RequestID: id}), registry.Optional(&core.NoPath{}))
}

func timers(keepalive, dead uint8) session.Options {
	return session.Options{Open: core.Open{Keepalive: keepalive, DeadTimer: dead}}
}

// addressed gives a pipe IP addresses.
type addressed struct {
	net.Conn
	local, remote string
}

func (c addressed) LocalAddr() net.Addr  { return tcpAddr(c.local) }
func (c addressed) RemoteAddr() net.Addr { return tcpAddr(c.remote) }

func tcpAddr(ip string) net.Addr {
	return net.TCPAddrFromAddrPort(netip.AddrPortFrom(netip.MustParseAddr(ip), 4189))
}

// peer is the far end of a session under test.
type peer struct {
	*testing.T
	conn   net.Conn
	opened chan *session.Session
	result chan error
	cancel context.CancelFunc
}

func start(t *testing.T, cfg session.Options, handle session.Handler) *peer {
	return startFrom(t, "10.0.0.2", cfg, handle)
}

// startFrom runs a session at 10.0.0.5 with a peer at remote.
func startFrom(t *testing.T, remote string, cfg session.Options, handle session.Handler) *peer {
	ours, theirs := net.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	p := &peer{t, theirs, make(chan *session.Session, 1), make(chan error, 1), cancel}
	if handle == nil {
		handle = func(context.Context, registry.Message) {}
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		s, err := session.Open(ctx, addressed{ours, "10.0.0.5", remote}, cfg)
		if err == nil {
			p.opened <- s
			err = s.Serve(handle)
		}
		p.result <- err
	}()
	t.Cleanup(func() { theirs.Close(); <-done })
	return p
}

func (p *peer) send(b []byte) {
	p.Helper()
	_, err := p.conn.Write(b)
	require.NoError(p, err)
}

func (p *peer) next() []byte {
	p.Helper()
	b := make([]byte, 4)
	_, err := io.ReadFull(p.conn, b)
	require.NoError(p, err)
	b = append(b, make([]byte, binary.BigEndian.Uint16(b[2:])-4)...)
	_, err = io.ReadFull(p.conn, b[4:])
	require.NoError(p, err)
	return b
}

func (p *peer) expect(want []byte) {
	p.Helper()
	require.Equal(p, want, p.next())
}

func (p *peer) expectAfter(d time.Duration, want []byte) {
	p.Helper()
	begin := time.Now()
	p.expect(want)
	require.Equal(p, d, time.Since(begin))
}

// expectEnd wants the connection closed with nothing more said.
func (p *peer) expectEnd() {
	p.Helper()
	require.NotNil(p, p.ending())
}

// ending is expectEnd for a test that looks at the cause.
func (p *peer) ending() *session.Error {
	p.Helper()
	rest, _ := io.ReadAll(p.conn)
	require.Empty(p, rest)
	var e *session.Error
	require.ErrorAs(p, <-p.result, &e)
	return e
}

func (p *peer) establish(keep, dead byte) *session.Session {
	p.Helper()
	require.EqualValues(p, 1, p.next()[1])
	p.send(open(keep, dead, 7))
	p.expect(keepalive)
	p.send(keepalive)
	return <-p.opened
}
