package gmpls

import (
	"context"
	"math/bits"
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

// pairTypes are the recovery types that have a protecting LSP from the start.
const pairTypes = objects.ReroutingNoExtraTraffic | objects.OneToN | objects.OnePlusOneUnidirectional | objects.OnePlusOneBidirectional

func (q *request) readProtection() error {
	lspa := registry.First[core.LSPA](q.Objects)
	if lspa == nil || q.policy.IgnoreProtection {
		return nil
	}
	p := registry.FirstTLV[objects.Protection](lspa.TLVs)
	if p == nil {
		return nil
	}
	links := topo.Protection(p.Link)
	if links != 0 && q.policy.LinkProtection != 0 {
		links &= q.policy.LinkProtection
	}
	switch {
	case p.LSP&^(pairTypes|objects.FullRerouting) != 0 || bits.OnesCount8(uint8(p.LSP)) > 1 || p.LSP != 0 && q.policy.RefuseProtection:
		return registry.Errorf(objects.ErrLSPProtection, "LSP protection type %#x is not accepted", uint8(p.LSP))
	case p.LSP&pairTypes != 0 && (q.Demand.Split != nil || q.tree != nil):
		return registry.Errorf(objects.ErrLSPProtection, "a split or a tree cannot be protected end to end")
	case p.Secondary && p.LSP != objects.ReroutingNoExtraTraffic:
		return registry.Errorf(objects.ErrSecondaryProtection, "protection type %#x has no secondary LSP", uint8(p.LSP))
	case p.Required && p.Segment != 0:
		return registry.Errorf(objects.ErrSecondaryProtection, "segment recovery is required, and is not computed")
	case p.Link != 0 && links == 0:
		return registry.Errorf(objects.ErrLinkProtection, "policy does not allow this peer link protection %v", topo.Protection(p.Link))
	}
	q.Take(p)
	q.protection = &objects.Protection{Secondary: p.Secondary, Protecting: p.Protecting, LSP: p.LSP, Link: objects.LinkProtection(links)}
	if q.Demand.Circuit != nil {
		q.Demand.Circuit.Protection = links
	} else if links != 0 {
		q.unprotectedLinks = q.excludeLinks(func(l *topo.Link) bool { return !links.Admits(l.Protection) })
	}
	return nil
}

// hasRole reports whether a request is for the working, or the protecting, LSP
// of a pair.
func hasRole(r *pce.Request, protecting bool) bool {
	q := requestOf(r)
	return q != nil && q.protection != nil && q.protection.LSP&pairTypes != 0 && q.protection.Protecting == protecting
}

func solve(ctx context.Context, job *pce.Job, next pce.Solver) error {
	if p := &job.Problem; len(p.Demands) > 1 && slices.ContainsFunc(p.Demands, func(d algo.Demand) bool { return d.Circuit != nil && d.Tree != nil }) {
		return registry.Errorf(core.ErrUnsupportedParameter, "a tree with labels cannot be synchronised with other requests")
	}
	return solvePairs(ctx, job, next)
}

// solvePairs gives each working LSP a protecting one: another request of the job
// with the same ends, or else a second path. They share no link or risk group,
// and no node either unless they must.
func solvePairs(ctx context.Context, job *pce.Job, next pce.Solver) error {
	if !slices.ContainsFunc(job.Requests, func(r *pce.Request) bool { return hasRole(r, false) }) {
		return next(ctx, job)
	}
	asked := job.Problem
	defer func() { job.Problem = asked }()
	p := &job.Problem
	if p.Demands, p.Diversity = slices.Clone(p.Demands), slices.Clone(p.Diversity); p.Kind == algo.KindPath {
		p.Kind = algo.KindSet
	}
	var twinOf []int // the working demand of each one that is added
	for i, r := range job.Requests {
		if !hasRole(r, false) {
			continue
		}
		partner := slices.IndexFunc(job.Requests, func(o *pce.Request) bool {
			return hasRole(o, true) && o.Demand.Source == r.Demand.Source && o.Demand.Destination == r.Demand.Destination
		})
		if partner < 0 {
			partner, twinOf, p.Demands = len(p.Demands), append(twinOf, i), append(p.Demands, p.Demands[i])
		}
		p.Diversity = append(p.Diversity, algo.Diversity{Demands: []int{i, partner}, Links: true, Nodes: true, SRLGs: true})
	}
	err := next(ctx, job)
	if err == nil && len(job.Answer.Results[0].Paths) == 0 {
		for i := len(asked.Diversity); i < len(p.Diversity); i++ {
			p.Diversity[i].Nodes = false
		}
		err = next(ctx, job)
	}
	if err != nil {
		return err
	}
	results := job.Answer.Results
	for k, i := range twinOf {
		paths := slices.Concat(results[i].Paths, results[len(asked.Demands)+k].Paths)
		// Only the first of the two is kept apart from other requests.
		if len(paths) == 2 && paths[1].Cost < paths[0].Cost && len(asked.Diversity) == 0 {
			slices.Reverse(paths)
		}
		results[i].Paths = paths
	}
	job.Answer.Results = results[:len(asked.Demands)]
	return nil
}

// lspaFor is the LSPA that tells the role of the i-th path.
func (q *request) lspaFor(i int) registry.Object {
	lspa, p := *registry.First[core.LSPA](q.Objects), *q.protection
	if i > 0 && q.Demand.Split == nil {
		p.Protecting, p.Secondary = true, p.LSP == objects.ReroutingNoExtraTraffic
	}
	lspa.TLVs = []registry.TLV{&p}
	return registry.Optional(&lspa)
}
