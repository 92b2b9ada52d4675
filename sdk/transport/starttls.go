package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"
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
		switch first.kind() {
		case typeStartTLS:
			return t.serve(conn)
		case typeOpen:
			if !t.cfg.AllowPlain {
				return nil, refuse(conn, errInvalidOpen, errors.New("the PCC sent a plain Open, but TLS is required"))
			}
			t.log.Warn("accepting a session without TLS, as configured", "peer", conn.RemoteAddr())
			return &replayConn{Conn: conn, pending: first[:]}, nil
		default:
			return nil, fmt.Errorf("the PCC sent PCErr %v", readError(conn, first))
		}
	})
}

func (t *TLS) serve(conn net.Conn) (net.Conn, error) {
	cfg := t.config(t.cfg.PeerName, x509.ExtKeyUsageClientAuth)
	// A PCC that pins our certificate does not mind its dates; pins are taken to be mutual.
	if end := cfg.Certificates[0].Leaf.NotAfter; len(t.pins) == 0 && time.Now().After(end) {
		code := errTLSRequired
		if t.cfg.AllowPlain {
			code = errPlainPossible
		}
		return nil, refuse(conn, code, fmt.Errorf("our certificate %s expired at %s", t.cfg.CertFile, end.Format(time.RFC3339)))
	}
	if err := writeStartTLS(conn); err != nil {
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
		if err := writeStartTLS(conn); err != nil {
			return nil, err
		}
		first, err := readFirst(conn)
		if err != nil {
			return nil, err
		}
		switch first.kind() {
		case typeStartTLS:
			return handshake(tls.Client(conn, t.config(host, x509.ExtKeyUsageServerAuth)))
		case typeOpen:
			return nil, refuse(conn, errInvalidOpen, ErrPlainOnly)
		}
		code := readError(conn, first)
		if code == errPlainPossible || code == errInvalidOpen {
			return nil, fmt.Errorf("%w (PCErr %v)", ErrPlainOnly, code)
		}
		return nil, fmt.Errorf("the PCE sent PCErr %v", code)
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

// readFirst reads the header of the peer's first message and not a byte more,
// since TLS records may follow. It returns only a StartTLS, an Open or a PCErr.
func readFirst(conn net.Conn) (h header, err error) {
	if _, err := io.ReadFull(conn, h[:]); errors.Is(err, os.ErrDeadlineExceeded) {
		return h, refuse(conn, errNoStartTLS, errors.New("no StartTLS within a minute"))
	} else if err != nil {
		return h, err
	}
	switch kind := h.kind(); {
	case h[0]>>5 != 1, kind == typeStartTLS && h.length() != len(h):
	case kind == typeStartTLS, kind == typeOpen, kind == typePCErr:
		return h, nil
	}
	return h, refuse(conn, errOtherMessage, fmt.Errorf("the first message (% x) is not StartTLS, Open or PCErr", h[:]))
}

// refuse sends a PCErr and returns cause. It reads until the peer closes,
// because closing with unread data would reset the connection and could lose
// the PCErr.
func refuse(conn net.Conn, code errorCode, cause error) error {
	_ = conn.SetDeadline(time.Now().Add(farewellWait))
	if _, err := conn.Write([]byte{0x20, typePCErr, 0, 12, classError, 0x10, 0, 8, 0, 0, code[0], code[1]}); err == nil {
		_ = closeWrite(conn)
		_, _ = io.Copy(io.Discard, conn)
	}
	return cause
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

const (
	typeOpen     = 1
	typePCErr    = 6
	typeStartTLS = 13
	classError   = 13
)

type errorCode [2]byte

var (
	errInvalidOpen   = errorCode{1, 1}
	errOtherMessage  = errorCode{25, 2}
	errTLSRequired   = errorCode{25, 3}
	errPlainPossible = errorCode{25, 4}
	errNoStartTLS    = errorCode{25, 5}
)

type header [4]byte

func (h header) kind() byte  { return h[1] }
func (h header) length() int { return int(binary.BigEndian.Uint16(h[2:])) }

func writeStartTLS(conn net.Conn) error {
	_, err := conn.Write([]byte{0x20, typeStartTLS, 0, 4})
	return err
}

func readError(conn net.Conn, h header) errorCode {
	var object [8]byte
	if _, err := io.ReadFull(conn, object[:]); err != nil || h.length() < 12 || object[0] != classError {
		return errorCode{}
	}
	return errorCode(object[6:])
}
