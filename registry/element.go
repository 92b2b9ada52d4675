package registry

// Class is an Object-Class (RFC 5440, section 7.2).
type Class uint8

// TLVType is the Type of a TLV (RFC 5440, section 7.1).
type TLVType uint16

// SubobjectType is the Type of a route subobject, without the L or X bit.
type SubobjectType uint8

// A Codec converts the content of one element, without its header.
//
// Decode is called on a zero value and must read all of the content. Neither
// method returns an error: the Reader or Writer remembers the first one. Neither
// may keep its argument.
type Codec interface {
	Decode(r *Reader)
	Encode(w *Writer)
}

// A Body is the content of an object.
type Body interface {
	Codec
	// ObjectCode returns the Object-Class and Object-Type to send. The type
	// may depend on the value, such as the family of an address.
	ObjectCode() (Class, uint8)
}

// A TLV is an optional part of an object or of another TLV.
type TLV interface {
	Codec
	// TLVType returns the type to send.
	TLVType() TLVType
}

// A Subobject is one element of a route object, such as a hop of an ERO.
type Subobject interface {
	Codec
	// SubobjectType returns the type to send.
	SubobjectType() SubobjectType
}

// An Object is a body with the flags of the common object header.
type Object struct {
	Body Body
	P    bool // the receiver must take the object into account
	I    bool // the PCE ignored the object
}

// Mandatory returns an object with the P flag set.
func Mandatory(b Body) Object { return Object{Body: b, P: true} }

// Optional returns an object with the P flag clear.
func Optional(b Body) Object { return Object{Body: b} }

// Class returns the object's class.
func (o Object) Class() Class {
	class, _ := o.Body.ObjectCode()
	return class
}

// RouteKind is a set of the kinds of subobject list. Each kind numbers its
// subobjects separately; objects of later RFCs reuse one of them.
type RouteKind uint8

// The kinds of subobject list.
const (
	Explicit RouteKind = 1 << iota // ERO, SERO
	Recorded                       // RRO, SRRO
	Included                       // IRO, BNC
	Excluded                       // XRO, EXRS

	routeKinds = iota
)
