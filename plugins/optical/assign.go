package optical

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// assign chooses the slots on a route whose every link is on offer. The rank is
// 0 if the first link has the most preferred slots, and higher the less so.
func (o *offers) assign(arcs []int32, cost int64) (path algo.Path, rank int) {
	path = algo.Path{Links: make([]topo.LinkID, len(arcs)), Cost: cost}
	for i, arc := range arcs {
		path.Links[i] = o.arcs[arc].link
	}
	if o.allFree { // only the route is of interest, and a mask may be shorter than the signal
		return path, 0
	}
	c := o.demand.Circuit
	path.Slots = o.assignDirection(arcs, false, nil)
	rank = rankOf(path.Slots[0], c.Preferred)
	if o.directions == 2 {
		path.ReverseSlots = o.assignDirection(arcs, true, path.Slots)
		rank += rankOf(path.ReverseSlots[0], c.ReversePreferred)
	}
	return path, rank
}

func rankOf(slots topo.SlotSet, preferred []int16) int {
	if i := slices.IndexFunc(preferred, slots.Has); i >= 0 {
		return i
	}
	return len(preferred)
}

// assignDirection chooses the slots one way. Where it can, the way back has the
// slots of the way out.
func (o *offers) assignDirection(arcs []int32, reverse bool, out []topo.SlotSet) []topo.SlotSet {
	c := o.demand.Circuit
	at, preferred := 0, c.Preferred
	if reverse {
		at, preferred = o.words, c.ReversePreferred
	}
	slots := make([]topo.SlotSet, len(arcs))
	var space [8]uint64
	buffer := resized(space[:], 2*o.directions*o.words)
	common, next := mask(buffer[:len(buffer)/2]), mask(buffer[len(buffer)/2:])
	for i := 0; i < len(arcs); {
		// Run on through converters while a wavelength allows, so as to use few.
		// A preferred one is not given up for that.
		end := o.stretch(common, arcs, i)
		for o.grid.Optical() && end < len(arcs) {
			further := o.stretch(next, arcs, end)
			next.and(common)
			if next[at:][:o.words].count() == 0 ||
				o.firstPreferred(next[at:][:o.words], preferred) != o.firstPreferred(common[at:][:o.words], preferred) {
				break
			}
			common, next, end = next, common, further
		}
		l := o.network.Link(o.arcs[arcs[i]].link)
		also := common[len(common)-o.words:] // what the way back can have
		if reverse {
			l, also = o.network.Link(l.Reverse), next[:o.words]
			clear(also)
			if _, width := blocks(c, true, l.Layer); width > 0 {
				o.addTo(also, out[i])
				also.keepRuns(width)
			}
		}
		count, width := blocks(c, reverse, l.Layer)
		for chosen := o.choose(common[at:][:o.words], also, preferred, count, width); i < end; i++ {
			slots[i] = chosen
		}
	}
	return slots
}

// stretch sets m to what is on offer all the way from arcs[i] to the next node
// at which slots can change, and returns the index of the arc after that.
func (o *offers) stretch(m mask, arcs []int32, i int) int {
	copy(m, o.on(arcs[i]))
	for i++; o.grid.Optical() && i < len(arcs) && !o.converter[o.arcs[arcs[i]].from]; i++ {
		m.and(o.on(arcs[i]))
	}
	return i
}

func (o *offers) firstPreferred(m mask, preferred []int16) int {
	return slices.IndexFunc(preferred, func(n int16) bool { return m.has(int(n) - o.base) })
}

// choose takes count blocks out of starts: preferred ones, then those that are
// in also, then any, each time as the policy says.
func (o *offers) choose(starts, also mask, preferred []int16, count, width int) topo.SlotSet {
	var space [32]int16
	slots := space[:0]
	for range count {
		var start int
		if i := o.firstPreferred(starts, preferred); i >= 0 {
			start = int(preferred[i]) - o.base
		} else {
			start = o.byPolicy(starts, also, width)
		}
		starts.remove(start)
		for i := range width {
			slots = append(slots, int16(o.base+start+i))
		}
	}
	return topo.Slots(slots...)
}

func (o *offers) byPolicy(starts, also mask, width int) int {
	policy, narrow := o.demand.Circuit.Assignment, starts.meets(also)
	best, bestScore := none, int32(0)
	for start := range starts.all() {
		if narrow && !also.has(start) {
			continue
		}
		if policy == algo.FirstFit {
			return start
		}
		var score int32
		for _, spare := range o.spare[start:min(start+width, len(o.spare))] {
			score += spare
		}
		if policy == algo.MostUsed {
			score = -score
		}
		if best == none || score > bestScore {
			best, bestScore = start, score
		}
	}
	return best
}
