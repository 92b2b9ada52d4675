package pcc

import (
	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// A Reply is the outcome of one request.
type Reply struct {
	// Objects are the response, from its RP on.
	Objects []registry.Object
	// Set holds each SVEC of the PCRep that lists this request, followed by the
	// OF and METRICs of that set.
	Set []registry.Object
	// Err is why there is no response: a [*registry.Error] for a PCErr or an
	// invalid response, [ErrCancelled], [ErrOverloaded], or the session's error.
	Err error
}

// A Path is one route of a [Reply], with the objects that follow it.
type Path struct {
	ERO        *core.ERO
	Attributes []registry.Object
}

// NoPath returns the NO-PATH object of a negative reply, or nil.
func (r Reply) NoPath() *core.NoPath { return registry.First[core.NoPath](r.Objects) }

// Paths returns the routes, of which there are several after load balancing.
func (r Reply) Paths() []Path {
	var paths []Path
	for _, o := range r.Objects {
		if ero, ok := o.Body.(*core.ERO); ok {
			paths = append(paths, Path{ERO: ero})
		} else if n := len(paths); n > 0 {
			paths[n-1].Attributes = append(paths[n-1].Attributes, o)
		}
	}
	return paths
}
