// Package corpus finds other people's data for tests. It lies beside the
// repository, and a test that needs it is skipped where it is absent.
package corpus

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// folder is given from the root of the repository.
const folder = "../shared/corpus"

// Path returns the absolute path of a name in the corpus.
func Path(t testing.TB, name string) string {
	t.Helper()
	root, err := os.Getwd()
	require.NoError(t, err)
	for root != filepath.Dir(root) && !exists(filepath.Join(root, "go.mod")) {
		root = filepath.Dir(root)
	}
	if !exists(filepath.Join(root, folder)) {
		t.Skip("the corpus is not at " + folder)
	}
	return filepath.Join(root, folder, name)
}

// Glob returns the files that match a pattern. There must be some.
func Glob(t testing.TB, pattern string) []string {
	t.Helper()
	files, err := filepath.Glob(Path(t, pattern))
	require.NoError(t, err)
	require.NotEmpty(t, files, "nothing in the corpus matches %s", pattern)
	return files
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
