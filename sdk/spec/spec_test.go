package spec_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

// line is a ═ b ─ new-york, and a lone node with a hostile name.
func line(t testing.TB) *topo.Snapshot {
	file, err := topofile.Parse("line", []byte(`
nodes:
  - {name: a, router_id: 10.0.0.1, router_id6: "2001:db8::1", node_sid: 16001}
  - {name: b, router_id: 10.0.0.2, router_id6: "2001:db8::2", node_sid: 16002}
  - {name: new-york, router_id: 10.0.0.3, node_sid: 16003}
  - {name: d, router_id: 10.0.0.4}
links:
  - {from: a, to: b, name: dear, from_addr: 172.16.0.0, to_addr: 172.16.0.1, te_metric: 9, adj_sid: 24001}
  - {from: a, to: b, name: cheap, from_addr: 172.16.0.2, to_addr: 172.16.0.3, te_metric: 2, delay: 1ms}
  - {from: b, to: new-york, from_addr: 172.16.0.4, to_addr: 172.16.0.5, te_metric: 3, delay: 2ms, srlgs: [7]}
`))
	require.NoError(t, err)
	file.Network.Nodes[3].Name = "d\x1b[2J"
	network, err := file.Network.Snapshot()
	require.NoError(t, err)
	return network
}

func packetRegistry() *registry.Registry {
	return registry.MustNew(core.Module(), mpls.Module(), sr.Module())
}

func Example() {
	request := spec.Request{From: "10.0.0.1", To: "10.0.0.2", Bandwidth: 100 * topo.Gbps}
	objects, _ := request.Objects(nil)
	fmt.Println(len(objects), "objects")

	// What a PCE might answer.
	reply := []registry.Object{
		registry.Optional(&core.NoPath{Unsatisfied: true}),
		registry.Optional(&core.Bandwidth{Rate: core.RateFromBits(40e9)}),
	}
	fmt.Println(request.Explain(registry.MustNew(core.Module()), nil, reply))
	// Output:
	// 3 objects
	// NO-PATH: no path has 100Gbps free; the most available is 40Gbps
}

// Stores hold this form, so it must not change.
const stored = `{"from":"a","to":"new-york","setup":"sr","bandwidth":"8Gbps","priority":5,"holding_priority":0,"minimize":"igp",` +
	`"objective":"min-load","max_te":100,"max_igp":200,"max_hops":4,"max_delay":"2.5ms","max_delay_variation":"50us","max_sids":3,` +
	`"exclude_any":1,"include_any":2,"include_all":4,"fast_reroute":true,"include":["strict:b"],"exclude":["srlg:7"],"avoid":["a-b:dear"],` +
	`"bidirectional":true,"loose":true,"max_paths":2,"min_bandwidth":"8Mbps","report":true,"path":["b"]}`

func TestStoredFormAndItsBytes(t *testing.T) {
	var r spec.Request
	require.NoError(t, json.Unmarshal([]byte(stored), &r))
	again, err := json.Marshal(r)
	require.NoError(t, err)
	assert.Equal(t, stored, string(again))

	objects, err := r.Objects(line(t))
	require.NoError(t, err)
	assert.NoError(t, packetRegistry().Validate(registry.NewMessage(core.MsgPCReq, objects...)))
	got, err := registry.AppendObjects(nil, objects...)
	require.NoError(t, err)
	assert.Equal(t, codectest.Hex(t, strings.Join([]string{
		"02120014 00000030 00000001 001c0004 00000001", // RP: O and B, setup type SR
		"0412000c 0a000001 0a000003",
		"09120014 00000001 00000002 00000004 05000300", // LSPA: L and E
		"05120008 4e6e6b28",                            // 10^9 bytes a second
		"0612000c 00000201 00000000",                   // IGP, computed
		"0612000c 00000302 42c80000 0612000c 00000301 43480000 0612000c 00000303 40800000",
		"0612000c 0000030c 451c4000 0612000c 0000030d 42480000 0612000c 0000030b 40400000",
		"15120008 00020000",
		"0a12000c 01080a00 00022000",
		"0e12000c 00000002 49742400",
		"11120018 00000000 22080000 00070002 8108ac10 00012000", // XRO: an SRLG, and a wish to avoid an interface
	}, " ")), got)
}

func TestBoundIsNeverRoundedUp(t *testing.T) {
	objects, err := spec.Request{From: "10.0.0.1", To: "10.0.0.2", MaxTE: 1<<24 + 3}.Objects(nil)
	require.NoError(t, err)
	assert.EqualValues(t, 1<<24+2, registry.First[core.Metric](objects).Value)
}

func describe(subobjects []registry.Subobject) string {
	var words []string
	for _, sub := range subobjects {
		switch s := sub.(type) {
		case *core.ExcludePrefix:
			words = append(words, fmt.Sprint([]string{"interface ", "node "}[s.Attribute], s.Prefix))
		case *core.IPHop:
			words = append(words, map[bool]string{true: "loose "}[s.Loose]+s.Prefix.Addr().String())
		case *sr.Segment:
			words = append(words, fmt.Sprint(s.SID))
		default:
			words = append(words, fmt.Sprintf("%+v", s))
		}
	}
	return strings.Join(words, ", ")
}

func TestPlaces(t *testing.T) {
	network := line(t)
	for place, want := range map[spec.Place]string{
		"new-york":        "node 10.0.0.3/32",
		"10.0.0.2":        "node 10.0.0.2/32",
		"172.16.0.5":      "interface 172.16.0.5/32",
		"node:172.16.0.5": "node 10.0.0.3/32",
		"10.0.0.9/24":     "node 10.0.0.0/24",
		"b-new-york":      "interface 172.16.0.5/32",
		"new-york-b":      "interface 172.16.0.4/32",
		"a-b":             "interface 172.16.0.1/32, interface 172.16.0.3/32",
		"a-b:cheap":       "interface 172.16.0.3/32",
		"AS:65001":        "&{Number:65001 Desired:false}",
		"10.0.0.2#7":      "&{RouterID:10.0.0.2 InterfaceID:7 Attribute:0 Desired:false}",

		"newyork":    `exclude: the topology has no node "newyork" (did you mean "new-york"?)`,
		"a-new-york": `exclude: the topology has no link "a-new-york"`,
		"a-b:other":  `exclude: the topology has no link "a-b:other"`,
		"as:70000":   `exclude: "as:70000" needs a number from 0 to 65535`,
		"sid:16001":  `exclude: "sid:16001" is not a node, a link or an autonomous system`,
	} {
		objects, err := spec.Request{From: "a", To: "b", Exclude: []spec.Place{place}}.Objects(network)
		if err != nil {
			assert.EqualError(t, err, want)
		} else {
			assert.Equal(t, want, describe(registry.First[core.XRO](objects).Subobjects))
		}
	}
}

func TestWrongRequests(t *testing.T) {
	for want, r := range map[string]spec.Request{
		"from:":             {To: "b"},
		"or all IPv6":       {From: "2001:db8::1", To: "new-york"},
		"priority: 8":       {From: "a", To: "b", Priority: 8},
		"pre-empt":          {From: "a", To: "b", HoldingPriority: new(uint8(1))},
		"only an SR path":   {From: "a", To: "b", MaxSIDs: 2},
		"needs a bandwidth": {From: "a", To: "b", MaxPaths: 2},

		`say "a-b:dear" or "a-b:cheap"`: {From: "a", To: "b", Include: []spec.Place{"a-b"}},
	} {
		_, err := r.Objects(line(t))
		assert.ErrorContains(t, err, want)
	}
	_, err := spec.Request{From: "a", To: "b"}.Objects(nil)
	assert.ErrorContains(t, err, "no topology")
}

func TestExplicitRoute(t *testing.T) {
	network := line(t)
	for _, c := range []struct {
		setup      spec.Setup
		path, want string
	}{
		{"", "a b new-york", "172.16.0.3, 172.16.0.5"},
		{"", "b", "172.16.0.3, 172.16.0.5"},
		{"", "a-b:dear", "172.16.0.1, 172.16.0.5"},
		{"", "loose:new-york", "loose 10.0.0.3"},
		{"", "192.0.2.1 192.0.2.2", "192.0.2.1, 192.0.2.2"},
		{"sr", "a-b:dear", "24001, 16003"},
		{"sr", "b sid:99", "16002, 99"},

		{"", "new-york", `path: "new-york" is not a neighbour of "a": name the nodes between, or say "loose:new-york"`},
		{"", "b-new-york", `path: link "b-new-york" does not start at "a"`},
		{"sr", "a-b:cheap", `path: no SID is known for "a-b:cheap": give a label, as in sid:16002`},
	} {
		r := spec.Request{From: "a", To: "new-york", Setup: c.setup}
		for _, p := range strings.Fields(c.path) {
			r.Path = append(r.Path, spec.Place(p))
		}
		if ero, err := r.Route(network); err != nil {
			assert.EqualError(t, err, c.want)
		} else {
			assert.Equal(t, c.want, describe(ero.Subobjects))
		}
	}
}

func TestSet(t *testing.T) {
	r := spec.Request{From: "a", To: "b", Objective: 6}
	objects, err := spec.Set(line(t), "Nodes, srlg", r, r)
	require.NoError(t, err)
	var parts registry.Parts
	require.Nil(t, packetRegistry().Check(registry.NewMessage(core.MsgPCReq, objects...), &parts))
	assert.Equal(t, &core.SVEC{Flags: core.SVECNodeDiverse | core.SVECSRLGDiverse, RequestIDs: []uint32{1, 2}}, objects[0].Body)
	assert.NotNil(t, registry.First[core.OF](parts.Preamble[0].Objects))
	assert.Nil(t, registry.First[core.OF](parts.Items[1].Objects))
}

func explain(t testing.TB, r spec.Request, bodies ...registry.Body) spec.Answer {
	var reply []registry.Object
	for _, b := range bodies {
		reply = append(reply, registry.Optional(b))
	}
	return r.Explain(packetRegistry(), line(t), reply)
}

func TestExplainPath(t *testing.T) {
	r := spec.Request{From: "10.0.0.1", To: "new-york", Path: []spec.Place{"b"}}
	ero, err := r.Route(line(t))
	require.NoError(t, err)
	answer := explain(t, r, &core.RP{RequestID: 1}, ero, &core.Metric{Type: core.MetricDelay, Value: 3000})
	assert.Equal(t, `a → b → new-york  (delay 3ms)
  HOP  NODE      ADDRESS     LINK   TE  IGP  DELAY  SRLGS
  1    b         172.16.0.3  cheap  2   10   1ms
  2    new-york  172.16.0.5         3   10   2ms    7
       total                        5   20   3ms`, answer.String())

	segments := &core.ERO{Subobjects: []registry.Subobject{sr.Label(24001, sr.NAI{}), sr.Label(16003, sr.NAI{}), sr.Label(99, sr.NAI{})}}
	answer = explain(t, r, segments, &core.Metric{Type: core.MetricTE, Value: float32(math.NaN())})
	assert.Equal(t, "a → b ⇢ new-york → 99", answer.Paths[0].String())
	_, err = json.Marshal(answer)
	assert.NoError(t, err)

	answer = explain(t, r, &core.ERO{Subobjects: []registry.Subobject{core.LooseHop(line(t).Node(3).RouterID)}})
	assert.Contains(t, answer.String(), `a ⇢ d\x1b[2J`)
	assert.NotContains(t, answer.String(), "\x1b")
}

func TestExplainNoPath(t *testing.T) {
	r := spec.Request{From: "a", To: "b", Bandwidth: topo.Gbps, MaxDelay: spec.Duration(time.Millisecond), Exclude: []spec.Place{"x", "y"}}
	unmet := &core.NoPath{Unsatisfied: true}
	unknown := &core.NoPath{TLVs: []registry.TLV{&core.NoPathVector{Flags: core.NoPathUnknownSource}}}
	for want, bodies := range map[spec.Reason][]registry.Body{
		{Text: "nothing that meets the request leads from a to b"}:   {&core.NoPath{}},
		{Field: "from", Text: "the PCE does not know the source, a"}: {unknown},
		{Field: "exclude", Text: "no path keeps off x, y"}:           {unmet, &core.XRO{}},
		// A PCE that merely echoes the constraint names no value that would work.
		{Field: "bandwidth", Text: "no path has 1Gbps free"}:             {unmet, &core.Bandwidth{Rate: 125e6}},
		{Field: "max_delay", Text: "no path has a delay of at most 1ms"}: {unmet, &core.Metric{Type: core.MetricDelay, Bound: true, Value: 1000}},

		{Field: "max_delay", Feasible: "1.5ms", Text: "no path has a delay of at most 1ms; the least possible is 1.5ms"}: {
			unmet, &core.Metric{Type: core.MetricDelay, Bound: true, Value: 1500}},
		{Field: "max_sids", Feasible: "5", Text: "the path needs 5 SIDs, more than the router can push"}: {
			unmet, &core.Metric{Type: sr.MetricSIDDepth, Bound: true, Value: 5}},
	} {
		assert.Equal(t, []spec.Reason{want}, explain(t, r, bodies...).NoPath.Reasons)
	}
}

// Whatever is stored or comes back gives an error or a result that can be sent
// and shown.
func FuzzRequestAndReply(f *testing.F) {
	f.Add(stored, codectest.Hex(f, "0710000c 0108ac10 00032000 0610000c 00000002 40000000"))
	f.Add(`{"from":"a","to":"b","circuit":{"signal":"ODU2"}}`, codectest.Hex(f, "03100008 00800000 05100008 7fc00000"))
	network, reg := line(f), packetRegistry()
	f.Fuzz(func(t *testing.T, text string, reply []byte) {
		var r spec.Request
		if json.Unmarshal([]byte(text), &r) != nil {
			return
		}
		_, _ = r.Route(network)
		_, _ = r.Objects(network)
		objects, _ := reg.DecodeObjects(reply)
		answer := r.Explain(reg, network, objects)
		require.NotContains(t, answer.String(), "\x1b")
		_, err := json.Marshal(answer)
		require.NoError(t, err)
	})
}
