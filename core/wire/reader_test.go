package wire

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"os"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func frame(n int, fill byte) []byte {
	b := bytes.Repeat([]byte{fill}, n)
	b[0] = Version << versionShift
	binary.BigEndian.PutUint16(b[2:], uint16(n))
	return b
}

// choppy returns pieces of random size, and times out now and then.
type choppy struct {
	io.Reader
	random *rand.Rand
}

func (c choppy) Read(b []byte) (int, error) {
	if c.random.IntN(10) == 0 {
		return 0, os.ErrDeadlineExceeded
	}
	return c.Reader.Read(b[:min(len(b), 1+c.random.IntN(1<<c.random.IntN(18)))])
}

func TestReaderFramesByLength(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		frames := [][]byte{frame(65532, 1)}
		for i := range 100 {
			frames = append(frames, frame(4+4*random.IntN(1<<random.IntN(13)), byte(i)))
		}
		r := NewReader(choppy{iotest.DataErrReader(bytes.NewReader(bytes.Join(frames, nil))), random})
		if seed%2 == 0 {
			r = NewReader(choppy{bytes.NewReader(bytes.Join(frames, nil)), random})
		}
		next := func() ([]byte, error) {
			for {
				if b, err := r.Next(); !os.IsTimeout(err) {
					return b, err
				}
			}
		}
		for i, want := range frames {
			got, err := next()
			require.NoError(t, err)
			require.True(t, bytes.Equal(want, got), "seed %d, message %d", seed, i)
		}
		_, err := next()
		assert.Equal(t, io.EOF, err)
	}
}

func TestReaderErrors(t *testing.T) {
	for input, want := range map[string]error{
		"\x20\x02":               io.ErrUnexpectedEOF,
		"\x20\x03\x00\x08\x00":   io.ErrUnexpectedEOF,
		"\x20\x03\x00\x00":       ErrMalformed,
		"GET / HTTP/1.1\r\n\r\n": ErrVersion,
	} {
		_, err := NewReader(bytes.NewBufferString(input)).Next()
		assert.ErrorIs(t, err, want, "%q", input)
	}
}

func TestReaderReadyAndBuffered(t *testing.T) {
	r := NewReader(bytes.NewReader(bytes.Join([][]byte{frame(4, 2), frame(8, 3), frame(8, 4)[:6]}, nil)))
	for _, ready := range []bool{false, true} {
		assert.Equal(t, ready, r.Ready())
		_, err := r.Next()
		require.NoError(t, err)
	}
	assert.False(t, r.Ready())
	assert.Equal(t, frame(8, 4)[:6], r.Buffered())
}

func TestIdleReaderIsSmall(t *testing.T) {
	r := NewReader(bytes.NewReader(frame(60000, 1)))
	_, err := r.Next()
	require.NoError(t, err)
	_, err = r.Next()
	require.Equal(t, io.EOF, err)
	assert.Len(t, r.buf, smallBuffer)
}

func FuzzReader(f *testing.F) {
	f.Add(append(frame(4, 2), frame(2000, 3)...))
	f.Fuzz(func(t *testing.T, stream []byte) {
		r := NewReader(iotest.HalfReader(bytes.NewReader(stream)))
		for {
			b, err := r.Next()
			if err != nil {
				require.Equal(t, len(stream) == 0, err == io.EOF) //nolint:errorlint // io.EOF is never wrapped
				return
			}
			require.True(t, bytes.HasPrefix(stream, b))
			stream = stream[len(b):]
		}
	})
}
