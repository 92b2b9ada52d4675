package topofile_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

func parse(t testing.TB, text string) *topofile.File {
	f, err := topofile.Parse("net", []byte(text))
	require.NoError(t, err)
	return f
}

func testdata(t testing.TB, name string) string {
	data, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	return string(data)
}

func TestEveryKey(t *testing.T) {
	const G = topo.Gbps
	addr, prefix := netip.MustParseAddr, netip.MustParsePrefix
	f := parse(t, testdata(t, "everything.yaml"))
	requireUsable(t, f)
	assert.Equal(t, []topo.Node{
		{Name: "zürich", RouterID: addr("10.0.0.1"), RouterID6: addr("2001:db8::1"), AS: 65000,
			Prefixes: []netip.Prefix{prefix("192.0.2.0/24"), prefix("198.51.100.7/32")},
			SID:      16001, SRGB: topo.LabelBlock{Base: 16000, Size: 8000}, Position: topo.Position{Latitude: 47.38, Longitude: 8.54},
			NoBranch: true, Converter: true, Attributes: map[string]string{"owner": `O'Neil "x"`, "floor": "3"}},
		{Name: "fra", RouterID6: addr("2001:db8::2"), Down: true, Drained: true},
	}, f.Network.Nodes[:2])

	var want topo.Network
	want.AddDuplex(topo.Link{To: 1, Name: "north", FromAddr: addr("172.16.0.0"), ToAddr: addr("172.16.0.1"),
		FromAddr6: addr("2001:db8:1::1"), ToAddr6: addr("2001:db8:1::2"), IGPMetric: 10, TEMetric: 15,
		Bandwidth: 100 * G, Advertised: &[8]topo.Bandwidth{8 * G, 7 * G, 6 * G, 5 * G, 4 * G, 3 * G, 2 * G, G},
		Delay: 3200 * time.Microsecond, DelayVariation: 40 * time.Microsecond, AdminGroups: 3, SRLGs: []uint32{7, 12},
		AdjacencySID: 24001, FastReroute: true, Attributes: map[string]string{"circuit": "A-1"}})
	back := &want.Links[1]
	back.TEMetric, back.AdjacencySID, back.Down = 20, 24002, true
	links := f.Network.Links
	assert.Equal(t, append(want.Links, topo.Link{To: 1, FromInterface: 3, ToInterface: 4, IGPMetric: 10, TEMetric: 10,
		Bandwidth: topo.Unlimited, Drained: true}), links[:3])

	assert.Equal(t, []any{uint32(80500), 403 * time.Microsecond, topo.ProtectionOnePlusOne}, []any{links[3].Length, links[3].Delay, links[3].Protection})
	for i, layer := range map[int]topo.Layer{
		3:  {Switching: 150, Encoding: 8, Grid: topo.GridDWDM, Spacing: 12500, Free: topo.Slots(-3, 4, 5, 6, 7, 8, 9)},
		4:  {Switching: 150, Encoding: 8, Grid: topo.GridDWDM, Spacing: 12500},
		5:  {Grid: topo.GridFlex, Free: topo.SlotRange(-160, -1).Union(topo.Slots(8))},
		7:  {Grid: topo.GridCWDM, Free: topo.Slots(1)},
		9:  {Switching: 77, Grid: topo.GridOTN, Size: 8, Free: topo.SlotRange(1, 8)},
		10: {Switching: 77, Grid: topo.GridOTN, Size: 8, Free: topo.Slots(2, 3)},
	} {
		assert.Equal(t, &layer, links[i].Layer, "link %d", i)
	}
}

func TestHoweverItWasSaved(t *testing.T) {
	text := testdata(t, "everything.yaml")
	want := parse(t, text)
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		wide, err := unicode.UTF16(order, bom).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		require.NoError(t, err)
		return wide
	}
	for name, variant := range map[string]string{
		"BOM":              "\ufeff" + text,
		"NFD":              strings.Replace(text, "ü", "u\u0308", 2),
		"CRLF":             strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16LE":         utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, no BOM": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"markers":          "---\n" + text + "...\n",
		"100G":             strings.Replace(text, "100Gbps", "100G", 1),
		"100 Gbps":         strings.Replace(text, "100Gbps", "100 Gbps", 1),
		"100gbit/s":        strings.Replace(text, "100Gbps", "100gbit/s", 1),
		"3200 µs":          strings.Replace(text, "3.2ms", "3200 µs", 1),
		"anchors": "templates: [&fast {bandwidth: 100G, te_metric: 99}]\n" +
			strings.Replace(text, "bandwidth: 100Gbps", "<<: *fast", 1),
	} {
		assert.Equal(t, want, parse(t, variant), name)
	}
}

func TestMistakes(t *testing.T) {
	link := func(keys string) string { return "nodes: [ams, fra]\nlinks:\n- {from: ams, to: fra, " + keys + "}\n" }
	for text, want := range map[string]string{
		"# nothing\n":                        "net: the file is empty",
		"```yaml\n":                          "net:1:1: not valid YAML",
		"nodes: [{name: a, latitude: 9}]":    `both "latitude" and "longitude"`,
		"hello":                              "net:1:1: this is not a topology",
		"links: []":                          `net:1:1: the file has no "nodes"`,
		"node: []":                           `net:1:1: unknown key "node" in the file (did you mean "nodes"?)`,
		"version: 2\nnodes: []":              "net:1:10: the file has format version 2",
		"nodes: {a: 1}":                      "net:1:8: expected a list, found keys with values",
		"nodes:\n- a\n- a":                   `net:3:3: node "a" is already on line 2`,
		"nodes: [{as: 1}]":                   "net:1:9: the node has no name",
		"nodes: [caf\xe9]":                   "net:1:12: byte 0xe9 is not UTF-8",
		"nodes:\n\t- a":                      "net:2:1: not valid YAML: indent with spaces",
		"nodes:\n- name: a\n   as: 1":        "net:3:4: not valid YAML",
		"nodes: [a]\n---\nnodes: [b]":        "net:2:1: a second YAML document",
		`{"nodes": [{"name": "a"} {}]}`:      `net:1:26: expected "," or "]"`,
		`{"nodes": [{"name": "a"`:            "net:1:24: the file ends too soon",
		"nodes: [{name: é, node_sid: 1}]":    "net:1:29: node_sid must be an MPLS label",
		"nodes: [{name: a, latitude: 91}]":   `"91" is not a number from -90 to 90`,
		"nodes: &a [*a]":                     "nested too deeply",
		"nodes: " + strings.Repeat("[", 1e5): "not valid YAML",
		"nodes: [{name: a, node_sid: 99, srgb: {base: 100, size: 9}}]":             "outside the node's SRGB",
		"nodes: [{name: a, node_sid: 99}, {name: b, node_sid: 99}]":                `already the SID of node "a"`,
		"nodes:\n- {name: a, router_id: 1.1.1.1}\n- {name: b, router_id: 1.1.1.1}": `net:3:3: address 1.1.1.1 of node "b" already belongs to node "a", on line 2`,
		"nodes: [ams, fra]\nlinks:\n- from: ams\n  to: far":                        `net:4:7: no node is named "far" (did you mean "fra"?)`,
		"nodes: [ams]\nlinks: [{from: ams}]":                                       `a link needs "from" and "to"`,
		"nodes: [ams]\nlinks: [{from: ams, to: ams}]":                              "ends where it starts",
		link("name: x") + "- {from: fra, to: ams, name: x}":                        `named "x" is already on line 3`,
		link("to_addr: 1.1.1.1") + "- {from: ams, to: fra, to_addr: 1.1.1.1}":      "at the same address or interface",
		link("bandwdth: 1G"):                                 `net:3:24: unknown key "bandwdth" in a link (did you mean "bandwidth"?)`,
		link("bandwidth: fast"):                              `net:3:35: "fast" is not a bandwidth`,
		link("to: fra"):                                      `key "to" appears twice`,
		link("delay: 3"):                                     `"3" is not a delay`,
		link("te_metric: -1"):                                `"-1" is not a whole number`,
		link("te_metric: 1.000"):                             `"1.000" is not a whole number`,
		link("from_addr: 1.1.1.1, to_addr: 1.1.1.1"):         "already belongs to node",
		link("to_addr: 1.1.1.256"):                           "is not an IP address",
		link("to_addr6: 1.1.1.1"):                            "takes an IPv6 address",
		link("one_way: maybe"):                               "neither true nor false",
		link("one_way: true, reverse: {}"):                   `has no "reverse"`,
		link("reverse: {name: x}"):                           `unknown key "name" in a link's reverse`,
		link("unreserved: [1G, 2G]"):                         "one bandwidth or 8, and has 2",
		link("spectrum: {free: [-30000, 30000]}"):            "span more than",
		link("length: 80"):                                   "is not a length",
		link("wavelengths: {spacing: 33GHz, free: 1}"):       "not a channel spacing",
		link("wavelengths: {spacing: 50GHz}"):                `"free" is missing`,
		link("wavelengths: {free: 9..1}"):                    "not a rising range",
		link("spectrum: {free: -30000..30000}"):              "limit of 4096 slots",
		link("wavelengths: {free: 1}, spectrum: {free: 1}"):  "only one of",
		link("timeslots: {grid: sdh, size: 16, free: 0..3}"): "numbered from 1",
	} {
		_, err := topofile.Parse("net", []byte(text))
		assert.ErrorContains(t, err, want, "%.80s", text)
	}
}

func TestAliasesCannotExplode(t *testing.T) {
	text := "templates:\n- &a0 [x, x]\n"
	for i := range 25 {
		text += fmt.Sprintf("- &a%d [*a%d, *a%[2]d, *a%[2]d]\n", i+1, i)
	}
	_, err := topofile.Parse("net", []byte(text))
	assert.ErrorContains(t, err, "aliases repeat too much")
}

func TestMadeUpAddressesSurviveEdits(t *testing.T) {
	const twins = "{from: a, to: b, name: x}, {from: a, to: b, name: y}]"
	before := parse(t, "nodes: [a, b]\nlinks: ["+twins).Network
	after := parse(t, "nodes: [c, b, a]\nlinks: [{from: b, to: a}, "+twins).Network
	assert.Equal(t, before.Nodes[0], after.Nodes[2])
	assert.Equal(t, before.Links[2].ToInterface, after.Links[4].ToInterface)
	assert.Equal(t, before.Links[2].ToInterface, before.Links[3].FromInterface)

	taken := parse(t, fmt.Sprintf("nodes: [a, {name: z, router_id: %v}]", before.Nodes[0].RouterID)).Network
	assert.Equal(t, before.Nodes[0].RouterID.Next(), taken.Nodes[0].RouterID)
}

func TestRandomParallelLinks(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		text := "nodes: [a, b, c]\nlinks:\n"
		for i := range 1 + random.IntN(8) {
			ends := random.Perm(3)
			extra := []string{"", "one_way: true", "reverse: {srlgs: 1}", "srlgs: 1, reverse: {srlgs: []}", fmt.Sprintf(`name: "#%d"`, i+2),
				fmt.Sprintf("to_addr: 10.0.0.%d", i+1), fmt.Sprintf("from_interface: %d", i+1)}
			text += fmt.Sprintf("- {from: %c, to: %c, %s}\n", 'a'+ends[0], 'a'+ends[1], extra[random.IntN(len(extra))])
		}
		requireUsable(t, parse(t, text))
	}
}

func TestWriteKeepsControlCharactersOffTheTerminal(t *testing.T) {
	var out bytes.Buffer
	n := &topo.Network{Nodes: []topo.Node{{Name: "a\x1b\u009b\n"}}}
	require.NoError(t, topofile.Write(&out, n))
	assert.Contains(t, out.String(), `"a\u001b\u009b\n"`)
	n.Links = []topo.Link{{To: 5}}
	assert.ErrorContains(t, topofile.Write(&out, n), "there are only 1")
}
