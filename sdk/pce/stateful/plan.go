package stateful

import (
	"context"
	"errors"
	"slices"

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
