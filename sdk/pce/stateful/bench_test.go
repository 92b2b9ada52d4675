//go:build unix

package stateful_test

import (
	"fmt"
	"net/netip"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	codec "github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/plugins"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo/plugin"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/internal/cputime"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/sr"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestMain(m *testing.M) {
	if !plugin.ServeBundled(plugins.Bundle()) {
		m.Run()
	}
}

const torusSide = 32

func torusAddr(first byte, n int) netip.Addr {
	return netip.AddrFrom4([4]byte{first, 2, byte(n >> 8), byte(n)})
}

// torus has 1,024 nodes. Link 4n leads east from node n, and 4n+2 south.
func torus() *topo.Network {
	n := new(topo.Network)
	for i := range torusSide * torusSide {
		n.AddNode(topo.Node{Name: fmt.Sprint("n", i), RouterID: torusAddr(127, i), SID: uint32(16000 + i)})
	}
	for i := range n.Nodes {
		for j, to := range []int{i/torusSide*torusSide + (i+1)%torusSide, (i + torusSide) % len(n.Nodes)} {
			n.AddDuplex(topo.Link{
				From: topo.NodeID(i), To: topo.NodeID(to), TEMetric: 10, IGPMetric: 10, Bandwidth: 400 * gbps,
				FromAddr: torusAddr(172, 4*i+2*j), ToAddr: torusAddr(172, 4*i+2*j+1),
			})
		}
	}
	for i := range n.Links {
		n.Links[i].AdjacencySID = uint32(24000 + i)
	}
	return n
}

// syncStream is one router's synchronisation, a message for each LSP. Each is
// delegated, has 1 Mbps and an LSPA, and goes east and then four hops east or south.
// As segments, that is an adjacency and the destination.
func syncStream(b *testing.B, network *topo.Snapshot, setup mpls.SetupType, head, lsps int) (stream []byte) {
	for id := range lsps {
		var links []topo.LinkID
		at := topo.NodeID(head)
		for hop := range 5 {
			links = append(links, topo.LinkID(4*int(at)+2*(id<<1>>hop&1)))
			at = network.Link(links[hop]).To
		}
		hops, _ := route.Hops(network, links, false)
		if setup == mpls.SetupSR {
			hops = []registry.Subobject{codec.Label(network.Link(links[0]).AdjacencySID, codec.NAI{}), codec.Label(network.Node(at).SID, codec.NAI{})}
		}
		ids := &mpls.Identifiers{Sender: torusAddr(127, head), Endpoint: network.Node(at).RouterID, LSPID: 1, TunnelID: uint16(id)}
		lsp := &mpls.LSP{PLSPID: uint32(id + 1), Flags: mpls.LSPSync | mpls.LSPDelegate | mpls.LSPAdministrative, State: mpls.StateUp}
		lsp.TLVs = []registry.TLV{&mpls.SymbolicName{Name: fmt.Sprintf("n%d-tunnel-%d", head, id)}, ids}
		it := mpls.Item{SRP: mpls.NewSRP(0, setup), LSP: lsp, Path: mpls.Path{ERO: &core.ERO{Subobjects: hops}, Attributes: objects(priority(7), bandwidth(topo.Mbps))}}
		var err error
		stream, err = wire.Append(stream, mpls.NewMessage(mpls.MsgPCRpt, it))
		require.NoError(b, err)
	}
	stream, _ = wire.Append(stream, mpls.NewMessage(mpls.MsgPCRpt, mpls.EndOfSync()))
	return stream
}

func synchronise(b *testing.B, l *lab, streams [][]byte) []*pcetest.Peer {
	peers := make([]*pcetest.Peer, len(streams))
	var all sync.WaitGroup
	for i, stream := range streams {
		all.Go(func() {
			peers[i] = l.server.Dial(l.t, torusAddr(127, i).String(), &mpls.Capability{Flags: active})
			_, err := peers[i].Write(stream)
			require.NoError(b, err)
			(&router{peers[i], l, 0}).barrier()
		})
	}
	all.Wait()
	return peers
}

// footprint is the memory that the process has from the system and has not returned.
func footprint() float64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}

func liveHeap() float64 {
	debug.FreeOSMemory()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkSynchronise runs from the first connection to the last LSP stored,
// over TCP, with the routers in the same process.
func BenchmarkSynchronise(b *testing.B) {
	for _, size := range []struct{ sessions, lsps int }{{1, 50_000}, {100, 1000}, {1000, 1000}} {
		b.Run(fmt.Sprintf("%dx%d", size.sessions, size.lsps), func(b *testing.B) {
			total := float64(size.sessions * size.lsps)
			network, err := torus().Snapshot()
			require.NoError(b, err)
			streams, release := make([][]byte, size.sessions), func() {}
			for i := range streams {
				streams[i] = syncStream(b, network, mpls.SetupRSVP, i, size.lsps)
				streams[i], release = offHeap(b, streams[i], release)
			}
			defer release()
			var cpu time.Duration
			for b.Loop() {
				b.StopTimer()
				round := &round{B: b}
				l := labOn(round, torus(), stateful.Options{})
				heap, start := liveHeap(), cputime.Used()
				b.StartTimer()
				synchronise(b, l, streams)
				b.StopTimer()
				cpu += cputime.Used() - start
				b.ReportMetric(footprint()/1e6, "process-MB")
				b.ReportMetric((liveHeap()-heap)/total, "live-B/LSP")
				require.EqualValues(b, total, l.Counts().Delegated)
				round.end()
				b.StartTimer()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/total, "ns/LSP")
			b.ReportMetric(float64(cpu)/float64(b.N)/total, "cpu-ns/LSP")
		})
	}
}

// offHeap moves the routers' bytes out of the heap, where they would count as
// the PCE's and put off its collections.
func offHeap(b *testing.B, stream []byte, release func()) ([]byte, func()) {
	mapped, err := syscall.Mmap(-1, 0, len(stream), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	require.NoError(b, err)
	copy(mapped, stream)
	return mapped, func() { release(); _ = syscall.Munmap(mapped) }
}

// round is one iteration, whose clean-ups run at its end and not the benchmark's.
type round struct {
	*testing.B
	mu       sync.Mutex
	cleanups []func()
}

func (r *round) Cleanup(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cleanups = append(r.cleanups, f)
}

func (r *round) end() {
	for _, f := range slices.Backward(r.cleanups) {
		f()
	}
	r.cleanups = nil
}

// BenchmarkFailure runs from a link's failure to the router's having read an
// update for each of the 10,000 LSPs on it. The algorithm is in a child process.
func BenchmarkFailure(b *testing.B) {
	for _, setup := range []mpls.SetupType{mpls.SetupRSVP, mpls.SetupSR} {
		b.Run(setup.String(), func(b *testing.B) { benchmarkFailure(b, setup) })
	}
}

func benchmarkFailure(b *testing.B, setup mpls.SetupType) {
	const lsps = 10_000
	var cpu time.Duration
	for b.Loop() {
		b.StopTimer()
		round := &round{B: b}
		segments := sr.New()
		l := labOn(round, torus(), stateful.Options{Technologies: []stateful.Technology{segments}}, func(o *pce.Options) {
			o.Algorithms, o.Plugins.Bundled, o.Extensions = nil, plugins.Bundle(), append(o.Extensions, segments)
		})
		require.NoError(b, l.server.Plugins().Load(b.Context(), host.Plugin{Name: "cspf"}))
		peers := synchronise(b, l, [][]byte{syncStream(b, l.plan, setup, 0, lsps)})
		start := cputime.Used()
		b.StartTimer()
		require.NoError(b, l.server.Topology().Update(func(tx *topo.Tx) error {
			tx.SetEdit(l.plan.TargetOf(l.plan.Link(0)), topo.Edit{Down: true})
			return nil
		}))
		for range lsps {
			if m := peers[0].Next(); m.Type != mpls.MsgPCUpd {
				b.Fatal("not an update:", m)
			}
		}
		b.StopTimer()
		cpu += cputime.Used() - start
		round.end()
		b.StartTimer()
	}
	b.ReportMetric(cpu.Seconds()/float64(b.N), "server-cpu-s")
}
