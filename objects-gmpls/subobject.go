package gmpls

import (
	"strings"

	"github.com/pcekit/pcekit/registry"
)

// The subobject types of this module.
const (
	SubobjectLabel registry.SubobjectType = 10
	SubobjectLSP   registry.SubobjectType = 11
)

const labelUpstream = 0x80

// LinkLabel follows a link in an IRO, where it is a label that the link may
// have, or in an XRO, where it is one that it may not (RFC 8779, sections 2.6
// and 2.7). The labels of an ERO or RRO are core.LabelHop.
type LinkLabel struct {
	// Desired is the X bit of an XRO: avoid the label if possible.
	Desired bool
	// Upstream is the U bit: the label is for the way back.
	Upstream bool
	CType    uint8
	Label    Label
}

func isLabel(s registry.Subobject) bool { return s.SubobjectType() == SubobjectLabel }

// SubobjectType implements [registry.Subobject].
func (*LinkLabel) SubobjectType() registry.SubobjectType { return SubobjectLabel }

// Decode implements [registry.Codec].
func (s *LinkLabel) Decode(r *registry.Reader) {
	s.Desired, s.Upstream, s.CType = r.Loose(), r.Uint8()&labelUpstream != 0, r.Uint8()
	if r.Len() == 0 || r.Len()%4 != 0 {
		r.Failf("a label of %d bytes is not a positive multiple of 4", r.Len())
	}
	s.Label = r.Rest()
}

// Encode implements [registry.Codec].
func (s *LinkLabel) Encode(w *registry.Writer) {
	w.Loose(s.Desired)
	w.Uint8(uint8(bit(s.Upstream, labelUpstream)))
	w.Uint8(s.CType)
	writeLabel(w, s.Label)
}

// ExcludeLSP, in an XRO, keeps a path off all that another LSP of the same PCC
// uses (RFC 9504, section 6.2.2).
type ExcludeLSP struct {
	// Name is the other LSP's symbolic path name.
	Name string
	// Desired is the X bit: avoid the LSP if possible.
	Desired bool
}

// SubobjectType implements [registry.Subobject].
func (*ExcludeLSP) SubobjectType() registry.SubobjectType { return SubobjectLSP }

// Decode implements [registry.Codec].
func (s *ExcludeLSP) Decode(r *registry.Reader) {
	r.Reserved(2) // with the flags, of which there are none
	s.Desired, s.Name = r.Loose(), strings.TrimRight(string(r.Rest()), "\x00")
}

// Encode implements [registry.Codec].
func (s *ExcludeLSP) Encode(w *registry.Writer) {
	w.Loose(s.Desired)
	w.Reserved(2)
	w.String(s.Name)
	w.Reserved(-len(s.Name) & 3)
}
