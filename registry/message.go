package registry

import "bytes"

// MessageType is the Message-Type of the common header (RFC 5440, section 6.1).
type MessageType uint8

// A Message is a type and its objects, in order.
//
// A decoded message also remembers the bytes that it came from. While it is
// unchanged it encodes back to exactly those, with whatever the codecs drop:
// reserved bits, odd padding, a second spelling of one value. Once it is
// changed, or its objects are put in another message, the codecs alone decide,
// and reserved fields go out as zero. To compare messages, compare Type and
// Objects.
type Message struct {
	Type    MessageType
	Flags   uint8 // the five flag bits of the common header; none is defined
	Objects []Object

	source   []byte
	registry *Registry
}

// NewMessage returns a message of the given objects.
func NewMessage(t MessageType, objects ...Object) Message {
	return Message{Type: t, Objects: objects}
}

// DecodeBody sets the objects from what follows the common header, as
// [Registry.DecodeObjects] does. Offsets in errors count the header too. Most
// callers want package wire, which also reads the header.
func (m *Message) DecodeBody(r *Registry, body []byte) (err error) {
	m.registry = r
	m.Objects, m.source, err = r.decode(body, headerLen)
	if m.source == nil {
		m.registry = nil // a message with no objects equals one that was built
	}
	return err
}

// AppendBody appends what follows the common header. After an error it returns
// b as it was. Most callers want package wire, which also writes the header.
func (m Message) AppendBody(b []byte) ([]byte, error) {
	out, err := AppendObjects(b, m.Objects...)
	if err != nil || m.source == nil {
		return out, err
	}
	if body := out[len(b):]; !bytes.Equal(body, m.source) && m.sourceEncodesAs(body) {
		return append(out[:len(b)], m.source...), nil
	}
	return out, nil
}

// sourceEncodesAs reports whether the objects as first decoded give this
// encoding, which means that nobody has changed them since. Asking here, and
// only of a message that came out differently, costs decoding nothing.
func (m Message) sourceEncodesAs(encoding []byte) bool {
	objects, err := m.registry.DecodeObjects(m.source)
	if err != nil {
		return false
	}
	original, err := AppendObjects(nil, objects...)
	return err == nil && bytes.Equal(original, encoding)
}
