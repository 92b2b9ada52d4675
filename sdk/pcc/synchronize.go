package pcc

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
)

// A pce is what a router keeps about one PCE, under the router's mutex.
type pce struct {
	router  *Router
	address string
	cfg     Options
	draft   bool
	client  *Client

	awaited      bool // its first session may still come, and it keeps its turn meanwhile
	offerVersion bool // it has had our database, so a version means something to it
	redelegation *time.Timer

	// The rest is about the current session.
	conn     *Conn
	stateful bool
	agreed   mpls.CapabilityFlags
	rsvp, sr bool
	synced   bool
	// The database versions in the two Opens, or 0.
	ours, theirs uint64
}

func (p *pce) run(ctx context.Context) {
	defer p.client.Close()
	first, cancel := context.WithTimeout(ctx, max(p.router.cfg.RedelegationTimeout, time.Second))
	_ = p.client.firstAttempt(first) // However it went, the PCEs after this one need wait no longer.
	cancel()
	p.router.mu.Lock()
	p.awaited = false
	p.router.placeAll()
	p.router.mu.Unlock()
	<-ctx.Done()
}

// attach is the router as an [Extension] of the PCE's client.
func (p *pce) attach(open *core.Open) Hooks {
	r := p.router
	r.mu.Lock()
	defer r.mu.Unlock()
	offered := r.cfg.Stateful.Flags | r.cfg.MoreStateful
	if p.draft {
		offered &= mpls.CapUpdate
	}
	open.TLVs = append(open.TLVs, &mpls.Capability{Flags: offered})
	if p.ours = 0; p.offerVersion && offered.Has(mpls.CapDBVersion) {
		p.ours = r.version
		open.TLVs = append(open.TLVs, &mpls.DBVersion{Version: p.ours})
	}
	if r.cfg.SpeakerID != "" && !p.draft {
		open.TLVs = append(open.TLVs, &mpls.SpeakerID{ID: r.cfg.SpeakerID})
	}
	if r.cfg.SR != nil && !p.draft {
		open.TLVs = append(open.TLVs, r.cfg.SR.Advertise(mpls.SetupRSVP))
	}
	if r.cfg.Registry.Has(association.ModuleName) && !p.draft {
		association.Advertise(open, association.TypeProtection, association.TypeDisjoint)
	}
	var parts registry.Parts
	return Hooks{
		Accept:  p.accept,
		Up:      func(c *Conn) { p.up(c, offered) },
		Receive: func(m registry.Message) (registry.Message, bool) { return m, !p.take(m, &parts) },
		Down:    func(error) { p.down() },
	}
}

func (p *pce) setupsOf(peer core.Open) (rsvp, segments bool) {
	return registry.FirstTLV[mpls.SetupCapability](peer.TLVs).Supports(mpls.SetupRSVP),
		p.router.cfg.SR != nil && !p.draft && sr.CapabilityOf(peer.TLVs) != nil
}

func (p *pce) accept(peer core.Open) error {
	if rsvp, segments := p.setupsOf(peer); !rsvp && !segments {
		return registry.Errorf(mpls.ErrSetupMismatch, "we have no path setup type in common with the PCE")
	}
	return nil
}

func (p *pce) supports(setup mpls.SetupType) bool {
	return setup == mpls.SetupRSVP && p.rsvp || setup == mpls.SetupSR && p.sr
}

// carries reports whether the PCE is told of an LSP.
func (p *pce) carries(lsp *LSP) bool {
	report, _ := p.needs(lsp)
	return p.stateful && p.supports(lsp.Setup) && p.agreed.Has(report)
}

func (p *pce) needs(lsp *LSP) (report, update mpls.CapabilityFlags) {
	if needs := p.router.cfg.Needs; needs != nil {
		return needs(*lsp)
	}
	return 0, 0
}

func (p *pce) up(c *Conn, offered mpls.CapabilityFlags) {
	r := p.router
	r.mu.Lock()
	defer r.mu.Unlock()
	peer := c.session.PeerOpen()
	p.conn, p.awaited, p.agreed, p.theirs = c, false, 0, 0
	p.rsvp, p.sr = p.setupsOf(peer)
	capability := registry.FirstTLV[mpls.Capability](peer.TLVs)
	if p.stateful = capability != nil; p.stateful {
		p.agreed = offered & capability.Flags
	}
	if v := registry.FirstTLV[mpls.DBVersion](peer.TLVs); v != nil && v.Valid() {
		p.theirs = v.Version
	}
	stop(&p.redelegation)
	if !p.agreed.Has(mpls.CapTriggeredSync) || p.current() {
		p.begin(cause{})
	}
}

// current reports whether the two Opens had the same version.
func (p *pce) current() bool { return p.ours != 0 && p.ours == p.theirs }

// begin is the first synchronisation of a session: skipped, incremental or full
// (RFC 8232, sections 3.2 and 4.2).
func (p *pce) begin(why cause) {
	r := p.router
	incremental := p.ours != 0 && p.theirs != 0 && p.agreed.Has(mpls.CapDBVersion|mpls.CapDeltaSync)
	if (p.current() || incremental) && (p.theirs < r.forgotten || p.theirs > p.ours) {
		p.offerVersion = false // which makes the next session synchronise in full
		p.conn.session.Refuse(registry.Errorf(mpls.ErrSyncFailed, "the changes since version %d are not known", p.theirs).Ending(registry.ScopeSession))
		return
	}
	// Delegations are settled first, so that the synchronisation carries them.
	p.synced = true
	var moved []*tunnel
	for _, t := range r.sorted() {
		before := t.owner
		if before == p && !p.controls(t) {
			r.orphan(t, r.cfg.StateTimeout)
		}
		if r.place(t); t.owner != before {
			moved = append(moved, t)
		}
	}
	p.synced = false
	for _, t := range moved {
		r.report(t, cause{})
	}
	p.synced, p.offerVersion = true, true
	switch {
	case p.current():
		p.sendSince(p.ours, 0, cause{}) // what changed while the session came up
	case incremental:
		p.synchronize(p.theirs, why)
	default:
		p.synchronize(0, why)
	}
}

// synchronize sends what has changed since a version, or everything since 0.
func (p *pce) synchronize(since uint64, why cause) {
	if !p.stateful {
		return
	}
	p.sendSince(since, mpls.LSPSync, why)
	p.send(LSP{}, p.item(LSP{}, 0, why))
}

// sendSince replays changes in the order in which they were made. Outside a
// synchronisation each has its own version, so that a PCE that gets only some of
// them does not take itself to be up to date.
func (p *pce) sendSince(since uint64, flags mpls.LSPFlags, why cause) {
	r := p.router
	var changed []*tunnel
	for _, t := range r.byID {
		if t.version > since {
			changed = append(changed, t)
		}
	}
	slices.SortFunc(changed, func(a, b *tunnel) int { return cmp.Compare(a.version, b.version) })
	at := func(version uint64) cause {
		if !flags.Has(mpls.LSPSync) {
			why.version = version
		}
		return why
	}
	sendUpTo := func(version uint64) {
		for ; len(changed) > 0 && changed[0].version <= version; changed = changed[1:] {
			p.sendState(changed[0], flags, at(changed[0].version))
		}
	}
	for _, gone := range r.removals {
		if since == 0 || gone.version <= since {
			continue
		}
		var t *tunnel
		if !gone.whole {
			t = r.byID[gone.lsp.PLSPID]
		}
		sendUpTo(gone.version)
		if t != nil && t.version > gone.version { // Its successor goes first, or the LSP would seem to be gone.
			p.sendState(t, flags, at(gone.version-1))
		}
		p.sendRemoval(gone, t, flags, at(gone.version))
	}
	sendUpTo(r.version)
}

// trigger answers an update with the SYNC flag (RFC 8232, sections 5.2 and 6.2).
func (p *pce) trigger(plspID uint32, why cause) *registry.Error {
	t := p.router.byID[plspID]
	switch {
	case !p.synced && plspID == 0 && p.agreed.Has(mpls.CapTriggeredSync):
		p.begin(why)
	case !p.synced || !p.agreed.Has(mpls.CapTriggeredResync):
		return registry.Errorf(mpls.ErrTriggerNotAllowed, "triggered synchronisation was not agreed")
	case plspID == 0:
		p.synchronize(0, why)
	case t != nil && t.version != 0 && p.carries(&t.LSP):
		p.sendState(t, 0, why)
	default:
		unknown := LSP{PLSPID: plspID}
		p.send(unknown, p.item(unknown, mpls.LSPRemove, why))
	}
	return nil
}
