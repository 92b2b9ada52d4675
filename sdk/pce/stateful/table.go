package stateful

import (
	"hash/maphash"
	"iter"
)

// table finds entries by a key that they hold themselves, in half the memory of
// a map. An entry's key must not change while it is in the table.
type table[K comparable] struct {
	key  func(*entry) K
	seed maphash.Seed
	// hashes are those of the entries in slots, or 0 where there is none, so that
	// a search reads no entry but the one that it finds. Both have a length that
	// is a power of two, and are probed in order.
	hashes []uint32
	slots  []*entry
	len    int
}

const minSlots = 4

func newTable[K comparable](key func(*entry) K) table[K] {
	t := table[K]{key: key, seed: maphash.MakeSeed()}
	t.resize(minSlots)
	return t
}

// find returns the slot that has the key, or the empty one where it belongs.
func (t *table[K]) find(key K) (slot, hash uint32) {
	hash, mask := uint32(maphash.Comparable(t.seed, key))|1<<31, uint32(len(t.slots)-1)
	for slot = hash & mask; t.hashes[slot] != 0; slot = (slot + 1) & mask {
		if t.hashes[slot] == hash && t.key(t.slots[slot]) == key {
			break
		}
	}
	return slot, hash
}

func (t *table[K]) get(key K) *entry {
	if slot, _ := t.find(key); t.hashes[slot] != 0 {
		return t.slots[slot]
	}
	return nil
}

// put adds an entry, in place of any with its key.
func (t *table[K]) put(l *entry) {
	slot, hash := t.find(t.key(l))
	if t.hashes[slot] == 0 {
		t.len++
	}
	if t.hashes[slot], t.slots[slot] = hash, l; 5*t.len > 4*len(t.slots) {
		t.resize(2 * len(t.slots))
	}
}

// remove takes out an entry, unless another has taken its place.
func (t *table[K]) remove(l *entry) {
	gap, _ := t.find(t.key(l))
	if t.slots[gap] != l {
		return
	}
	// Each later entry of the run moves up, unless that puts it before its home.
	mask := uint32(len(t.slots) - 1)
	for i := (gap + 1) & mask; t.hashes[i] != 0; i = (i + 1) & mask {
		if (i-t.hashes[i])&mask >= (i-gap)&mask {
			t.hashes[gap], t.slots[gap], gap = t.hashes[i], t.slots[i], i
		}
	}
	t.hashes[gap], t.slots[gap] = 0, nil
	if t.len--; 8*t.len < len(t.slots) && len(t.slots) > minSlots {
		t.resize(len(t.slots) / 2)
	}
}

func (t *table[K]) resize(n int) {
	hashes, slots, mask := t.hashes, t.slots, uint32(n-1)
	t.hashes, t.slots = make([]uint32, n), make([]*entry, n)
	for from, hash := range hashes {
		if hash != 0 {
			to := hash & mask
			for t.hashes[to] != 0 {
				to = (to + 1) & mask
			}
			t.hashes[to], t.slots[to] = hash, slots[from]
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
