package algo

import (
	"errors"

	"github.com/pcekit/pcekit/sdk/topo"
)

var errUncheckedTree = errors.New("trees cannot be checked")

// verifyTree checks the one path and the unreached leaves of a tree's result,
// all but the stated cost.
func verifyTree(*topo.Snapshot, *Demand, *Result) error { return errUncheckedTree }

// verifyLeavesApart is verifyApart for the ways to each leaf that two trees have.
func verifyLeavesApart(_ *topo.Snapshot, _ *Diversity, _, _ *Demand, _, _ []topo.LinkID) error {
	return errUncheckedTree
}
