package topo_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pcekit/pcekit/sdk/topo"
)

func TestBandwidthSpellings(t *testing.T) {
	for _, text := range []string{
		"10G", "10 Gbps", "10gbit/s", "10Gb/s", "10 GBPS", "10\u00a0Gbps", "1e10", "10_000_000_000", "10000Mbps",
		"0.01T", " 10 gigabits ", "1.25GB/s", "1.25 Gbyte/s",
	} {
		got, err := topo.ParseBandwidth(text)
		if assert.NoError(t, err, text) {
			assert.Equal(t, 10*topo.Gbps, got, text)
		}
	}
	for text, why := range map[string]string{
		"": "not a bandwidth", "-1G": "not a bandwidth", "2,5G": "not a bandwidth", "10 furlongs": "not a bandwidth",
		"10GB": "bits or bytes", "10GBps": "bits or bytes", "1e30": "limit", "1e999": "out of range",
	} {
		_, err := topo.ParseBandwidth(text)
		assert.ErrorContains(t, err, why, text)
	}
}

func TestWireFloatFillsALinkExactly(t *testing.T) {
	for _, b := range []topo.Bandwidth{0, 64 * topo.Kbps, 155520 * topo.Kbps, 100 * topo.Gbps, 400 * topo.Gbps, 1600 * topo.Gbps} {
		assert.Equal(t, b, topo.FromBytesPerSecond(float32(float64(b)/8)))
	}
	assert.Greater(t, topo.FromBytesPerSecond(float32(math.NaN())), 900*topo.Tbps)
	rapid.Check(t, func(t *rapid.T) {
		b := topo.Bandwidth(rapid.Int64Range(0, 1e15).Draw(t, "b"))
		back := topo.FromBytesPerSecond(b.BytesPerSecond())
		require.LessOrEqual(t, back, b)
		require.InDelta(t, float64(b), float64(back), float64(b)/1e6+8)
	})
}

func FuzzParseBandwidth(f *testing.F) {
	f.Add("2.5 Gbit/s")
	f.Add("unlimited")
	f.Fuzz(func(t *testing.T, text string) {
		if b, err := topo.ParseBandwidth(text); err == nil {
			again, err := topo.ParseBandwidth(b.String())
			require.NoError(t, err)
			require.Equal(t, b, again)
		}
	})
}
