package wire

import (
	"errors"
	"io"
	"sync"
)

const (
	smallBuffer = 1 << 10
	largeBuffer = MaxLen + 1
)

// largeBuffers are lent to the Readers that are busy.
var largeBuffers = sync.Pool{New: func() any { return new([largeBuffer]byte) }}

// A Reader cuts a stream into messages, however they fall across reads. It
// holds 1 kB, and borrows 64 kB while the peer is sending faster than that
// serves.
type Reader struct {
	source     io.Reader
	buf        []byte
	small      []byte
	start, end int  // of the unread bytes in buf
	filled     bool // the last read took all the room that it had
}

// NewReader returns a Reader of r, which needs no buffering of its own.
func NewReader(r io.Reader) *Reader {
	small := make([]byte, smallBuffer)
	return &Reader{source: r, buf: small, small: small}
}

// Next returns the next message with its header, valid until the next call.
// The error is io.EOF if the stream ends between messages, io.ErrUnexpectedEOF
// if within one, and has [ErrMalformed] for a bad header. After a timeout, Next
// can be called again and loses nothing.
func (r *Reader) Next() ([]byte, error) {
	if err := r.fill(HeaderLen); err != nil {
		return nil, err
	}
	n, err := Length(r.buf[r.start:r.end])
	if err != nil {
		return nil, err
	}
	if err := r.fill(n); err != nil {
		return nil, err
	}
	r.start += n
	return r.buf[r.start-n : r.start : r.start], nil
}

// Ready reports whether Next would return without reading from the stream.
func (r *Reader) Ready() bool {
	if r.end-r.start < HeaderLen {
		return false
	}
	n, err := Length(r.buf[r.start:r.end])
	return err != nil || n <= r.end-r.start
}

// Buffered returns the bytes that were read from the stream and that Next has
// not yet returned, for a caller that hands the stream over to TLS. They are
// valid until the next call of Next.
func (r *Reader) Buffered() []byte { return r.buf[r.start:r.end:r.end] }

// fill reads until n bytes are unread.
func (r *Reader) fill(n int) error {
	for r.end-r.start < n {
		r.makeRoom(n)
		got, err := r.source.Read(r.buf[r.end:])
		r.end += got
		r.filled = r.end == len(r.buf)
		switch {
		case err == nil || r.end >= n:
		case errors.Is(err, io.EOF) && r.end > 0:
			return io.ErrUnexpectedEOF
		default:
			return err
		}
	}
	return nil
}

// makeRoom moves the unread bytes to the front of a buffer of at least n.
func (r *Reader) makeRoom(n int) {
	unread := r.buf[r.start:r.end]
	large := len(r.buf) == largeBuffer
	switch {
	case !large && (r.filled || n > smallBuffer):
		r.buf = largeBuffers.Get().(*[largeBuffer]byte)[:]
	case large && !r.filled && len(unread) == 0:
		largeBuffers.Put((*[largeBuffer]byte)(r.buf))
		r.buf = r.small
	}
	r.start, r.end = 0, copy(r.buf, unread)
}
