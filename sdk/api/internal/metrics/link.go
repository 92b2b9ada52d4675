package metrics

import (
	"cmp"
	"slices"
	"sort"

	"github.com/pcekit/pcekit/sdk/api/internal/load"
	"github.com/pcekit/pcekit/sdk/topo"
)

// busiest is how many links get series of their own.
const busiest = 1000

func (s scrape) topology(network *topo.Snapshot) {
	s.gauge("topology_loading", "1 until the source has delivered the whole network.")(bit(network.Loading()))
	s.counter("topology_changes", "Versions of the topology, reservations included.")(float64(network.Version()))
	edits := 0
	for range network.Edits() {
		edits++
	}
	s.gauge("topology_edits", "Nodes and directions of links with an operator's edit.")(float64(edits))

	var nodes, links states
	for n := range network.Nodes() {
		nodes.count(n.Down, n.Drained)
	}
	type loaded struct {
		link *topo.Link
		load.Load
	}
	var all []loaded // but for idle ones that cannot be among the busiest
	for l := range network.Links() {
		links.count(!network.Up(l.ID), l.Drained)
		if busy := load.Of(l); busy.Share > 0 || busy.Reserved > 0 || len(all) < busiest {
			all = append(all, loaded{l, busy})
		}
	}
	nodes.report(s.gauge("nodes", "Nodes, by state.", "state"))
	links.report(s.gauge("links", "Directions of links, by state.", "state"))

	slices.SortFunc(all, func(a, b loaded) int {
		return cmp.Or(cmp.Compare(b.Share, a.Share), cmp.Compare(b.Reserved, a.Reserved), cmp.Compare(a.link.ID, b.link.ID))
	})
	above := s.gauge("links_used_above", "Directions of links whose use is above a share.", "share")
	for label, share := range map[string]float64{"0": 0, "0.25": 0.25, "0.5": 0.5, "0.75": 0.75, "0.9": 0.9, "1": 1} {
		above(float64(sort.Search(len(all), func(i int) bool { return all[i].Share <= share })), label)
	}
	use := s.gauge("link_use_ratio", "Share of a link's bandwidth or slots that is taken, for the busiest 1,000.", "from", "to", "link")
	reserved := s.gauge("link_reserved_bits_per_second", "Bandwidth reserved on a link, for the busiest 1,000.", "from", "to", "link")
	for _, l := range all[:min(len(all), busiest)] {
		t := network.TargetOf(l.link)
		use(l.Share, t.Node, t.To, t.Link)
		reserved(float64(l.Reserved), t.Node, t.To, t.Link)
	}
}

type states struct{ up, down, drained float64 }

func (s *states) count(down, drained bool) {
	switch {
	case down:
		s.down++
	case drained:
		s.drained++
	default:
		s.up++
	}
}

func (s *states) report(add family) {
	add(s.up, "up")
	add(s.down, "down")
	add(s.drained, "drained")
}
