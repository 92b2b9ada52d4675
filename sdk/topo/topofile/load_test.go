package topofile_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

// large is 100,000 nodes and 250,000 links that go both ways, as JSON.
func large(b *testing.B) string {
	const nodes, links = 100_000, 250_000
	addr := func(first byte, i int) netip.Addr {
		return netip.AddrFrom4([4]byte{first, byte(i >> 16), byte(i >> 8), byte(i)})
	}
	random, n := rand.New(rand.NewPCG(5, 6)), new(topo.Network)
	for i := range nodes {
		n.AddNode(topo.Node{Name: fmt.Sprint("r", i), RouterID: addr(10, i), SID: uint32(16000 + i)})
	}
	for i := range links {
		n.AddDuplex(topo.Link{From: topo.NodeID(i % nodes), To: topo.NodeID((i + 1 + random.IntN(1000)) % nodes),
			FromAddr: addr(11, 2*i), ToAddr: addr(11, 2*i+1), IGPMetric: 10, TEMetric: 1 + random.Uint32N(1000),
			Bandwidth: 100 * topo.Gbps, Delay: time.Duration(random.IntN(9000)) * time.Microsecond})
	}
	var out bytes.Buffer
	require.NoError(b, topofile.Write(&out, n))
	return out.String()
}

// BenchmarkLoad reads a large file into a Network, and the Network into a DB.
func BenchmarkLoad(b *testing.B) {
	asJSON := large(b)
	asYAML := strings.NewReplacer("},\n    {", "\n  - ", "[\n    {", "\n  - ", `, "`, "\n    ", `"`, "").Replace(asJSON)
	asYAML = strings.NewReplacer("{\n  nodes: ", "nodes:", "}\n  ],\n  links: ", "\nlinks:", "}\n  ]\n}", "").Replace(asYAML)
	for _, style := range []struct{ name, text string }{{"JSON", asJSON}, {"YAML", asYAML}} {
		b.Run(style.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "large")
			require.NoError(b, os.WriteFile(path, []byte(style.text), 0o600))
			b.SetBytes(int64(len(style.text)))
			b.ReportAllocs()
			for b.Loop() {
				_, err := topofile.Load(path)
				require.NoError(b, err)
			}
		})
	}
	b.Run("IntoDB", func(b *testing.B) {
		n := parse(b, asJSON).Network
		b.ReportAllocs()
		for b.Loop() {
			s, err := n.Snapshot()
			require.NoError(b, err)
			require.NotNil(b, s.FindNode("10.0.0.1"))
		}
	})
}
