package gmpls

import "github.com/pcekit/pcekit/registry"

// The types of the TLVs that restrict an endpoint.
const (
	TLVLabelRequest registry.TLVType = 42
	TLVLabelSet     registry.TLVType = 43
)

// LabelRequest says what an endpoint switches, and so what the label sets after
// it mean (RFC 8779, section 2.5.2.4).
type LabelRequest struct {
	Encoding  Encoding  `pcep:"names=encoding"`
	Switching Switching `pcep:"names=switching"`
	// GPID identifies the payload.
	GPID uint16
}

// TLVType implements [registry.TLV].
func (*LabelRequest) TLVType() registry.TLVType { return TLVLabelRequest }

// Decode implements [registry.Codec].
func (t *LabelRequest) Decode(r *registry.Reader) {
	t.Encoding, t.Switching, t.GPID = Encoding(r.Uint8()), Switching(r.Uint8()), r.Uint16()
}

// Encode implements [registry.Codec].
func (t *LabelRequest) Encode(w *registry.Writer) {
	w.Uint8(uint8(t.Encoding))
	w.Uint8(uint8(t.Switching))
	w.Uint16(t.GPID)
}

// LabelSet restricts or suggests the labels at an endpoint (RFC 8779, section
// 2.5.2.5).
type LabelSet struct {
	Action Action `pcep:"names=label-set-action"`
	// Loose is the L bit: the labels are preferred, in this order.
	Loose bool
	// Old is the O bit: the one label is that of the LSP being reoptimised.
	Old bool
	// Upstream is the U bit: the set is for the way back.
	Upstream bool
	// Type has 14 bits, and is [LabelGeneralized] but for MPLS labels.
	Type uint16
	// Labels are the members of a list, or the two ends of a range.
	Labels []Label
}

// Action says how to read a [LabelSet] (RFC 3471, section 3.5.1).
type Action uint8

// The actions.
const (
	IncludeList Action = iota
	ExcludeList
	IncludeRange
	ExcludeRange
)

// Range reports whether the labels are the ends of a range.
func (a Action) Range() bool { return a == IncludeRange || a == ExcludeRange }

// Includes reports whether the labels are allowed, not forbidden.
func (a Action) Includes() bool { return a == IncludeList || a == IncludeRange }

const (
	setLoose    = 1 << 16
	setOld      = 1 << 15
	setUpstream = 1 << 14
	setType     = setUpstream - 1
)

// TLVType implements [registry.TLV].
func (*LabelSet) TLVType() registry.TLVType { return TLVLabelSet }

// Decode implements [registry.Codec].
func (t *LabelSet) Decode(r *registry.Reader) {
	w := r.Uint32()
	t.Action, t.Type = Action(w>>24), uint16(w&setType)
	t.Loose, t.Old, t.Upstream = w&setLoose != 0, w&setOld != 0, w&setUpstream != 0
	if r.Len()%4 != 0 {
		r.Failf("%d bytes of labels are not whole words", r.Len())
	}
	all := Label(r.Rest())
	t.Labels = all.Split()
	if half := len(all) / 2; t.Action.Range() && len(t.Labels) != 2 && half%4 == 0 {
		if low, high := all[:half:half], all[half:]; areEnds(low, high) {
			t.Labels = []Label{low, high}
		}
	}
}

// areEnds tells the ends of a range that [Label.Split] does not: an unbounded
// one, which is all zeros, and two of RFC 4328 that look like one of RFC 7139.
func areEnds(low, high Label) bool {
	single := func(l Label) bool { return len(l) > 0 && (l.Unbounded() || len(l.Split()) == 1) }
	_, g709 := low.G709()
	return g709 || single(low) && single(high) && (low.Unbounded() || high.Unbounded())
}

// Encode implements [registry.Codec].
func (t *LabelSet) Encode(w *registry.Writer) {
	if t.Type > setType {
		w.Failf("label type %d does not fit in 14 bits", t.Type)
	}
	w.Uint32(uint32(t.Action)<<24 | bit(t.Loose, setLoose) | bit(t.Old, setOld) | bit(t.Upstream, setUpstream) | uint32(t.Type))
	for _, l := range t.Labels {
		writeLabel(w, l)
	}
}

func writeLabel(w *registry.Writer, l Label) {
	if len(l) == 0 || len(l)%4 != 0 {
		w.Failf("a label of %d bytes is not a positive multiple of 4", len(l))
	}
	w.Bytes(l)
}
