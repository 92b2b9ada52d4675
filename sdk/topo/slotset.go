package topo

import (
	"iter"
	"math/bits"
	"slices"
)

// SlotSet is an immutable set of signed slot numbers. The zero value is empty,
// and equal sets compare equal with ==.
type SlotSet struct {
	// bitmap starts at slot 8×first, and has no zero byte at either end.
	first  int
	bitmap string
}

// Slots makes a set.
func Slots(slots ...int16) SlotSet {
	if len(slots) == 0 {
		return SlotSet{}
	}
	first := int(slices.Min(slots)) >> 3
	bitmap := make([]byte, int(slices.Max(slots))>>3-first+1)
	for _, n := range slots {
		bitmap[int(n)>>3-first] |= 1 << (n & 7)
	}
	return SlotSet{first, string(bitmap)}
}

// SlotRange makes the set from low to high, both included.
func SlotRange(low, high int16) SlotSet {
	var slots []int16
	for n := int(low); n <= int(high); n++ {
		slots = append(slots, int16(n))
	}
	return Slots(slots...)
}

func (s SlotSet) byteAt(i int) byte {
	if i -= s.first; i >= 0 && i < len(s.bitmap) {
		return s.bitmap[i]
	}
	return 0
}

// Has reports whether slot n is in the set.
func (s SlotSet) Has(n int16) bool { return s.byteAt(int(n)>>3)&(1<<(n&7)) != 0 }

// Empty reports whether the set has no slot.
func (s SlotSet) Empty() bool { return s.bitmap == "" }

// Len counts the slots.
func (s SlotSet) Len() int {
	n := 0
	for i := range len(s.bitmap) {
		n += bits.OnesCount8(s.bitmap[i])
	}
	return n
}

// All yields the slots in rising order.
func (s SlotSet) All() iter.Seq[int16] {
	return func(yield func(int16) bool) {
		for i := range len(s.bitmap) {
			for b := s.bitmap[i]; b != 0; b &= b - 1 {
				if !yield(int16((s.first+i)<<3 + bits.TrailingZeros8(b))) {
					return
				}
			}
		}
	}
}

// Union gives the slots that are in either set.
func (s SlotSet) Union(o SlotSet) SlotSet {
	if s.Empty() {
		return o
	}
	if o.Empty() {
		return s
	}
	end := max(s.first+len(s.bitmap), o.first+len(o.bitmap))
	return slotsFrom(min(s.first, o.first), end, func(i int) byte { return s.byteAt(i) | o.byteAt(i) })
}

// Intersect gives the slots that are in both sets.
func (s SlotSet) Intersect(o SlotSet) SlotSet {
	return slotsFrom(s.first, s.first+len(s.bitmap), func(i int) byte { return s.byteAt(i) & o.byteAt(i) })
}

// Without gives the slots of s that are not in o.
func (s SlotSet) Without(o SlotSet) SlotSet {
	if o.Empty() {
		return s
	}
	return slotsFrom(s.first, s.first+len(s.bitmap), func(i int) byte { return s.byteAt(i) &^ o.byteAt(i) })
}

func slotsFrom(first, end int, byteAt func(int) byte) SlotSet {
	for first < end && byteAt(first) == 0 {
		first++
	}
	for first < end && byteAt(end-1) == 0 {
		end--
	}
	if first == end {
		return SlotSet{}
	}
	bitmap := make([]byte, end-first)
	for i := range bitmap {
		bitmap[i] = byteAt(first + i)
	}
	return SlotSet{first, string(bitmap)}
}
