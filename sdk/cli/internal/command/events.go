package command

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

func (e *Env) status() *cobra.Command {
	cmd := &cobra.Command{Use: "status", Short: "Show the PCE at a glance", Args: cobra.NoArgs,
		Long: "Show the PCE at a glance. The exit status is 1 unless it is ready."}
	e.manage(cmd, func(ctx context.Context, r *remote, _ []string) error {
		s, err := r.api.GetStatus(ctx, &apiv1.GetStatusRequest{})
		if err != nil {
			return err
		}
		var statuses []string
		for _, status := range slices.Sorted(maps.Keys(s.LspsByStatus)) {
			statuses = append(statuses, when(s.LspsByStatus[status] > 0, count(s.LspsByStatus[status])+" "+status))
		}
		var members []string
		for _, m := range s.Members {
			members = append(members, m.Name+when(m.Name == s.Member, " (this one)"))
		}
		err = r.print(s, facts("state", cmp.Or(s.NotReady, "ready"), "version", s.Version, "up for", age(s.Started), "sessions", count(s.Sessions),
			"topology", fmt.Sprintf("%d nodes, %d links (counting each direction)", s.Nodes, s.Links),
			"LSPs", when(s.Stateful, cmp.Or(words(statuses...), "0")),
			"cluster", cmp.Or(strings.Join(members, ", "), when(s.Member != "", s.Member+" (cut off)")), "modules", strings.Join(s.Modules, ", ")))
		if err == nil && s.NotReady != "" {
			return &exit{status: statusFailed}
		}
		return err
	})
	return cmd
}

func (e *Env) events() *cobra.Command {
	request := &apiv1.WatchEventsRequest{}
	cmd := &cobra.Command{Use: "events", Short: "Follow what happens to sessions, plugins, LSPs and the topology", Args: cobra.NoArgs,
		Example: "  pcekit events --topic session,plugin --history 20", Annotations: map[string]string{follows: "yes"}}
	cmd.Flags().StringSliceVar(&request.Topics, "topic", nil, "only these `TOPICS`: session, plugin, lsp, topology, or an extension's")
	cmd.Flags().Uint32Var(&request.History, "history", 0, "start with the last `N` events")
	complete(cmd, "topic", "session", "plugin", "lsp", "topology")
	e.manage(cmd, func(ctx context.Context, r *remote, _ []string) error {
		stream, err := r.api.WatchEvents(ctx, request)
		announce(r, stream, "following events")
		return follow(stream, err, func(m *apiv1.WatchEventsResponse) error {
			if m.Missed > 0 {
				r.note("%d events were missed", m.Missed)
			}
			return r.printItem(m, terminal.Safe(fmt.Sprintf("%s  %-8s  %s %s%s", clock(m.Time.AsTime()), m.Topic, m.Subject, m.Action, when(m.Detail != "", ": "+m.Detail))))
		})
	})
	return cmd
}
