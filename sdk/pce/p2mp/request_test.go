package p2mp_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/internal/treeroute"
	"github.com/pcekit/pcekit/sdk/pcc"
	pccp2mp "github.com/pcekit/pcekit/sdk/pcc/p2mp"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/p2mp"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

type item = []registry.Object

func dial(t *testing.T) *pcetest.Peer { return start(t, lab(t), pce.Options{}).Dial(t, "127.0.0.1") }

func TestReplyFollowsTheEBit(t *testing.T) {
	p := dial(t)
	require.NotNil(t, registry.FirstTLV[objects.Capability](p.ServerOpen.TLVs))
	assert.Equal(t, "1:dfce =bd =bef =c =be", spell(ask(p, rp(0), ends(1, "dfce"))))
	reply := ask(p, rp(objects.RPCompressed), ends(1, "dfce"))
	assert.Equal(t, "1:dfce =bd +bef +ac +e", spell(reply))
	assert.Equal(t, objects.RPTree|objects.RPCompressed, registry.First[core.RP](reply).Flags)
}

// The old tree reaches c, and d and e by way of c, where b would be shorter.
func TestTheNineCases(t *testing.T) {
	p := dial(t)
	add, prune := item{ends(1, "f")}, item{ends(2, "c"), rro("ac")}
	full := item{ends(3, "de"), rro("acd"), registry.Optional(&objects.SRRO{Subobjects: hops("ace")})}
	partial := item{ends(3, "d"), rro("acd"), ends(4, "e"), rro("ace")}
	none := item{ends(4, "de"), rro("acd"), rro("ace")}
	for i, c := range []struct {
		request item
		want    string
	}{
		{slices.Concat(add, full), "1:f =bef 3:de =bd =be"},
		{slices.Concat(add, partial), "1:f =cef 3:d =bd 4:e"},
		{slices.Concat(add, none), "1:f =cef 4:de"},
		{slices.Concat(prune, full), "3:de =bd =be 2:c"},
		{slices.Concat(prune, partial), "3:d =bd 4:e 2:c"},
		{slices.Concat(prune, none), "4:de 2:c"},
		{slices.Concat(add, prune, full), "1:f =bef 3:de =bd =be 2:c"},
		{slices.Concat(add, prune, partial), "1:f =cef 3:d =bd 4:e 2:c"},
		{slices.Concat(add, prune, none), "1:f =cef 4:de 2:c"},
		{item{ends(3, "de"), rro("abd"), rro("ace")}, "3:e =be 4:d"},
		{slices.Concat(add, item{rro("acef")}, none), "1:f =cef 4:de"}, // case 3 allows RROs after new leaves
	} {
		assert.Equal(t, c.want, spell(ask(p, append(item{rp(core.RPReoptimize)}, c.request...)...)), "case %d", i+1)
	}
}

func TestEndPointsErrors(t *testing.T) {
	p := dial(t)
	for _, c := range []struct {
		code    registry.ErrorCode
		request item
	}{
		{objects.ErrNoRemovedLeaves, item{rp(core.RPReoptimize), ends(3, "d"), rro("abd"), rro("ac")}},
		{objects.ErrNoMovableLeaves, item{rp(core.RPReoptimize), ends(1, "d")}},
		{objects.ErrNoFixedLeaves, item{rp(0), ends(2, "d"), rro("abd")}},
		{objects.ErrInconsistent, item{rp(0), ends(1, "d"), ends(4, "d"), rro("abd")}},
		{objects.ErrInconsistent, item{rp(0), ends(4, "ef"), rro("abe"), rro("acef")}},
		{objects.ErrInconsistent, item{rp(0), ends(1, "a")}},
		{objects.ErrInconsistent, item{rp(core.RPReoptimize), ends(1, "d"), ends(4, "e"), rro("ace"), rro("acd")}},
		{core.ErrRROMissing, item{rp(0), ends(1, "f"), ends(4, "d")}},
		{core.ErrUnsupportedClass, item{rp(0), ends(1, "f"), registry.Mandatory(&core.IRO{Subobjects: hops("ab")})}},
	} {
		p.Send(core.MsgPCReq, c.request...)
		assert.NotNil(t, registry.First[core.RP](p.ExpectError(c.code)))
	}
}

func TestPartialSuccess(t *testing.T) {
	p := dial(t)
	reply := ask(p, rp(0), ends(1, "dgz"), gbps(2))
	assert.Equal(t, "1:d =bd", spell(reply))
	assert.Equal(t, []registry.Class{core.ClassRP, core.ClassEndPoints, core.ClassERO, core.ClassNoPath, objects.ClassUnreachable}, classes(reply))
	assert.Equal(t, objects.NoPathUnreachable|core.NoPathUnknownDestination, registry.First[core.NoPath](reply).Reasons())
	assert.Equal(t, []netip.Addr{id('g'), id('z')}, registry.First[objects.Unreachable](reply).Leaves)

	reply = ask(p, rp(0), ends(1, "g"), gbps(2))
	assert.Equal(t, []registry.Class{core.ClassRP, core.ClassNoPath, objects.ClassUnreachable, core.ClassBandwidth}, classes(reply))
	assert.Equal(t, gbps(1).Body, registry.First[core.Bandwidth](reply), "what would work")
}

func TestBranchNodes(t *testing.T) {
	bnc := func(not bool, n byte) registry.Object {
		return registry.Mandatory(&objects.BNC{NonBranch: not, Subobjects: []registry.Subobject{core.StrictHop(id(n))}})
	}
	p := dial(t)
	assert.Equal(t, "1:de =bd =ce", spell(ask(p, rp(0), ends(1, "de"), bnc(true, 'b'))))
	assert.Equal(t, "1:de =cd =ce", spell(ask(p, rp(0), ends(1, "de"), bnc(false, 'c'))))

	network := lab(t)
	network.Nodes[1].NoBranch = true
	assert.Equal(t, "1:de =bd =ce", spell(ask(start(t, network, pce.Options{}).Dial(t, "127.0.0.1"), rp(0), ends(1, "de"))))
}

func TestObjectivesAndMetrics(t *testing.T) {
	p := dial(t)
	metric := func(m core.Metric) registry.Object { return registry.Mandatory(&m) }
	values := func(reply item) map[core.MetricType]float32 {
		all := map[core.MetricType]float32{}
		for m := range registry.All[core.Metric](reply) {
			all[m.Type] = m.Value
		}
		return all
	}
	reply := ask(p, rp(core.RPSupplyOF), ends(1, "df"), metric(core.Metric{Type: core.MetricTE, Computed: true}),
		metric(core.Metric{Type: objects.MetricTE, Computed: true}), metric(core.Metric{Type: objects.MetricHops, Computed: true}))
	assert.Equal(t, map[core.MetricType]float32{core.MetricTE: 4, objects.MetricTE: 6, objects.MetricHops: 4}, values(reply))
	assert.Equal(t, objects.OFShortestPathTree, registry.First[core.OF](reply).Code)
	assert.Equal(t, []registry.Class{core.ClassRP, core.ClassEndPoints, core.ClassERO, core.ClassOF, core.ClassMetric}, classes(reply))

	assert.Equal(t, "1:cf =c =cef", spell(ask(p, rp(0), ends(1, "cf"), registry.Mandatory(&core.OF{Code: objects.OFMinCostTree}))))
	assert.Equal(t, "1:cf =c =cef", spell(ask(p, rp(0), ends(1, "cf"), metric(core.Metric{Type: objects.MetricTE}))))
	assert.Equal(t, "1:cf =c =cef", spell(ask(p, rp(0), ends(1, "cf"), metric(core.Metric{Type: objects.MetricTE, Bound: true, Value: 5}))))
	reply = ask(p, rp(0), ends(1, "cf"), metric(core.Metric{Type: objects.MetricTE, Bound: true, Value: 4}))
	assert.Equal(t, []registry.Class{core.ClassRP, core.ClassNoPath, core.ClassMetric}, classes(reply))

	// A bound on the whole that was not in the way is not quoted.
	loose := metric(core.Metric{Type: objects.MetricHops, Bound: true, Value: 50})
	reply = ask(p, rp(0), ends(1, "cf"), loose, metric(core.Metric{Type: objects.MetricTE, Bound: true, Value: 4}))
	assert.Equal(t, map[core.MetricType]float32{objects.MetricTE: 4}, values(reply))
	reply = ask(p, rp(0), ends(1, "cf"), loose, metric(core.Metric{Type: core.MetricHops, Bound: true, Value: 0}))
	assert.Equal(t, map[core.MetricType]float32{core.MetricHops: 3}, values(reply))

	xro := &core.XRO{Subobjects: []registry.Subobject{&core.ExcludePrefix{Prefix: netip.PrefixFrom(id('b'), 32), Attribute: core.AttributeNode}}}
	assert.Equal(t, "1:de =cd =ce", spell(ask(p, rp(0), ends(1, "de"), registry.Mandatory(xro))))
}

func TestReoptimisationReusesItsBandwidth(t *testing.T) {
	s := start(t, lab(t), pce.Options{})
	require.NoError(t, s.Topology().Update(func(tx *topo.Tx) error {
		var full topo.Usage
		for p := range full.Signalled {
			full.Signalled[p] = topo.Gbps
		}
		tx.SetUsage(s.Topology().Snapshot().LinkTo(netip.AddrFrom4([4]byte{172, 16, 'f', 'g'})).ID, full)
		return nil
	}))
	p := s.Dial(t, "127.0.0.1")
	assert.Empty(t, spell(ask(p, rp(0), ends(1, "g"), gbps(1))))
	assert.Equal(t, "3:g =befg", spell(ask(p, rp(core.RPReoptimize), ends(3, "g"), rro("acefg"), gbps(1))))
}

func TestDiverseTrees(t *testing.T) {
	p := dial(t)
	pair := func(flags core.SVECFlags, leaves string) []string {
		second := registry.Mandatory(&core.RP{RequestID: 2, Flags: objects.RPTree})
		p.Send(core.MsgPCReq, registry.Mandatory(&core.SVEC{Flags: flags, RequestIDs: []uint32{1, 2}}), rp(0), ends(1, leaves), second, ends(1, leaves))
		first := p.Expect(core.MsgPCRep)
		if registry.First[core.NoPath](first) != nil {
			return nil
		}
		return []string{spell(first), spell(p.Expect(core.MsgPCRep))}
	}
	assert.ElementsMatch(t, []string{"1:de =bd =be", "1:de =cd =ce"}, pair(core.SVECNodeDiverse, "de"))
	// Two trees to all of b to f need ten links, and there are eight.
	assert.Nil(t, pair(core.SVECLinkDiverse, "bcdef"))
	assert.Len(t, pair(objects.SVECDirectionDiverse, "bcdef"), 2)
	assert.Len(t, pair(objects.SVECPartialDiverse, "bcdef"), 2)
}

func TestPolicyNoPluginAndBackLevel(t *testing.T) {
	request := item{rp(0), ends(1, "d")}
	p := start(t, lab(t), pce.Options{Peers: peers(p2mp.PeerSettings{Refuse: true})}).Dial(t, "127.0.0.1")
	assert.Nil(t, registry.FirstTLV[objects.Capability](p.ServerOpen.TLVs))
	p.Send(core.MsgPCReq, request...)
	p.ExpectError(objects.ErrPolicy)

	p = pcetest.Start(t, lab(t), pce.Options{Extensions: []pce.Extension{p2mp.New()}}).Dial(t, "127.0.0.1")
	assert.Nil(t, registry.FirstTLV[objects.Capability](p.ServerOpen.TLVs))
	p.Send(core.MsgPCReq, request...)
	p.ExpectError(objects.ErrNotCapable)

	p = start(t, lab(t), pce.Options{Extensions: []pce.Extension{}}).Dial(t, "127.0.0.1")
	p.Send(core.MsgPCReq, request...)
	refusal := p.ExpectError(core.ErrCapability)
	assert.NotNil(t, registry.First[core.RP](refusal))
	assert.Equal(t, &core.PCEPError{Code: core.ErrUnknownType}, refusal[len(refusal)-1].Body)
}

func peers(settings p2mp.PeerSettings) []pce.Peer {
	peer := pce.Peer{Prefix: netip.MustParsePrefix("127.0.0.0/8")}
	pce.SetValue(&peer, settings)
	return []pce.Peer{peer}
}

func TestLostAndOversizedFragments(t *testing.T) {
	s := start(t, lab(t), pce.Options{Peers: peers(p2mp.PeerSettings{FragmentTimeout: 50 * time.Millisecond})})
	p := s.Dial(t, "127.0.0.1")
	p.Send(core.MsgPCReq, rp(objects.RPFragment), ends(1, "d"))
	assert.NotNil(t, registry.First[core.RP](p.ExpectError(objects.ErrFragmentedRequest)))

	p = start(t, lab(t), pce.Options{Peers: peers(p2mp.PeerSettings{FragmentBytes: 70})}).Dial(t, "127.0.0.1")
	for range 3 {
		p.Send(core.MsgPCReq, rp(objects.RPFragment), ends(1, "d"))
	}
	p.ExpectError(objects.ErrMemory)
	p.Send(core.MsgPCReq, rp(0), ends(1, "c")) // the end of what was dropped
	p.Send(core.MsgPCReq, rp(objects.RPFragment), ends(1, "d"))
	assert.Equal(t, "1:de =bd =be", spell(ask(p, rp(0), ends(1, "e"))))
}

// manyLeaves is 10,000, or under -short just enough to need fragments.
func manyLeaves() int {
	if testing.Short() {
		return 3000
	}
	return 10_000
}

func TestTenThousandLeaves(t *testing.T) {
	count := manyLeaves()
	s := start(t, topotest.Geometric(count+count/5, 1), pce.Options{})
	network := s.Topology().Snapshot()
	c, err := pcc.Dial(t.Context(), s.Addr, pcc.Options{Registry: s.Registry(), Extensions: []pcc.Extension{pccp2mp.Fragments(0, 0)}})
	require.NoError(t, err)
	defer c.Close()
	all, wanted := objects.Group{EndPoints: objects.EndPoints{Type: objects.LeafNew, Source: network.Node(0).Addr()}}, &algo.Tree{}
	for n := topo.NodeID(1); int(n) <= count; n++ {
		all.Leaves, wanted.Leaves = append(all.Leaves, network.Node(n).Addr()), append(wanted.Leaves, n)
	}
	reply, err := c.Request(t.Context(), all.AppendTo(item{rp(objects.RPCompressed)})...)
	require.NoError(t, err)
	groups, _ := objects.Groups(reply.Objects)
	assert.Greater(t, len(groups), 1)
	links := treeroute.New(network, 0).Follow(groups, false).To(wanted.Leaves...)
	problem := &algo.Problem{Kind: algo.KindTree, Demands: []algo.Demand{{Destination: topo.NoNode, Tree: wanted}}}
	path := algo.Path{Links: links, Cost: network.Cost(links, topo.MetricTE)}
	require.NoError(t, algo.Verify(network, problem, &algo.Answer{Results: []algo.Result{{Paths: []algo.Path{path}}}}))

	// The same tree goes back, in fragments, to be reoptimised.
	again := item{rp(objects.RPCompressed | core.RPReoptimize)}
	for _, g := range groups {
		for i := range g.Routes {
			g.Type, g.Routes[i].Recorded = objects.LeafMovable, true
		}
		again = g.AppendTo(again)
	}
	reply, err = c.Request(t.Context(), again...)
	require.NoError(t, err)
	groups, _ = objects.Groups(reply.Objects)
	_, leaves := objects.Leaves(groups)
	assert.Len(t, leaves, count)
	assert.False(t, slices.ContainsFunc(groups, func(g objects.Group) bool { return g.Type != objects.LeafFixed }))
}
