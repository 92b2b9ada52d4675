package command

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/cli/internal/client"
	"github.com/pcekit/pcekit/sdk/internal/loadgen"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/transport"
)

type benchOptions struct {
	connection
	load          loadgen.Config
	request       spec.Request
	topology      string
	nodes         []string
	asJSON, quiet bool
	amend         amendment
}

func (e *Env) bench() *cobra.Command {
	var o benchOptions
	cmd := &cobra.Command{
		Use: "bench --topology FILE", Short: "Measure any PCE's rate and latency", Args: cobra.NoArgs,
		Long: "Send path requests between random pairs of nodes, and measure the replies.\n\n" +
			"Each session keeps --window requests in flight. The exit status is 1 if any\n" +
			"request ends in an error; NO-PATH is an answer.",
		Example: "  pcekit bench -t example:backbone --duration 5s\n  pcekit bench -t example:backbone --window 1 --bandwidth 50Gbps",
		RunE:    func(cmd *cobra.Command, _ []string) error { return e.runBench(cmd.Context(), &o) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.load.Address, "pce", e.defaultPCE(), "`HOST:PORT` of the PCE (or PCEKIT_PCE)")
	flags.StringVarP(&o.topology, "topology", "t", "", "`FILE` whose nodes are the ends of the requests")
	flags.StringSliceVar(&o.nodes, "nodes", nil, "use only these `NODES`, by name or address")
	flags.DurationVarP(&o.load.Duration, "duration", "d", 0, "stop after this `TIME` (default 10s, unless --requests is given)")
	flags.IntVarP(&o.load.Requests, "requests", "n", 0, "stop after `N` requests")
	flags.IntVar(&o.load.Sessions, "sessions", 1, "`N` sessions, each from the next source address")
	flags.IntVar(&o.load.Window, "window", 256, "`N` requests in flight on each session")
	flags.Uint64Var(&o.load.Seed, "seed", 1, "`NUMBER` that fixes the pairs")
	flags.DurationVar(&o.load.Timeout, "timeout", 10*time.Second, "`TIME` that a request may take")
	flags.BoolVar(&o.asJSON, "json", false, "print JSON")
	flags.BoolVarP(&o.quiet, "quiet", "q", false, "show no progress")
	constraintFlags(cmd, &o.request)
	splitFlags(cmd, &o.request)
	o.amend = e.vendorFlags(cmd)
	o.flags(cmd)
	return cmd
}

func (e *Env) runBench(ctx context.Context, o *benchOptions) error {
	if err := e.planBench(o); err != nil {
		return err
	}
	dialer, err := o.dialer()
	if err != nil {
		return err
	}
	line := progress{w: e.Err}
	if !o.quiet {
		o.load.Progress = func(r loadgen.Result) {
			line.show(fmt.Sprintf("%4.0fs  %s replies  %s/s  p50 %v  p99 %v  %s errors", r.Elapsed.Seconds(),
				thousands(r.Paths+r.NoPaths), thousands(int(r.Rate)), brief(r.P50), brief(r.P99), thousands(r.Errors)))
		}
	}
	var result loadgen.Result
	patience, cancel := context.WithTimeout(ctx, 3*o.load.Timeout)
	defer cancel()
	err = client.Retry(patience, o.load.Address, dialer, func(d transport.Dialer) (err error) {
		o.load.Dialer = d
		result, err = loadgen.Run(ctx, o.load)
		return err
	})
	if line.clear(); err != nil {
		return noSession(o.load.Address, err)
	}
	if o.asJSON {
		err = e.printJSON(result)
	} else {
		_, err = fmt.Fprint(e.Out, benchReport(&o.load, result))
	}
	if err == nil && result.Errors > 0 {
		return &exit{status: statusFailed}
	}
	return err
}

// planBench finds the ends and the constraints of the requests.
func (e *Env) planBench(o *benchOptions) error {
	if min(o.load.Sessions, o.load.Window) < 1 || o.load.Requests < 0 || o.load.Duration < 0 || o.load.Timeout <= 0 {
		return usage("counts and times must be positive")
	}
	network, err := e.network(o.topology)
	if err != nil {
		return err
	}
	for _, name := range o.nodes {
		addr, err := netip.ParseAddr(name)
		if network != nil && network.NodeByName(name) != nil {
			addr = network.NodeByName(name).Addr()
		} else if err != nil {
			return usage("--nodes: %q is neither an address nor a node of --topology", name)
		}
		o.load.Nodes = append(o.load.Nodes, addr)
	}
	if o.nodes == nil && network != nil {
		o.load.Nodes = loadgen.NodesOf(network)
	}
	if len(o.load.Nodes) < 2 {
		return usage("give --topology, or at least two --nodes")
	}
	o.request.From, o.request.To = o.load.Nodes[0].String(), o.load.Nodes[1].String()
	objects, err := (&client.Question{Requests: []spec.Request{o.request}, Network: network}).Objects(o.amend)
	if err != nil {
		return &exit{statusUsage, err}
	}
	rp, ends := registry.First[core.RP](objects), registry.First[core.EndPoints](objects)
	if ends == nil {
		return usage("bench asks only for paths between two packet nodes")
	}
	o.load.RP = *rp
	o.load.Constraints = slices.DeleteFunc(objects, func(x registry.Object) bool { return x.Body == rp || x.Body == ends })
	o.load.Client, err = client.Config(e.Program, o.request)
	return err
}

func benchReport(load *loadgen.Config, r loadgen.Result) string {
	t := terminal.Table{}
	t.Add("rate", thousands(int(r.Rate))+" requests a second")
	t.Add("replies", fmt.Sprintf("%s paths, %s NO-PATH, %s errors", thousands(r.Paths), thousands(r.NoPaths), thousands(r.Errors)))
	t.Add("latency", fmt.Sprintf("p50 %v, p90 %v, p99 %v, p99.9 %v, max %v, mean %v", brief(r.P50), brief(r.P90), brief(r.P99), brief(r.P999), brief(r.Max), brief(r.Mean)))
	t.Add("load", fmt.Sprintf("%d × %d in flight, between %s nodes, for %v", load.Sessions, load.Window, thousands(len(load.Nodes)), brief(r.Elapsed)))
	for _, reason := range slices.SortedFunc(maps.Keys(r.Reasons), func(a, b string) int {
		return cmp.Or(r.Reasons[b]-r.Reasons[a], cmp.Compare(a, b))
	}) {
		t.Add("error", thousands(r.Reasons[reason])+" × "+reason)
	}
	return t.String()
}

// thousands writes a count with commas.
func thousands(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", thousands(n/1000), n%1000)
}

// brief rounds a time to three digits.
func brief(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}
