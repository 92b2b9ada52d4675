package algo

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

// verifyCircuits checks the slots of an answer whose routes are sound.
func verifyCircuits(network *topo.Snapshot, p *Problem, a *Answer) error {
	var taken map[topo.LinkID]topo.SlotSet
	for i := range p.Demands {
		d, paths := &p.Demands[i], a.Results[i].Paths
		if d.Circuit == nil || len(paths) == 0 {
			continue
		}
		if taken == nil {
			taken = map[topo.LinkID]topo.SlotSet{}
		}
		c := circuitCheck{network, d, taken}
		if err := c.paths(paths); err != nil {
			return fmt.Errorf("demand %d: %w", i, err)
		}
	}
	return nil
}

type circuitCheck struct {
	network *topo.Snapshot
	demand  *Demand
	taken   map[topo.LinkID]topo.SlotSet // by the paths checked so far
}

func (c circuitCheck) paths(paths []Path) error {
	d, circuit, total := c.demand, c.demand.Circuit, 0
	for i := range paths {
		path := &paths[i]
		if len(path.Links) == 0 {
			return errors.New("a circuit has no links")
		}
		count, back := circuit.Signal.Count, circuit.ReverseSignal.Count
		if d.Split != nil {
			if count = c.demand.Share(c.network, path); count < max(1, circuit.MinCount) {
				return fmt.Errorf("a path carries %d components, below the least share of %d", count, circuit.MinCount)
			}
			if len(paths) > 1 {
				if d.Bidirectional && back != circuit.Signal.Count {
					return errors.New("an asymmetric circuit is split")
				}
				back = count
			}
		}
		total += count
		if err := c.direction(path.Links, path.Slots, count, false); err != nil {
			return err
		}
		switch {
		case d.Bidirectional:
			if err := c.direction(path.Links, path.ReverseSlots, back, true); err != nil {
				return fmt.Errorf("on the way back, %w", err)
			}
		case len(path.ReverseSlots) > 0:
			return errors.New("a one-way circuit takes slots on the way back")
		}
	}
	if total != circuit.Signal.Count {
		return fmt.Errorf("the paths carry %d components, not %d", total, circuit.Signal.Count)
	}
	return nil
}

// Share is the number of components of the demand's circuit that a path
// carries, going by the slots on its first link.
func (d *Demand) Share(network *topo.Snapshot, path *Path) int {
	if d.Circuit == nil || len(path.Links) == 0 || len(path.Slots) == 0 {
		return 0
	}
	if l := network.Link(path.Links[0]); l != nil && l.Layer != nil {
		if width := d.Circuit.Signal.WidthOn(l.Layer); width > 0 {
			return path.Slots[0].Len() / width
		}
	}
	return 0
}

func (c circuitCheck) direction(links []topo.LinkID, slots []topo.SlotSet, count int, reverse bool) error {
	if len(slots) != len(links) {
		return fmt.Errorf("there are %d sets of slots for %d links", len(slots), len(links))
	}
	circuit := c.demand.Circuit
	// travelled is how far light has come, at each node, since it was last
	// regenerated. A tree's links each follow the one that feeds them.
	travelled := make(map[topo.NodeID]uint64, len(links))
	for i, id := range links {
		forward := c.network.Link(id)
		l := forward
		if reverse {
			l = c.network.Link(forward.Reverse)
		}
		if l == nil || l.Layer == nil {
			return fmt.Errorf("link %v has no slots", c.network.TargetOf(forward))
		}
		if err := c.link(forward, l, slots[i], count, reverse); err != nil {
			return fmt.Errorf("link %v: %w", c.network.TargetOf(l), err)
		}
		if !circuit.Grid.Optical() {
			continue
		}
		near := c.network.Node(forward.From)
		if i > 0 && slots[i] != slots[i-1] && (!near.Converter || c.demand.Tree != nil) {
			return fmt.Errorf("the wavelength changes at %q, where it cannot", near.Name)
		}
		length := uint64(l.Length)
		if !near.Converter {
			length += travelled[near.ID]
		}
		if travelled[forward.To] = length; circuit.Reach != 0 && length > uint64(circuit.Reach) {
			return fmt.Errorf("light travels %d m by link %v, beyond the reach of %d m", length, c.network.TargetOf(l), circuit.Reach)
		}
	}
	return nil
}

// link checks the slots on l, which is forward or its reverse.
func (c circuitCheck) link(forward, l *topo.Link, slots topo.SlotSet, count int, reverse bool) error {
	circuit := c.demand.Circuit
	signal := &circuit.Signal
	if reverse {
		signal = &circuit.ReverseSignal
	}
	width := signal.WidthOn(l.Layer)
	if width <= 0 || slots.Len() != width*count {
		return fmt.Errorf("%d slots are taken, where the signal needs %d", slots.Len(), width*count)
	}
	if missing := slots.Without(c.demand.AvailableSlots(l)); !missing.Empty() {
		return fmt.Errorf("slots %v are not free", slices.Collect(missing.All()))
	}
	if twice := slots.Intersect(c.taken[l.ID]); !twice.Empty() {
		return fmt.Errorf("slots %v are taken twice", slices.Collect(twice.All()))
	}
	c.taken[l.ID] = c.taken[l.ID].Union(slots)

	firsts, err := firstSlots(circuit.Grid, slots, width)
	if err != nil {
		return err
	}
	for i := range circuit.Rules {
		r := &circuit.Rules[i]
		if r.Desired || r.Reverse != reverse || !r.Applies(c.demand, forward) {
			continue
		}
		if r.Only && !firsts.Without(r.Slots).Empty() || !r.Only && !slots.Intersect(r.Slots).Empty() {
			return fmt.Errorf("slots %v break a label restriction", slices.Collect(slots.All()))
		}
	}
	return nil
}

// firstSlots returns where each component starts, if each is well formed.
func firstSlots(grid topo.Grid, slots topo.SlotSet, width int) (topo.SlotSet, error) {
	if width == 1 || grid == topo.GridOTN {
		return slots, nil
	}
	var firsts []int16
	for component := range slices.Chunk(slices.Collect(slots.All()), width) {
		first := int(component[0])
		if int(component[width-1])-first != width-1 {
			return topo.SlotSet{}, fmt.Errorf("slots %v are not adjacent", component)
		}
		if grid == topo.GridSDH && (first-1)%width != 0 {
			return topo.SlotSet{}, fmt.Errorf("a container of %d timeslots cannot start at %d", width, first)
		}
		firsts = append(firsts, component[0])
	}
	return topo.Slots(firsts...), nil
}
