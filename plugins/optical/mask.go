package optical

import (
	"iter"
	"math/bits"
)

// mask is a set of slots as a bitmap, from the first slot of a plane. Masks that
// meet have the same length.
type mask []uint64

func (m mask) has(i int) bool { return i >= 0 && i>>6 < len(m) && m[i>>6]&(1<<(i&63)) != 0 }

// add sets a bit, if the mask has room for it.
func (m mask) add(i int) {
	if i >= 0 && i>>6 < len(m) {
		m[i>>6] |= 1 << (i & 63)
	}
}

func (m mask) remove(i int) { m[i>>6] &^= 1 << (i & 63) }

func (m mask) fill() {
	for i := range m {
		m[i] = ^uint64(0)
	}
}

func (m mask) count() int {
	n := 0
	for _, w := range m {
		n += bits.OnesCount64(w)
	}
	return n
}

// and keeps what is also in o, and reports whether anything is left.
func (m mask) and(o mask) bool {
	var left uint64
	for i := range m {
		m[i] &= o[i]
		left |= m[i]
	}
	return left != 0
}

// andNot drops what is in o, and reports whether anything is left.
func (m mask) andNot(o mask) bool {
	var left uint64
	for i := range m {
		m[i] &^= o[i]
		left |= m[i]
	}
	return left != 0
}

func (m mask) or(o mask) {
	for i := range m {
		m[i] |= o[i]
	}
}

func (m mask) meets(o mask) bool {
	for i := range m {
		if m[i]&o[i] != 0 {
			return true
		}
	}
	return false
}

func (m mask) within(o mask) bool {
	for i := range m {
		if m[i]&^o[i] != 0 {
			return false
		}
	}
	return true
}

// keepRuns keeps the bits at which a run of width set bits starts.
func (m mask) keepRuns(width int) {
	at := func(i int) uint64 {
		if i < len(m) {
			return m[i]
		}
		return 0
	}
	for have := 1; have < width; {
		step := min(have, width-have)
		words, shift := step>>6, uint(step&63)
		for i := range m {
			m[i] &= at(i+words)>>shift | at(i+words+1)<<(64-shift)
		}
		have += step
	}
}

func (m mask) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, w := range m {
			for ; w != 0; w &= w - 1 {
				if !yield(i<<6 + bits.TrailingZeros64(w)) {
					return
				}
			}
		}
	}
}
