package command

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

func (e *Env) session() *cobra.Command {
	cmd := &cobra.Command{Use: "session", Short: "List, trace and close PCEP sessions",
		Long: "List, trace and close PCEP sessions. A PEER is an address, with or without its port,\nor the name of a node."}
	cmd.AddCommand(e.sessionList(), e.sessionShow(), e.sessionTrace(), e.sessionClose())
	return cmd
}

func (r *remote) fetchSessions(ctx context.Context) (sessions []*apiv1.Session, _ error) {
	for request := (&apiv1.ListSessionsRequest{PageSize: largestPage}); ; {
		page, err := r.api.ListSessions(ctx, request)
		if sessions = append(sessions, page.GetSessions()...); page.GetNextPageToken() == "" {
			return sessions, err
		}
		request.PageToken = page.NextPageToken
	}
}

func lspCount(s *apiv1.Session) string {
	return when(s.Pcc != "", count(s.Lsps)+when(!s.Synchronised, " (synchronising)"))
}

func (e *Env) sessionList() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the sessions that are up", Args: cobra.NoArgs}
	e.manage(cmd, func(ctx context.Context, r *remote, _ []string) error {
		sessions, err := r.fetchSessions(ctx)
		if err != nil {
			return err
		}
		return printList(r, sessions, "no sessions", "PEER NODE UP TLS LSPS RECEIVED SENT ERRORS CAPABILITIES", func(s *apiv1.Session) []string {
			return []string{s.Peer, s.Node, age(s.Since), when(s.Tls, "yes"), lspCount(s), count(s.Received.GetMessages()), count(s.Sent.GetMessages()),
				nonZero(s.Received.GetErrors() + s.Sent.GetErrors()), strings.Join(s.Capabilities, ", ")}
		})
	})
	return cmd
}

func (e *Env) sessionShow() *cobra.Command {
	cmd := &cobra.Command{Use: "show PEER", Short: "Show a session's timers, capabilities and counters", Args: cobra.ExactArgs(1)}
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		m, err := r.api.GetSession(ctx, &apiv1.GetSessionRequest{Peer: args[0]})
		if err != nil {
			return err
		}
		if r.asJSON {
			return r.printFlat(m, "session")
		}
		s := m.Session
		text := facts("peer", s.Peer, "local", s.Local, "node", s.Node, "up for", age(s.Since), "TLS", when(s.Tls, "yes"),
			"timers", fmt.Sprintf("our keepalive %ds, its dead timer %ds", s.KeepaliveSeconds, s.DeadTimerSeconds),
			"capabilities", strings.Join(s.Capabilities, ", "), "LSPs", lspCount(s), "unsent bytes", nonZero(s.BacklogBytes))
		table := terminal.Table{Header: []string{"", "RECEIVED", "SENT"}}
		add := func(prefix string, received, sent map[string]float64) {
			names := slices.AppendSeq(slices.Collect(maps.Keys(received)), maps.Keys(sent))
			slices.Sort(names)
			for _, name := range slices.Compact(names) {
				table.Add(prefix+name, count(received[name]), count(sent[name]))
			}
		}
		add("", s.Received.GetMessagesByType(), s.Sent.GetMessagesByType())
		add("error ", s.Received.GetErrorsByCode(), s.Sent.GetErrorsByCode())
		table.Add("bytes", count(s.Received.GetBytes()), count(s.Sent.GetBytes()))
		return r.print(m, fmt.Sprintf("%s\n%s\nits %s\nour %s", text, table.String(), m.PeerOpen, m.LocalOpen))
	}).completeArgs(cmd, peerNames)
}

func (e *Env) sessionClose() *cobra.Command {
	cmd := &cobra.Command{Use: "close PEER", Short: "Close a session; the router may connect again", Args: cobra.ExactArgs(1)}
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		m, err := r.api.CloseSession(ctx, &apiv1.CloseSessionRequest{Peer: args[0]})
		if err != nil {
			return err
		}
		return r.say(m, "closed the session with %s", m.Peer)
	}).completeArgs(cmd, peerNames)
}
