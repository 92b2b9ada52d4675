package stateful

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/wait"
)

// Intent asks for an LSP.
type Intent struct {
	// Name is unique at the head end: 1 to 255 bytes of printable text.
	Name string
	// Head is the name or an address of the node that it starts at. By default it
	// is the source of the request's END-POINTS.
	Head string
	// Request is as in a PCReq: an RP (needed only for a setup type or flags),
	// END-POINTS, BANDWIDTH, LSPA, ASSOCIATION and so on. With an ERO the path is
	// explicit: it is checked for room, but never computed or moved.
	Request []registry.Object
	// Spec is any JSON, kept with the intent and shown in [LSP.Spec].
	Spec json.RawMessage
}

// Change alters the constraints of an LSP.
type Change struct {
	// Objects replace all of the LSP's constraints of the same classes. An ERO
	// makes the path explicit.
	Objects []registry.Object
	// Remove are classes to drop. core.ClassERO makes the path dynamic again.
	Remove []registry.Class
	// Spec, if set, replaces the LSP's.
	Spec json.RawMessage
}

// Create stores an intent, has the head end set the LSP up, and returns it as
// reported. From then on the PCE keeps it in being, also across restarts.
//
// After [ErrUnconfirmed] the intent stands. After any other error nothing is left.
func (e *Extension) Create(ctx context.Context, in Intent) (LSP, error) {
	request, err := encode(in.Request)
	if err != nil {
		return LSP{}, err
	}
	out, err := e.invoke(ctx, order{Verb: verbCreate, Router: []byte(in.Head), Name: []byte(in.Name), Objects: request, Spec: in.Spec})
	return out.lsp, err
}

// Update changes the constraints of a delegated LSP, sends it a path that meets
// them, and returns it as reported. On an LSP that the router owns, the change
// lasts until the delegation ends, or the router gives the LSP new constraints.
//
// After [ErrUnconfirmed] the change stands. After any other error it is undone.
func (e *Extension) Update(ctx context.Context, ref Ref, c Change) (LSP, error) {
	objects, err := encode(c.Objects)
	if err != nil {
		return LSP{}, err
	}
	o := orderFor(verbUpdate, ref)
	o.Objects, o.Remove, o.Spec = objects, c.Remove, c.Spec
	out, err := e.invoke(ctx, o)
	return out.lsp, err
}

// Delete has the head end remove an LSP that a PCE created. If the router is not
// connected, the error is [ErrUnconfirmed] and it is removed once it is.
func (e *Extension) Delete(ctx context.Context, ref Ref) error {
	_, err := e.invoke(ctx, orderFor(verbDelete, ref))
	return err
}

// Forget drops an LSP's intent and tells the router nothing. It is for a router
// that will not come back.
func (e *Extension) Forget(ctx context.Context, ref Ref) error {
	_, err := e.invoke(ctx, orderFor(verbForget, ref))
	return err
}

// Reoptimize moves a delegated LSP if its best path saves more than
// [Options.Threshold] or, with force, anything.
func (e *Extension) Reoptimize(ctx context.Context, ref Ref, force bool) (Move, error) {
	o := orderFor(verbReoptimize, ref)
	o.Force = force
	before, err := e.Get(ref)
	if err != nil {
		return Move{}, err
	}
	out, err := e.invoke(ctx, o)
	m := Move{LSP: before, From: before.Links()}
	if err == nil && out.sent {
		m.LSP, m.To, m.Moved = out.lsp, out.lsp.newestLinks(), true
	}
	return m, err
}

// Return gives the delegation of an LSP back to its router.
func (e *Extension) Return(ctx context.Context, ref Ref) error {
	_, err := e.invoke(ctx, orderFor(verbReturn, ref))
	return err
}

// Resync has a router report one LSP again or, if ref has only a Router, all of
// them (RFC 8232, section 6). It returns when the router has done so.
func (e *Extension) Resync(ctx context.Context, ref Ref) error {
	_, err := e.invoke(ctx, orderFor(verbResync, ref))
	return err
}

func encode(objects []registry.Object) ([]byte, error) {
	if slices.ContainsFunc(objects, func(o registry.Object) bool {
		return o.Body == nil || o.Class() == mpls.ClassSRP
	}) {
		return nil, failure(ErrInvalid, "an object is empty, or is an SRP")
	}
	b, err := registry.AppendObjects(nil, objects...)
	if err != nil {
		return nil, failure(ErrInvalid, "%w", err)
	}
	return b, nil
}

// order is a call in the form in which it can go to another member.
type order struct {
	Verb    verb             `json:"verb"`
	Router  []byte           `json:"router,omitempty"`
	Name    []byte           `json:"name,omitempty"`
	PLSPID  uint32           `json:"plsp_id,omitempty"`
	Objects []byte           `json:"objects,omitempty"`
	Remove  []registry.Class `json:"remove,omitempty"`
	Spec    json.RawMessage  `json:"spec,omitempty"`
	Force   bool             `json:"force,omitempty"`

	forwarded bool
}

type verb string

const (
	verbCreate     verb = "create"
	verbUpdate     verb = "update"
	verbDelete     verb = "delete"
	verbForget     verb = "forget"
	verbReoptimize verb = "reoptimize"
	verbReturn     verb = "return"
	verbResync     verb = "resync"
)

func orderFor(v verb, ref Ref) order {
	return order{Verb: v, Router: []byte(ref.Router), Name: []byte(ref.Name), PLSPID: ref.PLSPID}
}

func (o *order) ref() Ref {
	return Ref{Router: string(o.Router), Name: string(o.Name), PLSPID: o.PLSPID}
}

// result is what a call did.
type result struct {
	entry *entry
	sent  bool
	lsp   LSP
}

// elsewhere is the error of a call that another member must take.
type elsewhere struct{ member string }

func (elsewhere) Error() string { return "the router's session is with another member" }

func (e *Extension) invoke(ctx context.Context, o order) (result, error) {
	out, err := e.execute(ctx, o)
	if other, ok := errors.AsType[elsewhere](err); ok {
		return e.forward(ctx, other.member, o)
	}
	if out.entry != nil {
		out.lsp = e.describe(out.entry)
	}
	return out, err
}

func (e *Extension) execute(ctx context.Context, o order) (result, error) {
	if err := e.clusterReady(); err != nil {
		return result{}, err
	}
	ctx, leave, err := e.enter(ctx)
	if err != nil {
		return result{}, err
	}
	defer leave()
	if o.Verb == verbCreate {
		return e.create(ctx, o)
	}
	if o.Verb == verbResync && len(o.Name) == 0 && o.PLSPID == 0 {
		return result{}, e.resyncRouter(ctx, string(o.Router), o.forwarded)
	}

	e.mu.Lock()
	l, err := e.find(o.ref())
	var key intentKey
	var r *router
	if err == nil {
		key, r = e.keyOf(l), l.router
		if member := e.handler(l); member != "" && o.Verb != verbForget && !o.forwarded {
			err = elsewhere{member}
		}
	}
	e.mu.Unlock()
	if err != nil {
		return result{}, err
	}
	if o.Verb != verbForget {
		e.awaitSync(ctx, r)
	}
	end, err := e.beginCall(ctx, key)
	if err != nil {
		return result{}, err
	}
	defer end()
	e.mu.Lock()
	if in := e.intentFor(key); in != nil {
		l = in.entry // it may have been recreated meanwhile
	}
	e.mu.Unlock()

	switch o.Verb {
	case verbUpdate:
		return e.update(ctx, l, key, o)
	case verbDelete:
		return result{}, e.delete(ctx, l, key)
	case verbForget:
		return result{}, e.forgetIntent(ctx, key)
	case verbReoptimize:
		return e.reoptimize(ctx, l, o.Force)
	case verbReturn:
		return result{}, e.returnDelegation(l)
	case verbResync:
		return result{}, e.resyncLSP(ctx, l)
	}
	return result{}, failure(ErrInvalid, "%q is not a call that this member knows", o.Verb)
}

// call is the turn of one caller at one LSP. Background work on the LSP waits
// for it, so that nothing is retried that the caller is about to undo.
type call struct {
	done     chan struct{}
	deferred []*entry
}

// keyOf returns the key that an LSP's intent has, or would have.
func (e *Extension) keyOf(l *entry) intentKey {
	if in := l.intent(); in != nil {
		return in.key()
	}
	if n := e.topology.Snapshot().Node(l.head); n != nil {
		return intentKey{n.Name, l.name}
	}
	if l.router == nil {
		return intentKey{}
	}
	return intentKey{l.router.key, l.name}
}

func (e *Extension) beginCall(ctx context.Context, key intentKey) (end func(), err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for other := e.calls[key]; other != nil; other = e.calls[key] {
		e.mu.Unlock()
		over := wait.For(ctx, other.done)
		e.mu.Lock()
		if !over {
			return nil, failure(ErrUnavailable, "waiting for an earlier call on the LSP: %w", context.Cause(ctx))
		}
	}
	c := &call{done: make(chan struct{})}
	e.calls[key] = c
	return func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		delete(e.calls, key)
		close(c.done)
		for _, l := range c.deferred {
			if l.control.want.urgency != idle && l.control.retry == nil {
				e.schedule(l, l.control.want)
			}
		}
		// The store may have failed the caller, or another member overtaken it.
		if in := e.intentFor(key); in != nil && (in.Deleting || in.entry.id == 0) && in.entry.control.retry == nil {
			e.review(in.entry)
		}
	}, nil
}

// leaveToCaller puts off background work on an LSP that a caller has in hand.
// A failure under a path that the caller has already sent does not wait.
func (e *Extension) leaveToCaller(l *entry) bool {
	if len(e.calls) == 0 {
		return false
	}
	c := e.calls[e.keyOf(l)]
	if c == nil || l.id != 0 && l.control.want.urgency == move && l.latestPlacement() != nil {
		return false
	}
	c.deferred = append(c.deferred, l)
	return true
}

// syncPatience is how long a call waits for a router that is synchronising.
const syncPatience = 10 * time.Second

func (e *Extension) awaitSync(ctx context.Context, r *router) {
	e.mu.Lock()
	var synced <-chan struct{}
	if r != nil && r.peer != nil && r.peer.phase != synchronised {
		synced = r.peer.synced
	}
	e.mu.Unlock()
	if synced != nil {
		ctx, cancel := context.WithTimeout(ctx, min(syncPatience, e.options.UpdateTimeout))
		defer cancel()
		wait.For(ctx, synced)
	}
}
