package p2mp_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/plugins/tree"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/p2mp"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

// lab has nodes a to g with router IDs 10.0.0.97 and up. The end at y of the link
// between x and y has the address 172.16.x.y. Only a thin link leads to g.
//
//	  b ─2─ d
//	1╱ ╲2    ╲9
//	a   e ─1─ f ─ g
//	2╲ ╱2
//	  c ─5─ d
func lab(t *testing.T) *topo.Network {
	text := "nodes:\n"
	for n := 'a'; n <= 'g'; n++ {
		text += fmt.Sprintf("  - {name: %c, router_id: 10.0.0.%d}\n", n, n)
	}
	text += "links:\n"
	for _, l := range []string{"ab 1 10", "ac 2 10", "bd 2 10", "be 2 10", "ce 2 10", "cd 5 10", "df 9 10", "ef 1 10", "fg 1 1"} {
		x, y, f := l[0], l[1], strings.Fields(l)
		text += fmt.Sprintf("  - {from: %c, to: %c, from_addr: 172.16.%d.%d, to_addr: 172.16.%d.%d, te_metric: %s, bandwidth: %sGbps}\n", x, y, y, x, x, y, f[1], f[2])
	}
	file, err := topofile.Parse("lab.yaml", []byte(text))
	require.NoError(t, err)
	return file.Network
}

func start(t *testing.T, network *topo.Network, o pce.Options) *pcetest.Server {
	o.Algorithms = []algo.Algorithm{tree.New()}
	if o.Extensions == nil {
		o.Extensions = []pce.Extension{p2mp.New()}
	}
	return pcetest.Start(t, network, o)
}

func id(n byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, n}) }

func ends(fate objects.LeafType, leaves string) registry.Object {
	o := &objects.EndPoints{Type: fate, Source: id('a')}
	for _, n := range []byte(leaves) {
		o.Leaves = append(o.Leaves, id(n))
	}
	return registry.Mandatory(o)
}

// hops names each node of a way but the first by the interface that enters it.
func hops(way string) (list []registry.Subobject) {
	for i := 1; i < len(way); i++ {
		list = append(list, core.StrictHop(netip.AddrFrom4([4]byte{172, 16, way[i-1], way[i]})))
	}
	return list
}

func rro(way string) registry.Object { return registry.Optional(&core.RRO{Subobjects: hops(way)}) }

func rp(flags core.RPFlags) registry.Object {
	return registry.Mandatory(&core.RP{RequestID: 1, Flags: flags | objects.RPTree})
}

func gbps(n topo.Bandwidth) registry.Object {
	return registry.Mandatory(&core.Bandwidth{Rate: core.ByteRate((n * topo.Gbps).BytesPerSecond())})
}

// spell gives an item's groups in short, as in "1:df =bd +bef": the leaf type, the
// leaves, and for each route a sign, + if it is secondary, and the nodes that it names.
func spell(item []registry.Object) string {
	groups, _ := objects.Groups(item)
	var words []string
	for _, g := range groups {
		word := fmt.Sprintf("%d:", g.Type)
		for _, leaf := range g.Leaves {
			word += string(leaf.As4()[3])
		}
		words = append(words, word)
		for _, r := range g.Routes {
			word := map[bool]string{false: "=", true: "+"}[r.Secondary]
			for _, hop := range r.Hops {
				word += string(hop.(*core.IPHop).Prefix.Addr().As4()[3])
			}
			words = append(words, word)
		}
	}
	return strings.Join(words, " ")
}

func ask(p *pcetest.Peer, request ...registry.Object) []registry.Object {
	p.Send(core.MsgPCReq, request...)
	return p.Expect(core.MsgPCRep)
}

func classes(item []registry.Object) (list []registry.Class) {
	for _, o := range item {
		list = append(list, o.Class())
	}
	return slices.Compact(list)
}
