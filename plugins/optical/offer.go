package optical

import (
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// taken are the slots that other paths of the answer have, by link.
type taken map[topo.LinkID]topo.SlotSet

// offers says what each link of a plane offers one demand: the slots at which
// a component can start. It works each link out when first asked.
type offers struct {
	*plane
	demand *algo.Demand
	filter graph.Filter
	taken  taken
	// allFree treats every slot as free, to learn whether slots are what is
	// lacking.
	allFree bool
	// directions is 2 for a bidirectional demand, and otherwise 1.
	directions int

	state  []offerState // by arc
	starts []uint64     // for each arc, a mask for each direction
	rules  []uint64     // a mask for each rule
}

type offerState uint8

const (
	unasked offerState = iota
	refused
	offered
)

// resized returns a slice of n elements with any content, in s if it has room.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (o *offers) reset(p *plane, d *algo.Demand, t taken) {
	o.plane, o.demand, o.taken, o.directions = p, d, t, 1
	o.filter.Reset(&graph.Graph{Network: p.network}, d)
	if d.Bidirectional {
		o.directions = 2
	}
	o.state = resized(o.state, len(p.arcs))
	clear(o.state)
	o.starts = resized(o.starts, len(p.arcs)*o.directions*p.words)
	o.rules = resized(o.rules, (len(d.Circuit.Rules)+1)*p.words)
	clear(o.rules)
	for i := range d.Circuit.Rules {
		p.addTo(o.rule(i), d.Circuit.Rules[i].Slots)
	}
}

// rule returns a rule's slots. The mask after the last rule's is scratch space.
func (o *offers) rule(i int) mask { return o.rules[i*o.words:][:o.words] }

// on returns the masks of an arc, one direction after the other, or nil if the
// demand cannot use it.
func (o *offers) on(arc int32) mask {
	size := o.directions * o.words
	m := mask(o.starts[int(arc)*size:][:size])
	if o.state[arc] == unasked {
		o.state[arc] = refused
		l := o.network.Link(o.arcs[arc].link)
		if o.filter.AdmitsLink(l.ID) && o.fill(m[:o.words], l, l, false) &&
			(o.directions == 1 || o.fill(m[o.words:], l, o.network.Link(l.Reverse), true)) {
			o.state[arc] = offered
		}
	}
	if o.state[arc] == refused {
		return nil
	}
	return m
}

// blocks says how many runs of how many adjacent slots a signal takes on a link.
func blocks(c *algo.Circuit, reverse bool, layer *topo.Layer) (count, width int) {
	signal := &c.Signal
	if reverse {
		signal = &c.ReverseSignal
	}
	if width = signal.WidthOn(layer); c.Grid == topo.GridOTN && width > 0 {
		return signal.Count * width, 1
	}
	return signal.Count, width
}

// fill sets m to the starts on l, which is forward or its reverse, and reports
// whether there are enough.
func (o *offers) fill(m mask, forward, l *topo.Link, reverse bool) bool {
	d, c := o.demand, o.demand.Circuit
	if !c.Admits(l) {
		return false
	}
	count, width := blocks(c, reverse, l.Layer)
	if width <= 0 {
		return false
	}
	if o.allFree {
		m.fill()
		return true
	}
	copy(m, o.freeOn(o.arcOf[l.ID]))
	for i := range d.Held {
		if d.Held[i].Link == l.ID {
			o.addTo(m, d.Held[i].Slots)
		}
	}
	if len(o.taken) > 0 {
		others := o.rule(len(c.Rules))
		clear(others)
		o.addTo(others, o.taken[l.ID])
		m.andNot(others)
	}
	applies := func(r *algo.SlotRule) bool { return !r.Desired && r.Reverse == reverse && r.Applies(d, forward) }
	for i := range c.Rules {
		if r := &c.Rules[i]; !r.Only && applies(r) {
			m.andNot(o.rule(i))
		}
	}
	m.keepRuns(width)
	for i := range c.Rules {
		if r := &c.Rules[i]; r.Only && applies(r) {
			m.and(o.rule(i))
		}
	}
	if c.Grid == topo.GridSDH && width > 1 {
		for i := range m.all() {
			if (o.base+i-1)%width != 0 {
				m.remove(i)
			}
		}
	}
	return m.count() >= count
}
