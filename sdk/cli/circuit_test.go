package cli_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/internal/corpus"
)

func TestRequestCircuits(t *testing.T) {
	config := bintest.File(t, "pcekit.yaml", `
defaults:
  gmpls:
    assignment: most-used
    reach_km: 2200
    granularities: [link, label]
    labels: {min: -35, max: 60}
`)
	d := bintest.Serve(t, "--topology", "example:optical", "--config", config)
	ask := func(from, to string, flags ...string) string {
		r := bintest.Run(t, append([]string{"request", "--pce", d.PCE, "-t", "example:optical", "--from", from, "--to", to}, flags...)...)
		return r.Stdout + r.Stderr
	}
	assert.Contains(t, ask("den", "chi", "--lightpath"), "den → kcy → chi  (192.60 THz then 194.70 THz")
	assert.Contains(t, ask("sea", "slc", "--label", "193.1THz..193.2THz", "--exclude-label", "0,1"), "sea → slc  (193.20 THz")
	assert.Contains(t, ask("chi", "nyc", "--protect", "1+1"), "chi → bos → nyc  (protecting, ")
	assert.Contains(t, ask("sea", "slc", "--signal", "10xVC-4", "--split", "5", "--min-count", "2"), "sea → sfo → lax → slc  (4 × VC-4")
	assert.Contains(t, ask("den", "chi", "--signal", "ODU2", "--link-protection", "1+1"), "TS 33-40 of 80 (TPN 33)")
	assert.Contains(t, ask("chi", "kcy,msp", "--lightpath"), "[msp] (19")
	assert.Contains(t, ask("sfo", "den", "--lightpath"), "NO-PATH", "every route is out of reach")
	assert.Contains(t, ask("sea", "slc", "--granularity", "node"), "4/9")
	assert.Contains(t, ask("sea", "slc", "--label", "61"), "29/3")
	assert.Contains(t, ask("sea", "slc", "--label", "193.11THz"), "not on the grid")
}

func TestLightpathAcrossCORONET(t *testing.T) {
	file := corpus.Path(t, "topologies/gnpy/CORONET_CONUS_Topology.json")
	d := bintest.Serve(t, "--topology", file)
	var answer struct {
		Paths []struct{ Hops []struct{ Label string } }
	}
	out := bintest.Output(t, "request", "--pce", d.PCE, "-t", file, "--from", "Seattle", "--to", "Miami", "--lightpath", "--json")
	require.NoError(t, json.Unmarshal([]byte(out), &answer))
	require.Len(t, answer.Paths, 1)
	require.Greater(t, len(answer.Paths[0].Hops), 5)
	for _, hop := range answer.Paths[0].Hops {
		assert.Equal(t, "191.35 THz", hop.Label)
	}
}

func TestStatefulCircuits(t *testing.T) {
	d := bintest.Serve(t, "--topology", "example:optical")
	routers := bintest.Start(t, bintest.Command(t, "sim", "--pce", d.PCE, "-t", "example:optical", "--lightpaths", "0"))
	routers.Await("16 of 16 sessions")
	d.AwaitRouters(16)
	run := func(line string) string {
		r := bintest.Run(t, append(strings.Fields(line), "--api", d.API)...)
		return r.Stdout + r.Stderr
	}
	assert.Contains(t, run("lsp create blue --from sfo --to den --lightpath --bidirectional"), "193.10 THz")
	assert.Contains(t, run("lsp create green --from sfo --to den --lightpath"), "193.15 THz")
	assert.Contains(t, run("lsp create red --from sfo --to den --label 193.1THz --path lax,slc"), "no path", "blue has that wavelength")
	assert.Contains(t, run("lsp create red --from sfo --to den --lightpath --path lax,slc"), "193.20 THz")
	assert.Contains(t, run("lsp create wide --from chi --to bos --signal 75GHz"), "192.5125 THz (75 GHz)")
	assert.Contains(t, run("lsp create odu --from den --to atl --signal ODU2")+run("lsp show odu"), "TS 9-16 of 80")
	assert.Contains(t, run("lsp update green --label 195.1THz"), "195.10 THz")
	run("lsp delete blue")
	assert.Contains(t, run("path --from sfo --to den --lightpath"), "sfo → lax → slc → den  (193.10 THz")
}
