package steer

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
)

// Spread appends the links over which a segment that starts at a node sends
// traffic, each after all those that feed it. It returns false if the IGP has no
// route. A link that the segment names is appended even if it is down.
func (d *Domain) Spread(links []topo.LinkID, at topo.NodeID, s Segment) ([]topo.LinkID, bool) {
	if s.Link != topo.NoLink {
		return append(links, s.Link), true
	}
	dist := d.distances(at, s.To, new(int))
	if dist[s.To] == unreachable {
		return links, false
	}
	// Going back from the end, farthest first, brings the repeats of a node together.
	first, last := len(links), topo.NoNode
	var room [16]entry
	for q := append(queue(room[:0]), entry{id: int32(s.To)}); len(q) > 0; {
		n := topo.NodeID(q.pop().id)
		if n == last {
			continue
		}
		last = n
		for _, a := range d.entering(n) {
			if dist[a.peer]+a.metric == dist[n] {
				links = append(links, a.link)
				q.push(entry{key: -dist[a.peer], tie: int32(a.peer), id: int32(a.peer)})
			}
		}
	}
	slices.Reverse(links[first:])
	return links, true
}

// Worst returns the branch that costs most among the links of one segment, as
// [Domain.Spread] gives them.
func Worst(network *topo.Snapshot, links []topo.LinkID, m topo.Metric) []topo.LinkID {
	if isChain(network, links) {
		return links
	}
	type arrival struct {
		cost int64
		by   *topo.Link
	}
	worst := make(map[topo.NodeID]arrival, len(links))
	for _, id := range links {
		l := network.Link(id)
		if cost, old := worst[l.From].cost+l.Cost(m), worst[l.To]; old.by == nil || cost > old.cost {
			worst[l.To] = arrival{cost, l}
		}
	}
	var branch []topo.LinkID
	for l := worst[network.Link(links[len(links)-1]).To].by; l != nil; l = worst[l.From].by {
		branch = append(branch, l.ID)
	}
	slices.Reverse(branch)
	return branch
}

func isChain(network *topo.Snapshot, links []topo.LinkID) bool {
	for i := 1; i < len(links); i++ {
		if network.Link(links[i-1]).To != network.Link(links[i]).From {
			return false
		}
	}
	return true
}

// Dearest returns the branch of a whole segment list that costs most.
func (d *Domain) Dearest(network *topo.Snapshot, source topo.NodeID, segments []Segment, m topo.Metric) []topo.LinkID {
	var branch, links []topo.LinkID
	for _, s := range segments {
		links, _ = d.Spread(links[:0], source, s)
		branch, source = append(branch, Worst(network, links, m)...), s.To
	}
	return branch
}
