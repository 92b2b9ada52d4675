package core

import (
	"net/netip"

	"github.com/pcekit/pcekit/registry"
)

// EndPoints gives the ends of a path, both IPv4 or both IPv6 (RFC 5440,
// section 7.6).
type EndPoints struct {
	Source, Destination netip.Addr
}

// ObjectCode implements [registry.Body].
func (o *EndPoints) ObjectCode() (registry.Class, uint8) {
	return ClassEndPoints, byFamily[uint8](o.Source)
}

// Decode implements [registry.Codec].
func (o *EndPoints) Decode(r *registry.Reader) {
	ipv6 := r.Type() == typeIPv6
	o.Source, o.Destination = r.Addr(ipv6), r.Addr(ipv6)
}

// Encode implements [registry.Codec].
func (o *EndPoints) Encode(w *registry.Writer) {
	w.Addr(o.Source, o.Source.Is6())
	w.Addr(o.Destination, o.Source.Is6())
}

// END-POINTS objects and prefix subobjects number the families alike.
const (
	typeIPv4 = 1
	typeIPv6 = 2
)

func byFamily[T ~uint8](a netip.Addr) T {
	if a.Is6() {
		return typeIPv6
	}
	return typeIPv4
}
