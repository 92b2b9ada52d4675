//go:build unix

package host_test

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/internal/cputime"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// BenchmarkHop measures what the host and the stream add to a request, with an
// algorithm that does next to nothing for a path of 19 links.
func BenchmarkHop(b *testing.B) {
	for _, c := range []struct {
		name    string
		plugin  host.Plugin
		callers int
	}{
		{"in-process", inProcess(entry("a", &puppet{})), 256},
		{"child", entry("a", &puppet{}), 256},
		{"child-lone", entry("a", &puppet{}), 1},
	} {
		b.Run(c.name, func(b *testing.B) {
			before := cputime.Used()
			r, p := newRig(b, host.Options{}, c.plugin), ask(19)
			var next atomic.Int64
			var callers sync.WaitGroup
			b.ReportAllocs()
			b.ResetTimer()
			for range c.callers {
				callers.Go(func() {
					for ctx := b.Context(); next.Add(1) <= int64(b.N); {
						if _, err := r.Solve(ctx, p, host.SolveOptions{}); err != nil {
							b.Error(err)
						}
					}
				})
			}
			callers.Wait()
			b.StopTimer()
			r.Close()
			b.ReportMetric(float64(cputime.Used()-before)/float64(b.N), "cpu-ns/op")
		})
	}
}

// BenchmarkSwap compares the slowest request during swaps with the slowest in
// as long a time without any.
func BenchmarkSwap(b *testing.B) {
	r := newRig(b, host.Options{}, entry("a", &puppet{}))
	load := r.startTraffic(256)
	for b.Loop() {
		require.NoError(b, r.Load(context.Background(), entry("a", &puppet{})))
	}
	swapping := load.slowest.Swap(0)
	time.Sleep(b.Elapsed())
	b.ReportMetric(float64(swapping)/1e6, "slowest-ms")
	b.ReportMetric(float64(swapping-load.slowest.Load())/1e6, "added-ms")
}

// BenchmarkStartOnLargeTopology starts four plugins on 100,000 nodes.
func BenchmarkStartOnLargeTopology(b *testing.B) {
	db := topo.NewDB()
	require.NoError(b, db.Replace(topotest.Geometric(100_000, 1)))
	var config host.Config
	for i := range 4 {
		config.Plugins = append(config.Plugins, entry(fmt.Sprint(i), &puppet{}))
	}
	before := cputime.Used()
	for b.Loop() {
		h := host.New(db, host.Options{Bundled: bundle()})
		require.NoError(b, h.Apply(b.Context(), config))
		b.StopTimer()
		h.Close()
		b.StartTimer()
	}
	b.ReportMetric((cputime.Used()-before).Seconds()/float64(b.N), "cpu-s/op")
}
