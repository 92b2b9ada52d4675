package stateful

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/topo"
)

// operation is one request to a router, from its reservation to its outcome.
type operation struct {
	entry *entry
	peer  *peer
	kind  operationKind
	setup mpls.SetupType
	// request is what to send, until it is sent.
	request []registry.Object
	// claim is the new path, held until the outcome. It is nil if there is none.
	claim *ledger.Claim
	// route is the encoded route, to tell whether another update would differ.
	route string
	// formerRoute and formerBandwidth are those that an update replaces.
	formerRoute     string
	formerBandwidth topo.Bandwidth
	reason          string
	// mustComeUp says that an acknowledgement alone is not success.
	mustComeUp bool
	// called says that a caller waits for the outcome, and deals with a failure.
	called bool
	// reservation numbers the claim for other members, if they know of it.
	reservation uint32
	// confirming says that the cluster may yet publish the reservation.
	confirming bool

	srp          uint32 // 0 until it is sent
	acknowledged bool
	lspID        uint16 // of the report that acknowledged it
	timeout      *time.Timer
	done         chan struct{}
	finished     bool
	err          error
}

type operationKind uint8

const (
	opUpdate operationKind = iota
	opInitiate
	opRemove
	opAdopt
	opResync
	opForeign // another member's placement
)

func (k operationKind) messageType() registry.MessageType {
	if k == opUpdate || k == opResync {
		return mpls.MsgPCUpd
	}
	return mpls.MsgPCInitiate
}

func (k operationKind) String() string {
	return [...]string{"update", "creation", "deletion", "adoption", "resynchronisation", "reservation"}[k]
}

// begin makes an operation hold its claim.
func (e *Extension) begin(op *operation) {
	op.done = make(chan struct{})
	c := op.entry.controlled()
	e.recharge(op.entry, func() { c.operations = append(c.operations, op) })
	op.entry.generation++
}

// send gives an operation its SRP-ID and its time limit, and queues it.
func (e *Extension) send(op *operation) {
	p := op.peer
	op.srp = p.nextSRP()
	srp := registry.First[mpls.SRP](op.request)
	srp.ID, op.setup = op.srp, mpls.SetupOf(srp.TLVs)
	p.operations[op.srp] = op
	op.timeout = e.after(e.options.UpdateTimeout, func() {
		if op.acknowledged {
			e.finish(op, failure(ErrUnconfirmed, "the router took the %v, but the LSP was not up on its new path after %v", op.kind, e.options.UpdateTimeout))
		} else {
			e.finish(op, failure(ErrUnconfirmed, "the router did not answer the %v within %v", op.kind, e.options.UpdateTimeout))
		}
	})
	e.counts.Sent++
	e.post(p, letter{
		message:   registry.NewMessage(op.kind.messageType(), op.request...),
		operation: op, technology: e.technology(op.entry.technology),
	})
	op.request = nil
	e.touch(op.entry)
}

// withdraw releases an operation's claim.
func (e *Extension) withdraw(op *operation) {
	c := op.entry.control
	e.recharge(op.entry, func() {
		if c.operations = slices.DeleteFunc(c.operations, func(o *operation) bool { return o == op }); len(c.operations) == 0 {
			c.operations = nil
		}
	})
}

// finish gives an operation its outcome, once.
func (e *Extension) finish(op *operation, err error) {
	if op.finished {
		return
	}
	l := op.entry
	op.finished, op.err = true, err
	e.withdraw(op)
	if op.timeout != nil {
		op.timeout.Stop()
	}
	close(op.done)
	if !l.is(isGone) {
		e.touch(l)
	}
	if delete(e.reservations, op.reservation); op.reservation != 0 && !op.confirming {
		e.share(recordKey{kind: reservationRecord, id: op.reservation})
	}
	if op.srp != 0 {
		e.tally(op, err)
	}
	if in := l.intent(); in != nil && in.Deleting && op.kind != opRemove && l.control.retry == nil {
		e.review(l)
	}
}

// tally counts the outcome of an operation that was sent, and follows a failure up.
func (e *Extension) tally(op *operation, err error) {
	l := op.entry
	delete(op.peer.operations, op.srp)
	switch {
	case err == nil:
		e.counts.Succeeded++
		l.control.failures = 0
	case errors.Is(err, errOvertaken):
	default:
		e.counts.Failed++
		l.control.unanswered = l.control.unanswered || op.kind == opInitiate && errors.Is(err, ErrUnconfirmed)
		e.log.Warn("an operation failed", "operation", op.kind.String(), "lsp", l.name, "pcc", op.peer.router.key, "error", err)
		e.server.Publish(pce.Event{Topic: Topic, Subject: l.name, Action: "failed", Detail: err.Error()})
		if op.kind != opResync && (!op.called || errors.Is(err, ErrUnconfirmed)) {
			again := want{resend, op.reason}
			if op.kind != opUpdate {
				again.urgency = verify // the path is not what failed
			}
			e.retryLater(l, again, err)
		}
	}
}

// errOvertaken is for an update that the router skipped for a later one.
var errOvertaken = errors.New("a later update took its place")

// acknowledge settles the operations that a report answers (RFC 8231, section
// 7.2), and returns the one that the report follows from, if any.
func (e *Extension) acknowledge(p *peer, l *entry, rd *reading) (awaited *operation) {
	if len(l.operations()) == 0 {
		return nil
	}
	e.releaseReported(l)
	srp, lsp := rd.item.SRPID(), rd.item.LSP
	for _, op := range slices.Clone(l.operations()) {
		if op.peer != p || op.srp == 0 {
			continue
		}
		switch {
		case op.kind == opRemove && (op.srp != srp || failureOf(lsp) == ""):
			awaited = op
			continue
		case op.srp == srp, op.kind == opInitiate, op.kind == opAdopt && l.is(isDelegated):
		case p.dialect && rd.item.SRP == nil:
			// With no SRP, only the route tells an answer from other news.
			if failureOf(lsp) == "" && !op.acknowledged && op.route != routeOf(rd.objects) {
				continue
			}
		case srp == 0 && !op.acknowledged && op.shownBy(rd):
		case srp != 0 && int32(srp-op.srp) > 0 && p.operations[srp] != nil:
			e.finish(op, failure(ErrUnconfirmed, "%w", errOvertaken))
			continue
		case !op.acknowledged:
			continue
		case op.oldPath(l, rd):
			awaited = op
			continue
		}
		if !op.acknowledged {
			op.acknowledged, op.lspID = true, rd.path.id
		}
		awaited = op
		if failed := failureOf(lsp); failed != "" && op.kind != opResync && op.kind != opAdopt {
			e.finish(op, failure(ErrRefused, "%s", failed))
		} else if op.kind == opAdopt && !l.is(isDelegated) {
			e.finish(op, failure(ErrNotDelegated, "the router did not delegate the LSP"))
		} else if (!op.mustComeUp || rd.path.status.up()) && !op.notYetIn(rd) {
			e.finish(op, nil)
		}
	}
	return awaited
}

// shownBy reports whether a report has what only this update can have brought
// about. Routers built on the drafts answer with no SRP.
func (op *operation) shownBy(rd *reading) bool {
	if op.kind != opUpdate || op.claim == nil || op.route == "" || !strings.HasPrefix(routeOf(rd.objects), op.route) {
		return false
	}
	bandwidth := rd.path.claim.Bandwidth
	return !strings.HasPrefix(op.formerRoute, op.route) || bandwidth != op.formerBandwidth && sameRate(bandwidth, op.claim.Bandwidth)
}

// notYetIn reports whether a report still has the route that the update replaces.
func (op *operation) notYetIn(rd *reading) bool {
	return op.kind == opUpdate && op.claim != nil && op.route != op.formerRoute &&
		!slices.Equal(rd.path.claim.Links, op.claim.Links) && routeOf(rd.objects) == op.formerRoute
}

// oldPath reports whether a report is about a path from before the one that
// acknowledged the operation.
func (op *operation) oldPath(l *entry, rd *reading) bool {
	index := func(id uint16) int { return slices.IndexFunc(l.paths, func(p path) bool { return p.id == id }) }
	at := index(rd.path.id)
	return rd.path.id != op.lspID && (at < 0 && failureOf(rd.item.LSP) == "" || at >= 0 && at < index(op.lspID))
}

// routeOf encodes the intended routes among some objects.
func routeOf(objects []registry.Object) string {
	b := make([]byte, 0, 128)
	for _, o := range objects {
		if class := o.Class(); class == core.ClassERO || class == classSERO {
			b, _ = registry.AppendObjects(b, registry.Optional(o.Body))
		}
	}
	return string(b)
}

// handleErrors fails the operations that a PCErr names (RFC 8231, section 6.3).
func (e *Extension) handleErrors(s *pce.Session, items []registry.Part) error {
	p := pce.Value[*peer](s)
	if p == nil || !p.stateful {
		return nil
	}
	// FRR puts the SRP after the error, which makes two items of them.
	var objects []registry.Object
	for _, item := range items {
		objects = append(objects, item.Objects...)
	}
	refusals := core.Errors(s.Registry(), registry.NewMessage(core.MsgPCErr, objects...))
	if len(refusals) == 1 {
		refusals[0].Objects = objects
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, refusal := range refusals {
		if refusal.Code == mpls.ErrSyncFailed {
			e.abandonSync(p)
		}
		for _, op := range p.blamed(refusal) {
			e.refused(op, refusal)
		}
	}
	return nil
}

// blamed returns the operations that an error is about: by SRP-ID or, failing
// that, by LSP. One that names neither is about the only one that is outstanding,
// in the 2012 dialect or if only a creation can have caused it.
func (p *peer) blamed(refusal *registry.Error) (ops []*operation) {
	objects := slices.Concat(refusal.Objects, refusal.After)
	for srp := range registry.All[mpls.SRP](objects) {
		if op := p.operations[srp.ID]; op != nil {
			ops = append(ops, op)
		}
	}
	if registry.Index(objects, mpls.ClassSRP) >= 0 || registry.Index(objects, core.ClassRP) >= 0 {
		return ops
	}
	if lsp := registry.First[mpls.LSP](objects); lsp != nil {
		if l := p.router.byID.get(lsp.PLSPID); l != nil {
			return slices.DeleteFunc(slices.Clone(l.operations()), func(op *operation) bool { return op.srp == 0 })
		}
	} else if len(p.operations) == 1 {
		code := refusal.Code
		ofCreation := code.Type() == mpls.ErrInitiateSignalling.Type() || code == mpls.ErrNameInUse || code == mpls.ErrInitiateLimit
		for _, op := range p.operations {
			if p.dialect || ofCreation && op.kind == opInitiate {
				ops = append(ops, op)
			}
		}
	}
	return ops
}

func (e *Extension) refused(op *operation, refusal *registry.Error) {
	l := op.entry
	if refusal.Code == mpls.ErrUnknownPLSPID && l.id != 0 {
		e.remove(l, "the router does not know it")
		return
	}
	e.finish(op, failure(ErrRefused, "%w", refusal))
	if refusal.Code == mpls.ErrNotDelegated && l.is(isDelegated) {
		l.set(isDelegated, false)
		e.loseControl(l)
		e.review(l)
	}
}

// outcome waits for an operation. If ctx ends first, the operation goes on.
func (e *Extension) outcome(ctx context.Context, op *operation) error {
	if op == nil {
		return nil
	}
	wait.For(ctx, op.done)
	e.mu.Lock()
	defer e.mu.Unlock()
	if op.finished {
		return op.err
	}
	op.called = false
	return failure(ErrUnconfirmed, "%w", context.Cause(ctx))
}
