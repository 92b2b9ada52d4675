package pcc

import (
	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

// take handles a PCUpd or PCInitiate, and reports whether m was one.
func (p *pce) take(m registry.Message, parts *registry.Parts) bool {
	if m.Type != mpls.MsgPCUpd && m.Type != mpls.MsgPCInitiate {
		return false
	}
	err := p.cfg.Registry.Check(m, parts)
	p.router.mu.Lock()
	defer p.router.mu.Unlock()
	if err != nil {
		p.conn.session.Refuse(err)
		return true
	}
	for _, part := range parts.Items {
		it := mpls.ParseItem(part.Objects)
		why, err := cause{conn: p.conn, srp: it.SRP}, part.Err
		switch {
		case !p.stateful:
			err = registry.Errorf(mpls.ErrUpdateNotStateful, "the PCE did not offer stateful PCEP").Ending(registry.ScopeSession)
		case err != nil:
		case m.Type == mpls.MsgPCUpd:
			err = p.update(&it, why)
		default:
			err = p.initiate(&it, why)
		}
		if err != nil {
			why.refuse(err)
		}
	}
	return true
}

// known returns the LSP that an operation names.
func (p *pce) known(lsp *mpls.LSP) (*tunnel, *registry.Error) {
	t := p.router.byID[lsp.PLSPID]
	if t == nil || t.version == 0 || !p.synced || !p.carries(&t.LSP) {
		return nil, aboutLSP(registry.Errorf(mpls.ErrUnknownPLSPID, "there is no LSP %d", lsp.PLSPID), lsp)
	}
	return t, nil
}

func notDelegated(lsp *mpls.LSP) *registry.Error {
	return aboutLSP(registry.Errorf(mpls.ErrNotDelegated, "LSP %d is not delegated to this PCE", lsp.PLSPID), lsp)
}

func aboutLSP(err *registry.Error, lsp *mpls.LSP) *registry.Error {
	err.After = []registry.Object{registry.Optional(lsp)}
	return err
}

// update is RFC 8231, sections 5.8.3 and 6.2.
func (p *pce) update(it *mpls.Item, why cause) *registry.Error {
	r := p.router
	if it.LSP.Flags.Has(mpls.LSPSync) {
		return p.trigger(it.LSP.PLSPID, why)
	}
	t, err := p.known(it.LSP)
	switch {
	case err != nil:
		return err
	case t.owner != p:
		return notDelegated(it.LSP)
	case !it.LSP.Flags.Has(mpls.LSPDelegate):
		p.returned(t, why)
		return nil
	}
	return r.change(t, it, why)
}

// change queues the job of an update, in place of any that has not begun.
func (r *Router) change(t *tunnel, it *mpls.Item, why cause) *registry.Error {
	route := routeOf(it)
	// An update with END-POINTS and no hops prunes a tree.
	empty := !route.hasHops() && registry.Index(route.Head, core.ClassEndPoints) < 0
	setup := it.Setup()
	if empty && setup == mpls.SetupRSVP {
		setup = t.Setup
	}
	if err := r.checkRoute(setup, route); err != nil {
		return err
	}
	if setup != t.Setup {
		return registry.Errorf(mpls.ErrSetupMismatch, "LSP %d is set up by %v, not %v", t.PLSPID, t.Setup, setup).Ending(registry.ScopeSession)
	}
	j := &job{action: signalRoute, route: route, tlvs: it.LSP.TLVs, why: why}
	switch {
	case r.cfg.AllowTeardown && !it.LSP.Flags.Has(mpls.LSPAdministrative):
		j.action = shutDown
	case r.cfg.AllowTeardown && empty:
		j.action = tearDown
	case empty && t.next != nil:
		t.next.why = why // What is waiting stands, and answers for both.
		return nil
	case empty:
		j.action = acknowledge
	}
	r.schedule(t, j)
	return nil
}

// checkRoute applies RFC 8408, section 5, and RFC 8664, section 5.2.1.
func (r *Router) checkRoute(setup mpls.SetupType, route Route) *registry.Error {
	var hops []registry.Subobject
	if route.ERO != nil {
		hops = route.ERO.Subobjects
	}
	switch {
	case setup != mpls.SetupRSVP && (setup != mpls.SetupSR || r.cfg.SR == nil):
		return registry.Errorf(mpls.ErrSetupUnsupported, "the router does not support setup type %v", setup).Ending(registry.ScopeSession)
	case len(hops) > 0 && sr.HasSegments(hops) != (setup == mpls.SetupSR):
		return registry.Errorf(sr.ErrMixedERO, "the hops of the ERO do not suit setup type %v", setup)
	case setup == mpls.SetupSR:
		return r.cfg.SR.CheckERO(hops)
	}
	return nil
}
