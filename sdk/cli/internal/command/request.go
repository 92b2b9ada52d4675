package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/cli/internal/client"
	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
	"github.com/pcekit/pcekit/sdk/spec"
)

type requestOptions struct {
	connection
	request                  spec.Request
	address, topology        string
	diversity                string
	paths                    uint8
	timeout                  time.Duration
	asJSON, trace, noMetrics bool
	amend                    amendment
}

func (e *Env) request() *cobra.Command { return e.requestCommand(&requestOptions{}) }

func (e *Env) requestCommand(o *requestOptions) *cobra.Command {
	cmd := &cobra.Command{
		Use: "request --from NODE --to NODE", Short: "Ask any PCE for a path, over PCEP", Args: cobra.NoArgs,
		Long: "Ask any PCE for a path, over PCEP. With --topology, nodes and links go by name.\n\n" +
			"The exit status is 0 for a path, 3 for NO-PATH, 4 if the PCE refuses the request,\n" +
			"2 for a mistake in the command, and 1 for any other failure.",
		Example: "  pcekit request --from 10.0.0.1 --to 10.0.0.13 --bandwidth 2Gbps\n" +
			"  pcekit request -t example:backbone --from ams --to vie --minimize delay --exclude srlg:104\n" +
			"  pcekit request -t example:backbone --from lon --to mil --diverse node,srlg",
		RunE: func(cmd *cobra.Command, _ []string) error { return e.runRequest(cmd.Context(), o) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.address, "pce", e.defaultPCE(), "`HOST:PORT` of the PCE (or PCEKIT_PCE)")
	flags.StringVarP(&o.topology, "topology", "t", e.getenv(config.Prefix+"TOPOLOGY"), "`FILE` in which to look names up (or PCEKIT_TOPOLOGY)")
	endFlags(cmd, &o.request)
	constraintFlags(cmd, &o.request)
	splitFlags(cmd, &o.request)
	flags.StringVar(&o.diversity, "diverse", "", "ask for paths that share no `KIND`: link, node or srlg, or several; for trees also direction and partial")
	flags.Uint8Var(&o.paths, "paths", 2, "`N` diverse paths")
	flags.BoolVar(&o.request.Loose, "loose", false, "accept a path with loose hops")
	flags.BoolVar(&o.noMetrics, "no-metrics", false, "do not ask for the path's cost, which policy may withhold")
	o.amend = e.vendorFlags(cmd)
	flags.BoolVar(&o.asJSON, "json", false, "print JSON")
	flags.BoolVar(&o.trace, "trace", false, "print each message to standard error")
	flags.DurationVar(&o.timeout, "timeout", 30*time.Second, "give up after this `TIME`")
	o.flags(cmd)
	complete(cmd, "diverse", "link", "node", "srlg", "node,srlg")
	e.completeNodes(cmd, &o.topology, "from", "to", "include", "exclude", "avoid")
	return cmd
}

func (o *requestOptions) question() (client.Question, error) {
	o.request.Report = !o.noMetrics
	q := client.Question{Requests: []spec.Request{o.request}, Diversity: spec.Diversity(o.diversity)}
	switch {
	case o.diversity != "" && o.paths < 2, o.diversity == "" && o.paths != 2:
		return q, usage("--paths counts the paths of --diverse, from 2 up")
	case o.diversity != "":
		q.Requests = slices.Repeat(q.Requests, int(o.paths))
	}
	return q, nil
}

func (e *Env) runRequest(ctx context.Context, o *requestOptions) error {
	q, err := o.question()
	if err != nil {
		return err
	}
	if q.Network, err = e.network(o.topology); err != nil {
		return err
	}
	objects, err := q.Objects(o.amend)
	if err != nil && q.Network == nil && strings.Contains(err.Error(), "no topology") {
		return usage("%w\nPCEP has only addresses: give --topology FILE for names, or ask a daemon with '%s path'.", err, e.Program.Name)
	} else if err != nil {
		return &exit{statusUsage, err}
	}
	settings, err := client.Config(e.Program, o.request)
	if err != nil {
		return err
	}
	if o.trace {
		settings.Tap = traceTo(e.Err, settings.Registry)
	}
	dialer, err := o.dialer()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	c, err := client.Dial(ctx, o.address, dialer, settings)
	if err != nil {
		return noSession(o.address, err)
	}
	defer c.Close()
	answer, err := q.Ask(ctx, c, settings.Registry, objects)
	if refusal, ok := errors.AsType[*registry.Error](err); ok {
		return e.refused(settings.Registry, refusal, o.asJSON)
	} else if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("the PCE did not answer within %v", o.timeout)
	} else if err != nil {
		return err
	}
	return e.printAnswer(answer, o.asJSON)
}

// printAnswer fails with its own status if there is no path, or only part of a tree.
func (e *Env) printAnswer(answer spec.Answer, asJSON bool) (err error) {
	if asJSON {
		err = e.printJSON(answer)
	} else {
		_, err = fmt.Fprintln(e.Out, answer)
	}
	if err == nil && answer.NoPath != nil {
		return &exit{status: statusNoPath}
	}
	return err
}

func (e *Env) refused(reg *registry.Registry, refusal *registry.Error, asJSON bool) error {
	name := reg.ErrorName(refusal.Code)
	if asJSON {
		type pcErr struct {
			Type  uint8  `json:"type"`
			Value uint8  `json:"value"`
			Text  string `json:"text"`
		}
		if err := e.printJSON(map[string]pcErr{"error": {refusal.Code.Type(), refusal.Code.Value(), name}}); err != nil {
			return err
		}
	}
	return &exit{statusRefused, fmt.Errorf("the PCE refused the request with error %v: %s", refusal.Code, name)}
}

// noSession adds the likely cause to a failure to connect.
func noSession(address string, err error) error {
	hint := ""
	switch refusal, refused := errors.AsType[*registry.Error](err); {
	case errors.Is(err, syscall.ECONNREFUSED):
		hint = "\nIs a PCE listening there? --pce names another."
	case errors.Is(err, io.EOF), errors.Is(err, syscall.ECONNRESET), errors.Is(err, syscall.EPIPE):
		hint = "\nThe PCE hung up: this address may not be among its peers."
	case errors.Is(err, context.DeadlineExceeded):
		hint = "\nNothing answered: check the address, any firewall, and the TCP-MD5 key."
	case refused && refusal.Code == core.ErrInvalidOpen:
		hint = "\nA PCE that requires PCEPS answers so: see --tls-cert."
	}
	return fmt.Errorf("no session with %s: %s%s", address, strings.TrimPrefix(err.Error(), "PCE "+address+": "), hint)
}

func traceTo(w io.Writer, reg *registry.Registry) session.Tap {
	var mu sync.Mutex
	return func(d session.Direction, frame []byte) {
		if m, err := wire.Decode(reg, frame); err == nil {
			mu.Lock()
			defer mu.Unlock()
			fmt.Fprintf(w, "%v %v\n", d, reg.Describe(m))
		}
	}
}

// completeNodes offers the names in a topology for some flags.
func (e *Env) completeNodes(cmd *cobra.Command, topology *string, flags ...string) {
	for _, flag := range flags {
		_ = cmd.RegisterFlagCompletionFunc(flag, func(*cobra.Command, []string, string) (names []string, _ cobra.ShellCompDirective) {
			if network, _ := e.network(*topology); network != nil {
				for n := range network.Nodes() {
					names = append(names, terminal.Safe(n.Name))
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		})
	}
}
