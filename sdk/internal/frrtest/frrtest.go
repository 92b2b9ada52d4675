//go:build interop && linux

// Package frrtest runs Debian's FRR as a PCC for a test, in a network namespace
// that the test has to itself. It needs root.
package frrtest

import (
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	daemons  = "/usr/lib/frr"
	inside   = "PCEKIT_TEST_NAMESPACE"
	patience = time.Minute
)

// Isolate comes first in a top-level test, which returns at once if it gets
// false: the test has then been run again, in a new network namespace. In there
// it returns true, with lo up and holding the given prefixes.
func Isolate(t *testing.T, prefixes ...string) bool {
	t.Helper()
	if os.Getenv(inside) != t.Name() {
		self, err := os.Executable()
		require.NoError(t, err)
		cmd := exec.CommandContext(t.Context(), self, "-test.v", "-test.run=^"+regexp.QuoteMeta(t.Name())+"$")
		cmd.Env = append(os.Environ(), inside+"="+t.Name())
		cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "in a network namespace of its own, which takes root:\n%s", out)
		return false
	}
	run(t, "ip", "link", "set", "lo", "up")
	// pathd does not connect until the router has an IPv6 address too.
	for _, prefix := range append([]string{"2001:db8::1/128"}, prefixes...) {
		run(t, "ip", "address", "add", prefix, "dev", "lo")
	}
	return true
}

func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput()
	require.NoError(t, err, "%s: %s", name, out)
	return string(out)
}

// A Router is zebra and pathd, which run until the end of the test.
type Router struct {
	t   *testing.T
	dir string
}

// Start starts a router with a configuration. It binds source port 4189, so a
// PCE on that port must listen on one address.
func Start(t *testing.T, configuration string) *Router {
	t.Helper()
	require.NotEmpty(t, os.Getenv(inside), "call Isolate first")
	account, err := user.Lookup("frr")
	require.NoError(t, err, "FRR is not installed")
	uid, _ := strconv.Atoi(account.Uid)
	dir, err := os.MkdirTemp("", "frr") //nolint:usetesting // The user frr cannot enter t.TempDir.
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	require.NoError(t, os.Chown(dir, uid, -1))

	r := &Router{t, dir}
	r.daemon("zebra")
	r.daemon("pathd", "-M", "pathd_pcep")
	r.Configure(configuration)
	return r
}

func (r *Router) daemon(name string, args ...string) {
	in := func(file string) string { return filepath.Join(r.dir, file) }
	args = append(args, "--vty_socket", r.dir, "-z", in("zserv"), "-i", in(name+".pid"), "-P", "0", "-f", os.DevNull)
	cmd := exec.CommandContext(r.t.Context(), filepath.Join(daemons, name), args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 2 * time.Second
	require.NoError(r.t, cmd.Start())
	r.t.Cleanup(func() { _ = cmd.Wait() })
	require.Eventually(r.t, func() bool {
		_, err := os.Stat(in(name + ".vty"))
		return err == nil
	}, patience, 10*time.Millisecond, "%s did not start", name)
}

// Configure adds to the router's configuration.
func (r *Router) Configure(configuration string) {
	r.t.Helper()
	file := filepath.Join(r.dir, "frr.conf")
	require.NoError(r.t, os.WriteFile(file, []byte(configuration), 0o600))
	run(r.t, "vtysh", "--vty_socket", r.dir, "-f", file)
}

// Show returns the output of a command, such as "show sr-te pcep session".
func (r *Router) Show(command string) string {
	out, _ := exec.CommandContext(r.t.Context(), "vtysh", "--vty_socket", r.dir, "-c", command).CombinedOutput()
	return string(out)
}

// Await waits until the output of a command matches a regular expression.
func (r *Router) Await(command, pattern string) {
	r.t.Helper()
	require.EventuallyWithT(r.t, func(c *assert.CollectT) { assert.Regexp(c, pattern, r.Show(command)) }, patience, 200*time.Millisecond)
}
