package gmpls

import (
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// tree is what is known of a point-to-multipoint request.
type tree struct {
	// standsFor has the generalized endpoints by the address that the P2MP
	// extension is given for them. It is nil if the request has none.
	standsFor map[netip.Addr][]objects.Endpoint
	// old are the links of the tree as it stands.
	old []labelledLink
}

// readPlainTree notes the ends of a request that has RFC 8306's END-POINTS.
func (q *request) readPlainTree() {
	groups, _ := p2mp.Groups(q.Objects)
	if source, leaves := p2mp.Leaves(groups); source.IsValid() {
		q.tree = &tree{}
		for _, addr := range slices.Insert(leaves, 0, source) {
			q.addEnd(objects.Endpoint{Addr: addr})
		}
	}
}

// readTree puts the END-POINTS of RFC 8306 in place of generalized ones, for the
// P2MP extension to read.
func (q *request) readTree() error {
	if !q.Registry().Has(p2mp.ModuleName) {
		return registry.Errorf(objects.ErrEndpointType, "this PCE computes no trees")
	}
	q.tree, q.Objects = &tree{standsFor: map[netip.Addr][]objects.Endpoint{}}, slices.Clone(q.Objects)
	var groups []*p2mp.EndPoints
	for i, o := range q.Objects {
		switch body := o.Body.(type) {
		case *core.RP:
			if body == q.RP {
				q.RP = &core.RP{Flags: body.Flags | p2mp.RPTree, RequestID: body.RequestID, TLVs: body.TLVs}
				q.Objects[i].Body = q.RP
			}
		case *objects.EndPoints:
			leaves, err := q.addLeaves(body)
			if err != nil {
				return err
			}
			group := &p2mp.EndPoints{Type: p2mp.LeafType(body.Type), Leaves: make([]netip.Addr, leaves)}
			groups, q.Objects[i].Body = append(groups, group), group
		}
	}
	addrs := q.addressesOfEnds()
	if addrs == nil {
		return registry.Errorf(objects.ErrUnacceptable, "the ends of the tree have no family of address in common")
	}
	for i, e := range q.ends {
		e.Restrictions = nil
		q.tree.standsFor[addrs[i]] = append(q.tree.standsFor[addrs[i]], e.Endpoint)
	}
	leaves, fates := addrs[1:], map[netip.Addr]p2mp.LeafType{}
	for _, group := range groups {
		group.Source, leaves = addrs[0], leaves[copy(group.Leaves, leaves):]
		for _, leaf := range group.Leaves {
			if other, seen := fates[leaf]; seen && other != group.Type {
				return registry.Errorf(p2mp.ErrInconsistent, "leaf %v has both type %d and type %d", leaf, other, group.Type)
			}
			fates[leaf] = group.Type
		}
	}
	return nil
}

// addLeaves returns how many the object has.
func (q *request) addLeaves(o *objects.EndPoints) (int, error) {
	if o.Type == objects.PointToPoint {
		return 0, registry.Errorf(p2mp.ErrInconsistent, "the request has both leaves and a point-to-point destination")
	}
	ends, err := q.parse(o)
	if err != nil {
		return 0, err
	}
	if q.ends == nil {
		q.addEnd(ends[0])
	} else {
		q.ends[0].Restrictions = append(q.ends[0].Restrictions, ends[0].Restrictions...)
	}
	for _, leaf := range ends[1:] {
		if o.Type == objects.LeavesToRemove {
			leaf.Restrictions = nil
		}
		q.addEnd(leaf)
	}
	return len(ends) - 1, nil
}

// addressesOfEnds returns an address of one family for each end, or nil.
func (q *request) addressesOfEnds() []netip.Addr {
	for _, q.ipv6 = range [...]bool{q.ends[0].Addr.Is6(), !q.ends[0].Addr.Is6()} {
		addrs := make([]netip.Addr, len(q.ends))
		for i, e := range q.ends {
			switch {
			case e.Addr.Is6() == q.ipv6:
				addrs[i] = e.Addr
			case e.node != nil && q.ipv6:
				addrs[i] = e.node.RouterID6
			case e.node != nil:
				addrs[i] = e.node.RouterID
			}
		}
		if !slices.Contains(addrs, netip.Addr{}) {
			return addrs
		}
	}
	return nil
}

func nodeOfHop(network *topo.Snapshot, hop registry.Subobject) *topo.Node {
	switch h := hop.(type) {
	case *core.IPHop:
		return network.NodeByAddr(h.Prefix.Addr())
	case *core.UnnumberedHop:
		return network.NodeByAddr(h.RouterID)
	}
	return nil
}

// mostInRoutes limits the subobjects of all the routes of one LSP.
const mostInRoutes = 8 * mostSubobjects

// followRoutes finds the links of the routes among some objects. It returns false
// if they have too many subobjects.
func followRoutes(network *topo.Snapshot, source topo.NodeID, list []registry.Object) (links []labelledLink, ok bool) {
	total := 0
	for _, o := range list {
		route, _ := p2mp.RouteOf(o)
		at, hops := source, route.Hops
		if total += len(hops); total > mostInRoutes {
			return nil, false
		}
		if route.Secondary && len(hops) > 0 {
			at, hops = topo.NoNode, hops[1:]
			if branch := nodeOfHop(network, route.Hops[0]); branch != nil {
				at = branch.ID
			}
		}
		links = append(links, follow(network, at, hops)...)
	}
	return links, true
}

// admitTree takes over the demand and the routes that the P2MP extension made.
func (q *request) admitTree() error {
	d, plain := &q.Demand, q.Route
	switch {
	case d.Tree == nil || plain == nil:
		return registry.Errorf(objects.ErrEndpointType, "this PCE computes no trees")
	case d.Circuit != nil && (d.Bidirectional || d.Split != nil):
		return registry.Errorf(objects.ErrUnacceptable, "a tree with labels cannot be bidirectional or split")
	}
	// A branch that is to stay as it is keeps its labels too.
	for _, old := range q.tree.old {
		if d.Circuit != nil && old.labels[0] != nil && slices.Contains(d.Tree.Keep, old.link) {
			if slots, ok := q.forward.starts(old.labels[0]); ok {
				d.Circuit.Rules = append(d.Circuit.Rules, algo.SlotRule{Links: []topo.LinkID{old.link}, Only: true, Slots: slots})
			}
		}
	}
	q.Route = func(path algo.Path) ([]registry.Object, error) {
		list, err := plain(path)
		into := make(map[topo.NodeID]int, len(path.Links))
		for i, id := range path.Links {
			into[q.Network.Link(id).To] = i
		}
		for i, o := range list {
			if group, ok := o.Body.(*p2mp.EndPoints); ok && q.tree.standsFor != nil {
				list[i].Body = q.tree.generalized(group)
			} else if route, ok := p2mp.RouteOf(o); ok {
				list[i] = q.refined(route, &path, into).Object()
			}
		}
		return list, err
	}
	return nil
}

func (t *tree) generalized(group *p2mp.EndPoints) *objects.EndPoints {
	ends := slices.Clone(t.standsFor[group.Source][:1])
	for _, leaf := range group.Leaves {
		ends = append(ends, t.standsFor[leaf]...)
	}
	return objects.NewEndPoints(objects.EndpointType(group.Type), ends...)
}

// refined gives a route of the tree its granularity. into has, by node, the index
// of the link that reaches it.
func (q *request) refined(route p2mp.Route, path *algo.Path, into map[topo.NodeID]int) p2mp.Route {
	var hops []registry.Subobject
	for k, hop := range route.Hops {
		switch n := nodeOfHop(q.Network, hop); {
		case n == nil:
			hops = append(hops, hop)
		case k == 0 && route.Secondary: // where the branch starts
			hops = append(hops, q.hopTo(n, hop))
		default:
			hops = q.appendHop(hops, hop, path, into[n.ID])
		}
	}
	route.Hops = hops
	return route
}
