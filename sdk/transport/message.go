package transport

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
)

// The code points of RFC 8253, section 6, that are used in the clear.
const (
	msgStartTLS registry.MessageType = 13

	errOtherMessage  registry.ErrorCode = 25<<8 | 2
	errTLSRequired   registry.ErrorCode = 25<<8 | 3
	errPlainPossible registry.ErrorCode = 25<<8 | 4
	errNoStartTLS    registry.ErrorCode = 25<<8 | 5
)

func typeOf(header []byte) registry.MessageType { return registry.MessageType(header[1]) }

// readFirst reads the header of the peer's first message and not a byte more,
// since TLS records may follow. It returns only a StartTLS, an Open or a PCErr.
func readFirst(conn net.Conn) ([]byte, error) {
	header := make([]byte, wire.HeaderLen)
	if _, err := io.ReadFull(conn, header); errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, refuse(conn, errNoStartTLS, errors.New("no StartTLS within a minute"))
	} else if err != nil {
		return nil, err
	}
	length, err := wire.Length(header)
	if t := typeOf(header); err == nil && (t == msgStartTLS && length == len(header) || t == core.MsgOpen || t == core.MsgPCErr) {
		return header, nil
	}
	return nil, refuse(conn, errOtherMessage, fmt.Errorf("the first message (% x) is not StartTLS, Open or PCErr", header))
}

// readError reads the rest of a PCErr, and returns its first error.
func readError(conn net.Conn, header []byte) *registry.Error {
	reg := registry.MustNew(core.Module(), registry.Module{Name: "pceps", Entries: []registry.Entry{
		registry.DefineError(errOtherMessage, "it expected StartTLS"),
		registry.DefineError(errTLSRequired, "it cannot start TLS, and takes no session without"),
		registry.DefineError(errPlainPossible, "it cannot start TLS, but would take a session without"),
		registry.DefineError(errNoStartTLS, "it waited too long for StartTLS"),
	}})
	frame, _ := wire.NewReader(&replayConn{Conn: conn, pending: header}).Next() // Decode refuses what is missing.
	if m, err := wire.Decode(reg, frame); err == nil {
		if errs := core.Errors(reg, m); len(errs) > 0 {
			return errs[0]
		}
	}
	return registry.Errorf(0, "the PCErr is unreadable")
}

func send(conn net.Conn, m registry.Message) error {
	b, err := wire.Append(nil, m)
	if err == nil {
		_, err = conn.Write(b)
	}
	return err
}

// refuse sends a PCErr and returns cause. It reads until the peer closes,
// because closing with unread data would reset the connection and could lose
// the PCErr.
func refuse(conn net.Conn, code registry.ErrorCode, cause error) error {
	_ = conn.SetDeadline(time.Now().Add(farewellWait))
	if send(conn, core.ErrorMessage(&registry.Error{Code: code})) == nil {
		_ = closeWrite(conn)
		_, _ = io.Copy(io.Discard, conn)
	}
	return cause
}
