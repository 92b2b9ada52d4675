package spec

import (
	"errors"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Circuit makes a request one for a GMPLS connection.
type Circuit struct{}

// amend turns the objects of a packet request into those for a circuit.
func (c *Circuit) amend(*Request, *topo.Snapshot, []registry.Object) ([]registry.Object, error) {
	return nil, errors.New("circuit: not supported")
}

// explain reads what belongs to a circuit, and returns the objects that are left.
func (c *Circuit) explain(_ *explainer, reply []registry.Object) []registry.Object { return reply }
