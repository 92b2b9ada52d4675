package gmpls_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/plugins/diverse"
	"github.com/pcekit/pcekit/plugins/optical"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

// diamond has three routes from a to z: through b, c and d, the cheapest first.
// Each of the six links gets more keys from the caller, or with "" is left out.
// The far end of the i-th, from 1, is 172.16.i.2.
func diamond(t testing.TB, ab, bz, ac, cz, ad, dz string) *topo.Network {
	text := `nodes:
  - {name: a, router_id: 10.0.0.1, router_id6: "2001:db8::1"}
  - {name: b, router_id: 10.0.0.2, attributes: {adaptation: "psc-1, L2SC"}}
  - {name: c, router_id: 10.0.0.3}
  - {name: d, router_id: 10.0.0.4, converter: true}
  - {name: z, router_id: 10.0.0.9, router_id6: "2001:db8::9"}
links:
`
	for i, more := range []string{ab, bz, ac, cz, ad, dz} {
		if ends, n := []string{"ab", "bz", "ac", "cz", "ad", "dz"}[i], string(rune('1'+i)); more != "" {
			text += strings.NewReplacer("F", ends[:1], "T", ends[1:], "N", n).Replace(
				"  - {from: F, to: T, from_addr: 172.16.N.1, to_addr: 172.16.N.2, te_metric: N, length: N00km, ") + more + "}\n"
		}
	}
	file, err := topofile.Parse("diamond.yaml", []byte(text))
	require.NoError(t, err)
	return file.Network
}

func channels(free string) string { return "wavelengths: {spacing: 50GHz, free: [" + free + "]}" }

// lit has no wavelength through b, channels -3, 4 and 5 through c, and through
// the converter d 7 and then 8.
func lit(t *testing.T) *topo.Network {
	const guarded = `, protection: "1+1"`
	return diamond(t, channels("1"), channels("2"), channels("-3, 4, 5, 6"), channels("-3, 4, 5"), channels("7")+guarded, channels("8")+guarded)
}

func algorithms() []algo.Algorithm { return []algo.Algorithm{cspf.New(), diverse.New(), optical.New()} }

// client is a router with a session to a server of its own.
type client struct {
	*pcetest.Peer
	t      testing.TB
	server *pcetest.Server
}

func start(t *testing.T, network *topo.Network, policy gmpls.PeerSettings) *pcetest.Server {
	o := pce.Options{Algorithms: algorithms(), Extensions: []pce.Extension{gmpls.New()}}
	require.NoError(t, policy.Apply(&o.Defaults))
	return pcetest.Start(t, network, o)
}

func connect(t *testing.T, network *topo.Network, policy gmpls.PeerSettings) client {
	server := start(t, network, policy)
	return client{server.Dial(t, "127.0.0.1", &objects.Capability{}), t, server}
}

func addr(s string) netip.Addr { return netip.MustParseAddr(s) }

func channel(n int16) objects.Label { return objects.Channel{Spacing: 50_000, N: n}.Label() }

func labelSet(s objects.LabelSet, labels ...objects.Label) *objects.LabelSet {
	s.Type, s.Labels = objects.LabelGeneralized, labels
	return &s
}

func list(labels ...objects.Label) *objects.LabelSet { return labelSet(objects.LabelSet{}, labels...) }

type sets = []*objects.LabelSet

// ends go from a to z, with no LABEL-REQUEST.
func ends(atA, atZ sets) *objects.EndPoints {
	return objects.NewEndPoints(objects.PointToPoint,
		objects.Endpoint{Addr: addr("10.0.0.1"), Restrictions: []objects.Restriction{{Sets: atA}}},
		objects.Endpoint{Addr: addr("10.0.0.9"), Restrictions: []objects.Restriction{{Sets: atZ}}})
}

var (
	byLabel = objects.GranularityLabel.RPFlags()
	byLink  = objects.GranularityLink.RPFlags()
	byNode  = objects.GranularityNode.RPFlags()
)

func mandatory(bodies ...registry.Body) (list []registry.Object) {
	for _, b := range bodies {
		list = append(list, registry.Mandatory(b))
	}
	return list
}

// request goes from a to z, unless the bodies have END-POINTS.
func request(flags core.RPFlags, bodies ...registry.Body) []registry.Object {
	list := mandatory(bodies...)
	if registry.Index(list, core.ClassEndPoints) < 0 {
		list = slices.Insert(list, 0, registry.Mandatory(ends(nil, nil)))
	}
	return slices.Insert(list, 0, registry.Mandatory(&core.RP{Flags: flags, RequestID: 1}))
}

type reply []registry.Object

func (c client) ask(flags core.RPFlags, bodies ...registry.Body) reply {
	c.t.Helper()
	c.Send(core.MsgPCReq, request(flags, bodies...)...)
	return c.Expect(core.MsgPCRep)
}

// askBoth sends two requests under one SVEC.
func (c client) askBoth(first, second []registry.Object) (both reply) {
	c.t.Helper()
	registry.First[core.RP](second).RequestID = 2
	c.Send(core.MsgPCReq, slices.Concat(mandatory(&core.SVEC{RequestIDs: []uint32{1, 2}}), first, second)...)
	for !slices.ContainsFunc(both, func(o registry.Object) bool { rp, ok := o.Body.(*core.RP); return ok && rp.RequestID == 2 }) {
		both = append(both, c.Expect(core.MsgPCRep)...)
	}
	return both
}

func (c client) refused(code registry.ErrorCode, flags core.RPFlags, bodies ...registry.Body) []registry.Object {
	c.t.Helper()
	c.Send(core.MsgPCReq, request(flags, bodies...)...)
	return c.ExpectError(code)
}

// String gives each route as its hops and labels, with ^ before upstream ones.
// Links are given by their number.
func (r reply) String() string {
	var routes []string
	for ero := range registry.All[core.ERO](r) {
		routes = append(routes, routeText(ero.Subobjects))
	}
	return strings.Join(routes, " | ")
}

func routeText(hops []registry.Subobject) string {
	var words []string
	for _, s := range hops {
		switch hop := s.(type) {
		case *core.IPHop:
			text := hop.Prefix.Addr().String()
			if link, ok := strings.CutPrefix(text, "172.16."); ok {
				text = "#" + strings.TrimSuffix(link, ".2")
			}
			words = append(words, text)
		case *core.LabelHop:
			words = append(words, map[bool]string{true: "^"}[hop.Upstream]+strings.TrimSuffix(objects.Label(hop.Label).String(), " THz"))
		}
	}
	return strings.Join(words, " ")
}

// reasons are those of a NO-PATH, or all bits if there is a path.
func (r reply) reasons() core.NoPathFlags {
	if noPath := registry.First[core.NoPath](r); noPath != nil {
		return noPath.Reasons()
	}
	return ^core.NoPathFlags(0)
}

func (r reply) granularity() objects.Granularity {
	return objects.GranularityOf(registry.First[core.RP](r).Flags)
}

func (r reply) traffic() (specs []objects.Traffic) {
	for b := range registry.All[objects.Bandwidth](r) {
		specs = append(specs, b.Spec)
	}
	return specs
}

func subobjects(list ...registry.Subobject) []registry.Subobject { return list }

func labelHop(label objects.Label) *core.LabelHop {
	return &core.LabelHop{CType: objects.LabelGeneralized, Label: label}
}

// over is the links of the given numbers, each with a label unless that is nil.
func over(label objects.Label, links ...byte) (hops []registry.Subobject) {
	for _, n := range links {
		if hops = append(hops, core.StrictHop(netip.AddrFrom4([4]byte{172, 16, n, 2}))); label != nil {
			hops = append(hops, labelHop(label))
		}
	}
	return hops
}
