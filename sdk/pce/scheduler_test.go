package pce_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

// settle returns once the server has read all that was sent.
func (f fixture) settle() {
	f.Send(core.MsgPCReq, must(&core.RP{RequestID: 999}))
	f.ExpectError(core.ErrEndPointsMissing)
}

func TestHigherPriorityIsComputedFirst(t *testing.T) {
	g := newGate()
	f := start(t, pce.Options{Algorithms: []algo.Algorithm{g}, Workers: 1})
	f.Send(core.MsgPCReq, slices.Concat(request(1, 0), request(2, 1), request(3, 7), request(4, 1), request(5, 4))...)
	f.settle()
	close(g.pass)
	for _, id := range []uint32{1, 3, 5, 2, 4} {
		require.Equal(t, id, idOf(f.Expect(core.MsgPCRep)))
	}
}

func TestCancelledRequestsGetNoReply(t *testing.T) {
	g := newGate()
	f := start(t, pce.Options{Algorithms: []algo.Algorithm{g}, Workers: 1})
	f.Send(core.MsgPCReq, slices.Concat(request(1, 0), request(2, 0), request(3, 0))...)
	<-g.arrived
	// What only a PCE may send is ignored.
	f.Send(core.MsgPCNtf, may(&core.RP{RequestID: 3}), may(&core.Notification{Code: core.NotifyCancelledByPCE}))
	f.Send(core.MsgPCNtf, may(&core.Notification{Code: core.NotifyOverloaded}))
	f.Send(core.MsgPCNtf, may(&core.RP{RequestID: 2}), may(&core.RP{RequestID: 1}), may(&core.Notification{Code: core.NotifyCancelledByPCC}))
	<-g.cancelled
	close(g.pass)
	require.EqualValues(t, 3, idOf(f.Expect(core.MsgPCRep)))
	f.settle()
}

func TestOverloadIsAnnouncedAndCleared(t *testing.T) {
	g := newGate()
	f := start(t, pce.Options{Algorithms: []algo.Algorithm{g}, Workers: 1, Overload: 4})
	for id := range uint32(8) {
		f.Send(core.MsgPCReq, request(id+1, 0)...)
	}
	require.Equal(t, core.NotifyOverloaded, registry.First[core.Notification](f.Expect(core.MsgPCNtf)).Code)
	f.settle()
	close(g.pass)
	for range 6 {
		f.Expect(core.MsgPCRep)
	}
	require.Equal(t, core.NotifyOverloadCleared, registry.First[core.Notification](f.Expect(core.MsgPCNtf)).Code)
	f.Expect(core.MsgPCRep)
	f.Expect(core.MsgPCRep)
}

func TestAFastSenderLosesNoRequest(t *testing.T) {
	const total = 3000
	f := start(t, pce.Options{Defaults: pce.Peer{Limits: pce.Limits{Requests: 4}}})
	for id := range uint32(total) {
		f.Send(core.MsgPCReq, request(id+1, 0)...)
	}
	answered := map[uint32]bool{}
	for range total {
		answered[idOf(f.Expect(core.MsgPCRep))] = true
	}
	require.Len(t, answered, total)
}

func TestStuckRequestsDoNotTakeAnotherPeersWorkers(t *testing.T) {
	g := newGate()
	f := start(t, pce.Options{Algorithms: []algo.Algorithm{g}, Workers: 16})
	for id := range uint32(100) {
		f.Send(core.MsgPCReq, request(id+1, 0)...)
	}
	f.settle()
	f.server.Dial(t, "127.0.0.2").Send(core.MsgPCReq, request(1, 0, must(gbps(1)))...)
	for ahead := 0; <-g.arrived != topo.Gbps; ahead++ {
		require.Less(t, ahead, 8)
	}
}
