package graph

import "math"

// Heap is a binary min-heap of numbered items. It cannot lower a key: push the
// item again, and pass over the stale entry when it comes up.
type Heap struct{ entries []entry }

type entry struct {
	key  int64
	item int32
}

// Reset empties the heap.
func (h *Heap) Reset() { h.entries = h.entries[:0] }

// Len counts the entries.
func (h *Heap) Len() int { return len(h.entries) }

// Min returns the least key of a heap that is not empty.
func (h *Heap) Min() int64 { return h.entries[0].key }

// Push adds an entry.
func (h *Heap) Push(key int64, item int32) {
	h.entries = append(h.entries, entry{})
	e := h.entries
	i := uint(len(e) - 1)
	for i > 0 && e[(i-1)/2].key > key {
		e[i], i = e[(i-1)/2], (i-1)/2
	}
	e[i] = entry{key, item}
}

// Pop removes an entry with the least key from a heap that is not empty.
func (h *Heap) Pop() (key int64, item int32) {
	e := h.entries
	n := uint(len(e) - 1)
	top, last := e[0], e[n]
	h.entries = e[:n]
	// The hole sinks to the bottom with no branch to mispredict, and the last
	// entry rises from there, seldom far.
	e[n].key = math.MaxInt64
	var i uint
	for child := uint(1); child < n; child = 2*i + 1 {
		var right uint
		if e[child+1].key < e[child].key {
			right = 1
		}
		e[i], i = e[child+right], child+right
	}
	for i > 0 && e[(i-1)/2].key > last.key {
		e[i], i = e[(i-1)/2], (i-1)/2
	}
	e[i] = last
	return top.key, top.item
}
