package stateful

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

// peer is the stateful side of one session.
type peer struct {
	session  *pce.Session
	settings PeerSettings
	dialect  bool
	pinned   bool // its node is configured
	stateful bool
	shared   mpls.CapabilityFlags // what both sides can do
	// offered is the router whose database version our Open gave.
	offered        *router
	offeredVersion uint64
	router         *router

	// These belong to the session's reading goroutine.
	buffer   []byte
	closing  bool
	refusals int

	phase      phase
	synced     chan struct{} // closed when the phase is next synchronised, or the session ends
	abandoned  bool          // the PCC gave up the latest resynchronisation
	syncLimit  *time.Timer
	arrivals   []*entry // those first reported in this synchronisation
	lastSRP    uint32
	operations map[uint32]*operation // by SRP-ID
	outbox     []letter
	posting    bool
}

func (p *peer) can(flags mpls.CapabilityFlags) bool { return p.shared.Has(flags) }

func (p *peer) nextSRP() uint32 {
	for {
		if p.lastSRP = p.lastSRP%mpls.MaxSRPID + 1; p.operations[p.lastSRP] == nil {
			return p.lastSRP
		}
	}
}

// initiating returns the stand-in whose PCInitiate had the SRP-ID, or nil.
func (p *peer) initiating(srp uint32) *entry {
	if op := p.operations[srp]; op != nil && op.kind == opInitiate {
		return op.entry
	}
	return nil
}

func (p *peer) homeIn(network *topo.Snapshot) topo.NodeID {
	if n := p.session.Node(network); n != nil {
		return n.ID
	}
	return topo.NoNode
}

const baseCapabilities = mpls.CapUpdate | mpls.CapInitiate | mpls.CapDBVersion |
	mpls.CapDeltaSync | mpls.CapTriggeredResync | mpls.CapTriggeredSync

// offer adds our capabilities to an Open and, if we still have the database of
// the router that was last at that address, its version (RFC 8232, section 3.2).
func (e *Extension) offer(s *pce.Session, open *core.Open) {
	p := &peer{
		session: s, settings: pce.Value[PeerSettings](s.Peer()), shared: baseCapabilities,
		dialect: s.Registry().Has(draft2012.ModuleName), pinned: s.Peer().Node != "",
	}
	p.settings.MaxLSPs = cmp.Or(p.settings.MaxLSPs, defaultMaxLSPs)
	pce.SetValue(s, p)
	if p.dialect {
		p.shared = mpls.CapUpdate
		open.TLVs = append(open.TLVs, &mpls.Capability{Flags: p.shared})
		return
	}
	for _, t := range e.options.Technologies {
		if a, ok := t.(Advertiser); ok {
			p.shared |= a.Advertise(s)
		}
	}
	open.TLVs = append(open.TLVs, &mpls.Capability{Flags: p.shared})
	association.Advertise(open, association.TypeProtection, association.TypeDisjoint)

	e.mu.Lock()
	defer e.mu.Unlock()
	if r := e.routerFrom[s.PeerAddr().Addr()]; r != nil && r.version != 0 && r.peer == nil && !s.Peer().Limits.SharedAddress {
		p.offered, p.offeredVersion = r, r.version
		open.TLVs = append(open.TLVs, &mpls.DBVersion{Version: r.version})
	}
}

func (e *Extension) accept(s *pce.Session, open *core.Open) error {
	p := pce.Value[*peer](s)
	if p == nil || registry.FirstTLV[mpls.Capability](open.TLVs) == nil {
		return nil
	}
	if v := registry.FirstTLV[mpls.DBVersion](open.TLVs); v != nil && !v.Valid() && !p.dialect {
		return registry.Errorf(mpls.ErrDBVersionInvalid, "database version %d is reserved", v.Version).Ending(registry.ScopeSession)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if _, refusal := e.identify(p, open); refusal != nil {
		return refusal
	}
	return nil
}

// maxSpeakerID is the longest identity that a PCC may give.
const maxSpeakerID = 255

// identify returns the key of a peer's router. A speaker ID lets a router come
// back from another address (RFC 8232, section 3.2.1), but does not let it take
// the LSPs of one that is connected, or that is known to be another node.
func (e *Extension) identify(p *peer, open *core.Open) (string, *registry.Error) {
	addr := p.session.PeerAddr()
	id := registry.FirstTLV[mpls.SpeakerID](open.TLVs)
	if id == nil || p.dialect {
		key := addr.Addr().String()
		if r := e.routers[key]; r != nil && (r.peer != nil || r.addr.IsValid() && r.addr != addr.Addr()) {
			key = addr.String()
		}
		return key, nil
	}
	refuse := func(why string) (string, *registry.Error) {
		return "", registry.Errorf(mpls.ErrSpeakerIDInvalid, "speaker ID %.64q %s", id.ID, why).Ending(registry.ScopeSession)
	}
	switch r := e.routers[id.ID]; {
	case id.ID == "" || len(id.ID) > maxSpeakerID:
		return refuse(fmt.Sprintf("must have 1 to %d bytes", maxSpeakerID))
	case r == nil:
	case r.peer != nil:
		return refuse("is in use")
	case r.addr != addr.Addr() && r.home != topo.NoNode && r.home != p.homeIn(e.topology.Snapshot()):
		return refuse("belongs to another node")
	}
	return string([]byte(id.ID)), nil
}

func (e *Extension) sessionUp(s *pce.Session) {
	p, open := pce.Value[*peer](s), s.PeerOpen()
	theirs := registry.FirstTLV[mpls.Capability](open.TLVs)
	if p == nil || theirs == nil {
		return
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	key, refusal := e.identify(p, &open)
	if refusal != nil {
		e.dismiss(p, refusal)
		return
	}
	r := e.routerNamed(key)
	p.stateful, p.router, p.operations = true, r, map[uint32]*operation{}
	p.shared &= theirs.Flags
	if e.routerFrom[r.addr] == r {
		delete(e.routerFrom, r.addr)
	}
	r.peer, r.addr, r.registry = p, s.PeerAddr().Addr(), s.Registry()
	e.routerFrom[r.addr] = r
	e.setHome(r, p.homeIn(e.topology.Snapshot()))
	e.claimNodes(r, e.topology.Snapshot())
	e.startSync(p, registry.FirstTLV[mpls.DBVersion](open.TLVs))
}

// dismiss ends a session from outside its handlers.
func (e *Extension) dismiss(p *peer, refusal *registry.Error) {
	e.log.Warn("ending a session", "peer", p.session.PeerAddr(), "error", refusal)
	p.closing = true
	e.post(p, letter{message: core.ErrorMessage(refusal), last: true})
}

// sessionDown keeps the router's LSPs as stale, but for those that an unfinished
// synchronisation brought (RFC 8231, section 5.6).
func (e *Extension) sessionDown(s *pce.Session) {
	p := pce.Value[*peer](s)
	if p == nil || !p.stateful {
		return
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	r := p.router
	if p.phase != synchronised {
		r.version = 0
		p.leaveSync(ended)
	}
	p.phase, r.peer = ended, nil
	for _, op := range slices.Collect(maps.Values(p.operations)) {
		e.finish(op, failure(ErrUnconfirmed, "the session dropped during the %v", op.kind))
	}
	for _, l := range slices.Collect(r.byID.all()) {
		if !l.is(isLocal) {
			continue
		}
		if l.set(isLive, false); !l.is(isSettled) && l.others == 0 {
			e.remove(l, "the session dropped during synchronisation")
			continue
		}
		e.calm(l)
		e.touch(l)
	}
	e.share(recordKey{kind: routerRecord, router: r.key})
	if r.byID.len > 0 || r.version != 0 {
		e.expireLater(r)
	}
	e.forgetIfIdle(r)
}

// giveBack returns a delegation (RFC 8231, section 5.7.3).
func (e *Extension) giveBack(l *entry, setup mpls.SetupType) {
	p := l.router.peer
	lsp := &mpls.LSP{PLSPID: l.id}
	if l.is(isAdminUp) || l.status() != StatusDown {
		lsp.Flags = mpls.LSPAdministrative
	}
	e.post(p, letter{message: emptyUpdate(mpls.NewSRP(p.nextSRP(), setup), lsp)})
	l.set(isDelegated, false)
	e.loseControl(l)
	e.touch(l)
}

func emptyUpdate(srp *mpls.SRP, lsp *mpls.LSP) registry.Message {
	return mpls.NewMessage(mpls.MsgPCUpd, mpls.Item{SRP: srp, LSP: lsp, Path: mpls.Path{ERO: &core.ERO{}}})
}
