package stateful_test

import (
	"testing"

	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// A router may repeat the association by which an LSP left, long after the group is gone.
func TestLeavingAGroupThatIsGoneIsNoErrorInASynchronisation(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	left := disjoint(association.DisjointLinks)
	left.Body.(*association.Association).Flags = association.Remove
	l.connect('a', delegated(1, "abd", 0).joining(left)).quiet()
}

// The intent takes it out of the group on every member, before the router's report.
func TestLeavingAGroupIsNoErrorForAnLSPWithAnIntent(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a')
	lsp := r.created(1, "gold")
	left := disjoint(association.DisjointLinks)
	left.Body.(*association.Association).Flags = association.Remove
	r.send(lsp.joining(left))
	r.quiet()
}
