// Package wire frames PCEP messages on a byte stream, and converts them to and
// from bytes (RFC 5440, section 6.1).
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/pcekit/pcekit/registry"
)

const (
	// Version is the version of PCEP.
	Version = 1
	// HeaderLen is the size of the common header.
	HeaderLen = 4
	// MaxLen is the most that the header's length field can say.
	MaxLen = 1<<16 - 1

	versionShift = 5
	flagsMask    = 1<<versionShift - 1
)

var (
	// ErrMalformed is in every error about bytes that are not a well-framed
	// message. A session ends on it with Close reason 3.
	ErrMalformed = errors.New("malformed message")
	// ErrVersion is in the error, with ErrMalformed, about a header of another
	// version.
	ErrVersion = errors.New("unsupported PCEP version")
	// ErrTooLong is in the error about objects that do not fit in one message.
	ErrTooLong = errors.New("message too long")
)

// Length checks the common header at the start of b, and returns the length of
// the whole message.
func Length(b []byte) (int, error) {
	if len(b) < HeaderLen {
		return 0, fmt.Errorf("%w: %d bytes are too few for a header", ErrMalformed, len(b))
	}
	if v := b[0] >> versionShift; v != Version {
		return 0, fmt.Errorf("%w: %w %d", ErrMalformed, ErrVersion, v)
	}
	n := int(binary.BigEndian.Uint16(b[2:]))
	if n < HeaderLen || n%4 != 0 {
		return 0, fmt.Errorf("%w: its length, %d, is not a positive multiple of 4", ErrMalformed, n)
	}
	return n, nil
}

// Decode decodes b, which is exactly one message. Anything well framed decodes,
// whatever its type and content; [registry.Registry.Check] says whether it is
// valid. The result does not refer to b.
func Decode(reg *registry.Registry, b []byte) (m registry.Message, err error) {
	n, err := Length(b)
	if err != nil {
		return registry.Message{}, err
	}
	if n != len(b) {
		return registry.Message{}, fmt.Errorf("%w: its header says %d bytes, but there are %d", ErrMalformed, n, len(b))
	}
	m.Type, m.Flags = registry.MessageType(b[1]), b[0]&flagsMask
	if err := m.DecodeBody(reg, b[HeaderLen:]); err != nil {
		return registry.Message{}, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return m, nil
}

// Append appends a message to b. After an error it returns b as it was.
//
// It allocates nothing if b has room, except for a decoded message that has
// since been changed or that had reserved bits set.
func Append(b []byte, m registry.Message) ([]byte, error) {
	out, err := m.AppendBody(append(b, Version<<versionShift|m.Flags&flagsMask, byte(m.Type), 0, 0))
	if err != nil {
		return b, err
	}
	n := len(out) - len(b)
	if n > MaxLen {
		return b, fmt.Errorf("%w: %d bytes, where the limit is %d", ErrTooLong, n, MaxLen)
	}
	binary.BigEndian.PutUint16(out[len(b)+2:], uint16(n))
	return out, nil
}
