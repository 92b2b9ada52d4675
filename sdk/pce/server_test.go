package pce_test

import (
	"context"
	"net"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
)

func peer(prefix string, p pce.Peer) pce.Peer {
	p.Prefix = netip.MustParsePrefix(prefix)
	return p
}

func TestOpenListsTheLoadedObjectives(t *testing.T) {
	f := start(t, pce.Options{})
	require.Equal(t, []core.OFCode{1, 2, 3, 4, 5, 6}, registry.FirstTLV[core.OFList](f.ServerOpen.TLVs).Codes)
	require.NoError(t, f.server.Plugins().Unload(t.Context(), "diverse"))
	require.Equal(t, []core.OFCode{1, 2, 3}, registry.FirstTLV[core.OFList](f.server.Dial(t, "127.0.0.2").ServerOpen.TLVs).Codes)
}

func refusedOpen(t *testing.T, s *pcetest.Server, from string, keepalive uint8, code registry.ErrorCode) objects {
	t.Helper()
	p := s.Connect(t, from)
	p.Send(core.MsgOpen, may(&core.Open{Version: core.Version, Keepalive: keepalive, DeadTimer: 4 * keepalive}))
	p.Expect(core.MsgOpen)
	return p.ExpectError(code)
}

func TestPeersHaveTheirOwnSettings(t *testing.T) {
	f := start(t, pce.Options{Peers: []pce.Peer{
		peer("127.0.0.0/24", pce.Peer{}),
		peer("127.0.0.2/32", pce.Peer{Timers: pce.Timers{Keepalive: 5 * time.Second}, Limits: pce.Limits{Sessions: 2, SharedAddress: true}}),
		peer("127.0.0.3/32", pce.Peer{Timers: pce.Timers{MinKeepalive: 10 * time.Second}}),
	}})
	f.settle()
	refusedOpen(t, f.server, "127.0.0.1", 0, core.ErrSecondSession)

	f.server.Dial(t, "127.0.0.2")
	open := f.server.Dial(t, "127.0.0.2").ServerOpen
	require.Equal(t, [2]uint8{5, 20}, [2]uint8{open.Keepalive, open.DeadTimer})
	refusedOpen(t, f.server, "127.0.0.2", 0, core.ErrNotNegotiable)

	proposal := registry.First[core.Open](refusedOpen(t, f.server, "127.0.0.3", 1, core.ErrNegotiable))
	require.Equal(t, [2]uint8{10, 40}, [2]uint8{proposal.Keepalive, proposal.DeadTimer})

	f.server.Connect(t, "127.0.1.1").ExpectEnd()

	require.ErrorContains(t, f.server.SetPeers(pce.Peer{}, []pce.Peer{peer("127.0.0.2/32", pce.Peer{Timers: pce.Timers{Keepalive: time.Hour}})}),
		"peer 127.0.0.2/32: timer 1h0m0s")
	f.settle()
	require.NoError(t, f.server.SetPeers(pce.Peer{}, []pce.Peer{peer("127.0.0.2/32", pce.Peer{})}))
	f.Expect(core.MsgClose)
}

// outside is a loopback listener that claims another address.
type outside struct{ net.Listener }

func (outside) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4zero, Port: 4189} }

func TestListeningOffLoopbackNeedsPeers(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	s, err := pce.New(pce.Options{})
	require.NoError(t, err)
	require.ErrorContains(t, s.Serve(t.Context(), outside{l}), "needs a list of the peers")
}

func TestUnknownRequestsCloseTheSession(t *testing.T) {
	f := start(t, pce.Options{Defaults: pce.Peer{Limits: pce.Limits{UnknownRequests: 2}}})
	f.Send(core.MsgPCReq, request(0, 0)...)
	f.ExpectError(core.ErrUnknownRequest)
	f.Send(core.MsgPCRep, must(&core.RP{RequestID: 5}), may(&core.NoPath{}))
	f.ExpectError(core.ErrUnknownRequest)
	require.Equal(t, core.CloseUnknownRequests, registry.First[core.Close](f.Expect(core.MsgClose)).Reason)
}

func TestMalformedMessageGetsClose3(t *testing.T) {
	f := start(t, pce.Options{})
	_, err := f.Write([]byte{0x20, 3, 0, 8, 2, 0x12, 0, 12})
	require.NoError(t, err)
	require.Equal(t, core.CloseMalformed, registry.First[core.Close](f.Expect(core.MsgClose)).Reason)
}

func TestStoppingSendsCloseAndLeavesNothing(t *testing.T) {
	before := runtime.NumGoroutine()
	g := newGate()
	f := start(t, pce.Options{Algorithms: []algo.Algorithm{g}})
	events := f.server.Subscribe(t.Context())
	silent := f.server.Connect(t, "127.0.0.2")
	silent.Expect(core.MsgOpen)
	f.Send(core.MsgPCReq, request(1, 0)...)
	<-g.arrived

	f.server.Stop()
	require.Equal(t, core.CloseNoExplanation, registry.First[core.Close](f.Expect(core.MsgClose)).Reason)
	f.ExpectEnd()
	var last pce.Event
	for e := range events {
		if e.Topic == pce.TopicSession {
			last = e
		}
	}
	require.Equal(t, "down", last.Action)
	require.Eventually(t, func() bool { return runtime.NumGoroutine() <= before+1 }, pcetest.Patience, time.Millisecond)
}

func TestASlowSubscriberLosesEventsAndIsTold(t *testing.T) {
	s, err := pce.New(pce.Options{})
	require.NoError(t, err)
	events := s.Subscribe(t.Context())
	for range 1024 + 5 {
		s.Publish(pce.Event{})
	}
	for range 1024 {
		require.Zero(t, (<-events).Missed)
	}
	s.Publish(pce.Event{})
	require.Equal(t, 5, (<-events).Missed)
}

func TestPolicyHookAltersAndRefuses(t *testing.T) {
	f := start(t, pce.Options{Extensions: []pce.Extension{pce.Hooks{
		Name: "policy",
		Admit: func(_ context.Context, r *pce.Request) error {
			if r.Demand.Bandwidth > 20e9 {
				return registry.Errorf(core.ErrPolicy, "too much")
			}
			r.Demand.Affinity.ExcludeAny |= 1
			return nil
		},
	}}})
	require.Equal(t, "cd", f.via(f.ask(request(1, 0))))
	f.Send(core.MsgPCReq, request(2, 0, must(gbps(30)))...)
	require.EqualValues(t, 2, idOf(f.ExpectError(core.ErrPolicy)))
}

func TestAPanickingExtensionCostsOneRequest(t *testing.T) {
	at := func(id uint32, r *pce.Request) error {
		if r.RP.RequestID == id {
			panic("boom")
		}
		return nil
	}
	f := start(t, pce.Options{Extensions: []pce.Extension{pce.Hooks{
		Name: "faulty",
		Open: func(*pce.Session, *core.Open) { panic("boom") },
		Up:   func(*pce.Session) { panic("boom") },
		Down: func(*pce.Session) { panic("boom") },
		Read: func(r *pce.Request) error {
			if r.RP.RequestID == 5 {
				r.Route = func(algo.Path) (objects, error) { panic("boom") }
			}
			return at(1, r)
		},
		Admit: func(_ context.Context, r *pce.Request) error { return at(2, r) },
		Solve: func(ctx context.Context, job *pce.Job, next pce.Solver) error {
			_ = at(3, job.Requests[0])
			return next(ctx, job)
		},
		Write: func(r *pce.Request) error { return at(4, r) },
	}}})
	for id := range uint32(5) {
		require.Equal(t, core.NoPathUnavailable, registry.First[core.NoPath](f.ask(request(id+1, 0))).Reasons())
	}
	require.Equal(t, "bd", f.via(f.ask(request(6, 0))))
}

// avoid is a private object: a mask of groups to keep off.
type avoid struct{ Groups uint32 }

func (*avoid) ObjectCode() (registry.Class, uint8) { return 250, 1 }
func (a *avoid) Decode(r *registry.Reader)         { a.Groups = r.Uint32() }
func (a *avoid) Encode(w *registry.Writer)         { w.Uint32(a.Groups) }

func TestTwoServersHaveTheirOwnRegistries(t *testing.T) {
	module := registry.Module{Name: "avoid", Entries: []registry.Entry{
		registry.DefineObject[avoid]("AVOID", 250, 1), registry.ExtendItem(core.MsgPCReq, registry.Allow(250)...),
	}}
	with := func(hooks ...pce.Extension) fixture {
		return start(t, pce.Options{Algorithms: []algo.Algorithm{cspf.New()}, Extensions: hooks})
	}
	stock, decoding := with(), with(pce.Hooks{Name: "codec", Modules: []registry.Module{module}})
	honouring := with(pce.Hooks{Name: "avoid", Modules: []registry.Module{module}, Read: func(r *pce.Request) error {
		if a, o := registry.Find[avoid](r.Objects); a != nil {
			r.Demand.Affinity.ExcludeAny = a.Groups
			r.Honour(o, algo.ConstraintAffinity)
		}
		return nil
	}})
	private := request(1, 0, must(&avoid{1}), must(&core.LSPA{ExcludeAny: 2}))
	require.Equal(t, "d", honouring.via(honouring.ask(private)))
	stock.Send(core.MsgPCReq, private...)
	stock.ExpectError(core.ErrUnknownClass)
	decoding.Send(core.MsgPCReq, private...)
	decoding.ExpectError(core.ErrUnsupportedClass)
}
