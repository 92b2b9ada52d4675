package stateful

import (
	"context"
	"errors"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Reservation is a placement that has yet to be sent.
//
// [Cluster.Reserve] must import every reservation that other members have made,
// call Fits, and publish Records only if no other member has made one meanwhile,
// or else go round again. If Fits says no, it returns [store.ErrConflict] and the
// path is computed anew. Whatever Reserve returns, [Member.Changes] withdraws the
// records later.
type Reservation struct {
	Records []Record
	Fits    func() bool
}

// sharedReservation is a placement that is not yet reported.
type sharedReservation struct {
	Router   []byte       `json:"router"`
	PLSPID   uint32       `json:"plsp_id,omitempty"`
	Head     string       `json:"head,omitempty"`
	Name     []byte       `json:"name"`
	Priority uint8        `json:"priority"`
	Holds    []sharedHold `json:"holds"`
}

type sharedHold struct {
	Link      topo.Target `json:"link"`
	Bandwidth int64       `json:"bps,omitempty"`
	Slots     []int16     `json:"slots,omitempty"`
}

func (e *Extension) sharedReservation(op *operation, network *topo.Snapshot) *sharedReservation {
	key := e.keyOf(op.entry)
	s := &sharedReservation{Router: []byte(op.peer.router.key), PLSPID: op.entry.id, Head: key.head, Name: []byte(key.name), Priority: op.claim.Priority}
	for h := range op.claim.Holds() {
		if link := network.Link(h.Link); link != nil && (h.Bandwidth > 0 || !h.Slots.Empty()) {
			s.Holds = append(s.Holds, sharedHold{network.TargetOf(link), int64(h.Bandwidth), slices.Collect(h.Slots.All())})
		}
	}
	return s
}

// confirm has the cluster agree to operations that have begun. It is called with
// the lock held, and lets go of it meanwhile.
func (e *Extension) confirm(ctx context.Context, plans []*plan, ops []*operation) error {
	if e.options.Cluster == nil {
		return nil
	}
	r := &Reservation{Fits: func() bool {
		e.mu.Lock()
		defer e.mu.Unlock()
		return e.fitsAgain(plans, ops)
	}}
	for i, op := range ops {
		if op.claim == nil {
			continue
		}
		if s := e.sharedReservation(op, plans[i].Network); len(s.Holds) > 0 {
			e.lastReservation = max(1, e.lastReservation+1)
			op.reservation, e.reservations[e.lastReservation] = e.lastReservation, op
			r.Records = append(r.Records, newRecord(recordKey{kind: reservationRecord, id: op.reservation}, s))
		}
	}
	if len(r.Records) == 0 {
		return nil
	}
	for _, op := range ops {
		op.confirming = true
	}
	ctx, cancel := context.WithTimeout(ctx, e.options.UpdateTimeout)
	defer cancel()
	e.mu.Unlock()
	err := e.options.Cluster.Reserve(ctx, r)
	e.mu.Lock()
	for _, op := range ops {
		if op.confirming = false; op.finished && op.reservation != 0 {
			e.share(recordKey{kind: reservationRecord, id: op.reservation})
		}
	}
	switch {
	case errors.Is(err, store.ErrConflict):
		return errConflict
	case err != nil:
		return failure(ErrUnavailable, "reserving the path in the cluster: %w", err)
	}
	return nil
}

// importReservation takes another member's reservation, or its withdrawal.
func (e *Extension) importReservation(key [2]string, s *sharedReservation) {
	old := e.foreign[key]
	if delete(e.foreign, key); s != nil {
		e.foreign[key] = e.reserveFor(s)
	}
	switch {
	case old == nil:
	case s == nil && old.entry.is(isLive):
		// The router's own report outranks the member's, and may not have come yet.
		e.linger(old)
	default:
		e.release(old)
	}
}

func (e *Extension) reserveFor(s *sharedReservation) *operation {
	network := e.topology.Snapshot()
	e.milestones.add(network)
	claim, whole := s.claimIn(network)
	op := &operation{entry: e.reserver(s), kind: opForeign, claim: claim}
	if !whole {
		e.unmatched[op] = s
	}
	e.begin(op)
	return op
}

// claimIn gives what is held in a network, and whether that has all the links.
func (s *sharedReservation) claimIn(network *topo.Snapshot) (claim *ledger.Claim, whole bool) {
	holds := []algo.Hold{}
	for _, h := range s.Holds {
		if link := network.LinkByTarget(h.Link); link != nil {
			holds = append(holds, algo.Hold{Link: link.ID, Bandwidth: topo.Bandwidth(max(0, h.Bandwidth)), Slots: topo.Slots(h.Slots...)})
		}
	}
	claim = new(newClaim(nil, 0, holds))
	claim.Priority = min(s.Priority, topo.Priorities-1)
	return claim, len(holds) == len(s.Holds)
}

// retraceReservations charges the others' reservations to links that have
// appeared since they were imported.
func (e *Extension) retraceReservations() {
	network := e.topology.Snapshot()
	for op, s := range e.unmatched {
		e.milestones.add(network)
		claim, whole := s.claimIn(network)
		if whole || op.finished {
			delete(e.unmatched, op)
		}
		if !op.finished {
			e.recharge(op.entry, func() { op.claim = claim })
		}
	}
}

// reserver returns the entry that another member's reservation is charged with,
// so that it shares links with the LSP's other paths.
func (e *Extension) reserver(s *sharedReservation) *entry {
	if r := e.routers[string(s.Router)]; r != nil && r.byID.get(s.PLSPID) != nil {
		return r.byID.get(s.PLSPID)
	}
	if in := e.intentFor(intentKey{s.Head, string(s.Name)}); in != nil {
		return in.entry
	}
	return &entry{head: topo.NoNode, tail: topo.NoNode, flags: isGone}
}

// linger keeps a reservation that no member stands behind any more, until a report
// shows the LSP holding it. If no member hears from the router, it may be in use
// unseen, and is kept for as long as the router's LSPs are.
func (e *Extension) linger(op *operation) {
	l, wait := op.entry, e.options.UpdateTimeout
	r := l.router
	if in := l.intent(); in != nil {
		r = e.routerOf(&in.storedIntent)
	}
	if r == nil || r.peer == nil && r.others == 0 {
		wait = max(wait, e.options.StateTimeout)
	}
	e.lingering[op], op.timeout = struct{}{}, e.after(wait, func() { e.release(op) })
	e.releaseReported(l)
}

func (e *Extension) release(op *operation) {
	delete(e.lingering, op)
	delete(e.unmatched, op)
	e.finish(op, nil)
}

// releaseReported ends the lingering reservations that an LSP's paths cover.
func (e *Extension) releaseReported(l *entry) {
	lingering := func(op *operation) bool { _, is := e.lingering[op]; return is }
	if !slices.ContainsFunc(l.operations(), lingering) {
		return
	}
	held := ledger.Held(l.appendClaims(nil)[:len(l.paths)], topo.Priorities)
	beyond := func(h algo.Hold) bool {
		has := ledger.On(held, h.Link)
		return h.Bandwidth > has.Bandwidth || !h.Slots.Without(has.Slots).Empty()
	}
	for _, op := range slices.Clone(l.operations()) {
		if lingering(op) && !slices.ContainsFunc(op.claim.Items(), beyond) {
			e.release(op)
		}
	}
}
