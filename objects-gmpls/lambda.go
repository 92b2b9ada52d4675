package gmpls

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// The Grid and C.S. fields of RFC 6205 and RFC 7699.
const (
	gridDWDM    = 1
	gridCWDM    = 2
	gridFlex    = 3
	spacingCWDM = 1
	spacingFlex = 5

	flexLen = 8

	// AnchorMHz is the frequency of channel 0 on every DWDM grid.
	AnchorMHz = 193_100_000
	// FlexStepMHz is the step of central frequencies on the flexible grid.
	FlexStepMHz = 6250
)

// dwdmSpacings are in MHz, by C.S. less 1.
var dwdmSpacings = [...]uint32{100_000, 50_000, 25_000, 12_500}

// Channel is a wavelength on a fixed grid (RFC 6205, section 3).
type Channel struct {
	// Spacing is in MHz: 100000, 50000, 25000 or 12500 for DWDM. It is 0 for
	// CWDM, whose channels are 20 nm apart.
	Spacing uint32
	// N counts channels from 193.1 THz, or for CWDM from 1471 nm.
	N int16
	// Identifier tells apart the lasers of one node, in 9 bits. 0 is any.
	Identifier uint16
}

func lambdaWord(grid, spacing uint32, identifier uint16, n int16) Label {
	return binary.BigEndian.AppendUint32(make(Label, 0, flexLen), grid<<29|spacing<<25|uint32(identifier&0x1ff)<<16|uint32(uint16(n)))
}

func (l Label) lambda() (grid, spacing uint32, identifier uint16, n int16) {
	w := word(l, 0)
	return w >> 29, w >> 25 & 0xf, uint16(w >> 16 & 0x1ff), int16(w)
}

// Label encodes the channel. It returns nil if the spacing has no code.
func (c Channel) Label() Label {
	if c.Spacing == 0 {
		return lambdaWord(gridCWDM, spacingCWDM, c.Identifier, c.N)
	}
	if i := slices.Index(dwdmSpacings[:], c.Spacing); i >= 0 {
		return lambdaWord(gridDWDM, uint32(i+1), c.Identifier, c.N)
	}
	return nil
}

// Channel reads the label as a DWDM or CWDM channel, if it is one.
func (l Label) Channel() (Channel, bool) {
	if len(l) == 4 {
		switch grid, spacing, identifier, n := l.lambda(); {
		case grid == gridDWDM && spacing >= 1 && int(spacing) <= len(dwdmSpacings):
			return Channel{dwdmSpacings[spacing-1], n, identifier}, true
		case grid == gridCWDM && spacing == spacingCWDM:
			return Channel{0, n, identifier}, true
		}
	}
	return Channel{}, false
}

// String gives the frequency, as in "193.10 THz", or for CWDM the wavelength.
func (c Channel) String() string {
	if c.Spacing == 0 {
		return fmt.Sprintf("%d nm", 1471+20*int(c.N))
	}
	return terahertz(AnchorMHz + int64(c.N)*int64(c.Spacing))
}

func terahertz(mhz int64) string {
	text := fmt.Sprintf("%.6f", float64(mhz)/1e6)
	const optional = 4 // of the six decimals
	return text[:len(text)-optional] + strings.TrimRight(text[len(text)-optional:], "0") + " THz"
}

// FlexSlot is a piece of spectrum on the flexible grid (RFC 7699, section 4.1).
type FlexSlot struct {
	// N places the centre, in steps of 6.25 GHz from 193.1 THz.
	N     int16
	Width SlotWidth
	// Identifier is as for a [Channel].
	Identifier uint16
}

// Label encodes the slot.
func (s FlexSlot) Label() Label {
	return binary.BigEndian.AppendUint32(lambdaWord(gridFlex, spacingFlex, s.Identifier, s.N), uint32(s.Width)<<16)
}

// FlexSlot reads the label as one flexi-grid slot, if it is one.
func (l Label) FlexSlot() (FlexSlot, bool) {
	if len(l) == flexLen {
		if grid, spacing, identifier, n := l.lambda(); grid == gridFlex && spacing == spacingFlex {
			return FlexSlot{n, SlotWidth(word(l, 1) >> 16), identifier}, true
		}
	}
	return FlexSlot{}, false
}

// String gives the centre and the width, as in "193.125 THz (50 GHz)".
func (s FlexSlot) String() string {
	return fmt.Sprintf("%s (%v)", terahertz(AnchorMHz+int64(s.N)*FlexStepMHz), s.Width)
}
