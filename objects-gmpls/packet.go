package gmpls

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// Intserv is a token bucket (RFC 2210, section 3.1). Sizes are in bytes.
type Intserv struct {
	Rate       core.ByteRate
	BucketSize float32
	// PeakRate may be infinite.
	PeakRate                      core.ByteRate
	MinPolicedUnit, MaxPacketSize uint32
}

// The three header words, as they must be but for reserved bits and flags.
const (
	intservMessage     = 7
	intservService     = 1<<24 | 6
	intservTokenBucket = 127<<24 | 5
	intservLen         = 32
)

// SpecType implements [Traffic].
func (*Intserv) SpecType() SpecType { return SpecIntserv }

// Len implements [Traffic].
func (*Intserv) Len() int { return intservLen }

func word(b []byte, i int) uint32        { return binary.BigEndian.Uint32(b[4*i:]) }
func float(b []byte, i int) float32      { return math.Float32frombits(word(b, i)) }
func rate(b []byte, i int) core.ByteRate { return core.ByteRate(float(b, i)) }

func parseIntserv(b []byte) *Intserv {
	if len(b) != intservLen || word(b, 0)&0xf000ffff != intservMessage ||
		word(b, 1)&0xff00ffff != intservService || word(b, 2)&0xff00ffff != intservTokenBucket {
		return nil
	}
	return &Intserv{rate(b, 3), float(b, 4), rate(b, 5), word(b, 6), word(b, 7)}
}

// Encode implements [Traffic].
func (t *Intserv) Encode(w *registry.Writer) {
	w.Uint32(intservMessage)
	w.Uint32(intservService)
	w.Uint32(intservTokenBucket)
	w.Float32(float32(t.Rate))
	w.Float32(t.BucketSize)
	w.Float32(float32(t.PeakRate))
	w.Uint32(t.MinPolicedUnit)
	w.Uint32(t.MaxPacketSize)
}

// Validate implements [Traffic].
func (t *Intserv) Validate() error {
	if !t.Rate.Valid() {
		return errors.New("the token rate is negative or not finite")
	}
	return nil
}

// Ethernet is the traffic parameters of RFC 6003, section 4.
type Ethernet struct {
	// Granularity is 1 for a port, 2 for frames, or 0 if signalling says.
	Granularity uint16
	MTU         uint16
	Profiles    []EthernetProfile
	// Other are the remaining RSVP TLVs, whole and padded.
	Other []byte
}

// EthernetProfile is a bandwidth profile. Burst sizes are in bytes.
type EthernetProfile struct {
	Coupling, ColorAware bool
	Index                uint8
	CIR                  core.ByteRate
	CBS                  float32
	EIR                  core.ByteRate
	EBS                  float32
}

const (
	profileType       = 2
	profileLen        = 24
	profileCoupling   = 0x01
	profileColorAware = 0x02
)

// SpecType implements [Traffic].
func (*Ethernet) SpecType() SpecType { return SpecEthernet }

// Len implements [Traffic].
func (t *Ethernet) Len() int { return 4 + profileLen*len(t.Profiles) + len(t.Other) }

func parseEthernet(b []byte) *Ethernet {
	if len(b) < 4 {
		return nil
	}
	t := &Ethernet{Granularity: uint16(word(b, 0) >> 16), MTU: uint16(word(b, 0))}
	for b = b[4:]; len(b) > 0; {
		// Unlike a PCEP TLV's, this length counts the header.
		kind, length := word(b, 0)>>16, (int(uint16(word(b, 0)))+3)&^3
		switch {
		case length < 4 || length > len(b) || kind == profileType && length != profileLen:
			return nil
		case kind == profileType:
			t.Profiles = append(t.Profiles, EthernetProfile{
				b[4]&profileCoupling != 0, b[4]&profileColorAware != 0, b[5], rate(b, 2), float(b, 3), rate(b, 4), float(b, 5),
			})
		default:
			t.Other = append(t.Other, b[:length]...)
		}
		b = b[length:]
	}
	return t
}

// Encode implements [Traffic].
func (t *Ethernet) Encode(w *registry.Writer) {
	w.Uint16(t.Granularity)
	w.Uint16(t.MTU)
	for _, p := range t.Profiles {
		w.Uint16(profileType)
		w.Uint16(profileLen)
		w.Uint8(uint8(bit(p.Coupling, profileCoupling) | bit(p.ColorAware, profileColorAware)))
		w.Uint8(p.Index)
		w.Reserved(2)
		w.Float32(float32(p.CIR))
		w.Float32(p.CBS)
		w.Float32(float32(p.EIR))
		w.Float32(p.EBS)
	}
	w.Bytes(t.Other)
}

// Validate implements [Traffic].
func (t *Ethernet) Validate() error {
	if len(t.Profiles) == 0 && len(t.Other) == 0 {
		return errors.New("the Ethernet parameters have no TLV")
	}
	for _, p := range t.Profiles {
		if !p.CIR.Valid() || !p.EIR.Valid() {
			return errors.New("an information rate is negative or not finite")
		}
	}
	return nil
}

func bit(set bool, mask uint32) uint32 {
	if set {
		return mask
	}
	return 0
}
