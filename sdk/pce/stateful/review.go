package stateful

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/topo"
)

// review finds out whether an LSP that has just come into our hands needs work.
// One that is as it should be stays where it is, even if a better path exists.
func (e *Extension) review(l *entry) {
	in := l.intent()
	switch {
	case in != nil && (l.id == 0 || in.Deleting || in.obsolete || in.Created && !l.is(isDelegated)):
		e.schedule(l, want{verify, "created on request"})
	case !l.ours():
	case in != nil:
		e.schedule(l, want{verify, "brought in line with its intent"})
	case e.dismissLatecomer(l):
		return
	case len(l.groups()) > 0:
		e.schedule(l, want{verify, reasonGroup})
	}
	e.reviewPath(l)
}

// reviewPath is the part of a review that needs no computation.
func (e *Extension) reviewPath(l *entry) {
	if !l.ours() {
		return
	}
	p := l.newest()
	if fault := faultOf(e.topology.Snapshot(), l); fault != "" {
		e.schedule(l, want{move, fault})
	}
	switch _, blocked := e.blocked[l]; {
	case l.latestPlacement() != nil || l.control != nil && l.control.retry != nil:
	case p.is(pathEmpty):
		e.schedule(l, want{resend, "given its first path"})
	case p.is(pathPartial) && p.is(pathFollowsIGP):
		e.schedule(l, want{move, "a node of its path was cut off"})
	case p.is(pathPartial) && l.is(isAdminUp) && !blocked:
		e.schedule(l, want{resend, "part of it had no path"})
	case p.status == StatusDown && !p.is(pathUnsignalled) && !p.is(pathIncomplete) && l.is(isAdminUp):
		// A router does not signal a delegated LSP again until it is told to.
		e.schedule(l, want{resend, "signalled again after it went down"})
	}
}

// faultOf says why an LSP cannot stay on its path, or returns "".
func faultOf(network *topo.Snapshot, l *entry) string {
	if network.Loading() {
		return ""
	}
	return faultOn(network, l, l.heading())
}

func faultOn(network *topo.Snapshot, l *entry, c *ledger.Claim) string {
	for h := range c.Holds() {
		link := network.Link(h.Link)
		if link == nil {
			return "a link of its path was removed"
		}
		if fault := linkFault(network, link); fault != "" {
			return fault
		}
		if n := network.Node(link.From); n.Drained && n.ID != l.head && n.ID != l.tail {
			return nodeFault(n)
		}
	}
	return ""
}

func linkFault(network *topo.Snapshot, link *topo.Link) string {
	switch from, to := network.Node(link.From), network.Node(link.To); {
	case from.Down:
		return nodeFault(from)
	case to.Down:
		return nodeFault(to)
	case link.Down:
		return fmt.Sprintf("link %v went down", network.TargetOf(link))
	case link.Drained:
		return fmt.Sprintf("link %v was drained", network.TargetOf(link))
	}
	return ""
}

func nodeFault(n *topo.Node) string {
	if n.Down {
		return fmt.Sprintf("node %q went down", n.Name)
	}
	return fmt.Sprintf("node %q was drained", n.Name)
}

// sameTerms reports whether a link is the same to a computation, but for its
// state and what is free on it.
func sameTerms(a, b *topo.Link) bool {
	return a.IGPMetric == b.IGPMetric && a.TEMetric == b.TEMetric && a.Delay == b.Delay &&
		a.DelayVariation == b.DelayVariation && a.AdminGroups == b.AdminGroups && a.FastReroute == b.FastReroute &&
		a.Protection == b.Protection && a.Length == b.Length && slices.Equal(a.SRLGs, b.SRLGs) && maps.Equal(a.Attributes, b.Attributes)
}

// sameNaming reports whether a route would name a link in the same way.
func sameNaming(a, b *topo.Link) bool {
	return a.FromAddr == b.FromAddr && a.ToAddr == b.ToAddr && a.FromAddr6 == b.FromAddr6 && a.ToAddr6 == b.ToAddr6 &&
		a.FromInterface == b.FromInterface && a.ToInterface == b.ToInterface && a.AdjacencySID == b.AdjacencySID
}

func sameNodeNaming(a, b *topo.Node) bool {
	return a.RouterID == b.RouterID && a.RouterID6 == b.RouterID6 && a.SID == b.SID && a.SRGB == b.SRGB &&
		slices.Equal(a.Prefixes, b.Prefixes)
}

// gained reports whether b has anything free that a had not.
func gained(a, b *topo.Link) bool {
	for p := range uint8(topo.Priorities) {
		if b.Unreserved(p) > a.Unreserved(p) {
			return true
		}
	}
	return b.Layer != nil && !b.FreeSlots().Without(a.FreeSlots()).Empty()
}

// upheaval is what a change of the topology means for LSPs.
type upheaval struct {
	hit      []linkHit
	crowded  []topo.LinkID
	added    []topo.LinkID
	improved bool // an LSP with no path might have one
	rescan   bool // routes that use no changed link might be traced differently
	rehome   bool
}

type linkHit struct {
	link    topo.LinkID
	want    want
	renamed bool
	// spared is a node that LSPs may go on starting and ending at.
	spared topo.NodeID
}

func survey(old, now *topo.Snapshot) (u upheaval) {
	delta := now.Since(old)
	for _, id := range delta.RemovedLinks {
		u.hit = append(u.hit, linkHit{id, want{move, fmt.Sprintf("link %v was removed", old.TargetOf(old.Link(id)))}, false, topo.NoNode})
	}
	for _, is := range delta.Links {
		u.surveyLink(now, old.Link(is.ID), is)
	}
	for _, is := range delta.Nodes {
		was := old.Node(is.ID)
		if was == nil {
			u.rescan, u.rehome, u.improved = true, true, true
			continue
		}
		hit := linkHit{renamed: !sameNodeNaming(was, is), spared: topo.NoNode}
		switch {
		case is.Down && !was.Down:
			hit.want = want{move, nodeFault(is)}
		case is.Drained && !was.Drained:
			hit.want, hit.spared = want{move, nodeFault(is)}, is.ID
		case hit.renamed:
			hit.want = want{move, fmt.Sprintf("node %q has a new address or SID", is.Name)}
		case is.NoBranch != was.NoBranch || is.Converter != was.Converter:
			hit.want = want{verify, fmt.Sprintf("node %q changed", is.Name)}
		}
		u.improved = true
		u.rescan, u.rehome = u.rescan || hit.renamed || was.Down && !is.Down, u.rehome || hit.renamed
		if hit.want.urgency != idle {
			for _, hit.link = range slices.Concat(now.Out(is.ID), now.In(is.ID)) {
				u.hit = append(u.hit, hit)
			}
		}
	}
	return u
}

func (u *upheaval) surveyLink(now *topo.Snapshot, was, is *topo.Link) {
	if was == nil {
		u.rescan, u.rehome, u.improved, u.added = true, true, true, append(u.added, is.ID)
		return
	}
	hit := linkHit{link: is.ID, renamed: !sameNaming(was, is), spared: topo.NoNode}
	changed := !sameTerms(was, is)
	switch {
	case is.Down && !was.Down || is.Drained && !was.Drained:
		hit.want = want{move, linkFault(now, is)}
	case hit.renamed:
		hit.want = want{move, fmt.Sprintf("link %v has a new address or SID", now.TargetOf(is))}
	case changed:
		hit.want = want{improve, fmt.Sprintf("link %v changed", now.TargetOf(is))}
	}
	if hit.want.urgency != idle {
		u.hit = append(u.hit, hit)
	}
	restored := was.Down && !is.Down
	u.improved = u.improved || changed || hit.renamed || restored || was.Drained && !is.Drained || gained(was, is)
	u.rescan = u.rescan || hit.renamed || restored || is.IGPMetric < was.IGPMetric
	u.rehome = u.rehome || hit.renamed
	if is.Usage != nil && is.Unreserved(topo.Priorities-1) == 0 {
		u.crowded = append(u.crowded, is.ID)
	}
}

// followTopology reacts to each change of the network, in time that depends on
// the change and the LSPs that it hits.
func (e *Extension) followTopology(ctx context.Context, last *topo.Snapshot) {
	for {
		now, changed := e.topology.Watch()
		for last != now {
			e.mu.Lock()
			next := e.milestones.take(now)
			e.mu.Unlock()
			e.absorb(last, next)
			last = next
		}
		if !wait.For(ctx, changed) {
			return
		}
	}
}

func (e *Extension) absorb(old, now *topo.Snapshot) {
	u := survey(old, now)
	loaded := old.Loading() && !now.Loading()
	var retrace []*entry
	e.mu.Lock()
	if len(u.hit) > 0 || u.rescan {
		e.reshaped = now.Version()
	}
	for _, hit := range u.hit {
		for _, l := range e.index.users(hit.link) {
			if hit.renamed || slices.ContainsFunc(l.paths, func(p path) bool { return p.is(pathFollowsIGP) }) {
				retrace = append(retrace, l)
			}
			spared := hit.spared != topo.NoNode && (hit.spared == l.head || hit.spared == l.tail)
			if l.ours() && !spared && !old.Loading() && !now.Loading() && l.heading().Uses(hit.link) {
				e.schedule(l, hit.want)
			}
		}
	}
	for _, id := range u.crowded {
		e.crowded[id] = struct{}{}
		wait.Nudge(e.tendSoon)
	}
	if u.improved {
		e.improved()
	}
	if u.rehome {
		e.rehome(now)
	}
	e.newLinks.note(now, u.added)
	e.milestones.pass()
	e.stirred = append(e.stirred, retrace...)
	e.rescanDue = e.rescanDue || u.rescan
	e.hire()
	e.mu.Unlock()
	if u.rescan || len(retrace) > 0 {
		wait.Nudge(e.rescanSoon)
	}
	if loaded {
		e.eachLSP(e.reviewPath)
	}
}

// rehome finds the nodes of routers and intents that the topology lacked.
func (e *Extension) rehome(network *topo.Snapshot) {
	for _, r := range e.routers {
		if r.peer != nil {
			e.setHome(r, r.peer.homeIn(network))
		}
		e.claimNodes(r, network)
	}
}

const (
	reasonIGP   = "the IGP's route changed"
	rescanGap   = 100 * time.Millisecond
	rescanBatch = 256 // LSPs traced for each taking of the lock
)

// keepRescanning traces again the reports that a change of the topology may have
// given another meaning.
func (e *Extension) keepRescanning(ctx context.Context) {
	for wait.For(ctx, e.rescanSoon) {
		e.mu.Lock()
		entries, all, version := e.stirred, e.rescanDue, e.newLinks.absorbed.Version()
		e.stirred, e.rescanDue = nil, false
		e.mu.Unlock()
		if all {
			e.eachLSP(func(l *entry) {
				if l.head == topo.NoNode || slices.ContainsFunc(l.paths, func(p path) bool { return p.is(pathIncomplete | pathFollowsIGP) }) {
					entries = append(entries, l)
				}
			})
		}
		for batch := range slices.Chunk(entries, rescanBatch) {
			if ctx.Err() != nil {
				return
			}
			e.mu.Lock()
			network := e.topology.Snapshot()
			for _, l := range batch {
				e.rescan(l, network)
			}
			e.mu.Unlock()
		}
		e.rescanned(version)
		wait.Sleep(ctx, rescanGap)
	}
}

func (e *Extension) rescan(l *entry, network *topo.Snapshot) {
	was, fault := l.summary(), ""
	if !was.known {
		return
	}
	// The follower may not have come to a failure yet, and would find the LSP gone from it.
	if l.ours() && network != e.newLinks.absorbed {
		fault = faultOf(network, l)
	}
	if !e.retrace(l, network) {
		return
	}
	if l.summary().moved(was) && was.newest.flags&(pathFollowsIGP|pathIncomplete) == pathFollowsIGP && len(l.operations()) == 0 {
		e.note(l, reasonIGP)
	}
	if fault != "" {
		e.schedule(l, want{move, fault})
	}
	e.retraced(l, network)
}

func (e *Extension) retraced(l *entry, network *topo.Snapshot) {
	if l.intent() == nil {
		if standIn := e.awaited(l.router, l.head, l.name); standIn != nil {
			e.review(standIn)
		}
	}
	if !l.ours() {
		return
	}
	if e.reviewPath(l); l.newest().is(pathFollowsIGP) && !network.Loading() {
		e.schedule(l, want{verify, reasonIGP})
	}
	e.reviewGroups(l)
}
