package pce

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Job is one request, or several that are computed together. A caller of
// [Server.Compute] sets the first three fields.
type Job struct {
	Requests []*Request
	// Sync holds each SVEC with the objects that follow it. It names requests
	// by the IDs in their RPs.
	Sync [][]registry.Object
	// Amend, if set, changes the problem once it has been read and admitted.
	Amend func(*algo.Problem)

	// Problem starts with the demand of each request, in order, and a Diversity
	// for each element of Sync, in order. A Solve hook may add more after them.
	Problem algo.Problem
	// Answer has passed the host's check against Network. Plugin gave it. All
	// are unset if a request failed before the computation.
	Answer  *algo.Answer
	Network *topo.Snapshot
	Plugin  string
	// Preamble is the SVEC list that the replies need ahead of them, if any.
	Preamble []registry.Object

	asked [][]registry.Object // each request's objects, before any hook
	info  *algo.Info          // what Plugin declares
}

// Compute answers a job as it would a router's requests: it fills in each
// request's Demand, Result and Reply. No path is an answer, not an error.
//
// The error is a *[registry.Error] if the job is refused; its Objects start
// with the RP at fault, if one is. Otherwise the PCE could not answer for now.
// A job is computed once; it is safe to compute many at a time.
func (s *Server) Compute(ctx context.Context, job *Job) error {
	if len(job.Requests) == 0 {
		return errors.New("the job has no request")
	}
	job.asked = make([][]registry.Object, len(job.Requests))
	for i, r := range job.Requests {
		job.asked[i] = r.Objects
	}
	for {
		if err := s.pose(ctx, job); err != nil {
			return err
		}
		if slices.ContainsFunc(job.Requests, func(r *Request) bool { return r.failed }) {
			return s.write(job)
		}
		err := s.solveWithWishes(ctx, job)
		if err == nil {
			return s.write(job)
		}
		unsupported, ok := errors.AsType[*host.UnsupportedError](err)
		if !ok {
			return err
		}
		if err := job.ignoreOrRefuse(unsupported); err != nil {
			return err
		}
	}
}

// pose reads the requests and makes one problem of them.
func (s *Server) pose(ctx context.Context, job *Job) error {
	network, first := s.topology.Snapshot(), job.Requests[0]
	job.Answer, job.Problem = nil, algo.Problem{Demands: make([]algo.Demand, len(job.Requests))}
	p, named := &job.Problem, extent{}
	for i, r := range job.Requests {
		r.reset(job.asked[i], s.peerOf(r.Session), network)
		if err := s.read(ctx, r); err != nil {
			return r.about(err)
		}
		if len(job.Requests) > 1 && r.Kind == algo.KindSplit {
			if split, o := registry.Find[core.LoadBalancing](r.Objects); split != nil && !o.P && !hasBody(r.ignored, split) {
				r.ignored = append(r.ignored, o)
				r.reset(job.asked[i], r.Peer, network)
				if err := s.read(ctx, r); err != nil {
					return r.about(err)
				}
			}
		}
		if r.Kind != first.Kind || len(job.Requests) > 1 && r.Kind == algo.KindSplit {
			return r.about(registry.Errorf(core.ErrUnsupportedParameter, "a %s cannot be synchronised with a %s", r.Kind, first.Kind))
		}
		if len(job.Requests) > 1 {
			if err := cmp.Or(ctx.Err(), named.add(r)); err != nil {
				return err
			}
		}
	}
	if err := job.readSync(); err != nil {
		return err
	}
	for i, r := range job.Requests {
		p.Demands[i] = r.Demand
	}
	together := len(p.Demands) > 1 || len(p.Bounds) > 0 || p.MaxConsumption > 0 || p.MaxLoad > 0 ||
		p.Objective >= algo.MinimumBandwidthConsumption && p.Objective <= algo.MinimumCumulativeCost
	if p.Kind = first.Kind; p.Kind == algo.KindPath && together {
		p.Kind = algo.KindSet
	}
	if job.Amend != nil {
		job.Amend(p)
	}
	return nil
}

// about makes a refusal name the request.
func (r *Request) about(err error) error {
	if refusal, ok := errors.AsType[*registry.Error](err); ok && r.RP != nil && len(refusal.Objects) == 0 {
		return refusal.About(registry.Optional(r.RP))
	}
	return err
}

// solveWithWishes gives up on protected links if they are only preferred and
// give no path.
func (s *Server) solveWithWishes(ctx context.Context, job *Job) error {
	if !slices.ContainsFunc(job.Requests, func(r *Request) bool { return r.preferProtected }) {
		return s.solve(ctx, job)
	}
	relaxed := job.Problem
	relaxed.Demands = slices.Clone(relaxed.Demands)
	for i, r := range job.Requests {
		relaxed.Demands[i].FastReroute = relaxed.Demands[i].FastReroute && !r.preferProtected
	}
	err := s.solve(ctx, job)
	if _, unsupported := errors.AsType[*host.UnsupportedError](err); !unsupported && (err != nil || job.complete()) {
		return err
	}
	job.Problem = relaxed
	return s.solve(ctx, job)
}

func (job *Job) complete() bool {
	return job.Answer != nil &&
		!slices.ContainsFunc(job.Answer.Results, func(r algo.Result) bool { return len(r.Paths) == 0 || len(r.Unreached) > 0 })
}

// askPlugins is the innermost [Solver].
func (s *Server) askPlugins(ctx context.Context, job *Job) error {
	outcome, err := s.plugins.Solve(ctx, &job.Problem, host.SolveOptions{Prefer: job.Requests[0].Peer.Algorithms})
	job.Answer, job.Network, job.Plugin, job.info = outcome.Answer, outcome.Network, outcome.Plugin, outcome.Info
	return err
}

// ignoreOrRefuse deals with a problem that no algorithm takes. If optional
// objects are the cause it marks them as ignored, for another try.
func (job *Job) ignoreOrRefuse(u *host.UnsupportedError) error {
	cause, code := u.Constraint, core.ErrUnsupportedClass
	switch {
	case cause == algo.ConstraintStretch && !job.Requests[0].noStretches:
		for _, r := range job.Requests {
			r.noStretches = true
		}
		return nil
	case cause != "":
	case u.Objective != 0:
		cause, code = asObjective, core.ErrUnsupportedParameter
	case u.Kind == algo.KindPath:
		return u
	case u.Kind == algo.KindSplit:
		cause = algo.ConstraintSplit
	default:
		cause = algo.ConstraintDiversity
	}
	refusal, ignored := registry.Errorf(code, "%v", u), false
	for i, r := range job.Requests {
		if u.Constraint != "" && u.Demand >= 0 && u.Demand < len(job.Requests) && u.Demand != i {
			continue
		}
		for _, t := range r.taken {
			switch {
			case t.constraint != cause || hasBody(r.ignored, t.object.Body):
			case t.object.P || t.object.Class() == core.ClassSVEC:
				return r.about(refusal)
			default:
				r.ignored, ignored = append(r.ignored, t.object), true
			}
		}
	}
	if !ignored {
		return refusal
	}
	return nil
}
