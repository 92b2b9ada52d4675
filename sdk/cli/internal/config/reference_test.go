package config

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
)

const root = "../../../../"

// The reference has a row for each key and for no other, with the true default. A
// peer's keys are listed once, without "defaults." or "peers[].".
func TestReferenceIsInStep(t *testing.T) {
	page, err := os.ReadFile(root + "docs/configuration.md")
	require.NoError(t, err)
	general := slices.DeleteFunc(settings.Keys[Config](), func(k string) bool { return strings.HasPrefix(k, "defaults.") })
	var documented []string
	for _, row := range regexp.MustCompile("(?m)^\\| `([a-z0-9_.\\[\\]]+)` \\| *(?:`([^`]+)` \\|)?").FindAllStringSubmatch(string(page), -1) {
		key, standard := row[1], row[2]
		if documented = append(documented, key); standard == "" || strings.Contains(key, "[]") {
			continue
		}
		if !slices.Contains(general, key) {
			key = "defaults." + key
		}
		c, err := load([]settings.Value{settings.At(key, settings.Word("the reference", standard))})
		require.NoError(t, err)
		c.Defaults.TLS.given = false
		assert.Equal(t, Default(), c, "the default of %s", key)
	}
	keys := append(general, settings.Keys[Peer]()...)
	assert.Empty(t, without(keys, documented), "keys that docs/configuration.md lacks")
	assert.Empty(t, without(documented, keys), "rows of docs/configuration.md that are no key")

	for _, example := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		_, err := parse(t, regexp.MustCompile(`\{file: .*?\}`).ReplaceAllString(example[1], "secret"))
		assert.NoError(t, err)
	}
}

func without(all, these []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(k string) bool { return slices.Contains(these, k) })
}

// The example's commented lines are as true as its others.
func TestExampleWithItsCommentsTakenOut(t *testing.T) {
	text, err := os.ReadFile(root + "examples/pcekit.yaml")
	require.NoError(t, err)
	all := regexp.MustCompile(`(?m)^( *)#( *[a-z-])`).ReplaceAllStringFunc(string(text), func(s string) string {
		if strings.Contains(s, "# ") && !strings.Contains(s, "#  ") {
			return s // prose
		}
		return strings.Replace(s, "#", "", 1)
	})
	all = regexp.MustCompile(`\{file: .*?\}|file: networks.*`).ReplaceAllStringFunc(all, func(s string) string {
		if s[0] == '{' {
			return "secret"
		}
		return ""
	})
	c, err := parse(t, all)
	require.NoError(t, err)
	assert.Len(t, c.Peers, 4)
	assert.NotEmpty(t, c.Topology.BGPLS.Peers)
}
