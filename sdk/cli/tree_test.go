package cli_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/spec"
)

func askForTree(t *testing.T, d *bintest.Daemon, leaves string, flags ...string) string {
	r := bintest.Run(t, append([]string{"request", "--pce", d.PCE, "-t", "example:backbone", "--from", "ams", "--to", leaves}, flags...)...)
	return r.Stdout + r.Stderr
}

func TestRequestDrawsTrees(t *testing.T) {
	d := bintest.Serve(t, "--topology", "example:backbone")
	const shortest = `ams  (5 leaves, 15 links, te 209 to the farthest, te 766 in all)
├─ bru → par → bod → [mad]
├─ fra
│  ├─ zrh → mil → [rom]
│  └─ muc → [vie]
└─ ham
   ├─ ber → [waw]
   └─ cph → [sto]
`
	assert.Equal(t, shortest, askForTree(t, d, "mad,rom,vie,waw,sto"))
	assert.Equal(t, shortest, askForTree(t, d, "mad,rom,vie,waw,sto", "--uncompressed"))
	assert.Contains(t, askForTree(t, d, "mad,rom,vie,waw,sto", "--objective", "mct"), "te 674 in all")
	assert.Contains(t, askForTree(t, d, "mad,rom", "--no-branch", "ams"), "in all)\n└─ ")
	assert.Contains(t, askForTree(t, d, "mad,rom", "--max-tree-links", "2"), "NO-PATH: no tree was found within hops 2 in all")
	assert.Contains(t, askForTree(t, d, "mad,192.0.2.1"), "[mad]\nNO-PATH: no branch reaches 192.0.2.1\n")
	assert.Contains(t, askForTree(t, d, "mad,ams"), `"ams" is the source`)

	var answer spec.Answer
	require.NoError(t, json.Unmarshal([]byte(askForTree(t, d, "mad,rom", "--diverse", "link", "--json")), &answer))
	assert.Len(t, answer.Trees, 2)
}

func TestTreesRefused(t *testing.T) {
	for config, code := range map[string]string{
		"defaults: {p2mp: {refuse: true}}": "5/7",
		"plugins: {disable: [tree]}":       "16/2",
		"disable: [p2mp]":                  "2/0",
	} {
		d := bintest.Serve(t, "--topology", "example:backbone", "--config", bintest.File(t, "pcekit.yaml", config+"\n"))
		assert.Contains(t, askForTree(t, d, "mad,rom"), "error "+code)
	}
}

func TestCreateATreeAndChangeItsLeaves(t *testing.T) {
	d := bintest.Serve(t, "--topology", "example:backbone")
	sim := bintest.Start(t, bintest.Command(t, "sim", "-t", "example:backbone", "--pce", d.PCE, "--lsps", "0", "--trees", "1"))
	sim.Await(`32 of 32 sessions synchronised; 1 LSPs: 1 up, 1 delegated`)
	d.AwaitRouters(32)
	run := func(args ...string) string { return bintest.Output(t, append(args, "--api", d.API)...) }
	assert.Contains(t, run("lsp", "list"), "p2mp")

	assert.Contains(t, run("lsp", "create", "tv", "--from", "ams", "--to", "mad,rom,vie", "--bandwidth", "2G"), "tv is up")
	run("lsp", "update", "tv", "--add-leaf", "waw", "--remove-leaf", "mad")
	shown := run("lsp", "show", "tv")
	assert.Contains(t, shown, "ham → ber → [waw]")
	assert.NotContains(t, shown, "[mad]")

	run("topo", "link-down", "ams", "fra")
	require.EventuallyWithT(t, func(t *assert.CollectT) {
		assert.Contains(t, run("lsp", "show", "tv"), "bru → par → mrs → [rom]")
	}, 30*time.Second, 50*time.Millisecond)
	run("lsp", "delete", "tv")
}
