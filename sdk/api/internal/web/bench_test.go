//go:build interop

package web_test

import (
	"testing"

	"github.com/chromedp/cdproto/performance"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/internal/corpus"
)

// BenchmarkFrame does one thing in every frame, on Kdl with 10,556 LSPs and no GPU.
// ns/op cannot go below the display's 16.7 ms. cpu-ms/op is what the page's thread
// spends, which includes rasterising the map.
func BenchmarkFrame(b *testing.B) {
	kdl := corpus.Path(b, "topologies/graphml/Kdl.graphml")
	daemon := bintest.Serve(b, "--topology", kdl, "--state-dir", b.TempDir())
	bintest.Start(b, bintest.Command(b, "sim", "--pce", daemon.PCE, "--topology", kdl, "--lsps", "14", "--established")).
		Await(`754 of 754 sessions`)
	page := startBrowser(b).visit(b, "http://"+daemon.API)
	page.see("#tab-lsps", "10,556")
	page.press("1", kb.ArrowDown)
	_, err := chromedp.Call(page.ctx, performance.Enable, performance.EnableParams{TimeDomain: "threadTicks"})
	require.NoError(b, err)

	for _, c := range []struct{ name, step string }{
		{"zoom", `map.dispatchEvent(new WheelEvent('wheel', {deltaY: i % 120 < 60 ? -15 : 15, clientX: 540, clientY: 330, cancelable: true}))`},
		{"pan", `map.dispatchEvent(new KeyboardEvent('keydown', {key: i % 2 ? 'ArrowLeft' : 'ArrowRight'}))`},
		{"scroll", `grid.scrollTop = i * 81 % 280000`},
		{"select", `grid.dispatchEvent(new KeyboardEvent('keydown', {key: i % 100 < 50 ? 'ArrowDown' : 'ArrowUp'}))`},
		{"filter", `filter.value = 'ville'.slice(0, i % 5); filter.dispatchEvent(new Event('input'))`},
	} {
		b.Run(c.name, func(b *testing.B) {
			page.t = b
			page.press("m0")
			before := busySeconds(page)
			b.ResetTimer()
			evaluate[chromedp.Void](page, `async frames => {
				const [map, grid, filter] = ['#map', '.grid', '#filter'].map(s => document.querySelector(s));
				for (let i = 0; i < frames; i++) {`+c.step+`; await new Promise(requestAnimationFrame); }
			}`, b.N)
			b.ReportMetric(1000*(busySeconds(page)-before)/float64(b.N), "cpu-ms/op")
		})
	}
}

func busySeconds(b browser) float64 {
	result, err := chromedp.Call(b.ctx, performance.GetMetrics, struct{}{})
	require.NoError(b.t, err)
	for _, m := range result.Metrics {
		if m.Name == "TaskDuration" {
			return m.Value
		}
	}
	b.t.Fatal("Chromium does not report TaskDuration")
	return 0
}
