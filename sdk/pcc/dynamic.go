package pcc

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
)

// askAgainAfter is both how long a request may take, and the wait before the next.
const askAgainAfter = 30 * time.Second

var errNoPath = errors.New("the PCE found no path")

func (r *Router) computer(t *tunnel) *pce {
	return r.choose(func(p *pce) bool { return p.synced && p.supports(t.Setup) })
}

// requestPath has t ask for its path, if there is a PCE to ask. Otherwise it
// does so when one has been synchronised.
func (r *Router) requestPath(t *tunnel) {
	if t.next = nil; r.computer(t) != nil {
		stop(&t.timer)
		r.schedule(t, &job{action: askForPath})
	}
}

// ask is RFC 8231, section 5.8.1. An LSP that gets no path is delegated if it
// can be, which leaves the matter to the PCE, and otherwise asks again later.
func (r *Router) ask(t *tunnel) {
	p := r.computer(t)
	if p == nil || !t.needsPath {
		return
	}
	conn, request := p.conn, newRequest(t, p.stateful)
	var reply Reply
	var err error
	t.asking = true
	r.unlocked(func() {
		ctx, cancel := context.WithTimeout(r.ctx, askAgainAfter)
		defer cancel()
		defer context.AfterFunc(conn.session.Context(), cancel)()
		reply, err = p.client.Request(ctx, request...)
	})
	t.asking = false
	if t.removed || t.next != nil || !t.needsPath || r.ctx.Err() != nil {
		return
	}
	if err != nil && conn.session.Err() != nil { // Another PCE may be there.
		r.after(&t.timer, time.Second, func() { r.requestPath(t) })
		return
	}
	var route Route
	if err == nil {
		route, err = r.routeFrom(reply, t, conn)
	}
	if err == nil {
		t.needsPath = false
		r.signal(t, &job{action: signalRoute, route: route})
		return
	}
	r.cfg.Logger.Info("an LSP has no path", "lsp", t.Name, "reason", err)
	if t.needsPath = r.controller(t) == nil; t.needsPath {
		r.after(&t.timer, askAgainAfter, func() { r.requestPath(t) })
		return
	}
	t.Route = t.reconstrained(t.configured)
	r.delegate(t)
	r.report(t, cause{})
}

func newRequest(t *tunnel, stateful bool) []registry.Object {
	rp := &core.RP{Flags: t.RequestFlags}
	if t.Setup != mpls.SetupRSVP {
		rp.TLVs = []registry.TLV{&mpls.PathSetupType{Type: t.Setup}}
	}
	var ends, members, constraints []registry.Object
	for _, o := range slices.Concat(t.configured.Head, t.configured.Attributes) {
		switch o.Class() {
		case core.ClassEndPoints:
			ends = append(ends, o)
		case association.Class:
			members = append(members, o)
		case core.ClassERO:
		default:
			o.P = o.P || o.Class() != core.ClassVendorInfo
			constraints = append(constraints, o)
		}
	}
	if ends == nil {
		ends = []registry.Object{registry.Mandatory(&core.EndPoints{Source: t.Source, Destination: t.Destination})}
	}
	if stateful {
		lsp := &mpls.LSP{PLSPID: t.PLSPID, Flags: t.Flags &^ ownFlags, TLVs: []registry.TLV{&mpls.SymbolicName{Name: t.Name}}}
		ends = slices.Concat(ends, []registry.Object{registry.Optional(lsp)}, members)
	}
	return slices.Concat([]registry.Object{registry.Mandatory(rp)}, ends, constraints)
}

// routeFrom takes the path from a reply, and the constraints from the
// configuration: the reply's METRICs are costs.
func (r *Router) routeFrom(reply Reply, t *tunnel, conn *Conn) (Route, error) {
	it := mpls.ParseItem(slices.DeleteFunc(slices.Clone(reply.Objects), func(o registry.Object) bool {
		return o.Class() == core.ClassRP || o.Class() == core.ClassNoPath || constraintRank(o) > 0
	}))
	route := routeOf(&it)
	if !route.hasHops() {
		return route, errNoPath
	}
	err := r.checkRoute(t.Setup, route)
	rp, object := registry.Find[core.RP](reply.Objects)
	if got := mpls.SetupOf(rp.TLVs); got != t.Setup { // RFC 8408, section 5
		err = registry.Errorf(mpls.ErrSetupMismatch, "the reply is for setup type %v, not %v", got, t.Setup).Ending(registry.ScopeSession)
	}
	if err != nil {
		conn.session.Refuse(err.About(object))
		return route, err
	}
	return route.keeping(t.configured).withDefaults(t.configured), nil
}
