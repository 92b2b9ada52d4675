package cli_test

import (
	"encoding/json"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

// operator types commands at one daemon.
type operator struct {
	*bintest.Daemon
	t *testing.T
}

func (o operator) args(command string) []string {
	return append(strings.Fields(command), "--api", o.API)
}

func (o operator) do(command string) string {
	o.t.Helper()
	return bintest.Output(o.t, o.args(command)...)
}

func (o operator) fails(status int, words, command string) {
	o.t.Helper()
	r := bintest.Run(o.t, o.args(command)...)
	assert.Equal(o.t, status, r.Status, "%s\n%s", command, r.Stderr)
	assert.Contains(o.t, r.Stdout+r.Stderr, words, command)
}

// listed has the fields that scripts rely on.
type listed struct {
	Name, Status, State string
	PID                 int
	Stale               bool
	Bandwidth           float64 `json:"bandwidth_bps"`
}

func (o operator) list(command string) (items []listed) {
	o.t.Helper()
	require.NoError(o.t, json.Unmarshal([]byte(o.do(command+" --json")), &items))
	require.NotNil(o.t, items, "a list is an array, even when it is empty")
	return items
}

func (o operator) names(command string) (names []string) {
	for _, item := range o.list(command) {
		names = append(names, item.Name)
	}
	return names
}

func (o operator) await(command, words string) {
	o.t.Helper()
	require.Eventually(o.t, func() bool { return strings.Contains(bintest.Run(o.t, o.args(command)...).Stdout, words) },
		bintest.Patience, 50*time.Millisecond, "%s never showed %s", command, words)
}

// routers simulates those of ams and lon, with no LSPs of their own.
func (o operator) routers() {
	bintest.Start(o.t, bintest.Command(o.t, "sim", "-t", "example:backbone", "--nodes", "ams,lon", "--lsps", "0", "--pce", o.PCE))
	o.await("session show ams --json", `"synchronised": true`)
	o.await("session show lon --json", `"synchronised": true`)
}

// follow starts a command that streams, and waits until it misses nothing.
func (o operator) follow(command string) *bintest.Process {
	p := bintest.Start(o.t, bintest.Command(o.t, o.args(command)...))
	p.Await("interrupt to stop")
	return p
}

func TestManageLSPs(t *testing.T) {
	t.Parallel()
	o := operator{serveBackbone(t), t}
	assert.Empty(t, o.list("session list"))
	assert.Empty(t, o.list("lsp list"))
	o.routers()
	assert.Regexp(t, `ams .* stateful, update, initiate`, o.do("session list"))
	watch, events, trace := o.follow("lsp watch"), o.follow("events --topic session"), o.follow("session trace ams")

	assert.Equal(t, "gold is up, 2Gbps: ams → fra → zrh\n", o.do("lsp create gold --from ams --to zrh --bandwidth 2Gbps"))
	assert.Contains(t, o.do("lsp create gold --from lon --to mil --setup sr --color 77"), "gold is up")
	trace.Await(`sent PCInitiate`)
	o.fails(2, "ambiguous", "lsp show gold")
	assert.Regexp(t, `(?s)color +77\n.*SID`, o.do("lsp show gold --router lon"))
	assert.Len(t, o.list("lsp list --through fra,zrh --from ams"), 1)
	assert.Len(t, o.list("lsp list --limit 1"), 1)
	o.do("lsp delete gold --router lon")
	watch.Await("lon  gold is gone")

	assert.NotContains(t, o.do("lsp update gold --exclude fra --bandwidth 0"), "fra")
	assert.Zero(t, o.list("lsp list")[0].Bandwidth)
	assert.Contains(t, o.do("lsp update gold --clear exclude"), "ams → fra → zrh")
	o.fails(3, "the most bandwidth available", "lsp update gold --bandwidth 9Tbps")
	o.fails(2, `did you mean "exclude"`, "lsp update gold --clear exclde")

	assert.Regexp(t, `gold +ams +ams → fra → zrh +ams → `, o.do("topo drain fra zrh --dry-run"))
	assert.Empty(t, o.list("topo edits"))
	o.do("topo link-down fra zrh")
	o.await("lsp show gold", "went down")
	o.do("topo link-up fra zrh")
	assert.Contains(t, o.do("lsp reoptimize --all --force"), "ams → fra → zrh")
	o.do("lsp create pinned --from ams --to zrh --path fra,zrh --priority 0")
	assert.Contains(t, o.do("lsp show pinned"), "setup 0, holding 0")
	assert.Contains(t, o.do("lsp show gold"), "setup 7, holding 0")
	o.fails(3, "its path is explicit", "topo drain fra")
	assert.Regexp(t, `fra .* drained`, o.do("topo show fra"))
	o.do("topo undrain fra")

	complete := func(words ...string) []string {
		cmd := bintest.Command(t, append([]string{"__complete"}, words...)...)
		cmd.Env = append(cmd.Env, "PCEKIT_API="+o.API)
		return strings.Fields(bintest.Wait(t, cmd).Stdout)
	}
	assert.Equal(t, []string{"pinned", ":4"}, complete("lsp", "delete", "p"))
	assert.Equal(t, []string{"vie", ":4"}, complete("path", "--to", "vi"))
	assert.Equal(t, []string{"cspf", ":4"}, complete("plugin", "use", "c"))
	assert.Equal(t, []string{"fra", ":4"}, complete("topo", "link-down", "ams", "f"))

	o.do("session close ams")
	trace.Await("the session has ended")
	events.Await(" down")
	assert.Zero(t, watch.Stop(syscall.SIGINT))
	assert.Zero(t, o.Stop(syscall.SIGTERM))
	events.Await("stopping")
}

func TestManagePath(t *testing.T) {
	t.Parallel()
	o := operator{serveBackbone(t), t}
	for _, flags := range []string{"--from ams --to vie -b 40G --exclude prg", "--from lon --to mil --diverse node,srlg", "--from lon --to mil --setup sr"} {
		overPCEP := bintest.Output(t, strings.Fields("request -t example:backbone --json --pce "+o.PCE+" "+flags)...)
		assert.JSONEq(t, overPCEP, o.do("path --json "+flags))
	}
	o.fails(4, "3/1", "path --from ams --to vie --object fa120004")
	o.fails(3, "NO-PATH", "path --from ams --to vie --max-hops 1")
	o.fails(2, `did you mean "vie"`, "path --from ams --to viee")
	o.fails(1, `did you mean "fra"`, "topo link-down ams fraa")

	optical := operator{bintest.Serve(t, "--topology", "example:optical"), t}
	assert.Contains(t, optical.do("path --lightpath --from sfo --to den"), "THz")
	bintest.Start(t, bintest.Command(t, "sim", "-t", "example:optical", "--nodes", "sfo", "--lightpaths", "0", "--pce", optical.PCE))
	optical.await("session show sfo --json", `"synchronised": true`)
	assert.Regexp(t, `→ den \(19\d\.\d+ THz\)`, optical.do("lsp create blue --lightpath --from sfo --to den"))
	assert.Regexp(t, `\d+ of \d+ dwdm`, optical.do("topo show sfo"))
}

func TestManageSurvivesSIGKILL(t *testing.T) {
	t.Parallel()
	args := []string{"--topology", "example:backbone", "--state-dir", t.TempDir()}
	o := operator{bintest.ServeAt(t, bintest.OwnHost()+":0", args...), t}
	o.routers()
	o.do("lsp create gold --from ams --to vie --bandwidth 2Gbps")
	o.do("lsp create brief --from lon --to mil")
	o.do("lsp update gold --bandwidth 3Gbps")
	o.do("lsp delete brief")
	o.do("topo link-down fra zrh")
	o.do("topo set ams lon --te-metric 500 --one-way")
	o.do("plugin load mine --source cspf")
	o.do("plugin use mine")
	o.do("plugin unload optical")
	edits, line := o.do("topo edits"), o.names("plugin list")
	o.Stop(syscall.SIGKILL)

	o.Daemon = bintest.ServeAt(t, o.PCE, args...)
	assert.Equal(t, edits, o.do("topo edits"))
	assert.Equal(t, line, o.names("plugin list"))
	assert.Equal(t, "mine", line[0])
	assert.NotContains(t, o.do("path --from fra --to zrh"), "fra → zrh")
	o.await("lsp list --delegated --json", `"status": "up"`)
	assert.Equal(t, []listed{{Name: "gold", Status: "up", Bandwidth: 3e9}}, o.list("lsp list"))
	assert.Contains(t, o.do("lsp show gold"), "delegated, created")
}

func TestManagePlugins(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	file := filepath.Join(folder, "spread")
	out, err := exec.Command("go", "build", "-buildvcs=false", "-o", file, "github.com/pcekit/pcekit/examples/algorithm").CombinedOutput()
	require.NoError(t, err, "%s", out)
	assert.Contains(t, bintest.Output(t, "plugin", "test", file, "--rounds", "2", "--json"), `"name": "spread"`)

	const secret = "7654321"
	config := bintest.File(t, "pcekit.yaml", "plugins: {load: [{name: cspf, settings: {budget: "+secret+"}}]}")
	o := operator{serveBackbone(t, "--plugin-dir", folder, "--config", config), t}
	line, first := o.names("plugin list"), o.list("plugin list")[0]
	require.NoError(t, syscall.Kill(first.PID, 0))
	o.fails(2, "no path", "plugin load "+file)
	o.fails(1, "not found", "plugin load missing")
	o.fails(1, "SHA-256", "plugin load spread --sha256 "+strings.Repeat("0", 64))
	assert.Equal(t, line, o.names("plugin list"))

	assert.NotContains(t, o.do("plugin load cspf"), "pid "+strconv.Itoa(first.PID)+"\n", "an upgrade is a new process")
	said := o.do("plugin load other --source cspf --json --settings-file "+bintest.File(t, "settings.yaml", "budget: "+secret)) + o.do("plugin list --json")
	assert.Contains(t, said, `"has_settings": true`)
	assert.NotContains(t, said+o.Log(), secret)

	o.do("plugin shadow spread")
	o.do("path --from ams --to fra")
	o.await("plugin compare spread --json", `"equal": 1`)
	o.do("plugin use spread")
	require.NoError(t, o.Signal(syscall.SIGHUP))
	o.Await("reloaded the configuration")
	assert.Equal(t, "spread", o.names("plugin list")[0], "a reload that changes nothing keeps the choice")

	require.NoError(t, os.WriteFile(config, []byte("plugins: {load: [diverse]}"), 0o600))
	require.NoError(t, o.Signal(syscall.SIGHUP))
	o.Await("(?s)reloaded the configuration.*reloaded the configuration")
	assert.Equal(t, "diverse", o.names("plugin list")[0], "a new order is the later word")
	o.do("plugin reset")
	assert.ElementsMatch(t, line, o.names("plugin list"))
}

func TestManageSecurely(t *testing.T) {
	t.Parallel()
	own, trusted, _ := selfSigned(t)
	client, clients, _ := selfSigned(t)
	const secret = "a-token-of-some-length"
	token := bintest.File(t, "token", secret+"\n")
	o := operator{serveBackbone(t, "--config", bintest.File(t, "pcekit.yaml",
		"api: {token: {file: "+token+"}, tls: {cert: "+own+", client_ca: "+clients+"}}")), t}
	o.fails(1, "https://", "status")
	o.fails(1, "token or a client certificate", "status --api-ca "+trusted)
	o.fails(1, "--api-ca", "status --token-file "+token+" --api-ca "+clients)
	assert.Contains(t, o.do("status --token-file "+token+" --api-ca "+trusted), "ready")
	assert.Contains(t, o.do("status --api-cert "+client+" --api-ca "+trusted), "ready")

	renewed, retrusted, _ := selfSigned(t)
	require.NoError(t, os.Rename(renewed, own))
	o.do("status --api-cert " + client + " --api-ca " + retrusted)
	require.NoError(t, os.WriteFile(own, []byte("half written"), 0o600))
	o.do("status --api-cert " + client + " --api-ca " + retrusted)
	assert.NotContains(t, o.Log(), secret)

	// A check opens no port.
	r := bintest.Run(t, "serve", "--check", "--api", "0.0.0.0:0", "--set", "api.token="+secret)
	assert.Equal(t, 1, r.Status)
	assert.Contains(t, r.Stderr, "off loopback, where the API needs TLS")
}

func TestManageWithoutADaemon(t *testing.T) {
	t.Parallel()
	mute, err := net.Listen("tcp", bintest.OwnHost()+":0")
	require.NoError(t, err)
	o := operator{&bintest.Daemon{API: mute.Addr().String()}, t}
	o.fails(1, "did not answer within 100ms", "lsp list --timeout 100ms")
	require.NoError(t, mute.Close())
	o.fails(1, "no daemon is listening at "+o.API, "lsp list")
	o.fails(1, "no daemon is listening at "+o.API, "events")
}
