package codectest

import (
	"testing"

	"github.com/pcekit/pcekit/registry"
)

// routeClass is reserved, so no module has it.
const routeClass registry.Class = 0

// tlvProbe is the last object type, which no RFC has reached.
const tlvProbe = 15

// A probe is an object that holds only TLVs or, if its type is a Route, only
// subobjects.
type probe struct {
	class      registry.Class
	kind       uint8
	TLVs       []registry.TLV
	Subobjects []registry.Subobject
}

func (p *probe) ObjectCode() (registry.Class, uint8) { return p.class, p.kind }

func (p *probe) Decode(r *registry.Reader) {
	if p.kind = uint8(r.Type()); p.kind == tlvProbe {
		p.class, p.TLVs = registry.Class(r.Uint32()), r.TLVs()
	} else {
		p.class, p.Subobjects = registry.Class(r.Uint32()), r.Subobjects(registry.RouteKind(p.kind))
	}
}

func (p *probe) Encode(w *registry.Writer) {
	w.Uint32(uint32(p.class))
	w.TLVs(p.TLVs)
	w.Subobjects(p.Subobjects)
}

func withProbe(t testing.TB, reg *registry.Registry, class registry.Class) *registry.Registry {
	t.Helper()
	entry := registry.DefineObject[probe]("holder", class, tlvProbe)
	if class == routeClass {
		entry = registry.DefineObject[probe]("holder", class, tlvProbe,
			uint8(registry.Explicit), uint8(registry.Recorded), uint8(registry.Included), uint8(registry.Excluded))
	}
	reg, err := reg.With(registry.Module{Name: "codectest", Entries: []registry.Entry{registry.Replace(entry)}})
	if err != nil {
		t.Fatal(err)
	}
	return reg
}
