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

func typeOf(header []byte) registry.MessageType { return registry.MessageType(header[1]) }

// readFirst reads the header of the peer's first message and not a byte more,
// since TLS records may follow. It returns only a StartTLS, an Open or a PCErr.
func readFirst(conn net.Conn) ([]byte, error) {
	header := make([]byte, wire.HeaderLen)
	if _, err := io.ReadFull(conn, header); errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, refuse(conn, core.ErrStartTLSWaitExpired, errors.New("no StartTLS within a minute"))
	} else if err != nil {
		return nil, err
	}
	length, err := wire.Length(header)
	if t := typeOf(header); err == nil && (t == core.MsgStartTLS && length == len(header) || t == core.MsgOpen || t == core.MsgPCErr) {
		return header, nil
	}
	return nil, refuse(conn, core.ErrNotStartTLS, fmt.Errorf("the first message (% x) is not StartTLS, Open or PCErr", header))
}

// readError reads the rest of a PCErr, and returns its first error.
func readError(conn net.Conn, header []byte) *registry.Error {
	reg := registry.MustNew(core.Module())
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
