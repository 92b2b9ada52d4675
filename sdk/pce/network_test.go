package pce_test

import (
	"context"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/plugins/diverse"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

var (
	must, may = registry.Mandatory, registry.Optional
	ip        = netip.MustParseAddr
)

type objects = []registry.Object

// diamond has three ways from a to d:
//
//	via b   TE 20  IGP 200  2 ms   10G  group 1  SRLG 7
//	via c   TE 40  IGP 20   8 ms   40G  group 2  SRLG 7, fast reroute, AS 65003, unnumbered from c
//	direct  TE 90  IGP 90   1 ms   1G
func diamond() *topo.Network {
	n := &topo.Network{}
	for i, name := range []string{"a", "b", "c", "d"} {
		n.AddNode(topo.Node{
			Name: name, AS: 65001 + uint32(i),
			RouterID: netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)}), RouterID6: ip("2001:db8::" + name),
		})
	}
	viaB := topo.Link{TEMetric: 10, IGPMetric: 100, Delay: time.Millisecond, Bandwidth: 10 * topo.Gbps, AdminGroups: 1, SRLGs: []uint32{7}}
	viaC := topo.Link{TEMetric: 20, IGPMetric: 10, Delay: 4 * time.Millisecond, Bandwidth: 40 * topo.Gbps, AdminGroups: 2, SRLGs: []uint32{7}, FastReroute: true}
	direct := topo.Link{TEMetric: 90, IGPMetric: 90, Delay: time.Millisecond, Bandwidth: topo.Gbps}
	add := func(l topo.Link, from, to topo.NodeID, subnet string) {
		if l.From, l.To = from, to; subnet != "" {
			l.FromAddr, l.ToAddr = ip("172.16."+subnet+".0"), ip("172.16."+subnet+".1")
			l.FromAddr6, l.ToAddr6 = ip("2001:db8:"+subnet+"::"), ip("2001:db8:"+subnet+"::1")
		}
		n.AddDuplex(l)
	}
	add(viaB, 0, 1, "1")
	add(viaB, 1, 3, "2")
	add(viaC, 0, 2, "3")
	viaC.FromInterface, viaC.ToInterface = 31, 43
	add(viaC, 2, 3, "")
	add(direct, 0, 3, "5")
	return n
}

type fixture struct {
	*pcetest.Peer
	t      *testing.T
	server *pcetest.Server
}

func start(t *testing.T, o pce.Options) fixture {
	if o.Algorithms == nil {
		o.Algorithms = []algo.Algorithm{cspf.New(), diverse.New()}
	}
	server := pcetest.Start(t, diamond(), o)
	return fixture{server.Dial(t, "127.0.0.1"), t, server}
}

func request(id uint32, flags core.RPFlags, more ...registry.Object) objects {
	return append(objects{
		must(&core.RP{RequestID: id, Flags: flags}), must(&core.EndPoints{Source: ip("10.0.0.1"), Destination: ip("10.0.0.4")}),
	}, more...)
}

func (f fixture) ask(request objects) objects {
	f.t.Helper()
	f.Send(core.MsgPCReq, request...)
	reply := f.Expect(core.MsgPCRep)
	require.Equal(f.t, idOf(request), idOf(reply))
	return reply
}

// via names the nodes of each path of a reply after the source, as in "bd cd".
func (f fixture) via(reply objects) string {
	network := f.server.Topology().Snapshot()
	var paths []string
	for ero := range registry.All[core.ERO](reply) {
		links, whole := route.Links(network, 0, ero.Subobjects)
		require.True(f.t, whole)
		path := ""
		for _, id := range links {
			path += network.Node(network.Link(id).To).Name
		}
		paths = append(paths, path)
	}
	return strings.Join(paths, " ")
}

func idOf(list objects) uint32 { return registry.First[core.RP](list).RequestID }

func gbps(n float64) *core.Bandwidth { return &core.Bandwidth{Rate: core.RateFromBits(n * 1e9)} }

func bound(t core.MetricType, most float32) *core.Metric {
	return &core.Metric{Type: t, Bound: true, Value: most}
}

func xro(subobjects ...registry.Subobject) *core.XRO { return &core.XRO{Subobjects: subobjects} }
func iro(subobjects ...registry.Subobject) *core.IRO { return &core.IRO{Subobjects: subobjects} }

func exclude(prefix string, as core.Attribute) *core.ExcludePrefix {
	return &core.ExcludePrefix{Prefix: netip.MustParsePrefix(prefix), Attribute: as}
}

// gate is cspf, but tells of each problem and waits to be let through.
type gate struct {
	algo.Algorithm
	arrived   chan topo.Bandwidth
	pass      chan struct{}
	cancelled chan struct{}
}

func newGate() *gate {
	return &gate{cspf.New(), make(chan topo.Bandwidth, 9999), make(chan struct{}), make(chan struct{}, 9999)}
}

func (g *gate) Solve(ctx context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	g.arrived <- p.Demands[0].Bandwidth
	select {
	case <-g.pass:
		return g.Algorithm.Solve(ctx, network, p)
	case <-ctx.Done():
		g.cancelled <- struct{}{}
		return nil, ctx.Err()
	}
}

// limited is cspf with fewer constraints declared.
type limited struct{ algo.Algorithm }

func (limited) Info() algo.Info {
	return algo.Info{Name: "limited", Kinds: []algo.Kind{algo.KindPath}, Constraints: []algo.Constraint{algo.ConstraintBandwidth}}
}
