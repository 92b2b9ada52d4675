package stateful

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/topo"
)

// linkIndex finds the LSPs on a link. An LSP that leaves a link only counts its
// entry as dead, and a list is swept when half of it is.
type linkIndex struct {
	lists []linkUsers
	sweep uint32 // marks the LSPs that the current sweep has met
}

type linkUsers struct {
	entries []*entry
	dead    int
}

// move records that l, which had the old claims, now has these.
func (x *linkIndex) move(l *entry, old, claims []ledger.Claim) {
	for i := range claims {
		if hasClaim(old, &claims[i]) {
			continue
		}
		for h := range claims[i].Holds() {
			if missing := int(h.Link) + 1 - len(x.lists); missing > 0 {
				x.lists = append(x.lists, make([]linkUsers, missing)...)
			}
			x.lists[h.Link].entries = append(x.lists[h.Link].entries, l)
		}
	}
	for i := range old {
		if hasClaim(claims, &old[i]) {
			continue
		}
		for h := range old[i].Holds() {
			list := &x.lists[h.Link]
			if list.dead++; 2*list.dead >= len(list.entries) {
				x.users(h.Link)
			}
		}
	}
}

func hasClaim(claims []ledger.Claim, c *ledger.Claim) bool {
	for i := range claims {
		if claims[i].Equal(c) {
			return true
		}
	}
	return false
}

// users returns the LSPs on a link, each once. The slice is good until the next
// change to any LSP's claims.
func (x *linkIndex) users(id topo.LinkID) []*entry {
	if id < 0 || int(id) >= len(x.lists) {
		return nil
	}
	x.sweep++
	list := &x.lists[id]
	list.entries, list.dead = slices.DeleteFunc(list.entries, func(l *entry) bool {
		repeat := l.sweep == x.sweep
		l.sweep = x.sweep
		return repeat || !l.uses(id)
	}), 0
	if len(list.entries) < cap(list.entries)/4 {
		list.entries = append([]*entry(nil), list.entries...)
	}
	return list.entries
}
