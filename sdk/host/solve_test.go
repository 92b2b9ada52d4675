//go:build unix

package host_test

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestAnswersAreForTheLatestTopology(t *testing.T) {
	bothWays(t, func(t *testing.T, place func(host.Plugin) host.Plugin) {
		r := newRig(t, host.Options{}, place(entry("a", &puppet{})))
		for metric := range uint32(30) {
			require.NoError(t, r.db.Replace(ring(10+int(metric)%7, metric)))
			outcome, err := r.solve(ask(5))
			require.NoError(t, err)
			assert.Same(t, r.db.Snapshot(), outcome.Network)
			assert.EqualValues(t, 5*metric, outcome.Answer.Results[0].Paths[0].Cost)
		}
		outcome, err := r.solve(ask(19))
		require.NoError(t, err)
		assert.Empty(t, outcome.Answer.Results[0].Paths, "the destination has left")
		assert.EqualValues(t, 31, r.Status()[0].Latency.Count)
	})
}

func TestTopologyLargerThanOneMessage(t *testing.T) {
	r := newRig(t, host.Options{}, entry("a", &puppet{}))
	large := ring(3000, 7)
	for i := range large.Links {
		large.Links[i].Attributes = map[string]string{"note": string(make([]byte, 1000))}
	}
	require.NoError(t, r.db.Replace(large))
	outcome, err := r.solve(ask(2999))
	require.NoError(t, err)
	assert.EqualValues(t, 7*2999, outcome.Answer.Results[0].Paths[0].Cost)
}

func TestBadAnswersFallBack(t *testing.T) {
	bothWays(t, func(t *testing.T, place func(host.Plugin) host.Plugin) {
		r := newRig(t, host.Options{}, place(entry("a", &puppet{})), place(entry("b", &puppet{Deaf: true})))
		for _, act := range []string{"lie", "lie", "panic", "error", "huge"} {
			assert.Equal(t, "b", r.answerer(ask(3, act)), act)
		}
		status := r.Status()[0]
		assert.EqualValues(t, 5, status.Rejected+status.Failed)
		assert.Zero(t, status.Restarts)
		assert.Contains(t, r.seen(host.EventRejected)[0], `path from "n0" to "n3": the te cost is stated as 2, but is 3`)
		assert.Regexp(t, `panicked at puppet_test.go:\d+.*oops`, r.seen(host.EventFailed)[0])

		require.NoError(t, r.Unload(t.Context(), "b"))
		_, err := r.solve(ask(3, "lie"))
		require.ErrorIs(t, err, host.ErrUnavailable)
		assert.ErrorContains(t, err, "rejected")
	})
}

func TestCutOffIsLoggedSparingly(t *testing.T) {
	r := newRig(t, host.Options{}, inProcess(entry("a", &puppet{Always: "cut off"})))
	for range 100 {
		r.answerer(ask(3))
	}
	assert.EqualValues(t, 100, r.Status()[0].CutOff)
	assert.NotEmpty(t, r.seen(host.EventCutOff))
	assert.Less(t, len(r.seen(host.EventCutOff)), 50)
}

func TestRouting(t *testing.T) {
	r := newRig(t, host.Options{})
	require.NoError(t, r.Apply(t.Context(), host.Config{
		Plugins: []host.Plugin{
			inProcess(entry("plain", &puppet{Deaf: true, Objectives: []algo.Objective{3, 1}})),
			inProcess(entry("rich", &puppet{Deaf: true, Objectives: []algo.Objective{1, 2}, Constraints: []algo.Constraint{"bandwidth", "exclude"}})),
			inProcess(entry("vendor", &puppet{Deaf: true, Objectives: []algo.Objective{1}, Constraints: []algo.Constraint{"acme"}})),
		},
		Rules: []host.Rule{{Kind: algo.KindPath, Objective: 1, Use: []string{"vendor", "rich"}}},
	}))
	with := func(change func(*algo.Problem, *algo.Demand)) *algo.Problem {
		p := ask(3)
		change(p, &p.Demands[0])
		return p
	}
	acme := []algo.Object{{Constraint: "other"}, {Constraint: "acme", Mandatory: true}}
	assert.Equal(t, []algo.Objective{1, 2, 3}, r.Objectives())
	assert.True(t, r.Takes(algo.KindPath))
	assert.False(t, r.Takes(algo.KindTree))
	assert.Equal(t, "plain", r.answerer(ask(3, "optional")))
	assert.Equal(t, "rich", r.answerer(ask(3), "unknown", "rich"))
	assert.Equal(t, "vendor", r.answerer(with(func(p *algo.Problem, _ *algo.Demand) { p.Objective = 1 })))
	assert.Equal(t, "plain", r.answerer(with(func(p *algo.Problem, _ *algo.Demand) { p.Objective = 1 }), "plain"))
	assert.Equal(t, "rich", r.answerer(with(func(p *algo.Problem, _ *algo.Demand) { p.Objective = 2 })))
	assert.Equal(t, "rich", r.answerer(with(func(_ *algo.Problem, d *algo.Demand) { d.Bandwidth = 1 }), "plain"))
	assert.Equal(t, "vendor", r.answerer(with(func(_ *algo.Problem, d *algo.Demand) { d.Objects = acme })))
	wish := []algo.Exclusion{{Nodes: []topo.NodeID{9}, Desired: true}}
	assert.Equal(t, "rich", r.answerer(with(func(_ *algo.Problem, d *algo.Demand) { d.Exclude = wish })))
	assert.Equal(t, "vendor", r.answerer(with(func(_ *algo.Problem, d *algo.Demand) { d.Exclude, d.Objects = wish, acme })))

	for want, change := range map[host.UnsupportedError]func(*algo.Problem, *algo.Demand){
		{Kind: "tree", Demand: -1, Object: -1}:                         func(p *algo.Problem, _ *algo.Demand) { p.Kind = "tree" },
		{Kind: "path", Objective: 9, Demand: -1, Object: -1}:           func(p *algo.Problem, _ *algo.Demand) { p.Objective = 9 },
		{Kind: "path", Constraint: "max-load", Demand: -1, Object: -1}: func(p *algo.Problem, _ *algo.Demand) { p.MaxLoad = 0.5 },
		{Kind: "path", Constraint: "affinity", Object: -1}:             func(_ *algo.Problem, d *algo.Demand) { d.Affinity.IncludeAll = 1 },
		{Kind: "path", Constraint: "acme", Object: 1}:                  func(_ *algo.Problem, d *algo.Demand) { d.Bandwidth, d.Objects = 1, acme },
	} {
		_, err := r.solve(with(change))
		var got *host.UnsupportedError
		require.ErrorAs(t, err, &got)
		assert.Equal(t, want, *got)
	}

	require.NoError(t, r.Use(t.Context(), "rich"))
	assert.Equal(t, "rich", r.answerer(ask(3)))
	require.NoError(t, r.Unload(t.Context(), "vendor"))
	assert.Equal(t, []string{"rich"}, r.Config().Rules[0].Use)
	assert.ErrorIs(t, r.Use(t.Context(), "vendor"), host.ErrNotLoaded)
}

func TestCancellationReachesThePlugin(t *testing.T) {
	bothWays(t, func(t *testing.T, place func(host.Plugin) host.Plugin) {
		marks := t.TempDir()
		r := newRig(t, host.Options{}, place(entry("a", &puppet{Folder: marks})))
		ctx, cancel := context.WithCancel(t.Context())
		result := make(chan error)
		go func() {
			_, err := r.Solve(ctx, ask(3, "wait"), host.SolveOptions{})
			result <- err
		}()
		await(t, "the problem to arrive", func() bool { return exists(filepath.Join(marks, "waiting")) })
		cancel()
		require.ErrorIs(t, <-result, context.Canceled)
		await(t, "the cancellation", func() bool { return exists(filepath.Join(marks, "cancelled")) })
		assert.Equal(t, "a", r.answerer(ask(3)))
		assert.Zero(t, r.Status()[0].Failed)
	})
}

func TestDeadline(t *testing.T) {
	bothWays(t, func(t *testing.T, place func(host.Plugin) host.Plugin) {
		marks := t.TempDir()
		r := newRig(t, host.Options{Timeout: 100 * time.Millisecond, FreezeTimeout: 3 * time.Second}, place(entry("a", &puppet{Folder: marks})))
		// A problem whose deadline comes before the plugin has begun it is never seen there.
		await(t, "a problem that was begun", func() bool {
			_, err := r.solve(ask(3, "wait"))
			assert.ErrorIs(t, err, host.ErrUnavailable)
			assert.ErrorContains(t, err, "in time")
			return exists(filepath.Join(marks, "waiting"))
		})
		await(t, "the cancellation", func() bool { return exists(filepath.Join(marks, "cancelled")) })
	})
}

func TestSlowProblemsHoldUpNoOthers(t *testing.T) {
	marks := t.TempDir()
	r := newRig(t, host.Options{}, entry("a", &puppet{Folder: marks}))
	var slow, quick sync.WaitGroup
	for range runtime.GOMAXPROCS(0) + 20 {
		for wg, p := range map[*sync.WaitGroup]*algo.Problem{&slow: ask(3, "wait"), &quick: ask(3)} {
			wg.Go(func() {
				_, err := r.solve(p)
				assert.NoError(t, err)
			})
		}
	}
	quick.Wait()
	require.NoError(t, os.WriteFile(filepath.Join(marks, "go"), nil, 0o600))
	slow.Wait()
}

func TestShadow(t *testing.T) {
	bothWays(t, func(t *testing.T, place func(host.Plugin) host.Plugin) {
		marks := t.TempDir()
		r := newRig(t, host.Options{},
			place(entry("candidate", &puppet{Always: "backwards", Folder: marks, Objectives: []algo.Objective{2}})),
			place(entry("live", &puppet{Deaf: true, Constraints: []algo.Constraint{"bandwidth"}})))
		_, err := r.Compare("candidate")
		require.ErrorIs(t, err, host.ErrNotLoaded)
		require.NoError(t, r.Shadow(t.Context(), "candidate"))
		assert.Empty(t, r.Objectives())

		var c host.Comparison
		heavy := ask(3)
		heavy.Demands[0].Bandwidth = 1
		for i, p := range []*algo.Problem{ask(15), ask(16), ask(10), ask(3), ask(3, "nothing"), ask(3, "lie"), ask(3, "error"), heavy} {
			assert.Equal(t, "live", r.answerer(p, "candidate"))
			require.NoError(t, r.db.Replace(ring(20, uint32(2+i)))) // the shadow still sees what the live one saw
			await(t, "the shadow", func() bool {
				c, _ = r.Compare("candidate")
				return c.Better+c.Equal+c.Worse+c.Invalid+c.Failed+c.Unsupported+c.Incomparable == uint64(i+1)
			})
		}
		if c.Incomparable == 0 { // a ping may bring the shadow a later version first
			assert.Equal(t, []uint64{2, 1, 2}, []uint64{c.Better, c.Equal, c.Worse})
		}
		assert.LessOrEqual(t, c.Incomparable, uint64(1))
		assert.Equal(t, []uint64{1, 1, 1, 5}, []uint64{c.Invalid, c.Failed, c.Unsupported, c.Latency.Count})
		assert.Contains(t, c.LastInvalid, "cost is stated as")

		for range 200 { // the shadow answers none of these
			assert.Equal(t, "live", r.answerer(ask(3, "wait")))
		}
		c, _ = r.Compare("candidate")
		assert.GreaterOrEqual(t, c.Skipped, uint64(200-64))

		require.NoError(t, os.WriteFile(filepath.Join(marks, "go"), nil, 0o600))
		require.NoError(t, r.Use(t.Context(), "candidate"))
		assert.Equal(t, "candidate", r.answerer(ask(3)))
	})
}

func TestQuantile(t *testing.T) {
	h := host.Histogram{Count: 12, Buckets: []host.Bucket{{UpTo: 10}, {UpTo: 20, Count: 8}, {UpTo: 50, Count: 10}}}
	assert.EqualValues(t, 15, h.Quantile(4.0/12))
	assert.EqualValues(t, 35, h.Quantile(9.0/12))
	assert.EqualValues(t, 50, h.Quantile(1))
	assert.Zero(t, host.Histogram{}.Quantile(0.5))
}
