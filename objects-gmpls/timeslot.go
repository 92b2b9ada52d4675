package gmpls

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// SDHLabel places a container in a SONET or SDH multiplex (RFC 4606, section
// 3). S is the AUG-1, from 1; the others, of 4 bits each, are 0 for a VC-4.
type SDHLabel struct {
	S          uint16
	U, K, L, M uint8
}

// Label encodes the position.
func (s SDHLabel) Label() Label {
	return Label{byte(s.S >> 8), byte(s.S), s.U<<4 | s.K&0xf, s.L<<4 | s.M&0xf}
}

// SDH reads the label as one position, if its fields are within range.
func (l Label) SDH() (SDHLabel, bool) {
	if len(l) != 4 {
		return SDHLabel{}, false
	}
	s := SDHLabel{binary.BigEndian.Uint16(l), l[2] >> 4, l[2] & 0xf, l[3] >> 4, l[3] & 0xf}
	const mostAUGs = 256 // in an STM-256
	return s, s.S <= mostAUGs && s.U <= 3 && s.K <= 3 && s.L <= 7 && s.M <= 9
}

// String gives "AUG-1 #3", followed by the lower branches if there are any.
func (s SDHLabel) String() string {
	if s == (SDHLabel{S: s.S}) {
		return fmt.Sprintf("AUG-1 #%d", s.S)
	}
	return fmt.Sprintf("AUG-1 #%d UKLM %d.%d.%d.%d", s.S, s.U, s.K, s.L, s.M)
}

// OTNLabel is the tributary slots of an ODU (RFC 7139, section 6.1). The zero
// value is an ODUk that fills an OTUk.
type OTNLabel struct {
	// TPN is the tributary port number, in 12 bits.
	TPN uint16
	// Size is the number of slots of the link: 2, 8, 32 or 80 of 1.25 Gbps, or
	// 4 or 16 of 2.5 Gbps.
	Size uint16
	// Slots are those taken, from 1 to Size, in rising order.
	Slots []uint16
}

// Label encodes the slots. Any outside the link are left out.
func (o OTNLabel) Label() Label {
	size := int(o.Size & 0xfff)
	l := make(Label, 4+(size+31)/32*4)
	binary.BigEndian.PutUint32(l, uint32(o.TPN)<<20|uint32(size))
	for _, slot := range o.Slots {
		if i := int(slot) - 1; i >= 0 && i < size {
			l[4+i/8] |= 0x80 >> (i % 8)
		}
	}
	return l
}

// otnLen is the length of the OTN-TDM label that l starts with, or 0 if it does
// not look like one.
func otnLen(l Label) int {
	if len(l) < 4 {
		return 0
	}
	const mostTPN = 80
	w := word(l, 0)
	if size := w & 0xfffff; w == 0 || w>>20 <= mostTPN && slices.Contains([]uint32{2, 4, 8, 16, 32, 80}, size) {
		return 4 + int(size+31)/32*4
	}
	return 0
}

// OTN reads the label as one OTN-TDM label, if it is one.
func (l Label) OTN() (OTNLabel, bool) {
	if len(l) == 0 || otnLen(l) != len(l) {
		return OTNLabel{}, false
	}
	o := OTNLabel{TPN: uint16(word(l, 0) >> 20), Size: uint16(word(l, 0) & 0xfff)}
	for i := range o.Size {
		if l[4+i/8]&(0x80>>(i%8)) != 0 {
			o.Slots = append(o.Slots, i+1)
		}
	}
	return o, true
}

// String gives the label as in "TS 1-4,7 of 32 (TPN 1)".
func (o OTNLabel) String() string {
	if o.Size == 0 {
		return "the whole OTU"
	}
	var runs []string
	for i := 0; i < len(o.Slots); i++ {
		run, first := strconv.Itoa(int(o.Slots[i])), i
		for i+1 < len(o.Slots) && o.Slots[i+1] == o.Slots[i]+1 {
			i++
		}
		if i > first {
			run += "-" + strconv.Itoa(int(o.Slots[i]))
		}
		runs = append(runs, run)
	}
	return fmt.Sprintf("TS %s of %d (TPN %d)", strings.Join(runs, ","), o.Size, o.TPN)
}

// G709Label is the ODUk label that goes with [G709] traffic parameters
// (RFC 4328, section 4.1). The fields have 1, 3 and 6 bits.
type G709Label struct{ T1, T2, T3 uint8 }

// Label encodes the position.
func (g G709Label) Label() Label {
	return binary.BigEndian.AppendUint32(nil, uint32(g.T3&0x3f)<<4|uint32(g.T2&7)<<1|uint32(g.T1&1))
}

// G709 reads the label as one ODUk label, if it is one.
func (l Label) G709() (G709Label, bool) {
	if len(l) != 4 {
		return G709Label{}, false
	}
	w := word(l, 0)
	g := G709Label{uint8(w & 1), uint8(w >> 1 & 7), uint8(w >> 4 & 0x3f)}
	return g, g != G709Label{} && g.T2 <= 5 && g.T3 <= 33
}

// String gives the three fields.
func (g G709Label) String() string { return fmt.Sprintf("t3=%d t2=%d t1=%d", g.T3, g.T2, g.T1) }
