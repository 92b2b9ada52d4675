package algotest

import (
	"math/rand/v2"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topotest"
)

const (
	// Networks are small enough to try every path.
	minNodes, maxNodes = 5, 10
	channelSpacing     = 50_000
	lambdaSwitching    = 150 // LSC, RFC 3471 section 3.1.1
)

// A setter makes the networks and the problems of one kind.
type setter struct {
	random *rand.Rand
	info   *algo.Info
	kind   algo.Kind
}

func (s *setter) knowsKind() bool {
	return slices.Contains([]algo.Kind{algo.KindPath, algo.KindSet, algo.KindTree, algo.KindCircuit}, s.kind) ||
		s.kind == algo.KindSplit && s.declares(algo.ConstraintSplit)
}

func (s *setter) declares(c algo.Constraint) bool { return slices.Contains(s.info.Constraints, c) }

// sometimes reports whether to put a constraint in this time.
func (s *setter) sometimes(c algo.Constraint, oneIn int) bool {
	return s.declares(c) && s.random.IntN(oneIn) == 0
}

func (s *setter) coin() bool { return s.random.IntN(2) == 0 }

func (s *setter) gbps(most int) topo.Bandwidth {
	return topo.Bandwidth(1+s.random.IntN(most)) * topo.Gbps
}

func (s *setter) metric() topo.Metric {
	return topo.Metric(s.random.IntN(int(topo.MetricDelayVariation) + 1))
}

func pick[T any](s *setter, list []T) T { return list[s.random.IntN(len(list))] }

// change alters the network, and says how.
func (s *setter) change(db *topo.DB, round int) (what string, err error) {
	links := slices.Collect(db.Snapshot().Links())
	err = db.Update(func(tx *topo.Tx) error {
		if round%5 == 0 || len(links) == 0 {
			what = "nodes and links came and went"
			tx.Replace(s.network())
			return nil
		}
		for range 3 {
			switch l := *pick(s, links); round % 5 {
			case 1:
				what = "metrics changed"
				l.TEMetric, l.IGPMetric = s.random.Uint32N(10), s.random.Uint32N(10)
				tx.SetLink(l)
			case 2:
				what = "LSPs took capacity"
				tx.SetUsage(l.ID, s.usage(&l))
			case 3:
				what = "links failed or recovered"
				l.Down = !l.Down
				tx.SetLink(l)
			default:
				what = "links were removed"
				tx.RemoveLink(l.ID)
			}
		}
		return nil
	})
	return what, err
}

func (s *setter) network() *topo.Network {
	n := topotest.Random(minNodes+s.random.IntN(maxNodes-minNodes+1), s.random.Uint64())
	for i := range n.Links {
		// Among packet links, now and then, is one with slots, which may or may not
		// carry packets too.
		if s.kind == algo.KindCircuit || s.random.IntN(30) == 0 {
			free := topo.SlotRange(-2, 2).Without(topo.Slots(s.channel(), s.channel()))
			n.Links[i].Layer = &topo.Layer{Grid: topo.GridDWDM, Spacing: channelSpacing, Free: free}
			if s.coin() {
				n.Links[i].Layer.Switching = lambdaSwitching
			}
		}
	}
	return n
}

func (s *setter) channel() int16 { return int16(s.random.IntN(5) - 2) }

func (s *setter) usage(l *topo.Link) (u topo.Usage) {
	if l.Layer != nil {
		return topo.Usage{Slots: topo.Slots(s.channel())}
	}
	held, sums := l.Bandwidth/2, pick(s, []*[topo.Priorities]topo.Bandwidth{&u.Signalled, &u.Unsignalled})
	for p := s.random.IntN(topo.Priorities); p < topo.Priorities; p++ {
		sums[p] = held
	}
	return u
}

func (s *setter) problem(network *topo.Snapshot) *algo.Problem {
	p := &algo.Problem{Kind: s.kind, Objective: s.objective(), Demands: []algo.Demand{s.demand(network)}}
	if s.kind == algo.KindTree && s.sometimes(algo.ConstraintDiversity, 5) {
		rule := pick(s, []algo.Diversity{{Links: true}, {Direction: true}, {Nodes: true, Partial: true}})
		rule.Demands = []int{0, 1}
		p.Demands, p.Diversity = append(p.Demands, p.Demands[0]), []algo.Diversity{rule}
	}
	if s.kind != algo.KindSet {
		return p
	}
	second := s.demand(network)
	if s.coin() {
		second = p.Demands[0]
	}
	p.Demands = append(p.Demands, second)
	if s.sometimes(algo.ConstraintDiversity, 2) {
		rule := pick(s, []algo.Diversity{{Links: true}, {Nodes: true}, {SRLGs: true}})
		rule.Demands = []int{0, 1}
		p.Diversity = []algo.Diversity{rule}
	}
	switch {
	case s.sometimes(algo.ConstraintSetBound, 8):
		p.Bounds = []algo.Bound{{Metric: s.metric(), Max: 5 + s.random.Int64N(30)}}
	case s.sometimes(algo.ConstraintMaxConsumption, 8):
		p.MaxConsumption = s.gbps(20)
	case s.sometimes(algo.ConstraintMaxLoad, 8):
		p.MaxLoad = 0.8
	}
	return p
}

// objective is none, or a declared one that is defined for the kind.
func (s *setter) objective() algo.Objective {
	first, last := algo.MinimumCostPath, algo.MaximumResidualPath
	switch s.kind {
	case algo.KindSet:
		first, last = algo.MinimumBandwidthConsumption, algo.MinimumCumulativeCost
	case algo.KindTree:
		first, last = algo.ShortestPathTree, algo.MinimumCostTree
	case algo.KindSplit, algo.KindCircuit:
		last = first
	}
	choices := []algo.Objective{0}
	for _, o := range s.info.Objectives {
		if first <= o && o <= last {
			choices = append(choices, o)
		}
	}
	return pick(s, choices)
}

func (s *setter) demand(network *topo.Snapshot) algo.Demand {
	var nodes []topo.NodeID
	for n := range network.Nodes() {
		nodes = append(nodes, n.ID)
	}
	s.random.Shuffle(len(nodes), func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
	// As in a PCE, a link that a problem names may have just been removed.
	link := func() topo.LinkID { return topo.LinkID(s.random.IntN(network.LinkSpan() + 1)) }

	d := algo.Demand{Source: nodes[0], Destination: nodes[1], Minimize: s.metric()}
	if s.kind != algo.KindCircuit && s.sometimes(algo.ConstraintBandwidth, 2) {
		d.Bandwidth, d.Priority = s.gbps(5), uint8(s.random.IntN(topo.Priorities))
		if out := network.Out(d.Source); len(out) > 0 && s.random.IntN(4) == 0 {
			d.Held = []algo.Hold{{Link: pick(s, out), Bandwidth: s.gbps(3)}}
		}
	}
	if s.sometimes(algo.ConstraintAffinity, 5) {
		d.Affinity = pick(s, []algo.Affinity{{ExcludeAny: 1}, {IncludeAny: 6}, {IncludeAll: 2}})
	}
	d.FastReroute = s.sometimes(algo.ConstraintFastReroute, 10)
	d.Unprotected = !d.FastReroute && s.sometimes(algo.ConstraintFastReroute, 20)
	for len(d.Bounds) < 2 && s.sometimes(algo.ConstraintBound, 3) {
		d.Bounds = append(d.Bounds, algo.Bound{Metric: s.metric(), Max: 2 + s.random.Int64N(18)})
	}
	if s.sometimes(algo.ConstraintExclude, 3) {
		x := pick(s, []algo.Exclusion{{Nodes: nodes[4:5]}, {Links: []topo.LinkID{link(), link()}}, {SRLGs: []uint32{1, 2}}})
		x.Desired = s.coin()
		d.Exclude = []algo.Exclusion{x}
	}
	if s.kind == algo.KindTree {
		d.Destination, d.Tree = topo.NoNode, &algo.Tree{Leaves: nodes[1 : 2+s.random.IntN(3)]}
		if s.sometimes(algo.ConstraintBranch, 3) {
			*pick(s, []*[]topo.NodeID{&d.Tree.Branch, &d.Tree.NonBranch}) = []topo.NodeID{pick(s, nodes)}
		}
		if s.sometimes(algo.ConstraintBound, 5) {
			d.Tree.Bounds = []algo.Bound{{Metric: s.metric(), Max: 5 + s.random.Int64N(25)}}
		}
		if out := network.Out(d.Source); len(out) > 0 && s.random.IntN(4) == 0 {
			d.Tree.Keep = []topo.LinkID{pick(s, out)}
		}
		return d
	}
	for len(d.Include) < 2 && s.sometimes(algo.ConstraintInclude, 4) {
		w := pick(s, []algo.Waypoint{{Nodes: nodes[2:3]}, {Nodes: nodes[3:5]}, {Links: []topo.LinkID{link(), link()}}})
		w.Strict = s.random.IntN(4) == 0
		if s.sometimes(algo.ConstraintStretch, 3) {
			w.Avoid = []algo.Exclusion{{Nodes: []topo.NodeID{pick(s, nodes)}, Links: []topo.LinkID{link()}}}
		}
		d.Include = append(d.Include, w)
	}
	if s.sometimes(algo.ConstraintBidirectional, 6) {
		d.Bidirectional, d.ReverseBandwidth = true, d.Bandwidth/2
	}
	switch s.kind {
	case algo.KindSplit:
		d.Split = &algo.Split{MaxPaths: 1 + s.random.IntN(4)}
		if s.declares(algo.ConstraintBandwidth) {
			d.Bandwidth, d.Split.MinBandwidth = s.gbps(12), topo.Gbps
		}
	case algo.KindCircuit:
		one := algo.Signal{Width: 1, Count: 1}
		d.Circuit = &algo.Circuit{Grid: topo.GridDWDM, Spacing: channelSpacing, Signal: one, ReverseSignal: one}
		if s.coin() {
			d.Circuit.Rules = []algo.SlotRule{{Place: algo.AtSource, Only: s.coin(), Slots: topo.Slots(s.channel(), s.channel())}}
		}
	}
	return d
}
