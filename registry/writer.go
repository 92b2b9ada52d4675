package registry

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"sync"
)

// A Writer takes the content of one element from a codec, in network byte
// order. It adds the header, the length and the padding itself.
type Writer struct {
	buf   []byte
	start int // of the current element's content
	loose bool
	err   error
}

// writers keeps Writers off the allocator: one escapes through Codec.Encode.
var writers = sync.Pool{New: func() any { return new(Writer) }}

// AppendObjects appends objects, each with its common header. It allocates
// nothing if b has room. After an error it returns b as it was.
func AppendObjects(b []byte, objects ...Object) ([]byte, error) {
	w := writers.Get().(*Writer)
	w.buf = b
	for i := 0; i < len(objects) && w.err == nil; i++ {
		if w.object(objects[i]); w.err != nil {
			w.err = fmt.Errorf("encoding object %d (%T): %w", i+1, objects[i].Body, w.err)
		}
	}
	out, err := w.buf, w.err
	*w = Writer{}
	writers.Put(w)
	if err != nil {
		return b, err
	}
	return out, nil
}

func (w *Writer) object(o Object) {
	if o.Body == nil {
		w.Failf("it has no body")
		return
	}
	class, kind := o.Body.ObjectCode()
	if kind > maxObjectType {
		w.Failf("object type %d does not fit in four bits", kind)
	}
	flags := kind << 4
	if o.P {
		flags |= flagP
	}
	if o.I {
		flags |= flagI
	}
	w.buf = append(w.buf, byte(class), flags, 0, 0)
	start := len(w.buf)
	w.start = start
	o.Body.Encode(w)
	w.Align()
	w.setLength(start, len(w.buf)-start+headerLen)
}

// setLength fills in the 16-bit length that precedes the content at start.
func (w *Writer) setLength(start, n int) {
	if n > math.MaxUint16 {
		w.Failf("%d bytes do not fit in a 16-bit length", n)
	}
	binary.BigEndian.PutUint16(w.buf[start-2:], uint16(n))
}

// Failf makes the encoding fail. Only the first failure counts.
func (w *Writer) Failf(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
}

// Loose sets the top bit of a subobject's first byte: L, or X in an XRO.
func (w *Writer) Loose(set bool) { w.loose = set }

// Uint8 writes one byte.
func (w *Writer) Uint8(v uint8) { w.buf = append(w.buf, v) }

// Uint16 writes two bytes.
func (w *Writer) Uint16(v uint16) { w.buf = append(w.buf, byte(v>>8), byte(v)) }

// Uint32 writes four bytes.
func (w *Writer) Uint32(v uint32) {
	w.buf = append(w.buf, byte(v>>24), byte(v>>16), byte(v>>8), byte(v))
}

// Uint64 writes eight bytes.
func (w *Writer) Uint64(v uint64) { w.buf = binary.BigEndian.AppendUint64(w.buf, v) }

// Float32 writes an IEEE 754 single-precision number.
func (w *Writer) Float32(v float32) { w.Uint32(math.Float32bits(v)) }

// Bytes writes b as it is.
func (w *Writer) Bytes(b []byte) { w.buf = append(w.buf, b...) }

// String writes the bytes of s, with no length and no terminator.
func (w *Writer) String(s string) { w.buf = append(w.buf, s...) }

// Reserved writes n zero bytes.
func (w *Writer) Reserved(n int) {
	for range n {
		w.buf = append(w.buf, 0)
	}
}

// Align writes zeros up to the next multiple of four bytes of the content.
func (w *Writer) Align() { w.Reserved(padding(len(w.buf) - w.start)) }

// IPv4 writes a four-byte address, and fails on any other.
func (w *Writer) IPv4(a netip.Addr) {
	if !a.Is4() {
		w.Failf("%s is not an IPv4 address", a.String())
		return
	}
	b := a.As4()
	w.buf = append(w.buf, b[0], b[1], b[2], b[3])
}

// IPv6 writes a sixteen-byte address, and fails on any other.
func (w *Writer) IPv6(a netip.Addr) {
	if !a.Is6() {
		w.Failf("%s is not an IPv6 address", a.String())
		return
	}
	b := a.As16()
	w.Bytes(b[:])
}

// Addr writes an address, and fails unless it is of the given family.
func (w *Writer) Addr(a netip.Addr, ipv6 bool) {
	if ipv6 {
		w.IPv6(a)
	} else {
		w.IPv4(a)
	}
}

// TLVs writes TLVs or sub-TLVs, each with its header and padding.
func (w *Writer) TLVs(tlvs []TLV) {
	for _, t := range tlvs {
		w.TLV(t)
	}
}

// TLV writes one TLV with its header and padding.
func (w *Writer) TLV(t TLV) {
	if t == nil {
		w.Failf("a TLV is nil")
		return
	}
	w.Uint32(uint32(t.TLVType()) << 16)
	outer, start := w.start, len(w.buf)
	w.start = start
	t.Encode(w)
	w.setLength(start, len(w.buf)-start)
	w.Align()
	w.start = outer
}

// Subobjects writes subobjects, each with its header.
func (w *Writer) Subobjects(list []Subobject) {
	outer, loose := w.start, w.loose
	for _, s := range list {
		if s == nil {
			w.Failf("a subobject is nil")
			break
		}
		at, kind := len(w.buf), s.SubobjectType()
		w.buf = append(w.buf, byte(kind), 0)
		w.start, w.loose = len(w.buf), false
		s.Encode(w)
		n := len(w.buf) - at
		if _, raw := s.(*RawSubobject); n > math.MaxUint8 || n%4 != 0 && !raw {
			w.Failf("subobject %d has %d bytes, which is not a multiple of 4 below 256", kind, n)
		}
		if w.loose {
			w.buf[at] |= flagLoose
		}
		w.buf[at+1] = byte(n)
	}
	w.start, w.loose = outer, loose
}
