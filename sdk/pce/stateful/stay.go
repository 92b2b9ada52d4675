package stateful

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/topo"
)

// stays reports whether the LSP should keep its present path.
func (p *plan) stays(threshold float64) bool {
	urgency := p.want.urgency
	switch {
	case p.present == nil || urgency == resend || p.flags&pathEmpty != 0 || p.outOfStep():
		return false
	case p.unchanged():
		return true
	case !p.presentValid():
		return false
	case p.shortfall != nil && len(p.rivals) > 0 && p.shared(p.claim) < p.shared(p.present):
		return false
	case urgency == verify, len(p.missedNow()) < len(p.Result.Unreached):
		return true
	case urgency == move && p.flags&(pathFollowsIGP|pathIncomplete) != 0:
		return false // the IGP has found a way round, but not by our constraints
	case urgency == shorten:
		threshold = 0
	}
	old := p.cost(p.present.Links)
	return float64(old-p.cost(p.claim.Links)) <= threshold*float64(old)
}

// cost is what a move has to lower: the sum over the links, but for a tree of
// shortest paths the sum over the ways to its leaves.
func (p *plan) cost(links []topo.LinkID) (sum int64) {
	if p.demand.Tree == nil || p.objective == algo.MinimumCostTree {
		return p.Network.Cost(links, p.demand.Minimize)
	}
	depths := p.depths(links)
	for _, leaf := range p.demand.Tree.Leaves {
		sum += depths[leaf]
	}
	return sum
}

// depths returns the cost of the way to each node of a tree.
func (p *plan) depths(links []topo.LinkID) map[topo.NodeID]int64 {
	depths := make(map[topo.NodeID]int64, len(links))
	for _, id := range links {
		if l := p.Network.Link(id); l != nil {
			depths[l.To] = depths[l.From] + l.Cost(p.demand.Minimize)
		}
	}
	return depths
}

// missedNow returns the leaves that neither the answer nor the present tree reaches.
func (p *plan) missedNow() []topo.NodeID {
	if len(p.Result.Unreached) == 0 {
		return nil
	}
	reached := p.depths(p.present.Links)
	return slices.DeleteFunc(slices.Clone(p.Result.Unreached), func(n topo.NodeID) bool { _, has := reached[n]; return has })
}

// lostToDrain counts the leaves that a tree would give up by leaving a drain,
// while none of its links has failed.
func (p *plan) lostToDrain() int {
	if len(p.Result.Unreached) == 0 || p.present == nil {
		return 0
	}
	links, avoid := p.present.Links, p.avoidance(p.Network, &p.demand).Links
	if slices.ContainsFunc(links, func(id topo.LinkID) bool { return !p.Network.Up(id) }) ||
		faultOn(p.Network, &p.frozen.entry, p.present) == "" && !slices.ContainsFunc(avoid, p.present.Uses) {
		return 0
	}
	return len(p.Result.Unreached) - len(p.missedNow())
}

func (p *plan) unchanged() bool {
	return p.present != nil && (p.route == p.sent || p.frozen.technology == 0 && p.flags&pathIncomplete == 0 &&
		len(p.backups()) == 0 && slices.Equal(p.claim.Links, p.present.Links))
}

// outOfStep reports whether the router shows another bandwidth or priority than
// the operator asked for, as after a crash between storing and sending.
func (p *plan) outOfStep() bool {
	if p.frozen.intent == nil || p.frozen.placing {
		return false
	}
	report := mpls.ParseItem(p.frozen.newestReport)
	rate, hasRate := report.Bandwidth()
	a := registry.First[core.LSPA](report.Attributes)
	return hasRate && !sameRate(topo.FromBytesPerSecond(float32(rate)), p.LSP.Bandwidth) ||
		a != nil && registry.First[core.LSPA](p.LSP.Constraints) != nil &&
			(a.SetupPriority != p.LSP.SetupPriority || a.HoldingPriority != p.LSP.HoldingPriority)
}

// sameRate allows for routers keeping bandwidth in whole kilobits, and the wire
// in 24 bits.
func sameRate(reported, asked topo.Bandwidth) bool {
	return max(reported-asked, asked-reported) <= topo.Kbps+asked>>20
}

// presentValid reports whether the present path meets the demand, as the host
// would judge it if an algorithm had just returned it.
func (p *plan) presentValid() bool {
	d, network := p.demand, p.Network
	holds := slices.Collect(p.present.Holds())
	for _, h := range holds {
		if !network.Up(h.Link) {
			return false
		}
	}
	if d.Split != nil {
		return p.want.urgency != move // the links of a split do not tell its paths
	}
	if p.flags&pathFollowsIGP != 0 && slices.ContainsFunc(holds, func(h algo.Hold) bool { return !d.Admits(network, h.Link) }) {
		return false
	}
	if d.Tree != nil && faultOn(network, &p.frozen.entry, p.present) != "" {
		return false // a drained leaf may be reached, but feeds no other
	}
	path := algo.Path{Links: p.present.Links, Cost: network.Cost(p.present.Links, d.Minimize)}
	if d.Circuit != nil {
		held := ledger.Held([]ledger.Claim{*p.present}, topo.Priorities)
		for _, id := range path.Links {
			if path.Slots = append(path.Slots, ledger.On(held, id).Slots); d.Bidirectional {
				path.ReverseSlots = append(path.ReverseSlots, ledger.On(held, network.Link(id).Reverse).Slots)
			}
		}
	}
	problem := &algo.Problem{Kind: p.kind, Demands: []algo.Demand{d}}
	answer := &algo.Answer{Results: []algo.Result{{Paths: []algo.Path{path}, Unreached: p.missedNow()}}}
	return len(path.Links) > 0 && algo.Verify(network, problem, answer) == nil
}
