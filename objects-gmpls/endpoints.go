package gmpls

import (
	"net/netip"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

const typeEndPoints = 5

// EndPoints is the Generalized END-POINTS (RFC 8779, section 2.5.1). Its TLVs
// follow a grammar: see [NewEndPoints] and [EndPoints.Parse].
type EndPoints struct {
	Type EndpointType `pcep:"names=endpoint-type"`
	TLVs []registry.TLV
}

// EndpointType says what the endpoints after the first are.
type EndpointType uint8

// The endpoint types. The last four are the leaf types of RFC 8306.
const (
	PointToPoint EndpointType = iota
	LeavesToAdd
	LeavesToRemove
	LeavesToReoptimize
	LeavesToKeep
)

// ObjectCode implements [registry.Body].
func (*EndPoints) ObjectCode() (registry.Class, uint8) { return core.ClassEndPoints, typeEndPoints }

// Decode implements [registry.Codec].
func (o *EndPoints) Decode(r *registry.Reader) {
	r.Reserved(3)
	o.Type = EndpointType(r.Uint8())
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *EndPoints) Encode(w *registry.Writer) {
	w.Reserved(3)
	w.Uint8(uint8(o.Type))
	w.TLVs(o.TLVs)
}

// Endpoint is one end of an LSP, with what it can do.
type Endpoint struct {
	// Addr is the end's address or, if Unnumbered, the ID of its router.
	Addr        netip.Addr
	Unnumbered  bool
	InterfaceID uint32
	// Restrictions has an element for each layer of the endpoint.
	Restrictions []Restriction
}

// Restriction is the label sets for one layer.
type Restriction struct {
	// Request may be nil in an endpoint's first restriction.
	Request *LabelRequest
	Sets    []*LabelSet
}

// NewEndPoints returns the object for a source, or root, and the other ends.
func NewEndPoints(t EndpointType, ends ...Endpoint) *EndPoints {
	o := &EndPoints{Type: t}
	for _, e := range ends {
		if e.Unnumbered {
			o.TLVs = append(o.TLVs, &UnnumberedEndpoint{e.Addr, e.InterfaceID})
		} else {
			o.TLVs = append(o.TLVs, &Address{e.Addr})
		}
		for _, r := range e.Restrictions {
			if r.Request != nil {
				o.TLVs = append(o.TLVs, r.Request)
			}
			for _, set := range r.Sets {
				o.TLVs = append(o.TLVs, set)
			}
		}
	}
	return o
}

// Parse groups the TLVs by endpoint, the source first. It passes over those
// that another module has decoded. Its error is the one that the RFC gives.
func (o *EndPoints) Parse() ([]Endpoint, *registry.Error) {
	if o.Type > LeavesToKeep {
		return nil, registry.Errorf(ErrEndpointType, "endpoint type %d is not supported", o.Type)
	}
	ends := make([]Endpoint, 0, 2)
	var unknown []registry.TLV
	for _, tlv := range o.TLVs {
		switch t := tlv.(type) {
		case *Address:
			ends = append(ends, Endpoint{Addr: t.Addr})
		case *UnnumberedEndpoint:
			ends = append(ends, Endpoint{Addr: t.RouterID, Unnumbered: true, InterfaceID: t.InterfaceID})
		case *LabelRequest, *LabelSet:
			if len(ends) == 0 {
				return nil, registry.Errorf(ErrUnacceptable, "END-POINTS has a restriction before any endpoint")
			}
			ends[len(ends)-1].restrict(t)
		case *registry.RawTLV:
			if t.Err != nil {
				return nil, registry.Errorf(core.ErrMalformedObject, "%v", t.Err)
			}
			unknown = append(unknown, t)
		}
	}
	if unknown != nil {
		return nil, o.Unsupported(unknown...)
	}
	if len(ends) < 2 || o.Type == PointToPoint && len(ends) > 2 {
		return nil, registry.Errorf(ErrUnacceptable, "END-POINTS of type %d has %d endpoints", o.Type, len(ends))
	}
	return ends, nil
}

// Unsupported returns the error that refuses some of the object's TLVs, of
// which there is at least one, and quotes them.
func (o *EndPoints) Unsupported(tlvs ...registry.TLV) *registry.Error {
	err := registry.Errorf(ErrEndpointTLV, "TLV %d in END-POINTS is not supported", tlvs[0].TLVType())
	err.After = []registry.Object{registry.Optional(&EndPoints{Type: o.Type, TLVs: tlvs})}
	return err
}

func (e *Endpoint) restrict(tlv registry.TLV) {
	request, starts := tlv.(*LabelRequest)
	if starts || e.Restrictions == nil {
		e.Restrictions = append(e.Restrictions, Restriction{Request: request})
	}
	if set, ok := tlv.(*LabelSet); ok {
		last := &e.Restrictions[len(e.Restrictions)-1]
		last.Sets = append(last.Sets, set)
	}
}

// The types of the TLVs that name an endpoint.
const (
	TLVIPv4Address        registry.TLVType = 39
	TLVIPv6Address        registry.TLVType = 40
	TLVUnnumberedEndpoint registry.TLVType = 41
)

// Address is an endpoint named by an address of either family (RFC 8779,
// sections 2.5.2.1 and 2.5.2.2).
type Address struct{ Addr netip.Addr }

// TLVType implements [registry.TLV].
func (t *Address) TLVType() registry.TLVType {
	if t.Addr.Is6() {
		return TLVIPv6Address
	}
	return TLVIPv4Address
}

// Decode implements [registry.Codec].
func (t *Address) Decode(r *registry.Reader) { t.Addr = r.Addr(r.Type() == int(TLVIPv6Address)) }

// Encode implements [registry.Codec].
func (t *Address) Encode(w *registry.Writer) { w.Addr(t.Addr, t.Addr.Is6()) }

// UnnumberedEndpoint is an interface with no address (RFC 8779, section
// 2.5.2.3).
type UnnumberedEndpoint struct {
	RouterID    netip.Addr // IPv4
	InterfaceID uint32
}

// TLVType implements [registry.TLV].
func (*UnnumberedEndpoint) TLVType() registry.TLVType { return TLVUnnumberedEndpoint }

// Decode implements [registry.Codec].
func (t *UnnumberedEndpoint) Decode(r *registry.Reader) {
	t.RouterID, t.InterfaceID = r.IPv4(), r.Uint32()
}

// Encode implements [registry.Codec].
func (t *UnnumberedEndpoint) Encode(w *registry.Writer) {
	w.IPv4(t.RouterID)
	w.Uint32(t.InterfaceID)
}
