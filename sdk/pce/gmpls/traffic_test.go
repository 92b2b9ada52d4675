package gmpls_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
)

func timeslots(grid string, size int, free string) string {
	return fmt.Sprintf("timeslots: {grid: %s, size: %d, free: [%s]}", grid, size, free)
}

func vc4(n uint16) *objects.SDH { return &objects.SDH{Signal: objects.VC4, NVC: n, Multiplier: 1} }

func carrying(spec objects.Traffic) *objects.Bandwidth { return &objects.Bandwidth{Spec: spec} }

func sdh(t *testing.T, policy gmpls.PeerSettings) client {
	stm16 := func(free string) string { return timeslots("sdh", 16, free) }
	return connect(t, diamond(t, stm16("2..6"), stm16("9..16"), stm16("5..8"), stm16("1..16"), stm16("1..2"), stm16("1..3")), policy)
}

func TestSDH(t *testing.T) {
	c := sdh(t, gmpls.PeerSettings{})
	assert.Equal(t, "#1 AUG-1 #2 #2 AUG-1 #9", c.ask(byLabel, carrying(vc4(0))).String(), "timeslots change at every node")
	assert.Equal(t, "#1 AUG-1 #2 + AUG-1 #3 #2 AUG-1 #9 + AUG-1 #10", c.ask(byLabel, carrying(vc4(2))).String())
	contiguous := &objects.SDH{Signal: objects.VC4, RCC: objects.StandardConcatenation, NCC: 4, Multiplier: 1}
	assert.Equal(t, "#3 AUG-1 #5 #4 AUG-1 #1", c.ask(byLabel, carrying(contiguous)).String(), "a VC-4-4c is aligned")
	assert.Equal(t, "#3 AUG-1 #7 #4 AUG-1 #1", c.ask(byLabel, ends(sets{list(objects.SDHLabel{S: 7}.Label())}, nil), carrying(vc4(0))).String())
	assert.Equal(t, objects.NoPathResource, c.ask(byLabel, carrying(vc4(10))).reasons())
	assert.Equal(t, []objects.Traffic{vc4(3)}, c.ask(byLabel, &core.Bandwidth{Rate: core.RateFromBits(400e6)}).traffic(), "a rate is mapped")

	// An LSP that grows from 4 to 9 containers has four of them already.
	own := &core.RRO{Subobjects: append(over(objects.SDHLabel{S: 9}.Label(), 1), over(objects.SDHLabel{S: 1}.Label(), 2)...)}
	assert.Equal(t, "#1 #2", c.ask(byLink|core.RPReoptimize, carrying(vc4(9)), own, &objects.Bandwidth{Existing: true, Spec: contiguous}).String())

	c.refused(objects.ErrBandwidthValue, 0, carrying(&objects.SDH{Signal: objects.VC12, Multiplier: 1}))
	c.refused(objects.ErrBandwidthValue, 0, carrying(&objects.SDH{Signal: objects.VC4, NVC: 65535, Multiplier: 65535}))
	c.refused(objects.ErrBandwidthValue, 0, carrying(&objects.RawTraffic{Type: 99, Data: make([]byte, 4)}))
	c.refused(objects.ErrBadBandwidth, 0, carrying(&objects.SDH{Signal: objects.VC4}))
}

// The example of RFC 8779, appendix A.
func TestTenVC4OverAtMostFivePathsOfAtLeastTwo(t *testing.T) {
	r := sdh(t, gmpls.PeerSettings{}).ask(byLabel, carrying(vc4(10)), &objects.LoadBalancing{MaxLSP: 5, Min: vc4(2)})
	assert.Equal(t, []objects.Traffic{vc4(5), vc4(3), vc4(2)}, r.traffic())
	assert.Equal(t, "#1 AUG-1 #2 + AUG-1 #3 + AUG-1 #4 + AUG-1 #5 + AUG-1 #6 #2 AUG-1 #9 + AUG-1 #10 + AUG-1 #11 + AUG-1 #12 + AUG-1 #13 | "+
		"#3 AUG-1 #5 + AUG-1 #6 + AUG-1 #7 #4 AUG-1 #1 + AUG-1 #2 + AUG-1 #3 | #5 AUG-1 #1 + AUG-1 #2 #6 AUG-1 #1 + AUG-1 #2", r.String())
}

func TestLoadBalancingFailures(t *testing.T) {
	c := sdh(t, gmpls.PeerSettings{})
	for _, lb := range []registry.Body{
		&objects.LoadBalancing{MaxLSP: 2, Min: vc4(2)},
		&objects.LoadBalancing{MaxLSP: 5, Min: vc4(3)},
		&objects.LoadBalancing{MaxLSP: 5, Min: vc4(11)},
		&objects.LoadBalancing{MaxLSP: 5, Min: &objects.SSON{Width: 1}},
		&core.LoadBalancing{MaxLSP: 5},
	} {
		r := c.ask(byLink, carrying(vc4(10)), lb)
		assert.Equal(t, objects.NoPathLoadBalancing, r.reasons(), "%+v", lb)
		assert.Equal(t, lb, r[len(r)-1].Body)
	}
	lb := &objects.LoadBalancing{MaxLSP: 5, Min: vc4(2)}
	assert.Equal(t, objects.NoPathResource, c.ask(byLink, carrying(vc4(12)), lb).reasons())
	assert.Equal(t, objects.NoPathLoadBalancing, sdh(t, gmpls.PeerSettings{MaxPaths: 2}).ask(byLink, carrying(vc4(10)), lb).reasons())
}

func TestOTN(t *testing.T) {
	c := connect(t, diamond(t, timeslots("otn", 80, "2, 4..80"), timeslots("otn", 8, "1..8"), timeslots("otn", 32, "1..32"), timeslots("otn", 80, "1..80"), "", ""), gmpls.PeerSettings{})
	odu := func(signal objects.OTNSignal, bits float64) *objects.Bandwidth {
		return carrying(&objects.OTN{Signal: signal, Multiplier: 1, BitRate: core.RateFromBits(bits)})
	}
	for want, bandwidth := range map[string]*objects.Bandwidth{
		"#1 TS 2 of 80 (TPN 2) #2 TS 1 of 8 (TPN 1)":        odu(objects.ODU0, 0),
		"#1 TS 2,4 of 80 (TPN 2) #2 TS 1-2 of 8 (TPN 0)":    odu(objects.ODU1, 0),
		"#1 TS 2,4-10 of 80 (TPN 2) #2 0x00000000":          odu(objects.ODU2, 0),
		"#3 TS 1-9 of 32 (TPN 1) #4 TS 1-8 of 80 (TPN 1)":   odu(objects.ODU2e, 0),
		"#3 0x00000000 #4 TS 1-31 of 80 (TPN 1)":            odu(objects.ODU3, 0),
		"#1 TS 2,4 of 80 (TPN 2) #2 TS 1-3 of 8 (TPN 1)":    odu(objects.ODUflexCBR, 2.5e9), // RFC 7139, section 5.1
		"#3 TS 1-10 of 32 (TPN 1) #4 TS 1-10 of 80 (TPN 1)": odu(objects.ODUflexGFP, 10*1_254_703_729),
		"#1 TS 2,4-5 of 80 (TPN 2) #2 TS 1-3 of 8 (TPN 1)":  odu(objects.ODUflexGFP, 3*1_249_409_620),
		"": odu(objects.ODU4, 0),
		"#1 TS 2 of 80 (TPN 2) + TS 4 of 80 (TPN 4) #2 TS 1 of 8 (TPN 1) + TS 2 of 8 (TPN 2)": carrying(&objects.OTN{Signal: objects.ODU0, NVC: 2, Multiplier: 1}),
	} {
		assert.Equal(t, want, c.ask(byLabel, bandwidth).String())
	}
	c.refused(objects.ErrBandwidthValue, 0, odu(99, 0))
}

// A slot of 2.5 Gbps is two of the topology's, half a link apart.
func TestG709(t *testing.T) {
	c := connect(t, diamond(t, timeslots("otn", 8, "1..3, 6, 8"), timeslots("otn", 32, "1..32"), timeslots("otn", 8, "1..8"), timeslots("otn", 32, "2..32"), "", ""), gmpls.PeerSettings{})
	labels := func(signal objects.OTNSignal) (all []objects.G709Label) {
		for _, hop := range registry.First[core.ERO](c.ask(byLabel, carrying(&objects.G709{Signal: signal, Multiplier: 1}))).Subobjects {
			if hop, ok := hop.(*core.LabelHop); ok {
				for _, label := range objects.Label(hop.Label).Split() {
					g, _ := label.G709()
					all = append(all, g)
				}
			}
		}
		return all
	}
	assert.Equal(t, []objects.G709Label{{T2: 3}, {T3: 2}}, labels(objects.ODU1))
	assert.Equal(t, []objects.G709Label{{T2: 1}, {T3: 19}, {T3: 20}, {T3: 21}, {T3: 22}}, labels(objects.ODU2))
}

func packets(t *testing.T) client {
	return connect(t, diamond(t, "bandwidth: 1G", "bandwidth: 1G", "bandwidth: 10G, reverse: {bandwidth: 2G}", "bandwidth: 10G",
		"bandwidth: 5G, protection: shared, switching: l2sc", "bandwidth: 5G, protection: shared, switching: l2sc"), gmpls.PeerSettings{})
}

func ethernet(gbps ...float64) *objects.Ethernet {
	e := &objects.Ethernet{MTU: 1500}
	for _, rate := range gbps {
		e.Profiles = append(e.Profiles, objects.EthernetProfile{CIR: core.RateFromBits(rate * 1e9)})
	}
	return e
}

func TestPacketTrafficIsBandwidth(t *testing.T) {
	c := packets(t)
	assert.Equal(t, "#1 #2", c.ask(0, carrying(ethernet(1))).String())
	assert.Equal(t, "#3 #4", c.ask(0, carrying(ethernet(1, 1))).String())
	assert.Equal(t, "10.0.0.3 10.0.0.9", c.ask(byNode, carrying(&objects.Intserv{Rate: core.RateFromBits(8e9)})).String())
	assert.Equal(t, objects.NoPathResource, c.ask(0, carrying(ethernet(11))).reasons())

	assert.Equal(t, "#5 #6", c.ask(core.RPBidirectional, carrying(ethernet(4))).String())
	assert.Equal(t, "#3 #4", c.ask(core.RPBidirectional, &objects.Bandwidth{Spec: ethernet(8), Reverse: ethernet(2)}).String())

	r := c.ask(0, carrying(ethernet(15)), &objects.LoadBalancing{MaxLSP: 2, Min: ethernet(2)})
	assert.ElementsMatch(t, []objects.Traffic{ethernet(10), ethernet(5)}, r.traffic())
	assert.Nil(t, registry.First[core.Bandwidth](r))

	assert.Equal(t, "#5 #6", c.ask(0, protection(objects.Protection{Link: objects.LinkShared})).String())
	assert.Equal(t, objects.NoPathProtection, c.ask(0, protection(objects.Protection{Link: objects.LinkEnhanced})).reasons())
	assert.Equal(t, "#1 #2 | #3 #4", c.ask(0, protection(objects.Protection{LSP: objects.OneToN})).String())
}

func TestPacketPathsHaveNoLabels(t *testing.T) {
	c := packets(t)
	assert.Equal(t, objects.NoPathGranularity, c.ask(byLabel).reasons())
	assert.Equal(t, objects.NoPathEndpointLabel, c.ask(0, ends(sets{list(objects.Label{0, 0, 0, 16})}, nil)).reasons())
	iro := &core.IRO{Subobjects: append(over(nil, 1), &objects.LinkLabel{CType: 1, Label: objects.Label{0, 0, 0, 16}})}
	assert.Equal(t, objects.NoPathLabelRange, c.ask(0, iro).reasons())
}

func TestLayers(t *testing.T) {
	otn := timeslots("otn", 8, "1..8")
	c := connect(t, diamond(t, "bandwidth: 1G", "bandwidth: 1G", channels("4"), channels("4"), otn, otn), gmpls.PeerSettings{})
	plain := &core.EndPoints{Source: addr("10.0.0.1"), Destination: addr("10.0.0.9")}
	requesting := func(r objects.LabelRequest, s ...*objects.LabelSet) *objects.EndPoints {
		return objects.NewEndPoints(objects.PointToPoint,
			objects.Endpoint{Addr: plain.Source, Restrictions: []objects.Restriction{{Request: &r, Sets: s}}}, objects.Endpoint{Addr: plain.Destination})
	}
	assert.Equal(t, "#1 #2", c.ask(0).String())
	assert.Equal(t, "#3 193.30 #4 193.30", c.ask(byLabel).String())
	assert.Equal(t, "#3 193.30 #4 193.30", c.ask(0, ends(sets{list(channel(4))}, nil)).String())
	assert.Equal(t, "#3 #4", c.ask(byLink, requesting(objects.LabelRequest{Switching: objects.SwitchingLSC})).String())
	assert.Equal(t, "#5 #6", c.ask(byLink, requesting(objects.LabelRequest{Switching: objects.SwitchingTDM, Encoding: objects.EncodingODUk})).String())
	assert.Equal(t, "#3 193.30 #4 193.30", c.ask(0, plain, switchLayer(objects.SwitchingLSC, true)).String())
	assert.Equal(t, "#1 #2", c.ask(0, plain, switchLayer(objects.SwitchingLSC, false)).String())
	client := requesting(objects.LabelRequest{Switching: objects.SwitchingL2SC}, list(objects.Label{0, 0, 0, 7}))
	assert.Equal(t, "#3 #4", c.ask(byLink, client, switchLayer(objects.SwitchingLSC, true)).String(), "a client port of another layer")

	for _, rows := range []*objects.SwitchLayer{switchLayer(objects.SwitchingPSC1, false), switchLayer(objects.SwitchingFSC, true), switchLayer(objects.SwitchingFlexi, true)} {
		r := c.ask(0, plain, rows)
		assert.Empty(t, r.String())
		assert.Equal(t, rows, registry.First[objects.SwitchLayer](r))
	}
}

func TestInterLayerIsAnsweredWithinOneLayer(t *testing.T) {
	c := connect(t, lit(t), gmpls.PeerSettings{})
	r := c.ask(byLink, &objects.InterLayer{Allowed: true, MultiLayer: true}, &core.Metric{Type: objects.MetricLayers, Computed: true})
	assert.Equal(t, "#3 #4", r.String())
	assert.Equal(t, &objects.InterLayer{}, registry.First[objects.InterLayer](r))
	assert.Equal(t, &core.Metric{Type: objects.MetricLayers, Value: 1}, registry.First[core.Metric](r))
	assert.Empty(t, c.ask(byLink, &core.Metric{Type: objects.MetricLayers, Bound: true}).String())
	assert.NotEmpty(t, c.ask(byLink, &core.Metric{Type: objects.MetricAdaptations, Bound: true}).String())

	frames := &objects.Adaptation{Switching: objects.SwitchingL2SC}
	assert.NotEmpty(t, c.ask(byLink, &objects.Adaptation{Switching: objects.SwitchingLSC}).String())
	assert.Equal(t, frames, registry.First[objects.Adaptation](c.ask(byLink, frames)))
	c = connect(t, diamond(t, channels("1"), "", "bandwidth: 1G", "", "", ""), gmpls.PeerSettings{})
	assert.Equal(t, "#1", c.ask(byLink, &core.EndPoints{Source: addr("10.0.0.1"), Destination: addr("10.0.0.2")}, frames).String())
}

// RFC 3473, section 2.2.
func TestIntservPeakRateIsThatOfACircuit(t *testing.T) {
	bucket := func(token, peak float64) *objects.Bandwidth {
		return carrying(&objects.Intserv{Rate: core.RateFromBits(token), PeakRate: core.RateFromBits(peak)})
	}
	assert.Equal(t, []objects.Traffic{vc4(3)}, sdh(t, gmpls.PeerSettings{}).ask(byLabel, bucket(1e6, 400e6)).traffic())
	c := dual(t)
	assert.Equal(t, objects.NoPathResource, c.ask(byLabel, lambdaEnds(), bucket(1e9, 400e9)).reasons())
	assert.Equal(t, "#1 #2", c.ask(0, bucket(1e9, 400e9)).String(), "packets are given their token rate")
	assert.Equal(t, "#3 #4", c.ask(0, bucket(0, 2e9)).String(), "unless there is none")
}
