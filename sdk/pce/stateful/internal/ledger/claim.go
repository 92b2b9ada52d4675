package ledger

import (
	"iter"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Claim is what one path of an LSP holds. It is immutable, and small, since
// there is one for every LSP of the network.
type Claim struct {
	// Links are the path, each link once.
	Links []topo.LinkID
	// Bandwidth is held on each of Links, unless the claim is itemised.
	Bandwidth topo.Bandwidth
	items     *[]algo.Hold
	// Priority is the holding priority.
	Priority uint8
	// Signalled says that the IGP counts the bandwidth too.
	Signalled bool
}

// Itemise makes the claim hold exactly these things, which may differ from link
// to link and may be on links other than those of the path. Holds on one link
// are merged.
func (c *Claim) Itemise(holds []algo.Hold) {
	merged := mergeHolds(slices.Clone(holds))
	c.items = &merged
}

// Items returns the holds of an itemised claim, in link order, or else nil.
func (c *Claim) Items() []algo.Hold {
	if c.items == nil {
		return nil
	}
	return slices.Clip(*c.items)
}

// Holds yields what is held, link by link.
func (c *Claim) Holds() iter.Seq[algo.Hold] {
	return func(yield func(algo.Hold) bool) {
		if c.items != nil {
			for _, h := range *c.items {
				if !yield(h) {
					return
				}
			}
			return
		}
		for _, id := range c.Links {
			if !yield(algo.Hold{Link: id, Bandwidth: c.Bandwidth}) {
				return
			}
		}
	}
}

// Uses reports whether the claim touches a link, even if it holds nothing there.
func (c *Claim) Uses(id topo.LinkID) bool {
	if c.items == nil {
		return slices.Contains(c.Links, id)
	}
	_, found := slices.BinarySearchFunc(*c.items, id, holdAt)
	return found
}

// Equal reports whether two claims hold the same.
func (c *Claim) Equal(o *Claim) bool {
	if (c.items == nil) != (o.items == nil) || c.items != nil && !slices.Equal(*c.items, *o.items) {
		return false
	}
	return c.Bandwidth == o.Bandwidth && c.Priority == o.Priority && c.Signalled == o.Signalled &&
		slices.Equal(c.Links, o.Links)
}

// Held returns what an LSP with these claims can use again when it is set up at
// a priority, in link order. Bandwidth that it holds at a weaker priority is
// left out, because it is unreserved at this one already.
func Held(claims []Claim, setup uint8) []algo.Hold {
	var holds []algo.Hold
	for i := range claims {
		for h := range claims[i].Holds() {
			if claims[i].Priority > setup {
				h.Bandwidth = 0
			}
			if h.Bandwidth > 0 || !h.Slots.Empty() {
				holds = append(holds, h)
			}
		}
	}
	return mergeHolds(holds)
}

// On returns the hold on a link among holds that are in link order.
func On(holds []algo.Hold, id topo.LinkID) algo.Hold {
	if i, found := slices.BinarySearchFunc(holds, id, holdAt); found {
		return holds[i]
	}
	return algo.Hold{Link: id}
}

func holdAt(h algo.Hold, id topo.LinkID) int { return int(h.Link - id) }

// mergeHolds sorts holds in place, and leaves one for each link.
func mergeHolds(holds []algo.Hold) []algo.Hold {
	slices.SortFunc(holds, func(a, b algo.Hold) int { return holdAt(a, b.Link) })
	merged := holds[:0]
	for _, h := range holds {
		if n := len(merged) - 1; n >= 0 && merged[n].Link == h.Link {
			merged[n].Bandwidth = max(merged[n].Bandwidth, h.Bandwidth)
			merged[n].Slots = merged[n].Slots.Union(h.Slots)
		} else {
			merged = append(merged, h)
		}
	}
	return merged
}

// Distinct removes from links, in place, each repeat of an earlier one.
func Distinct(links []topo.LinkID) []topo.LinkID {
	const shortPath = 32
	var seen map[topo.LinkID]bool
	if len(links) > shortPath {
		seen = make(map[topo.LinkID]bool, len(links))
	}
	kept := links[:0]
	for _, id := range links {
		if seen[id] || seen == nil && slices.Contains(kept, id) {
			continue
		}
		if kept = append(kept, id); seen != nil {
			seen[id] = true
		}
	}
	return kept
}
