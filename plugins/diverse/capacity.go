package diverse

import (
	"cmp"
	"iter"
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// loadRounding is allowed over a bound on load, which arrives as a 32-bit float.
const loadRounding = 5e-7

// claim is what a use puts on a link.
type claim struct {
	use
	priority uint8
	// added is the bandwidth beyond what the demand holds there already.
	bandwidth, added, available topo.Bandwidth
}

func (o *occupancy) claimOf(l *topo.Link, u use) claim {
	d := &o.p.Demands[u.demand]
	c := claim{use: u, priority: min(d.Priority, topo.Priorities-1), bandwidth: d.Bandwidth, available: d.Available(l)}
	if u.back {
		c.bandwidth = d.ReverseBandwidth
	}
	c.added = c.bandwidth
	for k := range d.Held {
		if d.Held[k].Link == l.ID {
			c.added = max(0, min(c.added, c.bandwidth-d.Held[k].Bandwidth))
		}
	}
	return c
}

// tally sums up the claims that were ever made on a link, whatever their
// priority, which spares reading them where there is plenty of room.
type tally struct{ claimed, leastAvailable topo.Bandwidth }

func (t tally) with(c claim) tally {
	if t.claimed == 0 || c.available < t.leastAvailable {
		t.leastAvailable = c.available
	}
	t.claimed = min(t.claimed+c.bandwidth, 2*topo.Unlimited)
	return t
}

func (t tally) ample() bool { return t.claimed <= t.leastAvailable }

// needs yields each claim on a link, with mine among them, and the bandwidth
// that must fit in what is available to it.
func (o *occupancy) needs(l *topo.Link, mine use) iter.Seq2[*claim, topo.Bandwidth] {
	return func(yield func(*claim, topo.Bandwidth) bool) {
		o.claims = append(o.claims[:0], o.claimOf(l, mine))
		for u := range o.others(o.links.Get(l.ID), mine.demand) {
			o.claims = append(o.claims, o.claimOf(l, *u))
		}
		var added [topo.Priorities]topo.Bandwidth
		for _, c := range o.claims {
			for q := c.priority; q < topo.Priorities; q++ {
				added[q] = min(added[q]+c.added, 2*topo.Unlimited)
			}
		}
		for k := range o.claims {
			if c := &o.claims[k]; !yield(c, added[c.priority]-c.added+c.bandwidth) {
				return
			}
		}
	}
}

func (o *occupancy) limitsLoad() bool { return o.p.MaxLoad > 0 || o.ceiling != nil }

func (o *occupancy) fits(l *topo.Link, c *claim, need topo.Bandwidth) bool {
	return (!o.sharing || c.bandwidth == 0 || need <= c.available) &&
		(o.p.MaxLoad <= 0 || route.Load(l, c.available-need) <= o.p.MaxLoad+loadRounding) &&
		(o.ceiling == nil || o.ceiling.Allows(route.LoadScore(l, c.available-need)))
}

func (o *occupancy) overloads(l *topo.Link, mine use, remedies *[]ban) bool {
	if !o.limitsLoad() && (!o.tallies.Has(l.ID) || o.tallies.Get(l.ID).with(o.claimOf(l, mine)).ample()) {
		return false
	}
	for c, need := range o.needs(l, mine) {
		if !o.fits(l, c, need) {
			if remedies != nil {
				*remedies = o.crowd(l, *c)
			}
			return true
		}
	}
	return false
}

// crowd bans a link to each of the fewest claims that leave the victim short.
func (o *occupancy) crowd(l *topo.Link, victim claim) (remedies []ban) {
	leave := func(c claim) {
		id := l.ID
		if c.back {
			id = l.Reverse
		}
		remedies = append(remedies, ban{demand: c.demand, kind: banLink, value: int64(id)})
	}
	leave(victim)
	slices.SortFunc(o.claims, func(a, b claim) int { return cmp.Compare(b.added, a.added) })
	need := victim.bandwidth
	for _, c := range o.claims {
		if c.demand != victim.demand && c.priority <= victim.priority && o.fits(l, &victim, need) {
			need += c.added
			leave(c)
		}
	}
	return remedies
}

// heaviest returns the highest load score on the links of a placement.
func (o *occupancy) heaviest(paths placement) (worst int64) {
	o.reset(paths)
	weigh := func(l *topo.Link, mine use) {
		for c, need := range o.needs(l, mine) {
			worst = max(worst, route.LoadScore(l, c.available-need))
		}
	}
	for i, links := range paths {
		if o.budget.Spend(o.looked / looksPerStep); o.budget.Overdrawn() {
			break
		}
		o.looked = 0
		for _, id := range links {
			l, d := o.network.Link(id), &o.p.Demands[i]
			if weigh(l, use{demand: i}); d.Bidirectional && d.ReverseBandwidth > 0 {
				weigh(o.network.Link(l.Reverse), use{demand: i, back: true})
			}
		}
	}
	return worst
}
