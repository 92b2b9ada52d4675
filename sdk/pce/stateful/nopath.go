package stateful

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// noPath puts a negative reply into words.
func (p *plan) noPath() error {
	var reasons core.NoPathFlags
	if np := registry.First[core.NoPath](p.Reply); np != nil {
		reasons = np.Reasons()
	}
	if p.cutOff(true) {
		if p.cutOff(false) {
			return failure(ErrNoPath, "no links that are up lead from %q to %q", p.LSP.Head, p.LSP.Tail)
		}
		return failure(ErrNoPath, "every way from %q to %q is drained or down", p.LSP.Head, p.LSP.Tail)
	}
	var causes []string
	if reasons&core.NoPathUnknownSource != 0 {
		causes = append(causes, fmt.Sprintf("the topology has no head end %q", p.LSP.Head))
	}
	if reasons&core.NoPathUnknownDestination != 0 {
		causes = append(causes, fmt.Sprintf("the topology has no destination %q", p.LSP.Tail))
	}
	for _, c := range p.Result.Causes {
		switch {
		case c.Constraint == algo.ConstraintExclude && len(p.avoid)+len(p.avoidNodes) > 0:
			causes = append(causes, "there is no other route that meets its constraints")
		case c.Constraint == algo.ConstraintLinkSlots && len(p.supposed) > 0:
			causes = append(causes, "the other LSPs take the room")
		case c.HasFeasible && c.Constraint == algo.ConstraintBandwidth:
			causes = append(causes, fmt.Sprintf("the most bandwidth available is %v", topo.Bandwidth(c.Feasible)))
		case c.HasFeasible && c.Constraint == algo.ConstraintBound:
			causes = append(causes, fmt.Sprintf("the least %v metric reachable is %s", c.Metric, c.Metric.Format(c.Feasible)))
		case c.HasFeasible:
			causes = append(causes, fmt.Sprintf("the %s constraint cannot be met, but %d would do", c.Constraint, c.Feasible))
		default:
			causes = append(causes, fmt.Sprintf("the %s constraint cannot be met", c.Constraint))
		}
	}
	if len(causes) == 0 {
		causes = []string{"no route meets the constraints"}
	}
	return failure(ErrNoPath, "%s", strings.Join(causes, "; "))
}

// cutOff reports whether the LSP's ends are apart whatever its constraints.
// With drains, what is drained counts as down.
func (p *plan) cutOff(drains bool) bool {
	if p.Network == nil || slices.ContainsFunc(p.Result.Causes, func(c algo.Cause) bool { return c.HasFeasible }) {
		return false
	}
	head, tail := p.Network.NodeByName(p.LSP.Head), p.Network.NodeByName(p.LSP.Tail)
	if head == nil || tail == nil {
		return false
	}
	reached := map[topo.NodeID]bool{head.ID: true}
	for next := []topo.NodeID{head.ID}; len(next) > 0 && !reached[tail.ID]; next = next[1:] {
		for _, id := range p.Network.Out(next[0]) {
			link := p.Network.Link(id)
			drained := link.Drained || link.To != tail.ID && p.Network.Node(link.To).Drained
			if to := link.To; !reached[to] && p.Network.Up(id) && (!drains || !drained) {
				reached[to], next = true, append(next, to)
			}
		}
	}
	return !reached[tail.ID]
}
