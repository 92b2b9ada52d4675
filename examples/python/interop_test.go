//go:build interop

package python

import (
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/algotest"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// install does what docs/plugins.md says, and returns the plugin folder.
func install(t *testing.T) string {
	folder := t.TempDir()
	for _, command := range [][]string{
		{"/usr/bin/python3", "-m", "grpc_tools.protoc", "-I", "../../sdk/algo/proto/pcekit/algorithm/v1", "--python_out", folder, "algorithm.proto"},
		{"install", "shortest.py", filepath.Join(folder, "shortest")},
	} {
		out, err := exec.Command(command[0], command[1:]...).CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	return folder
}

func TestInteropPythonPassesTheKit(t *testing.T) {
	report, err := algotest.CheckFile(t.Context(), filepath.Join(install(t), "shortest"), algotest.Options{Optimal: true, Rounds: 100})
	require.NoError(t, err)
	assert.Empty(t, report.Failures)
	assert.Equal(t, 1200, report.Compared)
}

func TestInteropPythonIsSwappedInUnderLoad(t *testing.T) {
	const nodes = 100
	db := topo.NewDB()
	require.NoError(t, db.Replace(topotest.Geometric(nodes, 1)))
	h := host.New(db, host.Options{Folder: install(t), Timeout: time.Minute, Bundled: algo.Bundle{"cspf": func() algo.Algorithm { return cspf.New() }}})
	defer h.Close()
	require.NoError(t, h.Load(t.Context(), host.Plugin{Name: "cspf", InProcess: true}))

	var over atomic.Bool
	var callers sync.WaitGroup
	defer callers.Wait()
	defer over.Store(true)
	for source := range topo.NodeID(8) {
		callers.Go(func() {
			for i := topo.NodeID(0); !over.Load(); i++ {
				p := &algo.Problem{Kind: algo.KindPath, Demands: []algo.Demand{{Source: source, Destination: i % nodes}}}
				outcome, err := h.Solve(t.Context(), p, host.SolveOptions{})
				if !assert.NoError(t, err) || !assert.Len(t, outcome.Answer.Results[0].Paths, 1) {
					return
				}
				time.Sleep(time.Millisecond)
			}
		})
	}
	await := func(happened func() bool) { require.Eventually(t, happened, time.Minute, 10*time.Millisecond) }
	awaitAnswers := func() {
		goal := h.Status()[0].Answered + 100
		await(func() bool { return h.Status()[0].Answered > goal })
	}

	require.NoError(t, h.Shadow(t.Context(), "shortest"))
	var c host.Comparison
	await(func() bool { c, _ = h.Compare("shortest"); return c.Equal > 100 })
	assert.Zero(t, c.Better+c.Worse+c.Invalid+c.Failed)

	require.NoError(t, h.Use(t.Context(), "shortest"))
	require.NoError(t, h.Unload(t.Context(), "cspf"))
	awaitAnswers()
	for i, blow := range []os.Signal{syscall.SIGKILL, syscall.SIGSTOP} {
		process, err := os.FindProcess(h.Status()[0].PID)
		require.NoError(t, err)
		require.NoError(t, process.Signal(blow))
		await(func() bool { return int(h.Status()[0].Restarts) > i })
		awaitAnswers()
	}
	assert.EqualValues(t, 2, h.Status()[0].Restarts)
	assert.Zero(t, h.Status()[0].Rejected)
}
