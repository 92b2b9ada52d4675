package gmpls

import (
	"encoding/hex"
	"strings"
)

// A Label is a generalized label as on the wire: a whole number of words.
type Label []byte

// LabelGeneralized is the C-Type, or Label Type, of a generalized label
// (RFC 3473, section 2.3).
const LabelGeneralized = 2

// String gives the label as people know it, such as "193.10 THz". The bytes do
// not say which technology they are for, so it goes by their shape, and falls
// back on hexadecimal.
func (l Label) String() string {
	var parts []string
	for _, one := range l.Split() {
		if c, ok := one.Channel(); ok {
			parts = append(parts, c.String())
		} else if s, ok := one.FlexSlot(); ok {
			parts = append(parts, s.String())
		} else if o, ok := one.OTN(); ok && o.Size != 0 {
			parts = append(parts, o.String())
		} else if s, ok := one.SDH(); ok && s.S != 0 {
			parts = append(parts, s.String())
		} else {
			parts = append(parts, "0x"+hex.EncodeToString(one))
		}
	}
	return strings.Join(parts, " + ")
}

// Split cuts a run of labels, as for a concatenated signal, into single ones. A
// label is one word unless it has the shape of a flexi-grid or an OTN-TDM label.
func (l Label) Split() []Label {
	var labels []Label
	for len(l) > 0 {
		n := min(4, len(l))
		if _, flex := l[:min(flexLen, len(l))].FlexSlot(); flex {
			n = flexLen
		} else if size := otnLen(l); size <= len(l) {
			n = max(n, size)
		}
		labels, l = append(labels, l[:n:n]), l[n:]
	}
	return labels
}

// Unbounded reports whether the label is zero, which at an end of a range
// means no limit.
func (l Label) Unbounded() bool {
	for _, b := range l {
		if b != 0 {
			return false
		}
	}
	return true
}
