// Package examples_test keeps the tutorials true to the examples.
package examples_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func read(t *testing.T, pattern string) (text string) {
	files, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.NotEmpty(t, files, pattern)
	for _, file := range files {
		content, err := os.ReadFile(file)
		require.NoError(t, err)
		text += string(content)
	}
	return text
}

// Each paragraph of a snippet is whole lines of the example, but for indentation.
func TestTutorialsQuoteTheExamples(t *testing.T) {
	indent := regexp.MustCompile(`(?m)^\t+`)
	for tutorial, example := range map[string]string{"object": "vendor", "algorithm": "algorithm", "embedding": "embed"} {
		source := indent.ReplaceAllString(read(t, example+"/*.go"), "")
		snippets := regexp.MustCompile("(?s)```go\n(.*?)\n```").FindAllStringSubmatch(read(t, "../docs/tutorial-"+tutorial+".md"), -1)
		require.NotEmpty(t, snippets, tutorial)
		for _, snippet := range snippets {
			for paragraph := range strings.SplitSeq(indent.ReplaceAllString(snippet[1], ""), "\n\n") {
				assert.True(t, strings.Contains(source, "\n"+paragraph+"\n"), "examples/%s does not have:\n%s", example, paragraph)
			}
		}
	}
}

func TestExamplesAreAsShortAsTheTutorialsSay(t *testing.T) {
	assert.Less(t, strings.Count(read(t, "embed/main.go"), "\n"), 50)
	assert.Less(t, strings.Count(read(t, "algorithm/main.go"), "\n"), 100)
}
