package session_test

import (
	"bytes"
	"context"
	"io"
	"net"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
)

// listen serves sessions on loopback until the test ends.
func listen(t testing.TB, cfg session.Options, up func(*session.Session)) string {
	ln, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	cfg.Registry = registry.MustNew(core.Module())
	var wg sync.WaitGroup
	ctx := t.Context()
	wg.Go(func() {
		for conn, err := ln.Accept(); err == nil; conn, err = ln.Accept() {
			wg.Go(func() {
				if s, err := session.Open(ctx, conn, cfg); err == nil {
					up(s)
					_ = s.Serve(func(context.Context, registry.Message) {})
				}
			})
		}
	})
	t.Cleanup(func() { ln.Close(); wg.Wait() })
	return ln.Addr().String()
}

func TestCloseArrivesDespiteUnreadData(t *testing.T) {
	conn, err := net.Dial("tcp", listen(t, timers(0, 0), func(*session.Session) {}))
	require.NoError(t, err)
	defer conn.Close()
	_, err = conn.Write(slices.Concat(open(0, 0, 0), keepalive, []byte{0x20, 3, 0, 1}, bytes.Repeat(request(1), 1000)))
	require.NoError(t, err)
	got, err := io.ReadAll(conn)
	require.NoError(t, err, "the connection was reset")
	require.Equal(t, slices.Concat(open(0, 0, 0), keepalive, closing(3)), got)
}

// BenchmarkIdleSessions holds 9,000 sessions with a Keepalive of one second. It
// reports their heap and stacks, which include the far ends' sockets, and the
// longest that any stayed silent.
func BenchmarkIdleSessions(b *testing.B) {
	const sessions = 9_000 // Both ends fit under the common limit of 20,000 descriptors.
	inUse := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapInuse + m.StackInuse)
	}
	var mu sync.Mutex
	var longest time.Duration
	up := make(chan struct{})
	address := listen(b, timers(1, 4), func(s *session.Session) {
		last := time.Now()
		s.Tap(func(d session.Direction, m []byte) {
			mu.Lock()
			defer mu.Unlock()
			if d == session.Sent && m[1] == byte(core.MsgKeepalive) {
				longest, last = max(longest, time.Since(last)), time.Now()
			}
		})
		up <- struct{}{}
	})
	before := inUse()
	for range sessions {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			b.Skipf("needs %d file descriptors: %v", 2*sessions, err)
		}
		defer conn.Close()
		_, err = conn.Write(slices.Concat(open(0, 0, 0), keepalive, request(1)))
		require.NoError(b, err)
		<-up
	}
	for b.Loop() {
		time.Sleep(3 * time.Second)
	}
	b.ReportMetric((inUse()-before)/sessions/1000, "kB/session")
	mu.Lock()
	defer mu.Unlock()
	b.ReportMetric(longest.Seconds(), "longest-silence-s")
}
