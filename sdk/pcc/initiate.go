package pcc

import (
	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

// initiate handles one request of a PCInitiate (RFC 8281, sections 5 and 6).
func (p *pce) initiate(it *mpls.Item, why cause) *registry.Error {
	remove := it.SRP != nil && it.SRP.Flags&mpls.SRPRemove != 0
	switch {
	case !p.agreed.Has(mpls.CapInitiate):
		return registry.Errorf(core.ErrCapability, "initiation was not agreed")
	case !p.synced:
		return registry.Errorf(mpls.ErrInitiateParameters, "the PCE has yet to trigger synchronisation")
	case it.LSP.PLSPID == 0 && remove:
		p.deleteAll(why)
		return nil
	case it.LSP.PLSPID == 0:
		return p.create(it, why)
	}
	t, err := p.known(it.LSP)
	switch {
	case err != nil:
		return err
	case t.owner != p && (remove || !t.abandoned()):
		return notDelegated(it.LSP)
	case !t.Initiated:
		return aboutLSP(registry.Errorf(mpls.ErrNotInitiated, "LSP %d was not created by a PCE", t.PLSPID), it.LSP)
	case remove:
		p.router.remove(t, why)
	case t.owner == p:
		return registry.Errorf(mpls.ErrNonZeroPLSPID, "LSP %d is no orphan", t.PLSPID)
	default:
		t.setOwner(p)
		p.router.report(t, why)
	}
	return nil
}

// abandoned reports whether t is an initiated LSP whose state timeout is running.
func (t *tunnel) abandoned() bool { return t.Initiated && (t.owner == nil || t.owner.conn == nil) }

func (p *pce) deleteAll(why cause) {
	for _, t := range p.router.sorted() {
		if t.Initiated && t.owner == p {
			p.router.remove(t, why)
		}
	}
}

func (p *pce) create(it *mpls.Item, why cause) *registry.Error {
	r := p.router
	lsp := LSP{
		Name: it.LSP.Name(), Source: r.cfg.RouterID, Destination: lastAddress(it.ERO), Setup: it.Setup(),
		Flags: it.LSP.Flags &^ ownFlags, Delegate: true, Initiated: true,
	}
	if ends := registry.First[core.EndPoints](it.Head); ends != nil {
		if lsp.Destination = ends.Destination; !ends.Source.IsUnspecified() {
			lsp.Source = ends.Source
		}
		if lsp.Source.Is4() != lsp.Destination.Is4() {
			return registry.Errorf(mpls.ErrInitiateParameters, "the router has no address of the destination's family")
		}
	}
	route := routeOf(it)
	if err := r.checkRoute(lsp.Setup, route); err != nil {
		return err
	}
	if !p.supports(lsp.Setup) {
		return registry.Errorf(mpls.ErrSetupUnsupported, "setup type %v was not agreed", lsp.Setup).Ending(registry.ScopeSession)
	}
	j := &job{action: signalRoute, route: route, tlvs: it.LSP.TLVs, why: why}
	if !route.hasHops() {
		j.action = tearDown // It exists, and waits for an update.
		down := lsp
		down.Route, down.TLVs = route, withTLVs(nil, j.tlvs)
		if err := r.checkReport(down); err != nil {
			return registry.Errorf(mpls.ErrInitiateParameters, "the LSP could not be reported: %v", err)
		}
	}
	t := r.byName[lsp.Name]
	switch {
	case t != nil && t.abandoned() && t.version != 0 && t.Setup == lsp.Setup && t.Destination == lsp.Destination:
		// The same LSP, asked for again by a PCE that takes it over (section 5.3).
	case t != nil:
		return registry.Errorf(mpls.ErrNameInUse, "there is already an LSP named %q", lsp.Name)
	case r.initiated >= r.cfg.MaxInitiated || len(r.byID) == mpls.MaxPLSPID:
		return registry.Errorf(mpls.ErrInitiateLimit, "PCEs have created %d LSPs", r.initiated)
	default:
		t = r.insert(lsp, route.Head)
	}
	t.setOwner(p)
	r.schedule(t, j)
	return nil
}
