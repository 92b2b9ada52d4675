package command

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
)

// fetchTopology returns all the pages as one.
func (r *remote) fetchTopology(ctx context.Context, request *apiv1.GetTopologyRequest) (*apiv1.TopologyPage, error) {
	whole := &apiv1.TopologyPage{Replace: true}
	for request.PageSize = largestPage; ; {
		m, err := r.api.GetTopology(ctx, request)
		if err != nil {
			return whole, err
		}
		whole.Version, whole.Loading = m.Page.GetVersion(), m.Page.GetLoading()
		whole.Nodes, whole.Links = append(whole.Nodes, m.Page.GetNodes()...), append(whole.Links, m.Page.GetLinks()...)
		if request.PageToken = m.NextPageToken; m.NextPageToken == "" {
			return whole, nil
		}
	}
}

func (e *Env) topoShow() *cobra.Command {
	cmd := &cobra.Command{Use: "show [NODE]", Short: "Show the nodes and links with their use, or one node and its links", Args: cobra.MaximumNArgs(1),
		Example: "  pcekit topo show fra\n  pcekit topo show --busiest 10"}
	busiest := cmd.Flags().Uint("busiest", 0, "only the `N` links that are most used")
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		network, err := r.fetchTopology(ctx, &apiv1.GetTopologyRequest{Node: strings.Join(args, "")})
		if err != nil {
			return err
		}
		if network.Loading {
			r.note("the topology is still loading")
		}
		slices.SortStableFunc(network.Links, func(a, b *apiv1.Link) int { return cmp.Compare(a.FromId, b.FromId) })
		if *busiest > 0 {
			slices.SortStableFunc(network.Links, func(a, b *apiv1.Link) int { return cmp.Compare(b.Use, a.Use) })
			network.Nodes, network.Links = nil, network.Links[:min(uint(len(network.Links)), *busiest)]
		}
		if r.asJSON {
			return r.print(network, "")
		}
		nodes := tabulate(network.Nodes, "NODE ROUTER-ID SID STATE", func(n *apiv1.Node) []string {
			return []string{n.Name, cmp.Or(n.RouterId, n.RouterId6), nonZero(n.NodeSid), state(n.Down, n.Drained)}
		})
		links := tabulate(network.Links, "FROM TO LINK TE IGP DELAY BANDWIDTH RESERVED SLOTS USE STATE", linkRow)
		return r.print(network, cmp.Or(when(len(network.Nodes) > 0, nodes+"\n")+when(len(network.Links) > 0, links), "the topology is empty"))
	}).completeArgs(cmd, nodeNames)
}

func state(down, drained bool) string {
	return cmp.Or(words(when(down, "down"), when(drained, "drained")), "up")
}

func linkRow(l *apiv1.Link) []string {
	return []string{l.From, l.To, l.Name, count(l.TeMetric), count(l.IgpMetric), seconds(l.DelaySeconds),
		when(l.BandwidthBps != nil, cmp.Or(rate(l.GetBandwidthBps()), "0")), rate(l.ReservedBps),
		when(l.Grid != "", fmt.Sprintf("%d of %d %s", l.UsedSlots, l.UsedSlots+l.FreeSlots, l.Grid)),
		fmt.Sprintf("%.0f%%", 100*l.Use), words(state(l.Down, l.Drained), when(l.Edited, "edited"))}
}
