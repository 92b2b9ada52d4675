// Package cli is the pcekit command as a function, so that a vendor's binary is a
// short main:
//
//	func main() {
//		os.Exit(cli.Main(cli.Program{
//			Name:       "acme-pce",
//			Algorithms: plugins.Bundle(),
//			Extensions: []cli.Extension{{Name: "acme", Modules: []registry.Module{acme.Module()}}},
//		}))
//	}
//
// Every program has the standard modules and extensions, and all the commands of
// docs/cli.md.
package cli

import (
	"cmp"
	"context"
	"flag"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"syscall"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/algo/plugin"
	"github.com/pcekit/pcekit/sdk/cli/internal/command"
	"github.com/pcekit/pcekit/sdk/cli/internal/program"
	"github.com/pcekit/pcekit/sdk/pce"
)

// Program is what one binary is made of.
type Program struct {
	// Name is the command's, by default "pcekit". Version is by default what Go
	// recorded in the binary.
	Name, Version string
	// Algorithms are the bundled plugins. The daemon starts them all unless it is
	// told otherwise. plugins.Bundle returns the standard ones, in a map to add to.
	Algorithms algo.Bundle
	// Extensions come after the standard ones.
	Extensions []Extension
	// Networks holds the example networks, as networks.Files does. Without them
	// there is no demo command.
	Networks fs.FS
}

// Extension is a vendor's addition to the commands. Only Name is required.
//
// Its settings are the section "extensions.NAME" of the configuration, and the
// same within "defaults" and each peer. decode fills the fields of a struct that
// have a tag such as `json:"budget"`, leaves those that are not given, and reports
// an unknown key or a wrong value at its place in the file.
type Extension struct {
	Name string
	// Modules are known to every command: the daemon, decode, request and sim.
	Modules []registry.Module
	// Serve returns its part in the daemon.
	Serve func(decode func(settings any) error) (pce.Extension, error)
	// Peer puts its settings for one peer on that peer, with [pce.SetValue]. It is
	// called again at each reload.
	Peer func(decode func(settings any) error, peer *pce.Peer) error
	// Capabilities go in the Open of the request and bench commands.
	Capabilities []registry.TLV
	// Request defines flags for the request, bench, path and lsp create commands, and
	// returns what applies them to a request's objects. The last two give it only an
	// RP and END-POINTS, to which it may append.
	Request func(flags *flag.FlagSet) func(request []registry.Object) ([]registry.Object, error)
}

// Process is what a run of the command has in place of the process's own state.
// Streams that are nil are empty, or discard.
type Process struct {
	// Args are the arguments, without the program's name.
	Args           []string
	Environ        []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Reload, if not nil, makes a daemon read its configuration again.
	Reload <-chan os.Signal
}

// Main is the whole of a main function, and returns the status to exit with. It
// serves a bundled algorithm if a daemon started this process for that. Otherwise
// it runs the command line: SIGINT and SIGTERM end the command cleanly, a second
// one ends the process, and SIGHUP reloads a daemon.
func Main(p Program) int {
	if plugin.ServeBundled(p.Algorithms) {
		return 0
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	env := p.environment(Process{Args: os.Args[1:], Environ: os.Environ(), Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr})
	// Only a daemon takes SIGHUP. Other commands end with their terminal, as usual.
	env.Reloads = func() <-chan os.Signal {
		reload := make(chan os.Signal, 1)
		signal.Notify(reload, syscall.SIGHUP)
		return reload
	}
	return command.Run(ctx, env, os.Args[1:])
}

// Run runs one command until it is done or ctx ends, and returns its status. It
// touches no signal handler. To start bundled plugins, the caller's main must
// begin with [plugin.ServeBundled].
func Run(ctx context.Context, p Program, process Process) int {
	return command.Run(ctx, p.environment(process), process.Args)
}

func (p Program) environment(process Process) *command.Env {
	whole := &program.Program{Name: cmp.Or(p.Name, "pcekit"), Version: cmp.Or(p.Version, program.BuiltVersion()), Algorithms: p.Algorithms, Networks: p.Networks}
	for _, e := range p.Extensions {
		whole.Extensions = append(whole.Extensions, program.Extension(e))
	}
	return &command.Env{
		Program: whole, Environ: process.Environ, In: process.Stdin, Out: process.Stdout, Err: process.Stderr,
		Reloads: func() <-chan os.Signal { return process.Reload },
	}
}
