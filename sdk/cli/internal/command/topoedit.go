package command

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
)

// topoEdits returns the commands that lay edits over the topology's source.
func (e *Env) topoEdits() []*cobra.Command {
	edit := func(use, short string, args cobra.PositionalArgs, request *apiv1.EditTopologyRequest) *cobra.Command {
		return e.topoEdit(&cobra.Command{Use: use, Short: short, Args: args}, request)
	}
	return []*cobra.Command{
		edit("link-down NODE NODE", "Take the links between two nodes for failed", cobra.ExactArgs(2), &apiv1.EditTopologyRequest{Down: new(true)}),
		edit("link-up NODE NODE", "Take back a link-down", cobra.ExactArgs(2), &apiv1.EditTopologyRequest{Down: new(false)}),
		edit("node-down NODE", "Take a node for failed", cobra.ExactArgs(1), &apiv1.EditTopologyRequest{Down: new(true)}),
		edit("node-up NODE", "Take back a node-down", cobra.ExactArgs(1), &apiv1.EditTopologyRequest{Down: new(false)}),
		e.topoDrain(),
		edit("undrain NODE [NODE]", "Let new paths use a node or link again", cobra.RangeArgs(1, 2), &apiv1.EditTopologyRequest{Drained: new(false)}),
		e.topoSet(),
		e.topoListEdits(),
	}
}

// targetFlags defines what narrows the links between two nodes, if cmd takes two.
func targetFlags(cmd *cobra.Command) *apiv1.Target {
	t := &apiv1.Target{}
	if strings.Count(cmd.Use, "NODE") == 2 {
		cmd.Flags().Var(funcFlag(func(name string) error { t.Link = &name; return nil }), "link", "only the one of several parallel links with this `NAME`")
		cmd.Flags().BoolVar(&t.OneWay, "one-way", false, "only the direction from the first node")
	}
	return t
}

func targetOf(t *apiv1.Target, ends []string) *apiv1.Target {
	if t.Node = ends[0]; len(ends) > 1 {
		t.To = ends[1]
	}
	return t
}

func (r *remote) completeTarget(cmd *cobra.Command) *cobra.Command {
	return r.completeArgs(cmd, []namer{nodeNames, neighbourNames}[:strings.Count(cmd.Use, "NODE")]...)
}

func (e *Env) topoEdit(cmd *cobra.Command, request *apiv1.EditTopologyRequest) *cobra.Command {
	target := targetFlags(cmd)
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		request.Target = targetOf(target, args)
		m, err := r.api.EditTopology(ctx, request)
		if err != nil {
			return err
		}
		return r.printEdits(m.Edits)
	}).completeTarget(cmd)
}

func (e *Env) topoSet() *cobra.Command {
	request := &apiv1.EditTopologyRequest{}
	cmd := &cobra.Command{Use: "set NODE NODE", Short: "Override a link's metrics, bandwidth, delay or groups", Args: cobra.ExactArgs(2),
		Example: "  pcekit topo set ams fra --te-metric 500 --bandwidth 40Gbps\n  pcekit topo set ams fra --clear all"}
	number := func(field **uint32) funcFlag {
		return func(text string) error {
			base := 10 // a leading zero is not octal
			if strings.HasPrefix(text, "0x") || strings.HasPrefix(text, "0b") {
				base = 0
			}
			n, err := strconv.ParseUint(text, base, 32)
			if *field = new(uint32(n)); err != nil {
				return fmt.Errorf("%q is not a whole number of 32 bits", text)
			}
			return nil
		}
	}
	text := func(field **string) funcFlag { return func(text string) error { *field = &text; return nil } }
	flags := cmd.Flags()
	flags.Var(number(&request.TeMetric), "te-metric", "TE metric `N`")
	flags.Var(number(&request.IgpMetric), "igp-metric", "IGP metric `N`")
	flags.VarP(text(&request.Bandwidth), "bandwidth", "b", "the most `RATE` that can be reserved")
	flags.Var(text(&request.Delay), "delay", "delay, as a `TIME` such as 3.2ms")
	flags.Var(number(&request.AdminGroups), "admin-groups", "`MASK` of administrative groups")
	flags.Var(funcFlag(func(text string) error {
		request.Clear = append(request.Clear, splitList(strings.ReplaceAll(text, "-", "_"))...)
		return nil
	}), "clear", "give these `FIELDS`, or all, back to the topology's source")
	complete(cmd, "clear", "all", "te-metric", "igp-metric", "bandwidth", "delay", "admin-groups")
	return e.topoEdit(cmd, request)
}

func (e *Env) topoDrain() *cobra.Command {
	cmd := &cobra.Command{Use: "drain NODE [NODE]", Short: "Move traffic off a node or link, before maintenance", Args: cobra.RangeArgs(1, 2),
		Long: "Keep new paths off a node, or off the links between two, and move the LSPs that cross it.\n" +
			"LSPs may still start and end at a drained node.\n\nThe exit status is 3 if an LSP cannot move. The drain stands all the same.",
		Example: "  pcekit topo drain fra zrh --dry-run\n  pcekit topo drain fra"}
	dryRun := cmd.Flags().Bool("dry-run", false, "show what would move, and change nothing")
	target := targetFlags(cmd)
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		m, err := r.api.Drain(ctx, &apiv1.DrainRequest{Target: targetOf(target, args), DryRun: *dryRun})
		if err != nil {
			return err
		}
		if *dryRun {
			r.note("this is a dry run: nothing has changed")
		} else {
			r.note("drained %s", strings.Join(args, "-"))
		}
		return r.printMoves(m.Moves, "no LSP crosses it")
	}).completeTarget(cmd)
}

func (e *Env) topoListEdits() *cobra.Command {
	cmd := &cobra.Command{Use: "edits", Short: "List what has been laid over the topology's source", Args: cobra.NoArgs}
	e.manage(cmd, func(ctx context.Context, r *remote, _ []string) error {
		m, err := r.api.ListEdits(ctx, &apiv1.ListEditsRequest{})
		if err != nil {
			return err
		}
		return r.printEdits(m.Edits)
	})
	return cmd
}

func (r *remote) printEdits(edits []*apiv1.Edit) error {
	return printList(r, edits, "no edits", "NODE TO LINK EDIT", func(e *apiv1.Edit) []string {
		what := words(when(e.Down, "down"), when(e.Drained, "drained"),
			when(e.TeMetric != nil, "TE metric "+count(e.GetTeMetric())), when(e.IgpMetric != nil, "IGP metric "+count(e.GetIgpMetric())),
			when(e.Bandwidth != nil, "bandwidth "+e.GetBandwidth()), when(e.Delay != nil, "delay "+e.GetDelay()),
			when(e.AdminGroups != nil, fmt.Sprintf("groups %#x", e.GetAdminGroups())))
		return []string{e.Node, e.To, e.Link, cmp.Or(what, "none") + when(e.Absent, " (not in the topology now)")}
	})
}
