//go:build interop && linux

package cli_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/internal/frrtest"
)

const (
	frrSession  = "show sr-te pcep session"
	frrPolicies = "show sr-te policy detail"
)

// frrLab is the router and the PCE of docs/frr.md, from the files on that page.
type frrLab struct {
	*frrtest.Router
	t                  *testing.T
	dir, config, trace string
}

func newFRRLab(t *testing.T) *frrLab {
	page, err := os.ReadFile("../../docs/frr.md")
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```(?:yaml|frr)\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	require.Len(t, blocks, 3)

	logs, err := os.MkdirTemp("", "frr") //nolint:usetesting // The user frr cannot enter t.TempDir.
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(logs) })
	require.NoError(t, os.Chmod(logs, 0o777))

	lab := &frrLab{t: t, dir: t.TempDir(), config: blocks[1][1], trace: filepath.Join(logs, "pathd.log")}
	lab.write("network.yaml", blocks[0][1])
	lab.write("pcekit.yaml", lab.config)
	bintest.Output(t, "version") // FRR backs off if it has to wait for the build
	lab.Router = frrtest.Start(t, "log file "+lab.trace+"\ndebug pathd pcep basic path\n"+blocks[2][1])
	return lab
}

func (lab *frrLab) write(name, content string) {
	require.NoError(lab.t, os.WriteFile(filepath.Join(lab.dir, name), []byte(content), 0o600))
}

func (lab *frrLab) serve() *bintest.Daemon {
	cmd := bintest.Command(lab.t, strings.Fields("serve --listen 192.0.2.100:4189 --topology network.yaml --state-dir state --config pcekit.yaml")...)
	cmd.Dir = lab.dir
	return bintest.Ready(bintest.Start(lab.t, cmd))
}

func (lab *frrLab) pcekit(command string) string {
	return bintest.Output(lab.t, strings.Fields(command)...)
}

// awaitLabels waits until FRR's own log gives a candidate path these labels.
func (lab *frrLab) awaitLabels(name string, want ...string) {
	lab.t.Helper()
	reports, labels := regexp.MustCompile(`Sending path `+name+`: *\n((?: .*\n)*)`), regexp.MustCompile(`\blabel: (\d+)`)
	require.EventuallyWithT(lab.t, func(c *assert.CollectT) {
		log, _ := os.ReadFile(lab.trace)
		all := reports.FindAllSubmatch(log, -1)
		require.NotEmpty(c, all)
		_, hops, _ := strings.Cut(string(all[len(all)-1][1]), "hops:")
		var got []string
		for _, label := range labels.FindAllStringSubmatch(hops, -1) {
			got = append(got, label[1])
		}
		assert.Equal(c, want, got)
	}, bintest.Patience, 100*time.Millisecond)
}

// awaitDelegated waits until the PCE lists just these LSPs, all delegated.
func (lab *frrLab) awaitDelegated(want ...string) {
	lab.t.Helper()
	require.EventuallyWithT(lab.t, func(c *assert.CollectT) {
		var lsps []struct {
			Name      string
			Delegated bool
		}
		require.NoError(c, json.Unmarshal([]byte(bintest.Run(lab.t, "lsp", "list", "--json").Stdout), &lsps))
		var got []string
		for _, l := range lsps {
			assert.True(c, l.Delegated, l.Name)
			got = append(got, l.Name)
		}
		assert.ElementsMatch(c, want, got)
	}, bintest.Patience, 200*time.Millisecond)
}

// received returns how many messages of a kind FRR has had on its session.
func (lab *frrLab) received(kind string) string {
	match := regexp.MustCompile(`Message ` + kind + `: +\d+ +(\d+)`).FindStringSubmatch(lab.Show(frrSession))
	require.NotNil(lab.t, match)
	return match[1]
}

func TestInteropFRRPathRerouteCreateAndRestart(t *testing.T) {
	if !frrtest.Isolate(t, "192.0.2.1/32", "192.0.2.100/32") {
		return
	}
	lab := newFRRLab(t)
	daemon := lab.serve()
	lab.Await(frrSession, `Session Status UP`)
	lab.Await(frrPolicies, `Name: blue .*\n.*Segment-List: \(created by PCE\)`)
	lab.awaitLabels("blue-dynamic", "16002", "16004")
	lab.awaitDelegated("blue-dynamic")

	lab.pcekit("topo link-down dus fra")
	lab.awaitLabels("blue-dynamic", "24014")

	lab.pcekit("lsp create red --from ams --to fra --setup sr --color 42")
	lab.Await(frrPolicies, `Endpoint: 192.0.2.4 +Color: 42 +Name: red .*\n.*Segment-List: \(created by PCE\) +Protocol-Origin: PCEP`)
	lab.awaitLabels("red", "16004")
	assert.Contains(t, bintest.Run(t, strings.Fields("lsp create rsvp --from ams --to fra --setup rsvp")...).Stderr, "does not set up rsvp paths")
	assert.Equal(t, "0", lab.received("Error"))

	daemon.Stop(syscall.SIGKILL)
	lab.Await(frrSession, `Connected 0`)
	lab.serve()
	lab.Await(frrSession, `Session Status UP`)
	lab.awaitDelegated("blue-dynamic", "red")

	// The one update shows that the PCE is in control again, and that adopting
	// the policies took no message.
	lab.pcekit("topo link-up dus fra")
	lab.pcekit("topo link-down ams fra")
	lab.awaitLabels("blue-dynamic", "16002", "16004")
	assert.Equal(t, []string{"1", "0"}, []string{lab.received("Update"), lab.received("Initiate")})
	assert.Equal(t, 2, strings.Count(lab.Show(frrPolicies), "Endpoint:"))

	lab.pcekit("lsp delete red")
	assert.NotContains(t, lab.Show(frrPolicies), "red")
	lab.awaitDelegated("blue-dynamic")
	assert.Equal(t, []string{"0", "0"}, []string{lab.received("Error"), lab.received("Erroneous")})
}

func TestInteropFRRNeedsTheMD5Key(t *testing.T) {
	if !frrtest.Isolate(t, "192.0.2.1/32", "192.0.2.100/32") {
		return
	}
	lab := newFRRLab(t)
	lab.write("pcekit.yaml", strings.Replace(lab.config, "s3cret", "another", 1))
	daemon := lab.serve()
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		assert.NotEqual(c, "0", tcpCounter(c, "TCPMD5Failure"))
	}, bintest.Patience, 100*time.Millisecond, "the kernel never dropped a segment for its signature")
	assert.NotContains(t, lab.Show(frrSession), "Session Status UP")

	lab.write("pcekit.yaml", lab.config)
	require.NoError(t, daemon.Signal(syscall.SIGHUP))
	lab.Await(frrSession, `Session Status UP`)
	lab.awaitLabels("blue-dynamic", "16002", "16004")
	assert.NotContains(t, daemon.Log(), "s3cret")
}

// tcpCounter reads one of the kernel's counters for this network namespace.
func tcpCounter(t require.TestingT, name string) string {
	table, err := os.ReadFile("/proc/net/netstat")
	require.NoError(t, err)
	lines := strings.Split(string(table), "\n")
	for i, field := range strings.Fields(lines[0]) {
		if field == name {
			return strings.Fields(lines[1])[i]
		}
	}
	require.Fail(t, "the kernel has no counter "+name)
	return ""
}
