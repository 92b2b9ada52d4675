package algotest

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/internal/invoke"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	defaultRounds    = 40
	problemsPerRound = 12
	maxFailures      = 10
)

type exam struct {
	options Options
	random  *rand.Rand
	db      *topo.DB
	host    *host.Host

	mu     sync.Mutex // guards the failures
	report Report
}

func newExam(options Options) *exam {
	return &exam{options: options, random: rand.New(rand.NewPCG(options.Seed, 0)), db: topo.NewDB(), report: Report{Failures: []Failure{}}}
}

func (e *exam) fail(problem, reason string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.report.Failures) < maxFailures {
		e.report.Failures = append(e.report.Failures, Failure{problem, reason})
	}
}

func (e *exam) failures() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return len(e.report.Failures)
}

// notice fails a plugin that dies, although the host may hide that from callers.
func (e *exam) notice(event host.Event) {
	if event.Kind == host.EventCrashed || event.Kind == host.EventFroze {
		e.fail("the process "+string(event.Kind), event.Detail)
	}
}

// sit runs the rounds for one kind of problem.
func (e *exam) sit(ctx context.Context, info *algo.Info, kind algo.Kind) error {
	s := setter{random: e.random, info: info, kind: kind}
	if !s.knowsKind() {
		return nil
	}
	placed, failures := e.report.Placed, e.failures()
	rounds := cmp.Or(max(e.options.Rounds, 0), defaultRounds)
	for round := 0; round < rounds && e.failures() < maxFailures && e.host.Status()[0].Restarts == 0; round++ {
		change, err := s.change(e.db, round)
		if err != nil {
			return err
		}
		var problems [problemsPerRound]*algo.Problem
		var outcomes [problemsPerRound]host.Outcome
		var errs [problemsPerRound]error
		var asking sync.WaitGroup
		network := e.db.Snapshot()
		for i := range problems {
			problems[i] = s.problem(network)
			asking.Go(func() { outcomes[i], errs[i] = e.host.Solve(ctx, problems[i], host.SolveOptions{}) })
		}
		asking.Wait()
		if ctx.Err() != nil {
			return ctx.Err()
		}
		for i, p := range problems {
			if reason := e.mark(network, p, outcomes[i].Answer, errs[i]); reason != "" {
				e.fail(fmt.Sprintf("round %d, after %s: %s", round+1, change, describe(network, p)), reason)
			}
		}
	}
	if e.report.Placed == placed && e.failures() == failures && rounds >= defaultRounds {
		e.fail(fmt.Sprintf("all %s problems", kind), "not one was placed")
	}
	return nil
}

// mark counts an answer, and returns what is wrong with it.
func (e *exam) mark(network *topo.Snapshot, p *algo.Problem, a *algo.Answer, err error) string {
	e.report.Problems++
	if err != nil {
		return strings.TrimPrefix(err.Error(), host.ErrUnavailable.Error()+": ")
	}
	paths := a.Results[0].Paths
	if len(paths) > 0 {
		e.report.Placed++
	} else {
		e.report.NoPath++
	}
	if p.Kind != algo.KindPath || a.CutOff {
		return ""
	}
	e.report.Compared++
	best := bestPath(network, p)
	if best == nil || invoke.Rate(network, p, a).Compare(invoke.Rate(network, p, best)) <= 0 {
		return ""
	}
	better := spell(network, &p.Demands[0], best.Results[0].Paths[0])
	if len(paths) == 0 {
		return "it found no path, but there is " + better
	}
	if e.report.Suboptimal++; e.options.Optimal {
		return fmt.Sprintf("it found %s, but the best is %s", spell(network, &p.Demands[0], paths[0]), better)
	}
	return ""
}

// bestPath tries every path. It returns nil if none is valid.
func bestPath(network *topo.Snapshot, p *algo.Problem) (best *algo.Answer) {
	d, visited := &p.Demands[0], make([]bool, network.NodeSpan())
	var walk func(at topo.NodeID, links []topo.LinkID)
	walk = func(at topo.NodeID, links []topo.LinkID) {
		if at == d.Destination {
			path := algo.Path{Links: slices.Clone(links), Cost: network.Cost(links, d.Minimize)}
			a := &algo.Answer{Results: []algo.Result{{Paths: []algo.Path{path}}}}
			if algo.Verify(network, p, a) == nil && (best == nil || invoke.Rate(network, p, a).Compare(invoke.Rate(network, p, best)) < 0) {
				best = a
			}
			return
		}
		visited[at] = true
		for _, id := range network.Out(at) {
			if to := network.Link(id).To; !visited[to] && d.Admits(network, id) {
				walk(to, append(links, id))
			}
		}
		visited[at] = false
	}
	walk(d.Source, nil)
	return best
}

func spell(network *topo.Snapshot, d *algo.Demand, path algo.Path) string {
	text := network.Node(d.Source).Name
	for _, id := range path.Links {
		text += " > " + network.Node(network.Link(id).To).Name
	}
	return fmt.Sprintf("%s (links %v, cost %d)", text, path.Links, path.Cost)
}

// describe words a problem, leaving out what it does not ask for.
func describe(network *topo.Snapshot, p *algo.Problem) string {
	text := string(p.Kind)
	add := func(asked bool, format string, value any) {
		if asked {
			text += fmt.Sprintf(format, value)
		}
	}
	add(p.Objective != 0, " with objective %d", p.Objective)
	for i, d := range p.Demands {
		add(i > 0, "%s", "; and")
		add(true, " from %s", network.Node(d.Source).Name)
		if d.Tree != nil {
			add(true, " to %+v", *d.Tree)
		} else {
			add(true, " to %s", network.Node(d.Destination).Name)
		}
		add(true, ", least %v", d.Minimize)
		add(d.Bandwidth > 0, ", %s", fmt.Sprintf("%v at priority %d", d.Bandwidth, d.Priority))
		add(d.Bidirectional, ", bidirectional with %v back", d.ReverseBandwidth)
		add(d.FastReroute, ", %s", "fast reroute")
		add(d.Unprotected, ", %s", "unprotected")
		add(d.Affinity != algo.Affinity{}, ", affinity %+v", d.Affinity)
		add(d.Bounds != nil, ", bounds %v", d.Bounds)
		add(d.Include != nil, ", include %+v", d.Include)
		add(d.Exclude != nil, ", exclude %+v", d.Exclude)
		add(d.Split != nil, ", split %+v", d.Split)
		add(d.Circuit != nil, ", circuit %+v", d.Circuit)
		for _, h := range d.Held {
			add(true, ", holding %s", fmt.Sprintf("%v on link %d", h.Bandwidth, h.Link))
		}
	}
	add(p.Diversity != nil, "; diversity %+v", p.Diversity)
	add(p.Bounds != nil, "; set bounds %v", p.Bounds)
	add(p.MaxLoad > 0, "; load at most %v", p.MaxLoad)
	add(p.MaxConsumption > 0, "; consumption at most %v", p.MaxConsumption)
	return text
}
