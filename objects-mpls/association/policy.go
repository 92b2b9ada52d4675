package association

import (
	"encoding/binary"
	"net/netip"

	"github.com/pcekit/pcekit/objects-mpls/internal/field"
	"github.com/pcekit/pcekit/registry"
)

// The TLVs of an SR Policy association (RFC 9862, section 4.5).
const (
	TLVPolicyName    registry.TLVType = 56
	TLVCandidateID   registry.TLVType = 57
	TLVCandidateName registry.TLVType = 58
	TLVPreference    registry.TLVType = 59
)

const (
	// DefaultPreference is that of a candidate path that states none.
	DefaultPreference = 100
	// OriginPCEP is the origin of a candidate path that a PCE initiated.
	OriginPCEP = 10

	policyID = 1 // the association ID of every SR Policy
	colorLen = 4
)

// A Candidate is what an SR Policy association says: a policy, which is its
// Headend, Color and Endpoint, and the candidate path of it that the LSP is.
type Candidate struct {
	Headend    netip.Addr
	Color      uint32
	Endpoint   netip.Addr
	PolicyName string // optional

	ID         CandidateID
	Name       string // optional
	Preference uint32
}

// Association returns the object that says c.
func (c *Candidate) Association() *Association {
	extended := append(binary.BigEndian.AppendUint32(nil, c.Color), c.Endpoint.AsSlice()...)
	id := c.ID
	a := Group{Type: TypePolicy, ID: policyID, Source: c.Headend, ExtendedID: string(extended)}.Join()
	if c.PolicyName != "" {
		a.TLVs = append(a.TLVs, &PolicyName{c.PolicyName})
	}
	a.TLVs = append(a.TLVs, &id)
	if c.Name != "" {
		a.TLVs = append(a.TLVs, &CandidateName{c.Name})
	}
	a.TLVs = append(a.TLVs, &Preference{c.Preference})
	return a
}

// Candidate reads an SR Policy association (RFC 9862, sections 4.4 and 4.5). It
// cannot fail on one of [TypePolicy] in an item that passed the registry's check.
func (a *Association) Candidate() (Candidate, *registry.Error) {
	extended, id := registry.FirstTLV[ExtendedID](a.TLVs), registry.FirstTLV[CandidateID](a.TLVs)
	if extended == nil || id == nil {
		return Candidate{}, registry.Errorf(ErrPolicyTLVMissing, "an SR Policy needs its extended ID and a candidate path ID")
	}
	c := Candidate{Headend: a.Source, ID: *id, Preference: DefaultPreference}
	if len(extended.ID) > colorLen {
		c.Color = binary.BigEndian.Uint32(extended.ID)
		c.Endpoint, _ = netip.AddrFromSlice(extended.ID[colorLen:])
	}
	if a.Type != TypePolicy || a.ID != policyID || c.Color == 0 || !c.Endpoint.IsValid() {
		return Candidate{}, registry.Errorf(ErrPolicyMismatch, "an SR Policy needs association ID 1, a colour other than 0 and an endpoint")
	}
	if t := registry.FirstTLV[PolicyName](a.TLVs); t != nil {
		c.PolicyName = t.Name
	}
	if t := registry.FirstTLV[CandidateName](a.TLVs); t != nil {
		c.Name = t.Name
	}
	if t := registry.FirstTLV[Preference](a.TLVs); t != nil {
		c.Preference = t.Preference
	}
	return c, nil
}

// CandidateID tells the candidate paths of one policy apart (RFC 9862, section
// 4.5.2).
type CandidateID struct {
	Origin uint8
	// AS and Originator are of whoever made the path. Either may be unset.
	AS            uint32
	Originator    netip.Addr
	Discriminator uint32
}

// ipv4Offset is where an IPv4 originator lies in the 16 bytes, after zeros.
const ipv4Offset = 12

// TLVType implements [registry.TLV].
func (*CandidateID) TLVType() registry.TLVType { return TLVCandidateID }

// Decode implements [registry.Codec].
func (t *CandidateID) Decode(r *registry.Reader) {
	t.Origin = r.Uint8()
	r.Reserved(3)
	t.AS, t.Originator = r.Uint32(), r.IPv6()
	switch b := t.Originator.As16(); {
	case b == [16]byte{}:
		t.Originator = netip.Addr{}
	case [ipv4Offset]byte(b[:]) == [ipv4Offset]byte{}:
		t.Originator = netip.AddrFrom4([4]byte(b[ipv4Offset:]))
	}
	t.Discriminator = r.Uint32()
}

// Encode implements [registry.Codec].
func (t *CandidateID) Encode(w *registry.Writer) {
	w.Uint8(t.Origin)
	w.Reserved(3)
	w.Uint32(t.AS)
	w.Reserved(16 - t.Originator.BitLen()/8)
	if t.Originator.IsValid() {
		w.Addr(t.Originator, t.Originator.Is6())
	}
	w.Uint32(t.Discriminator)
}

// PolicyName is the name of an SR Policy.
type PolicyName struct{ Name string }

// TLVType implements [registry.TLV].
func (*PolicyName) TLVType() registry.TLVType { return TLVPolicyName }

// Decode implements [registry.Codec].
func (t *PolicyName) Decode(r *registry.Reader) { t.Name = field.ReadName(r) }

// Encode implements [registry.Codec].
func (t *PolicyName) Encode(w *registry.Writer) { field.WriteName(w, t.Name) }

// CandidateName is the name of a candidate path.
type CandidateName struct{ Name string }

// TLVType implements [registry.TLV].
func (*CandidateName) TLVType() registry.TLVType { return TLVCandidateName }

// Decode implements [registry.Codec].
func (t *CandidateName) Decode(r *registry.Reader) { t.Name = field.ReadName(r) }

// Encode implements [registry.Codec].
func (t *CandidateName) Encode(w *registry.Writer) { field.WriteName(w, t.Name) }

// Preference ranks a candidate path. The highest valid one carries the traffic.
type Preference struct{ Preference uint32 }

// TLVType implements [registry.TLV].
func (*Preference) TLVType() registry.TLVType { return TLVPreference }

// Decode implements [registry.Codec].
func (t *Preference) Decode(r *registry.Reader) { t.Preference = r.Uint32() }

// Encode implements [registry.Codec].
func (t *Preference) Encode(w *registry.Writer) { w.Uint32(t.Preference) }
