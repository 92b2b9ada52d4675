package sr_test

import (
	"context"
	"fmt"
	"math"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	codec "github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/sr"
	"github.com/pcekit/pcekit/sdk/topo"
)

var must, may = registry.Mandatory, registry.Optional

func router(name byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, name - 'a' + 1}) }

// ladder is the network of these tests. Node a has SID 16001, b 16002 and so on.
// The IGP reaches d from a over both b and c, and never uses the links of e.
//
//	  b          group 1 is on b-d, and group 2 on c-d
//	 / \         the links of c are thin, and slow
//	a   d - f    those of e have IGP metric 100 and TE metric 15
//	|\ /|
//	| c |
//	+-e-+
func ladder() *topo.Network {
	n := &topo.Network{}
	for name := byte('a'); name <= 'f'; name++ {
		n.AddNode(topo.Node{Name: string(name), RouterID: router(name), SID: 16001 + uint32(name-'a')})
	}
	for i, ends := range []string{"ab", "bd", "ac", "cd", "ae", "ed", "df"} {
		l := topo.Link{From: topo.NodeID(ends[0] - 'a'), To: topo.NodeID(ends[1] - 'a'), IGPMetric: 10, TEMetric: 10, Bandwidth: 10 * topo.Gbps, Delay: 1000,
			FromAddr: netip.AddrFrom4([4]byte{172, 16, byte(i), 0}), ToAddr: netip.AddrFrom4([4]byte{172, 16, byte(i), 1})}
		l.AdminGroups = map[string]uint32{"bd": 1, "cd": 2}[ends]
		switch ends {
		case "ac", "cd":
			l.Bandwidth, l.Delay = topo.Gbps, 5000
		case "ae", "ed":
			l.IGPMetric, l.TEMetric = 100, 15
		}
		n.AddDuplex(l)
	}
	for i := range n.Links {
		l := &n.Links[i]
		l.AdjacencySID = uint32(24000 + 10*(l.From+1) + l.To + 1) // 24054 is from e to d
	}
	return n
}

func start(t *testing.T, network *topo.Network, algorithms ...algo.Algorithm) *pcetest.Server {
	return pcetest.Start(t, network, pce.Options{Algorithms: append(algorithms, cspf.New()), Extensions: []pce.Extension{sr.New()}})
}

func depth(msd uint8) registry.TLV { return (&codec.Capability{MSD: msd}).Advertise() }

func asking(setup mpls.SetupType, from, to byte, constraints ...registry.Body) []registry.Object {
	objects := []registry.Object{
		must(&core.RP{RequestID: 1, TLVs: []registry.TLV{&mpls.PathSetupType{Type: setup}}}),
		must(&core.EndPoints{Source: router(from), Destination: router(to)}),
	}
	for _, c := range constraints {
		objects = append(objects, must(c))
	}
	return objects
}

// ask returns the reply to a request from a to f.
func ask(t *testing.T, p *pcetest.Peer, constraints ...registry.Body) []registry.Object {
	p.Send(core.MsgPCReq, asking(mpls.SetupSR, 'a', 'f', constraints...)...)
	reply := p.Expect(core.MsgPCRep)
	require.Equal(t, mpls.SetupSR, mpls.SetupOf(registry.First[core.RP](reply).TLVs))
	return reply
}

func labels(objects []registry.Object) (list []uint32) {
	if ero := registry.First[core.ERO](objects); ero != nil {
		for _, hop := range ero.Subobjects {
			list = append(list, hop.(*codec.Segment).SID)
		}
	}
	return list
}

func rate(b topo.Bandwidth) *core.Bandwidth {
	return &core.Bandwidth{Rate: core.RateFromBits(float64(b))}
}

func bound(t core.MetricType, value float32) *core.Metric {
	return &core.Metric{Type: t, Bound: true, Value: value}
}

func TestEveryBranchMeetsTheConstraints(t *testing.T) {
	p := start(t, ladder()).Dial(t, "127.0.0.1", depth(4))
	for label, c := range map[string]struct {
		constraint registry.Body
		want       []uint32
	}{
		"both branches will do": {rate(topo.Gbps), []uint32{16006}},
		"one is too thin":       {rate(2 * topo.Gbps), []uint32{16002, 16006}},
		"one is too slow":       {bound(core.MetricDelay, 10), []uint32{16002, 16006}},
		"one is slower":         {&core.Metric{Type: core.MetricDelay}, []uint32{16002, 16006}},
		"one has the group":     {&core.LSPA{ExcludeAny: 1}, []uint32{16003, 16006}},
		"off the IGP's routes":  {&core.LSPA{ExcludeAny: 3}, []uint32{16005, 16006}},
		"a waypoint on one":     {&core.IRO{Subobjects: []registry.Subobject{core.LooseHop(router('c'))}}, []uint32{16003, 16006}},
		"a waypoint on both":    {&core.IRO{Subobjects: []registry.Subobject{core.LooseHop(router('d'))}}, []uint32{16006}},
		"a strict waypoint":     {&core.IRO{Subobjects: []registry.Subobject{core.StrictHop(router('c'))}}, []uint32{16003, 16006}},
		"a wish":                {&core.XRO{Subobjects: []registry.Subobject{&core.ExcludePrefix{Prefix: netip.PrefixFrom(router('b'), 32), Attribute: core.AttributeNode, Desired: true}}}, []uint32{16003, 16006}},
	} {
		assert.Equal(t, c.want, labels(ask(t, p, c.constraint)), label)
	}
}

// detour makes the IGP go from e to d by way of a, so that only an adjacency SID
// crosses that link.
func detour() *topo.Network {
	n := ladder()
	n.Links[10].IGPMetric = 500
	return n
}

func TestAdjacencySIDWhereTheIGPGoesAnotherWay(t *testing.T) {
	reply := ask(t, start(t, detour()).Dial(t, "127.0.0.1", depth(4)), &core.LSPA{ExcludeAny: 3})
	assert.Equal(t, []uint32{16005, 24054, 16006}, labels(reply))
	assert.Equal(t, codec.NodeNAI(router('e')), registry.First[core.ERO](reply).Subobjects[0].(*codec.Segment).NAI)
}

func TestLabelsAreOfTheSRGBWhereTheyAreRead(t *testing.T) {
	n := ladder()
	for i := range n.Nodes {
		n.Nodes[i].SRGB = topo.LabelBlock{Base: uint32(100_000 * (i + 1)), Size: 100}
		n.Nodes[i].SID = n.Nodes[i].SRGB.Base + uint32(i+1)
	}
	assert.Equal(t, []uint32{100_002, 200_006}, labels(ask(t, start(t, n).Dial(t, "127.0.0.1", depth(4)), rate(2*topo.Gbps))))
	n.Nodes[2].SRGB.Size = 5 // c has no label for f, and would drop its share
	assert.Equal(t, []uint32{100_002, 200_006}, labels(ask(t, start(t, n).Dial(t, "127.0.0.1", depth(4)))))
}

func TestASIDThatTwoNodesClaimIsNotUsed(t *testing.T) {
	n := ladder()
	n.Nodes[4].SID = n.Nodes[5].SID
	assert.Equal(t, []uint32{16004, 24046}, labels(ask(t, start(t, n).Dial(t, "127.0.0.1", depth(4)))))
}

func TestNeverDeeperThanTheMSD(t *testing.T) {
	n := detour()
	n.Links[8].TEMetric, n.Links[10].TEMetric = 1, 1 // now the best path is by e
	server := start(t, n)
	deep, shallow := server.Dial(t, "127.0.0.1", depth(4)), server.Dial(t, "127.0.0.2", &codec.Capability{MSD: 1})
	assert.Equal(t, []uint32{16005, 24054, 16006}, labels(ask(t, deep)))
	assert.Equal(t, []uint32{16006}, labels(ask(t, shallow)), "a dearer path that fits")
	assert.Equal(t, []uint32{16002, 16006}, labels(ask(t, deep, rate(2*topo.Gbps), bound(codec.MetricSIDDepth, 2))))

	fewest := ask(t, deep, &core.Metric{Type: codec.MetricSIDDepth, Computed: true})
	assert.Equal(t, []uint32{16006}, labels(fewest))
	assert.Equal(t, &core.Metric{Type: codec.MetricSIDDepth, Value: 1}, registry.First[core.Metric](fewest))

	for _, refusal := range [][]registry.Object{ask(t, shallow, rate(2*topo.Gbps)), ask(t, deep, rate(2*topo.Gbps), bound(codec.MetricSIDDepth, 0))} {
		assert.True(t, registry.First[core.NoPath](refusal).Unsatisfied)
		assert.Equal(t, bound(codec.MetricSIDDepth, 2), registry.First[core.Metric](refusal), "the least depth that works")
	}

	deep.Send(core.MsgPCReq, asking(mpls.SetupSR, 'a', 'f', bound(codec.MetricSIDDepth, 5))...)
	deep.ExpectError(codec.ErrDepthAboveSession)
	deep.Send(core.MsgPCReq, asking(mpls.SetupSR, 'a', 'f', bound(codec.MetricSIDDepth, float32(math.NaN())))...)
	deep.ExpectError(core.ErrMalformedObject)
}

func TestNoPathWithoutSIDs(t *testing.T) {
	n := ladder()
	n.Nodes[5].SID, n.Links[12].AdjacencySID = 0, 0
	job := &pce.Job{Requests: []*pce.Request{{Objects: asking(mpls.SetupSR, 'a', 'f')}}}
	require.NoError(t, start(t, n).Compute(t.Context(), job))
	assert.Equal(t, algo.Result{Causes: []algo.Cause{{Constraint: sr.ConstraintSegments}}}, job.Requests[0].Result)
}

func TestMetricsAreThoseOfTheWorstBranch(t *testing.T) {
	reply := ask(t, start(t, ladder()).Dial(t, "127.0.0.1", depth(4)),
		&core.Metric{Type: core.MetricTE, Computed: true}, &core.Metric{Type: core.MetricDelay, Computed: true})
	assert.Equal(t, []registry.Object{may(&core.Metric{Type: core.MetricTE, Value: 30}), may(&core.Metric{Type: core.MetricDelay, Value: 11})}, reply[2:])
}

// scenic is an algorithm with a taste of its own: it keeps off b and c.
type scenic struct{ algo.Algorithm }

func (s scenic) Info() algo.Info {
	info := s.Algorithm.Info()
	info.Name = "scenic"
	return info
}

func (s scenic) Solve(ctx context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	own := *p
	own.Demands = []algo.Demand{p.Demands[0]}
	own.Demands[0].Affinity.ExcludeAny = 3
	return s.Algorithm.Solve(ctx, network, &own)
}

func TestAnAlgorithmsOwnChoiceIsFollowed(t *testing.T) {
	assert.Equal(t, []uint32{16005, 16006}, labels(ask(t, start(t, ladder(), scenic{cspf.New()}).Dial(t, "127.0.0.1", depth(4)))))
}

func TestAlgorithmIsAskedAgainForAPathThatFits(t *testing.T) {
	n := ladder()
	n.AddDuplex(topo.Link{From: 0, To: 5, IGPMetric: 900, TEMetric: 900, Bandwidth: topo.Mbps, AdjacencySID: 24016})
	widest := &core.OF{Code: core.OFMaxResidualBandwidth}
	server := start(t, n)
	assert.Equal(t, []uint32{16002, 16006}, labels(ask(t, server.Dial(t, "127.0.0.1", depth(2)), widest)))
	shallow := server.Dial(t, "127.0.0.2", depth(1))
	assert.Equal(t, []uint32{24016}, labels(ask(t, shallow, widest)))
	assert.Equal(t, bound(codec.MetricSIDDepth, 2), registry.First[core.Metric](ask(t, shallow, widest, rate(topo.Gbps))))
}

func TestReoptimisationCreditsTheRecordedSegments(t *testing.T) {
	server := start(t, ladder())
	require.NoError(t, server.Topology().Update(func(tx *topo.Tx) error {
		tx.SetUsage(12, topo.Usage{Unsignalled: [topo.Priorities]topo.Bandwidth{10 * topo.Gbps}})
		return nil
	}))
	p := server.Dial(t, "127.0.0.1", depth(4))
	assert.Nil(t, labels(ask(t, p, rate(topo.Gbps))))
	again := asking(mpls.SetupSR, 'a', 'f', rate(topo.Gbps), &core.RRO{Subobjects: []registry.Subobject{codec.Label(16006, codec.NAI{})}})
	registry.First[core.RP](again).Flags = core.RPReoptimize
	p.Send(core.MsgPCReq, again...)
	assert.Equal(t, []uint32{16006}, labels(p.Expect(core.MsgPCRep)))
}

func TestListsFollowTheIGP(t *testing.T) {
	server := start(t, ladder())
	p := server.Dial(t, "127.0.0.1", depth(4))
	for edit, want := range map[topo.Edit][]uint32{
		{}:                           {16002, 16006},
		{Down: true}:                 {16006},
		{Drained: true}:              {16002, 16006}, // the IGP still uses it
		{IGPMetric: new(uint32(11))}: {16006},
	} {
		require.NoError(t, server.Topology().Update(func(tx *topo.Tx) error {
			tx.SetEdit(topo.Target{Node: "a", To: "c"}, edit)
			return nil
		}))
		assert.Equal(t, want, labels(ask(t, p, rate(2*topo.Gbps))), "%+v", edit)
	}
}

func TestOpenAdvertisesSegmentRouting(t *testing.T) {
	open := start(t, ladder()).Dial(t, "127.0.0.1").ServerOpen
	assert.Equal(t, (&codec.Capability{Flags: codec.CapUnlimited}).Advertise(mpls.SetupRSVP), registry.FirstTLV[mpls.SetupCapability](open.TLVs))
	assert.Nil(t, registry.FirstTLV[codec.Capability](open.TLVs), "only the nested form is sent")
	assert.True(t, association.Lists(open.TLVs, association.TypePolicy))
}

func TestOpenErrors(t *testing.T) {
	server := start(t, ladder())
	for i, c := range []struct {
		tlv  registry.TLV
		want registry.ErrorCode
	}{
		{depth(0), codec.ErrZeroDepth},
		{&codec.Capability{}, codec.ErrZeroDepth},
		{&mpls.SetupCapability{Types: []mpls.SetupType{mpls.SetupSR}}, codec.ErrCapabilityMissing},
		{&mpls.SetupCapability{Types: []mpls.SetupType{3}}, mpls.ErrSetupMismatch},
		{&registry.RawTLV{Type: mpls.TLVSetupCapability, Data: make([]byte, 4)}, core.ErrMalformedObject},
	} {
		p := server.Connect(t, fmt.Sprint("127.0.0.", i+1))
		p.Send(core.MsgOpen, may(&core.Open{Version: core.Version, TLVs: []registry.TLV{c.tlv}}))
		p.Expect(core.MsgOpen)
		p.ExpectError(c.want)
		p.ExpectEnd()
	}
}

func TestUnsupportedSetupTypeEndsTheSession(t *testing.T) {
	server := start(t, ladder())
	for setup, capability := range map[mpls.SetupType]registry.TLV{3: depth(4), mpls.SetupSR: &mpls.SetupCapability{Types: []mpls.SetupType{mpls.SetupRSVP}}} {
		p := server.Dial(t, fmt.Sprint("127.0.0.", uint8(setup)), capability)
		p.Send(core.MsgPCReq, asking(mpls.SetupRSVP, 'a', 'b')...)
		assert.IsType(t, &core.IPHop{}, registry.First[core.ERO](p.Expect(core.MsgPCRep)).Subobjects[0])
		p.Send(core.MsgPCReq, asking(setup, 'a', 'b')...)
		p.ExpectError(mpls.ErrSetupUnsupported)
		p.Expect(core.MsgClose)
	}
}
