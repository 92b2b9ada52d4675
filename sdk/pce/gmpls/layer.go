package gmpls

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// gridsOf lists the grids that a switching type can mean, the likeliest first.
func gridsOf(switching objects.Switching, encoding objects.Encoding) []topo.Grid {
	switch switching {
	case 0:
		return []topo.Grid{topo.GridNone, topo.GridDWDM, topo.GridFlex, topo.GridCWDM, topo.GridOTN, topo.GridSDH}
	case objects.SwitchingLSC:
		return []topo.Grid{topo.GridDWDM, topo.GridCWDM, topo.GridFlex}
	case objects.SwitchingWSON:
		return []topo.Grid{topo.GridDWDM, topo.GridCWDM}
	case objects.SwitchingFlexi:
		return []topo.Grid{topo.GridFlex}
	case objects.SwitchingOTN:
		return []topo.Grid{topo.GridOTN}
	case objects.SwitchingTDM:
		if encoding == objects.EncodingODUk {
			return []topo.Grid{topo.GridOTN}
		}
		return []topo.Grid{topo.GridSDH}
	default:
		return []topo.Grid{topo.GridNone}
	}
}

func layerOf(l *topo.Link) topo.Layer {
	if l.Layer == nil {
		return topo.Layer{}
	}
	return *l.Layer
}

// hasBareSlots reports whether a link has slots and states no switching type.
func hasBareSlots(l *topo.Link) bool {
	return l.Layer != nil && l.Layer.Grid != topo.GridNone && l.Layer.Switching == 0
}

// isDual reports whether a link has bandwidth for packets beside its slots.
func isDual(l *topo.Link) bool { return hasBareSlots(l) && l.Bandwidth != topo.Unlimited }

// isOf reports whether a link's layer is the one named. One that states no
// switching type is any that its grid can mean; without a grid, packets and frames.
func isOf(layer topo.Layer, switching objects.Switching, encoding objects.Encoding) bool {
	switch {
	case encoding != 0 && layer.Encoding != 0 && layer.Encoding != uint8(encoding):
		return false
	case layer.Switching != 0 && switching != 0:
		return layer.Switching == uint8(switching)
	}
	return slices.Contains(gridsOf(switching, encoding), layer.Grid) && (layer.Grid != topo.GridNone || switching <= objects.SwitchingL2SC)
}

// readLayer decides which layer the path is in, and reads its traffic.
func (q *request) readLayer() error {
	bandwidth, err := q.readBandwidth()
	if err != nil {
		return err
	}
	rows, switchLayer := first[objects.SwitchLayer](q)
	var wanted objects.Layer
	for i := 0; rows != nil && i < len(rows.Layers); i++ {
		if row := rows.Layers[i]; row.Include && wanted.Include && row != wanted {
			q.Fail(0, switchLayer) // no path here crosses layers
		} else if row.Include {
			wanted = row
		}
	}
	layer, found := q.chooseLayer(wanted, rows)
	if !found {
		q.failLayer(switchLayer, bandwidth)
	}
	if layer.Grid != topo.GridNone {
		q.Demand.Circuit = &algo.Circuit{
			Grid: layer.Grid, Spacing: layer.Spacing, Switching: uint8(wanted.Switching), Encoding: uint8(wanted.Encoding),
			Assignment: q.policy.Assignment, Reach: uint32(math.Ceil(q.policy.ReachKM * 1000)),
		}
	} else if q.bandwidth != nil || rows != nil || q.labelRequest().Switching != 0 {
		// A plain request may ride a link with slots that states no switching type.
		// One that says it is for packets or frames may if the link has a bandwidth.
		q.excludeLinks(func(l *topo.Link) bool { return hasBareSlots(l) && !isDual(l) })
	}
	if rows != nil {
		q.Honour(switchLayer, algo.ConstraintLayer)
		if q.excludeLinks(func(l *topo.Link) bool {
			used := layerOf(l)
			if layer.Grid == topo.GridNone && isDual(l) {
				used = topo.Layer{}
			}
			return slices.ContainsFunc(rows.Layers, func(row objects.Layer) bool { return isOf(used, row.Switching, row.Encoding) != row.Include })
		}) {
			q.Honour(registry.Mandatory(rows), algo.ConstraintExclude)
		}
	}
	return q.readTraffic(bandwidth, layer)
}

func (q *request) failLayer(causes ...registry.Object) {
	if q.endsKnown() {
		q.Fail(objects.NoPathResource, slices.DeleteFunc(causes, func(o registry.Object) bool { return o.Body == nil })...)
	}
}

// excludeLinks keeps the path off some links of its layer, and reports whether
// there are any.
func (q *request) excludeLinks(unfit func(*topo.Link) bool) bool {
	var x algo.Exclusion
	for l := range q.Network.Links() {
		if c := q.Demand.Circuit; (c == nil && l.CarriesPackets() || c != nil && c.Admits(l)) && unfit(l) {
			x.Links = append(x.Links, l.ID)
		}
	}
	if x.Links != nil {
		q.Demand.Exclude = append(q.Demand.Exclude, x)
	}
	return x.Links != nil
}

// chooseLayer goes by the traffic parameters and SWITCH-LAYER, else by the
// LABEL-REQUEST. Where those leave a choice, it takes the best layer that both
// ends have, or else what a plain request would get.
func (q *request) chooseLayer(wanted objects.Layer, rows *objects.SwitchLayer) (layer topo.Layer, found bool) {
	grids := gridsOf(wanted.Switching, wanted.Encoding)
	if carrying := gridsCarrying(q.spec()); carrying != nil {
		grids = slices.DeleteFunc(carrying, func(g topo.Grid) bool { return !slices.Contains(grids, g) })
	} else if request := q.labelRequest(); wanted.Switching == 0 && request.Switching != 0 {
		grids = gridsOf(request.Switching, request.Encoding)
	} else if wanted.Switching == 0 && !q.generalized {
		grids = grids[:1]
	}
	if len(grids) == 0 {
		return topo.Layer{}, false
	}
	if len(grids) == 1 && grids[0] == topo.GridNone || !q.endsKnown() {
		return topo.Layer{Grid: grids[0]}, true
	}
	arriving, best := q.layersOn(q.Network.In(q.farEnd().ID), rows), math.MaxInt
	for _, l := range q.layersOn(q.Network.Out(q.ends[0].node.ID), rows) {
		rank := slices.Index(grids, l.Grid)
		if rank < 0 || !slices.ContainsFunc(arriving, func(in topo.Layer) bool { return in.Grid == l.Grid && in.Spacing == l.Spacing }) {
			continue
		}
		if rank += len(grids) * q.misfit(&l); rank < best {
			layer, best = l, rank
		}
	}
	if best == math.MaxInt {
		return topo.Layer{Grid: grids[0]}, grids[0] == topo.GridNone
	}
	return layer, true
}

// spec is the traffic that is asked for, or nil.
func (q *request) spec() objects.Traffic {
	if q.bandwidth == nil {
		return nil
	}
	return q.bandwidth.Spec
}

// layersOn lists the layers of some links that the request could be in. One that
// has slots and bandwidth is a packet link too, for traffic that is a rate.
func (q *request) layersOn(links []topo.LinkID, rows *objects.SwitchLayer) []topo.Layer {
	_, isRate := rateOf(q.spec())
	layers := make([]topo.Layer, 0, len(links))
	for _, id := range links {
		l := q.Network.Link(id)
		if layers = append(layers, layerOf(l)); isRate && isDual(l) {
			layers = append(layers, topo.Layer{})
		}
	}
	return slices.DeleteFunc(layers, func(l topo.Layer) bool {
		return !fitsChannel(q.spec(), &l) ||
			rows != nil && slices.ContainsFunc(rows.Layers, func(row objects.Layer) bool { return !row.Include && isOf(l, row.Switching, row.Encoding) })
	})
}

// misfit is 0 for a layer that has the labels which the request asks for or
// names, 1 for one that has others, and 2 for one that has none.
func (q *request) misfit(layer *topo.Layer) int {
	switch named := isLabelOf(q.hint(), layer); {
	case layer.Grid == topo.GridNone && (!named || q.asked == objects.GranularityLabel):
		return 2
	case !named:
		return 1
	}
	return 0
}

// hint is the first label that an end names, or nil.
func (q *request) hint() objects.Label {
	for _, e := range q.ends {
		for _, r := range e.Restrictions {
			for _, set := range r.Sets {
				if i := slices.IndexFunc(set.Labels, func(l objects.Label) bool { return !l.Unbounded() }); i >= 0 {
					return set.Labels[i]
				}
			}
		}
	}
	return nil
}

func isLabelOf(label objects.Label, layer *topo.Layer) bool {
	if c, ok := label.Channel(); ok {
		return c.Spacing == layer.Spacing && (c.Spacing != 0 || layer.Grid == topo.GridCWDM)
	}
	if _, ok := label.FlexSlot(); ok {
		return layer.Grid == topo.GridFlex
	}
	return true
}

// adaptationAttribute is the attribute of a node that lists, by name, switching
// types that it can terminate besides those of its links.
const adaptationAttribute = "adaptation"

// readInterLayer answers for a path that stays in one layer (RFC 8282).
func (q *request) readInterLayer() error {
	for m, o := range registry.All[core.Metric](q.Objects) {
		if !isOurs(o) {
			continue
		}
		var value float32
		if q.Take(m); m.Type == objects.MetricLayers {
			value = 1
		}
		actual := registry.Optional(&core.Metric{Type: m.Type, Bound: m.Bound && !(m.Value >= value), Value: value})
		switch {
		case m.Computed && q.Peer.Policy.RefuseComputedMetrics:
			return registry.Errorf(core.ErrPolicyComputedMetric, "policy does not tell this peer a path's metrics")
		case m.Bound && !(m.Value >= value):
			q.Fail(0, actual)
		case m.Computed && len(q.trailer) < 2:
			q.trailer = append(q.trailer, actual)
		}
	}
	if inter, _ := first[objects.InterLayer](q); inter != nil {
		q.trailer = append(q.trailer, registry.Optional(&objects.InterLayer{}))
	}
	if a, o := first[objects.Adaptation](q); a != nil && o.P &&
		slices.ContainsFunc(q.ends, func(e end) bool { return e.node != nil && !q.adapts(e.node, a) }) {
		q.Fail(0, o)
	}
	return nil
}

func (q *request) adapts(n *topo.Node, a *objects.Adaptation) bool {
	name := cmp.Or(q.Registry().Name("switching", uint32(a.Switching)), "unknown")
	for listed := range strings.SplitSeq(n.Attributes[adaptationAttribute], ",") {
		if strings.EqualFold(strings.TrimSpace(listed), name) {
			return true
		}
	}
	return slices.ContainsFunc(slices.Concat(q.Network.Out(n.ID), q.Network.In(n.ID)), func(id topo.LinkID) bool {
		l := q.Network.Link(id)
		return isOf(layerOf(l), a.Switching, a.Encoding) || isDual(l) && isOf(topo.Layer{}, a.Switching, a.Encoding)
	})
}
