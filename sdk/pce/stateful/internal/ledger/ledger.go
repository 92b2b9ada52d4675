// Package ledger adds up what LSPs hold on each link.
//
// An LSP has a [Claim] for each of its paths: two during make-before-break, and
// one more for each placement that is not yet reported. They share, as RSVP's
// shared-explicit style does, so a link is charged the largest and not the sum.
package ledger

import (
	"maps"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Ledger is the running total. The zero value is empty. It is not safe for
// concurrent use.
type Ledger struct {
	accounts []*account // by link
	dirty    []topo.LinkID
}

type byPriority = [topo.Priorities]topo.Bandwidth

type account struct {
	// Element p is what is held at exactly that priority.
	signalled, unsignalled byPriority
	slots                  map[int16]int32 // how many claims have each
	dirty                  bool
}

// Replace changes the claims of one LSP. old must be what was last given as its
// claims.
func (l *Ledger) Replace(old, claims []Claim) {
	l.post(old, -1)
	l.post(claims, +1)
}

func (l *Ledger) post(claims []Claim, sign topo.Bandwidth) {
	for i := range claims {
		c := &claims[i]
		for h := range c.Holds() {
			if !h.Slots.Empty() {
				l.touch(h.Link).postSlots(h.Slots, int32(sign))
			}
			switch {
			case len(claims) > 1 || h.Bandwidth == 0:
			case c.Signalled:
				l.touch(h.Link).signalled[c.Priority] += sign * h.Bandwidth
			default:
				l.touch(h.Link).unsignalled[c.Priority] += sign * h.Bandwidth
			}
		}
	}
	if len(claims) > 1 {
		l.postShared(claims, sign)
	}
}

// postShared charges each link, at each priority, the largest claim at that
// priority or a stronger one. Only what exceeds the signalled claims is
// unsignalled.
func (l *Ledger) postShared(claims []Claim, sign topo.Bandwidth) {
	type share struct {
		link      topo.LinkID
		priority  uint8
		signalled bool
		bandwidth topo.Bandwidth
	}
	shares := make([]share, 0, 32)
	for i := range claims {
		for h := range claims[i].Holds() {
			if h.Bandwidth > 0 {
				shares = append(shares, share{h.Link, claims[i].Priority, claims[i].Signalled, h.Bandwidth})
			}
		}
	}
	slices.SortFunc(shares, func(a, b share) int {
		return int(a.link-b.link)*topo.Priorities + int(a.priority) - int(b.priority)
	})
	var all, signalled topo.Bandwidth
	for i, s := range shares {
		if i > 0 && s.link != shares[i-1].link {
			all, signalled = 0, 0
		}
		more, moreSignalled := max(0, s.bandwidth-all), topo.Bandwidth(0)
		if s.signalled {
			moreSignalled = max(0, s.bandwidth-signalled)
		}
		all, signalled = all+more, signalled+moreSignalled
		a := l.touch(s.link)
		a.signalled[s.priority] += sign * moreSignalled
		a.unsignalled[s.priority] += sign * (more - moreSignalled)
	}
}

func (l *Ledger) touch(id topo.LinkID) *account {
	if missing := int(id) + 1 - len(l.accounts); missing > 0 {
		l.accounts = append(l.accounts, make([]*account, missing)...)
	}
	a := l.accounts[id]
	if a == nil {
		a = new(account)
		l.accounts[id] = a
	}
	if !a.dirty {
		a.dirty, l.dirty = true, append(l.dirty, id)
	}
	return a
}

func (a *account) postSlots(slots topo.SlotSet, sign int32) {
	if a.slots == nil {
		a.slots = map[int16]int32{}
	}
	for n := range slots.All() {
		if a.slots[n] += sign; a.slots[n] == 0 {
			delete(a.slots, n)
		}
	}
}

// Usage returns the total on a link.
func (l *Ledger) Usage(id topo.LinkID) topo.Usage {
	var u topo.Usage
	if int(id) >= len(l.accounts) || l.accounts[id] == nil {
		return u
	}
	a := l.accounts[id]
	var signalled, unsignalled topo.Bandwidth
	for p := range topo.Priorities {
		signalled, unsignalled = signalled+a.signalled[p], unsignalled+a.unsignalled[p]
		u.Signalled[p], u.Unsignalled[p] = saturate(signalled), saturate(unsignalled)
	}
	if len(a.slots) > 0 {
		u.Slots = topo.Slots(slices.Collect(maps.Keys(a.slots))...)
	}
	return u
}

// saturate keeps a sum of absurd reports from reading as free bandwidth.
func saturate(sum topo.Bandwidth) topo.Bandwidth {
	if sum < 0 || sum > topo.Unlimited {
		return topo.Unlimited
	}
	return sum
}

// Fits reports whether an LSP that has own on a link can have want there, when
// set up at a priority. It goes by the ledger, not by the link's own Usage.
func (l *Ledger) Fits(link *topo.Link, want, own algo.Hold, setup uint8) bool {
	slots := want.Slots.Without(own.Slots)
	if want.Bandwidth <= own.Bandwidth && slots.Empty() {
		return true
	}
	usage, now := l.Usage(link.ID), *link
	now.Usage = &usage
	return now.UnreservedWith(setup, own.Bandwidth) >= want.Bandwidth &&
		(slots.Empty() || slots.Without(now.FreeSlots()).Empty())
}

// Excess is by how much the total on a link is above its capacity, or 0.
func (l *Ledger) Excess(link *topo.Link) topo.Bandwidth {
	const weakest = topo.Priorities - 1
	u := l.Usage(link.ID)
	return max(0, u.Signalled[weakest]+u.Unsignalled[weakest]-link.Bandwidth)
}

// Dirty reports whether [Ledger.Changes] has anything to return.
func (l *Ledger) Dirty() bool { return len(l.dirty) > 0 }

// Change is the new total on a link.
type Change struct {
	Link  topo.LinkID
	Usage topo.Usage
}

// Changes appends the totals of the links that were posted to since the last
// call.
func (l *Ledger) Changes(changes []Change) []Change {
	for _, id := range l.dirty {
		l.accounts[id].dirty = false
		changes = append(changes, Change{id, l.Usage(id)})
	}
	l.dirty = l.dirty[:0]
	return changes
}
