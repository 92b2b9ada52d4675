package steer

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// bans are a demand's exclusions, in a form whose test does not grow with their
// length. Each thing has the lowest rank of those that name it: 0 if that is
// mandatory, and otherwise the number of the wish, from 1.
type bans struct {
	nodes map[topo.NodeID]int
	links map[topo.LinkID]int
	srlgs map[uint32]int
	// wishes is how many of them are kept.
	wishes int
}

// bansOf keeps the wishes that a path honours.
func bansOf(network *topo.Snapshot, d *algo.Demand, path []topo.LinkID) (b bans) {
	if len(d.Exclude) == 0 {
		return b
	}
	var used bans
	for _, id := range path {
		l := network.Link(id)
		used.add(d, &algo.Exclusion{Nodes: []topo.NodeID{l.From, l.To}, Links: []topo.LinkID{id}, SRLGs: l.SRLGs}, 0)
	}
	for i := range d.Exclude {
		if x := &d.Exclude[i]; !x.Desired {
			b.add(d, x, 0)
		} else if !hasAny(used.nodes, x.Nodes) && !hasAny(used.links, x.Links) && !hasAny(used.srlgs, x.SRLGs) {
			b.wishes++
			b.add(d, x, b.wishes)
		}
	}
	return b
}

func hasAny[K comparable](ranks map[K]int, keys []K) bool {
	return slices.ContainsFunc(keys, func(k K) bool { return ranked(ranks, k, 0) })
}

func ranked[K comparable](ranks map[K]int, key K, atMost int) bool {
	rank, named := ranks[key]
	return named && rank <= atMost
}

func lower[K comparable](ranks map[K]int, keys []K, rank int) map[K]int {
	if ranks == nil && len(keys) > 0 {
		ranks = make(map[K]int, len(keys))
	}
	for _, k := range keys {
		if !ranked(ranks, k, rank) {
			ranks[k] = rank
		}
	}
	return ranks
}

func (b *bans) add(d *algo.Demand, x *algo.Exclusion, rank int) {
	b.nodes, b.links, b.srlgs = lower(b.nodes, x.Nodes, rank), lower(b.links, x.Links, rank), lower(b.srlgs, x.SRLGs, rank)
	delete(b.nodes, d.Source)
	delete(b.nodes, d.Destination)
}

func (b *bans) cover(l *topo.Link) bool {
	return ranked(b.links, l.ID, b.wishes) || ranked(b.nodes, l.From, b.wishes) || ranked(b.nodes, l.To, b.wishes) ||
		slices.ContainsFunc(l.SRLGs, func(group uint32) bool { return ranked(b.srlgs, group, b.wishes) })
}
