package sr

import (
	"context"
	"math"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	codec "github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/sr/internal/steer"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// The causes that the extension gives in an [algo.Result] that has no path.
const (
	// ConstraintDepth says that every list is too deep. The feasible value is a
	// depth that would do.
	ConstraintDepth algo.Constraint = "sid-depth"
	// ConstraintSegments says that there is a path, but the topology lacks the
	// SIDs to keep traffic within the constraints.
	ConstraintSegments algo.Constraint = "segments"
)

// request is what the hooks share about one request for a Segment Routing path.
type request struct {
	depth       int
	fewest      bool // the depth is the metric to minimise
	reportDepth bool
	ipv6        bool
	// quote is the bound that a NO-PATH shows for ConstraintDepth.
	quote core.Metric
	// lists are those made so far, the latest last.
	lists []list
}

// A list is the segments that stand for a path.
type list struct {
	links    []topo.LinkID
	segments []steer.Segment
}

func (e *Extension) read(r *pce.Request) error {
	setup := registry.FirstTLV[mpls.PathSetupType](r.RP.TLVs)
	if setup == nil || setup.Type != mpls.SetupSR {
		return nil
	}
	p := pce.Value[peer](r.Session)
	if p.declines {
		return registry.Errorf(mpls.ErrSetupUnsupported, "the peer's Open does not list Segment Routing").Ending(registry.ScopeSession)
	}
	r.Take(setup)
	q := &request{depth: p.depth()}
	if ends := registry.First[core.EndPoints](r.Objects); ends != nil {
		q.ipv6 = ends.Destination.Is6()
	}
	if err := q.readDepth(r, p); err != nil {
		return err
	}
	takePolicy(r)
	q.quote = core.Metric{Type: codec.MetricSIDDepth, Bound: true}
	r.Honour(registry.Optional(&q.quote), ConstraintDepth)
	r.Route = func(path algo.Path) ([]registry.Object, error) { return e.route(r, q, path) }
	pce.SetValue(r, q)
	return nil
}

// readDepth applies RFC 8664, section 4.5. As with any metric, the first bound
// counts, and the first that is not a bound is the one to minimise.
func (q *request) readDepth(r *pce.Request, p peer) error {
	var bounded, minimizing bool
	for m := range registry.All[core.Metric](r.Objects) {
		first := !m.Bound && !minimizing
		minimizing = minimizing || !m.Bound
		if m.Type != codec.MetricSIDDepth {
			continue
		}
		r.Take(m)
		q.fewest, q.reportDepth = q.fewest || first, q.reportDepth || m.Computed
		switch value := float64(m.Value); {
		case m.Computed && r.Peer.Policy.RefuseComputedMetrics:
			return registry.Errorf(core.ErrPolicyComputedMetric, "policy does not tell this peer a path's metrics")
		case !m.Bound || bounded:
		case math.IsNaN(value):
			return registry.Errorf(core.ErrMalformedObject, "the bound on the SID depth is not a number")
		case p.capability != nil && p.capability.Depth() > 0 && value > float64(p.depth()):
			return registry.Errorf(codec.ErrDepthAboveSession, "the request allows %v SIDs, but the Open only %d", value, p.depth())
		default:
			q.depth, bounded = int(max(0, min(value, float64(q.depth)))), true
		}
	}
	return nil
}

func (e *Extension) admit(_ context.Context, r *pce.Request) error {
	if pce.Value[*request](r) == nil {
		if setup := registry.FirstTLV[mpls.PathSetupType](r.RP.TLVs); setup != nil && setup.Type != mpls.SetupRSVP && !r.Taken(setup) {
			return registry.Errorf(mpls.ErrSetupUnsupported, "%v is not supported", setup.Type).Ending(registry.ScopeSession)
		}
		return nil
	}
	if r.Kind != algo.KindPath && r.Kind != algo.KindSplit {
		return registry.Errorf(core.ErrUnsupportedParameter, "a %s cannot be set up by Segment Routing", r.Kind)
	}
	e.creditRecorded(r)
	return nil
}

// creditRecorded lets a path that is being moved use its own bandwidth again, as
// the server does for an RRO of RSVP-TE hops.
func (e *Extension) creditRecorded(r *pce.Request) {
	rro, xro := registry.First[core.RRO](r.Objects), registry.First[core.XRO](r.Objects)
	if rro == nil || !codec.HasSegments(rro.Subobjects) || r.RP.Flags&core.RPReoptimize == 0 && (xro == nil || !xro.Fail) {
		return
	}
	held := r.Demand.Bandwidth
	if existing := registry.First[core.ExistingBandwidth](r.Objects); existing != nil {
		held = topo.FromBytesPerSecond(float32(existing.Rate))
	}
	for _, id := range e.follow(r.Network, r.Demand.Source, rro.Subobjects).all {
		r.Demand.Held = append(r.Demand.Held, algo.Hold{Link: id, Bandwidth: held})
	}
}

// route writes the list that solve made for a path.
func (e *Extension) route(r *pce.Request, q *request, path algo.Path) ([]registry.Object, error) {
	segments := q.segmentsOf(path.Links)
	if segments == nil { // another extension has put a path of its own in the answer
		var err error
		if segments, err = e.exactly(r.Network, path.Links, q.depth); err != nil {
			r.Fail(0)
			return nil, nil
		}
	}
	objects := []registry.Object{registry.Optional(explicitRoute(r.Network, segments, q.ipv6))}
	if q.reportDepth {
		objects = append(objects, registry.Optional(&core.Metric{Type: codec.MetricSIDDepth, Value: float32(len(segments))}))
	}
	return objects, nil
}

func (q *request) segmentsOf(links []topo.LinkID) []steer.Segment {
	for _, l := range slices.Backward(q.lists) {
		if slices.Equal(l.links, links) {
			return l.segments
		}
	}
	return nil
}

// write names the setup type, as RFC 8408, section 5, wants of every reply, and
// makes each metric that of the worst branch.
func (e *Extension) write(r *pce.Request) error {
	q := pce.Value[*request](r)
	if q == nil {
		return nil
	}
	rp := registry.First[core.RP](r.Reply)
	rp.TLVs = append(rp.TLVs, &mpls.PathSetupType{Type: mpls.SetupSR})
	if len(r.Result.Paths) != 1 {
		return nil
	}
	segments := q.segmentsOf(r.Result.Paths[0].Links)
	for m, o := range registry.All[core.Metric](r.Reply) {
		if metric, known := route.Metric(m.Type); known && !o.I && !m.Bound && segments != nil && metric != r.Demand.Minimize {
			branch := e.domains.Of(r.Network).Dearest(r.Network, r.Demand.Source, segments, metric)
			m.Value = route.MetricValue(r.Network.Cost(branch, metric))
		}
	}
	return nil
}
