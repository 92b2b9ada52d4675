package algo

import (
	"encoding/binary"
	"fmt"

	"github.com/pcekit/pcekit/registry"
)

// Object is a vendor's PCEP object on its way to or from an algorithm. [First]
// reads one, and [Result.Attach] writes one.
type Object struct {
	// Constraint is the name under which algorithms declare the object.
	Constraint Constraint
	// Mandatory is the P flag. An object that is not mandatory does not decide
	// which algorithm gets the problem.
	Mandatory bool
	// Bytes is the whole object as on the wire, header included.
	Bytes []byte
}

// First returns the first of the objects that reg decodes as a T, or nil. It is
// [registry.First] for a demand's objects: First[acme.Budget](reg, demand.Objects).
func First[T any, P interface {
	*T
	registry.Body
}](reg *registry.Registry, objects []Object) *T {
	for i := range objects {
		if decoded, err := reg.DecodeObjects(objects[i].Bytes); err == nil && len(decoded) == 1 {
			if body, ok := decoded[0].Body.(P); ok {
				return body
			}
		}
	}
	return nil
}

// Attach adds an object to the reply. It fails if the codec does.
func (r *Result) Attach(body registry.Body) error {
	b, err := registry.AppendObjects(nil, registry.Optional(body))
	if err == nil {
		r.Objects = append(r.Objects, Object{Bytes: b})
	}
	return err
}

func (o *Object) checkFraming() error {
	if n := len(o.Bytes); n < 4 || n%4 != 0 || int(binary.BigEndian.Uint16(o.Bytes[2:])) != n {
		return fmt.Errorf("is not one PCEP object: its header does not fit its %d bytes", n)
	}
	return nil
}
