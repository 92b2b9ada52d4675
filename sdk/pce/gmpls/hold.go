package gmpls

import (
	"cmp"
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// labelledLink is a link of an ERO or RRO with its labels, downstream and then
// upstream, which are nil where there are none.
type labelledLink struct {
	link   topo.LinkID
	labels [2]objects.Label
}

func unlabelled(ids []topo.LinkID) []labelledLink {
	links := make([]labelledLink, len(ids))
	for i, id := range ids {
		links[i].link = id
	}
	return links
}

func direction(upstream bool) int {
	if upstream {
		return 1
	}
	return 0
}

func isLabelHop(s registry.Subobject) bool { return s.SubobjectType() == core.SubobjectLabel }

// follow finds the links of a route, as far as the topology has them.
func follow(network *topo.Snapshot, at topo.NodeID, hops []registry.Subobject) (links []labelledLink) {
	for lost := true; len(hops) > 0; {
		if hop, ok := hops[0].(*core.LabelHop); ok && !lost && hop.CType == objects.LabelGeneralized {
			links[len(links)-1].labels[direction(hop.Upstream)] = hop.Label
		}
		n := slices.IndexFunc(hops, isLabelHop)
		if n == 0 {
			hops = hops[1:]
			continue
		}
		if n < 0 {
			n = len(hops)
		}
		found, whole := route.Links(network, at, hops[:n])
		for _, id := range found {
			links, at = append(links, labelledLink{link: id}), network.Link(id).To
		}
		if !whole {
			// The labels belong to the last link found only if that is the last hop.
			if last, _ := route.Links(network, topo.NoNode, hops[n-1:n]); len(last) == 0 {
				found, at = nil, topo.NoNode
			}
		}
		lost, hops = len(found) == 0 && (lost || !whole), hops[n:]
	}
	return links
}

// holding describes an LSP, for working out what it holds.
type holding struct {
	network       *topo.Snapshot
	bidirectional bool
	// traffic may be nil. rate applies unless traffic gives one.
	traffic *objects.Bandwidth
	rate    topo.Bandwidth
}

// on returns what the LSP holds on its links. Light keeps its label over a link
// that has none, and comes back on the same one unless another is given.
func (h holding) on(links []labelledLink) []algo.Hold {
	var carried [2]objects.Label
	if i := slices.IndexFunc(links, func(l labelledLink) bool { return l.labels[0] != nil }); i >= 0 {
		carried = links[i].labels
	}
	holds := make([]algo.Hold, 0, len(links))
	for _, each := range links {
		l := h.network.Link(each.link)
		if each.labels[0] != nil || !layerOf(l).Grid.Optical() {
			carried = each.labels
		}
		holds = append(holds, h.hold(l, carried[0], false))
		if back := h.network.Link(l.Reverse); back != nil && h.bidirectional {
			label := carried[1]
			if label == nil {
				label = carried[0]
			}
			holds = append(holds, h.hold(back, label, true))
		}
	}
	return holds
}

func (h holding) hold(l *topo.Link, label objects.Label, upstream bool) algo.Hold {
	hold, meaning := algo.Hold{Link: l.ID, Bandwidth: h.rate}, labels{layer: layerOf(l)}
	if h.traffic != nil {
		if meaning.spec = h.traffic.Spec; upstream {
			meaning.spec = reverseOf(h.traffic)
		}
		if rate, packets := rateOn(meaning.spec, meaning.layer.Grid); packets {
			hold.Bandwidth = rate
		}
		if signal, ok := signalOf(meaning.spec, meaning.layer.Grid); ok {
			meaning.signal = signal
		}
	}
	if meaning.layer.Grid != topo.GridNone {
		if hold.Slots, _ = meaning.covers(label); meaning.paired() {
			hold.Slots = withPartners(hold.Slots, meaning.layer.Size)
		}
	}
	return hold
}

// readHeld lets an LSP that is being moved use its own labels and bandwidth
// again, and prefers the labels.
func (q *request) readHeld() error {
	rro, xro := registry.First[core.RRO](q.Objects), registry.First[core.XRO](q.Objects)
	moving := q.RP.Flags&core.RPReoptimize != 0 || xro != nil && xro.Fail
	if rro == nil || !moving && q.tree == nil || len(q.ends) == 0 || q.ends[0].node == nil {
		return nil
	}
	routes := []registry.Object{registry.Optional(rro)}
	if q.tree != nil {
		routes = q.Objects
	}
	links, ok := followRoutes(q.Network, q.ends[0].node.ID, routes)
	if !ok {
		return registry.Errorf(core.ErrUnsupportedParameter, "the routes are over the limit of %d subobjects", mostInRoutes)
	}
	existing, _ := bandwidthOf(q.Objects, true)
	h := holding{network: q.Network, bidirectional: q.RP.Flags&core.RPBidirectional != 0, traffic: cmp.Or(existing, q.bandwidth)}
	if h.traffic != nil && registry.First[core.ExistingBandwidth](q.Objects) == nil && (q.Demand.Circuit == nil || q.Demand.Bandwidth > 0) {
		q.Take(rro) // else the standard reading credits the bandwidth
	} else if q.Demand.Circuit == nil {
		return nil
	}
	if q.tree != nil {
		q.tree.old = links
	}
	if len(links) == 0 {
		return nil
	}
	for _, set := range q.setsOf(&q.ends[0]) {
		if label := &links[0].labels[direction(set.Upstream)]; set.Old && *label == nil && len(set.Labels) == 1 {
			*label = set.Labels[0]
		}
	}
	q.Demand.Held = append(q.Demand.Held, h.on(links)...)
	q.preferOld(links[0])
	return nil
}

// preferOld prefers the labels that an LSP has on its first link.
func (q *request) preferOld(first labelledLink) {
	for i, label := range first.labels {
		if q.Demand.Circuit != nil && label != nil {
			slots, _ := q.labelsFor(i == 1).starts(label)
			q.prefer(i == 1, false, slots)
		}
	}
}
