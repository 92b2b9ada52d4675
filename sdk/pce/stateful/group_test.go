package stateful_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// trap has a shortest path, abcd, that leaves no room for a second.
const trap = "ab:1 bc:1 cd:1 ac:5 bd:5"

func disjoint(flags association.DisjointFlags) registry.Object {
	group := association.Group{Type: association.TypeDisjoint, ID: 1, Source: routerID('h')}
	return registry.Mandatory(group.Join(&association.DisjointConfig{Flags: flags}))
}

func protection(flags association.ProtectionFlags) registry.Object {
	group := association.Group{Type: association.TypeProtection, ID: 1, Source: routerID('a')}
	return registry.Mandatory(group.Join(&association.Protection{Scheme: association.SchemeOnePlusOne, Flags: flags}))
}

func (t tunnel) joining(groups ...registry.Object) tunnel { t.head = groups; return t }

func achieved(objects []registry.Object) association.DisjointFlags {
	return registry.FirstTLV[association.DisjointStatus](registry.First[association.Association](objects).TLVs).Flags
}

func TestProtectingLSPMovesAside(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	working, protecting := delegated(1, "abd", 0).joining(protection(0)), delegated(2, "abd", 0).joining(protection(association.Protecting))
	r := l.open('a', active)
	for _, lsp := range []tunnel{working, protecting} {
		lsp.flags |= mpls.LSPSync
		r.send(lsp)
	}
	r.endSync()
	r.obey(r.expectUpdate(2, "acd"), protecting)
	r.quiet()

	l.edit("ab", topo.Edit{Down: true})
	working.head = nil // a membership need not be repeated
	working = r.obey(r.expectUpdate(1, "aed"), working)
	r.quiet()
	l.edit("ae", topo.Edit{Down: true})
	r.obey(r.expectUpdate(1, "acd"), working)
	l.awaitProblem("t2", "no route keeps apart")
	r.quiet()
}

func TestDisjointAcrossTwoPCCs(t *testing.T) {
	l := newLab(t, "ac:1 bc:1 cd:1 ce:1 ed:1 bf:5 fd:5", stateful.Options{})
	nodes := disjoint(association.DisjointNodes)
	a := l.connect('a', tunnel{id: 1, name: "fixed", path: "acd"}.joining(nodes))
	b := l.connect('b')
	b.send(delegated(1, "bced", 0).joining(nodes))
	assert.Equal(t, association.DisjointNodes, achieved(b.expectUpdate(1, "bfd").Head))
	a.barrier()
}

func TestGroupEscapesATrap(t *testing.T) {
	l := newLab(t, trap, stateful.Options{})
	r := l.open('a', active, &association.TypeList{Types: []association.Type{association.TypeDisjoint}})
	r.sync()
	links := disjoint(association.DisjointLinks | association.DisjointStrict)
	first := r.created(1, "first", links)
	require.Equal(t, "abcd", first.path)
	done := l.create("second", "ad", links)
	second := r.obey(r.expect(mpls.MsgPCInitiate), tunnel{id: 2})
	first = r.obey(r.expect(mpls.MsgPCUpd), first)
	require.NoError(t, <-done)
	assert.ElementsMatch(t, []string{"abd", "acd"}, []string{first.path, second.path})
	r.quiet()
	require.ErrorIs(t, <-l.create("third", "ad", links), stateful.ErrNoPath)
	require.ErrorIs(t, <-l.create("third", "ad", disjoint(association.DisjointNodes)), stateful.ErrInvalid)
}

func TestShortestFirstIsNotMoved(t *testing.T) {
	l := newLab(t, trap, stateful.Options{})
	const strict = association.DisjointLinks | association.DisjointStrict
	r := l.connect('a', delegated(1, "abcd", 0).joining(disjoint(strict|association.DisjointShortest)))
	r.send(delegated(2, "abd", 0).joining(disjoint(strict)))
	r.ExpectError(association.ErrCannotJoin)
	r.quiet()
}

func TestStrictDisjointnessLostGivesAnEmptyERO(t *testing.T) {
	l := newLab(t, "ab:10 bd:10 ac:15 cd:15", stateful.Options{})
	strict := disjoint(association.DisjointLinks | association.DisjointStrict)
	lsp := delegated(2, "acd", 0).joining(strict)
	r := l.connect('a', delegated(1, "abd", 0).joining(strict), lsp)
	l.reshape("cd", topo.Edit{Drained: true})
	r.quiet() // a drain takes no path away
	l.edit("cd", topo.Edit{Down: true})
	it := r.expectUpdate(2, "")
	assert.Equal(t, association.NoPathNotDisjoint, registry.FirstTLV[core.NoPathVector](it.LSP.TLVs).Flags)
	lsp.noERO, lsp.srp = true, it.SRP.ID
	r.send(lsp.in(mpls.StateDown))
	r.quiet()
	l.edit("cd", topo.Edit{})
	r.expectUpdate(2, "acd")
}

func TestLooseDisjointnessSharesAsLittleAsItCan(t *testing.T) {
	l := newLab(t, "ab:1 bd:1 bc:5 cd:5 ae:9 ed:9", stateful.Options{})
	links := disjoint(association.DisjointLinks)
	lsp := delegated(2, "aed", 0).joining(links)
	r := l.connect('a', tunnel{id: 1, path: "abd"}.joining(links), lsp)
	l.edit("ae", topo.Edit{Down: true})
	it := r.expectUpdate(2, "abcd")
	assert.Zero(t, achieved(it.Head))
	r.obey(it, lsp)
	l.awaitProblem("t2", "cannot keep wholly apart")
	r.quiet()
	l.edit("ae", topo.Edit{})
	r.expectUpdate(2, "aed")
}

func TestAssociationErrors(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	r := l.connect('a', tunnel{id: 1, path: "abd"}.joining(protection(0), disjoint(association.DisjointLinks)))
	changed := func(o registry.Object, change func(*association.Association)) registry.Object {
		change(o.Body.(*association.Association))
		return o
	}
	scheme := func(s association.Scheme) registry.Object {
		return changed(protection(0), func(a *association.Association) { a.TLVs[0].(*association.Protection).Scheme = s })
	}
	for _, c := range []struct {
		path  string
		group registry.Object
		code  registry.ErrorCode
	}{
		{"acd", protection(0), association.ErrRoleTaken},
		{"ac", protection(association.Protecting), association.ErrTunnelMismatch},
		{"acd", scheme(association.SchemeOneToN), association.ErrMismatch},
		{"acd", scheme(0x21), association.ErrSchemeUnsupported},
		{"acd", disjoint(association.DisjointNodes), association.ErrMismatch},
		{"acd", changed(protection(0), func(a *association.Association) { a.ID, a.Flags = 9, association.Remove }), association.ErrUnknownGroup},
	} {
		r.send(tunnel{id: 2, path: c.path}.joining(c.group))
		r.ExpectError(c.code)
		assert.Nil(t, registry.First[association.Association](l.get("t2").Constraints), "the LSP is kept, outside the group")
	}
	r.report(tunnel{id: 1, path: "abd"}.joining(changed(protection(0), func(a *association.Association) { a.Flags = association.Remove })))
	r.report(tunnel{id: 2, path: "acd"}.joining(protection(0)))
	for id := range uint32(15) {
		r.report(tunnel{id: 10 + id, path: "abd"}.joining(disjoint(association.DisjointLinks)))
	}
	r.send(tunnel{id: 99, path: "abd"}.joining(disjoint(association.DisjointLinks)))
	r.ExpectError(association.ErrTooManyLSPs)
}

func TestRequestKeepsApartFromItsGroup(t *testing.T) {
	l := newLab(t, threeWays, stateful.Options{})
	strict := disjoint(association.DisjointLinks | association.DisjointStrict)
	r := l.connect('a', tunnel{id: 1, path: "abd"}.joining(strict))
	request := func(more ...registry.Object) {
		r.Send(core.MsgPCReq, append(objects(registry.Mandatory(&core.RP{RequestID: 5}), ends("ad")), more...)...)
	}
	request(registry.Optional(&mpls.LSP{PLSPID: 2}), strict)
	reply := r.Expect(core.MsgPCRep)
	assert.Equal(t, "acd", l.pathOf('a', registry.First[core.ERO](reply)))
	assert.Equal(t, association.DisjointLinks, achieved(reply))
	assert.EqualValues(t, 2, registry.First[mpls.LSP](reply).PLSPID)

	request(strict, registry.Mandatory(&core.Metric{Type: core.MetricTE, Bound: true, Value: 25}))
	assert.Equal(t, association.NoPathNotDisjoint, registry.First[core.NoPath](r.Expect(core.MsgPCRep)).Reasons())
	request(registry.Mandatory(&association.Association{Type: 0xffe1, ID: 1, Source: routerID('a')}))
	r.ExpectError(association.ErrTypeUnsupported)
}

func TestASharedPathIsSentOnce(t *testing.T) {
	l := newLab(t, "ab:1 bd:1", stateful.Options{RetryInterval: time.Millisecond})
	links := disjoint(association.DisjointLinks)
	r := l.connect('a', tunnel{id: 1, path: "abd"}.joining(links))
	lsp := tunnel{id: 2, path: "ad", noERO: true, flags: mpls.LSPDelegate}.in(mpls.StateDown).joining(links)
	r.send(lsp)
	r.obey(r.expectUpdate(2, "abd"), lsp)
	for range 20 {
		r.quiet()
	}
	assert.EqualValues(t, 1, l.Counts().Sent)
}

func TestDisjointAcrossTwoMembers(t *testing.T) {
	labs, _ := newCluster(t, 2, stateful.Options{})
	links := disjoint(association.DisjointLinks)
	a, b := labs[0].connect('a'), labs[1].connect('b')
	a.send(delegated(1, "abd", 0).joining(links))
	lsp := delegated(2, "bd", 0).joining(links)
	b.send(lsp)
	// The later member tries first. Both of b's links are a's, so the other moves.
	b.barrier()
	a.expectUpdate(1, "acd")
}
