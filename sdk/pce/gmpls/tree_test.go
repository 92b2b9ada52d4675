package gmpls_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/plugins/tree"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
	trees "github.com/pcekit/pcekit/sdk/pce/p2mp"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

func startWithTrees(t testing.TB, network *topo.Network) statefulPCE {
	circuits, branching := gmpls.New(), trees.New()
	lsps := stateful.New(stateful.Options{Technologies: []stateful.Technology{branching, circuits}})
	o := pce.Options{Algorithms: append(algorithms(), tree.New()), Extensions: []pce.Extension{circuits, branching, lsps}}
	return statefulPCE{pcetest.Start(t, network, o), lsps, t}
}

func at(address string, s ...*objects.LabelSet) objects.Endpoint {
	e := objects.Endpoint{Addr: addr(address)}
	if s != nil {
		e.Restrictions = []objects.Restriction{{Sets: s}}
	}
	return e
}

func leaves(kind objects.EndpointType, ends ...objects.Endpoint) *objects.EndPoints {
	return objects.NewEndPoints(kind, append([]objects.Endpoint{at("10.0.0.1")}, ends...)...)
}

func (r reply) branches() string {
	var all []string
	for _, o := range r {
		if route, ok := p2mp.RouteOf(o); ok {
			all = append(all, routeText(route.Hops))
		}
	}
	return strings.Join(all, " | ")
}

// forked has channel 1 on every link but a-c, and 2 on every link.
func forked(t *testing.T) *topo.Network {
	both := channels("1, 2")
	return diamond(t, both, both, channels("2"), both, "", "")
}

const asTree = p2mp.RPTree | p2mp.RPCompressed

func TestLightTree(t *testing.T) {
	c := startWithTrees(t, forked(t)).router(canAll)
	port := objects.Endpoint{Addr: addr("10.0.0.3"), Unnumbered: true, InterfaceID: 5}
	asked := leaves(objects.LeavesToAdd, at("10.0.0.2"), at("2001:db8::9"), port)
	r := c.ask(asTree|byLabel, asked)
	assert.Equal(t, "#1 193.20 | #1 #2 193.20 | 10.0.0.1 #3 193.20", r.branches())
	assert.Equal(t, asked, registry.First[objects.EndPoints](r), "the leaves come back as they were named")
	assert.Equal(t, objects.GranularityLabel, r.granularity())
	assert.Equal(t, "10.0.0.2 | 10.0.0.2 10.0.0.9 | 10.0.0.1 10.0.0.3", c.ask(asTree|byNode, asked).branches())

	r = c.ask(asTree|byLabel, leaves(objects.LeavesToAdd, at("10.0.0.3", list(channel(1))), at("10.0.0.9"), at("192.0.2.1")))
	assert.Equal(t, "#1 193.15 #2 193.15 #4.1 193.15 | #2", r.branches())
	assert.Equal(t, p2mp.NoPathUnreachable|core.NoPathUnknownDestination, r.reasons())

	plain := &p2mp.EndPoints{Type: p2mp.LeafNew, Source: addr("10.0.0.1"), Leaves: []netip.Addr{addr("10.0.0.3")}}
	assert.Equal(t, "#3 193.20", c.ask(asTree|byLabel, plain).branches())
}

func TestLeavesOfALightTreeAreKeptAndRemoved(t *testing.T) {
	c := startWithTrees(t, forked(t)).router(canAll)
	// The tree has channel 2 on a-b, and could be retuned to 1 if b were not kept.
	old := &core.RRO{Subobjects: over(channel(2), 1)}
	r := c.ask(asTree|byLabel, leaves(objects.LeavesToAdd, at("10.0.0.9")), leaves(objects.LeavesToKeep, at("10.0.0.2")), old)
	assert.Equal(t, "#1 193.20 #2 193.20", r.branches())
	only1 := leaves(objects.LeavesToAdd, at("10.0.0.9", list(channel(1))))
	assert.Equal(t, p2mp.NoPathUnreachable, c.ask(asTree|byLabel, only1, leaves(objects.LeavesToKeep, at("10.0.0.2")), old).reasons())
	for _, kind := range []objects.EndpointType{objects.LeavesToRemove, objects.LeavesToReoptimize} {
		r = c.ask(asTree|byLabel|core.RPReoptimize, only1, leaves(kind, at("10.0.0.2")), old)
		assert.Equal(t, "#1 193.15 #2 193.15", r.branches())
	}
}

func TestPacketTreeWithGeneralizedEnds(t *testing.T) {
	c := startWithTrees(t, diamond(t, "bandwidth: 1G", "bandwidth: 9G", "bandwidth: 9G", "bandwidth: 9G", "", "")).router(canAll)
	r := c.ask(asTree, leaves(objects.LeavesToAdd, at("10.0.0.9"), at("10.0.0.3")), carrying(ethernet(2)))
	assert.Equal(t, "#3 #4 | #3", r.branches())
	assert.Equal(t, []objects.Traffic{ethernet(2)}, r.traffic())
}

func TestTreesThatAreRefused(t *testing.T) {
	one := leaves(objects.LeavesToAdd, at("10.0.0.9"))
	connect(t, forked(t), gmpls.PeerSettings{}).refused(objects.ErrEndpointType, asTree, one)
	c := startWithTrees(t, forked(t)).router(canAll)
	c.refused(p2mp.ErrInconsistent, asTree)
	c.refused(p2mp.ErrInconsistent, asTree, one, leaves(objects.LeavesToRemove, at("2001:db8::9")))
	c.refused(objects.ErrUnacceptable, asTree|core.RPBidirectional, one)
	c.refused(objects.ErrLSPProtection, asTree, one, protection(objects.Protection{LSP: objects.OneToN}))
}

func TestReportedLightTreeHoldsItsLabels(t *testing.T) {
	s := startWithTrees(t, forked(t))
	c := client{s.Dial(t, "127.0.0.1", &objects.Capability{Flags: canAll}, &mpls.Capability{Flags: p2mp.CapReport}), t, s.Server}
	ends := lambdaEnds()
	ends.Type = objects.LeavesToKeep
	branch := &p2mp.SERO{Subobjects: append(subobjects(core.StrictHop(addr("10.0.0.1"))), over(channel(2), 3)...)}
	lsp := &mpls.LSP{PLSPID: 1, Flags: p2mp.LSPTree, State: mpls.StateUp, TLVs: []registry.TLV{
		&p2mp.Identifiers{Sender: addr("10.0.0.1"), ExtendedTunnelID: addr("10.0.0.1")}, &mpls.SymbolicName{Name: "tv"}, objects.LSPFlags{}.TLV(),
	}}
	c.Send(mpls.MsgPCRpt, mandatory(lsp, ends, &p2mp.S2LS{State: mpls.StateUp}, &core.ERO{Subobjects: over(channel(2), 1, 2)}, branch)...)
	c.report(mpls.EndOfSync())
	s.awaitHeld(map[string][]int16{"ab": {2}, "bz": {2}, "ac": {2}})
}

func TestReportedTreeWithPlainEndsHoldsItsLabels(t *testing.T) {
	s := startWithTrees(t, forked(t))
	c := client{s.Dial(t, "127.0.0.1", &mpls.Capability{Flags: p2mp.CapReport}), t, s.Server}
	group := func(leaf string) *p2mp.EndPoints {
		return &p2mp.EndPoints{Type: p2mp.LeafFixed, Source: addr("10.0.0.1"), Leaves: []netip.Addr{addr(leaf)}}
	}
	lsp := &mpls.LSP{PLSPID: 1, Flags: p2mp.LSPTree, State: mpls.StateUp, TLVs: []registry.TLV{
		&p2mp.Identifiers{Sender: addr("10.0.0.1"), ExtendedTunnelID: addr("10.0.0.1")}, &mpls.SymbolicName{Name: "tv"},
	}}
	c.Send(mpls.MsgPCRpt, mandatory(lsp,
		group("10.0.0.9"), &p2mp.S2LS{State: mpls.StateUp}, &core.ERO{Subobjects: over(channel(2), 1, 2)},
		group("10.0.0.3"), &p2mp.S2LS{State: mpls.StateDown}, &core.ERO{Subobjects: over(channel(2), 3)})...)
	c.report(mpls.EndOfSync())
	s.awaitHeld(map[string][]int16{"ab": {2}, "bz": {2}})
}

func TestTreeWithLabelsIsNotMovedAsAPacketTree(t *testing.T) {
	s := startWithTrees(t, forked(t))
	c := client{s.Dial(t, "127.0.0.1", &mpls.Capability{Flags: mpls.CapUpdate | p2mp.CapReport | p2mp.CapUpdate}), t, s.Server}
	lsp := &mpls.LSP{PLSPID: 1, Flags: p2mp.LSPTree | mpls.LSPDelegate | mpls.LSPAdministrative, State: mpls.StateUp, TLVs: []registry.TLV{
		&p2mp.Identifiers{Sender: addr("10.0.0.1"), ExtendedTunnelID: addr("10.0.0.1")}, &mpls.SymbolicName{Name: "tv"},
	}}
	c.Send(mpls.MsgPCRpt, mandatory(lsp, &p2mp.EndPoints{Type: p2mp.LeafMovable, Source: addr("10.0.0.1"), Leaves: []netip.Addr{addr("10.0.0.9")}},
		&p2mp.S2LS{State: mpls.StateUp}, &core.ERO{Subobjects: over(channel(2), 1, 2)})...)
	c.report(mpls.EndOfSync())
	s.awaitHeld(map[string][]int16{"ab": {2}, "bz": {2}})

	s.cut("b", "z", "")
	eventually(t, func(t *assert.CollectT) {
		tv, _ := s.lsps.Get(stateful.Ref{Name: "tv"})
		assert.Contains(t, tv.Problem, "does not move a tree that has generalized labels")
	})
	assert.Zero(t, s.lsps.Counts().Sent)
}
