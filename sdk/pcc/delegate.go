package pcc

import (
	"slices"
	"time"

	mpls "github.com/pcekit/pcekit/objects-mpls"
)

// controls reports whether the PCE's session is one on which t can be delegated.
func (p *pce) controls(t *tunnel) bool {
	_, update := p.needs(&t.LSP)
	return p.synced && p.carries(&t.LSP) && p.agreed.Has(mpls.CapUpdate|update) && !slices.Contains(t.refused, p.conn)
}

// choose returns the first PCE that suits, or nil if there is none or one ahead
// of it is still awaited.
func (r *Router) choose(suits func(*pce) bool) *pce {
	for _, p := range r.pces {
		if p.awaited {
			break
		}
		if suits(p) {
			return p
		}
	}
	return nil
}

func (r *Router) controller(t *tunnel) *pce {
	return r.choose(func(p *pce) bool { return t.Delegate && p.controls(t) })
}

// delegate gives t to a PCE if it wants one and has none. An LSP must have asked
// for its path first (RFC 8231, section 5.8.2). The caller reports the change.
func (r *Router) delegate(t *tunnel) {
	if t.owner != nil || t.needsPath {
		return
	}
	if p := r.controller(t); p != nil {
		t.setOwner(p)
	}
}

func (t *tunnel) setOwner(p *pce) {
	t.owner, t.DelegatedTo = p, p.address
	stop(&t.timer)
}

// place lets an LSP use the PCEs that there are now.
func (r *Router) place(t *tunnel) {
	switch {
	case t.asking:
	case t.needsPath:
		r.requestPath(t)
	case t.version != 0: // else it is delegated once it has been signalled
		r.delegate(t)
	}
}

func (r *Router) placeAll() {
	for _, t := range r.sorted() {
		before := t.owner
		if r.place(t); t.owner != before {
			r.report(t, cause{})
		}
	}
}

// orphan takes t from its PCE and offers it to the others. If none has it, its
// state times out after timeout. The caller reports the change.
func (r *Router) orphan(t *tunnel, timeout time.Duration) {
	if t.next != nil && t.next.why.conn != nil && t.version != 0 { // RFC 8231, section 5.7.2.1
		t.next = nil
	}
	t.owner, t.DelegatedTo = nil, ""
	if r.delegate(t); t.owner == nil && r.cfg.StateTimeout >= 0 {
		r.after(&t.timer, timeout, func() { r.flush(t) })
	}
}

// flush drops what PCEs have set (RFC 8231, section 5.7.2.2, and RFC 8281, section 6).
func (r *Router) flush(t *tunnel) {
	switch {
	case t.Initiated:
		r.remove(t, cause{})
	case t.setByPCE:
		r.applyConfigured(t)
	}
}

// returned handles a delegation that the PCE gives back. It is offered to that
// PCE again on its next session.
func (p *pce) returned(t *tunnel, why cause) {
	t.refused = slices.DeleteFunc(t.refused, func(c *Conn) bool { return c.session.Err() != nil })
	t.refused = append(t.refused, p.conn)
	p.router.orphan(t, p.router.cfg.StateTimeout)
	p.router.report(t, why)
}

func (p *pce) down() {
	r := p.router
	r.mu.Lock()
	defer r.mu.Unlock()
	p.conn, p.synced = nil, false
	r.after(&p.redelegation, r.cfg.RedelegationTimeout, func() {
		r.version++ // RFC 8232, section 3.2
		for _, t := range r.sorted() {
			if t.owner != p {
				continue
			}
			if r.orphan(t, r.cfg.StateTimeout-r.cfg.RedelegationTimeout); t.version != 0 {
				r.report(t, cause{})
			}
		}
	})
}
