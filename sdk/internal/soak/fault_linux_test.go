//go:build soak

package soak

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/topo"
)

// flap opens a session, and cancels its requests or leaves with them pending.
func (s *soak) flap(ctx context.Context, rng *rand.Rand) {
	c, err := pcc.Dial(s.t.Context(), s.PCE, s.config())
	require.NoError(s.t, err)
	var asking sync.WaitGroup
	for range 8 {
		_, objects := s.question(rng)
		limited, cancel := context.WithTimeout(ctx, time.Duration(rng.IntN(100))*time.Millisecond)
		asking.Go(func() {
			defer cancel()
			_, _ = c.Bundle(limited, objects...)
		})
	}
	pause(ctx, rng, 100*time.Millisecond)
	c.Close()
	asking.Wait()
	s.count("flap")
	pause(ctx, rng, 100*time.Millisecond)
}

// frames returns some requests as bytes. Some trees and sets lack their end.
func (s *soak) frames(rng *rand.Rand, count int) (b []byte) {
	for range count {
		_, objects := s.question(rng)
		if rng.IntN(4) == 0 {
			if rp := registry.First[core.RP](objects); rp.Flags&p2mp.RPTree != 0 {
				rp.Flags |= p2mp.RPFragment
			} else if svec := registry.First[core.SVEC](objects); svec != nil {
				svec.RequestIDs = append(svec.RequestIDs, rng.Uint32())
			}
		}
		var err error
		b, err = wire.Append(b, registry.NewMessage(core.MsgPCReq, objects...))
		require.NoError(s.t, err)
	}
	return b
}

// misbehave sends bytes, lets linger do what it likes, and closes or resets.
func (s *soak) misbehave(rng *rand.Rand, b []byte, linger func(net.Conn)) {
	conn, err := net.Dial("tcp", s.PCE)
	require.NoError(s.t, err)
	defer conn.Close()
	tcp := conn.(*net.TCPConn)
	_ = tcp.SetReadBuffer(4096)
	_ = tcp.SetLinger(-rng.IntN(2))
	_ = conn.SetDeadline(time.Now().Add(200 * time.Millisecond))
	_, _ = conn.Write(b)
	linger(conn)
}

// stall reads nothing, and falls silent before, within or after a message.
func (s *soak) stall(ctx context.Context, rng *rand.Rand) {
	b := append(opening(1, 1), s.frames(rng, 100)...)
	b = b[:[]int{rng.IntN(16), rng.IntN(len(b)), len(b)}[rng.IntN(3)]]
	s.misbehave(rng, b, func(net.Conn) { pause(ctx, rng, 2*time.Second) })
	s.count("stall")
}

// babble sends noise, or good messages with some bytes changed.
func (s *soak) babble(ctx context.Context, rng *rand.Rand) {
	b := append(opening(30, 120), s.frames(rng, 6)...)
	for range 1 << rng.IntN(10) {
		b[rng.IntN(len(b))] = byte(rng.Uint32())
	}
	s.misbehave(rng, b, func(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) })
	s.count("garbage")
	pause(ctx, rng, 20*time.Millisecond)
}

// churn fails, drains or reprices a link or a node for a moment.
func (s *soak) churn(ctx context.Context, rng *rand.Rand) {
	ends := s.network.TargetOf(s.network.Link(topo.LinkID(rng.IntN(s.network.NumLinks()))))
	target := &apiv1.Target{Node: ends.Node, To: ends.To}
	edit := []*apiv1.EditTopologyRequest{
		{Target: target, Down: new(true)},
		{Target: target, Drained: new(true)},
		{Target: target, TeMetric: new(1 + rng.Uint32N(100_000)), IgpMetric: new(1 + rng.Uint32N(100))},
		{Target: &apiv1.Target{Node: ends.Node}, Down: new(true)},
	}[rng.IntN(4)]
	_, err := s.api.EditTopology(s.t.Context(), edit)
	require.NoError(s.t, err)
	pause(ctx, rng, 100*time.Millisecond)
	_, err = s.api.EditTopology(s.t.Context(), &apiv1.EditTopologyRequest{Target: edit.GetTarget(), Clear: []string{"all"}})
	require.NoError(s.t, err)
	s.count("edit")
}

// routers runs stateful routers that report and delegate, and kills them.
func (s *soak) routers(ctx context.Context, rng *rand.Rand) {
	cmd := bintest.Command(s.t, "sim", "--pce", s.PCE, "-t", s.file, "--nodes", "n0,n1,n2,n3,n4,n5,n6,n7",
		"--lsps", "8", "--sr-share", "0.5", "--trees", "2", "--lightpaths", "1", "--seed", fmt.Sprint(rng.IntN(3)))
	require.NoError(s.t, cmd.Start())
	pause(ctx, rng, 10*time.Second)
	_ = cmd.Process.Signal([]os.Signal{syscall.SIGKILL, syscall.SIGTERM}[rng.IntN(2)])
	_ = cmd.Wait()
	s.count("routers lost")
}

// create has an LSP made and removed. Either may fail, as the routers come and go.
func (s *soak) create(ctx context.Context, rng *rand.Rand) {
	fields := []map[string]any{{"bandwidth": "1Gbps"}, {"setup": "sr"}, {"circuit": map[string]any{}}}[rng.IntN(3)]
	fields["from"], fields["to"] = fmt.Sprint("n", rng.IntN(8)), fmt.Sprint("n", 8+rng.IntN(s.network.NumNodes()-8))
	request, err := structpb.NewStruct(fields)
	require.NoError(s.t, err)
	lsp := &apiv1.LspRef{Name: fmt.Sprint("made-", rng.Uint32())}
	if _, err := s.api.CreateLsp(s.t.Context(), &apiv1.CreateLspRequest{Name: lsp.GetName(), Request: request}); err == nil {
		s.count("created")
	}
	pause(ctx, rng, 200*time.Millisecond)
	if _, err := s.api.DeleteLsp(s.t.Context(), &apiv1.DeleteLspRequest{Lsp: lsp}); err != nil {
		_, _ = s.api.DeleteLsp(s.t.Context(), &apiv1.DeleteLspRequest{Lsp: lsp, Forget: true})
	}
}

// watch opens the API's streams, and drops them unread.
func (s *soak) watch(ctx context.Context, rng *rand.Rand) {
	streams, drop := context.WithCancel(ctx)
	var watching sync.WaitGroup
	watching.Go(func() { _, _ = s.api.WatchEvents(streams, &apiv1.WatchEventsRequest{}) })
	watching.Go(func() { _, _ = s.api.WatchTopology(streams, &apiv1.WatchTopologyRequest{}) })
	watching.Go(func() { _, _ = s.api.WatchLsps(streams, &apiv1.WatchLspsRequest{Initial: true}) })
	pause(ctx, rng, 2*time.Second)
	drop()
	watching.Wait()
}

// strike kills or freezes a plugin's process.
func (s *soak) strike(ctx context.Context, rng *rand.Rand) {
	plugins := s.plugins()
	pid, blow := int(plugins[rng.IntN(len(plugins))].GetPid()), syscall.SIGKILL
	if rng.IntN(4) == 0 {
		blow = syscall.SIGSTOP
	}
	if s.isChild(pid) && assert.NoError(s.t, syscall.Kill(pid, blow)) {
		s.count("strike")
	}
	pause(ctx, rng, 2*time.Second)
}

func (s *soak) isChild(pid int) bool {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return strings.Contains(string(status), fmt.Sprintf("\nPPid:\t%d\n", s.Pid))
}
