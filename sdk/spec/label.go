package spec

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/sdk/topo"
)

// usualSpacing, in MHz, is taken where the topology does not tell.
const usualSpacing = 50_000

// spacingAt is the spacing of a node's fixed grid in MHz, or 0 for CWDM.
func spacingAt(network *topo.Snapshot, node string) uint32 {
	spacing := uint32(usualSpacing)
	if n := network.FindNode(node); n != nil {
		for _, id := range network.Out(n.ID) {
			switch layer := network.Link(id).Layer; {
			case layer == nil:
			case layer.Grid == topo.GridDWDM:
				return layer.Spacing
			case layer.Grid == topo.GridCWDM:
				spacing = 0
			}
		}
	}
	return spacing
}

func (c *Circuit) labelSets(s signal, spacing uint32, bidirectional bool) (sets []*gmpls.LabelSet, err error) {
	for _, kind := range []struct {
		field       string
		texts       []string
		list, whole gmpls.Action
		loose       bool
	}{
		{"labels", c.Labels, gmpls.IncludeList, gmpls.IncludeRange, false},
		{"exclude labels", c.ExcludeLabels, gmpls.ExcludeList, gmpls.ExcludeRange, false},
		{"prefer labels", c.PreferLabels, gmpls.IncludeList, gmpls.IncludeRange, true},
	} {
		for _, text := range kind.texts {
			set := &gmpls.LabelSet{Action: kind.list, Loose: kind.loose, Type: gmpls.LabelGeneralized}
			var places []float64
			for _, part := range strings.SplitN(text, "..", 2) {
				label, place, err := s.label(part, spacing)
				if err != nil {
					return nil, fmt.Errorf("%s: %w", kind.field, err)
				}
				set.Labels, places = append(set.Labels, label), append(places, place)
			}
			if len(places) == 2 {
				if set.Action = kind.whole; places[0] > places[1] {
					return nil, fmt.Errorf("%s: the range %q ends before it starts", kind.field, text)
				}
			}
			if sets = append(sets, set); bidirectional {
				back := *set
				back.Upstream, sets = true, append(sets, &back)
			}
		}
	}
	return sets, nil
}

// label reads one label of the signal, and gives its place in their order.
func (s signal) label(text string, spacing uint32) (gmpls.Label, float64, error) {
	compact := strings.ToLower(strings.Join(strings.Fields(text), ""))
	number := strings.TrimRight(compact, "thzgnm")
	value, err := strconv.ParseFloat(number, 64)
	unit := compact[len(number):]
	whole := func(low, high float64) bool {
		return unit == "" && value == math.Trunc(value) && value >= low && value <= high
	}
	const mostAUGs, mostTributarySlots = 256, 80
	switch {
	case s.grid == topo.GridNone:
		return nil, 0, fmt.Errorf("%q cannot apply: Ethernet has no labels here", text)
	case err != nil:
	case s.grid == topo.GridSDH && whole(1, mostAUGs):
		return gmpls.SDHLabel{S: uint16(value)}.Label(), value, nil
	case s.grid == topo.GridOTN && whole(1, mostTributarySlots):
		return gmpls.OTNLabel{Size: mostTributarySlots, Slots: []uint16{uint16(value)}}.Label(), value, nil
	case s.grid.Optical():
		if label, place := s.light(value, unit, spacing); label != nil {
			return label, place, nil
		}
	}
	if !s.grid.Optical() {
		return nil, 0, fmt.Errorf("%q is not the number of a timeslot, from 1", text)
	}
	return nil, 0, fmt.Errorf("%q is not on the grid: give a frequency such as 193.10THz, a CWDM wavelength such as 1551nm, or a channel number", text)
}

// light returns the label for a frequency, wavelength or channel number, or nil.
func (s signal) light(value float64, unit string, spacing uint32) (gmpls.Label, float64) {
	steps := func(offset float64, step uint32) (int16, bool) {
		n := offset / float64(step)
		return int16(math.Round(n)), math.Abs(n-math.Round(n)) < 1e-4 && math.Abs(n) <= math.MaxInt16
	}
	slot, flexible := s.spec.(*gmpls.SSON)
	if flexible {
		spacing = gmpls.FlexStepMHz
	}
	var offset float64 // in MHz
	switch {
	case unit == "nm" && !flexible:
		const anchor, apart = 1471, 20
		value = (value - anchor) / apart
		fallthrough
	case unit == "" && spacing == 0:
		if n, ok := steps(value, 1); ok {
			return gmpls.Channel{N: n}.Label(), value
		}
		return nil, 0
	case unit == "":
		if offset = value * float64(spacing); value != math.Trunc(value) {
			return nil, 0
		}
	case unit == "thz":
		offset = value*1e6 - gmpls.AnchorMHz
	case unit == "ghz":
		offset = value*1e3 - gmpls.AnchorMHz
	default:
		return nil, 0
	}
	if n, ok := steps(offset, gmpls.FlexStepMHz); ok && flexible {
		return gmpls.FlexSlot{N: n, Width: slot.Width}.Label(), offset
	}
	for _, spacing := range [...]uint32{spacing, usualSpacing, usualSpacing / 2, usualSpacing / 4} {
		if n, ok := steps(offset, spacing); ok && !flexible {
			return gmpls.Channel{Spacing: spacing, N: n}.Label(), offset
		}
	}
	return nil, 0
}
