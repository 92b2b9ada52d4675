package stateful

import (
	"hash/crc32"
	"math"
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// The classes of RFC 8306 and RFC 8623 that describe a route or its state.
const (
	classSERO registry.Class = 29
	classSRRO registry.Class = 30
	classS2LS registry.Class = 41
)

// isRoute reports whether an object says where a path goes, and not what is
// asked of it.
func isRoute(o registry.Object) bool {
	switch o.Class() {
	case core.ClassERO, core.ClassRRO, classSERO, classSRRO, classS2LS:
		return true
	}
	return false
}

// reportedConstraints makes a request of a report. The P flag means nothing in
// a report, so it is set here on what the RFCs make a constraint. head and tail
// stand in for ends that the report or the topology lacks, and may be nil.
func reportedConstraints(objects []registry.Object, network *topo.Snapshot, head, tail *topo.Node) []registry.Object {
	it := mpls.ParseItem(objects)
	rp := &core.RP{RequestID: 1}
	if setup := it.Setup(); setup != mpls.SetupRSVP {
		rp.TLVs = []registry.TLV{&mpls.PathSetupType{Type: setup}}
	}
	request := append(make([]registry.Object, 0, len(objects)), registry.Mandatory(rp))
	if registry.Index(objects, core.ClassEndPoints) < 0 {
		from, to := endsOf(&it, objects)
		if !to.IsValid() {
			to = addressOf(tail, from.Is6())
		}
		if head != nil && (from.Is6() != to.Is6() || nodeAt(network, from, topo.NoNode) != head.ID) {
			from = addressOf(head, to.Is6())
		}
		if from.IsValid() && to.IsValid() && from.Is6() == to.Is6() {
			request = append(request, registry.Mandatory(&core.EndPoints{Source: from, Destination: to}))
		}
	}
	request = append(request, reportedAttributes(slices.Concat(it.Head, it.Attributes))...)
	if rate, ok := it.Bandwidth(); ok && registry.Index(request, core.ClassBandwidth) < 0 {
		request = append(request, registry.Mandatory(&core.Bandwidth{Rate: rate}))
	}
	return request
}

// reportedAttributes picks the constraints from the objects of a report.
func reportedAttributes(objects []registry.Object) (request []registry.Object) {
	for _, o := range objects {
		switch body := o.Body.(type) {
		case *registry.RawObject, *core.ExistingBandwidth:
			continue
		case *association.Association:
			if body.Flags&association.Remove != 0 {
				continue
			}
		case *core.Metric:
			o.P = body.Bound
		case *core.VendorInfo:
			_, unknown := body.Payload.(*registry.RawPayload)
			o.P = o.P && !unknown
		case *core.OF:
		default:
			o.P = o.P || slices.Contains(standardConstraints(), o.Class())
		}
		if !isRoute(o) {
			request = append(request, o)
		}
	}
	return request
}

func standardConstraints() []registry.Class {
	return []registry.Class{core.ClassEndPoints, core.ClassLSPA, core.ClassBandwidth, core.ClassIRO, core.ClassXRO}
}

func addressOf(n *topo.Node, ipv6 bool) netip.Addr {
	switch {
	case n == nil:
		return netip.Addr{}
	case ipv6:
		return n.RouterID6
	default:
		return n.RouterID
	}
}

// digest changes when a report's constraints do, and not with its route, the
// cost of that, or its measured traffic.
func digest(it *mpls.Item) (sum uint32) {
	if len(it.Head)+len(it.Attributes) == 0 {
		return 0
	}
	mix := func(words ...uint32) {
		for _, w := range words {
			sum = (sum ^ w) * 16777619
			sum ^= sum >> 15
		}
	}
	for _, objects := range [...][]registry.Object{it.Head, it.Attributes} {
		for _, o := range objects {
			switch body := o.Body.(type) {
			case *registry.RawObject, *core.ExistingBandwidth, *association.Association:
			case *core.Bandwidth:
				if body.Rate != 0 {
					mix(uint32(core.ClassBandwidth), math.Float32bits(float32(body.Rate)))
				}
			case *core.LSPA:
				mix(uint32(core.ClassLSPA), body.ExcludeAny, body.IncludeAny, body.IncludeAll,
					uint32(body.SetupPriority), uint32(body.HoldingPriority), uint32(body.Flags))
			case *core.Metric:
				if mix(uint32(core.ClassMetric), uint32(body.Type)); body.Bound {
					mix(1, math.Float32bits(body.Value))
				}
			default:
				// A tree's END-POINTS are regrouped as its leaves go up and down.
				if !isRoute(o) && o.Class() != core.ClassEndPoints {
					b, _ := registry.AppendObjects(nil, registry.Optional(o.Body))
					mix(crc32.ChecksumIEEE(b))
				}
			}
		}
	}
	return sum
}

// asked returns the bandwidth and priorities of a request. Without an LSPA both
// priorities are 0 (RFC 5440, section 7.11).
func asked(request []registry.Object) (bandwidth topo.Bandwidth, setup, holding uint8) {
	if b := registry.First[core.Bandwidth](request); b != nil && b.Rate.Valid() {
		bandwidth = topo.FromBytesPerSecond(float32(b.Rate))
	}
	if a := registry.First[core.LSPA](request); a != nil {
		setup, holding = min(a.SetupPriority, topo.Priorities-1), min(a.HoldingPriority, topo.Priorities-1)
	}
	return bandwidth, setup, holding
}

// merge returns constraints with each class that change has replaced whole, and
// without the classes to remove.
func merge(constraints, change []registry.Object, remove []registry.Class) []registry.Object {
	merged := slices.DeleteFunc(slices.Clone(constraints), func(o registry.Object) bool {
		return slices.Contains(remove, o.Class()) || registry.Index(change, o.Class()) >= 0
	})
	merged = append(merged, change...)
	slices.SortStableFunc(merged, func(a, b registry.Object) int { return rank(a) - rank(b) })
	return merged
}

// rank is an object's place in a request or an update. Whatever has none keeps
// its order after the routes.
func rank(o registry.Object) int {
	switch o.Class() {
	case core.ClassRP:
		return 0
	case core.ClassEndPoints, core.ClassERO, core.ClassRRO, classSERO, classSRRO, classS2LS:
		return 1
	case core.ClassOF:
		return 2
	case core.ClassLSPA:
		return 3
	case core.ClassBandwidth:
		return 4
	case core.ClassMetric:
		return 5
	case core.ClassIRO:
		return 6
	case core.ClassXRO:
		return 7
	}
	return 8
}
