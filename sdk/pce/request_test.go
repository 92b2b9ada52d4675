package pce_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

func TestConstraintsChooseThePath(t *testing.T) {
	f := start(t, pce.Options{})
	wish := exclude("10.0.0.2/32", core.AttributeNode)
	wish.Desired = true
	for name, c := range map[string]struct {
		objects objects
		via     string
	}{
		"TE by default":    {nil, "bd"},
		"IGP":              {objects{must(&core.Metric{Type: core.MetricIGP})}, "cd"},
		"hops":             {objects{must(&core.Metric{Type: core.MetricHops})}, "d"},
		"delay":            {objects{must(&core.Metric{Type: core.MetricDelay})}, "d"},
		"bandwidth":        {objects{must(gbps(11))}, "cd"},
		"exactly full":     {objects{must(gbps(10))}, "bd"},
		"optional too":     {objects{may(gbps(11))}, "cd"},
		"two bounds":       {objects{must(bound(core.MetricIGP, 100)), must(bound(core.MetricDelay, 7999))}, "d"},
		"bound met":        {objects{must(bound(core.MetricIGP, 20))}, "cd"},
		"exclude-any":      {objects{must(&core.LSPA{ExcludeAny: 3})}, "d"},
		"include-any":      {objects{must(&core.LSPA{IncludeAny: 6})}, "cd"},
		"protection":       {objects{must(&core.LSPA{Flags: core.LSPALocalProtection})}, "cd"},
		"protection wish":  {objects{must(&core.LSPA{Flags: core.LSPALocalProtection, ExcludeAny: 2})}, "bd"},
		"protection must":  {objects{must(&core.LSPA{Flags: core.LSPALocalProtection | core.LSPAEnforceProtection, ExcludeAny: 2})}, ""},
		"IRO node":         {objects{must(iro(core.LooseHop(ip("10.0.0.3"))))}, "cd"},
		"IRO interface":    {objects{must(iro(core.StrictHop(ip("172.16.5.1"))))}, "d"},
		"IRO strict":       {objects{must(iro(core.StrictHop(ip("10.0.0.4"))))}, "d"},
		"IRO loose":        {objects{must(iro(core.LooseHop(ip("10.0.0.4"))))}, "bd"},
		"IRO unnumbered":   {objects{must(iro(&core.UnnumberedHop{RouterID: ip("10.0.0.3"), InterfaceID: 31, Loose: true}))}, "cd"},
		"IRO AS":           {objects{must(iro(&core.ASHop{Number: 65003}))}, "cd"},
		"EXRS":             {objects{must(iro(&core.EXRS{Subobjects: []registry.Subobject{&core.ExcludeSRLG{ID: 7}}}, core.LooseHop(ip("10.0.0.4"))))}, "d"},
		"XRO node":         {objects{must(xro(exclude("172.16.1.1/32", core.AttributeNode)))}, "cd"},
		"XRO interface":    {objects{must(xro(exclude("172.16.2.0/32", core.AttributeInterface)))}, "cd"},
		"XRO prefix":       {objects{must(xro(exclude("172.16.0.0/22", core.AttributeInterface)))}, "d"},
		"XRO SRLG":         {objects{must(xro(&core.ExcludeSRLG{ID: 7}))}, "d"},
		"XRO SRLGs of":     {objects{must(xro(exclude("172.16.1.1/32", core.AttributeSRLG)))}, "d"},
		"XRO AS":           {objects{must(xro(&core.ExcludeAS{Number: 65002}))}, "cd"},
		"XRO own end":      {objects{must(xro(exclude("10.0.0.4/32", core.AttributeNode)))}, ""},
		"XRO unknown node": {objects{must(xro(exclude("192.0.2.1/32", core.AttributeNode)))}, "bd"},
		"XRO wish":         {objects{must(xro(wish))}, "cd"},
		"XRO wish dropped": {objects{must(&core.LSPA{IncludeAll: 1}), must(xro(wish))}, "bd"},
		"OF":               {objects{must(&core.OF{Code: core.OFMaxResidualBandwidth})}, "cd"},
	} {
		assert.Equal(t, c.via, f.via(f.ask(request(1, 0, c.objects...))), name)
	}
}

func TestFirstInstanceCounts(t *testing.T) {
	f := start(t, pce.Options{})
	for name, later := range map[string]objects{
		"END-POINTS": {must(&core.EndPoints{Source: ip("10.0.0.1"), Destination: ip("10.0.0.3")})},
		"METRIC":     {must(bound(core.MetricTE, 20)), must(bound(core.MetricTE, 1))},
		"XRO":        {must(xro(&core.ExcludeSRLG{ID: 99})), must(xro(&core.ExcludeSRLG{ID: 7}))},
	} {
		assert.Equal(t, "bd", f.via(f.ask(request(1, 0, later...))), name)
	}
}

func TestReplyHasFarEndHopsAndAskedMetrics(t *testing.T) {
	f := start(t, pce.Options{})
	delay := bound(core.MetricDelay, 9000)
	delay.Computed = true
	reply := f.ask(request(9, 5|core.RPLoose|core.RPSupplyOF, must(&core.Metric{Type: core.MetricIGP, Computed: true}), must(delay)))
	require.Equal(t, objects{
		must(&core.RP{RequestID: 9, Flags: 5 | core.RPSupplyOF}),
		may(&core.OF{Code: core.OFMinCost}),
		may(&core.ERO{Subobjects: []registry.Subobject{
			core.StrictHop(ip("172.16.3.1")), &core.UnnumberedHop{RouterID: ip("10.0.0.4"), InterfaceID: 43},
		}}),
		may(&core.Metric{Type: core.MetricIGP, Value: 20}),
		may(&core.Metric{Type: core.MetricDelay, Value: 8000}),
	}, reply)

	reply = f.ask(objects{must(&core.RP{RequestID: 1}), must(&core.EndPoints{Source: ip("2001:db8::a"), Destination: ip("2001:db8::d")})})
	require.Equal(t, []registry.Subobject{core.StrictHop(ip("2001:db8:1::1")), core.StrictHop(ip("2001:db8:2::1"))},
		registry.First[core.ERO](reply).Subobjects)
}

func TestNoPathSaysWhy(t *testing.T) {
	f := start(t, pce.Options{})
	for name, c := range map[string]struct{ asked, quoted registry.Body }{
		"bandwidth": {gbps(50), gbps(40)},
		"bound":     {bound(core.MetricTE, 5), bound(core.MetricTE, 20)},
		"affinity":  {&core.LSPA{IncludeAll: 3}, &core.LSPA{IncludeAll: 3}},
		"IRO":       {iro(core.LooseHop(ip("192.0.2.1"))), iro(core.LooseHop(ip("192.0.2.1")))},
		"XRO":       {xro(exclude("172.16.0.0/16", core.AttributeInterface)), xro(exclude("172.16.0.0/16", core.AttributeInterface))},
	} {
		assert.Equal(t, objects{may(&core.NoPath{Unsatisfied: true}), may(c.quoted)}, f.ask(request(1, 0, must(c.asked)))[1:], name)
	}
	reply := f.ask(objects{must(&core.RP{RequestID: 1}), must(&core.EndPoints{Source: ip("192.0.2.1"), Destination: ip("192.0.2.2")})})
	assert.Equal(t, core.NoPathUnknownSource|core.NoPathUnknownDestination, registry.First[core.NoPath](reply).Reasons())

	empty := start(t, pce.Options{Algorithms: []algo.Algorithm{}})
	assert.Equal(t, core.NoPathUnavailable, registry.First[core.NoPath](empty.ask(request(1, 0))).Reasons())
}

func TestNoPathIsProvisionalWhileTheTopologyLoads(t *testing.T) {
	f := start(t, pce.Options{})
	require.NoError(t, f.server.Topology().Update(func(tx *topo.Tx) error { tx.SetLoading(true); return nil }))
	assert.Equal(t, core.NoPathUnavailable, registry.First[core.NoPath](f.ask(request(1, 0, must(gbps(50))))).Reasons())
	assert.NotNil(t, registry.First[core.ERO](f.ask(request(1, 0))))
}

func TestPFlagDecidesBetweenErrorAndIgnoring(t *testing.T) {
	f := start(t, pce.Options{Algorithms: []algo.Algorithm{limited{cspf.New()}}})
	for name, c := range map[string]struct {
		body   registry.Body
		code   registry.ErrorCode
		echoed bool
	}{
		"unknown class":        {&registry.RawObject{Class: 250, Type: 1}, core.ErrUnknownClass, false},
		"unknown type":         {&registry.RawObject{Class: core.ClassBandwidth, Type: 9}, core.ErrUnknownType, false},
		"unknown metric":       {bound(99, 1), core.ErrUnsupportedParameter, true},
		"loss":                 {bound(core.MetricLoss, 1), core.ErrUnsupportedPerformance, true},
		"unknown OF":           {&core.OF{Code: 999}, core.ErrUnsupportedParameter, true},
		"priority":             {&core.LSPA{SetupPriority: 8}, core.ErrUnsupportedParameter, true},
		"unknown subobject":    {xro(&registry.RawSubobject{Type: 99, Data: []byte{0, 0}}), core.ErrUnsupportedParameter, true},
		"too long an XRO":      {xro(slices.Repeat([]registry.Subobject{&core.ExcludeSRLG{ID: 7}}, 1025)...), core.ErrUnsupportedParameter, true},
		"no plugin for XRO":    {xro(&core.ExcludeSRLG{ID: 7}), core.ErrUnsupportedClass, true},
		"no plugin for bounds": {bound(core.MetricHops, 1), core.ErrUnsupportedClass, true},
		"no plugin for splits": {&core.LoadBalancing{MaxLSP: 2}, core.ErrUnsupportedClass, false},
	} {
		t.Log(name)
		f.Send(core.MsgPCReq, request(7, 0, must(c.body))...)
		require.Equal(t, may(&core.RP{RequestID: 7}), f.ExpectError(c.code)[0])

		reply := f.ask(request(8, 0, may(c.body)))
		require.Equal(t, "bd", f.via(reply))
		require.Equal(t, c.echoed, reply[1].I)
	}
}

func TestValuesThatAreNotNumbersAreRefused(t *testing.T) {
	f := start(t, pce.Options{})
	nan := float32(math.NaN())
	for _, body := range []registry.Body{&core.Bandwidth{Rate: -1}, &core.Bandwidth{Rate: core.ByteRate(nan)}, bound(core.MetricTE, nan)} {
		f.Send(core.MsgPCReq, request(1, 0, must(body))...)
		f.ExpectError(core.ErrMalformedObject)
	}
}

func TestOnlyTheOffendingRequestOfABundleIsRefused(t *testing.T) {
	f := start(t, pce.Options{})
	f.Send(core.MsgPCReq, slices.Concat(request(1, 0)[:1], request(2, 0))...)
	require.EqualValues(t, 1, idOf(f.ExpectError(core.ErrEndPointsMissing)))
	require.EqualValues(t, 2, idOf(f.Expect(core.MsgPCRep)))
}

func TestSetupPriorityAndReoptimizationSeeTheRightBandwidth(t *testing.T) {
	f := start(t, pce.Options{})
	require.NoError(t, f.server.Topology().Update(func(tx *topo.Tx) error {
		for _, id := range []topo.LinkID{0, 2} { // 8G by way of b, held at priority 4
			tx.SetUsage(id, topo.Usage{Signalled: [8]topo.Bandwidth{4: 8e9, 8e9, 8e9, 8e9}})
		}
		return nil
	}))
	weak := must(&core.LSPA{SetupPriority: 4})
	rro := must(&core.RRO{Subobjects: []registry.Subobject{core.StrictHop(ip("172.16.1.1")), core.StrictHop(ip("172.16.2.1"))}})
	assert.Equal(t, "bd", f.via(f.ask(request(1, 0, must(&core.LSPA{SetupPriority: 3}), must(gbps(8))))))
	assert.Equal(t, "cd", f.via(f.ask(request(1, 0, weak, must(gbps(8))))))
	assert.Equal(t, "bd", f.via(f.ask(request(1, core.RPReoptimize, weak, must(gbps(8)), rro))))
	assert.Equal(t, "cd", f.via(f.ask(request(1, core.RPReoptimize, weak, must(gbps(8)), rro, must(&core.ExistingBandwidth{Rate: gbps(5).Rate})))))

	f.Send(core.MsgPCReq, request(1, core.RPReoptimize, must(gbps(8)))...)
	f.ExpectError(core.ErrRROMissing)
}

func TestBidirectionalNeedsTheWayBack(t *testing.T) {
	f := start(t, pce.Options{})
	n := diamond()
	n.Links[1].Bandwidth = topo.Gbps
	require.NoError(t, f.server.Topology().Replace(n))
	assert.Equal(t, "bd", f.via(f.ask(request(1, 0, must(gbps(2))))))
	reply := f.ask(request(1, core.RPBidirectional, must(gbps(2))))
	assert.Equal(t, "cd", f.via(reply))
	assert.Equal(t, core.RPBidirectional, registry.First[core.RP](reply).Flags)
}

func TestLoadBalancingGivesEachPathItsBandwidth(t *testing.T) {
	f := start(t, pce.Options{})
	reply := f.ask(request(1, 0, must(gbps(50)), must(&core.LoadBalancing{MaxLSP: 2, MinBandwidth: gbps(5).Rate})))
	require.Len(t, reply, 5)
	shares := map[string]registry.Body{f.via(reply[1:2]): reply[2].Body, f.via(reply[3:4]): reply[4].Body}
	require.Equal(t, map[string]registry.Body{"bd": gbps(10), "cd": gbps(40)}, shares)
}

func TestPolicy(t *testing.T) {
	f := start(t, pce.Options{Defaults: pce.Peer{Policy: pce.Policy{
		RefuseStrictPaths: true, RefuseComputedMetrics: true, RefuseSupplyOF: true, RefusePerformance: true,
		Objectives: []algo.Objective{algo.MinimumCostPath},
	}}})
	require.Equal(t, []core.OFCode{core.OFMinCost}, registry.FirstTLV[core.OFList](f.ServerOpen.TLVs).Codes)
	for code, refused := range map[registry.ErrorCode]objects{
		core.ErrPolicyStrictPath:     request(3, 0),
		core.ErrPolicyComputedMetric: request(3, core.RPLoose, must(&core.Metric{Type: core.MetricTE, Computed: true})),
		core.ErrPolicySupplyOF:       request(3, core.RPLoose|core.RPSupplyOF),
		core.ErrPolicyPerformance:    request(3, core.RPLoose, must(bound(core.MetricDelay, 1))),
		core.ErrPolicyOF:             request(3, core.RPLoose, must(&core.OF{Code: core.OFMinLoad})),
	} {
		f.Send(core.MsgPCReq, refused...)
		require.EqualValues(t, 3, idOf(f.ExpectError(code)))
	}
	avoid := xro(&core.ExcludeSRLG{ID: 7})
	require.Equal(t, objects{
		must(&core.RP{RequestID: 4, Flags: core.RPLoose}),
		may(&core.ERO{Subobjects: []registry.Subobject{core.LooseHop(ip("10.0.0.4"))}}), may(avoid),
	}, f.ask(request(4, core.RPLoose, must(avoid))))
}
