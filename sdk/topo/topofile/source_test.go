package topofile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

// chain is a line of routers, of which the first links are written.
func chain(links int) string {
	text := "nodes: [r0, r1, r2, r3, r4, r5, r6, r7, r8]\nlinks:\n"
	for i := range links {
		text += fmt.Sprintf("  - from: r%d\n    to: r%d\n    te_metric: 100\n", i, i+1)
	}
	return text
}

// followed is a file with a source running on it, on a simulated clock.
type followed struct {
	*testing.T
	path string
	db   *topo.DB
	log  *strings.Builder
}

func follow(t *testing.T, text string, test func(followed)) {
	synctest.Test(t, func(t *testing.T) {
		f := followed{t, filepath.Join(t.TempDir(), "net.yaml"), topo.NewDB(), new(strings.Builder)}
		f.write(f.path, text)
		source := &topofile.Source{Path: f.path, Logger: hclog.New(&hclog.LoggerOptions{Output: f.log})}
		go func() { assert.NoError(t, source.Run(t.Context(), f.db)) }()
		synctest.Wait()
		test(f)
	})
}

// write stamps the file with the simulated time, which the real one would not keep up with.
func (f followed) write(path, text string) {
	require.NoError(f, os.WriteFile(path, []byte(text), 0o600))
	require.NoError(f, os.Chtimes(path, time.Now(), time.Now()))
}

func (f followed) after(d time.Duration) *topo.Snapshot {
	time.Sleep(d)
	synctest.Wait()
	return f.db.Snapshot()
}

func TestChangeIsAppliedAsADifference(t *testing.T) {
	follow(t, chain(8), func(f followed) {
		before := f.after(time.Second)
		f.write(f.path, strings.Replace(chain(8), "100", "200", 1))
		delta := f.after(time.Second / 2).Since(before)
		assert.Equal(t, topo.Delta{Version: before.Version() + 1, Links: delta.Links}, delta)
		require.Len(t, delta.Links, 2)
		assert.EqualValues(t, 200, delta.Links[0].TEMetric)
		assert.Equal(t, 1, strings.Count(f.log.String(), "without a router ID"), "an assumption is said once")
	})
}

func TestRenameIntoPlace(t *testing.T) {
	follow(t, chain(8), func(f followed) {
		// Neither the size nor the time differs.
		f.write(f.path+".new", strings.Replace(chain(8), "100", "200", 1))
		require.NoError(t, os.Rename(f.path+".new", f.path))
		assert.EqualValues(t, 200, f.after(time.Second).Link(0).TEMetric)

		f.write(f.path+".2", chain(2))
		require.NoError(t, os.Symlink(f.path+".2", f.path+".new"))
		require.NoError(t, os.Rename(f.path+".new", f.path))
		assert.Equal(t, 4, f.after(time.Second).NumLinks())
	})
}

func TestBrokenFileLeavesTheTopology(t *testing.T) {
	edited := strings.Replace(chain(8), "100", "200", 1)
	for cause, text := range map[string]string{
		"the file is empty":           "",
		`net.yaml:5:5: unknown key`:   strings.Replace(chain(8), "te_metric", "te", 1),
		"in the middle of a line":     strings.TrimSuffix(chain(8), "0\n"),
		"the middle of a section":     strings.TrimSuffix(chain(7), "    te_metric: 100\n"),
		"the last 8 of its 16 links":  chain(4),
		"the last 16 of its 16 links": chain(0),
		"its final newline are gone":  edited[:len(chain(7))-2],
	} {
		follow(t, chain(8), func(f followed) {
			before := f.after(time.Second)
			f.write(f.path, text)
			assert.Same(t, before, f.after(time.Minute), cause)
			assert.Equal(t, 1, strings.Count(f.log.String(), cause), f.log)
			f.write(f.path, edited)
			assert.EqualValues(t, 200, f.after(time.Second).Link(0).TEMetric)
		})
	}
}

func TestSlowWriterIsNeverSeenHalfWay(t *testing.T) {
	follow(t, chain(8), func(f followed) {
		before := f.after(time.Second)
		for cut := range len(chain(8)) + 1 {
			f.write(f.path, chain(8)[:cut])
			require.Same(t, before, f.after(time.Second), "after %d bytes", cut)
		}
	})
}

func TestLinksCanBeTakenAway(t *testing.T) {
	follow(t, chain(8), func(f followed) {
		f.write(f.path, chain(7))
		assert.Equal(t, 14, f.after(3*time.Second).NumLinks())
		f.write(f.path, strings.Replace(chain(4), ", r5, r6, r7, r8", "", 1))
		assert.Equal(t, 8, f.after(time.Second).NumLinks())
		f.write(f.path, chain(1)+"...\n")
		assert.Equal(t, 2, f.after(time.Second).NumLinks())
		f.write(f.path, chain(3))
		assert.Equal(t, 2, f.after(time.Minute).NumLinks(), "a file that had an end marker must keep it")
	})
}

func TestMissingFile(t *testing.T) {
	follow(t, chain(8), func(f followed) {
		require.NoError(t, os.Remove(f.path))
		assert.Equal(t, 16, f.after(time.Minute).NumLinks())
		assert.Equal(t, 1, strings.Count(f.log.String(), "no such file"))
		assert.ErrorIs(t, (&topofile.Source{Path: f.path}).Run(t.Context(), topo.NewDB()), os.ErrNotExist)
		f.write(f.path, chain(7))
		assert.Equal(t, 14, f.after(time.Minute).NumLinks())
	})
}
