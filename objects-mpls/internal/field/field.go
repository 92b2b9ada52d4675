// Package field reads and writes the kinds of field that several stateful TLVs
// have in common.
package field

import (
	"slices"

	"github.com/pcekit/pcekit/registry"
)

// An MPLS label is the top 20 bits of a label stack entry (RFC 3032).
const (
	LabelShift = 12
	MaxLabel   = 1<<20 - 1
)

// ReadName reads the rest of a TLV as a name, which cannot be empty.
func ReadName(r *registry.Reader) string {
	if r.Len() == 0 {
		r.Failf("the name is empty")
	}
	return string(r.Rest())
}

// WriteName writes a name, which cannot be empty.
func WriteName(w *registry.Writer, name string) {
	if name == "" {
		w.Failf("the name is empty")
	}
	w.String(name)
}

// LabelEntry returns the label stack entry that holds only the label.
func LabelEntry(w *registry.Writer, label uint32) uint32 {
	if label > MaxLabel {
		w.Failf("label %d does not fit in 20 bits", label)
	}
	return label << LabelShift
}

// Unreadable returns why a TLV of one of the types could not be decoded, or nil
// if all could.
func Unreadable(tlvs []registry.TLV, types ...registry.TLVType) *registry.DecodeError {
	for _, t := range tlvs {
		if raw, ok := t.(*registry.RawTLV); ok && raw.Err != nil && slices.Contains(types, raw.Type) {
			return raw.Err
		}
	}
	return nil
}
