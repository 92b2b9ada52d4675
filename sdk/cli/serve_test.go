package cli_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/bintest"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/spec"
)

func serveBackbone(t *testing.T, args ...string) *bintest.Daemon {
	return bintest.Serve(t, append([]string{"--topology", "example:backbone"}, args...)...)
}

// openSession connects a client of the test's own.
func openSession(t *testing.T, d *bintest.Daemon) (*pcc.Client, *session.Session) {
	t.Helper()
	c, err := pcc.Dial(t.Context(), d.PCE, pcc.Options{MinBackoff: time.Hour, MaxBackoff: time.Hour})
	require.NoError(t, err)
	t.Cleanup(c.Close)
	return c, c.Session()
}

func requirePath(t *testing.T, c *pcc.Client) {
	t.Helper()
	objects, err := spec.Request{From: "10.0.0.1", To: "10.0.0.2"}.Objects(nil)
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), bintest.Patience)
	defer cancel()
	reply, err := c.Request(ctx, objects...)
	require.NoError(t, err)
	require.Len(t, reply.Paths(), 1)
}

func requireClose(t *testing.T, s *session.Session) {
	t.Helper()
	require.Eventually(t, func() bool { return s.Err() != nil }, bintest.Patience, 5*time.Millisecond)
	var ended *session.Error
	require.ErrorAs(t, s.Err(), &ended)
	assert.True(t, ended.ByPeer)
	assert.Equal(t, core.CloseNoExplanation, ended.Reason, "the PCE must send a Close")
}

func requirePluginsEnd(t *testing.T, d *bintest.Daemon) {
	t.Helper()
	loaded := regexp.MustCompile(`plugin loaded.* pid=(\d+)`).FindAllStringSubmatch(d.Log(), -1)
	require.GreaterOrEqual(t, len(loaded), 3)
	for _, match := range loaded {
		pid, _ := strconv.Atoi(match[1])
		require.Eventually(t, func() bool {
			stat, _ := os.ReadFile("/proc/" + match[1] + "/stat") // an orphan may wait to be reaped
			process, err := os.FindProcess(pid)
			return err != nil || process.Signal(syscall.Signal(0)) != nil || bytes.Contains(stat, []byte(") Z "))
		}, bintest.Patience, 5*time.Millisecond, "plugin %d is left", pid)
	}
}

func TestShutdownSendsClose(t *testing.T) {
	for _, signal := range []os.Signal{syscall.SIGTERM, os.Interrupt} {
		d := serveBackbone(t)
		c, s := openSession(t, d)
		requirePath(t, c)
		assert.Zero(t, d.Stop(signal))
		requireClose(t, s)
		requirePluginsEnd(t, d)
		assert.NotContains(t, d.Log(), "[ERROR]")
	}
}

func TestNoPluginOutlivesSIGKILL(t *testing.T) {
	cmd := bintest.Command(t, "serve", "--listen", "127.0.0.1:0", "--api", "off")
	cmd.Env = append(cmd.Env, "TMPDIR="+cmd.Dir)
	d := bintest.Ready(bintest.Start(t, cmd))
	d.Stop(os.Kill)
	requirePluginsEnd(t, d)
}

func TestSIGHUP(t *testing.T) {
	const before = "peers: [{prefix: 127.0.0.1, timers: {keepalive: 7}}]\n"
	file := bintest.File(t, "pcekit.yaml", before)
	d := serveBackbone(t, "--config", file)
	reloads := 0
	reload := func(text string) string {
		require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
		require.NoError(t, d.Signal(syscall.SIGHUP))
		reloads++
		return d.Await(fmt.Sprintf(`(?:(?s:.*?)(reloaded the configuration|the reload failed.*\n(?:  .*\n)*)){%d}`, reloads))[1]
	}
	c, s := openSession(t, d)
	assert.EqualValues(t, 7, s.PeerOpen().Keepalive)

	// Each of these would also shut our session out, and start a plugin.
	const shutOut, second = "peers: [127.9.9.9]\n", "plugins: {load: [{name: second, source: cspf}]}\n"
	for text, why := range map[string]string{
		shutOut + second + "lisen: x":   `pcekit.yaml:3:1: unknown key`,
		shutOut + second + "workers: 5": "a change to workers needs a restart",

		shutOut + second + "defaults: {timers: {dead_timer: 1}}":          "shorter than the keepalive",
		shutOut + second + "defaults: {tls: {cert: none, ca: none}}":      "pcekit.yaml:1:9: peer 127.9.9.9/32: tls:",
		shutOut + "plugins: {load: [{name: second, source: cspf}, no]}":   "not found",
		shutOut + "plugins: {load: [{name: cspf, settings: {budet: 1}}]}": "budet",
	} {
		assert.Contains(t, reload(text), why)
		requirePath(t, c)
	}
	assert.NotContains(t, d.Log(), "plugin loaded: plugin=second")

	assert.Contains(t, reload(before+second), "reloaded")
	d.Await("plugin loaded: plugin=second")
	requirePath(t, c)
	assert.Same(t, s, c.Session())
	assert.Equal(t, 1, strings.Count(d.Log(), "plugin=cspf pid="), "a plugin that has not changed keeps its process")

	assert.Contains(t, reload(shutOut), "reloaded")
	requireClose(t, s)
	r := bintest.Run(t, "request", "--pce", d.PCE, "--from", "10.0.0.1", "--to", "10.0.0.2")
	assert.Equal(t, 1, r.Status)
	assert.Contains(t, r.Stderr, "may not be among its peers")

	assert.Contains(t, reload("defaults: {timers: {keepalive: 0}}"), "reloaded")
	_, s = openSession(t, d)
	assert.Zero(t, s.PeerOpen().Keepalive)
}

func TestServeRefusesToStart(t *testing.T) {
	state := t.TempDir()
	running := bintest.Serve(t, "--state-dir", state)
	for want, args := range map[string][]string{
		`c.yaml:2:3: unknown key "log.levl" (did you mean "level"?)`: {"--config", bintest.File(t, "c.yaml", "log:\n  levl: info")},
		`--set: unknown key "defaults.timer"`:                        {"--set", "defaults.timer.keepalive=1"},
		`unknown key "extensions.acme"`:                              {"--config", bintest.File(t, "c.yaml", "extensions: {acme: {a: 1}}")},

		`--log-level: log.level: "loud"`:  {"--log-level", "loud"},
		"must be listed":                  {"--check", "--listen", "192.0.2.1"},
		"t.yaml:2:":                       {"--topology", bintest.File(t, "t.yaml", "nodes: [{name: a}]\nlinks: [{from: a, to: b}]\n")},
		"address already in use":          {"--listen", running.PCE},
		"state_dir:":                      {"--state-dir", state},
		"needs an IPv4 address":           {"--set", "topology.bgp_ls.as=65000"},
		"gmpls.draft11.suggested_label_s": {"--set", "defaults.dialects=gmpls-11"},
		"plugins:":                        {"--set", "plugins.load=absent"},
	} {
		r := bintest.Run(t, append([]string{"serve", "--listen", "127.0.0.1:0", "--api", "off"}, args...)...)
		assert.Equal(t, 1, r.Status, args)
		assert.Contains(t, r.Stderr, want)
	}
	assert.Contains(t, bintest.Output(t, "serve", "--check", "--listen", running.PCE, "--state-dir", state), "valid")
}

func TestExampleConfiguration(t *testing.T) {
	file, err := filepath.Abs("../../examples/pcekit.yaml")
	require.NoError(t, err)
	d := bintest.Serve(t, "--config", file, "--log-format", "json")
	c, _ := openSession(t, d)
	requirePath(t, c)
	require.Zero(t, d.Stop(syscall.SIGTERM))
	for line := range strings.Lines(d.Log()) {
		assert.True(t, json.Valid([]byte(line)), line)
	}
}

func TestTopologyFileIsFollowed(t *testing.T) {
	const network = "nodes: [{name: a}, {name: b}]\nlinks: [{from: a, to: b, te_metric: %d}]\n...\n"
	file := bintest.File(t, "net.yaml", fmt.Sprintf(network, 5))
	d := bintest.Serve(t, "--topology", file)
	ask := func() string {
		return bintest.Output(t, "request", "--pce", d.PCE, "-t", file, "--from", "a", "--to", "b")
	}
	assert.Contains(t, ask(), "(te 5)")
	require.NoError(t, os.WriteFile(file, fmt.Appendf(nil, network, 77), 0o600))
	for deadline := time.Now().Add(bintest.Patience); !strings.Contains(ask(), "(te 77)"); time.Sleep(100 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline))
	}
}

func TestSettingsReachTheSession(t *testing.T) {
	d := serveBackbone(t, "--set", "disable=sr,stateful", "--set", "defaults.policy.refuse_computed_metrics=true",
		"--set", "defaults.gmpls.disabled=true", "--set", "defaults.timers.dead_timer=200")
	c, s := openSession(t, d)
	assert.EqualValues(t, 200, s.PeerOpen().DeadTimer)
	for _, tlv := range s.PeerOpen().TLVs {
		assert.NotContains(t, []registry.TLVType{16, 34, 45}, tlv.TLVType(), "stateful, setup types or GMPLS")
	}
	c.Close()
	args := []string{"request", "--pce", d.PCE, "--from", "10.0.0.1", "--to", "10.0.0.2"}
	assert.Contains(t, bintest.Run(t, args...).Stderr, "error 5/1")
	assert.Contains(t, bintest.Output(t, append(args, "--no-metrics")...), "172.16.0.1")
}

// The speaker keeps trying a peer that hangs up, and the daemon serves meanwhile.
func TestBGPLSIsStarted(t *testing.T) {
	peer, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	defer peer.Close()
	d := bintest.Serve(t, "--config", bintest.File(t, "c.yaml", fmt.Sprintf(
		"topology: {bgp_ls: {as: 65001, router_id: 192.0.2.7, peers: [{address: 127.0.0.1, port: %d}]}}", peer.Addr().(*net.TCPAddr).Port)))
	require.NoError(t, peer.SetDeadline(time.Now().Add(bintest.Patience)))
	conn, err := peer.Accept()
	require.NoError(t, err)
	open := make([]byte, 28)
	_, err = io.ReadFull(conn, open)
	require.NoError(t, errors.Join(err, conn.Close()))
	assert.Equal(t, []byte{0xfd, 0xe9}, open[20:22], "our AS")
	assert.Equal(t, []byte{192, 0, 2, 7}, open[24:28], "our identifier")
	assert.Equal(t, 3, bintest.Run(t, "request", "--pce", d.PCE, "--from", "10.0.0.1", "--to", "10.0.0.2").Status)
	assert.Zero(t, d.Stop(syscall.SIGTERM))
}
