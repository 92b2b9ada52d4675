package stateful_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestANewMemberStrandsNoOther(t *testing.T) {
	const line = "ab:1 bd:1 be:1"
	links := disjoint(association.DisjointLinks | association.DisjointStrict)
	nodes := disjoint(association.DisjointNodes | association.DisjointStrict)
	for name, c := range map[string]struct {
		network        string
		member         tunnel
		ends, explicit string
		makesWay       string // or else the new one is refused
	}{
		"explicit, and the member has no other way": {line, delegated(1, "dbe", 0).joining(links), "ae", "abe", ""},
		"explicit, and the member has another way":  {line + " de:9", delegated(1, "dbe", 0).joining(links), "ae", "abe", "de"},
		"ends on the member's only way":             {line, delegated(1, "dbe", 0).joining(nodes), "ab", "", ""},
		"ends on a member that is not delegated":    {line + " de:9", tunnel{id: 1, path: "dbe"}.joining(nodes), "ab", "", ""},
		"ends on a member that has another way":     {line + " de:9", delegated(1, "dbe", 0).joining(nodes), "ab", "", "de"},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, c.network, stateful.Options{})
			a, d := l.open('a', active, &association.TypeList{Types: []association.Type{association.TypeDisjoint}}), l.connect('d', c.member)
			a.sync()
			d.quiet()
			request := objects(c.member.head...)
			if c.explicit != "" {
				request = objects(request[0], registry.Mandatory(l.ero(c.explicit)))
			}
			done := l.create("new", c.ends, request...)
			if c.makesWay == "" {
				require.ErrorIs(t, <-done, stateful.ErrNoPath)
			} else {
				a.obey(a.expect(mpls.MsgPCInitiate), tunnel{id: 1})
				require.NoError(t, <-done)
				d.obey(d.expectUpdate(1, c.makesWay), c.member)
				d.barrier()
			}
			a.quiet()
			d.quiet()
		})
	}
}

func TestAnExplicitMemberSaysWhenItIsNotApart(t *testing.T) {
	const strict = association.DisjointLinks | association.DisjointStrict
	l := newLab(t, threeWays, stateful.Options{})
	r := l.open('a', active, &association.TypeList{Types: []association.Type{association.TypeDisjoint}})
	r.sync()
	r.created(1, "pinned", disjoint(strict), registry.Mandatory(l.ero("abd")))
	first := r.created(2, "first", disjoint(strict|association.DisjointShortest))
	require.Equal(t, "abd", first.path)
	l.awaitProblem("pinned", "is not apart")

	l.edit("ac", topo.Edit{TEMetric: new(uint32(1))})
	l.edit("cd", topo.Edit{TEMetric: new(uint32(1))})
	done := background(func() error { _, err := l.Reoptimize(t.Context(), stateful.Ref{Name: "first"}, true); return err })
	r.obey(r.expectUpdate(2, "acd"), first)
	require.NoError(t, <-done)
	l.until("they are apart", func() bool { return l.get("pinned").Problem == "" })
}
