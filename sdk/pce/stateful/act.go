package stateful

import (
	"context"
	"errors"
	"slices"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/store"
)

// act takes the next step that brings an LSP in line with its intent and its
// constraints. It returns the operation that it sent, or nil if none was needed.
// called says that the caller will wait for the outcome.
func (e *Extension) act(ctx context.Context, l *entry, w want, called bool) (*operation, error) {
	if err := e.clusterReady(); err != nil {
		return nil, err
	}
	e.mu.Lock()
	in := l.intent()
	if in != nil && l.id == 0 {
		if reported := e.reportedFor(in); reported != nil {
			e.bind(in, reported)
			e.review(reported)
			if l = reported; !called {
				w.urgency = verify // it is there after all
			}
		}
	}
	next, op, err := e.nextStep(l, called)
	e.mu.Unlock()

	switch next {
	case stepNone:
		return op, err
	case stepDrop, stepDropAndPlace:
		_, err := e.writeIntent(ctx, in.key(), in.revision, nil)
		if err != nil && !errors.Is(err, store.ErrConflict) {
			return nil, err
		}
		if next == stepDrop {
			return nil, nil
		}
	case stepInitiate:
		// The mirror may not yet show that another member has deleted it.
		if e.options.Cluster != nil && !called {
			stored, err := e.options.Store.Get(ctx, in.key().String())
			if err != nil {
				return nil, failure(ErrUnavailable, "reading the intent: %w", err)
			}
			if stored.Revision != in.revision {
				return nil, nil
			}
		}
	case stepPlace:
	}
	if !called && e.postpone(l, w) {
		return nil, nil
	}
	return e.place(ctx, l, w, called)
}

type step uint8

const (
	stepNone step = iota
	stepPlace
	stepInitiate
	stepDrop // the intent
	stepDropAndPlace
)

// nextStep decides what an LSP needs. What needs no computation or storage it
// does itself.
func (e *Extension) nextStep(l *entry, called bool) (step, *operation, error) {
	in := l.intent()
	pending := func(kind operationKind) *operation {
		if i := slices.IndexFunc(l.operations(), func(op *operation) bool { return op.kind == kind }); i >= 0 {
			return l.operations()[i]
		}
		return nil
	}
	switch {
	case l.is(isGone):
		return stepNone, nil, failure(ErrNotFound, "the LSP is gone")
	case in == nil:
		return stepPlace, nil, nil
	case in.obsolete && l.id != 0:
		return stepDropAndPlace, nil, nil
	case in.obsolete, in.Deleting && in.removed:
		return stepDrop, nil, nil
	case l.id == 0:
		if op := pending(opInitiate); op != nil {
			return stepNone, op, nil
		}
		if _, err := e.leading(e.routerOf(&in.storedIntent), in.Head); err != nil {
			return stepNone, nil, err
		}
		if in.Deleting || !in.Created {
			return stepDrop, nil, nil
		}
		return stepInitiate, nil, nil
	case in.Deleting && l.is(isLive) && !l.is(isInitiated):
		return stepDrop, nil, nil // the name is that of one of the router's own
	case in.Deleting && l.ours():
		if op := pending(opRemove); op != nil {
			return stepNone, op, nil
		}
		return stepNone, e.order(l, opRemove, called), nil
	case in.Created && l.is(isLive|isInitiated) && !l.is(isDelegated) && l.owner == 0:
		if op := pending(opAdopt); op != nil {
			return stepNone, op, nil
		}
		if _, err := e.leading(l.router, in.Head); err != nil {
			return stepNone, nil, err
		}
		return stepNone, e.order(l, opAdopt, called), nil
	case in.Deleting:
		_, err := e.controller(l)
		return stepNone, nil, err
	}
	return stepPlace, nil, nil
}

// leading returns the session on which this member creates a head end's LSPs.
func (e *Extension) leading(r *router, head string) (*peer, error) {
	switch {
	case r == nil || r.peer == nil && r.others == 0:
		return nil, failure(ErrNoSession, "%q has no stateful session", head)
	case e.leader(r) != "":
		return nil, failure(ErrNoSession, "%q is served by member %q", head, e.leader(r))
	case r.peer.phase != synchronised:
		return nil, failure(ErrNoSession, "%q has not finished synchronising", head)
	}
	return r.peer, nil
}

// controller returns the session on which this member updates an LSP.
func (e *Extension) controller(l *entry) (*peer, error) {
	switch {
	case l.is(isGone):
		return nil, failure(ErrNotFound, "the LSP is gone")
	case l.ours():
		return l.router.peer, nil
	case l.id == 0 && l.intent() != nil && l.intent().Created && !l.intent().Deleting:
		in := l.intent()
		p, err := e.leading(e.routerOf(&in.storedIntent), in.Head)
		if err == nil && !p.can(mpls.CapInitiate) {
			return nil, failure(ErrNoSession, "%q does not let a PCE create LSPs", in.Head)
		}
		if err == nil && p.settings.RefuseDelegation {
			return nil, failure(ErrNoSession, "policy has the PCE only listen to %q", in.Head)
		}
		return p, err
	case l.id == 0 || l.stale():
		return nil, failure(ErrNoSession, "the router of LSP %q is not connected", l.name)
	case l.is(isDelegated) && l.router.peer != nil:
		return nil, failure(ErrNoSession, "the router of LSP %q has not finished synchronising", l.name)
	}
	return nil, failure(ErrNotDelegated, "LSP %q is not delegated", l.name)
}

// order sends a request that has no path: a deletion, the adoption of an orphan
// (RFC 8281, sections 5.4 and 6), or a resynchronisation.
func (e *Extension) order(l *entry, kind operationKind, called bool) *operation {
	srp, lsp := mpls.NewSRP(0, l.setup()), &mpls.LSP{PLSPID: l.id, Flags: mpls.LSPDelegate}
	op := &operation{entry: l, peer: l.router.peer, kind: kind, called: called}
	op.request = []registry.Object{registry.Optional(srp), registry.Optional(lsp)}
	switch kind {
	case opRemove:
		srp.Flags = mpls.SRPRemove
		if l.name != "" {
			lsp.TLVs = []registry.TLV{&mpls.SymbolicName{Name: l.name}}
		}
	case opResync:
		if lsp.Flags = mpls.LSPSync; l.is(isDelegated) {
			lsp.Flags |= mpls.LSPDelegate
		}
		op.request = emptyUpdate(srp, lsp).Objects
	}
	e.begin(op)
	e.send(op)
	return op
}

// setup returns the setup type of an LSP's latest report.
func (l *entry) setup() mpls.SetupType {
	objects, _ := l.router.registry.DecodeObjects([]byte(l.newest().report))
	it := mpls.ParseItem(objects)
	return it.Setup()
}
