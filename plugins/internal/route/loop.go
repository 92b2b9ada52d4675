package route

import "github.com/pcekit/pcekit/sdk/topo"

// repeat is a node that a walk enters twice, on the given legs.
type repeat struct {
	node          topo.NodeID
	first, second int32
}

func firstRepeat(walk []hop) (r repeat, found bool) {
	entered := make(map[topo.NodeID]int32, len(walk))
	for _, h := range walk {
		if leg, again := entered[h.node]; again {
			return repeat{h.node, leg, h.leg}, true
		}
		entered[h.node] = h.leg
	}
	return repeat{}, false
}

// maxWatched is the width of [label.seen].
const maxWatched = 64

// watchList is the nodes that labels remember passing. Remembering all would
// make no two labels comparable, so a node is added only when the best walk has
// looped through it (decremental state-space relaxation), and is forgotten
// after the last leg on which that happened.
type watchList struct {
	bits   sparse[uint64]
	needed []uint64 // by leg
}

func (w *watchList) reset(legs int32) {
	w.bits.reset()
	w.needed = resized(w.needed, int(legs)+1)
	clear(w.needed)
}

func (w *watchList) empty() bool              { return w.bits.used == 0 }
func (w *watchList) bit(n topo.NodeID) uint64 { return w.bits.get(uint64(n)) }

// add rules out a repeat, or reports that there is no room to. Adding one at a
// time takes more runs, but far fewer labels in all.
func (w *watchList) add(r repeat) bool {
	bit := w.bit(r.node)
	if bit == 0 {
		if w.bits.used == maxWatched {
			return false
		}
		bit = 1 << w.bits.used
		*w.bits.at(uint64(r.node)) = bit
	}
	for leg := range r.second + 1 {
		w.needed[leg] |= bit
	}
	return true
}
