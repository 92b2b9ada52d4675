// Package load says how busy a link is.
package load

import "github.com/pcekit/pcekit/sdk/topo"

// Load is what is taken of one link.
type Load struct {
	// Reserved is at all priorities. It is more than the link has if that is overbooked.
	Reserved topo.Bandwidth
	// FreeSlots and UsedSlots are 0 on a packet link.
	FreeSlots, UsedSlots int
	// Share is of its bandwidth or of its slots, whichever is the greater.
	Share float64
}

// Of returns the load of a link.
func Of(l *topo.Link) (load Load) {
	const weakest = topo.Priorities - 1
	if l.Bandwidth != topo.Unlimited {
		load.Reserved = l.Bandwidth - l.Unreserved(weakest)
	}
	if l.Usage != nil {
		load.Reserved = max(load.Reserved, l.Usage.Signalled[weakest]+l.Usage.Unsignalled[weakest])
	}
	switch {
	case l.Bandwidth == 0 && load.Reserved > 0:
		load.Share = 1
	case l.Bandwidth > 0 && l.Bandwidth != topo.Unlimited:
		load.Share = float64(load.Reserved) / float64(l.Bandwidth)
	}
	if l.Layer != nil && l.Layer.Grid != topo.GridNone {
		all := l.Layer.Free
		if l.Usage != nil {
			all = all.Union(l.Usage.Slots)
		}
		total := max(int(l.Layer.Size), all.Len())
		load.FreeSlots = l.FreeSlots().Len()
		if load.UsedSlots = total - load.FreeSlots; total > 0 {
			load.Share = max(load.Share, float64(load.UsedSlots)/float64(total))
		}
	}
	return load
}
