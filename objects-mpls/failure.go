package mpls

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/pcekit/pcekit/registry"
)

// The TLVs that say why an LSP is down.
const (
	TLVLSPError      registry.TLVType = 20
	TLVRSVPErrorSpec registry.TLVType = 21
)

// LSPError says why an update failed or an LSP went down (RFC 8231, section
// 7.3.3).
type LSPError struct{ Code Failure }

// Failure is an LSP error code.
type Failure uint32

// The LSP error codes.
const (
	FailureUnknown Failure = iota + 1
	FailureLimit
	FailureTooManyUpdates
	FailureParameters
	FailureInternal
	FailureAdministrative
	FailurePreempted
	FailureSignalling
)

// String gives the failure in words.
func (f Failure) String() string {
	names := [...]string{
		FailureUnknown:        "unknown reason",
		FailureLimit:          "too many PCE-controlled LSPs",
		FailureTooManyUpdates: "too many pending updates",
		FailureParameters:     "unacceptable parameters",
		FailureInternal:       "internal error",
		FailureAdministrative: "administratively down",
		FailurePreempted:      "preempted",
		FailureSignalling:     "RSVP signalling error",
	}
	if f > 0 && f < Failure(len(names)) {
		return names[f]
	}
	return fmt.Sprintf("LSP error code %d", uint32(f))
}

// TLVType implements [registry.TLV].
func (*LSPError) TLVType() registry.TLVType { return TLVLSPError }

// Decode implements [registry.Codec].
func (t *LSPError) Decode(r *registry.Reader) { t.Code = Failure(r.Uint32()) }

// Encode implements [registry.Codec].
func (t *LSPError) Encode(w *registry.Writer) { w.Uint32(uint32(t.Code)) }

// RSVPErrorSpec carries the RSVP error that a downstream node returned
// (RFC 8231, section 7.3.4).
type RSVPErrorSpec struct {
	// Object is the whole ERROR_SPEC or USER_ERROR_SPEC, with its RSVP header.
	Object []byte
}

// An RSVPError is the content of an IPv4 or IPv6 ERROR_SPEC.
type RSVPError struct {
	Node        netip.Addr
	Flags, Code uint8
	Value       uint16
}

const (
	rsvpClassErrorSpec = 6
	rsvpTypeIPv4       = 1
	rsvpTypeIPv6       = 2
	rsvpErrorFixedLen  = 8 // the header, and the fields after the address
)

// NewRSVPErrorSpec wraps an error in an ERROR_SPEC of the node's family.
func NewRSVPErrorSpec(e RSVPError) *RSVPErrorSpec {
	node, kind := e.Node.AsSlice(), byte(rsvpTypeIPv4)
	if e.Node.Is6() {
		kind = rsvpTypeIPv6
	}
	b := append([]byte{0, byte(rsvpErrorFixedLen + len(node)), rsvpClassErrorSpec, kind}, node...)
	return &RSVPErrorSpec{Object: binary.BigEndian.AppendUint16(append(b, e.Flags, e.Code), e.Value)}
}

// Parse returns the error, if the object is an IPv4 or IPv6 ERROR_SPEC.
func (t *RSVPErrorSpec) Parse() (RSVPError, bool) {
	b := t.Object
	if len(b) < rsvpErrorFixedLen || b[2] != rsvpClassErrorSpec {
		return RSVPError{}, false
	}
	tail := b[len(b)-4:]
	node, _ := netip.AddrFromSlice(b[4 : len(b)-4])
	if node.Is4() && b[3] == rsvpTypeIPv4 || node.Is6() && b[3] == rsvpTypeIPv6 {
		return RSVPError{Node: node, Flags: tail[0], Code: tail[1], Value: binary.BigEndian.Uint16(tail[2:])}, true
	}
	return RSVPError{}, false
}

// TLVType implements [registry.TLV].
func (*RSVPErrorSpec) TLVType() registry.TLVType { return TLVRSVPErrorSpec }

// Decode implements [registry.Codec].
func (t *RSVPErrorSpec) Decode(r *registry.Reader) { t.Object = r.Rest() }

// Encode implements [registry.Codec].
func (t *RSVPErrorSpec) Encode(w *registry.Writer) { w.Bytes(t.Object) }
