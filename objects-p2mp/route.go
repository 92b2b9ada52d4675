package p2mp

import (
	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// The classes of [SERO], [SRRO] and [BNC].
const (
	ClassSERO registry.Class = 29
	ClassSRRO registry.Class = 30
	ClassBNC  registry.Class = 31
)

// SERO is the path to a leaf from the node where it leaves the routes before it.
// That node is its first hop (RFC 8306, section 3.2, and RFC 4875, section 4.5).
type SERO struct {
	Subobjects []registry.Subobject
}

// ObjectCode implements [registry.Body].
func (*SERO) ObjectCode() (registry.Class, uint8) { return ClassSERO, 1 }

// Decode implements [registry.Codec].
func (o *SERO) Decode(r *registry.Reader) { o.Subobjects = r.Subobjects(registry.Explicit) }

// Encode implements [registry.Codec].
func (o *SERO) Encode(w *registry.Writer) { w.Subobjects(o.Subobjects) }

// SRRO is to an RRO what a [SERO] is to an ERO.
type SRRO struct {
	Subobjects []registry.Subobject
}

// ObjectCode implements [registry.Body].
func (*SRRO) ObjectCode() (registry.Class, uint8) { return ClassSRRO, 1 }

// Decode implements [registry.Codec].
func (o *SRRO) Decode(r *registry.Reader) { o.Subobjects = r.Subobjects(registry.Recorded) }

// Encode implements [registry.Codec].
func (o *SRRO) Encode(w *registry.Writer) { w.Subobjects(o.Subobjects) }

const typeBranch, typeNonBranch = 1, 2

// BNC lists, by IPv4 and IPv6 prefixes, the only nodes at which a tree may
// branch, or else nodes at which it may not (RFC 8306, section 3.11.1).
type BNC struct {
	NonBranch  bool
	Subobjects []registry.Subobject
}

// ObjectCode implements [registry.Body].
func (o *BNC) ObjectCode() (registry.Class, uint8) {
	if o.NonBranch {
		return ClassBNC, typeNonBranch
	}
	return ClassBNC, typeBranch
}

// Decode implements [registry.Codec].
func (o *BNC) Decode(r *registry.Reader) {
	o.NonBranch, o.Subobjects = r.Type() == typeNonBranch, r.Subobjects(registry.Included)
}

// Encode implements [registry.Codec].
func (o *BNC) Encode(w *registry.Writer) { w.Subobjects(o.Subobjects) }

// A Route is an ERO, SERO, RRO or SRRO.
type Route struct {
	Hops []registry.Subobject
	// Secondary says that it starts at its first hop, and not at the source.
	Secondary bool
	// Recorded says that it is the path taken, and not the one intended.
	Recorded bool
}

// RouteOf returns an object as a route, if it is one.
func RouteOf(o registry.Object) (Route, bool) {
	switch body := o.Body.(type) {
	case *core.ERO:
		return Route{Hops: body.Subobjects}, true
	case *SERO:
		return Route{Hops: body.Subobjects, Secondary: true}, true
	case *core.RRO:
		return Route{Hops: body.Subobjects, Recorded: true}, true
	case *SRRO:
		return Route{Hops: body.Subobjects, Secondary: true, Recorded: true}, true
	}
	return Route{}, false
}

// Object is the inverse of [RouteOf].
func (r Route) Object() registry.Object {
	switch {
	case r.Recorded && r.Secondary:
		return registry.Optional(&SRRO{Subobjects: r.Hops})
	case r.Recorded:
		return registry.Optional(&core.RRO{Subobjects: r.Hops})
	case r.Secondary:
		return registry.Optional(&SERO{Subobjects: r.Hops})
	}
	return registry.Optional(&core.ERO{Subobjects: r.Hops})
}
