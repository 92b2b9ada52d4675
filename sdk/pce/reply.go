package pce

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// echoedFlags are the RP flags that a reply repeats from its request.
const echoedFlags = core.RPPriority | core.RPReoptimize | core.RPBidirectional

// write turns a job's answer into each request's reply. If one request ends up
// with no path, so do those that are synchronised with it.
func (s *Server) write(job *Job) error {
	if job.Answer != nil && len(job.Answer.Results) < len(job.Requests) {
		return errors.New("a Solve hook left fewer results than requests")
	}
	anyFailed := false
	for i, r := range job.Requests {
		if job.Answer != nil {
			r.Network, r.Demand, r.Result = job.Network, job.Problem.Demands[i], job.Answer.Results[i]
		}
		if err := s.call(&Hooks{Name: "for routes"}, func() error { return r.writePaths(job) }); err != nil {
			return r.about(err)
		}
		anyFailed = anyFailed || r.failed
	}
	for _, r := range job.Requests {
		if anyFailed {
			r.writeNoPath()
		}
		if err := r.writeVendorObjects(); err != nil {
			return err
		}
		r.writeIgnored(job)
		for _, h := range s.hooks {
			if h.Write != nil {
				if err := s.call(h, func() error { return h.Write(r) }); err != nil {
					return r.about(err)
				}
			}
		}
	}
	if anyFailed && job.complete() {
		job.Answer = &algo.Answer{Results: make([]algo.Result, len(job.Answer.Results))}
	}
	job.writePreamble()
	return nil
}

// writePaths makes the reply a positive one, unless the request fails.
func (r *Request) writePaths(job *Job) error {
	rp := &core.RP{RequestID: r.RP.RequestID, Flags: r.RP.Flags & echoedFlags}
	r.Reply = append(make([]registry.Object, 0, 4), registry.Mandatory(rp))
	if len(r.Result.Paths) == 0 {
		r.failed = true
		for _, cause := range r.Result.Causes {
			r.blame(cause)
		}
		return nil
	}
	if r.RP.Flags&core.RPSupplyOF != 0 {
		if rp.Flags |= core.RPSupplyOF; len(job.Sync) == 0 {
			r.Reply = append(r.Reply, job.objectiveObject())
		}
	}
	for _, path := range r.Result.Paths {
		if err := r.writeRoute(rp, path); err != nil || r.failed {
			return err
		}
		if r.Kind == algo.KindSplit {
			r.Reply = append(r.Reply, bandwidthObject(path.Bandwidth))
		}
		r.Reply = r.appendMetrics(r.Reply, path)
	}
	return nil
}

func (r *Request) writeRoute(rp *core.RP, path algo.Path) error {
	if r.Route != nil {
		objects, err := r.Route(path)
		r.Reply = append(r.Reply, objects...)
		return err
	}
	if r.Peer.Policy.RefuseStrictPaths {
		rp.Flags |= core.RPLoose
		return r.writeLooseRoute()
	}
	hops, ok := route.Hops(r.Network, path.Links, r.ipv6)
	if !ok {
		return errors.New("the path crosses a node that has no address")
	}
	r.Reply = append(r.Reply, registry.Optional(&core.ERO{Subobjects: hops}))
	return nil
}

// writeLooseRoute says that there is a path, and no more of it than the peer
// knows: its own IRO and destination, and the XRO to signal them with.
func (r *Request) writeLooseRoute() error {
	ends := registry.First[core.EndPoints](r.Objects)
	if ends == nil {
		return registry.Errorf(core.ErrPolicyStrictPath, "policy gives this peer no strict paths")
	}
	ero := &core.ERO{}
	if iro := registry.First[core.IRO](r.Objects); iro != nil && r.Taken(iro) {
		ero.Subobjects = slices.Clone(iro.Subobjects)
	}
	ero.Subobjects = append(ero.Subobjects, core.LooseHop(ends.Destination))
	r.Reply = append(r.Reply, registry.Optional(ero))
	if xro := registry.First[core.XRO](r.Objects); xro != nil && r.Taken(xro) {
		r.Reply = append(r.Reply, registry.Optional(xro))
	}
	return nil
}

func (job *Job) objectiveObject() registry.Object {
	usual := algo.MinimumCostPath
	if job.Problem.Kind == algo.KindSet || job.Problem.Kind == algo.KindSplit {
		usual = algo.MinimumCumulativeCost
	}
	return registry.Optional(&core.OF{Code: core.OFCode(cmp.Or(job.Problem.Objective, usual))})
}

func bandwidthObject(b topo.Bandwidth) registry.Object {
	return registry.Optional(&core.Bandwidth{Rate: core.ByteRate(b.BytesPerSecond())})
}

// blame quotes the objects behind a cause, with a value that would work where
// the algorithm gave one.
func (r *Request) blame(cause algo.Cause) {
	if r.failed = true; isSetBound(cause.Constraint) {
		return // see [Job.unmetBound]
	}
	for _, t := range r.taken {
		if t.constraint != cause.Constraint || t.constraint == "" {
			continue
		}
		o := t.object
		switch body := o.Body.(type) {
		case *core.Bandwidth:
			if cause.HasFeasible {
				o = bandwidthObject(topo.Bandwidth(cause.Feasible))
			}
		case *core.Metric:
			metric, ofPath := route.Metric(body.Type)
			if ofPath && metric != cause.Metric {
				continue
			}
			if ofPath && cause.HasFeasible {
				o.Body = &core.Metric{Type: body.Type, Bound: true, Value: route.MetricValue(cause.Feasible)}
			}
		}
		r.Fail(0, o)
	}
}

// writeNoPath replaces the reply with a negative one. An SVEC or a bound on a set
// that is among the reasons goes in the preamble instead.
func (r *Request) writeNoPath() {
	r.Result.Paths = nil
	if r.Network.Loading() { // the rest of it may have a path
		r.reasons |= core.NoPathUnavailable
	}
	r.Reply = noPath(r.RP, r.reasons)
	registry.First[core.NoPath](r.Reply).Unsatisfied = len(r.blamed) > 0 ||
		slices.ContainsFunc(r.Result.Causes, func(c algo.Cause) bool { return isSetBound(c.Constraint) })
	slices.SortStableFunc(r.blamed, byAttributeRank)
	for _, o := range r.blamed {
		if o.Class() != core.ClassSVEC {
			r.Reply = append(r.Reply, registry.Optional(o.Body))
		}
	}
}

var attributeOrder = [...]registry.Class{core.ClassOF, core.ClassLSPA, core.ClassBandwidth, core.ClassMetric, core.ClassIRO}

func byAttributeRank(a, b registry.Object) int { return attributeRank(a) - attributeRank(b) }

func attributeRank(o registry.Object) int {
	if i := slices.Index(attributeOrder[:], o.Class()); i >= 0 {
		return i
	}
	return len(attributeOrder)
}

func noPath(request *core.RP, reasons core.NoPathFlags) []registry.Object {
	np := &core.NoPath{}
	if reasons != 0 {
		np.TLVs = []registry.TLV{&core.NoPathVector{Flags: reasons}}
	}
	rp := &core.RP{RequestID: request.RequestID, Flags: request.Flags & echoedFlags}
	return []registry.Object{registry.Mandatory(rp), registry.Optional(np)}
}

// writeVendorObjects adds the algorithm's own objects.
func (r *Request) writeVendorObjects() error {
	for _, o := range r.Result.Objects {
		decoded, err := r.Registry().DecodeObjects(o.Bytes)
		if err != nil {
			return fmt.Errorf("an object from the algorithm: %w", err)
		}
		for _, d := range decoded {
			// The host has checked the path; no object may stand in for it.
			if class := d.Class(); class != core.ClassVendorInfo && class < firstPrivateClass {
				return fmt.Errorf("the algorithm returned an object of class %d, which is not a vendor's", class)
			}
			r.Reply = append(r.Reply, registry.Optional(d.Body))
		}
	}
	return nil
}

// passedOver lists the optional objects that had no part in the answer, and that
// a reply has a place for.
func (r *Request) passedOver(info *algo.Info) (list []registry.Object) {
	for _, objects := range [...][]registry.Object{r.ignored, r.unused} {
		for _, o := range objects {
			if _, raw := o.Body.(*registry.RawObject); !raw && (attributeRank(o) < len(attributeOrder) || o.Class() == core.ClassXRO) {
				list = append(list, registry.Object{Body: o.Body, I: true})
			}
		}
	}
	for i := range r.taken {
		// The host sends these even to an algorithm that does not declare them.
		t := &r.taken[i]
		unchecked := t.forwarded || t.constraint == algo.ConstraintExclude && t.object.Class() == core.ClassXRO
		if unchecked && !t.object.P && info != nil && !slices.Contains(info.Constraints, t.constraint) {
			list = append(list, registry.Object{Body: t.object.Body, I: true})
		}
	}
	return list
}

// writeIgnored sends back what was passed over, among the attributes of the whole
// response. An OF stays out where the reply says which one was used.
func (r *Request) writeIgnored(job *Job) {
	list := r.passedOver(job.info)
	if len(list) == 0 {
		return
	}
	supplied := registry.First[core.RP](r.Reply).Flags&core.RPSupplyOF != 0
	list = slices.DeleteFunc(list, func(o registry.Object) bool { return supplied && o.Class() == core.ClassOF || job.isOfSet(o) })
	start, end := 2, len(r.Reply) // after the RP and the NO-PATH
	if len(r.Result.Paths) > 0 {
		if start, end = 1, 1; supplied && len(job.Sync) == 0 {
			end++
		}
	}
	r.Reply = slices.Insert(r.Reply, end, list...)
	slices.SortStableFunc(r.Reply[start:end+len(list)], byAttributeRank)
}

// firstPrivateClass is above every class that IANA has assigned.
const firstPrivateClass registry.Class = 64
