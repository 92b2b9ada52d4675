package topo

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/sdk/internal/enum"
)

// Layer is what a GMPLS link switches, and what it has to give out. It is
// comparable with ==.
type Layer struct {
	// Switching and Encoding are the code points of RFC 3471 section 3.1.1, or
	// 0 for whichever a request on this Grid names.
	Switching, Encoding uint8
	// Grid says what the link's slots are.
	Grid Grid
	// Spacing is the distance between channels of a DWDM grid, in MHz: 100000,
	// 50000, 25000 or 12500. It is 0 on other grids.
	Spacing uint32
	// Size is the number of timeslots of an SDH or OTN link, free or not: 16
	// for STM-16; 2, 8, 32 and 80 for ODU1 to ODU4. It is 0 on other grids.
	Size uint16
	// Free are the slots that the source says are free.
	Free SlotSet
}

// Grid says what the slots of a link stand for.
type Grid uint8

// The grids.
const (
	GridNone Grid = iota // no slots: capacity is bandwidth
	GridDWDM             // RFC 6205 channel numbers
	GridCWDM             // RFC 6205 channel numbers
	GridFlex             // 6.25 GHz slices; slice n starts at 193.1 THz + n × 6.25 GHz
	GridSDH              // VC-4 timeslots, from 1
	GridOTN              // 1.25 Gbps tributary slots, from 1
)

var gridNames = [...]string{"none", "dwdm", "cwdm", "flex", "sdh", "otn"}

// Optical reports whether slots are light, so that a path keeps the same ones
// from link to link. Timeslots can change at every node.
func (g Grid) Optical() bool { return g == GridDWDM || g == GridCWDM || g == GridFlex }

// String gives the name that [Grid.UnmarshalText] reads.
func (g Grid) String() string { return enum.Name(g, gridNames[:], "grid") }

// MarshalText implements [encoding.TextMarshaler].
func (g Grid) MarshalText() ([]byte, error) { return []byte(g.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (g *Grid) UnmarshalText(text []byte) error {
	return enum.Parse(g, text, gridNames[:], "a grid")
}

// Protection is a link protection type: one of the link flags of RFC 3471
// section 7.1. In a request it is a mask of those that will do.
type Protection uint8

// The link protection types.
const (
	ProtectionExtraTraffic Protection = 1 << iota
	ProtectionUnprotected
	ProtectionShared
	ProtectionOneToOne
	ProtectionOnePlusOne
	ProtectionEnhanced
)

var protectionNames = [...]string{"extra-traffic", "unprotected", "shared", "1:1", "1+1", "enhanced"}

// Admits reports whether the mask p accepts a link of the given type. An empty
// mask accepts any, and a link of unknown type counts as unprotected.
func (p Protection) Admits(link Protection) bool {
	if link == 0 {
		link = ProtectionUnprotected
	}
	return p == 0 || p&link != 0
}

// String gives the names of the types in p, joined by commas.
func (p Protection) String() string {
	var names []string
	for i, name := range protectionNames {
		if p&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ",")
}

// MarshalText implements [encoding.TextMarshaler].
func (p Protection) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (p *Protection) UnmarshalText(text []byte) error {
	var mask Protection
	for name := range strings.FieldsFuncSeq(string(text), func(r rune) bool { return r == ',' || r == ' ' }) {
		i := slices.Index(protectionNames[:], strings.ReplaceAll(strings.ToLower(name), "_", "-"))
		if i < 0 {
			return fmt.Errorf("%q is not a link protection type: use one of %s", name, strings.Join(protectionNames[:], ", "))
		}
		mask |= 1 << i
	}
	*p = mask
	return nil
}

// FreeSlots are the slots that neither the source nor a known LSP has taken.
func (l *Link) FreeSlots() SlotSet {
	if l.Layer == nil {
		return SlotSet{}
	}
	if l.Usage == nil {
		return l.Layer.Free
	}
	return l.Layer.Free.Without(l.Usage.Slots)
}
