package algotest_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/algotest"
	"github.com/pcekit/pcekit/sdk/algo/plugin"
	"github.com/pcekit/pcekit/sdk/topo"
)

// flawed is fewestHops with its input altered.
type flawed struct {
	fewestHops
	alter func(*topo.Snapshot, *algo.Demand) *topo.Snapshot
}

func (f flawed) Solve(ctx context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	return f.fewestHops.Solve(ctx, f.alter(network, &p.Demands[0]), p)
}

func TestMain(m *testing.M) {
	quitter := flawed{alter: func(*topo.Snapshot, *algo.Demand) *topo.Snapshot { os.Exit(4); return nil }}
	if plugin.ServeBundled(algo.Bundle{
		"sound":   func() algo.Algorithm { return fewestHops{} },
		"quitter": func() algo.Algorithm { return quitter },
	}) {
		return
	}
	os.Exit(m.Run())
}

func TestFlawsAreFound(t *testing.T) {
	var first *topo.Snapshot
	var once sync.Once
	for reason, alter := range map[string]func(*topo.Snapshot, *algo.Demand) *topo.Snapshot{
		"available, not":           func(n *topo.Snapshot, d *algo.Demand) *topo.Snapshot { d.Bandwidth = 0; return n },
		"against the affinities":   func(n *topo.Snapshot, d *algo.Demand) *topo.Snapshot { d.Affinity = algo.Affinity{}; return n },
		"cost is stated as":        func(n *topo.Snapshot, d *algo.Demand) *topo.Snapshot { d.Minimize = topo.MetricTE; return n },
		"no path, but there is":    func(*topo.Snapshot, *algo.Demand) *topo.Snapshot { return topo.Empty() },
		"panicked at algotest_tes": func(*topo.Snapshot, *algo.Demand) *topo.Snapshot { panic("oops") },
		"after ": func(n *topo.Snapshot, _ *algo.Demand) *topo.Snapshot { // it keeps a stale topology
			once.Do(func() { first = n })
			return first
		},
	} {
		report, err := algotest.Check(t.Context(), flawed{alter: alter}, algotest.Options{})
		require.NoError(t, err)
		assert.Contains(t, report.String(), reason)
		assert.Len(t, report.Failures, 10, reason)
	}
	report, err := algotest.Check(t.Context(), fewestHops{}, algotest.Options{Optimal: true})
	require.NoError(t, err)
	assert.Contains(t, report.String(), "but the best is")

	_, err = algotest.Check(t.Context(), fewestHops{}, algotest.Options{Settings: []byte(`{"depth": 3}`)})
	assert.ErrorContains(t, err, "takes no settings")
}

func TestSeedDecidesTheProblems(t *testing.T) {
	run := func(seed uint64) *algotest.Report {
		report, err := algotest.Check(t.Context(), fewestHops{}, algotest.Options{Seed: seed, Optimal: true})
		require.NoError(t, err)
		return report
	}
	assert.Equal(t, run(1), run(1))
	assert.NotEqual(t, run(1), run(2))
}

func TestCheckFile(t *testing.T) {
	self, err := os.Executable()
	require.NoError(t, err)
	run := func(name string) *algotest.Report {
		path := filepath.Join(t.TempDir(), name)
		require.NoError(t, os.WriteFile(path, fmt.Appendf(nil, "#!/bin/sh\nPCEKIT_BUNDLED_PLUGIN=%s exec %q\n", name, self), 0o700))
		report, err := algotest.CheckFile(t.Context(), path, algotest.Options{})
		require.NoError(t, err)
		return report
	}
	sound := run("sound")
	assert.Empty(t, sound.Failures)
	assert.Equal(t, 480, sound.Compared)
	assert.Contains(t, run("quitter").String(), "exit status 4")

	_, err = algotest.CheckFile(t.Context(), filepath.Join(t.TempDir(), "absent"), algotest.Options{})
	assert.ErrorIs(t, err, os.ErrNotExist)
}
