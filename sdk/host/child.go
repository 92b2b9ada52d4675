package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A child is a plugin's process, with its own process group. It is go-plugin's
// runner.Runner, and shows go-plugin nothing of the process but a handshake
// line that it has checked.
type child struct {
	cmd       *exec.Cmd
	socketDir string
	output    *output
	// exited is closed when the process has been reaped and its output read.
	exited    chan struct{}
	handshake chan string
	lifeline  io.Closer // the plugin's standard input

	mu      sync.Mutex
	reaped  bool
	killed  bool  // by the host
	refusal error // why the handshake was refused
}

// outputDelay is how long to read the output of a dead process, in case another
// has inherited the pipes.
const outputDelay = 500 * time.Millisecond

func (c *child) Start(context.Context) error {
	c.cmd.SysProcAttr, c.cmd.WaitDelay = processAttributes(), outputDelay
	c.cmd.Stdout, c.cmd.Stderr = c.output.lines(c.takeHandshake), c.output.lines(nil)
	var err error
	if c.lifeline, err = c.cmd.StdinPipe(); err != nil {
		return err
	}
	started := make(chan error)
	go func() {
		// Linux kills the child when the thread that started it ends.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(c.exited)
		c.mu.Lock()
		err := c.cmd.Start()
		if err == nil && c.killed {
			killGroup(c.cmd.Process)
		}
		c.mu.Unlock()
		if started <- err; err != nil {
			return
		}
		_ = c.cmd.Wait() // ProcessState has the outcome
		c.mu.Lock()
		defer c.mu.Unlock()
		c.reaped = true
		killGroup(c.cmd.Process)
	}()
	return <-started
}

// kill ends the process and all that it started. It may come before Start.
func (c *child) kill() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.reaped {
		c.killed = true
		if c.cmd.Process != nil {
			killGroup(c.cmd.Process)
		}
	}
}

// awaitExit gives the process a while to end by itself, and then kills it.
func (c *child) awaitExit(patience time.Duration) {
	select {
	case <-c.exited:
	case <-time.After(patience):
		c.kill()
		<-c.exited
	}
}

// obituary says how the process ended. It is for after exited is closed.
func (c *child) obituary() error {
	if words := c.output.lastWords(); words != "" {
		return fmt.Errorf("it ended with %v, after printing: %s", c.cmd.ProcessState, words)
	}
	return fmt.Errorf("it ended with %v", c.cmd.ProcessState)
}

var handshakeSyntax = regexp.MustCompile(`^\d+\|\d+\|\w+\|`)

// takeHandshake reports whether a line of output is the handshake. Anything
// before it is just logged.
func (c *child) takeHandshake(line string) bool {
	if !handshakeSyntax.MatchString(line) {
		return false
	}
	parts := append(strings.Split(strings.TrimSpace(line), "|"), "", "")
	var refusal error
	switch {
	case parts[0] != "1" || parts[1] != "1":
		refusal = fmt.Errorf("it speaks protocol %.10s|%.10s, and this host speaks 1|1", parts[0], parts[1])
	case parts[2] != "unix" || filepath.Dir(parts[3]) != c.socketDir:
		refusal = errors.New("it must listen on a Unix socket in the folder that PLUGIN_UNIX_SOCKET_DIR names")
	case parts[4] != "grpc":
		refusal = errors.New("its handshake does not end in grpc")
	case parts[5] != "":
		refusal = errors.New("its handshake has a certificate, which the host did not ask for")
	}
	if refusal == nil {
		c.handshake <- strings.Join(parts[:5], "|") + "\n"
		return true
	}
	c.mu.Lock()
	c.refusal = refusal
	c.mu.Unlock()
	c.kill()
	return true
}

func (c *child) Stdout() io.ReadCloser { return io.NopCloser(&handshakeReader{child: c}) }

// handshakeReader yields the handshake line, if one comes, and ends.
type handshakeReader struct {
	child *child
	line  *strings.Reader
}

func (r *handshakeReader) Read(b []byte) (int, error) {
	if r.line == nil {
		select {
		case line := <-r.child.handshake:
			r.line = strings.NewReader(line)
		case <-r.child.exited:
			return 0, io.EOF
		}
	}
	return r.line.Read(b)
}

func (c *child) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (c *child) Name() string                    { return c.cmd.Path }
func (c *child) ID() string                      { return strconv.Itoa(c.cmd.Process.Pid) }
func (c *child) Diagnose(context.Context) string { return "" }

func (c *child) Wait(context.Context) error {
	<-c.exited
	return nil
}

func (c *child) Kill(context.Context) error {
	c.kill()
	return nil
}

func (c *child) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (c *child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}

// inherited is the part of the host's environment that a plugin gets. The rest
// may hold secrets.
func inherited() (env []string) {
	for _, name := range []string{"PATH", "LANG", "LC_ALL", "TZ", "TMPDIR", "GOMAXPROCS", "GOCOVERDIR", "GORACE"} {
		if value, ok := os.LookupEnv(name); ok {
			env = append(env, name+"="+value)
		}
	}
	return env
}
