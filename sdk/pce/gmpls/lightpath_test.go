package gmpls_test

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
)

func TestGranularity(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	for flags, want := range map[core.RPFlags]string{
		byLabel: "#3 192.95 #4 192.95", byLink: "#3 #4", byNode: "10.0.0.3 10.0.0.9", 0: "#3 192.95 #4 192.95",
	} {
		r := c.ask(flags)
		assert.Equal(t, want, r.String())
		assert.Equal(t, objects.GranularityOf(flags), r.granularity())
	}
	plain := &core.EndPoints{Source: addr("10.0.0.1"), Destination: addr("10.0.0.9")}
	assert.Equal(t, "#3 192.95 #4 192.95", c.ask(byLabel, plain).String())
	assert.Equal(t, "#1 #2", c.ask(0, plain).String(), "a plain request asks for no wavelength")
	assert.Empty(t, c.ask(0, carrying(ethernet(1)), switchLayer(objects.SwitchingL2SC, true)).String(), "light is not switched as frames")
}

func TestEndpointKinds(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	port, v6 := objects.Endpoint{Addr: addr("10.0.0.1"), Unnumbered: true, InterfaceID: 7}, objects.Endpoint{Addr: addr("2001:db8::9")}
	assert.Equal(t, "10.0.0.3 2001:db8::9", c.ask(byNode, objects.NewEndPoints(objects.PointToPoint, port, v6)).String())

	nowhere := objects.Endpoint{Addr: addr("192.0.2.1")}
	r := c.ask(0, objects.NewEndPoints(objects.PointToPoint, port, nowhere))
	assert.Equal(t, core.NoPathUnknownDestination, r.reasons())
	assert.Equal(t, objects.NewEndPoints(objects.PointToPoint, nowhere), registry.First[objects.EndPoints](r))
	assert.Equal(t, core.NoPathUnknownSource, c.ask(byLabel, objects.NewEndPoints(objects.PointToPoint, nowhere, v6)).reasons())
	assert.Zero(t, c.ask(0, objects.NewEndPoints(objects.PointToPoint, v6, v6)).reasons())
}

func TestEndpointLabelSets(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	open := make(objects.Label, 4)
	with := func(action objects.Action, labels ...objects.Label) *objects.LabelSet {
		return labelSet(objects.LabelSet{Action: action}, labels...)
	}
	loose := func(action objects.Action, labels ...objects.Label) *objects.LabelSet {
		return labelSet(objects.LabelSet{Action: action, Loose: true}, labels...)
	}
	coarse := func(n int16) objects.Label { return objects.Channel{Spacing: 100_000, N: n}.Label() }
	fine := func(n int16) objects.Label { return objects.Channel{Spacing: 25_000, N: n}.Label() }
	for name, each := range map[string]struct {
		atA, atZ sets
		want     string
	}{
		"a list":                     {sets{list(channel(6), channel(5))}, nil, "#3 193.35 #4 193.35"},
		"at the destination":         {nil, sets{list(channel(4))}, "#3 193.30 #4 193.30"},
		"lists add up":               {sets{list(channel(5)), list(channel(6))}, nil, "#3 193.35 #4 193.35"},
		"an excluded list":           {sets{with(objects.ExcludeList, channel(-3))}, nil, "#3 193.30 #4 193.30"},
		"a range across zero":        {sets{with(objects.IncludeRange, channel(-4), channel(2))}, nil, "#3 192.95 #4 192.95"},
		"a range with no top":        {sets{with(objects.IncludeRange, channel(5), open)}, nil, "#3 193.35 #4 193.35"},
		"an excluded range":          {sets{with(objects.ExcludeRange, open, channel(6))}, nil, "#5 193.45 #6 193.50"},
		"included less excluded":     {sets{list(channel(4), channel(5)), with(objects.ExcludeList, channel(4))}, nil, "#3 193.35 #4 193.35"},
		"the ends differ":            {sets{list(channel(7))}, sets{list(channel(8))}, "#5 193.45 #6 193.50"},
		"a label of a coarser grid":  {sets{list(coarse(2))}, nil, "#3 193.30 #4 193.30"},
		"a range of a finer grid":    {sets{with(objects.IncludeRange, fine(9), fine(11))}, nil, "#3 193.35 #4 193.35"},
		"suggestions in order":       {sets{loose(objects.IncludeList, channel(6), channel(5), channel(4))}, nil, "#3 193.35 #4 193.35"},
		"a suggestion that is taken": {sets{loose(objects.IncludeList, channel(40))}, nil, "#3 192.95 #4 192.95"},
		"a suggested open range":     {sets{loose(objects.IncludeRange, channel(0), open)}, nil, "#3 193.30 #4 193.30"},
		"a suggestion against":       {sets{loose(objects.ExcludeList, channel(-3))}, nil, "#3 193.30 #4 193.30"},
		"a suggestion within a list": {sets{list(channel(4), channel(5)), loose(objects.IncludeList, channel(-3), channel(5))}, nil, "#3 193.35 #4 193.35"},
	} {
		assert.Equal(t, each.want, c.ask(byLabel, ends(each.atA, each.atZ)).String(), name)
	}

	one, two := sets{list(channel(6))}, sets{list(channel(1), channel(6))}
	r := c.ask(byLabel, ends(nil, one))
	assert.Equal(t, objects.NoPathEndpointLabel, r.reasons())
	assert.Equal(t, ends(nil, one).TLVs[1:], registry.First[objects.EndPoints](r).TLVs, "only what cannot be met is quoted")
	assert.Equal(t, objects.NoPathEndpointLabel, c.ask(byLabel, ends(one, one)).reasons())
	assert.Equal(t, objects.NoPathEndpointLabel, c.ask(byLabel, ends(sets{list(fine(9))}, nil)).reasons(), "off the grid")
	assert.Equal(t, objects.NoPathEndpointLabelRange, c.ask(byLabel, ends(two, nil)).reasons())
	c.refused(objects.ErrLabelSet, byLabel, ends(sets{list(objects.SDHLabel{S: 1}.Label())}, nil))
}

func TestBidirectional(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	assert.Equal(t, "#3 193.30 ^193.30 #4 193.30 ^193.30", c.ask(byLabel|core.RPBidirectional, ends(sets{list(channel(4))}, nil)).String())
	upstream := sets{labelSet(objects.LabelSet{Upstream: true}, channel(5))}
	assert.Equal(t, "#3 193.30 ^193.35 #4 193.30 ^193.35", c.ask(byLabel|core.RPBidirectional, ends(upstream, sets{list(channel(4))})).String())
}

func TestReoptimisationKeepsItsOwnLabel(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	old := func(n int16) *objects.LabelSet { return labelSet(objects.LabelSet{Old: true}, channel(n)) }
	again := byLabel | core.RPReoptimize
	assert.Equal(t, "#3 193.35 #4 193.35", c.ask(again, ends(sets{old(5), old(4)}, nil)).String(), "the first old label counts")
	// Channel 30 is free nowhere, because this LSP has it.
	assert.Equal(t, "#1 194.60 #2 194.60", c.ask(again, &core.RRO{Subobjects: over(channel(30), 1, 2)}).String())
	assert.Equal(t, "#1 194.60 #2 194.60", c.ask(again, ends(sets{old(30)}, nil), &core.RRO{Subobjects: over(nil, 1, 2)}).String())
	assert.Equal(t, "#3 192.95 #4 192.95", c.ask(byLabel, &core.RRO{Subobjects: over(channel(30), 1, 2)}).String(), "without R")
	c.refused(objects.ErrOldLabelNotReopt, byLabel, ends(sets{old(5)}, nil))
}

func TestLabelsInRoutes(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	label := func(n int16) *objects.LinkLabel { return &objects.LinkLabel{CType: 2, Label: channel(n)} }
	wish := func(n int16) *objects.LinkLabel {
		return &objects.LinkLabel{CType: 2, Label: channel(n), Desired: true}
	}
	iro := func(list ...registry.Subobject) *core.IRO {
		return &core.IRO{Subobjects: append(subobjects(core.LooseHop(addr("172.16.4.2"))), list...)}
	}
	xro := func(link string, list ...registry.Subobject) *core.XRO {
		return &core.XRO{Subobjects: append(subobjects(&core.ExcludePrefix{Prefix: netip.PrefixFrom(addr(link), 32)}), list...)}
	}
	assert.Equal(t, "#3 193.35 #4 193.35", c.ask(byLabel, iro(label(6), label(5))).String())
	assert.Equal(t, "#3 193.35 #4 193.35", c.ask(byLabel, xro("172.16.3.1", label(-3), label(4))).String(), "the link itself stays")
	assert.Equal(t, "#5 193.45 #6 193.50", c.ask(byLabel, xro("172.16.3.1")).String())
	assert.Equal(t, "#3 193.35 #4 193.35", c.ask(byLabel, iro(), xro("172.16.3.1", wish(-3), wish(4), wish(5))).String())

	r := c.ask(byLabel, iro(label(6)))
	assert.Equal(t, objects.NoPathLabelRange, r.reasons())
	assert.Equal(t, iro(label(6)), registry.First[core.IRO](r))
	c.refused(objects.ErrLabel, byLabel, xro("10.0.0.3", label(4)))
}

func TestOrdinaryConstraints(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	r := c.ask(byLink, &core.Metric{Type: core.MetricTE, Bound: true, Value: 5})
	assert.Equal(t, &core.Metric{Type: core.MetricTE, Bound: true, Value: 7}, registry.First[core.Metric](r))
	assert.Equal(t, "#5 #6", c.ask(byLink, &core.IRO{Subobjects: subobjects(core.LooseHop(addr("10.0.0.4")))}).String())
}

func TestNoResource(t *testing.T) {
	c := connect(t, diamond(t, channels("1"), channels("2"), "", "", "", ""), gmpls.PeerSettings{})
	assert.Equal(t, objects.NoPathResource, c.ask(byLabel).reasons())
	r := c.ask(byLabel, &objects.Bandwidth{Spec: &objects.SDH{Signal: objects.VC4, Multiplier: 1}})
	assert.Equal(t, objects.NoPathResource, r.reasons())
	assert.Len(t, r.traffic(), 1)
}

func TestSynchronisedLightpathsGetDifferentLabels(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	assert.Equal(t, "#3 192.95 #4 192.95 | #3 193.30 #4 193.30", c.askBoth(request(byLabel), request(byLabel)).String())
}

func protection(p objects.Protection) *core.LSPA { return &core.LSPA{TLVs: []registry.TLV{&p}} }

func roles(r reply) (all []objects.Protection) {
	for lspa := range registry.All[core.LSPA](r) {
		all = append(all, *registry.FirstTLV[objects.Protection](lspa.TLVs))
	}
	return all
}

func TestProtection(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	for _, kind := range []objects.Recovery{objects.OnePlusOneUnidirectional, objects.OnePlusOneBidirectional, objects.OneToN} {
		r := c.ask(byLabel, protection(objects.Protection{LSP: kind, Notification: true, InPlace: true}))
		assert.Equal(t, "#3 192.95 #4 192.95 | #5 193.45 #6 193.50", r.String())
		assert.Equal(t, []objects.Protection{{LSP: kind}, {LSP: kind, Protecting: true}}, roles(r))
	}
	assert.Equal(t, "#3 #4", c.ask(byLink, protection(objects.Protection{LSP: objects.FullRerouting})).String())
	assert.Equal(t, "#3 #4", c.ask(byLink, protection(objects.Protection{LSP: objects.OneToN, Protecting: true})).String())
	assert.Equal(t, "#5 #6", c.ask(byLink, protection(objects.Protection{Link: objects.LinkOnePlusOne | objects.LinkShared})).String())

	for _, p := range []objects.Protection{{Link: objects.LinkEnhanced}, {Link: objects.LinkOnePlusOne, LSP: objects.OneToN}} {
		r := c.ask(byLink, protection(p))
		assert.Equal(t, objects.NoPathProtection, r.reasons())
		assert.Equal(t, []objects.Protection{p}, roles(r))
	}
	c.refused(objects.ErrLSPProtection, 0, protection(objects.Protection{LSP: 0x20}))
	c.refused(objects.ErrLSPProtection, 0, protection(objects.Protection{LSP: objects.OneToN | objects.FullRerouting}))
	c.refused(objects.ErrSecondaryProtection, 0, protection(objects.Protection{LSP: objects.OneToN, Secondary: true, Protecting: true}))
	c.refused(objects.ErrSecondaryProtection, 0, protection(objects.Protection{Segment: objects.OneToN, Required: true}))
}

func TestPairAskedForAsTwoRequests(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	working := request(byLink, protection(objects.Protection{LSP: objects.OneToN}))
	protecting := request(byLink, protection(objects.Protection{LSP: objects.OneToN, Protecting: true}))
	assert.Contains(t, []string{"#3 #4 | #5 #6", "#5 #6 | #3 #4"}, c.askBoth(working, protecting).String())
}

func TestFlexiGrid(t *testing.T) {
	spectrum := func(free string) string { return "spectrum: {free: [" + free + "]}" }
	c := connect(t, diamond(t, spectrum("-8..-3, 0..5"), spectrum("-8..7"), spectrum("-16..15"), spectrum("-12..15"), "", ""), gmpls.PeerSettings{})
	wide := func(m objects.SlotWidth) *objects.Bandwidth { return &objects.Bandwidth{Spec: &objects.SSON{Width: m}} }
	slot := func(n int16, m objects.SlotWidth) objects.Label { return objects.FlexSlot{N: n, Width: m}.Label() }
	assert.Equal(t, "#1 193.06875 THz (37.5 GHz) #2 193.06875 THz (37.5 GHz)", c.ask(byLabel, wide(3)).String())
	assert.Equal(t, "#3 193.05 THz (50 GHz) #4 193.05 THz (50 GHz)", c.ask(byLabel, wide(4)).String())
	assert.Equal(t, objects.NoPathResource, c.ask(byLabel, wide(15)).reasons())

	r := c.ask(byLabel)
	assert.Equal(t, wide(4).Spec, r.traffic()[0], "the reply tells the default width")
	for want, set := range map[int16]*objects.LabelSet{
		3:  list(slot(3, 3)),
		-4: labelSet(objects.LabelSet{Action: objects.IncludeRange}, slot(-4, 3), slot(2, 3)),
		9:  labelSet(objects.LabelSet{Action: objects.ExcludeRange}, make(objects.Label, 8), slot(4, 2)),
	} {
		ero := registry.First[core.ERO](c.ask(byLabel, ends(sets{set}, nil), wide(3)))
		require.NotNil(t, ero)
		assert.Equal(t, labelHop(slot(want, 3)), ero.Subobjects[1])
	}
	asymmetric := &objects.Bandwidth{Spec: wide(3).Spec, Reverse: wide(1).Spec}
	assert.Contains(t, c.ask(byLabel|core.RPBidirectional, asymmetric).String(), "#1 193.06875 THz (37.5 GHz) ^193.05625 THz (12.5 GHz) #2")
}

func TestFixedGridsByTraffic(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	for _, spec := range []objects.Traffic{
		&objects.SSON{Width: 4}, &objects.G709{Signal: objects.OCh10G, Multiplier: 1}, &objects.OTN{Signal: objects.OCh100G, Multiplier: 1},
	} {
		assert.Equal(t, "#3 192.95 #4 192.95", c.ask(byLabel, &objects.Bandwidth{Spec: spec}).String())
	}
	assert.Equal(t, objects.NoPathResource, c.ask(byLabel, &objects.Bandwidth{Spec: &objects.SSON{Width: 5}}).reasons())
	c.refused(objects.ErrBandwidthValue, byLabel, &objects.Bandwidth{Spec: &objects.G709{Signal: objects.OCh10G, Multiplier: 2}})

	const coarse = "wavelengths: {spacing: 20nm, free: [-7, 4]}"
	c = connect(t, diamond(t, coarse, coarse, "", "", "", ""), gmpls.PeerSettings{})
	assert.Equal(t, "#1 1551 nm #2 1551 nm", c.ask(byLabel, ends(sets{list(objects.Channel{N: 4}.Label())}, nil)).String())
}
