package command

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

const (
	// completionTimeout is how long a shell is kept waiting.
	completionTimeout = 3 * time.Second
	// largestPage is the most that the API gives at once.
	largestPage = 10_000
)

// namer asks a daemon for the names that could follow some arguments. With no
// daemon there are none.
type namer func(ctx context.Context, r *remote, args []string, typed string) []string

func (r *remote) completion(names namer) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) (found []string, _ cobra.ShellCompDirective) {
		if hangUp, err := r.dial(); err == nil {
			defer hangUp()
			ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
			defer cancel()
			found = slices.DeleteFunc(names(ctx, r, args, typed), func(name string) bool {
				return name == "" || !strings.HasPrefix(name, typed) || terminal.Safe(name) != name
			})
		}
		slices.Sort(found)
		return slices.Compact(found), cobra.ShellCompDirectiveNoFileComp
	}
}

// completeArgs offers names for each argument in turn.
func (r *remote) completeArgs(cmd *cobra.Command, names ...namer) *cobra.Command {
	cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= len(names) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return r.completion(names[len(args)])(cmd, args, typed)
	}
	return cmd
}

// completeFlags offers node names for those of the usual flags that cmd has.
func (r *remote) completeFlags(cmd *cobra.Command) *remote {
	for _, flag := range []string{"from", "to", "router", "through", "include", "exclude", "avoid", "path", "add-leaf", "remove-leaf"} {
		_ = cmd.RegisterFlagCompletionFunc(flag, r.completion(nodeNames))
	}
	return r
}

func nodeNames(ctx context.Context, r *remote, _ []string, _ string) (names []string) {
	network, _ := r.fetchTopology(ctx, &apiv1.GetTopologyRequest{OmitLinks: true})
	for _, n := range network.GetNodes() {
		names = append(names, n.Name)
	}
	return names
}

func neighbourNames(ctx context.Context, r *remote, args []string, _ string) (names []string) {
	network, _ := r.fetchTopology(ctx, &apiv1.GetTopologyRequest{Node: args[0]})
	for _, l := range network.GetLinks() {
		names = append(names, l.To)
	}
	return names
}

func peerNames(ctx context.Context, r *remote, _ []string, _ string) (names []string) {
	sessions, _ := r.fetchSessions(ctx)
	for _, s := range sessions {
		names = append(names, s.Peer, s.Node)
	}
	return names
}

func lspNames(ctx context.Context, r *remote, _ []string, typed string) (names []string) {
	page, _ := r.api.ListLsps(ctx, &apiv1.ListLspsRequest{Filter: &apiv1.LspFilter{Name: typed}, PageSize: largestPage})
	for _, l := range page.GetLsps() {
		names = append(names, l.Name)
	}
	return names
}

func loadedPlugins(ctx context.Context, r *remote, _ []string, _ string) (names []string) {
	list, _ := r.api.ListPlugins(ctx, &apiv1.ListPluginsRequest{})
	for _, p := range list.GetPlugins() {
		names = append(names, p.Name)
	}
	return names
}

func loadablePlugins(ctx context.Context, r *remote, args []string, typed string) []string {
	list, _ := r.api.ListPlugins(ctx, &apiv1.ListPluginsRequest{})
	return append(loadedPlugins(ctx, r, args, typed), list.GetAvailable()...)
}
