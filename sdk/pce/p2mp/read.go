package p2mp

import (
	"context"
	"math"
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/treeroute"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Limits on one request.
const (
	maxLeaves = 100_000
	// maxRanges limits the prefixes of a BNC that are not single addresses, since
	// each takes a pass over the whole network.
	maxRanges = 32
)

// request is what reading a tree's request leaves for the later hooks.
type request struct {
	*pce.Request
	source netip.Addr
	leaves []leaf
	// old is the tree as it stands, and is empty for a new one.
	old *treeroute.Tree
	// present, in a repair, is the tree whose branches stay if they still can.
	present *treeroute.Tree
	// minimize is the tree metric that is its cost, and report those to state.
	minimize *topo.Metric
	report   []core.MetricType
}

func (e *Extension) read(r *pce.Request) error {
	if r.RP.Flags&objects.RPTree == 0 {
		return nil
	}
	pce.SetValue[*request](r, nil)
	groups, _ := objects.Groups(r.Objects)
	q := &request{Request: r, leaves: leavesOf(r.Network, groups)}
	q.source, _ = objects.Leaves(groups)
	switch setup := mpls.SetupOf(r.RP.TLVs); {
	case pce.Value[PeerSettings](r.Peer).Refuse:
		return registry.Errorf(objects.ErrPolicy, "policy gives this peer no trees")
	case len(q.leaves) == 0:
		return nil // its END-POINTS are of a type that is not ours to refuse
	case len(q.leaves) > maxLeaves:
		return registry.Errorf(objects.ErrMemory, "the tree is over the limit of %d leaves", maxLeaves)
	case setup != mpls.SetupRSVP:
		return registry.Errorf(core.ErrUnsupportedParameter, "a tree cannot be set up by %v", setup)
	}
	pce.SetValue(r, q)
	r.Kind, r.Demand.Tree, r.Route = algo.KindTree, &algo.Tree{}, q.routes
	if n := r.Network.NodeByAddr(q.source); n != nil {
		r.Demand.Source = n.ID
	} else {
		r.Fail(core.NoPathUnknownSource)
	}
	if err := q.readObjects(); err != nil || r.Demand.Source == topo.NoNode {
		return err
	}
	reported := e.reported(r)
	if err := q.readOld(groups, reported); err != nil {
		return err
	}
	r.Demand.Tree.Leaves = staying(q.leaves)
	if slices.Contains(r.Demand.Tree.Leaves, r.Demand.Source) {
		return registry.Errorf(objects.ErrInconsistent, "a leaf is an address of the source")
	}
	return q.readHeld(reported != nil)
}

// readObjects takes what belongs to a tree. Of each BNC and METRIC the first counts.
func (q *request) readObjects() (err error) {
	var branching, minimizing bool
	bounded := map[core.MetricType]bool{}
	for _, o := range q.Objects {
		switch body := o.Body.(type) {
		case *objects.EndPoints, *core.RRO, *objects.SRRO, *core.ExistingBandwidth:
			q.Take(body)
		case *repair:
			q.Take(body)
			q.present = treeroute.New(q.Network, q.Demand.Source, body.links...)
		case *objects.BNC:
			if q.Take(body); !branching {
				branching, err = true, q.readBNC(o, body)
			}
		case *core.Metric:
			if metric, ofTree := treeMetric(body.Type); ofTree {
				q.Take(body)
				if !body.Bound && !minimizing {
					q.minimize = &metric
				}
				if !body.Bound || !bounded[body.Type] {
					err = q.readMetric(o, body, metric)
				}
				bounded[body.Type] = bounded[body.Type] || body.Bound
			}
			minimizing = minimizing || !body.Bound
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func treeMetric(t core.MetricType) (topo.Metric, bool) {
	switch t {
	case objects.MetricIGP:
		return topo.MetricIGP, true
	case objects.MetricHops:
		return topo.MetricHops, true
	default:
		return topo.MetricTE, t == objects.MetricTE
	}
}

func (q *request) readMetric(o registry.Object, m *core.Metric, metric topo.Metric) error {
	switch {
	case m.Computed && q.Peer.Policy.RefuseComputedMetrics:
		return registry.Errorf(core.ErrPolicyComputedMetric, "policy does not tell this peer a tree's metrics")
	case m.Bound && math.IsNaN(float64(m.Value)):
		return registry.Errorf(core.ErrMalformedObject, "the bound on the tree's %v is not a number", metric)
	case m.Bound:
		q.Demand.Tree.Bounds = append(q.Demand.Tree.Bounds, algo.Bound{Metric: metric, Max: route.Bound(m.Value)})
		q.Honour(o, algo.ConstraintBound)
	}
	if m.Computed && !slices.Contains(q.report, m.Type) {
		q.report = append(q.report, m.Type)
	}
	return nil
}

// readBNC is RFC 8306, section 3.11.1.
func (q *request) readBNC(o registry.Object, bnc *objects.BNC) error {
	var nodes []topo.NodeID
	ranges := 0
	for _, sub := range bnc.Subobjects {
		hop, ok := sub.(*core.IPHop)
		if ok && !hop.Prefix.IsSingleIP() {
			ranges++
		}
		if !ok || ranges > maxRanges {
			if o.P {
				return registry.Errorf(core.ErrUnsupportedParameter, "a BNC lists only addresses and at most %d prefixes", maxRanges)
			}
			return nil
		}
		x, _ := route.Exclusion(q.Network, &core.ExcludePrefix{Prefix: hop.Prefix, Attribute: core.AttributeNode})
		nodes = append(nodes, x.Nodes...)
	}
	if bnc.NonBranch {
		q.Demand.Tree.NonBranch = nodes
	} else if q.Demand.Tree.Branch = nodes; nodes == nil {
		q.Demand.Tree.Branch = []topo.NodeID{unknownNode} // an empty list would allow all
	}
	q.Honour(o, algo.ConstraintBranch)
	return nil
}

// readHeld lets the tree use again what it holds. That is the existing bandwidth,
// or any BANDWIDTH but the last, which follows the routes, or else the same as
// it asks for. A reported tree gets its true holdings from the stateful PCE.
func (q *request) readHeld(reported bool) error {
	var rates []core.ByteRate
	if existing := registry.First[core.ExistingBandwidth](q.Objects); existing != nil {
		rates = append(rates, existing.Rate)
	}
	var earlier *core.Bandwidth
	for b := range registry.All[core.Bandwidth](q.Objects) {
		if earlier != nil {
			q.Take(earlier)
		}
		rates, earlier = append(rates, b.Rate), b
	}
	if len(rates) == 0 || reported {
		return nil
	} else if !rates[0].Valid() {
		return registry.Errorf(core.ErrMalformedObject, "a bandwidth of %v bytes a second", float32(rates[0]))
	}
	old := nodesOf(q.leaves, objects.LeafRemoved, objects.LeafMovable, objects.LeafFixed)
	for _, id := range slices.Concat(q.old.To(old...), q.old.Stray) {
		q.Demand.Held = append(q.Demand.Held, algo.Hold{Link: id, Bandwidth: topo.FromBytesPerSecond(float32(rates[0]))})
	}
	return nil
}

// admit settles the objective, now that the standard objects have been read. To
// minimise a sum over the tree is to ask for a minimum-cost tree.
func admit(_ context.Context, r *pce.Request) error {
	q := pce.Value[*request](r)
	if q == nil {
		return nil
	}
	usual := algo.ShortestPathTree
	if q.minimize != nil {
		r.Demand.Minimize, usual = *q.minimize, algo.MinimumCostTree
	}
	allowed := r.Peer.Policy.Objectives
	if r.Objective == 0 && (q.minimize != nil || r.RP.Flags&core.RPSupplyOF != 0) && (len(allowed) == 0 || slices.Contains(allowed, usual)) {
		r.Objective = usual
	}
	return nil
}
