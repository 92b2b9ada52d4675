package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/cli/internal/capture"
)

func (e *Env) sessionTrace() *cobra.Command {
	var file string
	var most uint
	cmd := &cobra.Command{Use: "trace PEER", Short: "Print a live session's messages, or write them to a pcap file", Args: cobra.ExactArgs(1),
		Long: "Print a live session's messages decoded, until it ends or you interrupt.\n\n" +
			"--pcap writes them for Wireshark instead. Its TCP is made up: the PCE has port 4189\nthere, and a session over TLS is in plain text.",
		Example:     "  pcekit session trace ams\n  pcekit session trace 10.0.0.1 --pcap ams.pcap",
		Annotations: map[string]string{follows: "yes"}}
	cmd.Flags().StringVarP(&file, "pcap", "w", "", "write a pcap `FILE`, or - for standard output")
	cmd.Flags().UintVarP(&most, "count", "c", 0, "stop after `N` messages")
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) (err error) {
		if file != "" && r.asJSON || file == "-" && isTerminal(r.Out) {
			return usage("--pcap needs a file or a pipe, and does not go with --json")
		}
		// A misspelt peer must not cost an earlier trace.
		if _, err := r.api.GetSession(ctx, &apiv1.GetSessionRequest{Peer: args[0]}); err != nil {
			return err
		}
		out := r.Out
		if file != "" && file != "-" {
			f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
			if err != nil {
				return err
			}
			defer f.Close()
			out = f
		}
		write := r.printTraced
		if file != "" {
			if write, err = pcapWriter(out); err != nil {
				return err
			}
		}
		return r.trace(ctx, &apiv1.TraceSessionRequest{Peer: args[0], Raw: file != ""}, most, write)
	}).completeArgs(cmd, peerNames)
}

func (r *remote) trace(ctx context.Context, request *apiv1.TraceSessionRequest, most uint, write func(*apiv1.TraceSessionResponse) error) error {
	ctx, enough := context.WithCancel(ctx)
	defer enough()
	stream, err := r.api.TraceSession(ctx, request)
	announce(r, stream, "tracing "+request.Peer)
	errEnough, seen := errors.New("enough"), uint(0)
	err = follow(stream, err, func(m *apiv1.TraceSessionResponse) error {
		if m.Missed > 0 {
			r.note("%d messages were missed", m.Missed)
		}
		err := write(m)
		if seen++; err == nil && seen == most {
			err = errEnough
		}
		if err != nil {
			enough()
		}
		return err
	})
	switch {
	case err == nil:
		r.note("the session has ended")
	case errors.Is(err, errEnough):
		return nil
	}
	return err
}

func (r *remote) printTraced(m *apiv1.TraceSessionResponse) error {
	direction := "received"
	if m.Sent {
		direction = "sent"
	}
	return r.printItem(m, fmt.Sprintf("%s %s %s", clock(m.Time.AsTime()), direction, m.Text))
}

func pcapWriter(out io.Writer) (func(*apiv1.TraceSessionResponse) error, error) {
	w, err := capture.NewWriter(out)
	return func(m *apiv1.TraceSessionResponse) error {
		// A session that is not over IP has no addresses, and gets made-up ones.
		router, _ := netip.ParseAddrPort(m.Peer)
		pce, _ := netip.ParseAddrPort(m.Local)
		return w.Write(m.Time.AsTime(), router, pce.Addr(), m.Sent, m.Message)
	}, err
}
