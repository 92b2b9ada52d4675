package core

import "github.com/pcekit/pcekit/registry"

// Version is the version of PCEP, as in [Open].
const Version = 1

// Open proposes a session's characteristics (RFC 5440, section 7.3).
type Open struct {
	Version   uint8 // must be [Version]
	Keepalive uint8 // seconds; 0 means that the sender sends no Keepalives
	DeadTimer uint8 // seconds; means nothing if Keepalive is 0
	SID       uint8
	TLVs      []registry.TLV
}

// ObjectCode implements [registry.Body].
func (*Open) ObjectCode() (registry.Class, uint8) { return ClassOpen, 1 }

// Decode implements [registry.Codec].
func (o *Open) Decode(r *registry.Reader) {
	o.Version = r.Uint8() >> 5
	o.Keepalive, o.DeadTimer, o.SID = r.Uint8(), r.Uint8(), r.Uint8()
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *Open) Encode(w *registry.Writer) {
	w.Uint8(o.Version << 5)
	w.Uint8(o.Keepalive)
	w.Uint8(o.DeadTimer)
	w.Uint8(o.SID)
	w.TLVs(o.TLVs)
}
