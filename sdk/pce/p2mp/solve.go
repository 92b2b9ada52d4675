package p2mp

import (
	"context"
	"errors"
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

func solve(ctx context.Context, job *pce.Job, next pce.Solver) error {
	readSVECs(job)
	if job.Problem.Demands[0].Tree == nil {
		return next(ctx, job)
	}
	err := solveSparingly(ctx, job, next)
	if u, ok := errors.AsType[*host.UnsupportedError](err); ok && u.Constraint == "" && u.Objective == 0 {
		return registry.Errorf(objects.ErrNotCapable, "%v", u)
	}
	return err
}

// readSVECs adds the flags of RFC 8306, section 3.12. Partial diversity that
// does not say of what is link diversity.
func readSVECs(job *pce.Job) {
	for i, set := range job.Sync {
		flags, rule := registry.First[core.SVEC](set).Flags, &job.Problem.Diversity[i]
		rule.Direction, rule.Partial = flags&objects.SVECDirectionDiverse != 0, flags&objects.SVECPartialDiverse != 0
		rule.Links = rule.Links || rule.Partial && !rule.Direction && !rule.Nodes && !rule.SRLGs
	}
}

// solveSparingly repairs trees around the branches that still work. It lets
// those move only if that reaches more leaves.
func solveSparingly(ctx context.Context, job *pce.Job, next pce.Solver) error {
	free, sparing := job.Problem, false
	job.Problem.Demands = slices.Clone(free.Demands)
	for i, r := range job.Requests {
		if q := pce.Value[*request](r); q != nil && q.present != nil {
			d := &job.Problem.Demands[i]
			tree := *d.Tree
			tree.Keep = q.stillGood(d)
			d.Tree, sparing = &tree, sparing || len(tree.Keep) > 0
		}
	}
	err := next(ctx, job)
	if err != nil || !sparing || reached(job) == wanted(job) {
		return err
	}
	// prefer keeps the answer to another problem, if it reaches enough leaves.
	prefer := func(other algo.Problem, enough int) bool {
		was := *job
		job.Problem = other
		if err := next(ctx, job); err == nil && reached(job) >= enough {
			return true
		}
		job.Problem, job.Answer, job.Network, job.Plugin = was.Problem, was.Answer, was.Network, was.Plugin
		return false
	}
	if spared := *job; prefer(free, reached(job)+1) && job.Network != spared.Network {
		prefer(spared.Problem, reached(job)) // the gain may be due to a link that has just come back
	}
	return ctx.Err()
}

func wanted(job *pce.Job) (leaves int) {
	for i := range job.Requests {
		leaves += len(job.Problem.Demands[i].Tree.Leaves)
	}
	return leaves
}

func reached(job *pce.Job) (leaves int) {
	for i := range job.Requests {
		if r := &job.Answer.Results[i]; len(r.Paths) > 0 {
			leaves += len(job.Problem.Demands[i].Tree.Leaves) - len(r.Unreached)
		}
	}
	return leaves
}

// stillGood returns the present ways to those leaves whose way meets the whole
// demand, since an algorithm takes kept links as they are.
func (q *request) stillGood(d *algo.Demand) []topo.LinkID {
	network, held := q.Network, map[topo.LinkID][]algo.Hold{}
	for _, h := range d.Held {
		held[h.Link] = append(held[h.Link], h)
	}
	narrow, sums := *d, map[topo.NodeID][]int64{d.Source: make([]int64, len(d.Bounds))}
	only, never, forked := setOf(d.Tree.Branch), setOf(d.Tree.NonBranch), map[topo.NodeID]bool{}
	good := q.present.Where(func(l *topo.Link) bool {
		from := network.Node(l.From)
		if narrow.Held = held[l.ID]; !narrow.Admits(network, l.ID) || from.Drained && l.From != d.Source ||
			forked[l.From] && (from.NoBranch || never[l.From] || len(only) > 0 && !only[l.From]) {
			return false
		}
		sums[l.To] = slices.Clone(sums[l.From])
		for i, b := range d.Bounds {
			if sums[l.To][i] += l.Cost(b.Metric); sums[l.To][i] > b.Max {
				return false
			}
		}
		forked[l.From] = true
		return true
	}, d.Tree.Leaves...)
	return good.To(d.Tree.Leaves...)
}

func setOf(nodes []topo.NodeID) map[topo.NodeID]bool {
	set := make(map[topo.NodeID]bool, len(nodes))
	for _, n := range nodes {
		set[n] = true
	}
	return set
}
