package draft2012

import "github.com/pcekit/pcekit/registry"

// TLVTunnelID is the type of [TunnelID], inside an LSPA.
const TLVTunnelID registry.TLVType = 24

// TunnelID says which RSVP tunnel a path is, where a primary and its backups
// each have their own (the draft's section 5.2).
type TunnelID struct{ ID uint16 }

// TLVType implements [registry.TLV].
func (*TunnelID) TLVType() registry.TLVType { return TLVTunnelID }

// Decode implements [registry.Codec].
func (t *TunnelID) Decode(r *registry.Reader) {
	r.Reserved(2)
	t.ID = r.Uint16()
}

// Encode implements [registry.Codec].
func (t *TunnelID) Encode(w *registry.Writer) {
	w.Reserved(2)
	w.Uint16(t.ID)
}
