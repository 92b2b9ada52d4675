package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

const (
	startTLSWait  = 60 * time.Second // RFC 8253 §3.3
	handshakeWait = 60 * time.Second
	farewellWait  = time.Second
)

// ErrPlainOnly is returned by [TLS.Connect] when the PCE does not do PCEPS, or
// cannot now and would accept a plain session.
var ErrPlainOnly = errors.New("the PCE offers only sessions without TLS")

// Accept is the PCE's side of StartTLS. It waits for the PCC's first message
// and returns the connection to open the session on: a TLS one, or with
// AllowPlain a plain one if that message was an Open. On failure it sends the
// error that RFC 8253 asks for and closes conn.
func (t *TLS) Accept(ctx context.Context, conn net.Conn) (net.Conn, error) {
	return guard(ctx, conn, func() (net.Conn, error) {
		first, err := readFirst(conn)
		if err != nil {
			return nil, err
		}
		switch typeOf(first) {
		case core.MsgStartTLS:
			return t.serve(conn)
		case core.MsgOpen:
			if !t.cfg.AllowPlain {
				return nil, refuse(conn, core.ErrInvalidOpen, errors.New("the PCC sent a plain Open, but TLS is required"))
			}
			t.log.Warn("accepting a session without TLS, as configured", "peer", conn.RemoteAddr())
			return &replayConn{Conn: conn, pending: first}, nil
		default:
			return nil, fmt.Errorf("the PCC sent %w", readError(conn, first))
		}
	})
}

func (t *TLS) serve(conn net.Conn) (net.Conn, error) {
	cfg := t.config(t.cfg.PeerName, x509.ExtKeyUsageClientAuth)
	// A PCC that pins our certificate does not mind its dates; pins are taken to be mutual.
	if end := cfg.Certificates[0].Leaf.NotAfter; len(t.pins) == 0 && time.Now().After(end) {
		code := core.ErrTLSRequired
		if t.cfg.AllowPlain {
			code = core.ErrPlainPossible
		}
		return nil, refuse(conn, code, fmt.Errorf("our certificate %s expired at %s", t.cfg.CertFile, end.Format(time.RFC3339)))
	}
	if err := send(conn, registry.NewMessage(core.MsgStartTLS)); err != nil {
		return nil, err
	}
	return handshake(tls.Server(conn, cfg))
}

// Connect is the PCC's side of StartTLS, for a connection to host. It returns a
// TLS connection, or closes conn and fails. [Dialer.Dial] calls it.
func (t *TLS) Connect(ctx context.Context, conn net.Conn, host string) (net.Conn, error) {
	return guard(ctx, conn, func() (net.Conn, error) {
		if t.cfg.PeerName != "" {
			host = t.cfg.PeerName
		}
		if host == "" && t.cfg.CAFile != "" {
			return nil, errors.New("no name to check the PCE's certificate against")
		}
		if err := send(conn, registry.NewMessage(core.MsgStartTLS)); err != nil {
			return nil, err
		}
		first, err := readFirst(conn)
		if err != nil {
			return nil, err
		}
		switch typeOf(first) {
		case core.MsgStartTLS:
			return handshake(tls.Client(conn, t.config(host, x509.ExtKeyUsageServerAuth)))
		case core.MsgOpen:
			return nil, refuse(conn, core.ErrInvalidOpen, ErrPlainOnly)
		}
		refusal := readError(conn, first)
		if refusal.Code == core.ErrPlainPossible || refusal.Code == core.ErrInvalidOpen {
			return nil, fmt.Errorf("%w: %w", ErrPlainOnly, refusal)
		}
		return nil, fmt.Errorf("the PCE sent %w", refusal)
	})
}

// guard runs step, closing conn if it fails or ctx ends first.
func guard(ctx context.Context, conn net.Conn, step func() (net.Conn, error)) (net.Conn, error) {
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	ready, err := net.Conn(nil), conn.SetDeadline(time.Now().Add(startTLSWait))
	if err == nil {
		ready, err = step()
	}
	if !stop() {
		err = context.Cause(ctx)
	}
	if err == nil {
		err = ready.SetDeadline(time.Time{})
	}
	if err != nil {
		_ = conn.Close()
		return nil, fmt.Errorf("StartTLS with %s: %w", conn.RemoteAddr(), err)
	}
	return ready, nil
}

func handshake(conn *tls.Conn) (net.Conn, error) {
	if err := conn.SetDeadline(time.Now().Add(handshakeWait)); err != nil {
		return nil, err
	}
	return conn, conn.Handshake()
}

func closeWrite(conn net.Conn) error {
	if half, ok := conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return conn.Close()
}

// replayConn gives back bytes that were read ahead.
type replayConn struct {
	net.Conn
	pending []byte
}

func (c *replayConn) Read(p []byte) (int, error) {
	if len(c.pending) == 0 {
		return c.Conn.Read(p)
	}
	n := copy(p, c.pending)
	c.pending = c.pending[n:]
	return n, nil
}

func (c *replayConn) CloseWrite() error { return closeWrite(c.Conn) }
