package p2mp_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
)

var start = time.Unix(1000, 0)

// heads are the objects that identify an item of each kind, and its error.
func heads() map[registry.MessageType]struct {
	objects item
	code    registry.ErrorCode
} {
	srp := registry.Optional(&mpls.SRP{ID: 9})
	return map[registry.MessageType]struct {
		objects item
		code    registry.ErrorCode
	}{
		core.MsgPCReq:      {item{rp(0)}, p2mp.ErrFragmentedRequest},
		core.MsgPCRep:      {item{rp(0)}, p2mp.ErrFragmentedRequest},
		mpls.MsgPCRpt:      {item{lsp(1, mpls.StateUp, identifiers())}, p2mp.ErrFragmentedReport},
		mpls.MsgPCUpd:      {item{srp, lsp(1, 0)}, p2mp.ErrFragmentedUpdate},
		mpls.MsgPCInitiate: {item{srp, lsp(0, 0, &mpls.SymbolicName{Name: "tv"})}, p2mp.ErrFragmentedInitiation},
	}
}

// carry sends a message in fragments over the wire, and returns what arrives.
func carry(t *testing.T, m registry.Message, limit int) (whole registry.Message) {
	reg := newRegistry()
	pieces, err := p2mp.Fragment(m, limit)
	require.NoError(t, err)
	require.Greater(t, len(pieces), 1)
	var r p2mp.Reassembler
	for i, piece := range pieces {
		b, err := wire.Append(nil, piece)
		require.NoError(t, err)
		require.True(t, limit == 0 || len(b) <= limit)
		piece, err = wire.Decode(reg, b)
		require.NoError(t, err)
		got, ok, errs := r.Add(piece, start)
		require.Empty(t, errs)
		require.Equal(t, i == len(pieces)-1, ok)
		whole = got
	}
	assert.Zero(t, r.Held())
	require.NoError(t, reg.Validate(whole))
	return whole
}

func TestTenThousandLeavesInEveryMessage(t *testing.T) {
	for kind, head := range heads() {
		g := bigTree(10_000, false)
		g.Routes, _ = p2mp.Compress(g.Source, g.Routes)
		for i := range g.Routes {
			g.Routes[i].Recorded = kind == core.MsgPCReq || kind == mpls.MsgPCRpt
		}
		if kind == mpls.MsgPCRpt {
			g.Status = &p2mp.S2LS{State: mpls.StateUp}
		}
		bandwidth := registry.Optional(&core.Bandwidth{Rate: 5})
		groups, rest := p2mp.Groups(carry(t, registry.NewMessage(kind, append(g.AppendTo(head.objects), bandwidth)...), 0).Objects)
		assert.Equal(t, append(head.objects, bandwidth), rest)
		var got p2mp.Group
		for _, part := range groups {
			assert.Len(t, part.Routes, len(part.Leaves))
			assert.Equal(t, g.Status, part.Status)
			got.Leaves, got.Routes = append(got.Leaves, part.Leaves...), append(got.Routes, part.Routes...)
		}
		assert.Equal(t, g.Leaves, got.Leaves)
		assert.True(t, assert.ObjectsAreEqual(g.Routes, got.Routes))
	}
}

func TestFragmentsOfASetAndOfUnreachableLeaves(t *testing.T) {
	svec, lost := registry.Optional(&core.SVEC{RequestIDs: []uint32{7}}), &p2mp.Unreachable{Leaves: bigTree(300, false).Leaves}
	m := registry.NewMessage(core.MsgPCRep, svec, rp(0), registry.Optional(&core.NoPath{}), registry.Optional(lost))
	assert.Equal(t, m.Objects, carry(t, m, 200).Objects)

	_, err := p2mp.Fragment(registry.NewMessage(core.MsgPCRep, rp(0), registry.Optional(&core.ERO{Subobjects: hops(make([]int, 40)...)})), 200)
	require.ErrorIs(t, err, wire.ErrTooLong)
}

// RFC 8306's Figure 8 repeats the OF in each fragment. Another request may come between.
func TestInterleavedFragmentsWithRepeatedAttributes(t *testing.T) {
	var r p2mp.Reassembler
	of := registry.Optional(&core.OF{Code: p2mp.OFMinCostTree})
	other := item{registry.Mandatory(&core.RP{RequestID: 8}), registry.Mandatory(&core.EndPoints{Source: v4(1), Destination: netip.IPv4Unspecified()})}
	got, ok, _ := r.Add(registry.NewMessage(core.MsgPCReq, slices.Concat(item{rp(p2mp.RPFragment), of, ends(1, 2)}, other)...), start)
	require.True(t, ok)
	assert.Equal(t, other, got.Objects)
	got, _, _ = r.Add(registry.NewMessage(core.MsgPCReq, rp(0), of, ends(1, 3)), start)
	assert.Equal(t, item{rp(0), ends(1, 2), of, ends(1, 3)}, got.Objects)
}

func TestLostFragmentGetsItsErrorAndFreesItsMemory(t *testing.T) {
	for kind, head := range heads() {
		pieces, err := p2mp.Fragment(registry.NewMessage(kind, bigTree(50, false).AppendTo(head.objects)...), 400)
		require.NoError(t, err)
		r := p2mp.Reassembler{Timeout: time.Second}
		r.Add(pieces[0], start)
		deadline, _ := r.Deadline()
		assert.Equal(t, start.Add(time.Second), deadline)
		assert.Empty(t, r.Expire(deadline.Add(-1)))
		assert.Positive(t, r.Held())
		errs := r.Expire(deadline)
		require.Len(t, errs, 1)
		assert.Equal(t, head.code, errs[0].Code)
		assert.Len(t, slices.Concat(errs[0].Objects, errs[0].After), len(head.objects))
		assert.Zero(t, r.Held())

		_, ok, _ := r.Add(pieces[len(pieces)-1], deadline)
		assert.False(t, ok, "a late last fragment is no tree")
		_, waiting := r.Deadline()
		assert.False(t, waiting)
	}
}

func TestTooManyUnfinishedTreesEndTheSession(t *testing.T) {
	var r p2mp.Reassembler
	var errs []*registry.Error
	for id := uint32(1); errs == nil; id++ {
		require.LessOrEqual(t, id, uint32(1025))
		_, _, errs = r.Add(registry.NewMessage(core.MsgPCReq, registry.Mandatory(&core.RP{RequestID: id, Flags: p2mp.RPFragment})), start)
	}
	assert.Equal(t, registry.ScopeSession, errs[0].Scope)
}
