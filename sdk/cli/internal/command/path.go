package command

import (
	"context"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/spec"
)

// objectFlag defines --object for a command that sends its request to the API.
func objectFlag(cmd *cobra.Command, encoded *[]byte) {
	cmd.Flags().Var(funcFlag(func(text string) error {
		objects, err := parseObjects(text)
		if err == nil {
			*encoded, err = registry.AppendObjects(*encoded, objects...)
		}
		return err
	}), "object", "a further object in `HEX`, with its header; may be repeated")
}

func (e *Env) path() *cobra.Command {
	var request spec.Request
	var paths uint8
	question := &apiv1.ComputePathRequest{}
	cmd := &cobra.Command{Use: "path --from NODE --to NODE", Short: "Ask the daemon what path a request would get", Args: cobra.NoArgs,
		Long:    "Ask the daemon what path, tree or circuit a request would get now. Nothing is reserved.\n\nThe exit status is as for the request command.",
		Example: "  pcekit path --from ams --to vie --bandwidth 40Gbps --exclude fra\n  pcekit path --from lon --to mil --diverse node,srlg"}
	endFlags(cmd, &request)
	constraintFlags(cmd, &request)
	splitFlags(cmd, &request)
	cmd.Flags().StringVar(&question.Diverse, "diverse", "", "ask for paths that share no `KIND`: link, node or srlg, or several")
	cmd.Flags().Uint8Var(&paths, "paths", 2, "`N` diverse paths")
	objectFlag(cmd, &question.Objects)
	complete(cmd, "diverse", "link", "node", "srlg", "node,srlg")
	e.manage(cmd, func(ctx context.Context, r *remote, _ []string) (err error) {
		if question.Request, err = apijson.Struct(request); err != nil {
			return err
		}
		if paths < 2 || question.Diverse == "" && paths != 2 {
			return usage("--paths counts the paths of --diverse, from 2 up")
		} else if question.Diverse != "" {
			question.Others = slices.Repeat([]*structpb.Struct{question.Request}, int(paths)-1)
		}
		m, err := r.api.ComputePath(ctx, question)
		if err != nil {
			return err
		}
		if err = r.print(m.Answer, m.Text); err == nil && !m.Found {
			return &exit{status: statusNoPath}
		}
		return err
	}).completeFlags(cmd)
	return cmd
}
