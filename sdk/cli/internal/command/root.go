// Package command holds the commands, one to a file, and what they share.
package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/cli/internal/program"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

// Env is what a command runs in.
type Env struct {
	Program  *program.Program
	Environ  []string
	In       io.Reader
	Out, Err io.Writer
	// Reloads starts listening for the signal to reload.
	Reloads func() <-chan os.Signal
}

// The groups of the help page.
const (
	groupRun    = "run"
	groupManage = "manage"
	groupTools  = "tools"
)

func (e *Env) commands() map[string][]*cobra.Command {
	return map[string][]*cobra.Command{
		groupRun: {
			e.serve(),
			e.demo(),
		},
		groupManage: {
			e.status(),
			e.session(),
			e.lsp(),
			e.plugin(),
			e.topo(),
			e.state(),
			e.cluster(),
			e.path(),
			e.events(),
		},
		groupTools: {
			e.request(),
			e.decode(),
			e.bench(),
			e.sim(),
			e.version(),
		},
	}
}

// The exit statuses.
const (
	statusFailed  = 1
	statusUsage   = 2
	statusNoPath  = 3
	statusRefused = 4
)

// exit is an error with a status of its own. With no cause nothing is printed.
type exit struct {
	status int
	cause  error
}

func (e *exit) Error() string { return fmt.Sprint(e.cause) }

func (e *exit) Unwrap() error { return e.cause }

// usage returns an error about the command line.
func usage(format string, args ...any) error { return &exit{statusUsage, fmt.Errorf(format, args...)} }

// Run runs a command line, and returns the status to exit with.
func Run(ctx context.Context, e *Env, args []string) int {
	e.In, e.Out, e.Err = cmp.Or[io.Reader](e.In, strings.NewReader("")), cmp.Or(e.Out, io.Discard), cmp.Or(e.Err, io.Discard)
	root := e.root()
	root.SetArgs(commandFirst(root, args))
	started := false
	prepare(root, &started)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	failure := &exit{statusFailed, err}
	if !errors.As(err, &failure) && !started {
		failure.status = statusUsage
	}
	if failure.cause != nil {
		fmt.Fprintf(e.Err, "%s: %s\n", e.Program.Name, terminal.SafeLines(strings.ReplaceAll(strings.TrimSpace(err.Error()), "\t", "  ")))
	}
	if failure.status == statusUsage {
		fmt.Fprintf(e.Err, "See '%s --help'.\n", cmd.CommandPath())
	}
	return failure.status
}

func (e *Env) root() *cobra.Command {
	root := &cobra.Command{
		Use: e.Program.Name, Version: e.Program.Version, SilenceUsage: true, SilenceErrors: true,
		Short: "A path computation element (PCE), and tools for PCEP",
	}
	root.SetIn(e.In)
	root.SetOut(e.Out)
	root.SetErr(e.Err)
	root.AddGroup(&cobra.Group{ID: groupRun, Title: "Run a PCE:"}, &cobra.Group{ID: groupManage, Title: "Manage a running PCE:"},
		&cobra.Group{ID: groupTools, Title: "Tools:"})
	for group, commands := range e.commands() {
		for _, c := range slices.DeleteFunc(commands, func(c *cobra.Command) bool { return c == nil }) {
			c.GroupID = group
			root.AddCommand(c)
		}
	}
	root.SetHelpCommandGroupID(groupTools)
	root.SetCompletionCommandGroupID(groupTools)
	return root
}

// commandFirst moves the flags that come before a command to behind it, as in
// "--api HOST --json session list". They belong to the command, so only there is it
// known which of them take a value.
func commandFirst(root *cobra.Command, args []string) []string {
	if len(args) > 0 && strings.HasPrefix(args[0], "-") {
		for i, word := range args {
			if strings.HasPrefix(word, "-") {
				continue
			}
			cmd, rest, _ := root.Find(args[i:])
			if !cmd.HasSubCommands() && !awaitsValue(cmd, args[i-1]) {
				return slices.Concat(strings.Fields(cmd.CommandPath())[1:], args[:i], rest)
			}
		}
	}
	return append([]string{}, args...)
}

// awaitsValue reports whether word is a flag of cmd that takes the next as its value.
func awaitsValue(cmd *cobra.Command, word string) bool {
	flag := cmd.Flags().Lookup(strings.TrimPrefix(word, "--"))
	if len(word) == 2 && word[0] == '-' {
		flag = cmd.Flags().ShorthandLookup(word[1:])
	}
	return strings.HasPrefix(word, "-") && flag != nil && flag.NoOptDefVal == ""
}

// prepare notes when a command starts, since any error before then is one of
// usage. It also makes a misspelt subcommand an error at every level.
func prepare(c *cobra.Command, started *bool) {
	c.Flags().SortFlags = false
	c.Example = strings.ReplaceAll(c.Example, "  pcekit ", "  "+c.Root().Name()+" ")
	if run := c.RunE; run != nil {
		c.RunE = func(c *cobra.Command, args []string) error {
			*started = true
			return run(c, args)
		}
	} else if c.HasParent() && c.HasSubCommands() {
		c.RunE = func(c *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usage("unknown command %q for %q", args[0], c.CommandPath())
			}
			return c.Help()
		}
	}
	for _, sub := range c.Commands() {
		prepare(sub, started)
	}
}

// getenv returns a variable of the environment, or "".
func (e *Env) getenv(name string) string {
	for _, variable := range slices.Backward(e.Environ) {
		if value, ok := strings.CutPrefix(variable, name+"="); ok {
			return value
		}
	}
	return ""
}
