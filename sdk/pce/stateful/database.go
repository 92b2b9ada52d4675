package stateful

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/topo"
)

// router is a PCC and its LSPs. It outlives a session by the state timeout.
type router struct {
	key  string
	addr netip.Addr
	// registry reads its stored reports.
	registry *registry.Registry
	// home is the node that it connects from or is configured to be. Without
	// one, it belongs to the nodes that it reports as senders.
	home  topo.NodeID
	nodes map[topo.NodeID]bool
	// told is the node that another member says is its home.
	told string

	byID   table[uint32]
	byName table[string]
	// version is that of the router's own database, or 0 if ours may differ.
	version uint64
	peer    *peer
	others  uint64 // a bit for each other member that it is synchronised with
	expiry  *time.Timer
}

func (e *Extension) routerNamed(key string) *router {
	r := e.routers[key]
	if r == nil {
		r = &router{
			key: key, registry: e.server.Registry(), home: topo.NoNode,
			nodes: map[topo.NodeID]bool{},
			byID:  newTable(func(l *entry) uint32 { return l.id }), byName: newTable(func(l *entry) string { return l.name }),
		}
		e.routers[key] = r
	}
	return r
}

// belong notes that a router is the head end of a node's LSPs.
func (e *Extension) belong(r *router, node topo.NodeID) {
	if node == topo.NoNode || r.nodes[node] || r.home != topo.NoNode && r.home != node {
		return
	}
	r.nodes[node] = true
	e.routersAt[node] = append(e.routersAt[node], r)
	e.share(recordKey{kind: routerRecord, router: r.key})
	e.wakeIntents(r)
}

func (e *Extension) setHome(r *router, home topo.NodeID) {
	if home != r.home && home != topo.NoNode {
		e.leaveNodes(r)
		r.home = home
		e.belong(r, home)
	}
}

// claimNodes places a router whose own address does not: where another member
// found it, or at the node that its speaker ID names.
func (e *Extension) claimNodes(r *router, network *topo.Snapshot) {
	if r.home != topo.NoNode {
		return
	}
	if n := network.NodeByName(r.told); n != nil {
		e.setHome(r, n.ID)
	} else if n := network.FindNode(r.key); n != nil {
		e.belong(r, n.ID)
	}
}

func (e *Extension) leaveNodes(r *router) {
	for node := range r.nodes {
		e.routersAt[node] = slices.DeleteFunc(e.routersAt[node], func(o *router) bool { return o == r })
	}
	clear(r.nodes)
}

// headEnd returns the connected router of a node. One that is at home there
// comes before any that only says so.
func (e *Extension) headEnd(node topo.NodeID) (found *router) {
	for _, r := range e.routersAt[node] {
		switch connected := r.peer != nil || r.others != 0; {
		case connected && r.home == node:
			return r
		case connected && found == nil:
			found = r
		}
	}
	return found
}

// forgetIfIdle drops a router of which nothing is left.
func (e *Extension) forgetIfIdle(r *router) {
	if r.byID.len > 0 || r.peer != nil || r.others != 0 || r.expiry != nil || e.routers[r.key] != r {
		return
	}
	e.leaveNodes(r)
	delete(e.routers, r.key)
	if e.routerFrom[r.addr] == r {
		delete(e.routerFrom, r.addr)
	}
}

// expireLater purges the router's stale LSPs after the state timeout.
func (e *Extension) expireLater(r *router) {
	if r.expiry != nil {
		r.expiry.Stop()
	}
	var timer *time.Timer
	timer = e.after(e.options.StateTimeout, func() {
		if r.expiry == timer {
			r.expiry = nil
			if e.purge(r, "its router did not come back in time") > 0 || r.peer == nil {
				r.version = 0
			}
			e.forgetIfIdle(r)
		}
	})
	r.expiry = timer
}

// purge removes the router's stale LSPs, and counts them.
func (e *Extension) purge(r *router, reason string) int {
	var stale []*entry
	for l := range r.byID.all() {
		if l.stale() {
			stale = append(stale, l)
		} else if l.is(isLocal) && !l.is(isLive) {
			e.touch(l)
			l.set(isLocal, false)
		}
	}
	for _, l := range stale {
		e.remove(l, reason)
	}
	return len(stale)
}

// locate returns the entry for a report, making one if need be. PLSP-IDs last
// only for a session, so an LSP from before is known by its name.
func (e *Extension) locate(r *router, id uint32, name string, head topo.NodeID, initiated *entry) *entry {
	l := r.byID.get(id)
	if l != nil && (name == "" || name == l.name || l.is(isLive)) {
		return l
	}
	if l != nil {
		e.remove(l, "its PLSP-ID went to another LSP")
	}
	if l = r.byName.get(name); l != nil && !l.is(isLive) {
		e.share(recordKey{lspRecord, r.key, l.id})
		r.byID.remove(l)
		l.others = 0
	} else if l = initiated; l == nil || l.id != 0 || l.is(isGone) {
		l = e.awaited(r, head, name)
	}
	if l == nil {
		l = newEntry()
	} else if l.id == 0 {
		e.calm(l)
	}
	l.router, l.id, l.name = r, id, cmp.Or(name, l.name)
	if r.byID.put(l); l.name != "" {
		r.byName.put(l)
	}
	return l
}

// remove takes an LSP out of the database. Its intent, if it has one, is left to
// recreate it or to be dropped.
func (e *Extension) remove(l *entry, reason string) {
	if l.is(isGone) {
		return
	}
	e.note(l, reason)
	l.set(isGone, true)
	l.set(isLive|isLocal, false)
	if l.id != 0 {
		l.router.byID.remove(l)
		l.router.byName.remove(l)
	}
	e.recharge(l, l.dropPaths)
	if l.control == nil {
		return
	}
	for _, op := range slices.Clone(l.operations()) {
		switch op.kind {
		case opRemove, opResync:
			e.finish(op, nil)
		case opForeign:
			if _, lingers := e.lingering[op]; lingers {
				e.release(op)
			}
		default:
			e.finish(op, failure(ErrUnconfirmed, "the LSP is gone: %s", reason))
		}
	}
	e.setGroups(l, nil)
	e.calm(l)
	if in := l.control.intent; in != nil && in.entry == l {
		l.control.intent = nil
		standIn := e.standIn(in)
		if in.Created && !in.Deleting {
			standIn.control.failures = l.control.failures
			e.retryLater(standIn, want{resend, "recreated: " + reason}, errors.New(reason))
		} else {
			e.schedule(standIn, want{verify, reason})
		}
	}
}

// recharge runs a change to an LSP's paths or operations, and brings the ledger
// and the index in line with it. Changes do not nest.
func (e *Extension) recharge(l *entry, change func()) {
	old := l.appendClaims(e.scratch[:0])
	change()
	both := l.appendClaims(old)
	old, claims := both[:len(old)], both[len(old):]
	same := len(old) == len(claims)
	for i := 0; same && i < len(old); i++ {
		same = old[i].Equal(&claims[i])
	}
	if !same {
		l.generation++
		e.ledger.Replace(old, claims)
		e.index.move(l, old, claims)
		if e.ledger.Dirty() && !e.unpublished.Swap(true) {
			wait.Nudge(e.publishSoon)
		}
	}
	clear(both)
	e.scratch = both
}

// note records why an LSP has just changed.
func (e *Extension) note(l *entry, reason string) {
	l.reason, l.changed = reason, time.Now().UnixNano()
	e.touch(l)
}

// touch tells watchers and other members that an LSP is different.
func (e *Extension) touch(l *entry) {
	if e.show(l); l.is(isLocal) {
		e.share(recordKey{lspRecord, l.router.key, l.id})
	}
}

// show tells only watchers.
func (e *Extension) show(l *entry) {
	if len(e.watchers) > 0 && l.listed() {
		for _, w := range e.watchers {
			w.add(l)
		}
	}
}

// after runs f with the lock held, unless the server has stopped by then.
func (e *Extension) after(d time.Duration, f func()) *time.Timer {
	return time.AfterFunc(d, func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		if !e.stopped {
			f()
		}
	})
}
