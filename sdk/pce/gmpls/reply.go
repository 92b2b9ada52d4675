package gmpls

import (
	"errors"
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// longestLabel is what fits in one subobject.
const longestLabel = 248

// route writes a path as an ERO of the granularity that is given.
func (q *request) route(path algo.Path) ([]registry.Object, error) {
	hops, ok := route.Hops(q.Network, path.Links, q.ipv6)
	if !ok {
		return nil, errors.New("the path crosses a node that has no address")
	}
	ero := &core.ERO{Subobjects: make([]registry.Subobject, 0, 2*len(hops))}
	for i, hop := range hops {
		ero.Subobjects = q.appendHop(ero.Subobjects, hop, &path, i)
	}
	return []registry.Object{registry.Optional(ero)}, nil
}

// hopTo returns the hop to a node: the one for its link, unless only nodes are
// wanted.
func (q *request) hopTo(n *topo.Node, link registry.Subobject) registry.Subobject {
	if q.given != objects.GranularityNode {
		return link
	}
	addr := n.Addr()
	if q.ipv6 && n.RouterID6.IsValid() {
		addr = n.RouterID6
	}
	if !addr.IsValid() {
		q.Fail(objects.NoPathGranularity)
	}
	return core.StrictHop(addr)
}

// appendHop adds the hop for the i-th link of a path.
func (q *request) appendHop(hops []registry.Subobject, hop registry.Subobject, path *algo.Path, i int) []registry.Subobject {
	l := q.Network.Link(path.Links[i])
	hops = append(hops, q.hopTo(q.Network.Node(l.To), hop))
	for k, slots := range [...][]topo.SlotSet{path.Slots, path.ReverseSlots} {
		if slots == nil {
			break
		}
		upstream := k == 1
		if upstream {
			l = q.Network.Link(l.Reverse)
		}
		meaning := q.labelsFor(upstream)
		// The host knows only of the first of each pair of slots.
		if meaning.paired() && !withPartners(slots[i], l.Layer.Size).Without(q.Demand.AvailableSlots(l)).Empty() {
			q.Fail(objects.NoPathResource)
		}
		if q.given != objects.GranularityLabel {
			continue
		}
		label := meaning.label(l.Layer, slots[i])
		if len(label) == 0 || len(label) > longestLabel {
			q.Fail(objects.NoPathGranularity)
		}
		hops = append(hops, &core.LabelHop{Upstream: upstream, CType: objects.LabelGeneralized, Label: label})
	}
	return hops
}

func write(r *pce.Request) error {
	q := requestOf(r)
	switch {
	case q == nil:
	case len(r.Result.Paths) == 0:
		q.writeReasons()
	default:
		if q.given == q.asked {
			registry.First[core.RP](r.Reply).Flags |= q.given.RPFlags()
		}
		q.writeAttributes()
	}
	return nil
}

// writeAttributes adds ours to those of each path, in the RFCs' order.
func (q *request) writeAttributes() {
	if q.tree != nil { // all its routes are one path
		q.Reply = slices.Concat(q.Reply, q.leading(0), q.trailer)
		return
	}
	reply := make([]registry.Object, 0, len(q.Reply)+4)
	paths := 0
	for _, o := range q.Reply {
		_, starts := o.Body.(*core.ERO)
		if _, plain := o.Body.(*core.Bandwidth); plain && paths > 0 && q.bandwidth != nil {
			continue
		}
		if starts && paths > 0 {
			reply = append(reply, q.trailer...)
		}
		if reply = append(reply, o); starts {
			reply = append(reply, q.leading(paths)...)
			paths++
		}
	}
	reply = append(reply, q.trailer...)
	q.Reply = reply
}

// leading are the first attributes of the i-th path.
func (q *request) leading(i int) (attributes []registry.Object) {
	if q.protection != nil {
		attributes = append(attributes, q.lspaFor(i))
	}
	b := q.bandwidthFor(&q.Result.Paths[min(i, len(q.Result.Paths)-1)])
	if b != nil && q.Session.Supports(objects.ModuleName) && !q.policy.Disabled {
		attributes = append(attributes, registry.Optional(b))
	}
	return attributes
}

// writeReasons gives each cause of a failure its bit, and quotes its objects.
func (q *request) writeReasons() {
	var reasons core.NoPathFlags
	var quoted []registry.Object
	var ends []objects.Endpoint
	blameEnds := func(some []end) {
		for i := range some {
			if flags, e := endFailure(&some[i]); flags != 0 {
				reasons, ends = reasons|flags, append(ends, e)
			}
		}
	}
	for _, cause := range q.Result.Causes {
		switch c := cause.Constraint; {
		case c == algo.ConstraintSourceSlots:
			blameEnds(q.ends[:1])
		case c == algo.ConstraintDestinationSlots:
			blameEnds(q.ends[1:])
		case c == algo.ConstraintLinkSlots && q.labelled != nil:
			reasons, quoted = reasons|objects.NoPathLabelRange, append(quoted, q.labelled...)
		case c == algo.ConstraintSplit:
			reasons |= objects.NoPathLoadBalancing
		case q.protection != nil && (c == algo.ConstraintLinkProtection || c == algo.ConstraintExclude && q.unprotectedLinks ||
			c == algo.ConstraintDiversity && hasRole(q.Request, false)):
			reasons, quoted = reasons|objects.NoPathProtection, append(quoted, q.lspaFor(0))
		case slices.Contains([]algo.Constraint{
			algo.ConstraintSlots, algo.ConstraintLinkSlots, algo.ConstraintLayer, algo.ConstraintReach, algo.ConstraintBandwidth,
		}, c):
			reasons |= objects.NoPathResource
		}
	}
	if ends != nil {
		quoted = append(quoted, registry.Optional(objects.NewEndPoints(objects.PointToPoint, ends...)))
	}
	noPath := registry.First[core.NoPath](q.Reply)
	if vector := registry.FirstTLV[core.NoPathVector](noPath.TLVs); vector != nil {
		vector.Flags |= reasons
	} else if reasons != 0 {
		noPath.TLVs = append(noPath.TLVs, &core.NoPathVector{Flags: reasons})
	}
	for _, o := range quoted {
		// What the server quotes of a class is our copy, or has less to say.
		q.Reply = slices.DeleteFunc(q.Reply, func(other registry.Object) bool { return other.Class() == o.Class() })
		q.Reply, noPath.Unsatisfied = append(q.Reply, registry.Optional(o.Body)), true
	}
}

// endFailure returns the reason that an end's label sets are for a failure, or 0
// if it has none, and the end with only those.
func endFailure(e *end) (core.NoPathFlags, objects.Endpoint) {
	quoted := e.Endpoint
	quoted.Restrictions = []objects.Restriction{{Sets: e.binding}}
	var labels [2]int
	for _, set := range e.binding {
		if labels[direction(set.Upstream)] += len(set.Labels); set.Action != objects.IncludeList || max(labels[0], labels[1]) > 1 {
			return objects.NoPathEndpointLabelRange, quoted
		}
	}
	if e.binding == nil {
		return 0, quoted
	}
	return objects.NoPathEndpointLabel, quoted
}
