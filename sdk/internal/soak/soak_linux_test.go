//go:build soak

package soak

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

// soak is the actors' common ground.
type soak struct {
	*lab
	seed, actors uint64
	steady       []*steadyPeer

	mu     sync.Mutex
	counts map[string]int
}

func (s *soak) count(what string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts[what]++
}

// An actor does one thing, and is called again until the round is over.
type actor func(ctx context.Context, rng *rand.Rand)

// pause waits for up to limit, and reports whether the round goes on.
func pause(ctx context.Context, rng *rand.Rand, limit time.Duration) bool {
	select {
	case <-time.After(time.Duration(rng.Int64N(int64(limit)))):
		return true
	case <-ctx.Done():
		return false
	}
}

func (s *soak) round(length time.Duration, more ...actor) {
	ctx, cancel := context.WithTimeout(s.t.Context(), length)
	defer cancel()
	actors := append(more, s.flap, s.flap, s.stall, s.babble, s.churn, s.routers, s.create, s.watch)
	for _, p := range s.steady {
		actors = append(actors, p.ask, p.ask, p.ask, p.ask)
	}
	var running sync.WaitGroup
	for _, act := range actors {
		s.actors++
		rng := rand.New(rand.NewPCG(s.seed, s.actors))
		running.Go(func() {
			for ctx.Err() == nil && !s.t.Failed() {
				act(ctx, rng)
			}
		})
	}
	running.Wait()
}

// footprint is what the daemon and its plugins hold at rest.
type footprint struct {
	Goroutines, Descriptors, Heap float64
	PluginDescriptors, Children   int
	PluginMemory                  float64
}

// rest waits until all that the actors left has expired, and measures.
func (s *soak) rest() (f footprint) {
	require.EventuallyWithT(s.t, func(t *assert.CollectT) {
		m := s.metrics()
		assert.EqualValues(t, len(s.steady), m["pcekit_sessions"], "sessions")
		assert.Zero(t, m[`pcekit_lsps_marked{condition="stale"}`]+m[`pcekit_lsps_marked{condition="created"}`], "LSPs")
		assert.Zero(t, m[`pcekit_links_used_above{share="0"}`], "links with something reserved")
		assert.Zero(t, m["pcekit_topology_edits"], "edits")
		for _, p := range s.plugins() {
			assert.Equal(t, "running", p.GetState(), p.GetName())
		}
	}, bintest.Patience, 200*time.Millisecond)
	time.Sleep(2 * time.Second) // idle workers leave after one
	// Scraping makes garbage. The third collection finds the pools empty.
	m := s.metrics()
	for goal := m["go_gc_duration_seconds_count"] + 3; m["go_gc_duration_seconds_count"] < goal; {
		m = s.metrics()
	}
	f.Goroutines, f.Descriptors, f.Heap = m["go_goroutines"], m["process_open_fds"], m["go_memstats_next_gc_bytes"]/2
	for _, p := range s.plugins() {
		open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.GetPid()))
		require.NoError(s.t, err)
		f.PluginDescriptors += len(open)
		f.PluginMemory += s.memory(int(p.GetPid()), "RssAnon")
	}
	processes, err := os.ReadDir("/proc")
	require.NoError(s.t, err)
	for _, p := range processes {
		if pid, err := strconv.Atoi(p.Name()); err == nil && s.isChild(pid) {
			f.Children++
		}
	}
	return f
}

func TestSoak(t *testing.T) {
	length, err := time.ParseDuration(cmp.Or(os.Getenv("SOAK_TIME"), "1m"))
	require.NoError(t, err, "SOAK_TIME")
	seed, err := strconv.ParseUint(cmp.Or(os.Getenv("SOAK_SEED"), "1"), 10, 64)
	require.NoError(t, err, "SOAK_SEED")
	s := &soak{seed: seed, counts: map[string]int{}, lab: newLab(t, twoLayers(500), "state_dir="+t.TempDir(),
		"stateful.state_timeout=2s", "stateful.update_timeout=2s", "stateful.retry_interval=1s",
		"defaults.timers.sync=1s", "defaults.p2mp.fragment_timeout=20s")}
	for range 3 {
		s.steady = append(s.steady, newSteadyPeer(s))
	}

	// The first round fills the caches. The last has no kills, so that the plugins
	// which are measured have had time to leak.
	s.round(length / 6)
	before := s.rest()
	s.round(length/2, s.strike)
	s.round(length / 3)
	after := s.rest()

	t.Logf("before: %+v", before)
	t.Logf("after:  %+v", after)
	t.Logf("%.0f plugin restarts; %v", s.restarts(), s.counts)
	// The API's client may keep one more idle connection, with its goroutines.
	assert.LessOrEqual(t, after.Goroutines, before.Goroutines+2, "goroutines")
	assert.LessOrEqual(t, after.Descriptors, before.Descriptors+1, "descriptors")
	assert.LessOrEqual(t, after.Heap, before.Heap*1.25+2<<20, "live heap")
	assert.Equal(t, before.Children, after.Children, "child processes")
	assert.LessOrEqual(t, after.PluginDescriptors, before.PluginDescriptors, "the plugins' descriptors")
	assert.LessOrEqual(t, after.PluginMemory, before.PluginMemory*1.5+16<<20, "the plugins' memory")
	for kind := range questions() {
		assert.Positive(t, s.counts[kind], "%s with a path", kind)
	}
	for _, deed := range []string{"fragment sent", "fragment received", "flap", "stall", "garbage", "edit", "created", "strike"} {
		assert.Positive(t, s.counts[deed], deed)
	}
	assert.NotContains(t, s.Log(), "panic")

	for _, p := range s.steady {
		require.NotNil(t, p.client.Session(), "a steady session dropped")
	}
	assert.Zero(t, s.Stop(syscall.SIGTERM))
	for _, p := range s.steady {
		p.requireAllAnswered()
	}
}

func TestSoakCostlyRequestsStarveNoOneAndKillNoPlugin(t *testing.T) {
	l := newLab(t, twoLayers(1000))
	for _, c := range l.costlyRequests() {
		latencies, first := l.crowd(c.objects, 50*time.Millisecond)
		t.Logf("%s: first answer in %v; the other peer waited at most %v", c.name, first, slices.Max(latencies))
	}
	assert.Zero(t, l.restarts())
	assert.NotContains(t, l.Log(), "no answer in time", "the budgets must end a search before the host's deadline does")
}
