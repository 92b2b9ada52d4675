package command

import (
	"bytes"
	"context"
	"net/netip"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/spec"
)

// objectFlags is vendorFlags for a command whose request the daemon puts together,
// and returns what encodes the objects to add to that.
func (e *Env) objectFlags(cmd *cobra.Command) func() ([]byte, error) {
	amend := e.vendorFlags(cmd)
	return func() ([]byte, error) {
		nowhere := netip.IPv4Unspecified()
		request := []registry.Object{registry.Mandatory(&core.RP{RequestID: 1}), registry.Mandatory(&core.EndPoints{Source: nowhere, Destination: nowhere})}
		before, err := registry.AppendObjects(nil, request...)
		if err == nil {
			request, err = amend(request)
		}
		if err != nil {
			return nil, err
		}
		after, err := registry.AppendObjects(nil, request...)
		added, ok := bytes.CutPrefix(after, before)
		if err == nil && !ok {
			err = usage("an extension's flag changes the RP or the END-POINTS, which only the request command can do")
		}
		return added, err
	}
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
	objects := e.objectFlags(cmd)
	complete(cmd, "diverse", "link", "node", "srlg", "node,srlg")
	e.manage(cmd, func(ctx context.Context, r *remote, _ []string) (err error) {
		if question.Request, err = apijson.Struct(request); err != nil {
			return err
		}
		if question.Objects, err = objects(); err != nil {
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
