package p2mp

import (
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

// routes says what became of each leaf, with the paths of those that are new or
// have moved (RFC 8306, section 3.5).
func (q *request) routes(path algo.Path) (reply []registry.Object, _ error) {
	tree := treeroute.New(q.Network, q.Demand.Source, path.Links...)
	by, _ := outcome(q.leaves, q.old, tree)
	w := tree.Writer(q.source, q.RP.Flags&objects.RPCompressed != 0)
	for _, fate := range [...]objects.LeafType{objects.LeafNew, objects.LeafMovable, objects.LeafFixed, objects.LeafRemoved} {
		if fate == objects.LeafFixed {
			w = nil
		}
		g, err := group(q.source, fate, by[fate], w)
		if err != nil {
			return nil, err
		}
		reply = g.AppendTo(reply)
	}
	return reply, nil
}

func write(r *pce.Request) error {
	q := pce.Value[*request](r)
	if q == nil {
		return nil
	}
	registry.First[core.RP](r.Reply).Flags |= r.RP.Flags & (objects.RPTree | objects.RPCompressed)
	if len(r.Result.Paths) > 0 {
		q.writeMetrics(r.Result.Paths[0].Links)
	} else {
		r.Reply = slices.DeleteFunc(r.Reply, q.blameless)
	}
	q.writeUnreached()
	slices.SortStableFunc(r.Reply, func(a, b registry.Object) int { return rank(a) - rank(b) })
	return nil
}

// writeMetrics states a tree metric as the sum over all links, and a path metric
// as the most that the way to any leaf has.
func (q *request) writeMetrics(links []topo.LinkID) {
	for m, o := range registry.All[core.Metric](q.Reply) {
		metric, ofPath := route.Metric(m.Type)
		if !ofPath || o.I {
			continue
		}
		sums, most := make(map[topo.NodeID]int64, len(links)), int64(0)
		for _, id := range links {
			l := q.Network.Link(id)
			sums[l.To] = sums[l.From] + l.Cost(metric)
			most = max(most, sums[l.To])
		}
		m.Value = route.MetricValue(most)
	}
	for _, t := range q.report {
		metric, _ := treeMetric(t)
		q.Reply = append(q.Reply, registry.Optional(&core.Metric{Type: t, Value: route.MetricValue(q.Network.Cost(links, metric))}))
	}
}

// blameless reports whether an object of a NO-PATH is a bound on the whole tree
// that no cause names. The server cannot tell those bounds apart.
func (q *request) blameless(o registry.Object) bool {
	m, ok := o.Body.(*core.Metric)
	if !ok || o.I {
		return false
	}
	metric, ofTree := treeMetric(m.Type)
	named := func(c algo.Cause) bool { return c.Constraint == algo.ConstraintBound && c.Metric == metric }
	beyondReach := len(q.Result.Unreached) > 0 // of each leaf alone, whatever the total
	return ofTree && (beyondReach || !slices.ContainsFunc(q.Result.Causes, named))
}

// writeUnreached is RFC 8306, sections 3.14 and 3.16.
func (q *request) writeUnreached() {
	unreached, lost, reasons := setOf(q.Result.Unreached), &objects.Unreachable{}, objects.NoPathUnreachable
	for _, l := range q.leaves {
		if l.fate != objects.LeafRemoved && (unreached[l.node] || l.node == unknownNode) {
			if lost.Leaves = append(lost.Leaves, l.addr); l.node == unknownNode {
				reasons |= core.NoPathUnknownDestination
			}
		}
	}
	if lost.Leaves == nil {
		return
	}
	noPath := registry.First[core.NoPath](q.Reply)
	if noPath == nil {
		noPath = &core.NoPath{}
		q.Reply = append(q.Reply, registry.Optional(noPath))
	}
	if vector := registry.FirstTLV[core.NoPathVector](noPath.TLVs); vector != nil {
		vector.Flags |= reasons
	} else {
		noPath.TLVs = append(noPath.TLVs, &core.NoPathVector{Flags: reasons})
	}
	q.Reply = append(q.Reply, registry.Optional(lost))
}

// rank is an object's place in a reply (RFC 8623, section 6.4).
func rank(o registry.Object) int {
	class := o.Class()
	if class == core.ClassERO || class == objects.ClassSERO {
		class = core.ClassEndPoints
	}
	order := [...]registry.Class{core.ClassRP, core.ClassEndPoints, mpls.ClassLSP, core.ClassNoPath, objects.ClassUnreachable,
		core.ClassOF, core.ClassLSPA, core.ClassBandwidth, core.ClassMetric, core.ClassIRO}
	if i := slices.Index(order[:], class); i >= 0 {
		return i
	}
	return len(order)
}
