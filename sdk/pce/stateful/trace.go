package stateful

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// longPath is the length from which a claim is itemised, to be searched by link.
const longPath = 64

// reading is a report, update or initiation, found in the topology.
type reading struct {
	item       mpls.Item
	objects    []registry.Object
	network    *topo.Snapshot
	path       path // but for its report
	head, tail topo.NodeID
	technology uint8
	outgoing   bool // not a report
}

// assumed is what to go by where a report is silent.
type assumed struct {
	head      topo.NodeID
	bandwidth topo.Bandwidth
	priority  uint8
}

// technologyOf returns the number of the technology that owns an LSP, or 0.
func (e *Extension) technologyOf(objects []registry.Object) (found uint8) {
	_ = e.guard(func() error { // a technology that panics owns nothing
		for i, t := range e.options.Technologies {
			if t.Owns(objects) {
				found = uint8(i + 1)
				break
			}
		}
		return nil
	})
	return found
}

// technology returns a technology by its number, or nil for RSVP-TE.
func (e *Extension) technology(number uint8) Technology {
	if number == 0 {
		return nil
	}
	return e.options.Technologies[number-1]
}

func (e *Extension) technologyName(number uint8) string {
	if t := e.technology(number); t != nil {
		return t.Name()
	}
	return mpls.SetupRSVP.String()
}

// guard runs others' code, and turns its panic into an error.
func (e *Extension) guard(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a technology panicked: %v", cause)
			e.log.Error("a technology panicked", "cause", fmt.Sprint(cause))
		}
	}()
	return f()
}

// trace fills in a reading that has its item, objects, network and technology.
func (e *Extension) trace(rd *reading, s *pce.Session, otherwise assumed) error {
	it, network := &rd.item, rd.network
	t := Trace{Network: network, Session: s, Objects: rd.objects, Unsignalled: it.Setup() != mpls.SetupRSVP}
	if ids := it.LSP.Identifiers(); ids != nil {
		t.LSPID = ids.LSPID
	}
	from, to := endsOf(it, rd.objects)
	if t.Head = otherwise.head; !hasRouterID(network, t.Head, from) {
		t.Head = nodeAt(network, from, otherwise.head)
	}
	t.Bandwidth = heldBandwidth(&it.Path, otherwise.bandwidth)
	t.Links, t.Complete = follow(network, t.Head, &it.Path)
	if t.Tail = topo.NoNode; len(t.Links) > 0 && t.Complete {
		t.Tail = network.Link(t.Links[len(t.Links)-1]).To
	}
	if to.IsValid() && !hasRouterID(network, t.Tail, to) {
		t.Tail = nodeAt(network, to, topo.NoNode)
	}
	if len(it.Backups) > 0 && rd.technology == 0 {
		t.holdBackups(it.Backups)
	}
	if rd.technology != 0 {
		amended := t
		if err := e.guard(func() error { return e.traceBy(rd.technology, &amended) }); err != nil {
			return err
		}
		t = amended
		absent := func(id topo.LinkID) bool { return network.Link(id) == nil }
		t.Links = slices.DeleteFunc(t.Links, absent)
		t.Holds = slices.DeleteFunc(t.Holds, func(h algo.Hold) bool { return absent(h.Link) })
	}

	p := path{id: t.LSPID, status: Status(it.LSP.State)}
	if p.status > StatusGoingUp {
		p.status = StatusDown
	}
	p.flags = flagIf(pathIncomplete, !t.Complete) | flagIf(pathFollowsIGP, t.FollowsIGP) | flagIf(pathPartial, t.Partial) |
		flagIf(pathUnsignalled, t.Unsignalled) | flagIf(pathEmpty, t.Complete && len(t.Links) == 0) |
		flagIf(pathBound, registry.FirstTLV[mpls.Binding](it.LSP.TLVs) != nil)
	if p.status == StatusDown && !t.Unsignalled && !rd.outgoing {
		t.Bandwidth, t.Holds = 0, nil
	}
	p.claim = newClaim(t.Links, t.Bandwidth, t.Holds)
	p.claim.Priority, p.claim.Signalled = otherwise.priority, !t.Unsignalled && p.status != StatusGoingUp && !rd.outgoing
	if a := registry.First[core.LSPA](rd.objects); a != nil {
		p.claim.Priority = min(a.HoldingPriority, topo.Priorities-1)
	}
	rd.path, rd.head, rd.tail = p, t.Head, t.Tail
	return nil
}

// traceBy has an LSP traced by the technology that owns it, and then by the holders.
func (e *Extension) traceBy(owner uint8, t *Trace) error {
	err := e.technology(owner).Trace(t)
	for i, other := range e.options.Technologies {
		if h, ok := other.(Lender); ok && err == nil && i+1 != int(owner) {
			err = h.Hold(t)
		}
	}
	return err
}

func flagIf(flag pathFlags, on bool) pathFlags {
	if on {
		return flag
	}
	return 0
}

func newClaim(links []topo.LinkID, bandwidth topo.Bandwidth, holds []algo.Hold) ledger.Claim {
	c := ledger.Claim{Links: ledger.Distinct(links), Bandwidth: bandwidth}
	if holds == nil && len(c.Links) > longPath {
		holds = slices.Collect(c.Holds())
	}
	if holds != nil {
		for _, id := range c.Links {
			holds = append(holds, algo.Hold{Link: id})
		}
		c.Itemise(holds)
	}
	return c
}

// endsOf returns the addresses that an item gives for its ends, if it does.
func endsOf(it *mpls.Item, objects []registry.Object) (from, to netip.Addr) {
	if ids := it.LSP.Identifiers(); ids != nil {
		from, to = specified(ids.Sender), specified(ids.Endpoint)
	}
	if from.IsValid() && to.IsValid() {
		return from, to
	}
	if ends := registry.First[core.EndPoints](objects); ends != nil {
		from, to = cmp.Or(from, specified(ends.Source)), cmp.Or(to, specified(ends.Destination))
	}
	return from, to
}

func specified(a netip.Addr) netip.Addr {
	if a.IsUnspecified() {
		return netip.Addr{}
	}
	return a
}

// hasRouterID spares a search where the node is the likely one.
func hasRouterID(network *topo.Snapshot, id topo.NodeID, addr netip.Addr) bool {
	n := network.Node(id)
	return n != nil && (n.RouterID == addr || n.RouterID6 == addr)
}

func nodeAt(network *topo.Snapshot, addr netip.Addr, otherwise topo.NodeID) topo.NodeID {
	if addr.IsValid() {
		if n := network.NodeByAddr(addr); n != nil {
			return n.ID
		}
	}
	return otherwise
}

// heldBandwidth prefers what was signalled to what is intended.
func heldBandwidth(p *mpls.Path, otherwise topo.Bandwidth) topo.Bandwidth {
	rate, ok := (&mpls.Path{Actual: p.Actual}).Bandwidth()
	if !ok {
		if actual := registry.First[core.ExistingBandwidth](p.Attributes); actual != nil {
			rate = actual.Rate
		} else if rate, ok = p.Bandwidth(); !ok {
			return otherwise
		}
	}
	if !rate.Valid() {
		return 0
	}
	return topo.FromBytesPerSecond(float32(rate))
}

// follow prefers the recorded route to the intended one, unless only that can
// be followed.
func follow(network *topo.Snapshot, head topo.NodeID, p *mpls.Path) (links []topo.LinkID, complete bool) {
	recorded := p.RRO != nil && len(p.RRO.Subobjects) > 0
	if recorded {
		if links, complete = route.Links(network, head, p.RRO.Subobjects); complete && len(links) > 0 {
			return links, true
		}
	}
	if p.ERO == nil || len(p.ERO.Subobjects) == 0 {
		return links, !recorded
	}
	intended, complete := route.Links(network, head, p.ERO.Subobjects)
	if complete || len(intended) > len(links) {
		return intended, complete && len(intended) > 0
	}
	return links, false
}

// holdBackups charges the backup paths of the 2012 draft. Those that are not
// signalled hold nothing, but their links are watched.
func (t *Trace) holdBackups(backups []mpls.Path) {
	for _, id := range t.Links {
		t.Holds = append(t.Holds, algo.Hold{Link: id, Bandwidth: t.Bandwidth})
	}
	for i := range backups {
		links, complete := follow(t.Network, t.Head, &backups[i])
		var bandwidth topo.Bandwidth
		if backups[i].RRO != nil {
			bandwidth = heldBandwidth(&backups[i], t.Bandwidth)
		}
		for _, id := range links {
			t.Holds = append(t.Holds, algo.Hold{Link: id, Bandwidth: bandwidth})
		}
		t.Complete = t.Complete && complete
	}
}

// reread decodes a stored report. It was encoded from decoded objects, so it
// fails only if a codec is broken, or it came damaged from another member.
func (e *Extension) reread(reg *registry.Registry, report string, network *topo.Snapshot, otherwise assumed) (*reading, error) {
	objects, err := reg.DecodeObjects([]byte(report))
	if err != nil {
		return nil, err
	}
	rd := &reading{item: mpls.ParseItem(objects), objects: objects, network: network, technology: e.technologyOf(objects)}
	if rd.item.LSP == nil {
		return nil, failure(ErrInvalid, "a stored report has no LSP object")
	}
	if err := e.trace(rd, nil, otherwise); err != nil {
		return nil, err
	}
	rd.path.report, rd.path.wants = report, digest(&rd.item)
	return rd, nil
}

// assumptions are those for the reports of an LSP: a router need not repeat what
// the operator asked for.
func (l *entry) assumptions() assumed {
	a := assumed{head: l.router.home}
	if in := l.directive(); in != nil {
		a.bandwidth, a.priority = in.bandwidth, in.priority
	}
	if a.head == topo.NoNode {
		a.head = l.head
	}
	return a
}

// retrace finds an LSP's paths in the topology again, and reports whether they
// changed. A path that can no longer be followed keeps its links: the router
// has not said that it gave them up.
func (e *Extension) retrace(l *entry, network *topo.Snapshot) (changed bool) {
	e.milestones.add(network)
	paths := slices.Clone(l.paths)
	for i := range paths {
		p := &paths[i]
		rd, err := e.reread(l.router.registry, p.report, network, l.assumptions())
		if err != nil {
			e.log.Warn("a stored report cannot be traced", "lsp", l.name, "error", err)
			continue
		}
		if rd.path.is(pathIncomplete) && len(rd.path.claim.Links) <= len(p.claim.Links) {
			rd.path.claim = p.claim
		}
		changed = changed || !rd.path.claim.Equal(&p.claim) || rd.path.flags != p.flags
		*p = rd.path
		changed = e.setEnds(l, rd) || changed
	}
	if changed {
		e.recharge(l, func() { copy(l.paths, paths) })
		e.touch(l)
	}
	return changed
}

// setEnds keeps the ends that a reading found, and reports whether they are new.
func (e *Extension) setEnds(l *entry, rd *reading) bool {
	head, tail := l.head, l.tail
	if rd.head != topo.NoNode {
		l.head = rd.head
	}
	if rd.tail != topo.NoNode {
		l.tail = rd.tail
	}
	if l.head != l.router.home {
		e.belong(l.router, l.head)
	}
	return head != l.head || tail != l.tail
}
