package core

import "github.com/pcekit/pcekit/registry"

// ERO is a computed path (RFC 5440, section 7.9).
type ERO struct {
	Subobjects []registry.Subobject
}

// ObjectCode implements [registry.Body].
func (*ERO) ObjectCode() (registry.Class, uint8) { return ClassERO, 1 }

// Decode implements [registry.Codec].
func (o *ERO) Decode(r *registry.Reader) { o.Subobjects = r.Subobjects(registry.Explicit) }

// Encode implements [registry.Codec].
func (o *ERO) Encode(w *registry.Writer) { w.Subobjects(o.Subobjects) }

// RRO is the path that an LSP takes now (RFC 5440, section 7.10).
type RRO struct {
	Subobjects []registry.Subobject
}

// ObjectCode implements [registry.Body].
func (*RRO) ObjectCode() (registry.Class, uint8) { return ClassRRO, 1 }

// Decode implements [registry.Codec].
func (o *RRO) Decode(r *registry.Reader) { o.Subobjects = r.Subobjects(registry.Recorded) }

// Encode implements [registry.Codec].
func (o *RRO) Encode(w *registry.Writer) { w.Subobjects(o.Subobjects) }

// IRO lists what a path must cross, in order, as strict or loose hops
// (RFC 5440, section 7.12, and RFC 7896).
type IRO struct {
	Subobjects []registry.Subobject
}

// ObjectCode implements [registry.Body].
func (*IRO) ObjectCode() (registry.Class, uint8) { return ClassIRO, 1 }

// Decode implements [registry.Codec].
func (o *IRO) Decode(r *registry.Reader) { o.Subobjects = r.Subobjects(registry.Included) }

// Encode implements [registry.Codec].
func (o *IRO) Encode(w *registry.Writer) { w.Subobjects(o.Subobjects) }
