package stateful

import (
	"hash/maphash"
	"iter"
)

// table finds entries by a key that they hold themselves, in a third of the
// memory of a map. An entry's key must not change while it is in the table.
type table[K comparable] struct {
	key   func(*entry) K
	seed  maphash.Seed
	slots []*entry // open addressing; a power of two
	len   int
}

func newTable[K comparable](key func(*entry) K) table[K] {
	return table[K]{key: key, seed: maphash.MakeSeed(), slots: make([]*entry, minSlots)}
}

const minSlots = 4

func (t *table[K]) home(key K) int {
	return int(maphash.Comparable(t.seed, key) & uint64(len(t.slots)-1))
}

// find returns the slot that has the key, or the empty one where it belongs.
func (t *table[K]) find(key K) int {
	i := t.home(key)
	for t.slots[i] != nil && t.key(t.slots[i]) != key {
		i = (i + 1) & (len(t.slots) - 1)
	}
	return i
}

func (t *table[K]) get(key K) *entry { return t.slots[t.find(key)] }

// put adds an entry, in place of any with its key.
func (t *table[K]) put(l *entry) {
	i := t.find(t.key(l))
	if t.slots[i] == nil {
		t.len++
	}
	if t.slots[i] = l; 2*t.len > len(t.slots) {
		t.resize(2 * len(t.slots))
	}
}

// remove takes out an entry, unless another has taken its place.
func (t *table[K]) remove(l *entry) {
	gap, mask := t.find(t.key(l)), len(t.slots)-1
	if t.slots[gap] != l {
		return
	}
	// Each later entry of the run moves up, if that does not put it before its home.
	for i := (gap + 1) & mask; t.slots[i] != nil; i = (i + 1) & mask {
		if (i-t.home(t.key(t.slots[i])))&mask >= (i-gap)&mask {
			t.slots[gap], gap = t.slots[i], i
		}
	}
	t.slots[gap] = nil
	if t.len--; 8*t.len < len(t.slots) && len(t.slots) > minSlots {
		t.resize(len(t.slots) / 2)
	}
}

func (t *table[K]) resize(n int) {
	old := t.slots
	t.slots = make([]*entry, n)
	for _, l := range old {
		if l != nil {
			i := t.home(t.key(l))
			for t.slots[i] != nil {
				i = (i + 1) & (n - 1)
			}
			t.slots[i] = l
		}
	}
}

// all yields the entries in no order. The table must not change meanwhile.
func (t *table[K]) all() iter.Seq[*entry] {
	return func(yield func(*entry) bool) {
		for _, l := range t.slots {
			if l != nil && !yield(l) {
				return
			}
		}
	}
}
