package gmpls

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// bandwidthOf returns the first generalized BANDWIDTH of one type, or nil.
func bandwidthOf(list []registry.Object, existing bool) (*objects.Bandwidth, registry.Object) {
	for b, o := range registry.All[objects.Bandwidth](list) {
		if b.Existing == existing {
			return b, o
		}
	}
	return nil, registry.Object{}
}

func reverseOf(b *objects.Bandwidth) objects.Traffic { return cmp.Or(b.Reverse, b.Spec) }

func (q *request) readBandwidth() (o registry.Object, err error) {
	if present, _ := first[objects.Bandwidth](q); present != nil && q.policy.RefuseBandwidth {
		return o, registry.Errorf(objects.ErrBandwidthType, "policy does not allow this peer a generalized BANDWIDTH")
	}
	if q.bandwidth, o = bandwidthOf(q.Objects, false); q.bandwidth == nil {
		return o, nil
	}
	first[core.Bandwidth](q)
	q.Demand.Bidirectional = q.RP.Flags&core.RPBidirectional != 0 // with a reverse bandwidth of our own
	return o, q.acceptTraffic(q.bandwidth.Spec, q.bandwidth.Reverse)
}

// acceptTraffic checks what a caller of Compute need not have sent through the
// grammar, and the policy.
func (q *request) acceptTraffic(specs ...objects.Traffic) error {
	for i, spec := range specs {
		if spec == nil && i > 0 {
			continue
		}
		if spec == nil || spec.Validate() != nil {
			return registry.Errorf(objects.ErrBadBandwidth, "the traffic parameters are not valid")
		}
		if _, raw := spec.(*objects.RawTraffic); raw || !allows(q.policy.Traffic, spec.SpecType()) {
			return registry.Errorf(objects.ErrBandwidthValue, "traffic parameters of type %v are not accepted", spec.SpecType())
		}
	}
	return nil
}

// readTraffic gives the demand its bandwidth or its signals.
func (q *request) readTraffic(o registry.Object, layer topo.Layer) error {
	d := &q.Demand
	q.forward, q.back = labels{layer: layer}, labels{layer: layer}
	if q.bandwidth != nil {
		q.forward.spec, q.back.spec = q.bandwidth.Spec, reverseOf(q.bandwidth)
		q.Honour(o, algo.ConstraintSlots)
	}
	if rate, packets := rateOn(q.forward.spec, layer.Grid); packets && (d.Circuit == nil || layer.Grid.Optical()) {
		if d.Bandwidth = rate; d.Bidirectional {
			d.ReverseBandwidth, _ = rateOn(q.back.spec, layer.Grid)
		}
		q.Honour(o, algo.ConstraintBandwidth)
	}
	if d.Circuit == nil {
		return nil
	}
	for _, l := range [...]*labels{&q.forward, &q.back} {
		if l.spec == nil || !slices.Contains(gridsCarrying(l.spec), layer.Grid) || layer.Grid == topo.GridFlex && l.spec.SpecType() != objects.SpecSSON {
			l.spec = q.mapped(l.spec, layer.Grid)
		}
		var ok bool
		if l.signal, ok = signalOf(l.spec, layer.Grid); !ok {
			return registry.Errorf(objects.ErrBandwidthValue, "this %v signal cannot be counted in the slots of a link, or needs over %d", l.spec.SpecType(), mostSlots)
		}
	}
	d.Circuit.Signal, d.Circuit.ReverseSignal = q.forward.signal, q.back.signal
	if _, packets := rateOf(q.spec()); layer.Grid == topo.GridFlex || !layer.Grid.Optical() && (q.bandwidth == nil || packets) {
		if q.bandwidth = (&objects.Bandwidth{Spec: q.forward.spec}); !reflect.DeepEqual(q.forward.spec, q.back.spec) {
			q.bandwidth.Reverse = q.back.spec
		}
	}
	if q.forward.paired() {
		q.restrictToFreePairs()
	}
	return nil
}

// mapped gives a grid's own traffic parameters to a request that has only a
// rate, or nothing.
func (q *request) mapped(spec objects.Traffic, grid topo.Grid) objects.Traffic {
	if grid.Optical() {
		if s, ok := signalOf(cmp.Or[objects.Traffic](spec, &objects.SSON{Width: 1}), grid); !ok && s.Count != 0 && gridsCarrying(spec) != nil {
			return spec // several channels, which is refused
		}
		if slot, ok := q.hint().FlexSlot(); ok {
			return &objects.SSON{Width: slot.Width}
		}
		return &objects.SSON{Width: q.policy.slotWidth()}
	}
	rate, _ := rateOn(spec, grid)
	if plain, o := first[core.Bandwidth](q); plain != nil && spec == nil {
		rate = topo.FromBytesPerSecond(float32(plain.Rate))
		q.Honour(o, algo.ConstraintSlots)
	}
	if grid == topo.GridSDH {
		sdh := &objects.SDH{Signal: objects.VC4, Multiplier: 1}
		if rate > vc4Payload {
			sdh.NVC = uint16(min((rate+vc4Payload-1)/vc4Payload, mostSlots+1))
		}
		return sdh
	}
	if slots := gfpSlots(float64(rate)); slots != 1 {
		return &objects.OTN{Signal: objects.ODUflexGFP, Multiplier: 1, BitRate: core.RateFromBits(gfpRate(cmp.Or(slots, sizeODU4+1)))}
	}
	return &objects.OTN{Signal: objects.ODU0, Multiplier: 1}
}

func (q *request) readLoadBalancing() error {
	d := &q.Demand
	lb, o := first[objects.LoadBalancing](q)
	if lb == nil {
		if d.Circuit == nil {
			return nil
		}
		if plain, o := first[core.LoadBalancing](q); plain != nil && o.P {
			q.Fail(objects.NoPathLoadBalancing, o)
		}
		return nil
	}
	first[core.LoadBalancing](q)
	if err := q.acceptTraffic(lb.Min, lb.MinReverse); err != nil {
		return err
	}
	split := &algo.Split{MaxPaths: int(min(lb.MaxLSP, cmp.Or(q.policy.MaxPaths, lb.MaxLSP)))}
	symmetric := q.RP.Flags&core.RPBidirectional == 0 ||
		reflect.DeepEqual(q.forward.spec, q.back.spec) && (lb.MinReverse == nil || reflect.DeepEqual(lb.Min, lb.MinReverse))
	var divisible bool
	if d.Circuit == nil {
		split.MinBandwidth, divisible = rateOf(lb.Min)
	} else if lb.Min.SpecType() == q.forward.spec.SpecType() {
		least, ok := signalOf(lb.Min, d.Circuit.Grid)
		d.Circuit.MinCount = least.Count
		divisible = ok && (least.Width == d.Circuit.Signal.Width || d.Circuit.Grid.Optical() && least.Width < d.Circuit.Signal.Width)
	}
	if !divisible || !symmetric || split.MaxPaths == 0 {
		q.Fail(objects.NoPathLoadBalancing, o)
		return nil
	}
	if d.Split = split; q.Kind == algo.KindPath {
		q.Kind = algo.KindSplit
	}
	q.Honour(o, algo.ConstraintSplit)
	return nil
}

// bandwidthFor is the generalized BANDWIDTH of one path of the answer, or nil.
func (q *request) bandwidthFor(path *algo.Path) *objects.Bandwidth {
	if q.bandwidth == nil {
		return nil
	}
	if q.Demand.Split == nil || len(q.Result.Paths) == 1 {
		return &objects.Bandwidth{Spec: q.bandwidth.Spec, Reverse: q.bandwidth.Reverse}
	}
	count, rate := uint16(q.Demand.Share(q.Network, path)), core.ByteRate(path.Bandwidth.BytesPerSecond())
	var spec objects.Traffic
	switch t := q.bandwidth.Spec.(type) {
	case *objects.SDH:
		part := *t
		part.NVC, part.Multiplier, spec = count, 1, &part
	case *objects.OTN:
		spec = &objects.OTN{Signal: t.Signal, NVC: count, Multiplier: 1}
	case *objects.G709:
		spec = &objects.G709{Signal: t.Signal, NMC: t.NMC, NVC: count, Multiplier: 1}
	case *objects.Intserv:
		part := *t
		part.Rate, spec = rate, &part
	case *objects.Ethernet:
		part, share := *t, float64(path.Bandwidth)/float64(max(1, q.Demand.Bandwidth))
		part.Profiles, spec = slices.Clone(t.Profiles), &part
		for i := range part.Profiles {
			p := &part.Profiles[i]
			p.CIR, p.EIR = core.ByteRate(float64(p.CIR)*share), core.ByteRate(float64(p.EIR)*share)
		}
	default:
		spec = t
	}
	return &objects.Bandwidth{Spec: spec}
}
