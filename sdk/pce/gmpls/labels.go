package gmpls

import (
	"cmp"
	"math"
	"slices"

	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// labels translates between the labels of one direction of a circuit and the
// slots of the topology.
type labels struct {
	layer  topo.Layer
	spec   objects.Traffic
	signal algo.Signal
}

// furthestSlot is beyond the optical bands on the finest grid, and beyond any
// timeslot. It ends a range that has no bound.
const furthestSlot = 1 << 13

func slotRange(low, high int) topo.SlotSet {
	if low, high = max(low, -furthestSlot), min(high, furthestSlot); low > high {
		return topo.SlotSet{}
	}
	return topo.SlotRange(int16(low), int16(high))
}

// paired reports whether labels are RFC 4328's, whose tributary slots have
// 2.5 Gbps: slot i and the one half the link further on. The algorithm is asked
// for slots in the first half whose partners are free.
func (l *labels) paired() bool {
	return l.layer.Grid == topo.GridOTN && l.spec != nil && l.spec.SpecType() == objects.SpecG709
}

func withPartners(slots topo.SlotSet, size uint16) topo.SlotSet {
	var partners []int16
	for n := range slots.All() {
		partners = append(partners, n+int16(size/2))
	}
	return slots.Union(topo.Slots(partners...))
}

// centre places an optical label on the layer's grid, in slots. It need not be
// a whole number if the label is of another grid.
func (l *labels) centre(label objects.Label) (float64, bool) {
	var offset float64
	channel, fixed := label.Channel()
	if slot, flex := label.FlexSlot(); flex {
		offset = float64(slot.N) * objects.FlexStepMHz
	} else if offset = float64(channel.N) * float64(channel.Spacing); !fixed {
		return 0, false
	}
	switch coarse := fixed && channel.Spacing == 0; {
	case coarse || l.layer.Grid == topo.GridCWDM:
		return float64(channel.N), coarse && l.layer.Grid == topo.GridCWDM
	case l.layer.Grid == topo.GridFlex:
		return offset / objects.FlexStepMHz, true
	default:
		return offset / float64(cmp.Or(l.layer.Spacing, 1)), true
	}
}

// split cuts a run into single labels. Their shape alone does not tell those of
// RFC 4328, which are one word each, from the start of one of RFC 7139.
func (l *labels) split(run objects.Label) []objects.Label {
	if l.paired() {
		return slices.Collect(slices.Chunk(run, 4))
	}
	return run.Split()
}

// covers returns the slots that a label, or a run of them, stands for. They are
// none if it is off the grid. It returns false for a label of another kind.
func (l *labels) covers(run objects.Label) (slots topo.SlotSet, ok bool) {
	for _, label := range l.split(run) {
		var one topo.SlotSet
		switch {
		case l.layer.Grid.Optical():
			one, ok = l.coversLight(label)
		case l.layer.Grid == topo.GridSDH:
			var s objects.SDHLabel
			s, ok = label.SDH()
			one = slotRange(int(s.S), int(s.S)+max(1, l.signal.Width)-1)
		case l.paired():
			one, ok = coversG709(label)
		default:
			one, ok = coversOTN(label, cmp.Or(l.layer.Size, sizeODU4))
		}
		if slots = slots.Union(one); !ok {
			return topo.SlotSet{}, false
		}
	}
	return slots, ok
}

func (l *labels) coversLight(label objects.Label) (topo.SlotSet, bool) {
	centre, ok := l.centre(label)
	if !ok || centre != math.Trunc(centre) {
		return topo.SlotSet{}, ok
	}
	n := int(centre)
	if l.layer.Grid != topo.GridFlex {
		return slotRange(n, n), true
	}
	half := l.signal.Width / 2
	if slot, flex := label.FlexSlot(); flex {
		half = int(slot.Width)
	}
	if half > mostSlots/2 {
		return topo.SlotSet{}, false
	}
	return slotRange(n-half, n+half-1), true
}

func coversOTN(label objects.Label, size uint16) (topo.SlotSet, bool) {
	o, ok := label.OTN()
	if o.Size == 0 {
		return slotRange(1, int(size)), ok
	}
	list := make([]int16, len(o.Slots))
	for i, slot := range o.Slots {
		list[i] = int16(slot)
	}
	if o.Size == sizeODU2/2 || o.Size == sizeODU3/2 { // slots of 2.5 Gbps
		return withPartners(topo.Slots(list...), 2*o.Size), ok
	}
	return topo.Slots(list...), ok
}

// The first value of t3 for a slot of an ODU2 (RFC 4328, section 4.1).
const firstODU2InODU3 = 18

func coversG709(label objects.Label) (topo.SlotSet, bool) {
	g, ok := label.G709()
	switch {
	case g.T3 == 1:
		return slotRange(1, sizeODU3/2), ok
	case g.T3 >= firstODU2InODU3:
		return topo.Slots(int16(g.T3) - firstODU2InODU3 + 1), ok
	case g.T3 > 1:
		return topo.Slots(int16(g.T3) - 1), ok
	case g.T2 == 1:
		return slotRange(1, sizeODU2/2), ok
	default:
		return topo.Slots(max(1, int16(g.T2)-1)), ok
	}
}

// starts returns the slots that a label allows a component to start at.
func (l *labels) starts(label objects.Label) (topo.SlotSet, bool) {
	slots, ok := l.covers(label)
	if l.layer.Grid == topo.GridOTN || l.signal.Width == 1 {
		return slots, ok
	}
	var list []int16
	for n := range slots.All() {
		if slots.Has(n + int16(l.signal.Width-1)) {
			list = append(list, n)
		}
	}
	return topo.Slots(list...), ok
}

// between returns the labels from low to high: as where a component can start
// or, for an exclusion, as the slots that they cover.
func (l *labels) between(low, high objects.Label, starts bool) (topo.SlotSet, bool) {
	ends := [2]int{-furthestSlot, furthestSlot}
	for i, label := range [...]objects.Label{low, high} {
		if label.Unbounded() {
			continue
		}
		slots, ok := l.covers(label)
		list := slices.Collect(slots.All())
		centre, optical := l.centre(label)
		switch {
		case !ok || !optical && list == nil:
			return topo.SlotSet{}, false
		case optical && (starts || list == nil):
			ends[i] = int([...]float64{math.Ceil(centre), math.Floor(centre)}[i]) - l.signal.Width/2
		case i == 0 || starts && l.layer.Grid == topo.GridSDH:
			ends[i] = int(list[0])
		default:
			ends[i] = int(list[len(list)-1])
		}
	}
	return slotRange(ends[0], ends[1]), true
}

// label returns the label, or the run of them, for a circuit's slots on a link.
func (l *labels) label(layer *topo.Layer, slots topo.SlotSet) (run objects.Label) {
	width := max(1, l.signal.WidthOn(layer))
	for component := range slices.Chunk(slices.Collect(slots.All()), width) {
		switch n := component[0]; {
		case layer.Grid == topo.GridFlex:
			run = append(run, objects.FlexSlot{N: n + int16(width/2), Width: objects.SlotWidth(width / 2)}.Label()...)
		case layer.Grid.Optical():
			run = append(run, objects.Channel{Spacing: layer.Spacing, N: n}.Label()...)
		case layer.Grid == topo.GridSDH:
			run = append(run, objects.SDHLabel{S: uint16(n)}.Label()...)
		case l.paired():
			run = append(run, g709Label(layer.Size, component)...)
		default:
			run = append(run, l.otnLabel(layer.Size, component).Label()...)
		}
	}
	return run
}

func (l *labels) otnLabel(size uint16, slots []int16) objects.OTNLabel {
	signal := otnSignalOf(l.spec)
	if len(slots) == int(size) && signal >= objects.ODU1 && signal <= objects.ODU4 {
		return objects.OTNLabel{}
	}
	// The lowest slot is a port number that no other signal on the link has. An
	// ODU1 or ODU2 inside an ODU2 or ODU3 has fewer numbers than there are slots,
	// and its number is left to the node (RFC 7139, table 4 and section 6.2).
	o := objects.OTNLabel{TPN: uint16(slots[0]), Size: size}
	if size != sizeODU4 && (signal == objects.ODU1 || signal == objects.ODU2) {
		o.TPN = 0
	}
	for _, n := range slots {
		o.Slots = append(o.Slots, uint16(n))
	}
	return o
}

func g709Label(size uint16, slots []int16) (run objects.Label) {
	field := func(value int16) objects.Label {
		switch size {
		case sizeODU1:
			return objects.G709Label{T1: uint8(value)}.Label()
		case sizeODU2:
			return objects.G709Label{T2: uint8(value)}.Label()
		}
		return objects.G709Label{T3: uint8(value)}.Label()
	}
	switch len(slots) {
	case int(size / 2):
		return field(1)
	case 1:
		return field(slots[0] + 1)
	}
	for _, n := range slots {
		run = append(run, field(n+firstODU2InODU3-1)...)
	}
	return run
}
