package gmpls_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
)

func switchLayer(s objects.Switching, include bool) *objects.SwitchLayer {
	return &objects.SwitchLayer{Layers: []objects.Layer{{Switching: s, Include: include}}}
}

// dual has both bandwidth and channels on each link. Through b there is 1 Gbps
// and no wavelength, and through c 100 Gbps and channels 4 and 5.
func dual(t *testing.T) client {
	const thin, thick = ", bandwidth: 1G", ", bandwidth: 100G"
	return connect(t, diamond(t, channels("1")+thin, channels("2")+thin, channels("4, 5")+thick, channels("4, 5")+thick, "", ""), gmpls.PeerSettings{})
}

func TestLinksWithBandwidthAndChannelsAreOfBothLayers(t *testing.T) {
	c := dual(t)
	intserv := carrying(&objects.Intserv{Rate: core.RateFromBits(1e9)})
	assert.Equal(t, "#1 #2", c.ask(0, carrying(ethernet(1))).String())
	assert.Equal(t, "#3 #4", c.ask(0, carrying(ethernet(2))).String())
	assert.Equal(t, objects.NoPathResource, c.ask(0, carrying(ethernet(200))).reasons())
	assert.Equal(t, "#1 #2", c.ask(byLink, intserv).String())
	assert.Equal(t, "#1 #2", c.ask(0, switchLayer(objects.SwitchingPSC1, true)).String())
	assert.Equal(t, "#1 #2", c.ask(0, switchLayer(objects.SwitchingLSC, false)).String())

	assert.Equal(t, "#3 193.30 #4 193.30", c.ask(0).String())
	assert.Equal(t, "#3 193.30 #4 193.30", c.ask(0, intserv, switchLayer(objects.SwitchingPSC1, false)).String())
	assert.Equal(t, "#3 193.30 #4 193.30", c.ask(byLabel, intserv).String())
	assert.Equal(t, "#3 193.35 #4 193.35", c.ask(0, ends(sets{list(channel(5))}, nil), intserv).String())
	wider := objects.Channel{Spacing: 100_000, N: 2}.Label()
	assert.Equal(t, "#3 193.30 #4 193.30", c.ask(0, ends(sets{list(wider)}, nil), intserv).String())
}

func TestRateGetsACircuitWhereThereAreNoPacketLinks(t *testing.T) {
	assert.Equal(t, "#3 192.95 #4 192.95", connect(t, lit(t), gmpls.PeerSettings{}).ask(0, carrying(ethernet(10))).String())
}

func TestEndsWithNoLayerInCommonGetAPlainPath(t *testing.T) {
	c := connect(t, diamond(t, channels("1"), "bandwidth: 1G", "", "", "", ""), gmpls.PeerSettings{})
	assert.Equal(t, "#1 #2", c.ask(byLink).String())
	assert.Equal(t, objects.NoPathGranularity, c.ask(byLabel).reasons())
	assert.Equal(t, objects.NoPathResource, c.ask(byLabel, lambdaEnds()).reasons())
}

func TestExcludedLayerIsNotChosen(t *testing.T) {
	otn := timeslots("otn", 8, "1..8")
	c := connect(t, diamond(t, "bandwidth: 1G", "bandwidth: 1G", channels("4"), channels("4"), otn, otn), gmpls.PeerSettings{})
	assert.Equal(t, "#3 #4", c.ask(byLink, switchLayer(objects.SwitchingPSC1, false)).String())
	assert.Equal(t, "#5 TS 1 of 8 (TPN 1) #6 TS 1 of 8 (TPN 1)", c.ask(byLabel, switchLayer(objects.SwitchingLSC, false)).String())
}
