package command

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"connectrpc.com/connect"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/spec"
)

// lspFlags defines what only an LSP has, beside the constraints of any request.
func lspFlags(cmd *cobra.Command, r *spec.Request) {
	constraintFlags(cmd, r)
	cmd.Flag("priority").Usage = "setup priority `N`, from 0, the strongest, to 7 (default 7 and holding 0: it neither pre-empts nor yields)"
	cmd.Flags().Var(placesFlag(&r.Path), "path", "an explicit path through these `PLACES`, which is never recomputed")
	cmd.Flags().Uint32Var(&r.Color, "color", 0, "`COLOR` of the SR Policy")
	cmd.Flags().Uint32Var(&r.Preference, "preference", 0, "preference `N` among the SR Policy's candidate paths")
	disjointFlags(cmd, r)
}

// stateRequest keeps a priority of 0, which for an LSP is not the default.
func stateRequest(cmd *cobra.Command, r spec.Request) (*structpb.Struct, error) {
	s, err := apijson.Struct(r)
	if err == nil && cmd.Flags().Changed("priority") {
		s.Fields["priority"] = structpb.NewNumberValue(float64(r.Priority))
	}
	return s, err
}

func (e *Env) lspCreate() *cobra.Command {
	var request spec.Request
	create := &apiv1.CreateLspRequest{}
	cmd := &cobra.Command{Use: "create NAME --from NODE --to NODE", Short: "Have a router set up an LSP, and keep it in being", Args: cobra.ExactArgs(1),
		Long: "Have a router set up an LSP, wait for its report, and keep the LSP in being from then on.\n\n" +
			"The exit status is 3 if there is no path, and 4 if the router refuses.",
		Example: "  pcekit lsp create gold --from ams --to vie --bandwidth 2Gbps\n  pcekit lsp create fast --from lon --to mil --setup sr --minimize delay\n" +
			"  pcekit lsp create pinned --from ams --to zrh --path fra,zrh"}
	endFlags(cmd, &request)
	lspFlags(cmd, &request)
	protectionFlags(cmd, &request)
	objects := e.objectFlags(cmd)
	e.manage(cmd, func(ctx context.Context, r *remote, args []string) (err error) {
		create.Name = args[0]
		if create.Request, err = stateRequest(cmd, request); err != nil {
			return err
		}
		if create.Objects, err = objects(); err != nil {
			return err
		}
		m, err := r.api.CreateLsp(ctx, create)
		if err != nil {
			return err
		}
		return r.say(m.Lsp, "%s", lspLine(m.Lsp))
	}).completeFlags(cmd)
	return cmd
}

// constraintNames lists the fields of a request that have a flag of the same name.
func constraintNames(cmd *cobra.Command) (names []string) {
	for f := range reflect.TypeFor[spec.Request]().Fields() {
		field, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		if name := strings.ReplaceAll(field, "_", "-"); cmd.Flags().Lookup(name) != nil {
			names = append(names, name)
		}
	}
	return names
}

// patchOf has what the flags set, and null for what they clear or set to nothing.
func patchOf(cmd *cobra.Command, request spec.Request, cleared []string) (*structpb.Struct, error) {
	patch, err := stateRequest(cmd, request)
	if err != nil {
		return nil, err
	}
	delete(patch.Fields, "from")
	if tree := patch.Fields["tree"].GetStructValue(); tree != nil {
		delete(tree.Fields, "leaves")
	}
	names := constraintNames(cmd)
	for _, name := range cleared {
		if !slices.Contains(names, name) {
			return nil, usage("--clear: %q is not a constraint%s", name, textfile.Suggest(name, names))
		}
	}
	for _, name := range names {
		if field := strings.ReplaceAll(name, "-", "_"); patch.Fields[field] == nil && (cmd.Flags().Changed(name) || slices.Contains(cleared, name)) {
			patch.Fields[field] = structpb.NewNullValue()
		}
	}
	return patch, nil
}

func (e *Env) lspUpdate() *cobra.Command {
	var request spec.Request
	var cleared []string
	update := &apiv1.UpdateLspRequest{}
	cmd := &cobra.Command{Use: "update NAME", Short: "Change the constraints of a delegated LSP",
		Long:    "Change the constraints of a delegated LSP, and wait for the router to report it.\nThose that are not given stay. If it fails, the LSP stays as it was.",
		Example: "  pcekit lsp update gold --bandwidth 5Gbps --exclude fra\n  pcekit lsp update pinned --clear path"}
	lspFlags(cmd, &request)
	_ = cmd.Flags().MarkHidden("setup")
	cmd.Flags().StringSliceVar(&cleared, "clear", nil, "take these `CONSTRAINTS` away, such as exclude or max-delay")
	leaves := func(list *[]string) funcFlag {
		return func(text string) error { *list = append(*list, splitList(text)...); return nil }
	}
	cmd.Flags().Var(leaves(&update.AddLeaves), "add-leaf", "`NODES` to add to a tree")
	cmd.Flags().Var(leaves(&update.RemoveLeaves), "remove-leaf", "`NODES` to prune from a tree")
	complete(cmd, "clear", constraintNames(cmd)...)
	return e.manageLSP(cmd, func(ctx context.Context, r *remote, ref *apiv1.LspRef) (err error) {
		update.Lsp = ref
		if update.Request, err = patchOf(cmd, request, cleared); err != nil {
			return err
		}
		m, err := r.api.UpdateLsp(ctx, update)
		if err != nil {
			return err
		}
		return r.say(m.Lsp, "%s", lspLine(m.Lsp))
	})
}

func (e *Env) lspDelete() *cobra.Command {
	cmd := &cobra.Command{Use: "delete NAME", Short: "Remove an LSP that a PCE created"}
	forget := cmd.Flags().Bool("forget", false, "only drop the intent, for a router that will not come back")
	return e.manageLSP(cmd, func(ctx context.Context, r *remote, ref *apiv1.LspRef) error {
		m, err := r.api.DeleteLsp(ctx, &apiv1.DeleteLspRequest{Lsp: ref, Forget: *forget})
		if err != nil {
			return err
		}
		return r.say(m, "%s %s", cmp.Or(when(*forget, "forgot"), "deleted"), cmp.Or(ref.Name, "it"))
	})
}

func (e *Env) lspReoptimize() *cobra.Command {
	cmd := &cobra.Command{Use: "reoptimize NAME|--all", Short: "Move delegated LSPs to better paths", Aliases: []string{"reoptimise"}, Args: cobra.MaximumNArgs(1)}
	all := cmd.Flags().Bool("all", false, "every delegated LSP, or with --router those of one head end")
	force := cmd.Flags().Bool("force", false, "move for any saving, however small")
	named := refFlags(cmd)
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		if *all && len(args) == 0 {
			return r.reoptimizeAll(ctx, cmd.Flag("router").Value.String(), *force)
		} else if *all {
			return usage("give a name or --all, not both")
		}
		ref, err := named(args)
		if err != nil {
			return err
		}
		m, err := r.api.ReoptimizeLsp(ctx, &apiv1.ReoptimizeLspRequest{Lsp: ref, Force: *force})
		switch move := m.GetMove(); {
		case err != nil:
			return err
		case move.Moved:
			return r.say(move, "%s moved from %s to %s", move.Lsp.Name, routeText(move.From), routeText(move.To))
		default:
			return r.say(move, "%s stays on %s: no path is enough better", move.Lsp.Name, routeText(move.From))
		}
	}).completeFlags(cmd).completeArgs(cmd, lspNames)
}

// reoptimizeAtOnce is how many LSPs are being moved at a time.
const reoptimizeAtOnce = 16

// reoptimizeAll lists the LSPs that moved, or that failed to.
func (r *remote) reoptimizeAll(ctx context.Context, router string, force bool) error {
	lsps, _, err := r.fetchLSPs(ctx, &apiv1.LspFilter{Router: router, Delegated: new(true)}, "", 0)
	if err != nil {
		return err
	}
	lsps = slices.DeleteFunc(lsps, func(l *apiv1.Lsp) bool { return l.Explicit || l.Stale || l.PlspId == 0 })
	moves := make([]*apiv1.Move, len(lsps))
	var group errgroup.Group
	group.SetLimit(reoptimizeAtOnce)
	for i, l := range lsps {
		group.Go(func() error {
			m, err := r.api.ReoptimizeLsp(ctx, &apiv1.ReoptimizeLspRequest{Lsp: &apiv1.LspRef{Router: l.Pcc, PlspId: l.PlspId}, Force: force})
			if moves[i] = m.GetMove(); connect.IsWireError(err) {
				moves[i], err = &apiv1.Move{Lsp: l, Problem: r.explain(err).Error()}, nil
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	moves = slices.DeleteFunc(moves, func(m *apiv1.Move) bool { return !m.Moved && m.Problem == "" })
	return r.printMoves(moves, fmt.Sprintf("none of %d LSPs has a path that is enough better", len(lsps)))
}

// printMoves fails if an LSP that should move cannot.
func (r *remote) printMoves(moves []*apiv1.Move, none string) error {
	stuck := 0
	for _, m := range moves {
		if !m.Moved {
			stuck++
		}
	}
	err := printList(r, moves, none, "LSP HEAD OLD-PATH NEW-PATH STAYS-BECAUSE", func(m *apiv1.Move) []string {
		return []string{m.Lsp.GetName(), m.Lsp.GetHead(), routeText(m.From), routeText(m.To), m.Problem}
	})
	if err == nil && stuck > 0 {
		return &exit{statusNoPath, fmt.Errorf("%d of %d LSPs cannot move", stuck, len(moves))}
	}
	return err
}
