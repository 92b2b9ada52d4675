package mpls

import (
	"net/netip"

	"github.com/pcekit/pcekit/registry"
)

// The types of [Identifiers].
const (
	TLVIdentifiersIPv4 registry.TLVType = 18
	TLVIdentifiersIPv6 registry.TLVType = 19
)

// Identifiers says which RSVP incarnation of a tunnel is meant (RFC 8231,
// section 7.3.1). Sender decides the family. An address left unset is sent as
// zeros.
type Identifiers struct {
	Sender           netip.Addr
	LSPID            uint16 `json:"lsp_id"`
	TunnelID         uint16
	ExtendedTunnelID netip.Addr
	Endpoint         netip.Addr
	// Short is the form of the 2012 draft, which has no Endpoint.
	Short bool
}

// AllZero reports whether this is the value that stands for every incarnation.
func (t *Identifiers) AllZero() bool {
	zero := func(a netip.Addr) bool { return !a.IsValid() || a.IsUnspecified() }
	return t.LSPID == 0 && t.TunnelID == 0 && zero(t.Sender) && zero(t.ExtendedTunnelID) && zero(t.Endpoint)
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
	t.Sender = r.Addr(ipv6)
	t.LSPID, t.TunnelID = r.Uint16(), r.Uint16()
	t.ExtendedTunnelID = r.Addr(ipv6)
	if t.Short = r.Len() == 0; !t.Short {
		t.Endpoint = r.Addr(ipv6)
	}
}

// Encode implements [registry.Codec].
func (t *Identifiers) Encode(w *registry.Writer) {
	t.addr(w, t.Sender)
	w.Uint16(t.LSPID)
	w.Uint16(t.TunnelID)
	t.addr(w, t.ExtendedTunnelID)
	if !t.Short {
		t.addr(w, t.Endpoint)
	}
}

func (t *Identifiers) addr(w *registry.Writer, a netip.Addr) {
	switch ipv6 := t.Sender.Is6(); {
	case a.IsValid():
		w.Addr(a, ipv6)
	case ipv6:
		w.IPv6(netip.IPv6Unspecified())
	default:
		w.IPv4(netip.IPv4Unspecified())
	}
}
