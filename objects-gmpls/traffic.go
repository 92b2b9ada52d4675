package gmpls

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/registry"
)

// Traffic is the traffic parameters of one technology, as in an RSVP-TE
// SENDER_TSPEC: a pointer to [Intserv], [SDH], [G709], [Ethernet], [OTN] or
// [SSON], or else to [RawTraffic].
type Traffic interface {
	SpecType() SpecType
	// Len is the number of bytes that Encode writes.
	Len() int
	Encode(w *registry.Writer)
	// Validate says which rule of its RFC the value breaks, if any.
	Validate() error
}

// SpecType is a Bw Spec Type: the C-Type of a SENDER_TSPEC.
type SpecType uint8

// The types of RFC 8779, table 3.
const (
	SpecIntserv  SpecType = 2
	SpecSDH      SpecType = 4
	SpecG709     SpecType = 5
	SpecEthernet SpecType = 6
	SpecOTN      SpecType = 7
	SpecSSON     SpecType = 8
)

var specNames = [...]string{SpecIntserv: "intserv", SpecSDH: "sdh", SpecG709: "g709", SpecEthernet: "ethernet", SpecOTN: "otn", SpecSSON: "sson"}

func (t SpecType) known() bool { return int(t) < len(specNames) && specNames[t] != "" }

// String gives the name that [SpecType.UnmarshalText] reads, or the number.
func (t SpecType) String() string {
	if t.known() {
		return specNames[t]
	}
	return strconv.Itoa(int(t))
}

// MarshalText implements [encoding.TextMarshaler].
func (t SpecType) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (t *SpecType) UnmarshalText(text []byte) error {
	i := slices.Index(specNames[:], strings.ToLower(string(text)))
	if i <= 0 {
		return fmt.Errorf("%q is not a type of traffic: use intserv, sdh, g709, ethernet, otn or sson", text)
	}
	*t = SpecType(i)
	return nil
}

// RawTraffic is traffic parameters of an unknown type, or malformed ones of a
// known type, kept as bytes.
type RawTraffic struct {
	Type SpecType
	Data []byte
}

// SpecType implements [Traffic].
func (t *RawTraffic) SpecType() SpecType { return t.Type }

// Len implements [Traffic].
func (t *RawTraffic) Len() int { return len(t.Data) }

// Encode implements [Traffic].
func (t *RawTraffic) Encode(w *registry.Writer) { w.Bytes(t.Data) }

// Validate implements [Traffic]. It finds no fault with an unknown type.
func (t *RawTraffic) Validate() error {
	if len(t.Data) == 0 || t.Type.known() {
		return fmt.Errorf("%d bytes are not traffic parameters of type %v", len(t.Data), t.Type)
	}
	return nil
}

var errNoMultiplier = errors.New("the multiplier is 0")

// readTraffic keeps what it cannot read as bytes, because a bad BANDWIDTH has
// an error of its own.
func readTraffic(r *registry.Reader, kind SpecType, length int) Traffic {
	var fixed interface {
		Traffic
		decode(*registry.Reader)
	}
	switch kind {
	case SpecSDH:
		fixed = new(SDH)
	case SpecG709:
		fixed = new(G709)
	case SpecOTN:
		fixed = new(OTN)
	case SpecSSON:
		fixed = new(SSON)
	default:
	}
	if fixed != nil && fixed.Len() == length {
		fixed.decode(r)
		return fixed
	}
	data := r.Bytes(length)
	if t := parseIntserv(data); kind == SpecIntserv && t != nil {
		return t
	}
	if kind == SpecEthernet {
		if t := parseEthernet(data); t != nil {
			return t
		}
	}
	return &RawTraffic{kind, data}
}

// SSON asks for a flexi-grid slot (RFC 7792, section 4.1).
type SSON struct{ Width SlotWidth }

// SlotWidth is m: the width of a flexi-grid slot in steps of 12.5 GHz.
type SlotWidth uint16

// String gives the width as in "37.5 GHz".
func (m SlotWidth) String() string { return strconv.FormatFloat(float64(m)*12.5, 'f', -1, 64) + " GHz" }

// SpecType implements [Traffic].
func (*SSON) SpecType() SpecType { return SpecSSON }

// Len implements [Traffic].
func (*SSON) Len() int { return 4 }

func (t *SSON) decode(r *registry.Reader) {
	t.Width = SlotWidth(r.Uint16())
	r.Reserved(2)
}

// Encode implements [Traffic].
func (t *SSON) Encode(w *registry.Writer) {
	w.Uint16(uint16(t.Width))
	w.Reserved(2)
}

// Validate implements [Traffic].
func (t *SSON) Validate() error {
	if t.Width == 0 {
		return errors.New("the slot width is 0")
	}
	return nil
}
