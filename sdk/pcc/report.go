package pcc

import (
	"cmp"
	"errors"
	"net/netip"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/registry"
)

// maxRemovals bounds the history that incremental synchronisation draws on.
const maxRemovals = 4096

// ownFlags are those of the LSP object that the router keeps itself.
const ownFlags = mpls.LSPDelegate | mpls.LSPSync | mpls.LSPRemove | mpls.LSPAdministrative | mpls.LSPCreate

// A cause is what a report answers, if anything.
type cause struct {
	conn    *Conn // the session that asked, which alone gets srp back
	srp     *mpls.SRP
	failure *SignalError
	version uint64 // to report, if not the latest
}

func (why cause) refuse(err *registry.Error) {
	if why.srp != nil {
		err = err.About(registry.Optional(why.srp))
	}
	why.conn.session.Refuse(err)
}

// A removal is the end of an LSP, or of one of its incarnations.
type removal struct {
	lsp     LSP
	whole   bool
	version uint64
}

// report tells every PCE of a change.
func (r *Router) report(t *tunnel, why cause) {
	r.version++
	t.version = r.version
	if r.cfg.Changed != nil {
		r.cfg.Changed(t.LSP, false)
	}
	for _, p := range r.pces {
		if p.synced {
			p.sendState(t, 0, why)
		}
	}
}

func (r *Router) reportRemoval(t *tunnel, gone removal, why cause) {
	r.version++
	gone.version = r.version
	gone.lsp.State, gone.lsp.Route = mpls.StateDown, gone.lsp.unsignalled()
	if len(r.removals) == maxRemovals {
		r.forgotten, r.removals[0] = r.removals[0].version, removal{}
		r.removals = r.removals[1:]
	}
	r.removals = append(r.removals, gone)
	if gone.whole && r.cfg.Changed != nil {
		r.cfg.Changed(gone.lsp, true)
	}
	for _, p := range r.pces {
		if p.synced {
			p.sendRemoval(gone, t, 0, why)
		}
	}
}

func (p *pce) flagsOf(t *tunnel) (flags mpls.LSPFlags) {
	if t != nil && t.owner == p {
		flags |= mpls.LSPDelegate
	}
	if t != nil && !t.shut && !t.removed {
		flags |= mpls.LSPAdministrative
	}
	return flags
}

func (p *pce) sendState(t *tunnel, flags mpls.LSPFlags, why cause) {
	if p.carries(&t.LSP) {
		p.send(t.LSP, p.item(t.LSP, flags|p.flagsOf(t), why))
	}
}

// sendRemoval needs the tunnel, if it is still known, because any report with
// the D flag clear revokes its delegation.
func (p *pce) sendRemoval(gone removal, t *tunnel, flags mpls.LSPFlags, why cause) {
	if p.carries(&gone.lsp) {
		p.send(gone.lsp, p.item(gone.lsp, flags|mpls.LSPRemove|p.flagsOf(t), why))
	}
}

func (p *pce) item(lsp LSP, flags mpls.LSPFlags, why cause) mpls.Item {
	it := newReport(lsp, flags)
	if why.srp != nil && why.conn == p.conn {
		it.SRP = mpls.NewSRP(why.srp.ID, lsp.Setup)
		it.SRP.Flags = why.srp.Flags & mpls.SRPRemove
	}
	if why.failure != nil {
		it.LSP.TLVs = append(it.LSP.TLVs, why.failure.tlvs()...)
	}
	if p.agreed.Has(mpls.CapDBVersion) {
		it.LSP.TLVs = append(it.LSP.TLVs, &mpls.DBVersion{Version: cmp.Or(why.version, p.router.version)})
	}
	return it
}

func newReport(lsp LSP, flags mpls.LSPFlags) mpls.Item {
	if lsp.Initiated {
		flags |= mpls.LSPCreate
	}
	tlvs := append(make([]registry.TLV, 0, 3+len(lsp.TLVs)), identifiers(lsp))
	if lsp.Name != "" {
		tlvs = append(tlvs, &mpls.SymbolicName{Name: lsp.Name})
	}
	it := mpls.Item{
		LSP:  &mpls.LSP{PLSPID: lsp.PLSPID, Flags: flags | lsp.Flags&^ownFlags, State: lsp.State, TLVs: append(tlvs, lsp.TLVs...)},
		Head: lsp.Head, Path: lsp.Path, Backups: lsp.Backups,
	}
	if it.ERO == nil && registry.Index(it.Head, core.ClassERO) < 0 {
		it.ERO = new(core.ERO)
	}
	if lsp.Setup != mpls.SetupRSVP { // RFC 8408, section 5
		it.SRP = mpls.NewSRP(0, lsp.Setup)
	}
	return it
}

func identifiers(lsp LSP) *mpls.Identifiers {
	if !lsp.Source.IsValid() {
		return new(mpls.Identifiers)
	}
	endpoint := lsp.Destination
	if endpoint.Is4() != lsp.Source.Is4() {
		endpoint = netip.Addr{}
	}
	return &mpls.Identifiers{
		Sender: lsp.Source, LSPID: lsp.LSPID, TunnelID: lsp.TunnelID, ExtendedTunnelID: lsp.Source, Endpoint: endpoint,
	}
}

// checkReport finds an LSP whose report could not be sent or would be refused,
// which would spoil every synchronisation. An extension may yet fragment one that
// is too long.
func (r *Router) checkReport(lsp LSP) error {
	const room = 128 // for an SRP, a version and the TLVs of a failure
	lsp.PLSPID = max(lsp.PLSPID, 1)
	it := newReport(lsp, 0)
	if r.cfg.Report != nil {
		r.cfg.Report(lsp, &it)
	}
	m := mpls.NewMessage(mpls.MsgPCRpt, it)
	b, err := wire.Append(make([]byte, 0, 256), m)
	if len(b) > wire.MaxLen-room {
		err = wire.ErrTooLong
	}
	if err != nil && (!errors.Is(err, wire.ErrTooLong) || len(r.cfg.Extensions) == 0) {
		return err
	}
	return r.cfg.Registry.Validate(m)
}

// send ends the session over a report that cannot be sent, as the PCE's view
// would be wrong from then on (RFC 8231, section 5.6).
func (p *pce) send(lsp LSP, it mpls.Item) {
	if edit := p.router.cfg.Report; edit != nil && lsp.Name != "" {
		edit(lsp, &it)
	}
	build := mpls.NewMessage
	if p.draft {
		build = draft2012.NewMessage
	}
	if err := p.conn.Send(build(mpls.MsgPCRpt, it)); err != nil && p.conn.session.Err() == nil {
		p.offerVersion = false
		p.conn.session.Refuse(registry.Errorf(mpls.ErrSyncFailed, "LSP %q cannot be reported: %v", lsp.Name, err).Ending(registry.ScopeSession))
	}
}
