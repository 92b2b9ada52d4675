package cli_test

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/internal/loadgen"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

func geometricFile(b *testing.B, nodes int) (string, *topo.Network) {
	network := topotest.Geometric(nodes, 1)
	var text strings.Builder
	require.NoError(b, topofile.Write(&text, network))
	return bintest.File(b, "network.json", text.String()), network
}

// BenchmarkServe is "pcekit bench" against "pcekit serve" on 1,000 nodes. Each
// round loads a daemon whose cspf is a child process, and then one that has it in
// process, so that both meet the same machine.
func BenchmarkServe(b *testing.B) {
	file, _ := geometricFile(b, 1000)
	child := bintest.Serve(b, "--topology", file)
	inside := bintest.Serve(b, "--topology", file, "--config", bintest.File(b, "c.yaml", "plugins: {load: {name: cspf, in_process: true}}"))
	load := func(d *bintest.Daemon, window, requests int) (r loadgen.Result) {
		out := bintest.Output(b, "bench", "--pce", d.PCE, "-t", file, "--json", "--window", strconv.Itoa(window), "-n", strconv.Itoa(requests))
		require.NoError(b, json.Unmarshal([]byte(out), &r))
		return r
	}
	var childRate, insideRate, median float64
	for b.Loop() {
		childRate += load(child, 256, 200_000).Rate
		insideRate += load(inside, 256, 200_000).Rate
		median += load(child, 1, 5000).P50.Seconds()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(childRate/float64(b.N), "requests/s")
	b.ReportMetric(childRate/insideRate, "of-in-process")
	b.ReportMetric(median/float64(b.N)*1e6, "µs-lone-median")
}

// BenchmarkStart is the time from starting the daemon on a file of 100,000 nodes,
// with every bundled plugin, to its first path.
func BenchmarkStart(b *testing.B) {
	file, network := geometricFile(b, 100_000)
	ends := network.Links[0]
	bintest.Output(b, "version") // builds the binary
	for b.Loop() {
		d := bintest.Serve(b, "--topology", file)
		bintest.Output(b, "request", "--pce", d.PCE, "--from", fmt.Sprint(network.Nodes[ends.From].Addr()), "--to", fmt.Sprint(network.Nodes[ends.To].Addr()))
		b.StopTimer()
		d.Stop(syscall.SIGTERM)
		b.StartTimer()
	}
}
