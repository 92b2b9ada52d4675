package terminal

import (
	"fmt"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// JSONWriter passes JSON on with the same meaning, but escapes what JSON allows
// raw and a terminal obeys: C1 controls, and marks that reorder text. A write must
// not end within a character.
type JSONWriter struct{ To io.Writer }

// Write implements [io.Writer].
func (w JSONWriter) Write(text []byte) (int, error) {
	safe := make([]byte, 0, len(text))
	for _, r := range string(text) {
		if r < 0x7f || !unprintable(r) {
			safe = utf8.AppendRune(safe, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			safe = fmt.Appendf(safe, `\u%04x`, unit)
		}
	}
	if _, err := w.To.Write(safe); err != nil {
		return 0, err
	}
	return len(text), nil
}
