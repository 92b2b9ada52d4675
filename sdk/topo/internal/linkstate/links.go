package linkstate

import (
	"cmp"
	"slices"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
)

// maxLAN limits the routers of one LAN, whose links grow as their square. Those
// past the limit, in the order of their IDs, cannot be reached across it.
const maxLAN = 256

// linksOf gives the links that leave a router.
func (g *Graph) linksOf(r *router) []topo.Link {
	var main, other []topo.Link
	for _, route := range byKey(r.links) {
		into := &main
		if route.otherTopology {
			into = &other
		}
		l := *route.link
		l.From = r.id
		if far := g.routers[route.far]; far.key.lan {
			*into = append(*into, g.across(far, l, route.otherTopology)...)
		} else {
			l.To = far.id
			*into = append(*into, l)
		}
	}
	return mergeTopologies(distinct(main), distinct(other))
}

// distinct names links, and makes one of a link that is in two levels or areas.
func distinct(links []topo.Link) []topo.Link {
	type identity struct {
		to   topo.NodeID
		name string
	}
	seen := map[identity]bool{}
	for i := range links {
		links[i].Name = assemble.LinkName(&links[i])
	}
	return slices.DeleteFunc(links, func(l topo.Link) bool {
		id := identity{l.To, l.Name}
		again := seen[id]
		seen[id] = true
		return again || l.To == l.From
	})
}

// across turns a link to a LAN into one to each router on it. The way onto the
// LAN has the metrics and the bandwidth; the far router's own way onto it has
// that router's address.
func (g *Graph) across(lan *router, onto topo.Link, otherTopology bool) []topo.Link {
	var links []topo.Link
	for _, off := range byKey(lan.links) {
		far := g.routers[off.far]
		if far.key.lan || len(links) == maxLAN {
			continue
		}
		// An adjacency SID on a LAN leads to its designated router alone.
		l, back := onto, farSide(far, lan, otherTopology)
		l.To, l.AdjacencySID = far.id, 0
		l.ToAddr, l.ToAddr6 = cmp.Or(back.FromAddr, off.link.ToAddr), cmp.Or(back.FromAddr6, off.link.ToAddr6)
		l.ToInterface = back.FromInterface
		links = append(links, l)
	}
	return links
}

// farSide gives a router's link onto a LAN, or a link with nothing in it.
func farSide(r, lan *router, otherTopology bool) *topo.Link {
	best := &Route{link: new(topo.Link)}
	for _, route := range r.links {
		if route.far == lan.key && route.otherTopology == otherTopology && route.Key > best.Key {
			best = route
		}
	}
	return best.link
}

// mergeTopologies keeps a multi-topology IGP from doubling its links. Those of
// other topologies count only where the default one has none to that neighbour;
// where it has just one, that link takes their IPv6 addresses.
func mergeTopologies(main, other []topo.Link) []topo.Link {
	if len(other) == 0 {
		return main
	}
	to := map[topo.NodeID][]int{}
	for i, l := range main {
		to[l.To] = append(to[l.To], i)
	}
	for _, l := range other {
		if same := to[l.To]; len(same) == 0 {
			main = append(main, l)
		} else if m := &main[same[0]]; len(same) == 1 && !m.FromAddr6.IsValid() && !m.ToAddr6.IsValid() {
			m.FromAddr6, m.ToAddr6 = l.FromAddr6, l.ToAddr6
		}
	}
	return main
}
