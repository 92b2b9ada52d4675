package pce

import (
	"math"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// readSync adds to the problem what the SVECs, and the objects that follow
// them, ask of the whole set (RFC 5440 section 7.13, RFC 5541). The first
// request keeps the record of what they became.
func (job *Job) readSync() error {
	p, first := &job.Problem, job.Requests[0]
	for _, group := range job.Sync {
		svec, object := registry.Find[core.SVEC](group)
		if svec == nil {
			return registry.Errorf(core.ErrUnsupportedType, "a synchronised set has no SVEC that this PCE reads")
		}
		diversity := algo.Diversity{
			Links: svec.Flags&core.SVECLinkDiverse != 0,
			Nodes: svec.Flags&core.SVECNodeDiverse != 0,
			SRLGs: svec.Flags&core.SVECSRLGDiverse != 0,
		}
		var members []*Request
		for i, r := range job.Requests {
			if slices.Contains(svec.RequestIDs, r.RP.RequestID) {
				diversity.Demands, members = append(diversity.Demands, i), append(members, r)
				r.Honour(object, algo.ConstraintDiversity)
			}
		}
		p.Diversity = append(p.Diversity, diversity)
		var seen instances
		for _, o := range group {
			if o.Body == registry.Body(svec) || hasBody(first.ignored, o.Body) || seen.repeats(o) {
				continue
			}
			if err := job.readSetObject(o, members, &seen); err != nil {
				return err
			}
		}
	}
	for _, r := range job.Requests {
		if err := job.adoptObjective(r); err != nil {
			return r.about(err)
		}
	}
	return nil
}

func (job *Job) readSetObject(o registry.Object, members []*Request, seen *instances) (err error) {
	p, first := &job.Problem, job.Requests[0]
	switch body := o.Body.(type) {
	case *core.OF:
		if p.Objective != 0 && p.Objective != algo.Objective(body.Code) {
			return first.unsupported(o, core.ErrUnsupportedParameter, "sets that share a request ask for different objective functions")
		}
		p.Objective, err = first.readOF(o, body, p.Objective)
	case *core.XRO:
		for _, r := range members {
			if hasBody(r.ignored, body) {
				continue
			}
			if err := r.readXRO(o, body); err != nil {
				return err
			}
			r.failExcludedEnds()
		}
	case *core.Metric:
		if !seen.repeatsMetric(body) {
			err = job.readSetMetric(o, body, members)
		}
	default:
		err = first.notTaken(o)
	}
	return err
}

// adoptObjective makes a request's objective that of the problem, which has
// only one.
func (job *Job) adoptObjective(r *Request) error {
	p := &job.Problem
	if p.Objective == 0 {
		p.Objective = r.Objective
	}
	// Paths of least cost each are what a set of least total cost gives.
	if r.Objective == 0 || r.Objective == p.Objective || r.Objective == algo.MinimumCostPath && p.Objective == algo.MinimumCumulativeCost {
		return nil
	}
	if of, o := registry.Find[core.OF](r.Objects); of != nil {
		return r.unsupported(o, core.ErrUnsupportedParameter, "objective function %d differs from the set's, %d", r.Objective, p.Objective)
	}
	return nil
}

func cumulativeMetric(t core.MetricType) (topo.Metric, bool) {
	if t == core.MetricCumulativeIGP {
		return topo.MetricIGP, true
	}
	return topo.MetricTE, t == core.MetricCumulativeTE
}

// readSetMetric reads a METRIC of RFC 5541 section 5. A bound holds for all
// the job's requests, which is no less than its own SVEC asks.
func (job *Job) readSetMetric(o registry.Object, m *core.Metric, members []*Request) error {
	p, first := &job.Problem, job.Requests[0]
	metric, cumulative := cumulativeMetric(m.Type)
	switch {
	case !cumulative && m.Type != core.MetricAggregateBandwidth && m.Type != core.MetricMostLoadedLink:
		return first.unsupported(o, core.ErrUnsupportedParameter, "metric %d is not one of a synchronised set", m.Type)
	case m.Computed && first.Peer.Policy.RefuseComputedMetrics:
		return registry.Errorf(core.ErrPolicyComputedMetric, "policy does not tell this peer a set's metrics")
	case !m.Bound:
		for _, r := range members {
			if cumulative && !r.minimizing {
				r.Demand.Minimize, r.minimizing = metric, true
			}
		}
		return nil
	case !(m.Value >= 0):
		return registry.Errorf(core.ErrMalformedObject, "the bound on metric %d is %v", m.Type, m.Value)
	case cumulative:
		p.Bounds = append(p.Bounds, algo.Bound{Metric: metric, Max: route.Bound(m.Value)})
		first.Honour(o, algo.ConstraintSetBound)
	case m.Type == core.MetricAggregateBandwidth:
		p.MaxConsumption = tighter(p.MaxConsumption, max(1, topo.FromBytesPerSecond(m.Value)))
		first.Honour(o, algo.ConstraintMaxConsumption)
	default:
		p.MaxLoad = tighter(p.MaxLoad, min(1, max(float64(m.Value), math.SmallestNonzeroFloat32)))
		first.Honour(o, algo.ConstraintMaxLoad)
	}
	return nil
}

// tighter combines two limits, of which the old may be 0 for none.
func tighter[T topo.Bandwidth | float64](old, limit T) T {
	if old == 0 {
		return limit
	}
	return min(old, limit)
}

// writePreamble repeats each SVEC that has something to say of the whole set:
// the objective function, a metric that was asked for, an object that was
// ignored, or that it or one of its bounds is the constraint that failed.
func (job *Job) writePreamble() {
	if len(job.Sync) == 0 {
		return
	}
	first, complete := job.Requests[0], job.complete()
	supplyOF := complete && slices.ContainsFunc(job.Requests, func(r *Request) bool { return r.RP.Flags&core.RPSupplyOF != 0 })
	blamed := slices.ContainsFunc(job.Requests, func(r *Request) bool { return registry.Index(r.blamed, core.ClassSVEC) >= 0 })
	passedOver := first.passedOver(job.info)
	for i, group := range job.Sync {
		var said []registry.Object
		if supplyOF {
			said = append(said, job.objectiveObject())
		}
		for _, o := range passedOver {
			if hasBody(group, o.Body) && (!supplyOF || o.Class() != core.ClassOF) {
				said = append(said, o)
			}
		}
		for m, o := range registry.All[core.Metric](group) {
			if quoted, unmet := job.unmetBound(o, m); unmet {
				said = append(said, quoted)
			} else if m.Computed && complete {
				if value, ok := job.measure(m.Type, job.Problem.Diversity[i].Demands); ok {
					said = append(said, registry.Optional(&core.Metric{Type: m.Type, Value: value}))
				}
			}
		}
		if len(said) > 0 || blamed {
			// The order is OF, XRO, METRIC.
			slices.SortStableFunc(said, func(a, b registry.Object) int { return int(b.Class()) - int(a.Class()) })
			job.Preamble = append(append(job.Preamble, registry.Optional(registry.First[core.SVEC](group))), said...)
		}
	}
}

func isSetBound(c algo.Constraint) bool {
	return c == algo.ConstraintSetBound || c == algo.ConstraintMaxConsumption || c == algo.ConstraintMaxLoad
}

// unmetBound quotes a bound on the set if it is why there are no paths, with a
// value that would work where the algorithm gave one.
func (job *Job) unmetBound(o registry.Object, m *core.Metric) (registry.Object, bool) {
	first := job.Requests[0]
	metric, cumulative := cumulativeMetric(m.Type)
	for _, cause := range first.Result.Causes {
		if !isSetBound(cause.Constraint) || cumulative && cause.Metric != metric ||
			!slices.ContainsFunc(first.taken, func(t origin) bool { return t.element == o.Body && t.constraint == cause.Constraint }) {
			continue
		}
		quoted := &core.Metric{Type: m.Type, Bound: true, Value: m.Value}
		switch {
		case cause.HasFeasible && cumulative:
			quoted.Value = route.MetricValue(cause.Feasible)
		case cause.HasFeasible && cause.Constraint == algo.ConstraintMaxConsumption:
			least := topo.Bandwidth(cause.Feasible)
			if quoted.Value = least.BytesPerSecond(); topo.FromBytesPerSecond(quoted.Value) < least {
				quoted.Value = math.Nextafter32(quoted.Value, math.MaxFloat32)
			}
		}
		return registry.Optional(quoted), true
	}
	return registry.Object{}, false
}

// isOfSet reports whether an object came after an SVEC, and not in a request.
func (job *Job) isOfSet(o registry.Object) bool {
	return slices.ContainsFunc(job.Sync, func(group []registry.Object) bool { return hasBody(group, o.Body) })
}

// measure gives a metric of RFC 5541 section 5 for some of the job's requests.
func (job *Job) measure(t core.MetricType, members []int) (float32, bool) {
	metric, cumulative := cumulativeMetric(t)
	var cost int64
	var consumed topo.Bandwidth
	var load float64
	added := map[topo.LinkID]topo.Bandwidth{}
	for _, i := range members {
		d := &job.Problem.Demands[i]
		for _, path := range job.Answer.Results[i].Paths {
			cost += job.Network.Cost(path.Links, metric)
			for _, id := range path.Links {
				consumed += d.Bandwidth
				added[id] += d.Bandwidth
				if l := job.Network.Link(id); l.Bandwidth > 0 {
					load = max(load, float64(l.Bandwidth-d.Available(l)+added[id])/float64(l.Bandwidth))
				}
			}
		}
	}
	switch t {
	case core.MetricAggregateBandwidth:
		return consumed.BytesPerSecond(), true
	case core.MetricMostLoadedLink:
		return float32(load), true
	default:
		return route.MetricValue(cost), cumulative
	}
}
