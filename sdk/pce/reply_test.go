package pce_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

func ignored(body registry.Body) registry.Object { return registry.Object{Body: body, I: true} }

func TestIgnoredObjectsComeBackInRFCOrder(t *testing.T) {
	f := start(t, pce.Options{})
	metric, lspa := bound(99, 1), &core.LSPA{SetupPriority: 9}
	reply := f.ask(request(1, core.RPSupplyOF, may(metric), may(&core.OF{Code: 999}), may(lspa)))
	require.Equal(t, objects{may(&core.OF{Code: core.OFMinCost}), ignored(lspa), ignored(metric)}, reply[1:len(reply)-1])

	reply = f.ask(request(1, 0, may(metric), may(lspa), must(gbps(50))))
	require.Equal(t, objects{ignored(lspa), may(gbps(40)), ignored(metric)}, reply[2:])
}

func TestWhatTheAlgorithmPassedOverGetsTheIFlag(t *testing.T) {
	forward := pce.Hooks{Name: "forward", Read: func(r *pce.Request) error {
		if info, o := registry.Find[core.VendorInfo](r.Objects); info != nil {
			return r.Forward(o, "colour")
		}
		return nil
	}}
	wish := xro(&core.ExcludeSRLG{ID: 99, Desired: true})
	asked := request(1, 0, may(&core.VendorInfo{Enterprise: 32473, Payload: &registry.RawPayload{Data: []byte{1, 2, 3, 4}}}), may(wish))
	flagged := func(constraints ...algo.Constraint) (classes []registry.Class) {
		for _, o := range startDeclaring(t, pce.Options{Extensions: []pce.Extension{forward}}, constraints...).ask(asked) {
			if o.I {
				classes = append(classes, o.Class())
			}
		}
		return classes
	}
	require.ElementsMatch(t, []registry.Class{core.ClassVendorInfo, core.ClassXRO}, flagged())
	require.Empty(t, flagged("colour", algo.ConstraintExclude))
}

func TestIgnoringTheFirstInstanceDoesNotPromoteTheSecond(t *testing.T) {
	f := startDeclaring(t, pce.Options{})
	reply := f.ask(request(1, 0, may(xro(&core.ExcludeSRLG{ID: 7})), must(xro(&core.ExcludeSRLG{ID: 8}))))
	require.Equal(t, "bd", f.via(reply))
}

func TestSuggestedBandwidthWorks(t *testing.T) {
	f := start(t, pce.Options{})
	n := diamond()
	for i := range n.Links {
		n.Links[i].Bandwidth = 10*topo.Gbps - 1 // the nearest float is above it
	}
	require.NoError(t, f.server.Topology().Replace(n))
	suggested := registry.First[core.Bandwidth](f.ask(request(1, 0, must(gbps(50)))))
	require.Equal(t, "bd", f.via(f.ask(request(2, 0, must(suggested)))))
}
