package stateful_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// The four members that joined first are out of the way, and the fifth is in a trap.
func TestALargeGroupIsComputedTogether(t *testing.T) {
	l := newLab(t, trap+" ae:9 ed:9 af:9 fd:9 ag:9 gd:9 ah:9 hd:9", stateful.Options{})
	strict := disjoint(association.DisjointLinks | association.DisjointStrict)
	r := l.open('a', active, &association.TypeList{Types: []association.Type{association.TypeDisjoint}})
	var members []tunnel
	for i, path := range []string{"aed", "afd", "agd", "ahd", "abcd"} {
		members = append(members, delegated(uint32(i+1), path, 0).joining(strict))
	}
	r.sync(members...)
	done := l.create("sixth", "ad", strict)
	l.until("the creation is sent or has failed", func() bool { return l.Counts().Sent > 0 || len(done) > 0 })
	if !assert.NotZero(t, l.Counts().Sent) {
		return
	}
	paths := map[uint32]string{1: "aed", 2: "afd", 3: "agd", 4: "ahd", 5: "abcd"}
	for range l.Counts().Sent {
		it := mpls.ParseItem(r.Next().Objects)
		paths[it.LSP.PLSPID] = l.pathOf('a', it.ERO)
	}
	assert.ElementsMatch(t, []string{"abd", "acd", "aed", "afd", "agd", "ahd"}, slices.Collect(maps.Values(paths)))
	assert.EqualValues(t, 2, l.Counts().Sent, "those that are out of the way stay")
}
