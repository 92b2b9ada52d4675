package topo

// Layer is what a GMPLS link switches, and what it has to give out. It is
// comparable with ==.
type Layer struct {
	// Switching and Encoding are the code points of RFC 3471 section 3.1.1.
	Switching, Encoding uint8
	// Grid says what the link's slots are.
	Grid Grid
	// Spacing is the distance between channels of a DWDM grid, in MHz.
	Spacing uint32
	// Free are the slots that the source says are free.
	Free SlotSet
}

// Grid says what the slots of a link stand for.
type Grid uint8

// The grids.
const (
	GridNone Grid = iota // no slots: capacity is bandwidth
	GridDWDM             // RFC 6205 channel numbers
	GridCWDM             // RFC 6205 channel numbers
	GridFlex             // 6.25 GHz slices; slice n starts at 193.1 THz + n × 6.25 GHz
	GridSDH              // VC-4 timeslots, from 1
	GridOTN              // 1.25 Gbps tributary slots, from 1
)

// Protection is a link protection type: one of the link flags of RFC 3471
// section 7.1.
type Protection uint8

// FreeSlots are the slots that neither the source nor a known LSP has taken.
func (l *Link) FreeSlots() SlotSet {
	if l.Layer == nil {
		return SlotSet{}
	}
	if l.Usage == nil {
		return l.Layer.Free
	}
	return l.Layer.Free.Without(l.Usage.Slots)
}
