package spec

import (
	"errors"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Tree makes a request point-to-multipoint.
type Tree struct {
	// Leaves are node names or addresses.
	Leaves []string `json:"leaves"`
}

// amend turns the objects of a path request, which lack END-POINTS, into those
// for a tree.
func (t *Tree) amend(*Request, *topo.Snapshot, []registry.Object) ([]registry.Object, error) {
	return nil, errors.New("tree: not supported")
}

// explain reads what belongs to a tree, and returns the objects that are left.
func (t *Tree) explain(_ *explainer, reply []registry.Object) []registry.Object { return reply }
