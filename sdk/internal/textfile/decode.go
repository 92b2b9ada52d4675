// Package textfile reads the files that people write, however their editor
// saved them, and reports mistakes in them by line and column.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Read returns the text of a file of at most limit bytes, as [Decode] gives it.
// Its errors name the file.
func Read(path string, limit int64) (string, error) {
	data, err := ReadBytes(path, limit)
	if err != nil {
		return "", err
	}
	text, err := Decode(data)
	return text, In(path, err)
}

// ReadBytes returns the bytes of a file, or an error if it has more than limit.
func ReadBytes(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var size int64
	if info, err := f.Stat(); err == nil {
		size = info.Size()
	}
	var buf bytes.Buffer
	if size <= limit {
		buf.Grow(int(size) + bytes.MinRead)
		if size, err = buf.ReadFrom(io.LimitReader(f, limit+1)); err != nil {
			return nil, err
		}
	}
	if size > limit {
		return nil, In(path, fmt.Errorf("the file is larger than the limit of %d bytes", limit))
	}
	return buf.Bytes(), nil
}

// Decode turns UTF-8, UTF-16 or UTF-32 into UTF-8 with no byte-order mark and
// with "\n" line ends. A legacy code page cannot be told from another, so it is
// an [*Error], as is binary data.
func Decode(data []byte) (string, error) {
	if wide, unit := wideEncoding(data); wide != nil {
		if len(data)%unit != 0 {
			return "", &Error{Err: errors.New("the file ends in the middle of a character")}
		}
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", &Error{Err: err}
		}
	}
	// 0x1a is the end-of-file mark of DOS tools.
	text := strings.TrimSuffix(strings.TrimLeft(string(data), "\ufeff"), "\x1a")
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", Errorf(text, at, "a zero byte: this is not a text file")
	}
	if !utf8.ValidString(text) {
		for at, r := range text {
			if r == utf8.RuneError && !strings.HasPrefix(text[at:], "\ufffd") {
				return "", Errorf(text, at, "byte 0x%02x is not UTF-8: save the file as UTF-8", text[at])
			}
		}
	}
	return text, nil
}

// wideEncoding knows an encoding by its byte-order mark, or else by where the
// zeros of the first two characters fall.
func wideEncoding(b []byte) (_ encoding.Encoding, unit int) {
	switch {
	case bytes.HasPrefix(b, []byte{0xff, 0xfe, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case bytes.HasPrefix(b, []byte{0, 0, 0xfe, 0xff}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case bytes.HasPrefix(b, []byte{0xff, 0xfe}), len(b) >= 4 && b[0] != 0 && b[1] == 0 && b[2] != 0 && b[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case bytes.HasPrefix(b, []byte{0xfe, 0xff}), len(b) >= 4 && b[0] == 0 && b[1] != 0 && b[2] == 0 && b[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}
