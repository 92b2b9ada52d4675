package stateful

import (
	"context"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
)

// requestGroups is what a PCReq's associations leave for the computation.
type requestGroups struct {
	groups []membership
	rivals []rival
	// inJob are the other requests of the job that are its rivals.
	inJob []jobRival
}

type jobRival struct {
	rival
	request *pce.Request
}

// readRequest takes the LSP object of a PCReq (RFC 8231, section 6.4), and its
// protection and disjointness associations.
func readRequest(r *pce.Request) error {
	for _, o := range r.Objects {
		switch body := o.Body.(type) {
		case *mpls.LSP:
			r.Take(body)
		case *association.Association:
			if _, known := membershipOf(body); known {
				r.Take(body)
			} else if o.P && !r.Taken(body) && body.Type != association.TypePolicy {
				return registry.Errorf(association.ErrTypeUnsupported, "association type %d is not supported", body.Type)
			}
		}
	}
	return nil
}

// admitRequest credits a request with what its LSP holds, and finds its rivals.
func (e *Extension) admitRequest(_ context.Context, r *pce.Request) error {
	if t := registry.FirstTLV[mpls.PathSetupType](r.RP.TLVs); t != nil && t.Type != mpls.SetupRSVP && !r.Taken(t) {
		return registry.Errorf(mpls.ErrSetupUnsupported, "%v is not supported", t.Type).Ending(registry.ScopeSession)
	}
	lsp, groups := registry.First[mpls.LSP](r.Objects), membershipsOf(r.Objects)
	if lsp == nil && groups == nil {
		return nil
	}
	if len(groups) > maxGroupsPerLSP {
		return registry.Errorf(association.ErrTooManyGroups, "an LSP may be in %d groups", maxGroupsPerLSP)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	var l *entry
	if p := pce.Value[*peer](r.Session); p != nil && p.router != nil && lsp != nil {
		if l = p.router.byID.get(lsp.PLSPID); l != nil && l.is(isLive) {
			r.Demand.Held = append(r.Demand.Held, ledger.Held(l.appendClaims(nil), r.Demand.Priority)...)
		}
	}
	if groups != nil {
		pce.SetValue(r, &requestGroups{groups: groups, rivals: e.rivalsOf(l, groups)})
	}
	return nil
}

// solve lets every computation see what is held at this moment, and keeps a
// request apart from its groups.
func (e *Extension) solve(ctx context.Context, job *pce.Job, next pce.Solver) error {
	if !pce.Value[ownRequest](job.Requests[0]) {
		e.publish()
	}
	if !slices.ContainsFunc(job.Requests, func(r *pce.Request) bool { return pce.Value[*requestGroups](r) != nil }) {
		return next(ctx, job)
	}
	asked := job.Problem
	relaxable := poseApart(job, asked, false)
	if err := next(ctx, job); err != nil || !relaxable || len(job.Answer.Results[0].Paths) > 0 {
		return err
	}
	poseApart(job, asked, true)
	return next(ctx, job)
}

// poseApart sets the job's problem to the one asked, with the groups' diversity
// added. It reports whether any of that may be relaxed.
func poseApart(job *pce.Job, asked algo.Problem, relaxed bool) (relaxable bool) {
	job.Problem = asked
	p := &job.Problem
	p.Demands, p.Diversity = slices.Clone(p.Demands), slices.Clip(p.Diversity)
	for i, r := range job.Requests {
		mine := pce.Value[*requestGroups](r)
		if mine == nil {
			continue
		}
		for _, rv := range mine.rivals {
			p.Demands[i].Exclude = append(slices.Clip(p.Demands[i].Exclude), rv.exclusions(r.Network, relaxed)...)
			relaxable = relaxable || !rv.strict
		}
		mine.inJob = nil
		for j, other := range job.Requests {
			theirs := pce.Value[*requestGroups](other)
			for _, m := range mine.groups {
				if j == i || theirs == nil || indexOfGroup(theirs.groups, m.group) < 0 {
					continue
				}
				if rv, isRival := m.against(theirs.groups[indexOfGroup(theirs.groups, m.group)]); isRival {
					mine.inJob, relaxable = append(mine.inJob, jobRival{rv, other}), relaxable || !rv.strict
					if rv.strict || !relaxed {
						p.Diversity = append(p.Diversity, rv.diversity(i, j))
					}
				}
			}
		}
	}
	return relaxable
}

// writeReply repeats a request's LSP object and associations, the latter with
// the disjointness achieved (RFC 8231, section 6.5; RFC 8697, section 6.3.3).
func (e *Extension) writeReply(r *pce.Request) error {
	lsp, mine := registry.First[mpls.LSP](r.Objects), pce.Value[*requestGroups](r)
	noPath, at := registry.First[core.NoPath](r.Reply), 1
	if lsp != nil && registry.Index(r.Reply, mpls.ClassLSP) < 0 {
		r.Reply, at = slices.Insert(r.Reply, 1, registry.Optional(lsp)), 2
	}
	if mine == nil {
		return nil
	}
	var claim *ledger.Claim
	if noPath != nil {
		at++
	}
	if len(r.Result.Paths) > 0 {
		claim = &ledger.Claim{Links: r.Result.Paths[0].Links}
	} else if noPath != nil && slices.ContainsFunc(r.Result.Causes, keptApart) {
		flagNoPath(noPath, association.NoPathNotDisjoint)
	}
	rivals := slices.Clone(mine.rivals)
	for _, rv := range mine.inJob {
		if paths := rv.request.Result.Paths; len(paths) > 0 {
			rv.links = paths[0].Links
			rivals = append(rivals, rv.rival)
		}
	}
	for a := range registry.All[association.Association](r.Objects) {
		if _, known := membershipOf(a); known {
			r.Reply = slices.Insert(r.Reply, at, registry.Optional(withStatus(a, r.Network, claim, rivals)))
			at++
		}
	}
	return nil
}

func keptApart(c algo.Cause) bool {
	return c.Constraint == algo.ConstraintExclude || c.Constraint == algo.ConstraintDiversity
}

func flagNoPath(np *core.NoPath, flag core.NoPathFlags) {
	if v := registry.FirstTLV[core.NoPathVector](np.TLVs); v != nil {
		v.Flags |= flag
	} else {
		np.TLVs = append(np.TLVs, &core.NoPathVector{Flags: flag})
	}
}
