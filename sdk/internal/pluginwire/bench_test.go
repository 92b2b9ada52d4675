package pluginwire

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func BenchmarkLargeTopology(b *testing.B) {
	network, err := topotest.Geometric(100_000, 1).Snapshot()
	require.NoError(b, err)
	b.Run("encode", func(b *testing.B) {
		for b.Loop() {
			_, _ = AppendChange(nil, topo.Empty(), network.Since(nil), func([]byte) error { return nil })
		}
	})
	b.Run("encode-and-apply", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			follow(b, &Mirror{Network: topo.Empty()}, topo.Empty(), network)
		}
	})
}
