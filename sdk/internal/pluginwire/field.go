package pluginwire

import (
	"encoding/binary"
	"errors"
	"maps"
	"math"
	"net/netip"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/pcekit/pcekit/sdk/topo"
)

type integer interface {
	~int | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// A writer appends protobuf fields, leaving out those with zero values.
type writer struct{ b []byte }

func (w *writer) varint(v uint64) { w.b = binary.AppendUvarint(w.b, v) }

func (w *writer) tag(field int, t protowire.Type) { w.varint(uint64(field)<<3 | uint64(t)) }

func put[T integer](w *writer, field int, v T) {
	if v != 0 {
		w.tag(field, protowire.VarintType)
		w.varint(uint64(v))
	}
}

// putEnum writes a Go constant whose protobuf enum begins with UNSPECIFIED.
func putEnum[T ~uint8](w *writer, field int, v T) { put(w, field, int(v)+1) }

func putList[T integer](w *writer, field int, list []T) {
	if len(list) > 0 {
		start := w.begin(field)
		for _, v := range list {
			w.varint(uint64(v))
		}
		w.end(start)
	}
}

func putEach[T any](w *writer, field int, list []T, write func(*writer, *T)) {
	for i := range list {
		putMessage(w, field, &list[i], write)
	}
}

func putMessage[T any](w *writer, field int, v *T, write func(*writer, *T)) {
	if v != nil {
		start := w.begin(field)
		write(w, v)
		w.end(start)
	}
}

func (w *writer) bool(field int, v bool) {
	if v {
		put(w, field, 1)
	}
}

func (w *writer) double(field int, v float64) {
	if v != 0 {
		w.tag(field, protowire.Fixed64Type)
		w.b = binary.LittleEndian.AppendUint64(w.b, math.Float64bits(v))
	}
}

func (w *writer) bytes(field int, v []byte) {
	if len(v) > 0 {
		w.tag(field, protowire.BytesType)
		w.b = protowire.AppendBytes(w.b, v)
	}
}

// string mends text that is not UTF-8, which other languages refuse to decode.
func (w *writer) string(field int, v string) {
	if v != "" {
		w.tag(field, protowire.BytesType)
		w.b = protowire.AppendString(w.b, strings.ToValidUTF8(v, "\uFFFD"))
	}
}

func (w *writer) addr(field int, a netip.Addr) {
	if a.IsValid() {
		all := a.As16()
		w.bytes(field, all[16-a.BitLen()/8:])
	}
}

func (w *writer) signedList(field int, list []int16) {
	if len(list) > 0 {
		start := w.begin(field)
		for _, v := range list {
			w.varint(protowire.EncodeZigZag(int64(v)))
		}
		w.end(start)
	}
}

func (w *writer) attributes(field int, m map[string]string) {
	if len(m) == 0 {
		return
	}
	for _, key := range slices.Sorted(maps.Keys(m)) {
		start := w.begin(field)
		w.string(1, key)
		w.string(2, m[key])
		w.end(start)
	}
}

func (w *writer) slots(field int, s topo.SlotSet) {
	if !s.Empty() {
		putMessage(w, field, &s, writeSlots)
	}
}

func writeSlots(w *writer, s *topo.SlotSet) {
	var room [128]byte
	bitmap, first := room[:0], 0
	for n := range s.All() {
		if len(bitmap) == 0 {
			first = int(n)
		}
		offset := int(n) - first
		for len(bitmap) <= offset/8 {
			bitmap = append(bitmap, 0)
		}
		bitmap[offset/8] |= 1 << (offset % 8)
	}
	put(w, 1, protowire.EncodeZigZag(int64(first)))
	w.bytes(2, bitmap)
}

// begin starts a field whose length is not yet known, and end completes it.
func (w *writer) begin(field int) (start int) {
	w.tag(field, protowire.BytesType)
	w.b = append(w.b, 0)
	return len(w.b)
}

func (w *writer) end(start int) {
	n := len(w.b) - start
	if extra := protowire.SizeVarint(uint64(n)) - 1; extra > 0 {
		var room [binary.MaxVarintLen64]byte
		w.b = slices.Insert(w.b, start, room[:extra]...)
	}
	binary.PutUvarint(w.b[start-1:], uint64(n))
}

var (
	errMalformed = errors.New("the message is not valid protobuf")
	errTooMany   = errors.New("the message has too many parts")
)

// maxParts bounds the nested messages in one message, each of which can cost
// fifty times its size in memory.
const maxParts = 1 << 18

// A reader steps through protobuf fields. A field of the wrong wire type reads
// as zero. After an error there are no more fields.
type reader struct {
	b     []byte
	field int
	v     uint64 // the field's value, if it is a number
	body  []byte // its content, and never nil, if it has a length
	parts int
	err   error
}

func (r *reader) next() bool {
	if len(r.b) == 0 || r.err != nil {
		return false
	}
	tag := r.varint(&r.b)
	r.field, r.v, r.body = int(tag>>3), 0, nil
	switch protowire.Type(tag & 7) {
	case protowire.VarintType:
		r.v = r.varint(&r.b)
	case protowire.BytesType:
		r.body = r.take(r.varint(&r.b))
	case protowire.Fixed64Type:
		if b := r.take(8); r.err == nil {
			r.v = binary.LittleEndian.Uint64(b)
		}
	case protowire.Fixed32Type:
		r.take(4)
	default:
		r.err = errMalformed
	}
	return r.err == nil
}

func (r *reader) varint(b *[]byte) uint64 {
	if rest := *b; len(rest) > 0 && rest[0] < 0x80 {
		*b = rest[1:]
		return uint64(rest[0])
	}
	v, n := protowire.ConsumeVarint(*b)
	if n < 0 {
		r.err, *b = errMalformed, nil
		return 0
	}
	*b = (*b)[n:]
	return v
}

func (r *reader) take(n uint64) (taken []byte) {
	if n > uint64(len(r.b)) {
		r.err = errMalformed
		return nil
	}
	taken, r.b = r.b[:n:n], r.b[n:]
	return taken
}

func get[T integer](r *reader, v *T) { *v = T(r.v) }

func getEnum[T ~uint8](r *reader, v *T) { *v = T(max(r.v, 1) - 1) }

// getList appends the elements of a repeated field, packed or not.
func getList[T integer](r *reader, list *[]T) {
	if r.body == nil {
		*list = append(*list, T(r.v))
		return
	}
	count := 0
	for _, b := range r.body {
		count += int(^b >> 7)
	}
	all := slices.Grow(*list, count)
	for body := r.body; len(body) > 0; {
		all = append(all, T(r.varint(&body)))
	}
	*list = all
}

func getMessage[T any](r *reader, v *T, read func(*reader, *T)) {
	if r.parts++; r.parts > maxParts {
		r.err = errTooMany
	}
	rest := r.b
	r.b = r.body
	read(r, v)
	r.b = rest
}

func getNew[T any](r *reader, v **T, read func(*reader, *T)) {
	*v = new(T)
	getMessage(r, *v, read)
}

func getNext[T any](r *reader, list *[]T, read func(*reader, *T)) {
	var zero T
	*list = append(*list, zero)
	getMessage(r, &(*list)[len(*list)-1], read)
}

func (r *reader) bool() bool { return r.v != 0 }

func (r *reader) double() float64 { return math.Float64frombits(r.v) }

func (r *reader) addr() netip.Addr {
	a, _ := netip.AddrFromSlice(r.body)
	return a
}

func (r *reader) signedList(list *[]int16) {
	var raw []uint64
	getList(r, &raw)
	for _, v := range raw {
		*list = append(*list, int16(protowire.DecodeZigZag(v)))
	}
}

func (r *reader) attribute(m *map[string]string) {
	var entry [2]string
	getMessage(r, &entry, func(r *reader, entry *[2]string) {
		for r.next() {
			if r.field == 1 || r.field == 2 {
				entry[r.field-1] = string(r.body)
			}
		}
	})
	if *m == nil {
		*m = map[string]string{}
	}
	(*m)[entry[0]] = entry[1]
}

func readSlots(r *reader, s *topo.SlotSet) {
	var first int64
	var bitmap []byte
	for r.next() {
		switch r.field {
		case 1:
			first = protowire.DecodeZigZag(r.v)
		case 2:
			bitmap = r.body
		}
	}
	var room [128]int16
	slots := room[:0]
	for i := range int64(len(bitmap)) * 8 {
		if bitmap[i/8]&(1<<(i%8)) == 0 {
			continue
		}
		if n := first + i; n < math.MinInt16 || n > math.MaxInt16 {
			r.err = errors.New("a slot's number does not fit in 16 bits")
			return
		}
		slots = append(slots, int16(first+i))
	}
	*s = topo.Slots(slots...)
}
