package host

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire/algorithmv1"
)

// startProcess returns once a new process has taken in the topology. Ending ctx
// before then kills it.
func startProcess(ctx context.Context, h *Host, program program, spec *Plugin) (engine, *algo.Info, error) {
	cmd, err := command(program, spec)
	if err != nil {
		return nil, nil, err
	}
	c := &child{
		cmd: cmd, output: &output{log: h.log.With("plugin", spec.Name)},
		exited: make(chan struct{}), handshake: make(chan string, 1),
	}
	p := newProcess(h, c)
	spare := context.AfterFunc(ctx, c.kill)
	defer spare()
	info, err := p.connect(spec)
	if err != nil {
		return nil, nil, p.abort(ctx, err)
	}
	go p.run()
	select {
	case <-p.ready:
	case <-p.dead:
		return nil, nil, errors.Join(context.Cause(ctx), p.cause)
	}
	if !spare() {
		<-p.dead
		return nil, nil, context.Cause(ctx)
	}
	if spec.Shadow {
		lowerPriority(cmd.Process)
	}
	return p, info, nil
}

func command(program program, spec *Plugin) (*exec.Cmd, error) {
	if program.construct == nil {
		return &exec.Cmd{Path: program.path, Args: []string{program.path}, Dir: filepath.Dir(program.path), Env: inherited()}, nil
	}
	if os.Getenv(pluginwire.BundledVariable) != "" {
		// Going on would start children without end.
		return nil, errors.New("this program was started as a plugin, but its main does not begin with plugin.ServeBundled")
	}
	path, err := ownExecutable()
	return &exec.Cmd{
		Path: path,
		Args: []string{os.Args[0], "bundled-plugin", spec.source()}, // only for those who list processes
		Env:  append(inherited(), pluginwire.BundledVariable+"="+spec.source()),
	}, err
}

// socketParent is where the private folder of a plugin's socket is made. The
// whole path of a socket is at most 103 bytes.
func socketParent() string {
	if dir := filepath.Clean(os.TempDir()); filepath.IsAbs(dir) && len(dir) <= 60 {
		return dir
	}
	return "/tmp"
}

// connect starts the process, configures it, and opens the stream. Every step
// ends when the process does.
func (p *process) connect(spec *Plugin) (*algo.Info, error) {
	c := p.child
	// One connection is all that is ever made. With the folder gone, no one else
	// can make another, and a crash of either side leaves nothing behind.
	defer func() { _ = os.RemoveAll(c.socketDir) }()
	p.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  pluginwire.Handshake(),
		Plugins:          goplugin.PluginSet{pluginwire.PluginName: &pluginwire.Plugin{}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		SkipHostEnv:      true,
		StartTimeout:     2 * p.host.options.StartTimeout, // the host's own comes first
		Logger:           hclog.NewNullLogger(),
		SyncStdout:       c.output.lines(nil),
		SyncStderr:       c.output.lines(nil),
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketParent()},
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithStaticStreamWindowSize(pluginwire.Window), grpc.WithStaticConnWindowSize(pluginwire.Window),
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(pluginwire.MaxMessageLen)),
		},
		RunnerFunc: func(_ hclog.Logger, proposed *exec.Cmd, socketDir string) (runner.Runner, error) {
			c.cmd.Env, c.socketDir = append(c.cmd.Env, proposed.Env...), socketDir
			return c, nil
		},
	})
	protocol, err := p.client.Client()
	if err != nil {
		return nil, err
	}
	dispensed, err := protocol.Dispense(pluginwire.PluginName)
	if err != nil {
		return nil, err
	}
	service := dispensed.(algorithmv1.AlgorithmServiceClient)
	declared, err := service.Configure(p.life, &algorithmv1.ConfigureRequest{Settings: string(spec.Settings)})
	if err != nil {
		return nil, err
	}
	p.stream, err = service.Solve(p.life, grpc.ForceCodecV2(pluginwire.Codec()))
	return pluginwire.ToInfo(declared), err
}

// abort cleans up after a failure to connect, and gives its best explanation.
func (p *process) abort(ctx context.Context, err error) error {
	c := p.child
	p.end()
	if c.cmd.Process == nil {
		if errors.Is(err, os.ErrNotExist) && c.socketDir != "" {
			return fmt.Errorf("%w (if it is a script, its interpreter is missing, or its first line ends in CRLF)", err)
		}
		return err
	}
	c.awaitExit(outputDelay)
	p.client.Kill()
	switch words := c.output.lastWords(); {
	case c.refusal != nil:
		return c.refusal
	case ctx.Err() != nil && words != "":
		return fmt.Errorf("%w; it last printed: %s", context.Cause(ctx), words)
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case !c.killed || !wasKilled(c.cmd.ProcessState):
		return fmt.Errorf("it did not start as a plugin: %w", c.obituary())
	default:
		return errors.New(printable(status.Convert(err).Message()))
	}
}
