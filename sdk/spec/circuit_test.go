package spec_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/examples/networks"
	"github.com/pcekit/pcekit/plugins/optical"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
	"github.com/pcekit/pcekit/sdk/spec"
)

func circuitRequest(t *testing.T, ends, more string) (r spec.Request) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte("{"+more+"}"), &r))
	r.From, r.To, _ = strings.Cut(ends, " ")
	return r
}

func TestCircuitsOnTheOpticalNetwork(t *testing.T) {
	file, err := networks.Load(networks.Optical)
	require.NoError(t, err)
	server := pcetest.Start(t, file.Network, pce.Options{Algorithms: []algo.Algorithm{optical.New()}, Extensions: []pce.Extension{gmpls.New()}})
	network := server.Topology().Snapshot()
	for _, c := range []struct{ ends, request, want string }{
		{"sfo den", `"circuit": {}`, "sfo → lax → slc → den  (193.10 THz)"},
		{"den chi", `"circuit": {}`, "den → kcy → chi  (192.60 THz then 194.70 THz)"},
		{"sea slc", `"circuit": {"labels": ["193.1 THz"]}`, "sea → slc  (193.10 THz)"},
		{"sea slc", `"circuit": {"labels": ["193150GHz..194thz"], "exclude_labels": ["1"]}`, "sea → slc  (193.20 THz)"},
		{"sea slc", `"bidirectional": true, "circuit": {"prefer_labels": ["70", "-3"]}`, "sea → slc  (192.95 THz)"},
		{"sea slc", `"circuit": {"granularity": "node"}`, "sea → slc"},
		{"sea slc", `"path": ["sfo", "lax"], "circuit": {}`, "sea → sfo → lax → slc  (192.70 THz)"},
		{"chi nyc", `"circuit": {"signal": "50GHz"}`, "chi → nyc  (192.50 THz (50 GHz))"},
		{"chi nyc", `"circuit": {"signal": "37.5 GHz", "labels": ["193.10625THz"]}`, "chi → nyc  (193.10625 THz (37.5 GHz))"},
		{"chi nyc", `"circuit": {"protect": "1+1"}`, "chi → nyc  (working, 193.30 THz); chi → bos → nyc  (protecting, 191.35 THz)"},
		{"den chi", `"circuit": {"signal": "odu2", "link_protection": "1+1"}`, "den → kcy → chi  (ODU2)"},
		{"den chi", `"bandwidth": "25G", "circuit": {"signal": "ODUflex"}`, "den → kcy → chi  (ODUflex of 25Gbps)"},
		{"sea slc", `"circuit": {"signal": "VC-4-4c"}`, "sea → slc  (VC-4-4c)"},
		{"sea slc", `"max_paths": 5, "circuit": {"signal": "VC-4-10v", "min_count": 2}`, "sea → slc  (6 × VC-4); sea → sfo → lax → slc  (4 × VC-4)"},
		{"sea slc", `"circuit": {"signal": "10xVC4"}`, "NO-PATH: no route has room for the signal (10xVC4) from end to end"},
		{"sea slc", `"max_paths": 2, "circuit": {"signal": "11xVC4", "min_count": 6}`, "NO-PATH: 11xVC4 cannot be split as asked over at most 2 paths"},
		{"sea slc", `"circuit": {"labels": ["197THz"]}`, "NO-PATH: none of the labels that the ends can use is free from end to end"},
		{"sea slc", `"circuit": {"link_protection": "shared"}`, "NO-PATH: no route has shared protection on every link"},
		{"den chi", `"circuit": {"signal": "ODU0", "protect": "1:1"}`, "NO-PATH: there are no two routes that share no link and no risk"},
	} {
		r := circuitRequest(t, c.ends, c.request)
		objects, err := r.Objects(network)
		require.NoError(t, err, c.request)
		require.NoError(t, server.Registry().Validate(registry.NewMessage(core.MsgPCReq, objects...)))
		job := &pce.Job{Requests: []*pce.Request{{Objects: objects}}}
		require.NoError(t, server.Compute(t.Context(), job), c.request)
		answer := r.Explain(server.Registry(), network, job.Requests[0].Reply)
		var lines []string
		for _, p := range answer.Paths {
			lines = append(lines, p.String())
		}
		if answer.NoPath != nil {
			lines = append(lines, answer.NoPath.String())
		}
		assert.Equal(t, c.want, strings.Join(lines, "; "), c.request)
		assert.Empty(t, answer.Other, c.request)
	}
}

func TestCircuitBytes(t *testing.T) {
	objects, err := circuitRequest(t, "192.0.2.1 192.0.2.2", `"circuit": {"signal": "3 x ODU0", "protect": "1:1"}`).Objects(nil)
	require.NoError(t, err)
	b, err := registry.AppendObjects(nil, objects...)
	require.NoError(t, err)
	assert.Equal(t, codectest.Hex(t, `0212000c 00018000 00000001
		04520028 00000000 00270004 c0000201 002a0004 0c6e0000 00270004 c0000202 002a0004 0c6e0000
		09120020 00000000 00000000 00000000 00000000 002c0008 00040000 00000000
		05320018 000c0000 07000000 0a000000 00030001 00000000`), b)
}

func TestWrongCircuits(t *testing.T) {
	for request, want := range map[string]string{
		`"circuit": {"signal": "STM-1"}`:                   `signal: "STM-1" is not a signal`,
		`"circuit": {"signal": "-50GHz"}`:                  "is not a signal",
		`"circuit": {"signal": "40GHz"}`:                   "not a multiple of 12.5GHz",
		`"circuit": {"signal": "0xVC-4"}`:                  "not a concatenation",
		`"circuit": {"signal": "ODU0-4c"}`:                 "not a concatenation",
		`"circuit": {"signal": "oduflex"}`:                 "needs a bandwidth",
		`"bandwidth": "1G", "circuit": {"signal": "ODU2"}`: "leave out the bandwidth",
		`"circuit": {"labels": ["193.11THz"]}`:             `labels: "193.11THz" is not on the grid`,
		`"circuit": {"labels": ["193.1"]}`:                 "not on the grid",
		`"circuit": {"labels": ["1550nm"]}`:                "not on the grid",
		`"circuit": {"labels": ["1e9", "nan"]}`:            "not on the grid",
		`"circuit": {"prefer_labels": ["5..4"]}`:           "prefer labels: the range",
		`"circuit": {"signal": "VC-4", "labels": ["0"]}`:   "not the number of a timeslot",
		`"circuit": {"protect": "2+1"}`:                    "neither 1+1 nor 1:1",
		`"circuit": {"min_count": 2}`:                      "give the most paths too",
		`"max_paths": 2, "circuit": {}`:                    "only containers",
		`"setup": "sr", "circuit": {}`:                     "signalled by RSVP-TE",
	} {
		_, err := circuitRequest(t, "192.0.2.1 192.0.2.2", request).Objects(nil)
		assert.ErrorContains(t, err, want, request)
	}
}

func FuzzCircuit(f *testing.F) {
	f.Add("50GHz", "193.1THz..194THz")
	f.Add("2xVC-4-4c", "1..4")
	f.Add("", "1551nm")
	f.Fuzz(func(t *testing.T, signal, label string) {
		r := spec.Request{From: "192.0.2.1", To: "192.0.2.2", Circuit: &spec.Circuit{Signal: signal, Labels: []string{label}}}
		if objects, err := r.Objects(nil); err == nil {
			_, err = registry.AppendObjects(nil, objects...)
			require.NoError(t, err)
		}
	})
}
