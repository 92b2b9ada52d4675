package cli_test

import (
	"net"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

func TestFlagsMayComeBeforeTheCommand(t *testing.T) {
	d := serveBackbone(t)
	for _, args := range [][]string{
		{"--api", d.API, "--json", "session", "list"},
		{"--json", "lsp", "list", "--api", d.API},
		{"--api=" + d.API, "--json", "--name", "lsp", "lsp", "list"},
	} {
		assert.JSONEq(t, "[]", bintest.Output(t, args...), args)
	}
	assert.Contains(t, bintest.Output(t, "--help", "serve"), "--state-dir")
	assert.Equal(t, 2, bintest.Run(t, "--json", "sesion", "list").Status)
}

func TestRequestByNameSaysWhereNamesComeFrom(t *testing.T) {
	result := bintest.Run(t, "request", "--from", "ams", "--to", "fra")
	assert.Equal(t, 2, result.Status)
	assert.Contains(t, result.Stderr, "give --topology FILE")
}

func TestASlipBesideASecretDoesNotPrintIt(t *testing.T) {
	for text, want := range map[string]string{
		"api:\n  token hunter2":                            "cannot read api.token (a key needs a colon",
		"api:\n  token=hunter2":                            "cannot read api.token",
		"api:\n  token:hunter2":                            "cannot read api.token",
		"peers:\n  - md5_key hunter2":                      "md5_key (a key needs a colon",
		"peers: [{prefix: 127.0.0.1, md5_key hunter2}]":    "a key needs a colon",
		"peers: [{prefix: 127.0.0.1, md5_key: a,hunter2}]": "a secret with a comma needs quotes",
	} {
		result := bintest.Run(t, "serve", "--check", "--config", bintest.File(t, "pcekit.yaml", text))
		assert.Equal(t, 1, result.Status, text)
		assert.Contains(t, result.Stderr, want)
		assert.NotContains(t, result.Stderr, "hunter2")
	}
}

func TestSystemdHearsOfReadinessAndOfStopping(t *testing.T) {
	folder, err := os.MkdirTemp("", "notify") //nolint:usetesting // a test's own is too long for a socket on macOS
	require.NoError(t, err)
	defer os.RemoveAll(folder)
	socket := filepath.Join(folder, "socket")
	systemd, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: socket})
	require.NoError(t, err)
	defer systemd.Close()
	require.NoError(t, systemd.SetReadDeadline(time.Now().Add(bintest.Patience)))
	next := func() string {
		state := make([]byte, 64)
		n, err := systemd.Read(state)
		require.NoError(t, err)
		return string(state[:n])
	}

	cmd := bintest.Command(t, "serve", "--listen", "127.0.0.1:0", "--api", "127.0.0.1:0", "--topology", "example:backbone")
	cmd.Env = append(cmd.Env, "NOTIFY_SOCKET="+socket)
	p := bintest.Start(t, cmd)
	require.Equal(t, "READY=1", next())
	c, _ := openSession(t, bintest.Ready(p))
	requirePath(t, c)
	assert.Zero(t, p.Stop(syscall.SIGTERM))
	assert.Equal(t, "STOPPING=1", next())
}
