package loadgen

import (
	"context"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/loopback"
	"github.com/pcekit/pcekit/sdk/pcc"
)

var nodes = []netip.Addr{netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2"), netip.MustParseAddr("10.0.0.3")}

type answerFunc func(s *session.Session, request []registry.Object)

func answerWithPath(s *session.Session, request []registry.Object) {
	hop := core.StrictHop(registry.First[core.EndPoints](request).Destination)
	_ = s.Send(registry.NewMessage(core.MsgPCRep, request[0], registry.Optional(&core.ERO{Subobjects: []registry.Subobject{hop, hop, hop, hop, hop}})))
}

func serve(ctx context.Context, conn net.Conn, table *session.Table, answer answerFunc) {
	if s, err := session.Open(ctx, conn, session.Options{Table: table}); err == nil {
		_ = s.Serve(func(_ context.Context, m registry.Message) {
			if m.Type == core.MsgPCReq {
				answer(s, m.Objects)
			}
		})
	}
}

func listen(t testing.TB, answer answerFunc) string {
	ln, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	var wg sync.WaitGroup
	var table session.Table
	wg.Go(func() {
		for conn, err := ln.Accept(); err == nil; conn, err = ln.Accept() {
			wg.Go(func() { serve(t.Context(), conn, &table, answer) })
		}
	})
	t.Cleanup(func() { ln.Close(); wg.Wait() })
	return ln.Addr().String()
}

func piped(t *testing.T, answer answerFunc) pcc.Options {
	var wg sync.WaitGroup
	t.Cleanup(wg.Wait)
	return pcc.Options{Dial: func(context.Context, string) (net.Conn, error) {
		ours, theirs := net.Pipe()
		wg.Go(func() { serve(t.Context(), theirs, nil, answer) })
		return ours, nil
	}}
}

func TestEachSessionHasItsOwnAddress(t *testing.T) {
	var seen atomic.Int64
	address := listen(t, func(s *session.Session, request []registry.Object) {
		ends := registry.First[core.EndPoints](request)
		assert.NotEqual(t, ends.Source, ends.Destination)
		seen.Add(1)
		answerWithPath(s, request)
	})
	if !loopback.Reaches(address) {
		t.Skip("this system has one loopback address")
	}
	result, err := Run(t.Context(), Config{Address: address, Nodes: nodes, Sessions: 5, Window: 7, Requests: 3000, Timeout: time.Minute})
	require.NoError(t, err)
	assert.Equal(t, []int{3000, 0, 3000}, []int{result.Paths, result.Errors, int(seen.Load())})
}

func TestRateLatencyAndProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var reports int
		result, err := Run(t.Context(), Config{
			Nodes: nodes, Window: 4, Duration: 3500 * time.Millisecond, Progress: func(Result) { reports++ },
			Client: piped(t, func(s *session.Session, request []registry.Object) {
				time.AfterFunc(10*time.Millisecond, func() { answerWithPath(s, request) })
			}),
		})
		require.NoError(t, err)
		assert.InDelta(t, 400, result.Rate, 1)
		assert.Equal(t, 10*time.Millisecond, result.P50)
		assert.Equal(t, 3, reports)
	})
}

func TestEveryRequestHasOneOutcome(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var n int
		result, err := Run(t.Context(), Config{Nodes: nodes, Window: 1, Requests: 20, Client: piped(t, func(s *session.Session, request []registry.Object) {
			switch n++; n {
			case 3:
			case 5:
				s.Refuse(registry.Errorf(core.ErrPolicy, "").About(request[0]))
			case 7:
				s.Close(core.CloseNoExplanation)
			case 9:
				_ = s.Send(registry.NewMessage(core.MsgPCRep, request[0], registry.Optional(&core.NoPath{})))
			default:
				answerWithPath(s, request)
			}
		})})
		require.NoError(t, err)
		assert.Equal(t, []int{16, 1, 3, 3}, []int{result.Paths, result.NoPaths, result.Errors, len(result.Reasons)})
	})
}

func TestInterruptionKeepsTheResult(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		result, err := Run(ctx, Config{Nodes: nodes, Client: piped(t, func(*session.Session, []registry.Object) {})})
		require.NoError(t, err)
		assert.Less(t, result.Elapsed, 2*time.Second)
		assert.Zero(t, result.Errors)
	})
}

func TestPercentilesAgainstSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var counted tally
	all := make([]time.Duration, 10_000)
	for i := range all {
		all[i] = time.Duration(random.Int64N(1 << random.IntN(36)))
		counted.add(pcc.Reply{}, all[i])
	}
	slices.Sort(all)
	for rank := 625; rank <= len(all); rank += 625 {
		got, want := counted.percentile(float64(rank)/float64(len(all))), all[rank-1]
		assert.True(t, want <= got && got <= want+want/64, "%v for %v", got, want)
	}
}

// BenchmarkSessionLayer is the generator against a PCE that computes nothing:
// the ceiling that sessions and TCP put on any other figure.
func BenchmarkSessionLayer(b *testing.B) {
	for name, window := range map[string]int{"pipelined": 256, "lone": 1} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			result, err := Run(b.Context(), Config{Address: listen(b, answerWithPath), Nodes: nodes, Window: window, Requests: b.N})
			require.NoError(b, err)
			b.ReportMetric(result.Rate, "requests/s")
			b.ReportMetric(float64(result.P50)/1e3, "median-µs")
		})
	}
}
