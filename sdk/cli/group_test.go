package cli_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

// The shortest path from a to d blocks both of the others.
const trap = `
nodes: [{name: a}, {name: b}, {name: c}, {name: d}]
links:
  - {from: a, to: b, te_metric: 1, wavelengths: {spacing: 50GHz, free: [1, 2]}}
  - {from: b, to: c, te_metric: 1, wavelengths: {spacing: 50GHz, free: [1, 2]}}
  - {from: c, to: d, te_metric: 1, wavelengths: {spacing: 50GHz, free: [1, 2]}}
  - {from: a, to: c, te_metric: 5, wavelengths: {spacing: 50GHz, free: [1, 2]}}
  - {from: b, to: d, te_metric: 6, wavelengths: {spacing: 50GHz, free: [1, 2]}}
`

// idleRouters starts a daemon, and a router with no LSPs for each of a topology's
// nodes. It returns what runs a command.
func idleRouters(t *testing.T, topology string, nodes int) func(line string) string {
	network := bintest.File(t, "network.yaml", topology)
	d := bintest.Serve(t, "--topology", network)
	bintest.Start(t, bintest.Command(t, "sim", "-t", network, "--pce", d.PCE, "--lsps", "0", "--trees", "0", "--lightpaths", "0")).
		Await(fmt.Sprintf("%d of %[1]d sessions synchronised", nodes))
	d.AwaitRouters(nodes)
	t.Cleanup(func() { assert.NotContains(t, d.Log(), "PCEP error 26") })
	return func(line string) string {
		r := bintest.Run(t, strings.Fields(line+" --api "+d.API)...)
		return r.Stdout + r.Stderr
	}
}

// routersOnTheTrap returns what runs an lsp command.
func routersOnTheTrap(t *testing.T) func(line string) string {
	run := idleRouters(t, trap, 4)
	return func(line string) string { return run("lsp " + line) }
}

func requireBothWays(t *testing.T, lsp func(string) string) {
	t.Helper()
	require.EventuallyWithT(t, func(t *assert.CollectT) {
		list := lsp("list")
		assert.Contains(t, list, "a → b → d")
		assert.Contains(t, list, "a → c → d")
	}, bintest.Patience, 50*time.Millisecond)
}

func TestProtectedPairsThroughTheBinary(t *testing.T) {
	for kind, flags := range map[string]string{"packet": "", "lightpath": " --protect 1:1"} {
		t.Run(kind, func(t *testing.T) {
			lsp := routersOnTheTrap(t)
			assert.Contains(t, lsp("create main --from a --to d --working 1"+flags), "a → b → c → d")
			assert.Contains(t, lsp("create spare --from a --to d --protecting 1"+flags), "spare is up")
			requireBothWays(t, lsp)
			assert.Contains(t, lsp("create third --from a --to d --protecting 1"+flags), "already has an LSP in that role")
			assert.Contains(t, lsp("create elsewhere --from a --to c --working 1"+flags), "protects another tunnel")
		})
	}
}

func TestDisjointGroupsThroughTheBinary(t *testing.T) {
	lsp := routersOnTheTrap(t)
	lsp("create one --from a --to d --disjoint 7 --working 1")
	assert.Contains(t, lsp("create two --from a --to d --disjoint 7"), "two is up")
	requireBothWays(t, lsp)
	assert.Contains(t, lsp("create three --from a --to d --disjoint 7"), "no route keeps apart from its group")
	assert.Contains(t, lsp("create three --from a --to d --disjoint 7 --may-share"), "kept apart in another way")

	// The router forgets the group too, or its next report would bring it back.
	assert.Contains(t, lsp("update one --clear disjoint"), "a → b → c → d")
	assert.Contains(t, lsp("update one --bandwidth 1M"), "a → b → c → d")
	shown := lsp("show one")
	assert.NotContains(t, shown, "disjointness")
	assert.Contains(t, shown, "path-protection")

	assert.Contains(t, lsp("create pinned --from b --to d --path d --disjoint 8"), "pinned is up")
	assert.Contains(t, lsp("create across --from a --to d --path b,d --disjoint 8"), "is not apart from an LSP of its group")
}
