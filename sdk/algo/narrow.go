package algo

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

// longLists is the length from which it pays to narrow them.
const longLists = 256

// narrowedTo returns a demand that says the same of the links of some paths, with
// exclusions and waypoints that name nothing else. A prefix can stand for most of the network,
// and would be searched for each link.
func (d *Demand) narrowedTo(network *topo.Snapshot, paths []Path) *Demand {
	length := lengthOf(d.Exclude)
	for i := range d.Include {
		length += len(d.Include[i].Nodes) + len(d.Include[i].Links) + lengthOf(d.Include[i].Avoid)
	}
	if length < longLists {
		return d
	}
	nodes, links := map[topo.NodeID]bool{}, map[topo.LinkID]bool{}
	for i := range paths {
		for _, id := range paths[i].Links {
			if l := network.Link(id); l != nil {
				nodes[l.From], nodes[l.To], links[id], links[l.Reverse] = true, true, true, true
			}
		}
	}
	nodes[d.Source], nodes[d.Destination] = true, true
	narrowed := func(exclusions []Exclusion) []Exclusion {
		exclusions = slices.Clone(exclusions)
		for i := range exclusions {
			x := &exclusions[i]
			x.Nodes, x.Links = among(x.Nodes, nodes), among(x.Links, links)
		}
		return exclusions
	}
	narrow := *d
	narrow.Exclude, narrow.Include = narrowed(d.Exclude), slices.Clone(d.Include)
	for i := range narrow.Include {
		w := &narrow.Include[i]
		w.Nodes, w.Links, w.Avoid = among(w.Nodes, nodes), among(w.Links, links), narrowed(w.Avoid)
	}
	return &narrow
}

func lengthOf(exclusions []Exclusion) (length int) {
	for i := range exclusions {
		length += len(exclusions[i].Nodes) + len(exclusions[i].Links)
	}
	return length
}

func among[T comparable](list []T, set map[T]bool) (kept []T) {
	for _, v := range list {
		if set[v] {
			kept = append(kept, v)
		}
	}
	return kept
}
