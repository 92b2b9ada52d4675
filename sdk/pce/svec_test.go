package pce_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
)

func svec(flags core.SVECFlags, ids ...uint32) objects {
	return objects{must(&core.SVEC{Flags: flags, RequestIDs: ids})}
}

// paths reads n replies, and returns their paths in sorted order.
func (f fixture) paths(n int) (vias []string) {
	for range n {
		vias = append(vias, f.via(f.Expect(core.MsgPCRep)))
	}
	slices.Sort(vias)
	return vias
}

func requireMissing(t *testing.T, pcerr objects, refused, missing uint32) {
	t.Helper()
	require.Equal(t, objects{
		may(&core.RP{RequestID: refused}),
		may(&core.PCEPError{Code: core.ErrSyncRequestMissing, TLVs: []registry.TLV{&core.RequestMissing{RequestID: missing}}}),
	}, pcerr)
}

func TestSVECKeepsPathsApartAndSharesCapacity(t *testing.T) {
	f := start(t, pce.Options{})
	f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECLinkDiverse, 1, 2), request(1, 0), request(2, 0))...)
	require.Equal(t, []string{"bd", "cd"}, f.paths(2))
	f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECSRLGDiverse, 1, 2), request(1, 0), request(2, 0))...)
	require.Equal(t, []string{"bd", "d"}, f.paths(2))
	f.Send(core.MsgPCReq, slices.Concat(svec(0, 1, 2), request(1, 0, must(gbps(6))), request(2, 0, must(gbps(6))))...)
	require.Equal(t, []string{"bd", "cd"}, f.paths(2))
}

func TestSVECsSpanMessagesAndMerge(t *testing.T) {
	f := start(t, pce.Options{})
	f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECNodeDiverse, 1, 2), request(1, 0), request(9, 0))...)
	require.EqualValues(t, 9, idOf(f.Expect(core.MsgPCRep)))
	f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECNodeDiverse, 3, 4), request(3, 0))...)
	f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECNodeDiverse, 1, 2), svec(core.SVECNodeDiverse, 1, 2, 3), request(2, 0))...)
	f.Send(core.MsgPCReq, request(4, 0)...)
	require.Equal(t, []string{"bd", "bd", "cd", "d"}, f.paths(4))
}

func TestSyncTimerNamesTheMissingRequest(t *testing.T) {
	f := start(t, pce.Options{Defaults: pce.Peer{Timers: pce.Timers{Sync: 300 * time.Millisecond}}})
	f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECLinkDiverse, 1, 2), request(1, 0))...)
	requireMissing(t, f.Expect(core.MsgPCErr), 1, 2)
	require.Equal(t, "bd", f.via(f.ask(request(2, 0))))
}

func TestARefusedRequestCancelsItsSet(t *testing.T) {
	f := start(t, pce.Options{})
	for code, wrong := range map[registry.ErrorCode]registry.Body{
		core.ErrUnknownClass:         &registry.RawObject{Class: 250, Type: 1}, // by the grammar
		core.ErrUnsupportedParameter: bound(99, 1),                             // by the reading
	} {
		f.Send(core.MsgPCReq, slices.Concat(svec(0, 1, 2), request(1, 0, must(wrong)), request(2, 0))...)
		require.EqualValues(t, 1, idOf(f.ExpectError(code)))
		requireMissing(t, f.Expect(core.MsgPCErr), 2, 1)
	}

	f.Send(core.MsgPCReq, slices.Concat(svec(0, 1, 2, 3), request(1, 0), request(2, 0))...)
	f.Send(core.MsgPCNtf, may(&core.RP{RequestID: 2}), may(&core.Notification{Code: core.NotifyCancelledByPCC}))
	requireMissing(t, f.Expect(core.MsgPCErr), 1, 2)
}

func TestASetFailsTogether(t *testing.T) {
	f := start(t, pce.Options{})
	lost := objects{must(&core.RP{RequestID: 2}), must(&core.EndPoints{Source: ip("10.0.0.1"), Destination: ip("192.0.2.1")})}
	f.Send(core.MsgPCReq, slices.Concat(svec(0, 1, 2), request(1, 0), lost)...)
	require.Zero(t, registry.First[core.NoPath](f.Expect(core.MsgPCRep)).Reasons())
	require.Equal(t, core.NoPathUnknownDestination, registry.First[core.NoPath](f.Expect(core.MsgPCRep)).Reasons())
}

func TestObjectsAfterAnSVECApplyToTheSet(t *testing.T) {
	f := start(t, pce.Options{})
	f.Send(core.MsgPCReq, slices.Concat(
		svec(core.SVECLinkDiverse, 1, 2),
		objects{
			must(&core.OF{Code: core.OFMinCumulativeCost}),
			must(&core.Metric{Type: core.MetricCumulativeIGP, Computed: true}),
			must(&core.Metric{Type: core.MetricMostLoadedLink, Computed: true}),
		},
		request(1, core.RPSupplyOF, must(gbps(0.5))), request(2, 0, must(gbps(0.5))))...)
	reply := f.Expect(core.MsgPCRep)
	require.Equal(t, objects{
		may(&core.OF{Code: core.OFMinCumulativeCost}),
		may(&core.Metric{Type: core.MetricCumulativeIGP, Value: 110}),
		may(&core.Metric{Type: core.MetricMostLoadedLink, Value: 0.5}),
	}, reply[1:4])
	require.Contains(t, []string{"cd d", "d cd"}, f.via(reply))

	f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECLinkDiverse, 1, 2), objects{must(bound(core.MetricCumulativeTE, 59))}, request(1, 0), request(2, 0))...)
	reply = f.Expect(core.MsgPCRep)
	require.NotNil(t, registry.First[core.NoPath](reply))
	require.Empty(t, f.via(reply))
}

func TestASetThatNoPluginTakesIsRefused(t *testing.T) {
	f := start(t, pce.Options{Algorithms: []algo.Algorithm{cspf.New()}})
	f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECLinkDiverse, 1, 2), request(1, 0), request(2, 0))...)
	f.ExpectError(core.ErrUnsupportedClass)
	f.ExpectError(core.ErrSyncRequestMissing)
}

func TestUnfinishedSetsAreLimitedInBytes(t *testing.T) {
	f := start(t, pce.Options{})
	padding := may(&registry.RawObject{Class: 250, Type: 1, Data: make([]byte, 64000)})
	const fit = 16 << 20 / 64100
	for i := range uint32(fit + 1) {
		f.Send(core.MsgPCReq, slices.Concat(svec(0, 2*i+1, 2*i+2), request(2*i+1, 0, padding))...)
	}
	require.EqualValues(t, 2*fit+1, idOf(f.ExpectError(core.ErrSyncRequestMissing)))

	// The earlier sets are whole, and finishing one makes room.
	f.Send(core.MsgPCReq, request(2, 0)...)
	require.Equal(t, []string{"bd", "bd"}, f.paths(2))
	f.Send(core.MsgPCReq, slices.Concat(svec(0, 9001, 9002), request(9001, 0, padding), request(9002, 0))...)
	require.Equal(t, []string{"bd", "bd"}, f.paths(2))
}
