package native

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/document"
)

// Code points of RFC 3471 section 3.1.1, RFC 4328 section 3.1.1 and RFC 7139
// section 4.
var (
	switchingTypes = map[string]uint8{"psc": 1, "l2sc": 51, "tdm": 100, "otn-tdm": 110, "lsc": 150, "fsc": 200}
	encodingTypes  = map[string]uint8{
		"packet": 1, "ethernet": 2, "pdh": 3, "sdh": 5, "digital-wrapper": 7,
		"lambda": 8, "fiber": 9, "fiber-channel": 11, "oduk": 12, "och": 13,
	}
)

// ownLayer returns a layer that the entry does not share with its mirror image.
func (e *entry) ownLayer() *topo.Layer {
	if e.Layer == nil {
		e.Layer = new(topo.Layer)
	} else {
		e.Layer = new(*e.Layer)
	}
	return e.Layer
}

func codePointField(key string, names map[string]uint8, at func(*topo.Layer) *uint8) field[entry] {
	return field[entry]{key,
		func(e *entry, v document.Value) {
			code, ok := names[strings.ToLower(v.Text())]
			if n, isNumber := document.ParseInt(v.Text()); isNumber && n > 0 && n <= math.MaxUint8 {
				code, ok = uint8(n), true
			}
			if !ok {
				v.Failf("%.60q is not a type of %s: use a code point or one of %s",
					v.Text(), key, strings.Join(slices.Sorted(maps.Keys(names)), ", "))
			}
			*at(e.ownLayer()) = code
		},
		func(e *entry) string {
			if e.Layer == nil || *at(e.Layer) == 0 {
				return ""
			}
			for name, code := range names {
				if code == *at(e.Layer) {
					return quote(name)
				}
			}
			return number(uint32(*at(e.Layer)))
		}}
}

// slotsField is a key that gives a link slots on one of the grids. Once its
// fields are read, complete fills in and checks the rest.
func slotsField(key string, fields []field[topo.Layer], complete func(*topo.Layer, document.Value), grids ...topo.Grid) field[entry] {
	return field[entry]{key,
		func(e *entry, v document.Value) {
			l := e.ownLayer()
			if l.Grid != topo.GridNone && !slices.Contains(grids, l.Grid) {
				v.Failf("a link has only one of wavelengths, spectrum and timeslots")
			}
			readFields(l, fields, v, key)
			complete(l, v)
		},
		func(e *entry) string {
			if e.Layer == nil || !slices.Contains(grids, e.Layer.Grid) {
				return ""
			}
			return object(members(e.Layer, fields))
		}}
}

var freeField = field[topo.Layer]{"free",
	func(l *topo.Layer, v document.Value) { l.Free = readSlots(v) },
	func(l *topo.Layer) string { return writeSlots(l.Free) }}

const (
	cwdmSpacing    = "20nm"
	defaultSpacing = 50000 // MHz
)

var wavelengthFields = []field[topo.Layer]{
	{"spacing",
		func(l *topo.Layer, v document.Value) {
			if squeeze(v.Text()) == cwdmSpacing {
				l.Grid, l.Spacing = topo.GridCWDM, 0
				return
			}
			l.Grid = topo.GridDWDM
			l.Spacing, _ = quantity(v.Text(), unit{"ghz", 1000}, unit{"mhz", 1})
			if !slices.Contains([]uint32{100000, 50000, 25000, 12500}, l.Spacing) {
				v.Failf("%.60q is not a channel spacing: use 100GHz, 50GHz, 25GHz, 12.5GHz or, for CWDM, 20nm", v.Text())
			}
		},
		func(l *topo.Layer) string {
			if l.Grid == topo.GridCWDM {
				return quote(cwdmSpacing)
			}
			return fmt.Sprintf(`"%gGHz"`, float64(l.Spacing)/1000)
		}},
	freeField,
}

func completeWavelengths(l *topo.Layer, v document.Value) {
	if l.Grid == topo.GridNone {
		l.Grid, l.Spacing = topo.GridDWDM, defaultSpacing
	}
	requireFree(v)
}

var spectrumFields = []field[topo.Layer]{freeField}

func completeSpectrum(l *topo.Layer, v document.Value) {
	l.Grid = topo.GridFlex
	requireFree(v)
}

func requireFree(v document.Value) {
	if !v.Get("free").Given() {
		v.Failf(`"free" is missing: list the free slots, such as [-20..19, 25]`)
	}
}

var timeslotFields = []field[topo.Layer]{
	{"grid",
		func(l *topo.Layer, v document.Value) {
			if l.Grid.UnmarshalText([]byte(v.Text())) != nil || l.Grid != topo.GridSDH && l.Grid != topo.GridOTN {
				v.Failf("%.60q is not a grid of timeslots: use sdh or otn", v.Text())
			}
		},
		func(l *topo.Layer) string { return quote(l.Grid.String()) }},
	{"size",
		func(l *topo.Layer, v document.Value) { l.Size = uint16(v.Int(1, math.MaxInt16)) },
		func(l *topo.Layer) string { return number(uint32(l.Size)) }},
	freeField,
}

func completeTimeslots(l *topo.Layer, v document.Value) {
	all := topo.SlotRange(1, int16(l.Size))
	switch free := v.Get("free"); {
	case l.Grid == topo.GridNone || l.Size == 0:
		v.Failf(`timeslots need "grid" and "size", such as {grid: otn, size: 80}`)
	case !free.Given():
		l.Free = all
	case !l.Free.Without(all).Empty():
		free.Failf("timeslots are numbered from 1 to the size, %d", l.Size)
	}
}

// maxSlots limits the slots of one link. The C and L bands together hold fewer
// than half as many slices.
const maxSlots = 4096

var slotRange = regexp.MustCompile(`^\s*([+-]?\d+)(?:\.0)?\s*(?:(?:\.\.|-)\s*([+-]?\d+)\s*)?$`)

// readSlots takes numbers and ranges, in a list or in one text with commas.
func readSlots(v document.Value) topo.SlotSet {
	var slots []int16
	for _, item := range readList(v, func(item document.Value) document.Value { return item }) {
		for part := range strings.SplitSeq(item.Text(), ",") {
			m := slotRange.FindStringSubmatch(part)
			if m == nil {
				item.Failf("%.60q is not a slot or a range of slots, such as -20..19", part)
				return topo.SlotSet{}
			}
			low, ok := document.ParseInt(m[1])
			high := low
			if ok && m[2] != "" {
				high, ok = document.ParseInt(m[2])
			}
			if !ok || low > high || low < math.MinInt16 || high > math.MaxInt16 {
				item.Failf("%.60q is not a rising range within %d..%d", part, math.MinInt16, math.MaxInt16)
				return topo.SlotSet{}
			}
			if len(slots)+int(high-low) >= maxSlots {
				item.Failf("more than the limit of %d slots on a link", maxSlots)
				return topo.SlotSet{}
			}
			for n := low; n <= high; n++ {
				slots = append(slots, int16(n))
			}
		}
	}
	if len(slots) > 0 && int(slices.Max(slots))-int(slices.Min(slots)) >= maxSlots {
		v.Failf("the slots span more than the limit of %d", maxSlots)
	}
	return topo.Slots(slots...)
}

func writeSlots(set topo.SlotSet) string {
	var items []string
	for slots := slices.Collect(set.All()); len(slots) > 0; {
		n := 1
		for n < len(slots) && slots[n] == slots[n-1]+1 {
			n++
		}
		if n < 4 {
			n, items = 1, append(items, fmt.Sprint(slots[0]))
		} else {
			items = append(items, fmt.Sprintf(`"%d..%d"`, slots[0], slots[n-1]))
		}
		slots = slots[n:]
	}
	return "[" + strings.Join(items, ", ") + "]"
}
