// Package bintest runs the real pcekit binary for a test. A package that uses it
// has
//
//	func TestMain(m *testing.M) { bintest.Main(m) }
package bintest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/loopback"
)

// Patience is how long a test waits for something that should happen.
const Patience = 90 * time.Second

// folder holds the binary, which is built when it is first needed.
var (
	folder string
	build  = sync.OnceValues(func() (string, error) {
		if folder == "" {
			return "", errors.New("the package's TestMain must call bintest.Main")
		}
		path := filepath.Join(folder, "pcekit")
		out, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", path, "github.com/pcekit/pcekit/cmd/pcekit").CombinedOutput()
		if err != nil {
			return "", fmt.Errorf("building pcekit: %w\n%s", err, out)
		}
		return path, nil
	})
)

// Main runs the tests, and removes the binary afterwards.
func Main(m *testing.M) {
	var err error
	if folder, err = os.MkdirTemp("", "pcekit-test"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(folder)
	m.Run()
}

// Command returns the binary with its arguments, to run in an empty folder and
// with none of the caller's PCEKIT_ variables.
func Command(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	path, err := build()
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(context.Background(), 10*Patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir, cmd.WaitDelay = t.TempDir(), Patience
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "PCEKIT_") })
	return cmd
}

// Result is what a command did.
type Result struct {
	Status         int
	Stdout, Stderr string
}

// Run runs the binary to its end.
func Run(t testing.TB, args ...string) Result {
	t.Helper()
	return Wait(t, Command(t, args...))
}

// Wait runs a [Command] to its end.
func Wait(t testing.TB, cmd *exec.Cmd) Result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		require.NoError(t, err)
	}
	return Result{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// Output runs the binary, requires it to succeed, and returns its standard output.
func Output(t testing.TB, args ...string) string {
	t.Helper()
	r := Run(t, args...)
	require.Zero(t, r.Status, "pcekit %s\n%s%s", strings.Join(args, " "), r.Stdout, r.Stderr)
	return r.Stdout
}

// Process is the binary running in the background, until the test ends.
type Process struct {
	*os.Process

	t      testing.TB
	cmd    *exec.Cmd
	done   chan struct{}
	output transcript
}

type transcript struct {
	sync.Mutex
	text strings.Builder
}

func (w *transcript) Write(b []byte) (int, error) {
	w.Lock()
	defer w.Unlock()
	return w.text.Write(b)
}

// Start starts a [Command]. If the test fails, its output is logged.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, done: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.output, &p.output
	require.NoError(t, cmd.Start())
	p.Process = cmd.Process
	go func() {
		defer close(p.done)
		_ = cmd.Wait()
	}()
	t.Cleanup(func() {
		if p.Stop(syscall.SIGTERM); t.Failed() {
			t.Logf("%s:\n%s", strings.Join(cmd.Args[1:], " "), p.Log())
		}
	})
	return p
}

// Log returns all that it has printed, on either stream.
func (p *Process) Log() string {
	p.output.Lock()
	defer p.output.Unlock()
	return p.output.text.String()
}

// Await waits until the output matches a pattern, and returns the submatches.
func (p *Process) Await(pattern string) []string {
	p.t.Helper()
	re := regexp.MustCompile(pattern)
	for deadline, ended := time.Now().Add(Patience), false; ; {
		if match := re.FindStringSubmatch(p.Log()); match != nil {
			return match
		}
		require.False(p.t, ended || time.Now().After(deadline), "it never printed %q", pattern)
		select {
		case <-p.done:
			ended = true
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Stop sends a signal, waits for the end, and returns the exit status.
func (p *Process) Stop(signal os.Signal) int {
	_ = p.Signal(signal)
	select {
	case <-p.done:
	case <-time.After(Patience):
		p.t.Errorf("it did not end on %v", signal)
		_ = p.Kill()
		<-p.done
	}
	return p.cmd.ProcessState.ExitCode()
}

// Daemon is "pcekit serve".
type Daemon struct {
	*Process
	// PCE and API are its addresses.
	PCE, API string
}

// Serve starts a daemon on ports that the kernel chooses, and waits until it is
// ready. args may give --api, but not --listen.
func Serve(t testing.TB, args ...string) *Daemon {
	t.Helper()
	return ServeAt(t, "127.0.0.1:0", args...)
}

// ServeAt is [Serve] with an address for PCEP.
func ServeAt(t testing.TB, listen string, args ...string) *Daemon {
	t.Helper()
	return Ready(Start(t, Command(t, append([]string{"serve", "--listen", listen, "--api", "127.0.0.1:0"}, args...)...)))
}

// Ready waits for a daemon that the caller has started. Its log level must be at
// most info.
func Ready(p *Process) *Daemon {
	p.t.Helper()
	p.Await(`ready: version|"@message":"ready"`)
	address := func(what string) string {
		if match := regexp.MustCompile(`serving ` + what + `.*?address(?:=|":)"?([^\s"]+)`).FindStringSubmatch(p.Log()); match != nil {
			return match[1]
		}
		return ""
	}
	return &Daemon{Process: p, PCE: address("PCEP"), API: address("the API")}
}

// AwaitRouters waits until the daemon has n synchronised sessions. A router counts
// itself as synchronised sooner, when it has sent its reports.
func (d *Daemon) AwaitRouters(n int) {
	d.t.Helper()
	for deadline := time.Now().Add(Patience); ; time.Sleep(20 * time.Millisecond) {
		sessions := Output(d.t, "session", "list", "--json", "--api", d.API)
		if strings.Count(sessions, `"synchronised": true`) == n {
			return
		}
		require.False(d.t, time.Now().After(deadline), "it never had %d synchronised sessions:\n%s", n, sessions)
	}
}

var hosts atomic.Uint32

// OwnHost returns a loopback address that no other test listens on, if the system
// has several. A port there stays free once it is closed, whereas on 127.0.0.1 the
// kernel may give it to the next listener.
func OwnHost() string {
	pid := os.Getpid()
	host := netip.AddrFrom4([4]byte{127, byte(64 + hosts.Add(1)%64), byte(pid >> 8), byte(pid)}).String()
	if !loopback.Reaches(host) {
		return "127.0.0.1"
	}
	return host
}

// File writes a file in a folder of the test's, and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}
