package command

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

func (e *Env) lsp() *cobra.Command {
	cmd := &cobra.Command{Use: "lsp", Short: "List, create, change and follow LSPs"}
	cmd.AddCommand(e.lspList(), e.lspShow(), e.lspCreate(), e.lspUpdate(), e.lspDelete(), e.lspReoptimize(), e.lspWatch())
	return cmd
}

func filterFlags(cmd *cobra.Command) *apiv1.LspFilter {
	f, flags := &apiv1.LspFilter{}, cmd.Flags()
	flags.StringVar(&f.Router, "from", "", "only those of this head end, as a `NODE` or a PCC")
	flags.StringVar(&f.Tail, "to", "", "only those to this `NODE`")
	flags.StringVar(&f.Name, "name", "", "only those with this `TEXT` in their name")
	flags.StringVar(&f.Technology, "type", "", "only those of this `TYPE`, such as rsvp or sr")
	flags.StringSliceVar(&f.Statuses, "status", nil, "only those with one of these `STATUSES`")
	flags.Var(funcFlag(func(text string) error {
		ends := splitList(text)
		if len(ends) == 0 || len(ends) > 2 {
			return fmt.Errorf("%q is neither NODE nor NODE,NODE", text)
		}
		f.Through = append(f.Through, targetOf(&apiv1.Target{}, ends))
		return nil
	}), "through", "only those that use a `NODE`, or the link NODE,NODE; may be repeated")
	either := func(field **bool) func(string) error {
		return func(text string) error {
			value, err := strconv.ParseBool(text)
			*field = &value
			return err
		}
	}
	flags.BoolFunc("delegated", "only those that are delegated or, with =false, are not", either(&f.Delegated))
	flags.BoolFunc("created", "only those that were created here or, with =false, were not", either(&f.Created))
	flags.BoolVar(&f.Troubled, "troubled", false, "only those that are down, stale or have a problem")
	complete(cmd, "status", "up", "active", "down", "going-up", "going-down", "pending")
	complete(cmd, "type", "rsvp", "sr")
	return f
}

func lspMarks(l *apiv1.Lsp) string {
	return words(when(l.Delegated, "delegated"+when(l.Member != "", " to "+l.Member)), when(l.Created, "created"), when(l.Explicit, "explicit"),
		when(l.Stale, "stale"), when(l.Updating, "updating"), when(l.Deleting, "deleting"))
}

// lspRoute gives one of the paths of an LSP. The first carries its traffic.
func lspRoute(l *apiv1.Lsp, index int) string {
	if index >= len(l.Paths) {
		return ""
	}
	p := l.Paths[index]
	return words(routeText(p.Route)+when(len(p.Wavelengths) > 0, " ("+strings.Join(p.Wavelengths, " then ")+")"), when(p.Incomplete, "with hops that cannot be traced"))
}

// lspLine says how an LSP stands.
func lspLine(l *apiv1.Lsp) string {
	route := lspRoute(l, 0)
	return fmt.Sprintf("%s is %s%s%s", l.Name, words(l.Status, rate(l.BandwidthBps), when(l.Stale, "stale"), when(l.Updating, "updating")),
		when(route != "", ": "+route), when(l.Problem != "", " ("+l.Problem+")"))
}

// fetchLSPs returns all that a filter selects, or the first limit of them.
func (r *remote) fetchLSPs(ctx context.Context, filter *apiv1.LspFilter, after string, limit uint32) (lsps []*apiv1.Lsp, next string, _ error) {
	for {
		page, err := r.api.ListLsps(ctx, &apiv1.ListLspsRequest{Filter: filter, PageToken: after, PageSize: min(cmp.Or(limit-min(limit, uint32(len(lsps))), largestPage), largestPage)})
		lsps, after = append(lsps, page.GetLsps()...), page.GetNextPageToken()
		if after == "" || limit > 0 && uint32(len(lsps)) >= limit {
			return lsps, after, err
		}
	}
}

func (e *Env) lspList() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List LSPs", Args: cobra.NoArgs,
		Example: "  pcekit lsp list --from ams\n  pcekit lsp list --through fra,zrh --delegated=false"}
	filter := filterFlags(cmd)
	limit := cmd.Flags().Uint32("limit", 0, "list at most `N`")
	after := cmd.Flags().String("after", "", "go on from the `TOKEN` that --limit gave")
	e.manage(cmd, func(ctx context.Context, r *remote, _ []string) error {
		lsps, next, err := r.fetchLSPs(ctx, filter, *after, *limit)
		if err != nil {
			return err
		}
		err = printList(r, lsps, "no LSPs", "NAME FROM TO ID TYPE STATUS BANDWIDTH CONTROL PATH PROBLEM", func(l *apiv1.Lsp) []string {
			return []string{l.Name, l.Head, l.Tail, nonZero(l.PlspId), l.Technology, l.Status, rate(l.BandwidthBps), lspMarks(l), lspRoute(l, 0), l.Problem}
		})
		if next != "" {
			r.note("there are more: --after %s", next)
		}
		return err
	}).completeFlags(cmd)
	return cmd
}

// refFlags defines the flags that tell LSPs of one name apart.
func refFlags(cmd *cobra.Command) func(args []string) (*apiv1.LspRef, error) {
	ref := &apiv1.LspRef{}
	cmd.Flags().StringVar(&ref.Router, "router", "", "its head end, as a `NODE` or a PCC, if several use the name")
	cmd.Flags().Uint32Var(&ref.PlspId, "id", 0, "its PLSP-`ID` at --router, in place of a name")
	return func(args []string) (*apiv1.LspRef, error) {
		if ref.Name = strings.Join(args, ""); ref.Name == "" && (ref.Router == "" || ref.PlspId == 0) {
			return nil, usage("name the LSP, or give --router and --id")
		}
		return ref, nil
	}
}

// manageLSP is manage for a command about one LSP that exists.
func (e *Env) manageLSP(cmd *cobra.Command, run func(context.Context, *remote, *apiv1.LspRef) error) *cobra.Command {
	named := refFlags(cmd)
	cmd.Args = cobra.MaximumNArgs(1)
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		ref, err := named(args)
		if err != nil {
			return err
		}
		return run(ctx, r, ref)
	}).completeFlags(cmd).completeArgs(cmd, lspNames)
}

func (e *Env) lspShow() *cobra.Command {
	cmd := &cobra.Command{Use: "show NAME", Short: "Show an LSP's constraints, its path, and why that last changed"}
	return e.manageLSP(cmd, func(ctx context.Context, r *remote, ref *apiv1.LspRef) error {
		m, err := r.api.GetLsp(ctx, &apiv1.GetLspRequest{Lsp: ref})
		if err != nil {
			return err
		}
		l := m.Lsp
		if r.asJSON {
			return r.printFlat(m, "lsp")
		}
		rows := []string{"name", l.Name, "from", l.Head, "to", l.Tail, "router", when(l.Pcc != "", fmt.Sprintf("%s, PLSP-ID %d", l.Pcc, l.PlspId)),
			"type", l.Technology, "color", nonZero(l.Color), "binding label", nonZero(l.BindingLabel),
			"status", l.Status, "problem", l.Problem, "control", cmp.Or(lspMarks(l), "the router's own"),
			"bandwidth", rate(l.BandwidthBps), "priority", fmt.Sprintf("setup %d, holding %d", l.SetupPriority, l.HoldingPriority),
			"changed", when(l.Changed != nil, age(l.Changed)+" ago: "+l.Reason)}
		for i, constraint := range m.Constraints {
			rows = append(rows, when(i == 0, "constraints"), constraint)
		}
		for i, p := range l.Paths {
			rows = append(rows, when(i == 0, "path"), lspRoute(l, i)+when(len(l.Paths) > 1, fmt.Sprintf(" (LSP ID %d, %s)", p.LspId, p.Status)))
		}
		return r.print(m, facts(rows...)+"\n"+m.Text)
	})
}

func (e *Env) lspWatch() *cobra.Command {
	cmd := &cobra.Command{Use: "watch", Short: "Follow the changes to LSPs", Args: cobra.NoArgs, Annotations: map[string]string{follows: "yes"},
		Long: "Follow the changes to LSPs. With --json each is a line, with \"removed\" beside the LSP's fields."}
	request := &apiv1.WatchLspsRequest{Filter: filterFlags(cmd)}
	cmd.Flags().BoolVar(&request.Initial, "initial", false, "start with the LSPs that there are")
	e.manage(cmd, func(ctx context.Context, r *remote, _ []string) error {
		stream, err := r.api.WatchLsps(ctx, request)
		announce(r, stream, "following LSPs")
		return follow(stream, err, func(m *apiv1.WatchLspsResponse) error {
			for i, l := range append(m.Lsps, m.Removed...) {
				if err := r.printChange(l, i >= len(m.Lsps)); err != nil {
					return err
				}
			}
			return nil
		})
	}).completeFlags(cmd)
	return cmd
}

func (r *remote) printChange(l *apiv1.Lsp, removed bool) error {
	if r.asJSON {
		raw, err := apijson.Marshal(l)
		if err == nil {
			_, err = fmt.Fprintf(r.Out, "{\"removed\":%t,%s\n", removed, raw[1:])
		}
		return err
	}
	line := lspLine(l) + when(l.Reason != "", "; "+l.Reason)
	if removed {
		line = l.Name + " is gone"
	}
	return r.print(l, terminal.Safe(fmt.Sprintf("%s  %s  %s", clock(time.Now()), l.Head, line)))
}
