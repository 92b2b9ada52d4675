package cli_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

func TestStateExportAndImport(t *testing.T) {
	dir, copied, file := t.TempDir(), filepath.Join(t.TempDir(), "new"), filepath.Join(t.TempDir(), "state.json")
	fails := func(why string, args ...string) {
		t.Helper()
		r := bintest.Run(t, append([]string{"state"}, args...)...)
		assert.NotZero(t, r.Status)
		assert.Contains(t, r.Stderr, why)
	}
	d := bintest.Serve(t, "--topology", "example:backbone", "--state-dir", dir)
	bintest.Output(t, "topo", "link-down", "ams", "fra", "--api", d.API)
	fails("in use", "export", "--state-dir", dir)
	d.Stop(os.Interrupt)

	bintest.Output(t, "state", "export", "--state-dir", dir, file)
	fails("--overwrite", "export", "--state-dir", dir, file)
	exported, err := os.ReadFile(file)
	require.NoError(t, err)
	require.Contains(t, string(exported), `"down":true`)

	fails("cut short", "import", "--state-dir", copied, bintest.File(t, "cut.json", string(exported[:len(exported)-9])))
	fails("no store", "export", "--state-dir", copied)
	require.NoDirExists(t, copied)
	assert.Contains(t, bintest.Output(t, "state", "import", "--state-dir", copied, file), "0 replaced, 0 unchanged")
	assert.True(t, strings.HasPrefix(bintest.Output(t, "state", "import", "--state-dir", copied, file), "0 added"))
	assert.Equal(t, string(exported), bintest.Output(t, "state", "export", "--state-dir", copied))

	fails("not both", "export", "--state-dir", dir, "--store", "etcd://127.0.0.1")
	r := bintest.Run(t, "serve", "--check", "--store", "etcd://pce:hunter2@127.0.0.1")
	assert.Contains(t, r.Stderr, "apart from the address")
	assert.NotContains(t, r.Stderr, "hunter2")
}
