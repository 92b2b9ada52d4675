package soak

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

// BenchmarkSessions holds 10,000 sessions, each from its own address, with a
// Keepalive each way every 2 s. One is missed if it is a whole period late. Memory
// is the growth of the daemon's peak resident size, so it includes garbage.
func BenchmarkSessions(b *testing.B) {
	const sessions, period, hold = 10_000, 2, 15 * time.Second
	for b.Loop() {
		l := newLab(b, topotest.Geometric(1000, 1), fmt.Sprint("defaults.timers.keepalive=", period), "defaults.limits.shared_address=false")
		before := l.memory(l.Pid, "VmRSS")
		conns, gaps := make([]net.Conn, sessions), make([]time.Duration, sessions)
		var reading sync.WaitGroup
		for i := range conns {
			dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 2, byte(i/250), byte(1+i%250))}}
			conn, err := dialer.Dial("tcp", l.PCE)
			require.NoError(b, err)
			_, err = conn.Write(opening(period, 4*period))
			require.NoError(b, err)
			conns[i] = conn
			reading.Go(func() { gaps[i] = echoKeepalives(conn) })
		}
		time.Sleep(hold)
		assert.EqualValues(b, sessions, l.metrics()["pcekit_sessions"])
		b.ReportMetric((l.memory(l.Pid, "VmHWM")-before)/sessions/1e3, "kB/session")
		for _, conn := range conns {
			_ = conn.Close()
		}
		reading.Wait()
		longest, missed := time.Duration(0), 0.0
		for _, gap := range gaps {
			if longest = max(longest, gap); gap >= 2*period*time.Second {
				missed++
			}
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(missed, "missed")
		b.ReportMetric(longest.Seconds(), "s-longest-silence")
	}
}

// echoKeepalives answers each Keepalive, and returns the longest silence.
func echoKeepalives(conn net.Conn) (longest time.Duration) {
	r := bufio.NewReaderSize(conn, 64)
	var header [4]byte
	for last := time.Now(); ; last = time.Now() {
		_, err := io.ReadFull(r, header[:])
		if longest = max(longest, time.Since(last)); err != nil {
			return longest
		}
		_, _ = r.Discard(int(binary.BigEndian.Uint16(header[2:])) - len(header))
		if header[1] == byte(core.MsgKeepalive) {
			_, _ = conn.Write(header[:])
		}
	}
}

// processorTime is what the daemon and its plugins have used.
func (l *lab) processorTime() (total time.Duration) {
	pids := []int{l.Pid}
	for _, p := range l.plugins() {
		pids = append(pids, int(p.GetPid()))
	}
	for _, pid := range pids {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
		require.NotEmpty(l.t, threads)
		for _, thread := range threads {
			var used time.Duration
			text, _ := os.ReadFile(thread)
			_, _ = fmt.Sscan(string(text), &used)
			total += used
		}
	}
	return total
}

// BenchmarkChange changes one link through the API, with the topology and the LSPs
// watched, and then asks for something near it. The same questions are timed with
// no change too, and the difference in processor time is the change's cost.
func BenchmarkChange(b *testing.B) {
	for _, nodes := range []int{1000, 100_000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			l := newLab(b, twoLayers(nodes))
			c := l.dial(l.config())
			l.watchAll()
			near := l.across(0, spec.Request{})
			tree := spec.Request{From: near.From, Tree: &spec.Tree{Leaves: []string{near.To}}}
			for _, kind := range []costly{
				{"path", l.objects(near)},
				{"set", l.set("link", near, near)},
				{"tree", l.objects(tree)},
				{"sr", l.objects(l.across(0, spec.Request{Setup: spec.SetupSR}))},
				{"lightpath", l.objects(l.across(0, spec.Request{Circuit: &spec.Circuit{}}))},
			} {
				ask := func(b *testing.B) {
					replies, err := c.Bundle(b.Context(), kind.objects...)
					require.NoError(b, err)
					require.NotEmpty(b, replies[0].Paths())
				}
				b.Run(kind.name, func(b *testing.B) {
					ask(b)
					began, step := l.processorTime(), 0
					for b.Loop() {
						l.change(step)
						step++
						ask(b)
					}
					changing := l.processorTime()
					for range b.N {
						ask(b)
					}
					asking := l.processorTime() - changing
					b.ReportMetric((changing-began-asking).Seconds()*1e6/float64(b.N), "cpu-µs/change")
					b.ReportMetric(asking.Seconds()*1e6/float64(b.N), "cpu-µs/request")
				})
			}
		})
	}
}

// change fails, mends, reprices and restores both layers between two nodes, in turn.
func (l *lab) change(step int) {
	ends := l.network.TargetOf(l.network.Link(topo.LinkID(100 + step/4%1000)))
	edit := []*apiv1.EditTopologyRequest{
		{Down: new(true)}, {Down: new(false)}, {TeMetric: new(uint32(500_000)), IgpMetric: new(uint32(500))}, {Clear: []string{"all"}},
	}[step%4]
	edit.Target = &apiv1.Target{Node: ends.Node, To: ends.To}
	_, err := l.api.EditTopology(l.t.Context(), edit)
	require.NoError(l.t, err)
}

// watchAll follows the API's streams from now until the test ends.
func (l *lab) watchAll() {
	var watching sync.WaitGroup
	l.t.Cleanup(watching.Wait)
	page, err := l.api.GetTopology(l.t.Context(), &apiv1.GetTopologyRequest{})
	require.NoError(l.t, err)
	watching.Go(func() {
		if s, err := l.api.WatchTopology(l.t.Context(), &apiv1.WatchTopologyRequest{Since: page.GetPage().GetVersion()}); err == nil {
			for s.Receive() {
				continue
			}
		}
	})
	watching.Go(func() {
		if s, err := l.api.WatchLsps(l.t.Context(), &apiv1.WatchLspsRequest{}); err == nil {
			for s.Receive() {
				continue
			}
		}
	})
}
