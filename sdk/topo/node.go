package topo

import (
	"maps"
	"net/netip"
	"slices"
)

// NodeID numbers the nodes of one [DB] densely from 0, so it can index a
// slice. A name keeps its number for the life of the DB, even while absent.
type NodeID int32

// NoNode stands for no node.
const NoNode NodeID = -1

// Node is a router or switch. The nodes of a [Snapshot] are read-only.
type Node struct {
	// ID is set by the DB.
	ID NodeID
	// Name is the node's identity, and is required.
	Name string
	// RouterID and RouterID6 are its stable IPv4 and IPv6 addresses.
	RouterID, RouterID6 netip.Addr
	// Prefixes are further addresses that lead to the node.
	Prefixes []netip.Prefix
	// AS is its autonomous system, or 0.
	AS uint32
	// SID is its Segment Routing node SID as a label of its own SRGB, or 0.
	SID uint32
	// SRGB is its global block. Where none is given, labels are taken to mean
	// the same on every node.
	SRGB LabelBlock
	// Position places it on a map. The zero value means unknown.
	Position Position
	// NoBranch says that it cannot copy traffic for a tree.
	NoBranch bool
	// Converter says that a lightpath can change wavelength here.
	Converter bool
	// Down says that it has failed. Drained says that it works, and may start
	// or end a path, but that no new path may pass through it.
	Down, Drained bool
	// Attributes carries anything else to plugins, uninterpreted.
	Attributes map[string]string
}

// LabelBlock is a range of MPLS labels.
type LabelBlock struct{ Base, Size uint32 }

// Position is a place on Earth, in degrees.
type Position struct{ Latitude, Longitude float64 }

// Addr is the node's router ID, IPv4 if it has both.
func (n *Node) Addr() netip.Addr {
	if n.RouterID.IsValid() {
		return n.RouterID
	}
	return n.RouterID6
}

func (n *Node) sameAddresses(o *Node) bool {
	return n.Name == o.Name && n.RouterID == o.RouterID && n.RouterID6 == o.RouterID6 &&
		slices.Equal(n.Prefixes, o.Prefixes)
}

func (n *Node) equal(o *Node) bool {
	return n.sameAddresses(o) && n.AS == o.AS && n.SID == o.SID && n.SRGB == o.SRGB &&
		n.Position == o.Position && n.NoBranch == o.NoBranch && n.Converter == o.Converter &&
		n.Down == o.Down && n.Drained == o.Drained && maps.Equal(n.Attributes, o.Attributes)
}
