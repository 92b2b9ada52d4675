package graph

// Table is an array, indexed by node or link, that is emptied in constant time.
// A Table[K, struct{}] is a set.
type Table[K ~int32, V any] struct {
	slots []slot[V]
	epoch uint32
}

type slot[V any] struct {
	value V
	epoch uint32
}

// Reset empties the table, and makes room for keys below span.
func (t *Table[K, V]) Reset(span int) {
	if t.epoch++; span > len(t.slots) || t.epoch == 0 {
		t.slots, t.epoch = make([]slot[V], span+span/8), 1
	}
}

// Has reports whether the key, which may be any number, has a value.
func (t *Table[K, V]) Has(key K) bool {
	return uint(key) < uint(len(t.slots)) && t.slots[key].epoch == t.epoch
}

// Get returns the value of a key, which may be any number, or the zero value.
func (t *Table[K, V]) Get(key K) (value V) {
	if t.Has(key) {
		return t.slots[key].value
	}
	return value
}

// At returns the place of a key's value, adding a zero value if it had none.
func (t *Table[K, V]) At(key K) *V {
	s := &t.slots[key]
	if s.epoch != t.epoch {
		*s = slot[V]{epoch: t.epoch}
	}
	return &s.value
}

// Add is [Table.At] for a set. It passes over a key for which there is no room.
func (t *Table[K, V]) Add(key K) {
	if uint(key) < uint(len(t.slots)) {
		t.At(key)
	}
}
