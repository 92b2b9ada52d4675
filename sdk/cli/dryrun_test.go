package cli_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

// The way through b has room for three lightpaths, and those through c and e for one each.
const narrowDetours = `
nodes: [{name: a}, {name: b}, {name: c}, {name: d}, {name: e}]
links:
  - {from: a, to: b, te_metric: 1, wavelengths: {spacing: 50GHz, free: [1, 2, 3]}}
  - {from: b, to: d, te_metric: 1, wavelengths: {spacing: 50GHz, free: [1, 2, 3]}}
  - {from: a, to: c, te_metric: 5, wavelengths: {spacing: 50GHz, free: [1]}}
  - {from: c, to: d, te_metric: 5, wavelengths: {spacing: 50GHz, free: [1]}}
  - {from: a, to: e, te_metric: 9, wavelengths: {spacing: 50GHz, free: [1]}}
  - {from: e, to: d, te_metric: 9, wavelengths: {spacing: 50GHz, free: [1]}}
`

func TestADryRunGivesEachWavelengthOnce(t *testing.T) {
	run := idleRouters(t, narrowDetours, 5)
	require.Contains(t, run("lsp create one --from a --to d --lightpath"), "a → b → d")
	require.Contains(t, run("lsp create two --from a --to d --lightpath"), "a → b → d")
	require.Contains(t, run("lsp create back --from d --to a --lightpath --bidirectional"), "d → b → a")

	preview := run("topo drain b --dry-run")
	assert.Equal(t, 1, strings.Count(preview, "→ c →"), preview)
	assert.Equal(t, 1, strings.Count(preview, "→ e →"), preview)
	assert.Contains(t, preview, "1 of 3 LSPs cannot move")
}

func TestADrainedLeafFeedsNoOther(t *testing.T) {
	run := idleRouters(t, narrowDetours, 5)
	require.Contains(t, run("lsp create tv --from a --to b,d"), "a → b → d")
	assert.Contains(t, run("topo drain b --dry-run"), "a tree of 3 links")
	drained := run("topo drain b")
	assert.Contains(t, drained, "a tree of 3 links")
	assert.NotContains(t, drained, "cannot move")
	assert.Contains(t, run("lsp show tv"), "c → [d]")
}

func TestADrainTakesNoLeafAway(t *testing.T) {
	run := idleRouters(t, narrowDetours, 5)
	require.Contains(t, run("lsp create tv --from a --to c,d"), "a tree of 3 links")
	run("topo link-down c d")
	run("topo link-down e d")
	for _, line := range []string{"topo drain b --dry-run", "topo drain b", "lsp reoptimize tv --force"} {
		assert.Contains(t, run(line), "no way round the drain for 1 of its leaves", line)
	}
	assert.Contains(t, run("lsp show tv"), "b → [d]")

	run("topo link-up e d")
	require.EventuallyWithT(t, func(t *assert.CollectT) {
		assert.Contains(t, run("lsp show tv"), "e → [d]")
	}, bintest.Patience, 50*time.Millisecond)
}
