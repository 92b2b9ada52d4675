package stateful

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// maxAttempts bounds the computations for one placement. Each but the first
	// follows a conflict, which another placement won.
	maxAttempts = 64
	// freshEnough is how far the topology may lag the ledger for background work.
	// What it does not show yet is caught when the path is reserved.
	freshEnough = 20 * time.Millisecond
)

// errConflict says that the world changed under a computation.
var errConflict = errors.New("another placement came first")

// place computes a path for an LSP, reserves it and sends it. Nothing is locked
// during the computation; the reservation checks that its result still holds.
func (e *Extension) place(ctx context.Context, l *entry, w want, called bool) (*operation, error) {
	var avoid []topo.LinkID
	for attempt := range maxAttempts {
		if called || attempt > 0 || time.Since(*e.published.Load()) > freshEnough {
			e.publish()
		}
		e.mu.Lock()
		p, err := e.controller(l)
		var first *plan
		if err == nil {
			first = e.newPlan(l, p, w)
		}
		e.mu.Unlock()
		if err != nil {
			return nil, err
		}
		first.avoid = avoid
		plans, err := e.devise(ctx, first)
		if err != nil && len(plans) == 0 {
			return nil, err
		}
		if called && w.urgency == resend {
			if err := e.strandsNone(ctx, first, plans); err != nil {
				return nil, err
			}
		}
		if err := e.awaitNewLinks(ctx, plans); err != nil {
			return nil, err
		}
		op, sendErr := e.commit(ctx, first, plans, called)
		if !errors.Is(sendErr, errConflict) {
			if sendErr != nil || called && len(plans) > 0 && first.claim != nil {
				return op, sendErr
			}
			return op, err
		}
		avoid = first.avoid
	}
	return nil, failure(ErrUnavailable, "the network changed under %d computations in a row", maxAttempts)
}

// commit reserves the plans that change anything, all or none, and sends them.
// It returns the operation of the first.
func (e *Extension) commit(ctx context.Context, first *plan, plans []*plan, called bool) (*operation, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !first.stillCurrent(e) || slices.ContainsFunc(plans, func(p *plan) bool { return !p.stillCurrent(e) }) {
		return nil, errConflict
	}
	var ops []*operation
	abandon := func(err error) (*operation, error) {
		for _, op := range ops {
			e.finish(op, err)
		}
		return nil, err
	}
	for _, p := range plans {
		if err := e.admit(p, first); err != nil {
			return abandon(err)
		}
		op := p.operation(called && p == first)
		e.begin(op)
		ops = append(ops, op)
	}
	if err := e.confirm(ctx, plans, ops); err != nil {
		return abandon(err)
	}
	for _, op := range ops {
		latest := op.entry.latestPlacement()
		if p, err := e.controller(op.entry); err != nil || p != op.peer || op.finished || op.claim != nil && latest != op {
			return abandon(errConflict)
		}
	}
	var own *operation
	for i, op := range ops {
		if e.send(op); plans[i] == first {
			own = op
		}
	}
	for _, op := range ops {
		e.reviewGroups(op.entry)
	}
	if first.shortfall == nil {
		e.setProblem(first.entry, nil)
	} else {
		e.block(first.entry, want{verify, first.want.reason}, first.shortfall)
	}
	return own, nil
}

// stillCurrent reports whether the LSP, and those that it keeps away from, are
// as they were when the plan was made.
func (p *plan) stillCurrent(e *Extension) bool {
	session, err := e.controller(p.entry)
	return err == nil && session == p.peer && p.entry.generation == p.frozen.generation &&
		!slices.ContainsFunc(p.rivals, func(r rival) bool { return r.entry.generation != r.generation })
}

// admit checks a plan's path against the network and the ledger as they are now.
func (e *Extension) admit(p, first *plan) error {
	if p.claim == nil {
		return nil
	}
	now, then := e.topology.Snapshot(), p.Network
	e.milestones.add(now)
	own := ledger.Held(p.entry.appendClaims(nil), p.priority)
	for h := range p.claim.Holds() {
		link, was := now.Link(h.Link), then.Link(h.Link)
		if link == nil || was == nil || link.Down != was.Down || link.Drained != was.Drained ||
			now.Node(link.From) != then.Node(link.From) || now.Node(link.To) != then.Node(link.To) ||
			link != was && (!sameTerms(link, was) || !sameNaming(link, was)) {
			return errConflict
		}
		switch fits := e.ledger.Fits(link, h, ledger.On(own, h.Link), p.priority); {
		case p.LSP.Explicit && !now.Up(h.Link):
			return failure(ErrNoPath, "%s", linkFault(now, link))
		case fits:
		case p.LSP.Explicit:
			return failure(ErrNoPath, "link %v has no room for it", now.TargetOf(link))
		default:
			// If the computation saw this very usage, another would end the same.
			if was.Usage == nil && e.ledger.Usage(h.Link) == (topo.Usage{}) || was.Usage != nil && *was.Usage == e.ledger.Usage(h.Link) {
				first.avoid = append(first.avoid, h.Link)
			}
			return errConflict
		}
	}
	return nil
}

// fitsAgain repeats the ledger's part of admit, for operations that have begun.
func (e *Extension) fitsAgain(plans []*plan, ops []*operation) bool {
	claims := make([]*ledger.Claim, len(ops))
	for i, op := range ops {
		if op.finished {
			return false
		}
		claims[i] = op.claim
	}
	for _, op := range ops {
		e.recharge(op.entry, func() { op.claim = nil })
	}
	fits, network := true, e.topology.Snapshot()
	for i, op := range ops {
		if claims[i] == nil {
			continue
		}
		own := ledger.Held(op.entry.appendClaims(nil), plans[i].priority)
		for h := range claims[i].Holds() {
			link := network.Link(h.Link)
			fits = fits && link != nil && e.ledger.Fits(link, h, ledger.On(own, h.Link), plans[i].priority)
		}
		e.recharge(op.entry, func() { op.claim = claims[i] })
	}
	return fits
}

func (p *plan) operation(called bool) *operation {
	op := &operation{
		entry: p.entry, peer: p.peer, kind: opUpdate, request: p.Update, claim: p.claim, route: p.route,
		reason: p.want.reason, mustComeUp: p.mustComeUp, called: called,
	}
	if p.frozen.id == 0 {
		op.kind = opInitiate
	} else if p.present != nil {
		op.formerRoute, op.formerBandwidth = p.sent, p.present.Bandwidth
	}
	return op
}

// claimOf is what an answer takes.
func claimOf(network *topo.Snapshot, d *algo.Demand, paths []algo.Path) ledger.Claim {
	if len(paths) == 1 && !d.Bidirectional && d.Circuit == nil {
		return newClaim(slices.Clone(paths[0].Links), d.Bandwidth, nil)
	}
	// The paths of a split add up where they meet.
	var links []topo.LinkID
	sums := map[topo.LinkID]algo.Hold{}
	add := func(id topo.LinkID, bandwidth topo.Bandwidth, slots []topo.SlotSet, i int) {
		h := sums[id]
		if h.Link, h.Bandwidth = id, h.Bandwidth+bandwidth; i < len(slots) {
			h.Slots = h.Slots.Union(slots[i])
		}
		sums[id] = h
	}
	for _, path := range paths {
		forward, back := d.Bandwidth, d.ReverseBandwidth
		if path.Bandwidth != 0 {
			forward, back = path.Bandwidth, min(back, path.Bandwidth)
		}
		links = append(links, path.Links...)
		for i, id := range path.Links {
			add(id, forward, path.Slots, i)
			if reverse := network.Link(id).Reverse; d.Bidirectional && reverse != topo.NoLink {
				add(reverse, back, path.ReverseSlots, i)
			}
		}
	}
	holds := make([]algo.Hold, 0, len(sums))
	for _, h := range sums {
		holds = append(holds, h)
	}
	return newClaim(links, d.Bandwidth, holds)
}
