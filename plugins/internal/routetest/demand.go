package routetest

import (
	"math/rand/v2"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

const metrics = int(topo.MetricDelayVariation) + 1

// Demand makes a demand for a network from topotest.Random. It has each kind of
// constraint with odds of one in rarity, and names absent things now and then.
func Demand(rng *rand.Rand, network *topo.Snapshot, rarity int) algo.Demand {
	span := network.NodeSpan()
	d := algo.Demand{Source: topo.NodeID(rng.IntN(span)), Minimize: topo.Metric(rng.IntN(metrics)), Priority: uint8(rng.IntN(topo.Priorities))}
	if d.Destination = d.Source; rng.IntN(50) > 0 {
		d.Destination = topo.NodeID((int(d.Source) + 1 + rng.IntN(span-1)) % span)
	}
	sometimes := func() bool { return rng.IntN(rarity) == 0 }
	rate := func() topo.Bandwidth { return topo.Bandwidth(rng.IntN(6)) * topo.Gbps }
	if sometimes() {
		d.Bandwidth = rate()
	}
	if sometimes() && rng.IntN(2) == 0 {
		*[]*uint32{&d.Affinity.ExcludeAny, &d.Affinity.IncludeAny, &d.Affinity.IncludeAll}[rng.IntN(3)] = 1 << rng.IntN(3)
	}
	d.FastReroute = sometimes() && rng.IntN(2) == 0
	d.Unprotected = sometimes() && rng.IntN(8) == 0
	if sometimes() {
		d.Bidirectional, d.ReverseBandwidth = true, []topo.Bandwidth{d.Bandwidth, rate()}[rng.IntN(2)]
	}
	for n := rng.IntN(4); n >= 0 && (len(d.Bounds) > 0 || sometimes()); n-- {
		b := algo.Bound{Metric: topo.Metric(rng.IntN(metrics)), Max: 4 + rng.Int64N(22)}
		if b.Metric == topo.MetricHops {
			b.Max /= 4
		}
		d.Bounds = append(d.Bounds, b)
	}
	for n := rng.IntN(3); n >= 0 && (len(d.Include) > 0 || sometimes()); n-- {
		d.Include = append(d.Include, waypoint(rng, network, d.Include))
	}
	for n := rng.IntN(4); n >= 0 && (len(d.Exclude) > 0 || sometimes()); n-- {
		x := algo.Exclusion{Desired: rng.IntN(3) > 0}
		switch rng.IntN(3) {
		case 0:
			x.Nodes = some[topo.NodeID](rng, span, 2)
		case 1:
			x.Links = some[topo.LinkID](rng, network.LinkSpan(), 6)
		default:
			x.SRLGs = some[uint32](rng, span, 3)
		}
		d.Exclude = append(d.Exclude, x)
	}
	if sometimes() {
		for _, id := range some[topo.LinkID](rng, network.LinkSpan(), 12) {
			d.Held = append(d.Held, algo.Hold{Link: id, Bandwidth: rate()})
		}
	}
	return d
}

func waypoint(rng *rand.Rand, network *topo.Snapshot, before []algo.Waypoint) algo.Waypoint {
	w := algo.Waypoint{Strict: rng.IntN(4) == 0}
	switch kind := rng.IntN(10); {
	case kind == 0 && len(before) > 0:
		w.Nodes, w.Links = before[len(before)-1].Nodes, before[len(before)-1].Links
	case kind < 5:
		w.Nodes = some[topo.NodeID](rng, network.NodeSpan(), 1)
	case kind < 7:
		w.Nodes = some[topo.NodeID](rng, network.NodeSpan(), 4)
	case kind < 9:
		w.Links = some[topo.LinkID](rng, network.LinkSpan(), 3)
	default:
		w.Nodes, w.Links = some[topo.NodeID](rng, network.NodeSpan(), 2), some[topo.LinkID](rng, network.LinkSpan(), 8)
	}
	if rng.IntN(3) == 0 {
		span := network.NodeSpan()
		w.Avoid = []algo.Exclusion{{Nodes: some[topo.NodeID](rng, span, 2)}, {Links: some[topo.LinkID](rng, network.LinkSpan(), 6)}, {SRLGs: some[uint32](rng, span, 2)}}[rng.IntN(3):]
	}
	return w
}

// some returns from one to most numbers, nearly all below span.
func some[T topo.NodeID | topo.LinkID | uint32](rng *rand.Rand, span, most int) []T {
	ids := make([]T, 1+rng.IntN(most))
	for i := range ids {
		if ids[i] = T(rng.IntN(span)); rng.IntN(60) == 0 {
			ids[i] += 1000
		}
	}
	return ids
}

// Pair makes a demand with no constraints between two different nodes.
func Pair(rng *rand.Rand, network *topo.Snapshot) algo.Demand {
	span := network.NodeSpan()
	source := rng.IntN(span)
	return algo.Demand{Source: topo.NodeID(source), Destination: topo.NodeID((source + 1 + rng.IntN(span-1)) % span)}
}
