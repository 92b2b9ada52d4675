package stateful

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

// handleReports takes the state reports of one PCRpt (RFC 8231, section 6.1).
func (e *Extension) handleReports(s *pce.Session, items []registry.Part) error {
	p := pce.Value[*peer](s)
	if p == nil || !p.stateful {
		return registry.Errorf(mpls.ErrReportNotStateful, "the peer's Open had no stateful capability").Ending(registry.ScopeSession)
	}
	for _, item := range items {
		if p.closing {
			break
		}
		err := e.handleReport(p, item.Objects)
		if err == nil {
			continue
		}
		refusal, ok := errors.AsType[*registry.Error](err)
		if !ok {
			refusal = refuseReport(item.Objects, "%v", err)
		}
		if refusal.Code == mpls.ErrReportRefused && registry.First[mpls.LSP](item.Objects).Flags.Has(mpls.LSPSync) {
			refusal = refusal.Ending(registry.ScopeSession) // section 5.6
		}
		if refusal.Scope == registry.ScopeSession {
			p.closing = true
			return refusal
		}
		if srp := registry.First[mpls.SRP](item.Objects); srp != nil && refusal.Objects == nil {
			refusal = refusal.About(registry.Optional(srp))
		}
		if p.refusals++; p.refusals <= loggedRefusals {
			e.log.Warn("refused a report", "pcc", p.router.key, "error", refusal)
		}
		p.session.Refuse(refusal)
	}
	return nil
}

// loggedRefusals keeps one session from flooding the log.
const loggedRefusals = 20

func refuseReport(objects []registry.Object, format string, args ...any) *registry.Error {
	return aboutLSP(registry.Errorf(mpls.ErrReportRefused, format, args...), registry.First[mpls.LSP](objects).PLSPID)
}

func aboutLSP(err *registry.Error, id uint32) *registry.Error {
	err.After = []registry.Object{registry.Optional(&mpls.LSP{PLSPID: id})}
	return err
}

func (e *Extension) handleReport(p *peer, objects []registry.Object) error {
	objects = withSetupType(objects)
	rd := reading{objects: objects, technology: e.technologyOf(objects)}
	if f, ok := e.technology(rd.technology).(Fragmenter); ok {
		whole, err := e.reassemble(f, p.session, objects)
		if whole == nil || err != nil {
			return err
		}
		rd.objects = whole
	}
	rd.item = mpls.ParseItem(rd.objects)
	lsp := rd.item.LSP
	version, err := p.versionOf(lsp)
	if err != nil {
		return err
	}
	if lsp.PLSPID > mpls.MaxPLSPID {
		return refuseReport(objects, "PLSP-ID %d is reserved", lsp.PLSPID)
	}
	if lsp.PLSPID != 0 {
		rd.network = e.topology.Snapshot()
		if err := e.trace(&rd, p.session, assumed{head: p.homeIn(rd.network)}); err != nil {
			return err
		}
		stored := rd.objects
		if srp, ok := stored[0].Body.(*mpls.SRP); ok && srp.ID == 0 && len(srp.TLVs) == 0 {
			stored = stored[1:] // it says nothing
		}
		if p.buffer, err = registry.AppendObjects(p.buffer[:0], stored...); err != nil {
			return err
		}
		rd.path.report, rd.path.wants = string(p.buffer), digest(&rd.item)
		if cap(p.buffer) > keptBuffer {
			p.buffer = nil
		}
	}

	e.mu.Lock()
	defer e.mu.Unlock()
	if err := e.advanceSync(p, lsp, version); err != nil || lsp.PLSPID == 0 {
		return err
	}
	if lsp.Flags.Has(mpls.LSPRemove) {
		e.takeRemoval(p, &rd)
		return nil
	}
	return e.takeReport(p, &rd)
}

// keptBuffer is the most that a session keeps for encoding its next report.
const keptBuffer = 2 << 10

func (e *Extension) reassemble(f Fragmenter, s *pce.Session, objects []registry.Object) (whole []registry.Object, err error) {
	err = e.guard(func() error {
		whole, err = f.Reassemble(s, objects)
		return err
	})
	return whole, err
}

// takeRemoval drops one path of an LSP, or all. A deletion does not depend on
// the SRP-ID, as some routers answer with an older one.
func (e *Extension) takeRemoval(p *peer, rd *reading) {
	l := p.router.byID.get(rd.item.LSP.PLSPID)
	if l == nil {
		return
	}
	at := slices.IndexFunc(l.paths, func(o path) bool { return o.id == rd.path.id })
	asked := slices.ContainsFunc(l.operations(), func(op *operation) bool { return op.kind == opRemove || op.kind == opResync })
	switch answered := p.operations[rd.item.SRPID()]; {
	case answered != nil && answered.entry == l && answered.kind == opRemove:
	case rd.path.id == 0 && at < 0, at >= 0 && len(l.paths) == 1, at < 0 && asked, !l.is(isLive):
	case at >= 0 && (rd.path.id != 0 || !allZero(rd.item.LSP)):
		e.recharge(l, func() { l.paths = slices.Delete(l.paths, at, at+1) })
		e.touch(l)
		return
	case at < 0:
		return
	}
	if in := l.intent(); in != nil {
		in.obsolete, in.removed = !in.Created, in.Deleting
	}
	e.remove(l, "removed by the router")
}

func allZero(lsp *mpls.LSP) bool { return lsp.Identifiers() == nil || lsp.Identifiers().AllZero() }

// takeReport stores a report. An error about its delegation or its associations
// comes after the rest is stored.
func (e *Extension) takeReport(p *peer, rd *reading) error {
	r, lsp := p.router, rd.item.LSP
	if !e.mayReport(p, rd.head) {
		return refuseReport(rd.objects, "LSP %d starts at another router", lsp.PLSPID)
	}
	if op := p.operations[rd.item.SRPID()]; op != nil && op.claim != nil && op.setup != rd.item.Setup() { // RFC 8408, section 5
		return registry.Errorf(mpls.ErrSetupMismatch, "LSP %d was to be set up by %v, not %v", lsp.PLSPID, op.setup, rd.item.Setup()).Ending(registry.ScopeSession)
	}
	l := r.byID.get(lsp.PLSPID)
	if l == nil || !l.is(isLive) {
		if l == nil && r.byID.len >= p.settings.MaxLSPs && r.byName.get(lsp.Name()) == nil && !e.makeRoom(r) {
			e.cutOff(p)
			return nil
		}
		l = e.locate(r, lsp.PLSPID, lsp.Name(), rd.head, p.initiating(rd.item.SRPID()))
		if p.phase == synchronising && len(p.arrivals) < p.settings.MaxLSPs {
			p.arrivals = append(p.arrivals, l)
		}
	}
	carried := e.carryOver(l, rd)
	if at := strings.Index(rd.path.report, l.name); at >= 0 {
		l.name = rd.path.report[at : at+len(l.name)] // the same text, stored once
	}
	if carried || l.intent() != nil || rd.network.Version() < e.reshaped {
		rd.network = e.topology.Snapshot()
		report, wants := rd.path.report, rd.path.wants
		if err := e.trace(rd, nil, l.assumptions()); err != nil {
			return err
		}
		rd.path.report, rd.path.wants = report, wants
	}

	e.milestones.add(rd.network)
	was, fresh := l.summary(), !l.is(isLive)
	delegated := lsp.Flags.Has(mpls.LSPDelegate)
	e.recharge(l, func() {
		if fresh {
			l.dropPaths()
		}
		l.putPath(rd.path)
	})
	l.technology = rd.technology
	l.flags |= isLocal | isLive
	l.set(isSettled, l.is(isSettled) || !lsp.Flags.Has(mpls.LSPSync))
	l.set(isDelegated, delegated && p.can(mpls.CapUpdate) && !p.settings.RefuseDelegation)
	l.set(isInitiated, lsp.Flags.Has(mpls.LSPCreate) || !fresh && l.is(isInitiated) || p.initiating(rd.item.SRPID()) == l)
	l.set(isAdminUp, lsp.Flags.Has(mpls.LSPAdministrative))
	e.setEnds(l, rd)
	regrouped, err := e.takeAssociations(l, rd, fresh)

	awaited := e.acknowledge(p, l, rd)
	if is := l.summary(); is.differs(was) || awaited != nil && awaited.finished && awaited.err == nil && awaited.reason != "" {
		reason := reasonFor(l, was, is, awaited, lsp)
		l.set(isOrdered, awaited != nil && reason == awaited.reason || l.is(isOrdered) && reason == l.reason)
		e.note(l, reason)
	} else {
		e.touch(l)
	}
	e.react(l, was, awaited != nil, regrouped)

	switch in := l.intent(); {
	case delegated && p.can(mpls.CapUpdate) && p.settings.RefuseDelegation:
		e.giveBack(l, rd.item.Setup())
	case delegated && !p.can(mpls.CapUpdate):
		return aboutLSP(registry.Errorf(mpls.ErrNotDelegated, "LSP %d is delegated without the update capability", l.id), l.id)
	case was.ours && !delegated && in != nil && in.Created && !in.Deleting:
		return aboutLSP(registry.Errorf(mpls.ErrCannotRevoke, "LSP %d was created by this PCE", l.id), l.id)
	}
	return err
}

// mayReport keeps a PCC from speaking for a node that is known to be another's.
func (e *Extension) mayReport(p *peer, head topo.NodeID) bool {
	r := p.router
	if head == topo.NoNode || head == r.home {
		return true
	}
	owner := e.headEnd(head)
	return !p.pinned && (owner == nil || owner.home != head)
}

// makeRoom gives up a router's stale LSPs for those that it reports now.
func (e *Extension) makeRoom(r *router) bool {
	return e.purge(r, "dropped to stay within the router's limit of LSPs") > 0
}

// cutOff ends the session of a PCC with too many LSPs (RFC 8231, section 6.1).
func (e *Extension) cutOff(p *peer) {
	e.log.Warn("a PCC is over its limit of LSPs", "pcc", p.router.key, "limit", p.settings.MaxLSPs)
	p.closing, p.router.version = true, 0
	notice := &core.Notification{Code: mpls.NotifyResourceLimit}
	e.post(p, letter{message: registry.NewMessage(core.MsgPCNtf, registry.Optional(notice)), last: true})
}

// summary is what a report may change, to be compared before and after.
type summary struct {
	known, ours bool
	status      Status
	newest      path
}

func (l *entry) summary() summary {
	s := summary{known: len(l.paths) > 0, ours: l.is(isLive | isDelegated), status: l.status()}
	if s.known {
		s.newest = *l.newest()
	}
	return s
}

func (s summary) moved(was summary) bool {
	return !slices.Equal(s.newest.claim.Links, was.newest.claim.Links)
}

func (s summary) differs(was summary) bool {
	return !was.known || s.status != was.status || s.moved(was) || s.newest.id != was.newest.id ||
		s.newest.claim.Bandwidth != was.newest.claim.Bandwidth || s.newest.status != was.newest.status ||
		s.newest.is(pathPartial) != was.newest.is(pathPartial)
}

func reasonFor(l *entry, was, is summary, awaited *operation, lsp *mpls.LSP) string {
	switch failed := failureOf(lsp); {
	case failed != "":
		return "the router reports: " + failed
	case awaited != nil && awaited.reason != "":
		return awaited.reason
	case !was.known:
		return "first reported"
	case is.moved(was) && was.newest.is(pathEmpty):
		return "set up by the router"
	case is.moved(was) && !is.newest.is(pathEmpty):
		return "moved by the router"
	case l.is(isOrdered) && is.status != StatusDown && is.status != StatusGoingDown:
		return l.reason // it is still coming up on the path that we gave it
	case is.status != was.status:
		return "the router reports it " + is.status.String()
	}
	return "signalled again by the router"
}

// failureOf gives the error that a report carries, or "".
func failureOf(lsp *mpls.LSP) string {
	code := registry.FirstTLV[mpls.LSPError](lsp.TLVs)
	if code == nil || code.Code == 0 {
		return ""
	}
	if spec := registry.FirstTLV[mpls.RSVPErrorSpec](lsp.TLVs); spec != nil {
		if cause, ok := spec.Parse(); ok {
			return fmt.Sprintf("%v (RSVP error %d/%d at %v)", code.Code, cause.Code, cause.Value, cause.Node)
		}
	}
	return code.Code.String()
}

// react decides whether a report calls for an update.
func (e *Extension) react(l *entry, was summary, awaited, regrouped bool) {
	is := l.summary()
	if was.ours && !is.ours {
		e.loseControl(l)
	} else if is.ours && !was.ours {
		e.calm(l) // what kept it from us is over
	}
	if regrouped || len(l.groups()) > 0 && is.moved(was) {
		e.reviewGroups(l)
	}
	switch {
	case l.router.peer.phase != synchronised:
	case awaited && is.ours && !was.known && !l.deleting():
		e.reviewPath(l)
	case is.ours != was.ours || !was.known:
		e.review(l)
	case awaited || !is.ours:
	case is.newest.wants != was.newest.wants && l.intent() != nil && l.intent().Created:
		e.review(l) // its constraints are the intent's, whatever the router repeats
	case is.newest.wants != was.newest.wants:
		l.generation++
		if in := l.intent(); in != nil {
			in.obsolete = true
		}
		e.schedule(l, want{resend, "the router has new constraints"})
	case is.differs(was):
		e.reviewPath(l)
	}
}

// loseControl stops all work on an LSP whose delegation has ended.
func (e *Extension) loseControl(l *entry) {
	if l.control == nil {
		return
	}
	for _, op := range slices.Clone(l.operations()) {
		if op.kind == opUpdate {
			e.finish(op, failure(ErrNotDelegated, "the delegation has ended"))
		}
	}
	e.calm(l)
	if in := l.intent(); in != nil && !in.Created {
		in.obsolete = true
		e.review(l)
	}
}
