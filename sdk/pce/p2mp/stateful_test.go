package p2mp_test

import (
	"context"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pcc"
	pccp2mp "github.com/pcekit/pcekit/sdk/pcc/p2mp"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/p2mp"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

type statefulPCE struct {
	*pcetest.Server
	lsps *stateful.Extension
	t    *testing.T
}

func startStateful(t *testing.T, network *topo.Network, peers ...pce.Peer) statefulPCE {
	trees := p2mp.New()
	lsps := stateful.New(stateful.Options{Technologies: []stateful.Technology{trees}})
	return statefulPCE{start(t, network, pce.Options{Extensions: []pce.Extension{lsps, trees}, Peers: peers}), lsps, t}
}

// holds waits until exactly these links, such as "ab bd", each hold a bandwidth.
func (s statefulPCE) holds(each topo.Bandwidth, links string) {
	s.t.Helper()
	require.EventuallyWithT(s.t, func(t *assert.CollectT) {
		network := s.Topology().Snapshot()
		var got []string
		for l := range network.Links() {
			if l.Usage != nil && l.Usage.Signalled[7]+l.Usage.Unsignalled[7] > 0 {
				got = append(got, network.Node(l.From).Name+network.Node(l.To).Name)
				assert.Equal(t, each, l.Usage.Signalled[7]+l.Usage.Unsignalled[7])
			}
		}
		assert.ElementsMatch(t, strings.Fields(links), got)
	}, pcetest.Patience/3, 2*time.Millisecond)
}

func (s statefulPCE) setDown(link string, down bool) {
	l := *s.Topology().Snapshot().LinkTo(netip.AddrFrom4([4]byte{172, 16, link[0], link[1]}))
	l.Down = down
	require.NoError(s.t, s.Topology().Update(func(tx *topo.Tx) error { tx.SetLink(l); return nil }))
}

func (s statefulPCE) script(flags mpls.CapabilityFlags) *pcetest.Peer {
	p := s.Dial(s.t, "127.0.0.1", &mpls.Capability{Flags: mpls.CapUpdate | flags})
	end := mpls.EndOfSync()
	p.Send(mpls.MsgPCRpt, end.AppendTo(nil)...)
	return p
}

func lsp(flags mpls.LSPFlags) registry.Object {
	return registry.Optional(&mpls.LSP{PLSPID: 1, Flags: flags | objects.LSPTree | mpls.LSPAdministrative, State: mpls.StateUp,
		TLVs: []registry.TLV{&objects.Identifiers{Sender: id('a'), LSPID: 1}, &mpls.SymbolicName{Name: "tv"}}})
}

func state(s mpls.State) registry.Object { return registry.Optional(&objects.S2LS{State: s}) }

func noRoute() registry.Object { return registry.Optional(&core.ERO{}) }

func TestReportsHoldBandwidthOnceALink(t *testing.T) {
	s := startStateful(t, lab(t))
	p := s.script(objects.CapReport)
	p.Send(mpls.MsgPCRpt, lsp(objects.LSPFragment), ends(4, "d"), state(mpls.StateActive), rro("abd"))
	p.Send(mpls.MsgPCRpt, lsp(0), ends(4, "ef"), state(mpls.StateUp), rro("abe"), rro("abef"), ends(4, "c"), state(mpls.StateDown), noRoute(), gbps(2))
	s.holds(2*topo.Gbps, "ab bd be ef")

	// Reports of some leaves leave the others as they were.
	p.Send(mpls.MsgPCRpt, lsp(0), ends(2, "f"), state(mpls.StateUp), noRoute())
	s.holds(2*topo.Gbps, "ab bd be")
	p.Send(mpls.MsgPCRpt, lsp(0), ends(4, "c"), state(mpls.StateUp), rro("ac"))
	s.holds(2*topo.Gbps, "ab ac bd be")

	// A request that names the tree need not repeat it.
	assert.Equal(t, "1:f =bef 4:edc", spell(ask(p, rp(0), ends(1, "f"), lsp(0))))

	p.Send(mpls.MsgPCRpt, lsp(mpls.LSPRemove), ends(4, "dec"), state(mpls.StateDown), noRoute())
	s.holds(0, "")
}

func TestReportNeedsTheCapability(t *testing.T) {
	p := startStateful(t, lab(t)).script(0)
	p.Send(mpls.MsgPCRpt, lsp(0), ends(4, "d"), state(mpls.StateUp), rro("abd"))
	p.ExpectError(objects.ErrReportNotAgreed)
}

func TestRepairLeavesOtherBranchesAlone(t *testing.T) {
	s := startStateful(t, lab(t))
	p := s.script(objects.CapReport | objects.CapUpdate)
	// The way to d is not the best, but it works.
	p.Send(mpls.MsgPCRpt, lsp(mpls.LSPDelegate), ends(3, "df"), state(mpls.StateUp), rro("acd"), rro("acef"), gbps(2))
	s.holds(2*topo.Gbps, "ac cd ce ef")
	s.setDown("ce", true)
	assert.Equal(t, "4:d =cd 3:f =bef", spell(p.Expect(mpls.MsgPCUpd)))
}

func TestLeafAddedByTheRouterGetsAPath(t *testing.T) {
	s := startStateful(t, lab(t))
	p := s.script(objects.CapReport | objects.CapUpdate)
	p.Send(mpls.MsgPCRpt, lsp(mpls.LSPDelegate), ends(3, "d"), state(mpls.StateUp), rro("acd"), gbps(2))
	s.holds(2*topo.Gbps, "ac cd")
	p.Send(mpls.MsgPCRpt, lsp(mpls.LSPDelegate), ends(1, "f"), state(mpls.StateDown), noRoute())
	assert.Equal(t, "4:d =cd 3:f =bef", spell(p.Expect(mpls.MsgPCUpd)))
}

func TestTreeThatIsDownKeepsItsLeavesWhenOneIsAdded(t *testing.T) {
	s := startStateful(t, lab(t))
	p, down := s.script(objects.CapReport), lsp(0)
	down.Body.(*mpls.LSP).State = mpls.StateDown
	p.Send(mpls.MsgPCRpt, down, ends(4, "de"), state(mpls.StateDown), noRoute())
	p.Send(mpls.MsgPCRpt, down, ends(1, "f"), state(mpls.StateDown), noRoute())
	ask(p, rp(0), ends(1, "b")) // both have been read
	tree, err := s.lsps.Get(stateful.Ref{Name: "tv"})
	require.NoError(t, err)
	assert.Equal(t, "4:de = 1:f =", spell(tree.Paths[0].Report))
}

// The shortest-path tree costs more in all than the one that it replaces.
func TestReoptimisationShortensTheWaysToTheLeaves(t *testing.T) {
	s := startStateful(t, lab(t))
	p := s.script(objects.CapReport | objects.CapUpdate)
	p.Send(mpls.MsgPCRpt, lsp(mpls.LSPDelegate), ends(3, "cf"), state(mpls.StateUp), rro("ac"), rro("acef"), gbps(2))
	s.holds(2*topo.Gbps, "ac ce ef")
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() { defer close(done); _, _ = s.lsps.Reoptimize(ctx, stateful.Ref{Name: "tv"}, true) }()
	defer func() { cancel(); <-done }()
	assert.Equal(t, "4:c =c 3:f =bef", spell(p.Expect(mpls.MsgPCUpd)))
}

func (s statefulPCE) router(head *topo.Node, lsps ...pcc.LSP) *pcc.Router {
	c := pcc.RouterOptions{PCEs: []pcc.PCE{{Address: s.Addr}}, RouterID: head.Addr(), SpeakerID: head.Name, Options: pcc.Options{Registry: s.Registry()}}
	pccp2mp.Equip(&c)
	r, err := pcc.NewRouter(c)
	require.NoError(s.t, err)
	for _, l := range lsps {
		require.NoError(s.t, r.Add(l))
	}
	ctx, cancel := context.WithCancel(s.t.Context())
	done := make(chan struct{})
	go func() { defer close(done); _ = r.Run(ctx) }()
	s.t.Cleanup(func() { cancel(); <-done })
	return r
}

func (s statefulPCE) create(in stateful.Intent) (created stateful.LSP) {
	require.EventuallyWithT(s.t, func(t *assert.CollectT) { // once the router has synchronised
		var err error
		created, err = s.lsps.Create(s.t.Context(), in)
		require.NoError(t, err)
	}, pcetest.Patience, 5*time.Millisecond)
	return created
}

func TestLifeOfACreatedTree(t *testing.T) {
	s := startStateful(t, lab(t))
	s.router(s.Topology().Snapshot().NodeByName("a"))
	created := s.create(stateful.Intent{Name: "tv", Head: "a", Request: item{rp(objects.RPCompressed), ends(1, "dg"), gbps(1)}})
	assert.Equal(t, "p2mp", created.Technology)
	s.holds(topo.Gbps, "ab bd be ef fg")

	s.setDown("bd", true)
	s.holds(topo.Gbps, "ab ac cd be ef fg")
	s.setDown("bd", false)

	// A leaf that is cut off goes down, and comes back with its link.
	s.setDown("fg", true)
	s.holds(topo.Gbps, "ac cd")
	s.setDown("fg", false)
	s.holds(topo.Gbps, "ab ac cd be ef fg")

	_, err := s.lsps.Update(t.Context(), created.Ref(), stateful.Change{Objects: item{ends(1, "de")}})
	require.NoError(t, err)
	s.holds(topo.Gbps, "ab ac cd be")

	_, err = s.lsps.Reoptimize(t.Context(), created.Ref(), true)
	require.NoError(t, err)
	s.holds(topo.Gbps, "ab bd be")

	require.NoError(t, s.lsps.Delete(t.Context(), created.Ref()))
	s.holds(0, "")
}

func TestRouterAsksForItsTreeAndDelegatesIt(t *testing.T) {
	s := startStateful(t, lab(t))
	l := pccp2mp.NewLSP("tv", id('a'), id('d'), id('f'), id('g'))
	l.Delegate, l.Attributes = true, item{gbps(2)}
	r := s.router(s.Topology().Snapshot().NodeByName("a"), l)
	s.holds(2*topo.Gbps, "ab bd be ef")
	s.setDown("be", true)
	s.holds(2*topo.Gbps, "ab bd ac ce ef")
	assert.Equal(t, "3:df =bd +acef 3:g =", spell(r.LSPs()[0].Objects()))
}

func TestRouterKeepsItsTreesFromAPCEWithout(t *testing.T) {
	lsps := stateful.New(stateful.Options{})
	s := statefulPCE{start(t, lab(t), pce.Options{Extensions: []pce.Extension{lsps, p2mp.New()}}), lsps, t}
	path := pcc.LSP{Name: "path", Destination: id('b'), State: mpls.StateUp, Route: pcc.Route{Path: mpls.Path{ERO: &core.ERO{Subobjects: hops("ab")}}}}
	tree := pccp2mp.NewLSP("tv", id('a'), id('d'))
	tree.Delegate = true
	r := s.router(s.Topology().Snapshot().NodeByName("a"), tree, path)
	require.Eventually(t, func() bool { l, _ := r.LSP("tv"); return l.State == mpls.StateUp }, pcetest.Patience, time.Millisecond)
	require.NoError(t, r.Remove("path"))
	require.Eventually(t, func() bool { _, err := lsps.Get(stateful.Ref{Name: "path"}); return err != nil }, pcetest.Patience, time.Millisecond)
	_, err := lsps.Get(stateful.Ref{Name: "tv"})
	require.ErrorIs(t, err, stateful.ErrNotFound)
	l, _ := r.LSP("tv")
	assert.Empty(t, l.DelegatedTo)
}

func TestLargeTreeIsInitiatedAndReportedInFragments(t *testing.T) {
	leaves := manyLeaves()
	s := startStateful(t, topotest.Geometric(leaves+leaves/10, 1))
	network := s.Topology().Snapshot()
	all := objects.Group{EndPoints: objects.EndPoints{Type: objects.LeafNew, Source: network.Node(0).Addr()}}
	for n := topo.NodeID(1); int(n) <= leaves; n++ {
		all.Leaves = append(all.Leaves, network.Node(n).Addr())
	}
	s.router(network.Node(0))
	created := s.create(stateful.Intent{Name: "tv", Head: network.Node(0).Name, Request: all.AppendTo(item{rp(objects.RPCompressed)})})
	require.Greater(t, len(created.Links()), leaves)

	broken := *network.Link(created.Links()[len(created.Links())/2])
	broken.Down = true
	require.NoError(t, s.Topology().Update(func(tx *topo.Tx) error { tx.SetLink(broken); return nil }))
	require.Eventually(t, func() bool {
		now, err := s.lsps.Get(created.Ref())
		return err == nil && len(now.Paths) == 1 && len(now.Links()) > leaves-100 && !slices.Contains(now.Links(), broken.ID)
	}, pcetest.Patience, 50*time.Millisecond)
}

func TestRequestForAReportedTreeIsCreditedWithWhatItHolds(t *testing.T) {
	s := startStateful(t, lab(t))
	p := s.script(objects.CapReport)
	p.Send(mpls.MsgPCRpt, lsp(0), ends(4, "d"), state(mpls.StateUp), rro("abd"), gbps(2))
	other := lsp(0)
	other.Body.(*mpls.LSP).PLSPID, other.Body.(*mpls.LSP).TLVs[1] = 2, &mpls.SymbolicName{Name: "radio"}
	p.Send(mpls.MsgPCRpt, other, ends(4, "d"), state(mpls.StateUp), rro("abd"), gbps(6))
	s.holds(8*topo.Gbps, "ab bd")

	// Its own 2 and the 2 that are free make 4, and no more.
	assert.Equal(t, "3:d =cd", spell(ask(p, rp(core.RPReoptimize), ends(3, "d"), rro("abd"), lsp(0), gbps(5))))
	assert.Equal(t, "3:d =cd", spell(ask(p, rp(core.RPReoptimize), ends(3, "d"), lsp(0), gbps(5))))
	assert.Equal(t, "4:d", spell(ask(p, rp(core.RPReoptimize), ends(3, "d"), lsp(0), gbps(4))))

	other.Body.(*mpls.LSP).PLSPID = 3 // never reported
	p.Send(core.MsgPCReq, rp(core.RPReoptimize), ends(3, "d"), other, gbps(4))
	p.ExpectError(core.ErrRROMissing)
}

func TestRoutersAtOneAddressKeepTheirOwnTrees(t *testing.T) {
	s := startStateful(t, lab(t), pce.Peer{Prefix: netip.MustParsePrefix("127.0.0.0/8"), Limits: pce.Limits{SharedAddress: true}})
	s.script(objects.CapReport).Send(mpls.MsgPCRpt, lsp(0), ends(4, "c"), state(mpls.StateUp), rro("ac"), gbps(2))
	s.holds(2*topo.Gbps, "ac")
	second := s.script(objects.CapReport)
	second.Send(mpls.MsgPCRpt, lsp(0), ends(4, "d"), state(mpls.StateUp), rro("abd"), gbps(2))
	assert.Equal(t, "1:e =be 4:d", spell(ask(second, rp(0), ends(1, "e"), lsp(0))))
	s.holds(2*topo.Gbps, "ab ac bd")
}

func TestStatefulCapabilitiesFollowThePeersSettings(t *testing.T) {
	const all = objects.CapReport | objects.CapUpdate | objects.CapInitiate
	for settings, want := range map[p2mp.PeerSettings]mpls.CapabilityFlags{
		{}:                            all,
		{Refuse: true}:                objects.CapReport,
		{Withhold: objects.CapUpdate}: objects.CapReport | objects.CapInitiate,
		{Withhold: objects.CapReport}: 0,
	} {
		s := startStateful(t, lab(t), peers(settings)...)
		p := s.script(all)
		assert.Equal(t, want, registry.FirstTLV[mpls.Capability](p.ServerOpen.TLVs).Flags&all)
		p.Send(mpls.MsgPCRpt, lsp(mpls.LSPDelegate), ends(3, "d"), state(mpls.StateUp), rro("abd"), gbps(2))
		if want == 0 {
			p.ExpectError(objects.ErrReportNotAgreed)
			continue
		}
		if s.holds(2*topo.Gbps, "ab bd"); !want.Has(objects.CapUpdate) {
			_, err := s.lsps.Reoptimize(t.Context(), stateful.Ref{Name: "tv"}, true)
			assert.ErrorContains(t, err, "was not agreed")
		}
	}
}

func TestWhatATreeSignalledIsNotAConstraint(t *testing.T) {
	s := startStateful(t, lab(t))
	p, up := s.script(objects.CapReport|objects.CapUpdate), state(mpls.StateUp)
	report := item{lsp(mpls.LSPDelegate), ends(3, "d"), up, registry.Optional(&core.ERO{Subobjects: hops("abd")}),
		gbps(2), registry.Optional(&core.Metric{Type: objects.MetricHops, Value: 2}), ends(3, "d"), up, rro("abd"), gbps(3)}
	parsed := mpls.ParseItem(report)
	assert.Equal(t, report, parsed.AppendTo(nil))
	p.Send(mpls.MsgPCRpt, report...)
	s.holds(2*topo.Gbps, "ab bd")

	s.setDown("bd", true)
	update := p.Expect(mpls.MsgPCUpd)
	assert.Equal(t, "3:d =cd", spell(update))
	attributes := mpls.ParseItem(update).Attributes
	require.Len(t, attributes, 1)
	assert.Equal(t, gbps(3).Body, attributes[0].Body)
}
