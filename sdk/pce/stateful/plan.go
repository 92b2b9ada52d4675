package stateful

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/topo"
)

// plan is one LSP's next path in the making. Its first fields are copied with
// the lock held, and the rest is worked out without it.
type plan struct {
	entry  *entry
	frozen frozen
	peer   *peer // nil in a preview for another member's LSP
	want   want
	own    []ledger.Claim
	// present is the path that the LSP has or was last sent, or nil, and sent the
	// route in that case.
	present *ledger.Claim
	flags   pathFlags
	sent    string
	rivals  []rival
	// protectedTail is where the rest of a new LSP's protection group ends, or NoNode.
	protectedTail topo.NodeID
	// avoid and avoidNodes are to be kept off, beyond the constraints.
	avoid      []topo.LinkID
	avoidNodes []topo.NodeID
	// supposed is set only in a plan that will not be sent.
	supposed supposition

	Placement
	priority   uint8
	kind       algo.Kind
	objective  algo.Objective
	demand     algo.Demand
	claim      *ledger.Claim
	route      string
	mustComeUp bool
	// shortfall is what the new path lacks, for which it is worth trying again.
	shortfall error
}

func (e *Extension) newPlan(l *entry, session *peer, w want) *plan {
	p := &plan{entry: l, frozen: e.freeze(l), peer: session, want: w, own: l.appendClaims(nil), rivals: e.rivalsOf(l, l.groups())}
	p.protectedTail = e.protectedTail(l)
	if newest := l.newest(); newest != nil {
		p.present, p.flags = new(newest.claim), newest.flags
	}
	if op := l.latestPlacement(); op != nil {
		p.present, p.sent, p.flags = op.claim, op.route, p.flags&^(pathIncomplete|pathEmpty)
	}
	if session != nil {
		p.Session = session.session
	}
	return p
}

// devise returns the plans to send, which are none if the LSP should stay as it
// is. With plans or without, an ErrNoPath says to try again later.
func (e *Extension) devise(ctx context.Context, p *plan) ([]*plan, error) {
	if err := e.prepare(p); err != nil {
		return nil, err
	}
	switch {
	case p.LSP.Explicit:
		return e.deviseExplicit(p)
	case p.want.urgency <= improve && p.flags&pathIncomplete != 0:
		return nil, nil // it takes a way that we cannot judge
	}
	if p.want.urgency == verify {
		// A rival that gives way is told to by its own review.
		p.rivals = slices.DeleteFunc(p.rivals, func(r rival) bool { return r.yields && p.present != nil && r.overlaps(p.Network, p.present) })
	}
	err := e.compute(ctx, []*plan{p}, false)
	if errors.Is(err, ErrNoPath) && len(p.rivals) > 0 {
		return e.deviseInGroup(ctx, p, err)
	}
	if err != nil {
		return nil, err
	}
	return e.finishPlans(ctx, p)
}

// prepare makes the request of a plan.
func (e *Extension) prepare(p *plan) error {
	p.Network = e.topology.Snapshot()
	p.LSP = new(e.view(&p.frozen, p.Network))
	p.Reoptimize = p.want.urgency == improve || p.want.urgency == shorten
	// At a priority stronger than it holds, an LSP would not see its equals.
	p.priority = max(p.LSP.SetupPriority, p.LSP.HoldingPriority)
	p.Request = slices.DeleteFunc(slices.Clone(p.LSP.Constraints), func(o registry.Object) bool { return o.Class() == association.Class })
	if p.sent == "" && len(p.LSP.Paths) > 0 {
		p.sent = routeOf(p.frozen.newestReport)
	}
	if t := e.technology(p.frozen.technology); t != nil && !p.LSP.Explicit {
		if err := e.guard(func() error { return t.Request(&p.Placement) }); err != nil {
			return classify(err)
		}
	}
	return nil
}

// classify gives an error from the server or a technology its kind.
func classify(err error) error {
	if slices.ContainsFunc(kinds(), func(kind error) bool { return errors.Is(err, kind) }) {
		return err
	}
	if _, refused := errors.AsType[*registry.Error](err); refused {
		return failure(ErrInvalid, "%w", err)
	}
	return failure(ErrUnavailable, "%w", err)
}

// ownRequest marks the requests that the stateful PCE makes itself.
type ownRequest bool

// compute finds paths for prepared plans, together. If relaxed, they keep away
// from their rivals only as far as they can.
func (e *Extension) compute(ctx context.Context, plans []*plan, relaxed bool) error {
	job := &pce.Job{Requests: make([]*pce.Request, len(plans))}
	for i, p := range plans {
		job.Requests[i] = &pce.Request{Session: p.Session, Objects: p.Request}
		pce.SetValue(job.Requests[i], ownRequest(true))
	}
	job.Amend = func(problem *algo.Problem) {
		for i, p := range plans {
			d := &problem.Demands[i]
			d.Held, d.Priority = ledger.Held(p.own, p.priority), p.priority
			if len(p.avoid)+len(p.avoidNodes) > 0 {
				d.Exclude = append(slices.Clip(d.Exclude), p.avoidance(job.Requests[i].Network, d))
			}
			p.supposed.keepOffSlots(job.Requests[i].Network, d, plans)
			for _, r := range p.rivals {
				switch j := slices.IndexFunc(plans, func(o *plan) bool { return o.entry == r.entry }); {
				case j < 0:
					d.Exclude = append(slices.Clip(d.Exclude), r.exclusions(job.Requests[i].Network, relaxed)...)
				case j > i:
					problem.Diversity = append(problem.Diversity, r.diversity(i, j))
				}
			}
		}
	}
	if err := e.server.Compute(ctx, job); err != nil {
		return classify(err)
	}
	for i, p := range plans {
		r := job.Requests[i]
		p.Network, p.Result, p.Reply, p.demand, p.kind = r.Network, r.Result, r.Reply, r.Demand, r.Kind
		p.objective = job.Problem.Objective
	}
	if len(plans[0].Result.Paths) == 0 {
		return plans[0].noPath()
	}
	return nil
}

// avoidance is what a demand keeps off beyond its constraints. A tree may still
// have a leaf at a node to avoid, but goes no further from it.
func (p *plan) avoidance(network *topo.Snapshot, d *algo.Demand) algo.Exclusion {
	if d.Tree == nil {
		return algo.Exclusion{Links: p.avoid, Nodes: p.avoidNodes}
	}
	x := algo.Exclusion{Links: slices.Clone(p.avoid)}
	for _, n := range p.avoidNodes {
		if n != d.Source {
			x.Links = append(x.Links, network.Out(n)...)
		}
	}
	return x
}

// noPath puts a negative reply into words.
func (p *plan) noPath() error {
	var reasons core.NoPathFlags
	if np := registry.First[core.NoPath](p.Reply); np != nil {
		reasons = np.Reasons()
	}
	if p.cutOff(false) {
		return failure(ErrNoPath, "no links that are up lead from %q to %q", p.LSP.Head, p.LSP.Tail)
	}
	if p.cutOff(true) {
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

// finishPlans builds the updates of computed plans, and returns those to send.
// The error may be the first's shortfall.
func (e *Extension) finishPlans(ctx context.Context, plans ...*plan) ([]*plan, error) {
	var changed []*plan
	for _, p := range plans {
		if n := p.lostToDrain(); n > 0 {
			return nil, failure(ErrNoPath, "there is no way round the drain for %d of its leaves", n)
		}
		if n := len(p.Result.Unreached); n > 0 {
			p.shortfall = failure(ErrNoPath, "%d leaves cannot be reached", n)
		}
		if err := e.shape(ctx, p, plans); err != nil {
			return nil, err
		}
		// Together, a path that stays must be the very one that was computed.
		if stays := p.stays(e.options.Threshold); !stays || len(plans) > 1 && !p.unchanged() {
			changed = append(changed, p)
		}
	}
	return changed, plans[0].shortfall
}

func (e *Extension) deviseExplicit(p *plan) ([]*plan, error) {
	p.Reply = p.Request
	if err := e.shape(context.Background(), p, nil); err != nil {
		return nil, err
	}
	var clash error
	for _, r := range p.rivals {
		if r.movable || r.yields || !r.overlaps(p.Network, p.claim) {
			continue
		}
		clash = failure(ErrNoPath, "its path is explicit, and is not apart from an LSP of its group that cannot move")
		if r.strict && p.want.urgency == resend && p.frozen.intent != nil {
			return nil, clash
		}
	}
	if p.present == nil || p.want.urgency == resend || p.outOfStep() ||
		p.route != p.sent && !slices.Equal(p.claim.Links, p.present.Links) {
		if fault := faultOn(p.Network, &p.frozen.entry, p.claim); fault != "" {
			p.shortfall = failure(ErrNoPath, "its path is explicit, and %s", fault)
		}
		return []*plan{p}, nil
	}
	if fault := faultOn(p.Network, &p.frozen.entry, p.present); fault != "" {
		return nil, failure(ErrNoPath, "its path is explicit, and %s", fault)
	}
	return nil, clash
}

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
