package sr

import (
	"context"
	"errors"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/sr/internal/steer"
	"github.com/pcekit/pcekit/sdk/topo"
)

// maxRetries is how often an algorithm is asked again for a path that is easier
// to write as segments.
const maxRetries = 4

// A misfit is a path of the answer that has no segment list.
type misfit struct {
	request int
	task    steer.Task
	err     error
}

// solve gives each path of the answer its segments. Where the search for them
// may not leave the algorithm's path and that is too deep, it asks the algorithm
// for a shorter one.
func (e *Extension) solve(ctx context.Context, job *pce.Job, next pce.Solver) error {
	err := next(ctx, job)
	if err != nil || !slices.ContainsFunc(job.Requests, func(r *pce.Request) bool { return pce.Value[*request](r) != nil }) {
		return err
	}
	effort := &steer.Effort{Context: ctx}
	first := e.encodeAll(job, effort)
	if first == nil {
		return nil
	}
	asked := job.Problem.Demands
	defer func() { job.Problem.Demands = asked }()
	job.Problem.Demands = slices.Clone(asked)
	for m, left := first, maxRetries; left > 0 && errors.Is(m.err, steer.ErrPath) && e.narrow(&job.Problem.Demands[m.request], m.task, left); left-- {
		err := next(ctx, job)
		if _, unsupported := errors.AsType[*host.UnsupportedError](err); err != nil && !unsupported {
			return err
		}
		if err != nil || len(job.Answer.Results[m.request].Paths) == 0 {
			break
		}
		if m = e.encodeAll(job, effort); m == nil {
			return nil
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	job.Network, job.Answer = first.task.Network, &algo.Answer{Results: make([]algo.Result, len(asked)), CutOff: errors.Is(first.err, steer.ErrBudget)}
	job.Answer.Results[first.request].Causes = e.explain(first, pce.Value[*request](job.Requests[first.request]))
	return nil
}

// encodeAll makes the lists of a job's answer, and puts the dearest branch of
// each in the place of its path. It stops at the first path that has none.
func (e *Extension) encodeAll(job *pce.Job, effort *steer.Effort) *misfit {
	if job.Answer == nil {
		return nil
	}
	p, network := &job.Problem, job.Network
	// Only a lone path of least cost can be judged without its algorithm.
	exact := p.Kind != algo.KindPath || p.Objective != 0 && p.Objective != algo.MinimumCostPath
	for i, r := range job.Requests {
		q, d := pce.Value[*request](r), &p.Demands[i]
		if q == nil {
			continue
		}
		for k := range job.Answer.Results[i].Paths {
			domain, path := e.domains.Of(network), &job.Answer.Results[i].Paths[k]
			task := steer.Task{Network: network, Demand: d, Path: path.Links, Depth: q.depth, Fewest: q.fewest, Exact: exact, Effort: effort}
			segments, err := domain.Encode(task)
			if err != nil {
				return &misfit{i, task, err}
			}
			path.Links = domain.Dearest(network, d.Source, segments, d.Minimize)
			path.Cost = network.Cost(path.Links, d.Minimize)
			q.lists = append(q.lists, list{path.Links, segments})
		}
	}
	return nil
}

// narrow changes a demand so that it cannot get the same path again. The last try
// allows no more hops than segments, which is sure to fit. It returns false if
// there is nothing to change.
func (e *Extension) narrow(d *algo.Demand, t steer.Task, triesLeft int) bool {
	if unnamed := e.domains.Of(t.Network).Unnamed(t.Network, t.Path); len(unnamed) > 0 {
		d.Exclude = append(slices.Clip(d.Exclude), algo.Exclusion{Links: unnamed})
		return true
	}
	excess := len(t.Path) - t.Depth
	hops := len(t.Path) - max(1, excess/triesLeft)
	d.Bounds = append(slices.Clip(d.Bounds), algo.Bound{Metric: topo.MetricHops, Max: int64(hops)})
	return excess > 0 && hops > 0
}

// explain says why a path has no list.
func (e *Extension) explain(m *misfit, q *request) []algo.Cause {
	t := m.task
	from, to := t.Network.Node(t.Demand.Source).Name, t.Network.Node(t.Demand.Destination).Name
	if errors.Is(m.err, steer.ErrBudget) {
		e.log.Warn("the search for a SID list was cut off by its budget", "from", from, "to", to, "depth", t.Depth)
		return nil
	}
	t.Depth, t.Fewest = steer.MaxDepth, true
	segments, err := e.domains.Of(t.Network).Encode(t)
	if errors.Is(err, steer.ErrBudget) {
		return []algo.Cause{{Constraint: ConstraintDepth}}
	}
	if err != nil {
		e.log.Debug("there is a path, but the topology lacks the SIDs for it", "from", from, "to", to)
		return []algo.Cause{{Constraint: ConstraintSegments}}
	}
	q.quote.Value = float32(len(segments))
	return []algo.Cause{{Constraint: ConstraintDepth, Feasible: int64(len(segments)), HasFeasible: true}}
}

// exactly returns the shortest list that keeps all traffic on some links.
func (e *Extension) exactly(network *topo.Snapshot, links []topo.LinkID, depth int) ([]steer.Segment, error) {
	return e.domains.Of(network).Encode(steer.Task{Network: network, Demand: &algo.Demand{}, Path: links, Depth: depth, Exact: true})
}
