package algo

import "github.com/pcekit/pcekit/sdk/topo"

// Tree makes a demand point-to-multipoint. The answer is one [Path] whose links
// form a tree from the source, each after the link that feeds it. No node is
// entered twice, and every branch ends at a leaf or on a kept link.
type Tree struct {
	// Leaves are to be reached. Those that cannot be go in [Result.Unreached].
	Leaves []topo.NodeID
	// Keep is a tree from the source that must be part of the answer as it is.
	// Its links, the branches among them and the leaves on them are exempt from
	// the demand's constraints, but count towards Bounds.
	Keep []topo.LinkID
	// Branch, unless empty, lists the only nodes that may have more than one
	// outgoing link. NonBranch lists nodes that may not, as does the
	// topology's NoBranch.
	Branch, NonBranch []topo.NodeID
	// Bounds limit the sum of a metric over all links of the tree.
	Bounds []Bound
}
