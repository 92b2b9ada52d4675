package gmpls

import (
	"errors"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// SDH is the SONET/SDH traffic parameters (RFC 4606, section 2.1).
type SDH struct {
	Signal SDHSignal `pcep:"names=SDH-signal"`
	// RCC, if not 0, asks for NCC signals to be concatenated contiguously.
	RCC uint8
	NCC uint16
	// NVC, if not 0, asks for so many of those to be concatenated virtually.
	NVC uint16
	// Multiplier is the number of all that, at least 1.
	Multiplier   uint16
	Transparency uint32
	Profile      uint32
}

// SDHSignal is an elementary signal, by its SDH name.
type SDHSignal uint8

// The signals. Those from STM0 on are whole frames, and need transparency.
const (
	VC11 SDHSignal = iota + 1
	VC12
	VT3
	VC2
	VC3
	VC4
	STM0
	STM1
	STM4
	STM16
	STM64
	STM256
)

// StandardConcatenation is the one flag of [SDH.RCC].
const StandardConcatenation = 0x01

// SpecType implements [Traffic].
func (*SDH) SpecType() SpecType { return SpecSDH }

// Len implements [Traffic].
func (*SDH) Len() int { return 16 }

func (t *SDH) decode(r *registry.Reader) {
	t.Signal, t.RCC, t.NCC = SDHSignal(r.Uint8()), r.Uint8(), r.Uint16()
	t.NVC, t.Multiplier = r.Uint16(), r.Uint16()
	t.Transparency, t.Profile = r.Uint32(), r.Uint32()
}

// Encode implements [Traffic].
func (t *SDH) Encode(w *registry.Writer) {
	w.Uint8(uint8(t.Signal))
	w.Uint8(t.RCC)
	w.Uint16(t.NCC)
	w.Uint16(t.NVC)
	w.Uint16(t.Multiplier)
	w.Uint32(t.Transparency)
	w.Uint32(t.Profile)
}

// Validate implements [Traffic].
func (t *SDH) Validate() error {
	switch {
	case t.Multiplier == 0:
		return errNoMultiplier
	case t.RCC != 0 && t.NCC == 0:
		return errors.New("contiguous concatenation has no components")
	}
	return nil
}

// OTNSignal is a signal of G.709.
type OTNSignal uint8

// The signals of RFC 4328, section 3.2.1, and RFC 7139, section 5.
const (
	ODU1                OTNSignal = 1
	ODU2                OTNSignal = 2
	ODU3                OTNSignal = 3
	ODU4                OTNSignal = 4
	OCh2G5              OTNSignal = 6
	OCh10G              OTNSignal = 7
	OCh40G              OTNSignal = 8
	OCh100G             OTNSignal = 9
	ODU0                OTNSignal = 10
	ODU2e               OTNSignal = 11
	ODUflexCBR          OTNSignal = 20
	ODUflexGFPResizable OTNSignal = 21
	ODUflexGFP          OTNSignal = 22
)

// G709 is the first traffic parameters for OTN (RFC 4328, section 3.2).
type G709 struct {
	Signal OTNSignal `pcep:"names=OTN-signal"`
	// NMC is the number of 2.5 Gbps tributary slots of a multiplexed signal.
	NMC uint16
	// NVC and Multiplier are as for [SDH].
	NVC, Multiplier uint16
}

// SpecType implements [Traffic].
func (*G709) SpecType() SpecType { return SpecG709 }

// Len implements [Traffic].
func (*G709) Len() int { return 12 }

func (t *G709) decode(r *registry.Reader) {
	t.Signal = OTNSignal(r.Uint8())
	r.Reserved(1)
	t.NMC, t.NVC, t.Multiplier = r.Uint16(), r.Uint16(), r.Uint16()
	r.Reserved(4)
}

// Encode implements [Traffic].
func (t *G709) Encode(w *registry.Writer) {
	w.Uint8(uint8(t.Signal))
	w.Reserved(1)
	w.Uint16(t.NMC)
	w.Uint16(t.NVC)
	w.Uint16(t.Multiplier)
	w.Reserved(4)
}

// Validate implements [Traffic].
func (t *G709) Validate() error {
	if t.Multiplier == 0 {
		return errNoMultiplier
	}
	return nil
}

// OTN is the OTN-TDM traffic parameters (RFC 7139, section 5).
type OTN struct {
	Signal OTNSignal `pcep:"names=OTN-signal"`
	// NVC and Multiplier are as for [SDH].
	NVC, Multiplier uint16
	// BitRate is the nominal rate of an ODUflex, and otherwise 0.
	BitRate core.ByteRate
}

// SpecType implements [Traffic].
func (*OTN) SpecType() SpecType { return SpecOTN }

// Len implements [Traffic].
func (*OTN) Len() int { return 12 }

func (t *OTN) decode(r *registry.Reader) {
	t.Signal = OTNSignal(r.Uint8())
	r.Reserved(3)
	t.NVC, t.Multiplier, t.BitRate = r.Uint16(), r.Uint16(), core.ByteRate(r.Float32())
}

// Encode implements [Traffic].
func (t *OTN) Encode(w *registry.Writer) {
	w.Uint8(uint8(t.Signal))
	w.Reserved(3)
	w.Uint16(t.NVC)
	w.Uint16(t.Multiplier)
	w.Float32(float32(t.BitRate))
}

// Validate implements [Traffic].
func (t *OTN) Validate() error {
	switch flex := t.Signal >= ODUflexCBR && t.Signal <= ODUflexGFP; {
	case t.Multiplier == 0:
		return errNoMultiplier
	case flex && (t.NVC != 0 || t.Multiplier != 1):
		return errors.New("an ODUflex is concatenated or multiplied")
	case flex && (!t.BitRate.Valid() || t.BitRate == 0):
		return errors.New("an ODUflex has no valid bit rate")
	}
	return nil
}
