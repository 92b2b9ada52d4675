package topofile_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

func TestFormats(t *testing.T) {
	for name, want := range map[string]string{
		"small.graphml": "GraphML; Köln>None#1 3 1Gbps 0s; None#1>Köln 3 1Gbps 0s; None#1>Köln 10 2Gbps 0s",
		"small.gml":     "GML; A & B>C 10 10Gbps 3ms",
		"small.sndlib":  "SNDlib; a>b 10 2.5Gbps 0s; b>a 10 2.5Gbps 0s; {D1 b a 1.5Mbps}",
		"small.graph":   "REPETITA; a>b 5 1Gbps 1.913ms; b>a 6 1Gbps 1.913ms",
		"nodelink.json": "node-link JSON; 0_0>0_1 10 unlimited 500µs; 0_1>0_0 10 unlimited 500µs",
		"gnpy.json":     "GNPy; A>B 141 unlimited 703µs",
		"frr.json":      "FRR; r1>10.0.0.2 7 10Gbps 0s",
	} {
		text := testdata(t, name)
		f := parse(t, text)
		requireUsable(t, f)
		got := f.Format
		for _, l := range f.Network.Links {
			got += fmt.Sprintf("; %s>%s %d %v %v", f.Network.Nodes[l.From].Name, f.Network.Nodes[l.To].Name, l.TEMetric, l.Bandwidth, l.Delay)
		}
		for _, d := range f.Demands {
			got += fmt.Sprint("; ", d)
		}
		assert.Equal(t, want, got)
		assert.Len(t, f.Network.Nodes, 2)
		assert.Equal(t, f, parse(t, "\ufeff"+strings.ReplaceAll(text, "\n", "\r\n")), name)

		for cut := range len(text) {
			if part, err := topofile.Parse(name, []byte(text[:cut])); err == nil {
				assert.Len(t, part.Network.Links, len(f.Network.Links), "the first %d bytes of %s", cut, name)
			}
		}
	}
}

func TestFormatMistakes(t *testing.T) {
	for _, c := range []struct{ name, old, new, want string }{
		{"small.graphml", `target="1"`, `target="7"`, `9:5: no node has the ID "7"`},
		{"small.graphml", `node id="1"`, `node id="0"`, `8:5: the node's ID "0" is missing or not unique`},
		{"small.graphml", "2e9", "2,5", `10:5: LinkSpeedRaw "2,5" is not a number`},
		{"small.graphml", "</graph>", "", "12:11: not valid XML"},
		{"small.gml", "10G", "lots", `6:3: "lots" is not a bandwidth`},
		{"small.sndlib", "( a b )", "( a )", "7:3: expected a link"},
		{"small.sndlib", "1.50", "-1", `10:3: demand "-1" is not a number`},
		{"small.graph", "EDGES 2", "EDGES 3", "10:1: expected row 3 of the 3 EDGES"},
		{"small.graph", "EDGES 2", "EDGES 1", "9:1: expected DEMANDS"},
		{"gnpy.json", `"to_node": "roadm B"`, `"to_node": "booster"`, `3:3: the line splits or merges at "booster"`},
		{"gnpy.json", `"m"`, `"mi"`, `"mi" is not a unit of length`},
		{"frr.json", `"10.0.0.2"`, `"10.0.0.1"`, "4:5: address 10.0.0.1"},
	} {
		_, err := topofile.Parse("net", []byte(strings.Replace(testdata(t, c.name), c.old, c.new, 1)))
		assert.ErrorContains(t, err, c.want)
	}
}

func TestDeclaredCodePage(t *testing.T) {
	text := testdata(t, "small.graphml")
	assert.Equal(t, parse(t, text), parse(t, strings.NewReplacer("utf-8", "ISO-8859-1", "ö", "\xf6").Replace(text)))
}

func TestFRRSegmentRouting(t *testing.T) {
	n := parse(t, testdata(t, "frr.json")).Network
	assert.Equal(t, []any{uint32(16005), topo.LabelBlock{Base: 16000, Size: 8000}, uint32(15000), []uint32{9}},
		[]any{n.Nodes[0].SID, n.Nodes[0].SRGB, n.Links[0].AdjacencySID, n.Links[0].SRLGs})
}

func TestFileOverTheLimit(t *testing.T) {
	path := t.TempDir() + "/sparse"
	require.NoError(t, os.WriteFile(path, nil, 0o600))
	require.NoError(t, os.Truncate(path, 512<<20+1))
	_, err := topofile.Load(path)
	assert.ErrorContains(t, err, "larger than the limit")
}

// fuzz checks that whatever loads can be served and converted.
func fuzz(f *testing.F, seeds ...string) {
	for _, name := range seeds {
		f.Add(testdata(f, name))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if file, err := topofile.Parse("fuzz", []byte(text)); err == nil {
			requireUsable(t, file)
		}
	})
}

func FuzzNative(f *testing.F)   { fuzz(f, "everything.yaml") }
func FuzzGraphML(f *testing.F)  { fuzz(f, "small.graphml") }
func FuzzGML(f *testing.F)      { fuzz(f, "small.gml") }
func FuzzSNDlib(f *testing.F)   { fuzz(f, "small.sndlib") }
func FuzzRepetita(f *testing.F) { fuzz(f, "small.graph") }
func FuzzNodeLink(f *testing.F) { fuzz(f, "nodelink.json") }
func FuzzGNPy(f *testing.F)     { fuzz(f, "gnpy.json") }
func FuzzFRR(f *testing.F)      { fuzz(f, "frr.json") }
