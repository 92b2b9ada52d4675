package p2mp

import (
	"net/netip"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// The types of [Identifiers].
const (
	TLVIdentifiersIPv4 registry.TLVType = 32
	TLVIdentifiersIPv6 registry.TLVType = 33
)

// Identifiers says which RSVP incarnation of a tree is meant (RFC 8623, section
// 7.1.1). Sender decides the family. An address left unset is sent as zeros.
type Identifiers struct {
	Sender           netip.Addr
	LSPID            uint16 `json:"lsp_id"`
	TunnelID         uint16
	ExtendedTunnelID netip.Addr
	P2MPID           uint32 `json:"p2mp_id"`
}

// TLVType implements [registry.TLV].
func (t *Identifiers) TLVType() registry.TLVType {
	if t.Sender.Is6() {
		return TLVIdentifiersIPv6
	}
	return TLVIdentifiersIPv4
}

// Decode implements [registry.Codec].
func (t *Identifiers) Decode(r *registry.Reader) {
	ipv6 := r.Type() == int(TLVIdentifiersIPv6)
	t.Sender, t.LSPID, t.TunnelID = r.Addr(ipv6), r.Uint16(), r.Uint16()
	t.ExtendedTunnelID, t.P2MPID = r.Addr(ipv6), r.Uint32()
}

// Encode implements [registry.Codec]. The TLV is RFC 8231's, in its short form,
// and then the P2MP ID.
func (t *Identifiers) Encode(w *registry.Writer) {
	short := mpls.Identifiers{Sender: t.Sender, LSPID: t.LSPID, TunnelID: t.TunnelID, ExtendedTunnelID: t.ExtendedTunnelID, Short: true}
	short.Encode(w)
	w.Uint32(t.P2MPID)
}

// ClassS2LS is the class of [S2LS].
const ClassS2LS registry.Class = 41

const stateMask = 0x7

// S2LS is the state of the leaves in the END-POINTS before it (RFC 8623,
// section 7.2).
type S2LS struct {
	State mpls.State
	TLVs  []registry.TLV
}

// ObjectCode implements [registry.Body].
func (*S2LS) ObjectCode() (registry.Class, uint8) { return ClassS2LS, 1 }

// Decode implements [registry.Codec].
func (o *S2LS) Decode(r *registry.Reader) {
	o.State, o.TLVs = mpls.State(r.Uint32()&stateMask), r.TLVs()
}

// Encode implements [registry.Codec].
func (o *S2LS) Encode(w *registry.Writer) {
	if o.State > stateMask {
		w.Failf("%s does not fit in 3 bits", o.State)
	}
	w.Uint32(uint32(o.State))
	w.TLVs(o.TLVs)
}
