package pce_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
)

func TestSVECOfOneRequest(t *testing.T) {
	f := start(t, pce.Options{})
	for _, ids := range [][]uint32{{1}, {1, 1}} {
		f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECLinkDiverse, ids...), request(1, 0))...)
		require.Equal(t, []string{"bd"}, f.paths(1))
	}
}

func TestNoPathOfASetNamesTheBoundAfterTheSVEC(t *testing.T) {
	f := start(t, pce.Options{})
	loose := objects{
		must(bound(core.MetricCumulativeIGP, 1e6)), must(bound(core.MetricCumulativeTE, 1e6)),
		must(bound(core.MetricAggregateBandwidth, 1e12)), must(bound(core.MetricMostLoadedLink, 1)),
	}
	for _, c := range []struct{ asked, quoted *core.Metric }{
		{bound(core.MetricCumulativeTE, 39), bound(core.MetricCumulativeTE, 40)},
		{bound(core.MetricAggregateBandwidth, 1), bound(core.MetricAggregateBandwidth, 1e9)},
		{bound(core.MetricMostLoadedLink, 0.01), bound(core.MetricMostLoadedLink, 0.01)},
	} {
		f.Send(core.MsgPCReq, slices.Concat(svec(0, 1, 2), objects{must(c.asked)}, loose, request(1, 0, must(gbps(2))), request(2, 0, must(gbps(2))))...)
		unmet := may(&core.NoPath{Unsatisfied: true})
		require.Equal(t, objects{
			may(svec(0, 1, 2)[0].Body), may(c.quoted), must(&core.RP{RequestID: 1}), unmet, must(&core.RP{RequestID: 2}), unmet,
		}, f.Expect(core.MsgPCRep))
	}
}

func TestIgnoredObjectsOfASetFollowItsSVEC(t *testing.T) {
	f := start(t, pce.Options{})
	of := &core.OF{Code: 999}
	f.Send(core.MsgPCReq, slices.Concat(svec(0, 1, 2), objects{may(of)}, request(1, 0), request(2, 0))...)
	reply := f.Expect(core.MsgPCRep)
	require.Equal(t, ignored(of), reply[1])
	require.Len(t, reply, 6)
}

func TestRepliesOfALargeSetSpanMessages(t *testing.T) {
	f := start(t, pce.Options{})
	ids := make([]uint32, 1000)
	for i := range ids {
		ids[i] = uint32(i + 1)
	}
	f.Send(core.MsgPCReq, slices.Concat(svec(0, ids...), request(1, core.RPSupplyOF))...)
	for _, id := range ids[1:] {
		f.Send(core.MsgPCReq, request(id, 0, must(&core.Metric{Type: core.MetricTE, Computed: true}),
			must(&core.Metric{Type: core.MetricIGP, Computed: true}), must(&core.Metric{Type: core.MetricDelay, Computed: true}))...)
	}
	for paths := 0; paths < len(ids); {
		reply := f.Expect(core.MsgPCRep)
		require.Equal(t, []registry.Class{core.ClassSVEC, core.ClassOF}, []registry.Class{reply[0].Class(), reply[1].Class()})
		for range registry.All[core.ERO](reply) {
			paths++
		}
	}
}

func TestRequestsAreNotComputedApartFromAnUnreadableSVEC(t *testing.T) {
	f := start(t, pce.Options{})
	unknown := must(&registry.RawObject{Class: core.ClassSVEC, Type: 9})
	f.Send(core.MsgPCReq, slices.Concat(objects{unknown}, request(1, 0), request(2, 0))...)
	require.EqualValues(t, 1, idOf(f.ExpectError(core.ErrUnknownType)))
	require.EqualValues(t, 2, idOf(f.ExpectError(core.ErrUnknownType)))
	f.ask(request(3, 0))
}

func TestAnErrorAboutASetHasItsRPs(t *testing.T) {
	f := start(t, pce.Options{})
	unknown := must(&registry.RawObject{Class: core.ClassMetric, Type: 9})
	f.Send(core.MsgPCReq, slices.Concat(svec(0, 1, 2), objects{unknown}, request(1, 0), request(2, 0), request(3, 0))...)
	require.Equal(t, objects{may(&core.RP{RequestID: 1}), may(&core.RP{RequestID: 2}), may(&core.PCEPError{Code: core.ErrUnknownType})},
		f.Expect(core.MsgPCErr))
	f.ExpectError(core.ErrSyncRequestMissing)
	f.ExpectError(core.ErrSyncRequestMissing)
	require.EqualValues(t, 3, idOf(f.Expect(core.MsgPCRep)))
}

func cancellation(ids ...uint32) (list objects) {
	for _, id := range ids {
		list = append(list, may(&core.RP{RequestID: id}))
	}
	return append(list, may(&core.Notification{Code: core.NotifyCancelledByPCC}))
}

func TestASetThatIsCancelledWholeCanBeSentAgain(t *testing.T) {
	f := start(t, pce.Options{})
	part := slices.Concat(svec(core.SVECLinkDiverse, 1, 2, 3), request(1, 0), request(2, 0))
	f.Send(core.MsgPCReq, part...)
	f.Send(core.MsgPCNtf, cancellation(1, 2, 3)...)
	f.Send(core.MsgPCReq, slices.Concat(part, request(3, 0))...)
	require.Equal(t, []string{"bd", "cd", "d"}, f.paths(3))
}

func TestSVECsThatWaitAreLimited(t *testing.T) {
	f := start(t, pce.Options{})
	for first := uint32(1); first <= 9; first++ {
		var list objects
		for flags := range core.SVECFlags(1000) {
			list = append(list, svec(flags, first)...)
		}
		f.Send(core.MsgPCReq, append(list, request(100, 0)[0])...)
		if first < 9 {
			f.ExpectError(core.ErrEndPointsMissing)
		}
	}
	f.ExpectError(core.ErrSyncRequestMissing)
	f.Expect(core.MsgClose)
}

func TestWrongNotifications(t *testing.T) {
	g := newGate()
	f := start(t, pce.Options{Algorithms: []algo.Algorithm{g}})
	f.Send(core.MsgPCNtf, cancellation(0)...)
	f.ExpectError(core.ErrUnknownRequest)

	f.Send(core.MsgPCReq, request(1, 0)...)
	<-g.arrived
	f.Send(core.MsgPCNtf, must(&core.RP{RequestID: 1}), cancellation()[0])
	f.ExpectError(core.ErrPFlag)
	select {
	case <-g.cancelled:
	case <-time.After(pcetest.Patience):
		t.Fatal("the request was not cancelled")
	}
}

func TestAnSVECOutlivesTheRefusalOfItsMessage(t *testing.T) {
	f := start(t, pce.Options{})
	f.Send(core.MsgPCReq, svec(core.SVECLinkDiverse, 1, 2)...)
	f.ExpectError(core.ErrRPMissing)
	f.Send(core.MsgPCReq, request(1, 0)...)
	f.Send(core.MsgPCReq, request(2, 0)...)
	require.Equal(t, []string{"bd", "cd"}, f.paths(2))

	stray := objects{must(&registry.RawObject{Class: 250, Type: 1})}
	f.Send(core.MsgPCReq, slices.Concat(stray, svec(core.SVECLinkDiverse, 1, 2, 3), request(1, 0), request(2, 0))...)
	f.ExpectError(core.ErrUnknownClass)
	f.Send(core.MsgPCReq, request(3, 0)...)
	requireMissing(t, f.Expect(core.MsgPCErr), 3, 1)
}

func TestOptionalLoadBalancingInASetIsIgnored(t *testing.T) {
	f := start(t, pce.Options{})
	split := &core.LoadBalancing{MaxLSP: 2}
	f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECLinkDiverse, 1, 2), request(1, 0), request(2, 0, may(split)))...)
	require.Equal(t, []string{"bd", "cd"}, f.paths(2))
	f.Send(core.MsgPCReq, slices.Concat(svec(core.SVECLinkDiverse, 1, 2), request(1, 0), request(2, 0, must(split)))...)
	require.EqualValues(t, 2, idOf(f.ExpectError(core.ErrUnsupportedParameter)))
}
