package stateful

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/topo"
)

const maxName = 255

func (e *Extension) create(ctx context.Context, o order) (result, error) {
	name := string(o.Name)
	if name == "" || len(name) > maxName || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return result{}, failure(ErrInvalid, "name %.64q is not 1 to %d bytes of printable text", name, maxName)
	}
	request, err := e.server.Registry().DecodeObjects(o.Objects)
	if err != nil {
		return result{}, failure(ErrInvalid, "%w", err)
	}
	if registry.First[core.RP](request) == nil {
		request = slices.Insert(request, 0, registry.Mandatory(&core.RP{RequestID: 1}))
	}
	head, tail, err := endsAsked(e.topology.Snapshot(), string(o.Router), request)
	if err != nil {
		return result{}, err
	}
	s := &storedIntent{Format: intentFormat, Head: head.Name, Name: o.Name, Created: true, Spec: o.Spec}

	e.mu.Lock()
	r := e.routerOf(s)
	member := e.leader(r)
	e.mu.Unlock()
	if member != "" && !o.forwarded {
		return result{}, elsewhere{member}
	}
	e.awaitSync(ctx, r)
	end, err := e.beginCall(ctx, s.key())
	if err != nil {
		return result{}, err
	}
	defer end()

	e.mu.Lock()
	r = e.routerOf(s)
	p, err := e.leading(r, s.Head)
	if e.intentFor(s.key()) != nil || r != nil && r.byName.get(name) != nil {
		err = failure(ErrExists, "%q already has an LSP %q", s.Head, name)
	} else if err == nil {
		s.Router = []byte(r.key)
		err = e.checkRequest(p, &entry{head: head.ID, tail: tail}, request)
	}
	e.mu.Unlock()
	if err != nil {
		return result{}, err
	}
	if s.Request, err = encode(request); err != nil {
		return result{}, err
	}
	return e.carryOut(ctx, nil, s, "created on request")
}

// endsAsked returns the head end of a new LSP and, if it has one, its destination.
func endsAsked(network *topo.Snapshot, name string, request []registry.Object) (head *topo.Node, tail topo.NodeID, err error) {
	if registry.Index(request, core.ClassEndPoints) < 0 {
		return nil, 0, failure(ErrInvalid, "the request has no END-POINTS")
	}
	ends := registry.First[core.EndPoints](request)
	if name == "" && ends != nil {
		name = ends.Source.String()
	}
	if head = network.FindNode(name); head == nil {
		return nil, 0, failure(ErrNotFound, "the topology has no head end %q", name)
	}
	if ends == nil {
		return head, topo.NoNode, nil
	}
	if nodeAt(network, ends.Source, head.ID) != head.ID {
		return nil, 0, failure(ErrInvalid, "the request starts at %v, which is not %q", ends.Source, head.Name)
	}
	return head, nodeAt(network, ends.Destination, topo.NoNode), nil
}

// checkRequest refuses constraints that a router could not take.
func (e *Extension) checkRequest(p *peer, l *entry, request []registry.Object) error {
	open := p.session.PeerOpen()
	setup := mpls.SetupOf(registry.First[core.RP](request).TLVs)
	switch listed := registry.FirstTLV[mpls.SetupCapability](open.TLVs); {
	case l.id == 0 && !p.can(mpls.CapInitiate):
		return failure(ErrNoSession, "%q does not let a PCE create LSPs", p.router.key)
	case l.id == 0 && listed != nil && !listed.Supports(setup):
		return failure(ErrNoSession, "%q does not set up %v paths: ask for one of %v", p.router.key, setup, listed.Types)
	}
	if a := registry.First[core.LSPA](request); a != nil && l.id == 0 && a.HoldingPriority > a.SetupPriority {
		return failure(ErrInvalid, "holding priority %d is weaker than setup priority %d", a.HoldingPriority, a.SetupPriority)
	}
	groups := membershipsOf(request)
	for i, m := range groups {
		if m.group.Type == association.TypeDisjoint && !association.Lists(open.TLVs, m.group.Type) && indexOfGroup(l.groups(), m.group) < 0 {
			return failure(ErrNoSession, "%q does not take disjointness associations", p.router.key)
		}
		if refusal := e.mayJoin(l, groups[:i], m); refusal != nil {
			return failure(ErrInvalid, "%w", refusal)
		}
	}
	return nil
}

// carryOut stores an intent in place of old, which may be nil, and sends it to
// the router. If that is known to have failed, it puts old back.
func (e *Extension) carryOut(ctx context.Context, old *intent, s *storedIntent, reason string) (result, error) {
	key := s.key()
	var was store.Revision
	var undo *storedIntent
	if old != nil {
		was, undo = old.revision, &old.storedIntent
	}
	revision, err := e.writeIntent(ctx, key, was, s)
	if err != nil {
		return result{}, err
	}
	var out result
	w := want{resend, reason}
	for again := true; again; {
		e.mu.Lock()
		in := e.intentFor(key)
		if in == nil {
			e.mu.Unlock()
			return result{}, failure(ErrNotFound, "the LSP was deleted meanwhile")
		}
		out.entry = in.entry
		e.calm(out.entry)
		e.mu.Unlock()
		var op *operation
		if op, err = e.act(ctx, out.entry, w, true); err == nil {
			out.sent, err = op != nil, e.outcome(ctx, op)
		}
		again = err == nil && op != nil && op.kind == opAdopt
	}
	if err == nil || errors.Is(err, ErrUnconfirmed) {
		return out, err
	}

	// A router that refuses by an LSP error code has made the LSP all the same.
	e.mu.Lock()
	made := old == nil && s.Created && out.entry.id != 0 && !out.entry.is(isGone)
	e.mu.Unlock()
	cleanup, cancel := context.WithTimeout(context.WithoutCancel(ctx), e.options.UpdateTimeout)
	defer cancel()
	if made {
		undo = new(*s)
		undo.Deleting = true
	}
	if _, undoErr := e.writeIntent(cleanup, key, revision, undo); undoErr != nil && !errors.Is(undoErr, store.ErrConflict) {
		e.mu.Lock()
		defer e.mu.Unlock()
		e.retryLater(out.entry, w, err)
		return out, failure(ErrUnconfirmed, "%v; and the intent could not be withdrawn: %v", err.Error(), undoErr.Error())
	}
	return result{}, err
}

func (e *Extension) update(ctx context.Context, l *entry, key intentKey, o order) (result, error) {
	change, err := e.server.Registry().DecodeObjects(o.Objects)
	if err != nil {
		return result{}, failure(ErrInvalid, "%w", err)
	}
	e.mu.Lock()
	old, f := l.intent(), e.freeze(l)
	p, err := e.controller(l)
	e.mu.Unlock()
	switch {
	case old != nil && old.Deleting:
		return result{}, failure(ErrNotFound, "LSP %q is being deleted", key.name)
	case err != nil:
		return result{}, err
	case key.name == "":
		return result{}, failure(ErrInvalid, "the router gave the LSP no name to store a change under")
	}
	lsp := e.view(&f, e.topology.Snapshot())
	request := merge(lsp.Constraints, change, o.Remove)
	if err := sameLSP(e.topology.Snapshot(), lsp.Constraints, request); err != nil {
		return result{}, err
	}
	e.mu.Lock()
	err = e.checkRequest(p, l, request)
	e.mu.Unlock()
	if err != nil {
		return result{}, err
	}
	s := &storedIntent{Format: intentFormat, Head: key.head, Name: []byte(key.name), Router: []byte(p.router.key), Created: lsp.Created, Spec: o.Spec}
	if s.Spec == nil {
		s.Spec = lsp.Spec
	}
	if s.Request, err = encode(request); err != nil {
		return result{}, err
	}
	return e.carryOut(ctx, old, s, "updated on request")
}

// sameLSP refuses a change to what an update cannot alter.
func sameLSP(network *topo.Snapshot, old, request []registry.Object) error {
	rp := registry.First[core.RP](request)
	if rp == nil || mpls.SetupOf(rp.TLVs) != mpls.SetupOf(registry.First[core.RP](old).TLVs) {
		return failure(ErrInvalid, "an LSP's setup type cannot change")
	}
	was, is := registry.First[core.EndPoints](old), registry.First[core.EndPoints](request)
	if was != nil && (is == nil || *is != *was && (network.NodeByAddr(is.Source) != network.NodeByAddr(was.Source) ||
		network.NodeByAddr(is.Destination) != network.NodeByAddr(was.Destination))) {
		return failure(ErrInvalid, "an LSP's ends cannot change")
	}
	return nil
}

func (e *Extension) delete(ctx context.Context, l *entry, key intentKey) error {
	e.mu.Lock()
	old, f := l.intent(), e.freeze(l)
	_, err := e.controller(l)
	e.mu.Unlock()
	s, was := &storedIntent{}, store.Revision(0)
	if old != nil {
		*s, was = old.storedIntent, old.revision
	}
	if !s.Created {
		// Another PCE may have created it. Its deletion is made to last like any.
		if !f.is(isInitiated) || key.name == "" {
			return failure(ErrInvalid, "LSP %q is configured on its router, and can be removed only there", key.name)
		}
		if err != nil {
			return err
		}
		*s = storedIntent{Format: intentFormat, Head: key.head, Name: []byte(key.name), Router: []byte(f.routerKey), Created: true}
		if s.Request, err = encode(e.view(&f, e.topology.Snapshot()).Constraints); err != nil {
			return err
		}
	}
	s.Deleting = true
	revision, err := e.writeIntent(ctx, key, was, s)
	if err != nil {
		return err
	}

	// Each round takes one step: wait for a creation, adopt, remove, drop the intent.
	for range 8 {
		e.mu.Lock()
		in := e.intentFor(key)
		if in == nil || !in.Deleting {
			e.mu.Unlock()
			return nil
		}
		l = in.entry
		e.mu.Unlock()
		op, err := e.act(ctx, l, want{verify, "deleted on request"}, true)
		if err == nil {
			err = e.outcome(ctx, op)
		}
		switch {
		case err == nil || errors.Is(err, ErrNotFound) || op != nil && op.kind == opInitiate && ctx.Err() == nil:
		case errors.Is(err, ErrRefused):
			var undo *storedIntent
			if old != nil {
				undo = &old.storedIntent
			}
			_, undoErr := e.writeIntent(ctx, key, revision, undo)
			return cmp.Or(undoErr, err)
		case errors.Is(err, ErrUnconfirmed):
			return err
		default:
			return failure(ErrUnconfirmed, "the deletion is stored, and waits: %v", err.Error())
		}
	}
	return failure(ErrUnconfirmed, "the deletion is stored, but the LSP keeps coming back")
}

func (e *Extension) forgetIntent(ctx context.Context, key intentKey) error {
	e.mu.Lock()
	in := e.intentFor(key)
	e.mu.Unlock()
	if in == nil {
		return failure(ErrNotFound, "LSP %q has no intent", key.name)
	}
	_, err := e.writeIntent(ctx, key, in.revision, nil)
	return err
}

func (e *Extension) reoptimize(ctx context.Context, l *entry, force bool) (result, error) {
	w := want{improve, "reoptimised on request"}
	if force {
		w.urgency = shorten
	}
	op, err := e.place(ctx, l, w, true)
	if err == nil {
		err = e.outcome(ctx, op)
	}
	return result{entry: l, sent: op != nil}, err
}

func (e *Extension) returnDelegation(l *entry) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if in := l.intent(); in != nil && in.Created {
		return failure(ErrInvalid, "LSP %q was created by this PCE: delete or forget it instead", l.name)
	}
	if _, err := e.controller(l); err != nil {
		return err
	}
	e.giveBack(l, l.setup())
	return nil
}

func resyncable(r *router) (*peer, error) {
	if r == nil || r.peer == nil {
		return nil, failure(ErrNoSession, "the router is not connected to this server")
	}
	if !r.peer.can(mpls.CapTriggeredResync) {
		return nil, failure(ErrNoSession, "%q does not resynchronise on request", r.key)
	}
	return r.peer, nil
}

func (e *Extension) resyncLSP(ctx context.Context, l *entry) error {
	e.mu.Lock()
	_, err := resyncable(l.router)
	if err == nil && !l.is(isLive) {
		err = failure(ErrNotFound, "the router has not reported LSP %q", l.name)
	}
	var op *operation
	if err == nil {
		op = e.order(l, opResync, true)
	}
	e.mu.Unlock()
	return cmp.Or(err, e.outcome(ctx, op))
}

func (e *Extension) resyncRouter(ctx context.Context, name string, forwarded bool) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	r := e.routers[name]
	if n := e.topology.Snapshot().FindNode(name); r == nil && n != nil {
		r = e.headEnd(n.ID)
	}
	if member := e.leader(r); member != "" && r.peer == nil && !forwarded {
		return elsewhere{member}
	}
	p, err := resyncable(r)
	if err != nil {
		return err
	}
	e.resync(p)
	synced := p.synced
	ctx, cancel := context.WithTimeout(ctx, e.options.UpdateTimeout)
	defer cancel()
	e.mu.Unlock()
	wait.For(ctx, synced)
	e.mu.Lock()
	switch {
	case p.abandoned:
		return failure(ErrRefused, "%q cannot resynchronise", r.key)
	case p.phase != synchronised:
		return failure(ErrUnconfirmed, "%q has not finished resynchronising", r.key)
	}
	return nil
}
