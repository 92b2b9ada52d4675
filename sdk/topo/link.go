package topo

import (
	"maps"
	"net/netip"
	"slices"
	"time"
)

// LinkID numbers the links of one [DB] as [NodeID] does its nodes.
type LinkID int32

// NoLink stands for no link.
const NoLink LinkID = -1

// Priorities is the number of RSVP-TE priorities. 0 is the strongest.
const Priorities = 8

// Link is one direction of a TE link. The links of a [Snapshot] are read-only.
type Link struct {
	// ID is set by the DB, as is Reverse: the link with the same Name in the
	// other direction, or NoLink.
	ID, Reverse LinkID
	// From, To and Name are the link's identity. Name tells parallel links
	// apart, and may be empty for one of them.
	From, To NodeID
	Name     string

	// The interface addresses of the two ends, where they have any.
	FromAddr, ToAddr   netip.Addr
	FromAddr6, ToAddr6 netip.Addr
	// The interface IDs of an unnumbered link (RFC 3477), or 0.
	FromInterface, ToInterface uint32

	IGPMetric, TEMetric   uint32
	Delay, DelayVariation time.Duration
	// Bandwidth is the most that can be reserved; it may be [Unlimited].
	Bandwidth Bandwidth
	// Advertised is the IGP's unreserved bandwidth by priority, if known.
	Advertised *[Priorities]Bandwidth
	// AdminGroups is the mask of affinities.
	AdminGroups uint32
	// AdjacencySID is the Segment Routing label of the link, or 0.
	AdjacencySID uint32
	SRLGs        []uint32
	// FastReroute says that the link has local protection (RFC 4090).
	FastReroute bool
	// Down says that it has failed. Drained says that it works, but that no
	// new path may use it.
	Down, Drained bool
	// Protection is the link's own protection type, or 0 if unknown.
	Protection Protection
	// Length is the fibre's length in metres, or 0 if unknown.
	Length uint32
	// Layer describes a GMPLS link. It is nil on a plain packet link.
	Layer *Layer
	// Attributes carries anything else to plugins, uninterpreted.
	Attributes map[string]string

	// Usage is what LSPs hold, or nil. Only [Tx.SetUsage] changes it.
	Usage *Usage
}

// Usage is what the LSPs known to the PCE hold on a link. Element p of each
// array is the sum over LSPs whose holding priority is p or stronger.
type Usage struct {
	// Signalled is held by LSPs that the IGP counts too.
	Signalled [Priorities]Bandwidth
	// Unsignalled is held by LSPs that the IGP does not count: Segment Routing
	// paths, and placements that are not yet set up.
	Unsignalled [Priorities]Bandwidth
	// Slots are the wavelengths, slices or timeslots taken.
	Slots SlotSet
}

// Unreserved is the bandwidth that an LSP of the given setup priority can
// take. The IGP's figure already includes signalled LSPs, so the smaller of
// its count and ours is used, not their sum.
func (l *Link) Unreserved(priority uint8) Bandwidth {
	return l.UnreservedWith(priority, 0)
}

// UnreservedWith is [Link.Unreserved] for an LSP that already holds own on the
// link and can use it again.
func (l *Link) UnreservedWith(priority uint8, own Bandwidth) Bandwidth {
	p := min(priority, Priorities-1)
	free, unsignalled := l.Bandwidth, Bandwidth(0)
	if l.Usage != nil {
		free, unsignalled = free-l.Usage.Signalled[p], l.Usage.Unsignalled[p]
	}
	if l.Advertised != nil {
		free = min(free, l.Advertised[p])
	}
	return max(0, min(l.Bandwidth, free-unsignalled+own))
}

// CarriesPackets reports whether a path that asks for no wavelength or timeslot
// may use the link. It may unless the link has slots and states that it
// switches something other than packets.
func (l *Link) CarriesPackets() bool {
	const lastPacketSwitching = 4 // PSC-4
	return l.Layer == nil || l.Layer.Grid == GridNone || l.Layer.Switching <= lastPacketSwitching
}

func (l *Link) sameAddresses(o *Link) bool {
	return l.FromAddr == o.FromAddr && l.ToAddr == o.ToAddr && l.FromAddr6 == o.FromAddr6 && l.ToAddr6 == o.ToAddr6
}

// equal compares what a source says of two versions of one link.
func (l *Link) equal(o *Link) bool {
	return l.sameAddresses(o) && l.FromInterface == o.FromInterface && l.ToInterface == o.ToInterface &&
		l.IGPMetric == o.IGPMetric && l.TEMetric == o.TEMetric &&
		l.Delay == o.Delay && l.DelayVariation == o.DelayVariation &&
		l.Bandwidth == o.Bandwidth && samePointee(l.Advertised, o.Advertised) &&
		l.AdminGroups == o.AdminGroups && l.AdjacencySID == o.AdjacencySID && slices.Equal(l.SRLGs, o.SRLGs) &&
		l.FastReroute == o.FastReroute && l.Down == o.Down && l.Drained == o.Drained &&
		l.Protection == o.Protection && l.Length == o.Length && samePointee(l.Layer, o.Layer) &&
		maps.Equal(l.Attributes, o.Attributes)
}

func samePointee[T comparable](a, b *T) bool {
	return a == b || a != nil && b != nil && *a == *b
}
