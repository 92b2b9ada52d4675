package algo

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/internal/enum"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Circuit makes a demand one for a GMPLS connection: a wavelength, a piece of
// spectrum, or timeslots. The answer says in [Path.Slots] what it takes on
// each link, and in [Path.ReverseSlots] the same for the way back, if the
// demand is bidirectional. No two paths of one answer take the same slot.
//
// On an optical grid a path keeps its slots from link to link, except at a
// node that is a converter. Each direction has its own slots, and a [Tree]
// has the same ones throughout.
//
// With a [Split], each path carries at least MinCount of the signal's
// components, and together they carry all.
type Circuit struct {
	// Grid and Spacing are those of every link used. Grid is never GridNone.
	Grid    topo.Grid
	Spacing uint32
	// Switching and Encoding, unless 0, are those of every link that states any.
	Switching, Encoding uint8
	// Protection is the mask of link protection types that will do.
	Protection topo.Protection
	// Signal is what is carried, and ReverseSignal what a bidirectional demand
	// carries back.
	Signal, ReverseSignal Signal
	// MinCount is the least share of Signal.Count for a path of a [Split].
	MinCount int
	// Rules restrict the slots. All hold at once.
	Rules []SlotRule
	// Preferred are first slots to try, best first, where that costs nothing.
	// ReversePreferred is the same for the way back.
	Preferred, ReversePreferred []int16
	// Assignment chooses among the slots that are left.
	Assignment Assignment
	// Reach, unless 0, is the most metres that light may travel before it
	// meets a converter or its destination.
	Reach uint32
}

// Signal is Count components, each of which takes Width slots.
//
// On an OTN link any slots will do. Elsewhere a component's slots are
// adjacent, and on an SDH link the first is 1 more than a multiple of Width.
// On an optical grid Count is 1.
type Signal struct {
	Width, Count int
	// BySize gives other widths for links of certain sizes.
	BySize []SizedWidth
}

// SizedWidth is the width of a component on links whose [topo.Layer] has that
// Size. A Width of 0 says that they cannot carry it.
type SizedWidth struct {
	Size  uint16
	Width int
}

// WidthOn is the number of slots that one component takes on a link, or 0 if
// it cannot be carried there.
func (s *Signal) WidthOn(layer *topo.Layer) int {
	for _, w := range s.BySize {
		if w.Size == layer.Size {
			return w.Width
		}
	}
	return s.Width
}

// SlotRule restricts the slots of a circuit at some place.
type SlotRule struct {
	Place Place
	// Links, for [OnLinks], are in the direction of the path. The rule does
	// not make the path use them.
	Links []topo.LinkID
	// Reverse makes the rule one for the way back.
	Reverse bool
	// With Only, the first slot of each component (on OTN, every slot) is one
	// of Slots. Without it, no slot that is taken is one of Slots.
	Only  bool
	Slots topo.SlotSet
	// Desired makes it a wish, as for an [Exclusion].
	Desired bool
}

// Place is where a [SlotRule] holds.
type Place uint8

// The places.
const (
	OnLinks       Place = iota
	AtSource            // the first link of the path
	AtDestination       // the last
)

// Assignment is a policy for choosing among free slots.
type Assignment uint8

// The policies. Use is counted over the whole network, and ties go to the
// lowest slot.
const (
	FirstFit Assignment = iota
	LeastUsed
	MostUsed
)

var assignmentNames = [...]string{"first-fit", "least-used", "most-used"}

// String gives the name that [Assignment.UnmarshalText] reads.
func (a Assignment) String() string { return enum.Name(a, assignmentNames[:], "assignment") }

// MarshalText implements [encoding.TextMarshaler].
func (a Assignment) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (a *Assignment) UnmarshalText(text []byte) error {
	return enum.Parse(a, text, assignmentNames[:], "an assignment policy")
}

// The constraints of a circuit. An algorithm that declares [KindCircuit]
// honours them all; they name the [Cause] of a failure.
const (
	// ConstraintLayer: no route has the grid, switching type and encoding.
	ConstraintLayer Constraint = "layer"
	// ConstraintSlots: no route has enough free slots.
	ConstraintSlots Constraint = "slots"
	// ConstraintSourceSlots, ConstraintDestinationSlots and ConstraintLinkSlots
	// are the rules for each [Place].
	ConstraintSourceSlots      Constraint = "source-slots"
	ConstraintDestinationSlots Constraint = "destination-slots"
	ConstraintLinkSlots        Constraint = "link-slots"
	ConstraintLinkProtection   Constraint = "link-protection"
	ConstraintReach            Constraint = "reach"
)

// Admits reports whether a link is of the circuit's layer and protection type.
func (c *Circuit) Admits(l *topo.Link) bool {
	agree := func(a, b uint8) bool { return a == 0 || b == 0 || a == b }
	return l.Layer != nil && l.Layer.Grid == c.Grid && l.Layer.Spacing == c.Spacing &&
		agree(l.Layer.Switching, c.Switching) && agree(l.Layer.Encoding, c.Encoding) &&
		c.Protection.Admits(l.Protection)
}

// AvailableSlots are the slots that the demand can have on a link: those that
// are free, and those that it holds there itself.
func (d *Demand) AvailableSlots(l *topo.Link) topo.SlotSet {
	slots := l.FreeSlots()
	for i := range d.Held {
		if d.Held[i].Link == l.ID {
			slots = slots.Union(d.Held[i].Slots)
		}
	}
	return slots
}

// Applies reports whether the rule holds on a link of the demand's path.
func (r *SlotRule) Applies(d *Demand, l *topo.Link) bool {
	switch r.Place {
	case AtSource:
		return l.From == d.Source
	case AtDestination:
		return l.To != d.Source && d.endsAt(l.To)
	default:
		return slices.Contains(r.Links, l.ID)
	}
}
