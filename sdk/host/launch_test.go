//go:build unix

package host_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/topo"
)

func install(t *testing.T, folder, name, script string) string {
	path := filepath.Join(folder, name)
	// A process forked while the file is open for writing would make it busy.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	require.NoError(t, os.WriteFile(path, []byte("#!/bin/sh\n"+script+"\n"), 0o700))
	return path
}

func runPuppet(t *testing.T) string {
	self, err := os.Executable()
	require.NoError(t, err)
	return fmt.Sprintf("env PCEKIT_BUNDLED_PLUGIN=puppet %q", self)
}

func installPuppet(t *testing.T, folder, name string) string {
	return install(t, folder, name, "exec "+runPuppet(t))
}

func TestFailedLoadChangesNothingAndSaysWhy(t *testing.T) {
	folder, outside := t.TempDir(), t.TempDir()
	handshake := func(line string) string { return `echo "` + line + `"; exec sleep 600` }
	const socket = "$PLUGIN_UNIX_SOCKET_DIR/s"
	for name, script := range map[string]string{
		"dies":        "echo 'no module named grpc' >&2; exit 7",
		"certificate": handshake("1|1|unix|" + socket + "|grpc|" + strings.Repeat("A", 80)),
		"netrpc":      handshake("1|1|unix|" + socket),
		"future":      handshake("1|2|unix|" + socket + "|grpc"),
		"elsewhere":   handshake("1|1|unix|" + outside + "/s|grpc"),
		"deaf":        handshake("1|1|unix|" + socket + "|grpc"),
	} {
		install(t, folder, name, script)
	}
	installPuppet(t, folder, "good")
	require.NoError(t, os.Symlink(installPuppet(t, outside, "good"), filepath.Join(folder, "link")))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "text"), nil, 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "garbage"), []byte("garbage"), 0o700))
	r := newRig(t, host.Options{Folder: folder}, entry("a", &puppet{}))
	assert.Equal(t, []string{"certificate", "deaf", "dies", "elsewhere", "future", "garbage", "good", "netrpc", "puppet"}, r.Available())
	before, pid := r.Config(), r.Status()[0].PID

	from := func(source string) host.Plugin { return host.Plugin{Name: "a", Source: source} }
	for why, p := range map[string]host.Plugin{
		"exit status 7, after printing: no module named grpc": from("dies"),
		"has a certificate":                from("certificate"),
		"does not end in grpc":             from("netrpc"),
		"speaks protocol 1|2":              from("future"),
		"must listen on a Unix socket":     from("elsewhere"),
		"no such file":                     from("deaf"),
		"leads out of the plugin folder":   from("link"),
		"not an executable file":           from("text"),
		"exec format error":                from("garbage"),
		"neither bundled nor in":           from("absent"),
		`"../good" is not a plugin's name`: from("../good"),
		"not the pinned":                   {Name: "good", SHA256: strings.Repeat("0", 64)},
		"not 64 hex digits":                {Name: "good", SHA256: "abc"},
		"this is a bundled algorithm":      {Name: "puppet", SHA256: strings.Repeat("0", 64)},
		"only a bundled algorithm":         {Name: "good", InProcess: true},
		"not a JSON object":                {Name: "good", Settings: []byte("[1]")},
		"refuses its settings: too deep":   entry("a", &puppet{Refuse: "too deep"}),
		"no tables":                        entry("a", &puppet{FailPrepare: true}),
		"not printable":                    entry("a", &puppet{Version: "\x1b[2J"}),
	} {
		assert.ErrorContains(t, r.Load(t.Context(), p), why)
	}
	err := r.Apply(t.Context(), host.Config{Plugins: []host.Plugin{{Name: "good"}, {Name: "absent"}}})
	require.ErrorIs(t, err, host.ErrNotFound)
	err = r.Apply(t.Context(), host.Config{Rules: []host.Rule{{Use: []string{"a"}}}})
	require.ErrorIs(t, err, host.ErrInvalid)

	assert.Equal(t, before, r.Config())
	assert.Equal(t, pid, r.Status()[0].PID)
	assert.Equal(t, "a", r.answerer(ask(3)))
}

func TestStartEndsWithItsTimeoutOrContext(t *testing.T) {
	folder := t.TempDir()
	install(t, folder, "mute", "exec sleep 600")
	r := newRig(t, host.Options{Folder: folder, StartTimeout: 100 * time.Millisecond})
	assert.ErrorContains(t, r.Load(t.Context(), host.Plugin{Name: "mute"}), "not ready within 100ms")

	r = newRig(t, host.Options{Folder: folder})
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	assert.ErrorIs(t, r.Load(ctx, host.Plugin{Name: "mute"}), context.DeadlineExceeded)
}

func TestApplyRestartsOnlyWhatChanged(t *testing.T) {
	folder := t.TempDir()
	installPuppet(t, folder, "file")
	r := newRig(t, host.Options{Folder: folder}, entry("same", &puppet{}), entry("edited", &puppet{}), host.Plugin{Name: "file"}, entry("gone", &puppet{}))
	before := r.Status()
	install(t, folder, "file", "# version 2\nexec "+runPuppet(t))
	require.NoError(t, r.Apply(t.Context(), host.Config{
		Plugins: []host.Plugin{entry("same", &puppet{}), entry("edited", &puppet{Version: "2"}), {Name: "file"}},
	}))
	after := r.Status()
	require.Len(t, after, 3)
	assert.Equal(t, before[0].PID, after[0].PID)
	assert.NotEqual(t, before[2].FileSHA256, after[2].FileSHA256)
	for _, old := range before[1:] {
		await(t, old.Name+" to end", func() bool { return !alive(old.PID) })
	}
}

func TestOldProcessDrains(t *testing.T) {
	t.Parallel()
	marks := t.TempDir()
	r := newRig(t, host.Options{}, entry("a", &puppet{Version: "old", Folder: marks}))
	result := make(chan host.Outcome)
	go func() {
		outcome, err := r.solve(ask(3, "wait"))
		assert.NoError(t, err)
		result <- outcome
	}()
	await(t, "the problem to arrive", func() bool { return exists(filepath.Join(marks, "waiting")) })
	require.NoError(t, r.Load(t.Context(), entry("a", &puppet{Version: "new"})))
	outcome, err := r.solve(ask(3))
	require.NoError(t, err)
	assert.Equal(t, "new", outcome.Info.Version)
	require.NoError(t, os.WriteFile(filepath.Join(marks, "go"), nil, 0o600))
	assert.Equal(t, "old", (<-result).Info.Version)
}

func TestPinIsCheckedAtEveryStart(t *testing.T) {
	folder := t.TempDir()
	script, err := os.ReadFile(installPuppet(t, folder, "file"))
	require.NoError(t, err)
	r := newRig(t, host.Options{Folder: folder}, host.Plugin{Name: "file", SHA256: fmt.Sprintf("%X", sha256.Sum256(script))})
	pid := r.Status()[0].PID
	require.NoError(t, syscall.Kill(pid, syscall.SIGKILL))
	pid = r.awaitNewPID(pid)

	install(t, folder, "file", "# altered\nexec "+runPuppet(t))
	require.NoError(t, syscall.Kill(pid, syscall.SIGKILL))
	await(t, "the refusal", func() bool { return strings.Contains(r.Status()[0].LastError, "not the pinned") })
}

func TestEnvironmentIsNotPassedOn(t *testing.T) {
	t.Setenv("PCEKIT_API_TOKEN", "hunter2")
	r := newRig(t, host.Options{}, entry("a", &puppet{}))
	_, err := r.solve(ask(3, "environment"))
	require.ErrorContains(t, err, "PLUGIN_UNIX_SOCKET_DIR=")
	assert.NotContains(t, err.Error(), "hunter2")
}

func TestOutputIsLoggedEvenBeforeTheHandshake(t *testing.T) {
	folder := t.TempDir()
	install(t, folder, "chatty", "echo 'a banner'; exec "+runPuppet(t))
	var log bytes.Buffer
	var mu sync.Mutex
	r := newRig(t, host.Options{Folder: folder, Logger: hclog.New(&hclog.LoggerOptions{Output: &log, Mutex: &mu})}, host.Plugin{Name: "chatty"})
	r.answerer(ask(3, "print"))
	await(t, "both lines", func() bool {
		mu.Lock()
		defer mu.Unlock()
		return strings.Contains(log.String(), "a banner") && strings.Contains(log.String(), "hello  [2J there")
	})
}

const orphanVariable = "HOST_TEST_FOLDER"

// hostUntilKilled is the main of a daemon that prints its plugins' process IDs.
func hostUntilKilled() {
	h := host.New(topo.NewDB(), host.Options{Bundled: bundle(), Folder: os.Getenv(orphanVariable), FreezeTimeout: time.Hour})
	if err := h.Apply(context.Background(), host.Config{Plugins: []host.Plugin{{Name: "puppet"}, {Name: "wrapped"}}}); err != nil {
		panic(err)
	}
	fmt.Println(h.Status()[0].PID)
	time.Sleep(time.Hour)
}

func TestNoPluginOutlivesItsHost(t *testing.T) {
	folder := t.TempDir()
	// The real plugin is a grandchild here, which the kernel does not kill.
	pidFile := filepath.Join(folder, "pid")
	install(t, folder, "wrapped", fmt.Sprintf(`sh -c 'echo $$ >%q; exec %s'; exit`, pidFile, runPuppet(t)))
	daemon := exec.CommandContext(t.Context(), os.Args[0])
	daemon.Env = append(os.Environ(), orphanVariable+"="+folder)
	out, err := daemon.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, daemon.Start())
	var child, grandchild int
	_, err = fmt.Fscan(out, &child)
	require.NoError(t, err)
	text, _ := os.ReadFile(pidFile)
	_, err = fmt.Sscan(string(text), &grandchild)
	require.NoError(t, err)
	require.True(t, alive(child) && alive(grandchild))

	require.NoError(t, daemon.Process.Kill())
	_ = daemon.Wait()
	await(t, "the plugins to end", func() bool { return !alive(child) && !alive(grandchild) })
}
