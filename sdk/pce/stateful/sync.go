package stateful

import (
	"fmt"
	"slices"
	"time"

	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
)

// phase is how far state synchronisation has come.
type phase uint8

const (
	awaitingSync phase = iota // no report yet
	synchronising
	resynchronising // at our request
	synchronised
	ended
)

// startSync decides between a full synchronisation, one of the changes only, and
// none (RFC 8232, sections 3.2, 4.2 and 5.2).
func (e *Extension) startSync(p *peer, theirs *mpls.DBVersion) {
	r := p.router
	p.synced = make(chan struct{})
	both := theirs != nil && p.offered != nil
	skip := both && theirs.Version == p.offeredVersion
	if skip || both && p.can(mpls.CapDBVersion|mpls.CapDeltaSync) {
		if p.offered != r || r.version != p.offeredVersion {
			r.version, p.offered.version = 0, 0
			e.dismiss(p, registry.Errorf(mpls.ErrDBVersionMismatch, "the database that our Open offered is gone, or another router's"))
			return
		}
		e.revive(r)
	}
	if !p.can(mpls.CapDBVersion) {
		r.version = 0
	}
	if skip {
		e.endSync(p)
	} else if p.can(mpls.CapTriggeredSync) {
		e.trigger(p)
	}
}

// revive takes the router's word that what it last reported still holds.
func (e *Extension) revive(r *router) {
	for l := range r.byID.all() {
		if l.is(isLocal) && !l.is(isLive) {
			l.set(isLive, true)
			e.touch(l)
		}
	}
}

func (e *Extension) trigger(p *peer) {
	e.post(p, letter{message: emptyUpdate(&mpls.SRP{ID: p.nextSRP()}, &mpls.LSP{Flags: mpls.LSPSync})})
}

// versionOf returns a report's database version, or 0 if versions are not in use.
func (p *peer) versionOf(lsp *mpls.LSP) (uint64, error) {
	if !p.can(mpls.CapDBVersion) {
		return 0, nil
	}
	switch v := registry.FirstTLV[mpls.DBVersion](lsp.TLVs); {
	case v == nil:
		return 0, registry.Errorf(mpls.ErrDBVersionMissing, "the report of LSP %d has no database version", lsp.PLSPID).Ending(registry.ScopeSession)
	case !v.Valid():
		return 0, registry.Errorf(mpls.ErrDBVersionInvalid, "database version %d is reserved", v.Version).Ending(registry.ScopeSession)
	default:
		return v.Version, nil
	}
}

// advanceSync takes what a report says about synchronisation.
func (e *Extension) advanceSync(p *peer, lsp *mpls.LSP, version uint64) error {
	r := p.router
	switch syncing := lsp.Flags.Has(mpls.LSPSync); {
	case lsp.EndsSync():
		e.purge(r, "the router no longer has it")
		e.purgeFormerSelves(r)
		e.endSync(p)
	case p.dialect && p.phase != synchronised:
		e.advanceUnmarked(p, syncing)
	case p.phase != awaitingSync:
	case syncing:
		p.phase = synchronising
	case p.can(mpls.CapDBVersion):
		return registry.Errorf(mpls.ErrDBVersionMismatch, "synchronisation is needed, but was skipped").Ending(registry.ScopeSession)
	default:
		// Early routers send no marker. What is stale waits for the timeout.
		e.endSync(p)
	}
	r.version = version
	return nil
}

// syncSilence is how long after its last report a router of the 2012 draft is
// taken to be synchronised.
const syncSilence = time.Second

// advanceUnmarked is for the 2012 draft, which does not promise an end marker.
// What is stale waits for one, or for the timeout.
func (e *Extension) advanceUnmarked(p *peer, syncing bool) {
	switch {
	case !syncing:
		e.endSync(p)
	case p.syncLimit != nil:
		p.syncLimit.Reset(syncSilence)
	default:
		p.phase = synchronising
		p.syncLimit = e.after(syncSilence, func() {
			if p.phase == synchronising {
				e.endSync(p)
			}
		})
	}
}

// purgeFormerSelves drops what a node reported before it came back from another
// of its addresses.
func (e *Extension) purgeFormerSelves(r *router) {
	for _, former := range e.routersAt[r.home] {
		if former.home == r.home && former.peer == nil && e.purge(former, "its router is back at another address") > 0 {
			former.version = 0
		}
	}
}

// endSync starts active control of a router's LSPs.
func (e *Extension) endSync(p *peer) {
	r := p.router
	if p.phase != synchronised {
		p.leaveSync(synchronised)
	}
	// In the order of their reports, entries are also in the order of memory.
	entries := p.arrivals
	if p.arrivals = nil; len(entries) != r.byID.len || slices.ContainsFunc(entries, func(l *entry) bool { return l.is(isGone) }) {
		entries = slices.Collect(r.byID.all())
	}
	for _, l := range entries {
		l.set(isSettled, true)
		e.review(l)
	}
	e.wakeIntents(r)
	e.share(recordKey{kind: routerRecord, router: r.key})
	e.log.Debug("synchronised", "pcc", r.key, "lsps", r.byID.len)
	count := fmt.Sprint(r.byID.len, " LSPs")
	if r.byID.len == 1 {
		count = "1 LSP"
	}
	e.server.Publish(pce.Event{Topic: Topic, Subject: r.key, Action: "synchronised", Detail: count})
}

func (p *peer) leaveSync(next phase) {
	if p.syncLimit != nil {
		p.syncLimit.Stop()
	}
	p.phase = next
	close(p.synced)
}

// resync asks a router for all of its LSPs again (RFC 8232, section 6.2).
func (e *Extension) resync(p *peer) {
	if p.phase != synchronised {
		return
	}
	p.phase, p.synced, p.abandoned = resynchronising, make(chan struct{}), false
	for l := range p.router.byID.all() {
		l.set(isLive, false)
	}
	e.trigger(p)
	synced := p.synced
	p.syncLimit = e.after(e.options.StateTimeout, func() {
		if p.synced == synced && p.phase == resynchronising {
			e.abandonSync(p)
		}
	})
}

// abandonSync takes error 20/5. After an initial synchronisation the PCC also
// ends the session.
func (e *Extension) abandonSync(p *peer) {
	if p.phase == resynchronising {
		p.abandoned = true
		e.revive(p.router)
		e.endSync(p)
	} else {
		p.router.version = 0
	}
}
