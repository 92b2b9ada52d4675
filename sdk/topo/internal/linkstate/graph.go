package linkstate

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"github.com/pcekit/pcekit/sdk/topo"
)

// Graph holds the routes in force, router by router.
type Graph struct {
	routers map[routerKey]*router
	names   map[string]*router
	// Those whose node, or whose outgoing links, must be written again.
	nodesDue, linksDue map[*router]bool
}

type router struct {
	key      routerKey
	facts    map[string]*Route // nodes and prefixes
	links    map[string]*Route
	incoming map[*router]int // how many links each neighbour has to it

	// What the DB has.
	wanted, name string // they differ if another router had the name first
	id           topo.NodeID
	linkIDs      []topo.LinkID
}

// NewGraph returns a graph with no routes.
func NewGraph() *Graph {
	return &Graph{map[routerKey]*router{}, map[string]*router{}, map[*router]bool{}, map[*router]bool{}}
}

func (g *Graph) router(key routerKey) *router {
	r := g.routers[key]
	if r == nil {
		r = &router{key: key, facts: map[string]*Route{}, links: map[string]*Route{}, incoming: map[*router]int{}, id: topo.NoNode}
		g.routers[key] = r
	}
	return r
}

// Set adds a route, or replaces the one with the same key.
func (g *Graph) Set(route *Route) {
	r := g.router(route.router)
	if g.nodesDue[r] = true; route.link == nil {
		r.facts[route.Key] = route
		return
	}
	if r.links[route.Key] == nil {
		g.router(route.far).incoming[r]++
	}
	r.links[route.Key] = route
	g.linkChanged(r, g.router(route.far))
}

// Delete removes the route with the same key.
func (g *Graph) Delete(route *Route) {
	r := g.router(route.router)
	g.nodesDue[r] = true
	delete(r.facts, route.Key)
	if old := r.links[route.Key]; old != nil {
		delete(r.links, route.Key)
		far := g.router(old.far)
		if far.incoming[r]--; far.incoming[r] == 0 {
			delete(far.incoming, r)
		}
		g.linkChanged(r, far)
	}
}

func (g *Graph) linkChanged(near, far *router) {
	g.linksDue[near] = true
	if far.key.lan || len(far.incoming) <= 1 {
		g.nodesDue[far] = true
	}
}

// Due reports whether there is anything to write.
func (g *Graph) Due() bool { return len(g.nodesDue) > 0 }

// Write brings the topology up to date with the routes.
func (g *Graph) Write(tx *topo.Tx) {
	due := inOrder(g.nodesDue)
	// Names are given up before any is taken.
	for _, r := range due {
		if r.key.lan {
			g.neighboursDue(r)
		} else if r.id != topo.NoNode && (r.unused() || r.wantedName(r.node()) != r.wanted) {
			tx.RemoveNode(r.id)
			delete(g.names, r.name)
			r.id, r.linkIDs, g.linksDue[r] = topo.NoNode, nil, true
			g.neighboursDue(r)
		}
	}
	for _, r := range due {
		if r.unused() {
			delete(g.routers, r.key)
		} else if !r.key.lan {
			g.writeNode(tx, r)
		}
	}
	// A name that passes from one router to another takes its link IDs along, so
	// old links go only once all the new ones are known.
	var old []topo.LinkID
	current := map[topo.LinkID]bool{}
	for _, r := range inOrder(g.linksDue) {
		if r.id == topo.NoNode {
			continue
		}
		old, r.linkIDs = append(old, r.linkIDs...), nil
		for _, l := range g.linksOf(r) {
			id := tx.SetLink(l)
			r.linkIDs, current[id] = append(r.linkIDs, id), true
		}
	}
	for _, id := range old {
		if !current[id] {
			tx.RemoveLink(id)
		}
	}
	g.nodesDue, g.linksDue = map[*router]bool{}, map[*router]bool{}
}

// neighboursDue marks those that have a link to r, directly or over a LAN.
func (g *Graph) neighboursDue(r *router) {
	for near := range r.incoming {
		if g.linksDue[near] = true; near.key.lan && !r.key.lan {
			g.neighboursDue(near)
		}
	}
}

func inOrder(routers map[*router]bool) []*router {
	return slices.SortedFunc(maps.Keys(routers), func(a, b *router) int {
		return cmp.Or(strings.Compare(a.key.id, b.key.id), cmp.Compare(a.key.as, b.key.as),
			cmp.Compare(a.key.instance, b.key.instance), cmp.Compare(a.key.protocol, b.key.protocol))
	})
}

func byKey(routes map[string]*Route) []*Route {
	return slices.SortedFunc(maps.Values(routes), func(a, b *Route) int { return strings.Compare(a.Key, b.Key) })
}

func (r *router) unused() bool { return len(r.facts)+len(r.links)+len(r.incoming) == 0 }

// wantedName is the host name, else the router ID, else the IGP's own ID. A
// router keeps its name while its routes are withdrawn one by one.
func (r *router) wantedName(n topo.Node) string {
	switch {
	case n.Name != "":
		return n.Name
	case r.wanted != "" && r.wanted != r.key.id:
		return r.wanted
	case n.Addr().IsValid():
		return n.Addr().String()
	}
	return r.key.id
}

func (g *Graph) writeNode(tx *topo.Tx, r *router) {
	n := r.node()
	if r.id == topo.NoNode {
		r.wanted = r.wantedName(n)
		r.name = r.wanted
		for i := 1; g.names[r.name] != nil; i++ {
			if r.name = r.wanted + "#" + r.key.id; i > 1 {
				r.name += fmt.Sprint("#", i)
			}
		}
		g.names[r.name] = r
	}
	n.Name = r.name
	r.id = tx.SetNode(n)
}

// node joins what the router's routes say of it.
func (r *router) node() topo.Node {
	n, facts := topo.Node{AS: r.key.as}, byKey(r.facts)
	for _, route := range slices.Concat(facts, byKey(r.links)) {
		n.Name, n.SRGB = cmp.Or(n.Name, route.node.Name), cmp.Or(n.SRGB, route.node.SRGB)
		n.RouterID, n.RouterID6 = cmp.Or(n.RouterID, route.node.RouterID), cmp.Or(n.RouterID6, route.node.RouterID6)
		n.Drained = n.Drained || route.node.Drained
		if route.prefix.IsValid() {
			n.Prefixes = append(n.Prefixes, route.prefix)
		}
	}
	slices.SortFunc(n.Prefixes, netip.Prefix.Compare)
	n.Prefixes = slices.Compact(n.Prefixes)
	// An OSPFv3 router ID looks like an address, but is not one.
	if id, err := netip.ParseAddr(r.key.id); err == nil && r.key.protocol != bgp.LS_PROTOCOL_OSPF_V3 {
		n.RouterID = cmp.Or(n.RouterID, id)
	}
	if i := slices.IndexFunc(n.Prefixes, netip.Prefix.IsSingleIP); i >= 0 && !n.Addr().IsValid() {
		if loopback := n.Prefixes[i].Addr(); loopback.Is4() {
			n.RouterID = loopback
		} else {
			n.RouterID6 = loopback
		}
	}
	for _, route := range facts {
		sid := route.sid
		if sid == nil || !route.prefix.IsSingleIP() || route.prefix.Addr() != n.Addr() && (n.SID != 0 || !sid.ofNode) {
			continue
		}
		if sid.isLabel {
			n.SID = sid.value
		} else if sid.value < n.SRGB.Size {
			n.SID = n.SRGB.Base + sid.value
		}
	}
	return n
}
