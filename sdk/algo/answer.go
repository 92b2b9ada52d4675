package algo

import "github.com/pcekit/pcekit/sdk/topo"

// Answer is what an algorithm found.
type Answer struct {
	// Results has one element for each demand, in order.
	Results []Result
	// CutOff says that the search ran out of its budget: a better answer may
	// exist, or some answer where none was found.
	CutOff bool
}

// Result is the answer to one demand. With no Paths, there is no path.
type Result struct {
	// Paths has one element, or several for a [Split].
	Paths []Path
	// Unreached are the leaves that a tree leaves out.
	Unreached []topo.NodeID
	// Causes say why there is no path, if the algorithm can tell.
	Causes []Cause
	// Objects go into the reply.
	Objects []Object
}

// Path is a way through the network.
type Path struct {
	// Links lead from the source to the destination, or form a [Tree].
	Links []topo.LinkID
	// Cost is the sum over Links of the metric that the demand minimises.
	Cost int64
	// Bandwidth is this path's share of a [Split], and otherwise 0.
	Bandwidth topo.Bandwidth
	// Slots, for a [Circuit], are those taken on each of Links, and
	// ReverseSlots those on each one's reverse.
	Slots, ReverseSlots []topo.SlotSet
}

// Cause is a constraint that stands in the way of a path.
type Cause struct {
	Constraint Constraint
	// Metric tells which bound, for the constraints that are bounds.
	Metric topo.Metric
	// Feasible, if HasFeasible, is the nearest value that would give a path
	// with all else unchanged: the most bandwidth or the least consumption,
	// in bits a second, or the least of the metric.
	Feasible    int64
	HasFeasible bool
}
