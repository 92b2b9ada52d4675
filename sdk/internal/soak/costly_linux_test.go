package soak

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
)

func unavailable(np *core.NoPath) bool {
	v := registry.FirstTLV[core.NoPathVector](np.TLVs)
	return v != nil && v.Flags&core.NoPathUnavailable != 0
}

// A costly request is made to take one search as long as it can.
type costly struct {
	name    string
	objects []registry.Object
}

func places(names []string) (list []spec.Place) {
	for _, name := range names {
		list = append(list, spec.Place(name))
	}
	return list
}

// prefixes each hold some thousands of the nodes of a large network, and none of a
// small one.
func prefixes(count int) (list []spec.Place) {
	for i := range count {
		list = append(list, spec.Place(fmt.Sprintf("10.%d.%d.0/%d", i/5%2, 128>>(i%5), 17+i%5)))
	}
	return list
}

func (l *lab) several(rng *rand.Rand, count int, r spec.Request) (requests []spec.Request) {
	for range count {
		requests = append(requests, l.between(rng, r))
	}
	return requests
}

func (l *lab) costlyRequests() []costly {
	rng := rand.New(rand.NewPCG(1, 1))
	lone := func(r spec.Request) []registry.Object { return l.objects(l.between(rng, r)) }
	tour := func(stops int) []spec.Place { return places(l.names(rng, stops)) }
	leaves := l.names(rng, min(l.network.NumNodes()/2, 10_000))
	light := &spec.Circuit{}
	wide := slices.Repeat([]spec.Place{"10.0.0.0/8"}, min(32, 490_000/l.network.NumNodes()))
	return []costly{
		{"cspf-waypoints", lone(spec.Request{Include: tour(30)})},
		{"cspf-wishes", lone(spec.Request{Avoid: tour(900), MaxHops: 400, MaxIGP: 15_000})},
		{"cspf-prefixes", lone(spec.Request{Avoid: wide, Include: wide})},
		{"diverse-nodes", l.set("node", l.several(rng, 12, spec.Request{})...)},
		{"diverse-1000", l.set("none", l.several(rng, 1000, spec.Request{Bandwidth: 9 * topo.Gbps})...)},
		{"diverse-prefixes", l.set("none", l.several(rng, 2, spec.Request{Avoid: wide})...)},
		{"split", lone(spec.Request{Bandwidth: 250 * topo.Gbps, MaxPaths: 255, MinBandwidth: topo.Mbps, MaxHops: 400})},
		{"tree-steiner", l.objects(spec.Request{From: leaves[0], Objective: 8, MaxHops: 400, Tree: &spec.Tree{Leaves: leaves[1:]}})},
		{"tree-branches", l.objects(spec.Request{From: leaves[0], Objective: 8, Tree: &spec.Tree{Leaves: leaves[1:200], Branch: tour(20)}})},
		{"tree-prefixes", l.objects(spec.Request{From: leaves[0], Avoid: prefixes(32), Tree: &spec.Tree{Leaves: leaves[1:]}})},
		{"optical-waypoints", lone(spec.Request{Circuit: light, Include: tour(12)})},
		{"optical-set", l.set("link", l.several(rng, 200, spec.Request{Circuit: light})...)},
		{"optical-prefixes", lone(spec.Request{Circuit: light, Avoid: prefixes(32)})},
		{"sr-depth", lone(spec.Request{Setup: spec.SetupSR, MaxSIDs: 4, Bandwidth: 20 * topo.Gbps, Include: tour(2)})},
		{"sr-set", l.set("none", l.several(rng, 200, spec.Request{Setup: spec.SetupSR})...)},
		{"sr-prefixes", lone(spec.Request{Setup: spec.SetupSR, MaxSIDs: 3, Avoid: slices.Repeat([]spec.Place{"10.0.128.0/20"}, 32)})},
	}
}

// crowd fills one session's window with a request until it has been answered
// once, and for at least some time. Meanwhile another peer asks for easy paths.
// It returns their latencies in order, and the time to that first answer.
func (l *lab) crowd(objects []registry.Object, atLeast time.Duration) (latencies []time.Duration, first time.Duration) {
	greedy, modest := l.dial(l.config()), l.dial(l.config())
	ctx, cancel := context.WithTimeout(l.t.Context(), bintest.Patience)
	var asking sync.WaitGroup
	defer asking.Wait()
	defer modest.Close()
	defer greedy.Close()
	defer cancel()
	requests := 0
	for range registry.All[core.RP](objects) {
		requests++
	}
	began, answered := time.Now(), make(chan time.Duration, 1)
	for range 1 + 1024/requests {
		asking.Go(func() {
			for ctx.Err() == nil {
				if _, err := greedy.Bundle(ctx, objects...); err != nil {
					return
				}
				select {
				case answered <- time.Since(began):
				default:
				}
			}
		})
	}
	easy := l.objects(l.across(0, spec.Request{}))
	for len(answered) == 0 || time.Since(began) < atLeast {
		asked := time.Now()
		reply, err := modest.Request(ctx, easy...)
		require.NoError(l.t, err)
		require.Len(l.t, reply.Paths(), 1)
		latencies = append(latencies, time.Since(asked))
		time.Sleep(2 * time.Millisecond)
	}
	slices.Sort(latencies)
	return latencies, <-answered
}

func TestInputPastALimitIsRefusedAndTheSessionGoesOn(t *testing.T) {
	l, rng := newLab(t, twoLayers(1100)), rand.New(rand.NewPCG(1, 1))
	lone := func(r spec.Request) []registry.Object { return l.objects(l.between(rng, r)) }
	tree := func(t spec.Tree) []registry.Object { return l.objects(spec.Request{From: "n0", Tree: &t}) }
	var strangers []string
	for i := range 100_001 {
		strangers = append(strangers, fmt.Sprintf("11.%d.%d.%d", i>>16, i>>8&255, i&255))
	}
	c := l.dial(l.config())
	for _, over := range []costly{
		{"waypoints", lone(spec.Request{Include: places(l.names(rng, 1025))})},
		{"exclusions", lone(spec.Request{Exclude: places(l.names(rng, 1025))})},
		{"prefixes to include", lone(spec.Request{Include: prefixes(33)})},
		{"prefixes to exclude", lone(spec.Request{Exclude: prefixes(33)})},
		{"requests in a set", l.set("none", l.several(rng, 1025, spec.Request{})...)},
		{"prefixes in a set", l.set("none", l.several(rng, 100, spec.Request{Exclude: prefixes(32)})...)},
		{"prefixes that may not branch", tree(spec.Tree{Leaves: []string{"n1"}, NonBranch: prefixes(33)})},
		{"leaves", tree(spec.Tree{Leaves: strangers})},
	} {
		ctx, cancel := context.WithTimeout(t.Context(), bintest.Patience)
		replies, err := c.Bundle(ctx, over.objects...)
		require.NoError(t, err, over.name)
		assert.False(t, slices.ContainsFunc(replies, func(r pcc.Reply) bool { return r.Err == nil }), over.name)
		assert.ErrorAs(t, replies[0].Err, new(*registry.Error), over.name)
		reply, err := c.Request(ctx, lone(spec.Request{})...)
		require.NoError(t, err, "after too many %s", over.name)
		assert.Len(t, reply.Paths(), 1)
		cancel()
	}
	assert.Zero(t, l.restarts())
}

// BenchmarkCostly gives, for each costly request, how long it takes alone, and the
// latency of another peer while one fills its window with it.
func BenchmarkCostly(b *testing.B) {
	for _, nodes := range []int{1000, 100_000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			shared := newLab(b, twoLayers(nodes))
			for _, c := range shared.costlyRequests() {
				b.Run(c.name, func(b *testing.B) {
					l := *shared
					l.t = b
					restarts, used, began := l.restarts(), l.processorTime(), time.Now()
					replies, err := l.dial(l.config()).Bundle(b.Context(), c.objects...)
					require.NoError(b, err)
					alone, late := time.Since(began), 0.0
					used = l.processorTime() - used
					if np := replies[0].NoPath(); np != nil && unavailable(np) {
						late = 1
					}
					var latencies []time.Duration
					for b.Loop() {
						latencies, _ = l.crowd(c.objects, time.Second)
					}
					b.ReportMetric(0, "ns/op")
					b.ReportMetric(used.Seconds()*1e3, "cpu-ms-alone")
					b.ReportMetric(alone.Seconds()*1e3, "ms-alone")
					b.ReportMetric(latencies[len(latencies)/2].Seconds()*1e3, "ms-other-median")
					b.ReportMetric(slices.Max(latencies).Seconds()*1e3, "ms-other-worst")
					b.ReportMetric(late, "unavailable")
					b.ReportMetric(l.restarts()-restarts, "restarts")
					b.ReportMetric(l.memory(l.Pid, "VmHWM")/1e6, "MB-peak")
				})
			}
		})
	}
}
