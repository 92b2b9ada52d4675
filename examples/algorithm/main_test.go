package main

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/algotest"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestSpread(t *testing.T) {
	algotest.Run(t, &spread{Penalty: 4}, algotest.Options{})
}

func TestWithNoPenaltyPathsAreShortest(t *testing.T) {
	algotest.Run(t, &spread{}, algotest.Options{Optimal: true})
}

func TestBuiltPluginAvoidsABusyLink(t *testing.T) {
	folder := t.TempDir()
	out, err := exec.Command("go", "build", "-o", filepath.Join(folder, "spread"), ".").CombinedOutput()
	require.NoError(t, err, "%s", out)
	out, err = exec.Command(filepath.Join(folder, "spread")).CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(out), "pcekit plugin load", "run by hand, it says what to do")

	db := topo.NewDB()
	require.NoError(t, db.Update(func(tx *topo.Tx) error {
		a, b := tx.SetNode(topo.Node{Name: "a"}), tx.SetNode(topo.Node{Name: "b"})
		busy := tx.SetLink(topo.Link{From: a, To: b, Name: "short", TEMetric: 10, Bandwidth: 10 * topo.Gbps})
		tx.SetLink(topo.Link{From: a, To: b, Name: "long", TEMetric: 20, Bandwidth: 10 * topo.Gbps})
		tx.SetUsage(busy, topo.Usage{Signalled: [topo.Priorities]topo.Bandwidth{7: 5 * topo.Gbps}})
		return nil
	}))
	h := host.New(db, host.Options{Folder: folder})
	defer h.Close()
	for settings, cost := range map[string]int64{`{}`: 20, `{"penalty": 1}`: 10} {
		require.NoError(t, h.Load(t.Context(), host.Plugin{Name: "spread", Settings: []byte(settings)}))
		outcome, err := h.Solve(t.Context(), &algo.Problem{Kind: algo.KindPath, Demands: []algo.Demand{{Destination: 1, Priority: 7}}}, host.SolveOptions{})
		require.NoError(t, err)
		assert.Equal(t, cost, outcome.Answer.Results[0].Paths[0].Cost, settings)
	}
	assert.ErrorContains(t, h.Load(t.Context(), host.Plugin{Name: "spread", Settings: []byte(`{"penality": 1}`)}), `unknown field "penality"`)
}
