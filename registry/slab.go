package registry

import "reflect"

const (
	// blockBytes is the most that one allocation serves. It leaves room for the
	// runtime's header within a 2 kB size class.
	blockBytes = 2040
	// epochBytes is how much input is decoded before all blocks are dropped.
	// Blocks point into each other, so without a break one retained value could
	// keep an endless chain of later ones alive.
	epochBytes = 256 << 10
)

// A slab cuts values from blocks, which grow from the first request up to
// blockBytes. Nothing is handed out twice, so values stay valid for ever.
type slab[T any] struct {
	block []T
	used  int
}

func (s *slab[T]) take(n int) []T {
	if n > len(s.block)-s.used {
		if n > blockLen[T]()/2 {
			return make([]T, n)
		}
		s.renew(n)
	}
	s.used += n
	return s.block[s.used-n : s.used : s.used]
}

// renew starts a block of at least n values.
func (s *slab[T]) renew(n int) {
	s.block, s.used = make([]T, max(n, min(blockLen[T](), 4*len(s.block)))), 0
}

func blockLen[T any]() int { return blockBytes / max(1, int(reflect.TypeFor[T]().Size())) }

// one is take for a single value.
func (s *slab[T]) one() *T {
	if s.used == len(s.block) {
		s.renew(1)
	}
	s.used++
	return &s.block[s.used-1]
}

// A definition is one registered codec, whose values have the interface I.
type definition[I any] struct {
	name string
	slot int
	// newSource returns a function that hands out zero values from its own slab.
	newSource func() func() I
}

// sources holds a Reader's source of values for each definition, by slot.
type sources[I any] []func() I

func (s sources[I]) of(def *definition[I]) func() I {
	if s[def.slot] == nil {
		s[def.slot] = def.newSource()
	}
	return s[def.slot]
}

// memory is where a Reader gets the values that it returns. Readers are pooled
// by the Registry, so an idle session holds none of it.
type memory struct {
	budget int // bytes of input left in this epoch

	bytes      slab[byte]
	objects    slab[Object]
	tlvs       slab[TLV]
	subobjects slab[Subobject]

	bodySource      sources[Body]
	tlvSource       sources[TLV]
	subobjectSource sources[Subobject]
	payloadSource   sources[Codec]
}

// slots counts the definitions of each kind.
type slots struct{ bodies, tlvs, subobjects, payloads int }

// account notes that n more bytes are about to be decoded.
func (m *memory) account(n int, slots *slots) {
	if m.budget -= n; m.budget < 0 {
		*m = memory{
			budget:          epochBytes,
			bodySource:      make(sources[Body], slots.bodies),
			tlvSource:       make(sources[TLV], slots.tlvs),
			subobjectSource: make(sources[Subobject], slots.subobjects),
			payloadSource:   make(sources[Codec], slots.payloads),
		}
	}
}
