package registry

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
)

// A Reader hands a codec the content of one element, in network byte order.
// Reading past the end marks the element unreadable and yields zeros, so a
// codec needs no length checks of its own.
type Reader struct {
	frame
	data    []byte // a private copy of the whole input
	pos     int
	base    int // added to offsets in errors
	depth   int
	err     *DecodeError // why the current element is unreadable
	overrun int          // after a read past the end: the bytes that were left, plus 1

	registry *Registry
	memory
}

// frame is the part of a Reader that describes the element being read. At four
// words, it is saved and restored in registers.
type frame struct {
	start, end int
	holder     Holder
	code       int // the type, and looseCode
}

const looseCode = 1 << 16

// Type returns the Object-Type, TLV type or subobject type of the element, for
// a codec that serves several.
func (r *Reader) Type() int { return r.code &^ looseCode }

// Loose returns the top bit of a subobject's first byte: L, or X in an XRO.
func (r *Reader) Loose() bool { return r.code&looseCode != 0 }

// Len returns the number of bytes left. It is zero after a failure.
func (r *Reader) Len() int { return r.end - r.pos }

// Failf marks the element unreadable, so that it is kept as bytes with this
// cause. Only the first failure counts.
func (r *Reader) Failf(format string, args ...any) {
	if r.ok() {
		r.err = &DecodeError{Offset: r.base + r.pos, Cause: fmt.Sprintf(format, args...)}
	}
	r.pos = r.end
}

// short notes a read past the end. It leaves the words to failure, so that the
// methods which call it can be inlined.
func (r *Reader) short() {
	r.overrun = max(r.overrun, r.end-r.pos+1)
	r.pos = r.end
}

func (r *Reader) ok() bool { return r.err == nil && r.overrun == 0 }

// Bytes reads n bytes. The codec may keep them. It returns nil after a failure
// and when n is zero.
func (r *Reader) Bytes(n int) []byte {
	if uint(n) > uint(r.Len()) {
		r.short()
		return nil
	}
	if n == 0 {
		return nil
	}
	r.pos += n
	return r.data[r.pos-n : r.pos : r.pos]
}

// Rest reads all that is left. The codec may keep it.
func (r *Reader) Rest() []byte { return r.Bytes(r.Len()) }

// Reserved skips n bytes that carry nothing.
func (r *Reader) Reserved(n int) { r.Bytes(n) }

// Align skips the padding up to the next multiple of four bytes of the content,
// as far as it is there.
func (r *Reader) Align() { r.pos = min(r.end, r.pos+padding(r.pos-r.start)) }

// Uint8 reads one byte.
func (r *Reader) Uint8() uint8 {
	if r.pos >= r.end {
		r.short()
		return 0
	}
	r.pos++
	return r.data[r.pos-1]
}

// Uint16 reads two bytes.
func (r *Reader) Uint16() uint16 {
	if r.end-r.pos < 2 {
		r.short()
		return 0
	}
	r.pos += 2
	return binary.BigEndian.Uint16(r.data[r.pos-2:])
}

// Uint32 reads four bytes.
func (r *Reader) Uint32() uint32 {
	if r.end-r.pos < 4 {
		r.short()
		return 0
	}
	r.pos += 4
	return binary.BigEndian.Uint32(r.data[r.pos-4:])
}

// Uint64 reads eight bytes.
func (r *Reader) Uint64() uint64 {
	if b := r.Bytes(8); b != nil {
		return binary.BigEndian.Uint64(b)
	}
	return 0
}

// Float32 reads an IEEE 754 single-precision number.
func (r *Reader) Float32() float32 { return math.Float32frombits(r.Uint32()) }

// IPv4 reads a four-byte address.
func (r *Reader) IPv4() netip.Addr {
	if r.end-r.pos < 4 {
		r.short()
		return netip.Addr{}
	}
	r.pos += 4
	return netip.AddrFrom4([4]byte(r.data[r.pos-4:]))
}

// IPv6 reads a sixteen-byte address.
func (r *Reader) IPv6() netip.Addr {
	if b := r.Bytes(16); b != nil {
		return netip.AddrFrom16([16]byte(b))
	}
	return netip.Addr{}
}

// Addr reads an address of either family.
func (r *Reader) Addr(ipv6 bool) netip.Addr {
	if ipv6 {
		return r.IPv6()
	}
	return r.IPv4()
}

// padding returns how many bytes take n to a multiple of four.
func padding(n int) int { return -n & 3 }
