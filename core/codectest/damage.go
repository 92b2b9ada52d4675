package codectest

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/registry"
)

// A layout says where the element under test lies in an encoded object.
type layout struct {
	header, content int // offsets
	step            int // the content's length is a multiple of this
}

const (
	probeHeader = 8 // the object header and the probe's class
	// maxDamaged keeps the work on a long element from growing with its square.
	maxDamaged = 512
)

var (
	objectLayout    = layout{header: 0, content: 4, step: 4}
	tlvLayout       = layout{header: probeHeader, content: probeHeader + 4, step: 1}
	subobjectLayout = layout{header: probeHeader, content: probeHeader + 2, step: 4}
)

// resize returns the object b with n bytes of content in the element, and with
// lengths that agree.
func (l layout) resize(b []byte, n int) []byte {
	out := make([]byte, (l.content+n+3)&^3)
	copy(out[:l.content+n], b)
	switch l {
	case tlvLayout:
		binary.BigEndian.PutUint16(out[l.content-2:], uint16(n))
	case subobjectLayout:
		out[l.content-1] = byte(n + 2)
	}
	binary.BigEndian.PutUint16(out[2:], uint16(len(out)))
	return out
}

// damage tries the codecs of the object b on shorter, longer and altered content.
func (l layout) damage(reg *registry.Registry, b []byte) error {
	size := len(b) - l.content
	for n := size % l.step; n <= min(size+8, maxDamaged); n += l.step {
		in := l.resize(b, n)
		out, err := reencode(reg, in)
		if err == nil && n < size && len(out) > len(in) {
			err = fmt.Errorf("it is accepted, and grows to %x", out[l.header:])
		}
		if err != nil {
			return fmt.Errorf("with %d bytes of content instead of %d (%x): %w", n, size, in[l.header:], err)
		}
	}
	for i := range 8 * min(size, maxDamaged) {
		in := slices.Clone(b)
		in[l.content+i/8] ^= 0x80 >> (i % 8)
		if _, err := reencode(reg, in); err != nil {
			return fmt.Errorf("with bit %d of the content flipped (%x): %w", i, in[l.header:], err)
		}
	}
	return nil
}

// reencode decodes well-framed objects and returns their encoding, which must
// then survive another round unchanged.
func reencode(reg *registry.Registry, in []byte) ([]byte, error) {
	var rounds [2][]byte
	for i := range rounds {
		objects, err := reg.DecodeObjects(in)
		if err != nil {
			return nil, err
		}
		if in, err = registry.AppendObjects(nil, objects...); err != nil {
			return nil, fmt.Errorf("it is accepted, but cannot be sent: %w", err)
		}
		rounds[i] = in
	}
	if !bytes.Equal(rounds[0], rounds[1]) {
		return nil, fmt.Errorf("it encodes as %x, and that as %x", rounds[0], rounds[1])
	}
	return in, nil
}

// describable checks that a description is valid JSON and harmless text.
func describable(d registry.Description) error {
	if _, err := json.Marshal(d); err != nil {
		return err
	}
	if line := d.Line(); bytes.ContainsFunc([]byte(line), func(c rune) bool { return c < ' ' || c == 0x7f }) {
		return fmt.Errorf("the text has a control character: %q", line)
	}
	return nil
}
