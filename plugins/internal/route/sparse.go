package route

import "math/bits"

// sparse is a hash table from small numbers to values. The product of nodes and
// waypoints is too large for an array, and a search touches little of it.
type sparse[V any] struct {
	slots []sparseSlot[V]
	used  int
	shift uint
}

type sparseSlot[V any] struct {
	key   uint64 // plus one, so that 0 is free
	value V
}

const (
	sparseFirstSize = 64
	goldenRatio     = 0x9E3779B97F4A7C15
)

// reset empties the table, in time proportional to what it held.
func (t *sparse[V]) reset() {
	if len(t.slots) > 64*(t.used+sparseFirstSize) {
		t.slots = nil
	}
	clear(t.slots)
	t.used = 0
}

func (t *sparse[V]) slot(key uint64) *sparseSlot[V] {
	for i := key * goldenRatio >> (t.shift & 63); ; i = (i + 1) & uint64(len(t.slots)-1) {
		if s := &t.slots[i]; s.key == key+1 || s.key == 0 {
			return s
		}
	}
}

// get returns the value of a key, or the zero value.
func (t *sparse[V]) get(key uint64) (value V) {
	if t.used == 0 {
		return value
	}
	return t.slot(key).value
}

// at returns the place of a key's value, good until the next call.
func (t *sparse[V]) at(key uint64) *V {
	if 2*t.used >= len(t.slots) {
		old := t.slots
		t.slots = make([]sparseSlot[V], max(sparseFirstSize, 2*len(old)))
		t.shift = uint(64 - bits.TrailingZeros(uint(len(t.slots))))
		for _, s := range old {
			if s.key != 0 {
				*t.slot(s.key - 1) = s
			}
		}
	}
	s := t.slot(key)
	if s.key == 0 {
		s.key = key + 1
		t.used++
	}
	return &s.value
}
