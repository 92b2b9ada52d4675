package gmpls_test

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/examples/networks"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

const canAll = objects.CapReport | objects.CapUpdate | objects.CapInitiate

type statefulPCE struct {
	*pcetest.Server
	lsps *stateful.Extension
	t    testing.TB
}

func startStateful(t *testing.T, network *topo.Network) statefulPCE {
	circuits := gmpls.New()
	lsps := stateful.New(stateful.Options{Technologies: []stateful.Technology{circuits}, RetryInterval: 50 * time.Millisecond})
	return statefulPCE{pcetest.Start(t, network, pce.Options{Algorithms: algorithms(), Extensions: []pce.Extension{circuits, lsps}}), lsps, t}
}

// router is a scripted head end at a, which has synchronised no LSP.
func (s statefulPCE) router(flags objects.CapabilityFlags) client {
	c := client{s.Dial(s.t, "127.0.0.1",
		&objects.Capability{Flags: flags}, &mpls.Capability{Flags: mpls.CapUpdate | mpls.CapInitiate}, &mpls.SpeakerID{ID: "a"}), s.t, s.Server}
	c.report(mpls.EndOfSync())
	return c
}

func (c client) report(it mpls.Item) { c.Send(mpls.MsgPCRpt, it.AppendTo(nil)...) }

func lambdaEnds() *objects.EndPoints {
	o := ends(nil, nil)
	o.TLVs = slices.Insert(o.TLVs, 1, registry.TLV(&objects.LabelRequest{Encoding: objects.EncodingLambda, Switching: objects.SwitchingLSC}))
	return o
}

// circuit is the report of an LSP that is up.
func circuit(id uint32, lspFlags mpls.LSPFlags, flags objects.LSPFlags, hops []registry.Subobject, attributes ...registry.Body) mpls.Item {
	return mpls.Item{
		LSP: &mpls.LSP{PLSPID: id, Flags: lspFlags | mpls.LSPAdministrative, State: mpls.StateUp, TLVs: []registry.TLV{
			&mpls.Identifiers{Sender: addr("10.0.0.1"), Endpoint: addr("10.0.0.9"), LSPID: 1},
			&mpls.SymbolicName{Name: fmt.Sprint("lsp-", id)}, flags.TLV(),
		}},
		Head: mandatory(lambdaEnds()),
		Path: mpls.Path{ERO: &core.ERO{Subobjects: hops}, Attributes: mandatory(attributes...)},
	}
}

func eventually(t testing.TB, check func(*assert.CollectT)) {
	t.Helper()
	require.EventuallyWithT(t, check, pcetest.Patience, 2*time.Millisecond)
}

// awaitHeld waits until the slots in use are these, by the ends of their link.
func (s statefulPCE) awaitHeld(want map[string][]int16) {
	s.t.Helper()
	eventually(s.t, func(t *assert.CollectT) {
		network, got := s.Topology().Snapshot(), map[string][]int16{}
		for l := range network.Links() {
			if l.Usage != nil && !l.Usage.Slots.Empty() {
				got[network.Node(l.From).Name+network.Node(l.To).Name] = slices.Collect(l.Usage.Slots.All())
			}
		}
		assert.Equal(t, want, got)
	})
}

func (s statefulPCE) cut(from, to, name string) {
	require.NoError(s.t, s.Topology().Update(func(tx *topo.Tx) error {
		tx.SetEdit(topo.Target{Node: from, To: to, Link: name}, topo.Edit{Down: true})
		tx.SetEdit(topo.Target{Node: to, To: from, Link: name}, topo.Edit{Down: true})
		return nil
	}))
}

func TestReportedLightpathsHoldAndFreeTheirLabels(t *testing.T) {
	s := startStateful(t, lit(t))
	c := s.router(canAll)
	assert.Equal(t, canAll, registry.FirstTLV[objects.Capability](c.ServerOpen.TLVs).Flags)

	recorded := circuit(1, 0, objects.LSPFlags{Bidirectional: true}, over(nil, 3, 4))
	recorded.RRO = &core.RRO{Subobjects: append(over(channel(-3), 3), over(nil, 4)...)}
	c.report(recorded)
	plain := circuit(2, 0, objects.LSPFlags{}, over(channel(4), 3, 4))
	plain.Head, plain.LSP.TLVs = nil, plain.LSP.TLVs[:2] // from a router that does not know RFC 9504
	c.report(plain)
	assert.Equal(t, "#3 193.35 #4 193.35", c.ask(byLabel).String())
	s.awaitHeld(map[string][]int16{"ac": {-3, 4}, "cz": {-3, 4}, "ca": {-3}, "zc": {-3}})

	c.report(circuit(1, mpls.LSPRemove, objects.LSPFlags{}, nil))
	assert.Equal(t, "#3 192.95 #4 192.95", c.ask(byLabel).String())
	s.awaitHeld(map[string][]int16{"ac": {4}, "cz": {4}})
}

func TestReportedCircuitsHoldTheirSlots(t *testing.T) {
	s := startStateful(t, diamond(t, timeslots("sdh", 16, "1..16"), timeslots("otn", 8, "1..8"), "spectrum: {free: [-9..9]}", timeslots("otn", 8, "1..8"), "", ""))
	c := s.router(canAll)
	contiguous := &objects.SDH{Signal: objects.VC4, RCC: 1, NCC: 4, Multiplier: 1}
	c.report(circuit(1, 0, objects.LSPFlags{}, append(over(objects.SDHLabel{S: 5}.Label(), 1), over(objects.OTNLabel{}.Label(), 2)...), carrying(contiguous)))
	c.report(circuit(2, 0, objects.LSPFlags{}, append(over(objects.FlexSlot{Width: 2}.Label(), 3), over(objects.G709Label{T2: 3}.Label(), 4)...),
		carrying(&objects.G709{Signal: objects.ODU1, Multiplier: 1})))
	s.awaitHeld(map[string][]int16{"ab": {5, 6, 7, 8}, "bz": {1, 2, 3, 4, 5, 6, 7, 8}, "ac": {-2, -1, 0, 1}, "cz": {2, 6}})
}

func TestDelegatedLightpathIsMovedAfterACut(t *testing.T) {
	s := startStateful(t, lit(t))
	c := s.router(canAll)
	flags, pair := objects.LSPFlags{Bidirectional: true, Granularity: objects.GranularityLabel}, protection(objects.Protection{LSP: objects.OneToN})
	c.report(circuit(1, mpls.LSPDelegate, flags, over(channel(5), 3, 4), pair))
	s.awaitHeld(map[string][]int16{"ac": {5}, "cz": {5}, "ca": {5}, "zc": {5}})
	move, err := s.lsps.Reoptimize(t.Context(), stateful.Ref{Name: "lsp-1"}, true)
	require.NoError(t, err)
	assert.False(t, move.Moved, "it is not retuned for nothing")

	s.cut("c", "z", "")
	update := c.Expect(mpls.MsgPCUpd)
	assert.Equal(t, "#5 193.45 ^193.45 #6 193.50 ^193.50", reply(update).String())
	assert.Equal(t, lambdaEnds(), update[2].Body)
	assert.Equal(t, pair, registry.First[core.LSPA](update))
	got, marked := objects.FlagsOf(registry.First[mpls.LSP](update).TLVs)
	assert.True(t, marked)
	assert.Equal(t, flags, got)
}

func TestStatefulCapabilitiesAreEnforced(t *testing.T) {
	s := startStateful(t, lit(t))
	c := s.router(objects.CapReport)
	c.report(circuit(1, mpls.LSPDelegate, objects.LSPFlags{}, over(channel(5), 3, 4)))
	s.awaitHeld(map[string][]int16{"ac": {5}, "cz": {5}})
	_, err := s.lsps.Create(t.Context(), stateful.Intent{Name: "new", Head: "a", Request: request(byLabel)})
	require.ErrorContains(t, err, "19/27")
	_, err = s.lsps.Update(t.Context(), stateful.Ref{Name: "lsp-1"}, stateful.Change{Objects: mandatory(ends(sets{list(channel(4))}, nil))})
	require.ErrorContains(t, err, "19/25")

	c = startStateful(t, lit(t)).router(0)
	c.report(circuit(1, 0, objects.LSPFlags{}, over(channel(5), 3, 4)))
	c.ExpectError(objects.ErrReportNotOffered)
	c.Expect(core.MsgClose)
}

func TestRequestsThatNameAnLSP(t *testing.T) {
	c := startStateful(t, lit(t)).router(canAll)
	c.report(circuit(1, 0, objects.LSPFlags{}, over(channel(-3), 3, 4)))
	avoiding := func(name string, desired bool) *core.XRO {
		return &core.XRO{Subobjects: subobjects(&objects.ExcludeLSP{Name: name, Desired: desired})}
	}
	assert.Equal(t, "#5 #6", c.ask(byLink, avoiding("lsp-1", false)).String())
	assert.Equal(t, "#3 #4", c.ask(byLink, avoiding("other", true)).String())
	c.refused(objects.ErrNoStateToExclude, byLink, avoiding("other", false))

	assert.Equal(t, "#3 192.95 #4 192.95", c.ask(byLabel|core.RPReoptimize, &mpls.LSP{PLSPID: 1}).String(), "its own label is free to it")
	c.refused(objects.ErrNoStateToReoptimize, byLabel|core.RPReoptimize, &mpls.LSP{PLSPID: 2})
}

// simulate runs routers whose data plane refuses a label that is in use.
func (s statefulPCE) simulate(lsps []sim.LSP) *sim.Sim {
	network := s.Topology().Snapshot()
	routers, err := sim.New(sim.Config{
		Network: network, LSPs: lsps, Equip: []func(*topo.Node, *pcc.RouterOptions){sim.Circuits(network)},
		Router: pcc.RouterOptions{PCEs: []pcc.PCE{{Address: s.Addr}}, Options: pcc.Options{Registry: s.Registry()}},
	})
	require.NoError(s.t, err)
	ctx, stop := context.WithCancel(s.t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = routers.Run(ctx) })
	s.t.Cleanup(func() { stop(); running.Wait() })
	eventually(s.t, func(t *assert.CollectT) { assert.Len(t, s.lsps.Routers(), network.NumNodes()) })
	return routers
}

func TestConcurrentPlacementsNeverShareALabel(t *testing.T) {
	const room, wanted = 24, 32
	s := startStateful(t, diamond(t, channels("1..8"), channels("1..8"), channels("1..8"), channels("1..9"), channels("1..8"), channels("11..18")))
	routers := s.simulate(nil)
	errs := make([]error, wanted)
	var calls sync.WaitGroup
	for i := range wanted {
		calls.Go(func() {
			_, errs[i] = s.lsps.Create(t.Context(), stateful.Intent{Name: fmt.Sprint(i), Head: "a", Request: request(byLabel | core.RPBidirectional)})
		})
	}
	calls.Wait()
	routes := map[string]bool{}
	for _, lsp := range routers.LSPs() {
		routes[routeText(lsp.ERO.Subobjects[:2])] = true
	}
	assert.Len(t, routes, room)
	for i, err := range errs {
		if err != nil {
			require.ErrorIs(t, err, stateful.ErrNoPath, "none is refused by a router")
		} else {
			require.NoError(t, s.lsps.Delete(t.Context(), stateful.Ref{Name: fmt.Sprint(i)}))
		}
	}
	s.awaitHeld(map[string][]int16{})
}

func TestWhatCannotBeCreated(t *testing.T) {
	s := startStateful(t, lit(t))
	s.simulate(nil)
	for want, intent := range map[string]stateful.Intent{
		"two LSPs":        {Head: "a", Request: request(0, protection(objects.Protection{LSP: objects.OneToN}))},
		"cannot be split": {Head: "a", Request: request(0, &objects.LoadBalancing{MaxLSP: 2, Min: vc4(1)})},
		`starts at "a"`:   {Head: "b", Request: request(0)},
	} {
		intent.Name = "x"
		_, err := s.lsps.Create(t.Context(), intent)
		require.ErrorIs(t, err, stateful.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
}

func TestSimulatedLightpathsSurviveACut(t *testing.T) {
	file, err := networks.Load(networks.Optical)
	require.NoError(t, err)
	s := startStateful(t, file.Network)
	lsps := sim.Lightpaths(s.Topology().Snapshot(), 3, 1)
	routers := s.simulate(lsps)
	allUp := func(t *assert.CollectT) {
		status := routers.Status()
		assert.Equal(t, []int{len(lsps), len(lsps)}, []int{status.Up, status.Delegated})
	}
	eventually(t, allUp)
	s.cut("kcy", "chi", "dwdm")
	routers.SetNetwork(s.Topology().Snapshot())
	eventually(t, allUp)
	assert.Zero(t, routers.SetNetwork(s.Topology().Snapshot()))
}

// Some labels of RFC 4328 look like the first word of one of RFC 7139.
func TestG709LabelsAreSingleWords(t *testing.T) {
	odu2, odu1 := timeslots("otn", 8, "1..8"), carrying(&objects.G709{Signal: objects.ODU1, Multiplier: 1})
	s := startStateful(t, diamond(t, odu2, odu2, "", "", "", ""))
	c := s.router(canAll)
	slot := func(n uint8) objects.Label { return objects.G709Label{T2: n + 1}.Label() }
	first := func(set *objects.LabelSet) objects.Label {
		return registry.First[core.ERO](c.ask(byLabel, ends(sets{set}, nil), odu1)).Subobjects[1].(*core.LabelHop).Label
	}
	assert.Equal(t, slot(3), first(list(slot(3), slot(4))))
	assert.Equal(t, slot(3), first(labelSet(objects.LabelSet{Action: objects.IncludeRange}, slot(3), slot(4))))
	assert.Equal(t, slot(3), first(labelSet(objects.LabelSet{Action: objects.ExcludeList}, slot(1), slot(2))))
	assert.Equal(t, slot(3), first(labelSet(objects.LabelSet{Loose: true}, slot(3), slot(2))))

	c.report(circuit(1, 0, objects.LSPFlags{}, over(append(slot(1), slot(2)...), 1, 2), carrying(&objects.G709{Signal: objects.ODU1, NVC: 2, Multiplier: 1})))
	s.awaitHeld(map[string][]int16{"ab": {1, 2, 5, 6}, "bz": {1, 2, 5, 6}})
}

func TestMovedLSPKeepsOffItsPartner(t *testing.T) {
	free := channels("1, 2")
	s := startStateful(t, diamond(t, free, free, free, free, free, free))
	c := s.router(canAll)
	report := func(id uint32, tunnel uint16, flags mpls.LSPFlags, protecting bool, hops []registry.Subobject) {
		it := circuit(id, flags, objects.LSPFlags{}, hops, protection(objects.Protection{LSP: objects.OnePlusOneUnidirectional, Protecting: protecting}))
		it.LSP.Identifiers().TunnelID = tunnel
		c.report(it)
	}
	report(1, 7, mpls.LSPDelegate, false, over(channel(1), 1, 2))
	report(2, 7, 0, true, over(channel(1), 3, 4))
	report(3, 8, 0, true, over(channel(2), 5, 6)) // of another pair
	s.awaitHeld(map[string][]int16{"ab": {1}, "bz": {1}, "ac": {1}, "cz": {1}, "ad": {2}, "dz": {2}})

	s.cut("b", "z", "")
	update := c.Expect(mpls.MsgPCUpd)
	assert.Equal(t, "#5 193.15 #6 193.15", reply(update).String())
	assert.Equal(t, protection(objects.Protection{LSP: objects.OnePlusOneUnidirectional}), registry.First[core.LSPA](update))
}

func TestReoptimisationByNameKeepsTheLabel(t *testing.T) {
	c := startStateful(t, lit(t)).router(canAll)
	c.report(circuit(1, 0, objects.LSPFlags{}, over(channel(5), 3, 4)))
	assert.Equal(t, "#3 193.35 #4 193.35", c.ask(byLabel|core.RPReoptimize, &mpls.LSP{PLSPID: 1}).String())
}
