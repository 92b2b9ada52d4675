package algo

import (
	"github.com/pcekit/pcekit/sdk/topo"
)

// Problem is what an algorithm is asked.
type Problem struct {
	Kind      Kind
	Objective Objective
	// Demands are placed together or not at all, and share capacity: on each
	// link, for each demand, the bandwidth of those at its priority or a
	// stronger one fits in what it has available.
	Demands []Demand
	// Diversity keeps demands apart.
	Diversity []Diversity
	// Bounds limit the sum of a metric over all demands (RFC 5541).
	Bounds []Bound
	// MaxConsumption limits the sum of bandwidth times hops over all demands,
	// and MaxLoad the reserved share, 0 to 1, of any link that they use. Zero
	// is no limit.
	MaxConsumption topo.Bandwidth
	MaxLoad        float64
}

// Demand is one LSP to place. Its path visits no node twice, and uses only
// links that [Demand.Admits].
type Demand struct {
	// Destination is topo.NoNode for a tree.
	Source, Destination topo.NodeID
	// Minimize is the metric that is the path's cost.
	Minimize topo.Metric
	// Bandwidth must be unreserved on each link at the setup Priority.
	Bandwidth topo.Bandwidth
	Priority  uint8
	Affinity  Affinity
	// FastReroute admits only links with local protection, and Unprotected only
	// those without (RFC 9488). Both come under [ConstraintFastReroute].
	FastReroute, Unprotected bool
	// Bidirectional needs the reverse of each link too, under the same
	// constraints and bounds, but with ReverseBandwidth. The cost is that of
	// the forward direction.
	Bidirectional    bool
	ReverseBandwidth topo.Bandwidth
	// Bounds all hold at once, for each path, or for the way to each leaf.
	Bounds []Bound
	// Include are passed in order.
	Include []Waypoint
	Exclude []Exclusion
	// Held is what this LSP holds already, and can use again.
	Held []Hold

	// Split, Tree and Circuit are set for those kinds of problem.
	Split   *Split
	Tree    *Tree
	Circuit *Circuit

	// Objects are a vendor's constraints.
	Objects []Object
}

// Affinity selects links by their administrative groups (RFC 3209 section
// 4.7.4).
type Affinity struct{ ExcludeAny, IncludeAny, IncludeAll uint32 }

// Admits reports whether a link with these groups passes.
func (a Affinity) Admits(groups uint32) bool {
	return groups&a.ExcludeAny == 0 && groups&a.IncludeAll == a.IncludeAll &&
		(a.IncludeAny == 0 || groups&a.IncludeAny != 0)
}

// Bound is the most that a metric may add up to.
type Bound struct {
	Metric topo.Metric
	Max    int64
}

// Waypoint is a place that the path must pass: any one of Nodes, or any one of
// Links. One position of the path can meet several waypoints in a row, and the
// source and the destination count.
type Waypoint struct {
	Nodes []topo.NodeID
	Links []topo.LinkID
	// Strict allows at most one link from the waypoint before (or the source)
	// to this one, not counting links that stay among the Nodes of the
	// waypoint before. For Links, that one link is the waypoint.
	Strict bool
	// Avoid is what to keep off on the stretch from the waypoint before to this
	// one, as [Demand.AdmitsOnStretch] defines. Desired has no meaning here.
	Avoid []Exclusion
}

// Exclusion is a set of things to keep off. Links are one direction each. An
// excluded node that is the demand's own source or destination is passed over.
type Exclusion struct {
	Nodes []topo.NodeID
	Links []topo.LinkID
	SRLGs []uint32
	// Desired makes it a wish. The path honours all wishes if any path can.
	// Otherwise they are taken in order, and each is kept if a path remains.
	Desired bool
}

// Hold is what an LSP has on one link.
type Hold struct {
	Link      topo.LinkID
	Bandwidth topo.Bandwidth
	Slots     topo.SlotSet
}

// Diversity says what some demands must not share, pair by pair.
type Diversity struct {
	// Demands index the problem's demands.
	Demands []int
	// Links forbids sharing a link in either direction. Nodes forbids that,
	// and sharing a node other than one that is an end of both demands. SRLGs
	// forbids sharing a link or a risk group.
	Links, Nodes, SRLGs bool
	// Direction forbids only sharing a link in the same direction (RFC 8306).
	Direction bool
	// Partial applies the rules to trees leaf by leaf: only the ways to a leaf
	// that both trees have are compared (RFC 8306).
	Partial bool
}

// Split lets a demand's bandwidth be spread over several paths.
type Split struct {
	MaxPaths     int
	MinBandwidth topo.Bandwidth
}
