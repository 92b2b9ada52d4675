package diverse

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
)

// explain says why a set cannot be placed. Demands that have no path even alone
// get their own causes. Otherwise all get what stands between them.
func (s *set) explain() []algo.Result {
	results, proved := make([]algo.Result, len(s.p.Demands)), !s.budget.CutOff
	if proved {
		// That there is no placement stands, however far explaining it gets.
		defer func() { s.budget.CutOff = false }()
	}
	together := true
	for i := range results {
		if s.budget.Overdrawn() {
			return results
		}
		d := &s.p.Demands[i]
		s.finder.Begin(s.g, d, &s.budget)
		if _, ok := s.finder.Find(d.Minimize); !ok {
			results[i].Causes, together = s.finder.Explain(s.g, d, &s.budget), false
		}
	}
	if together && proved {
		causes := s.commonCauses()
		for i := range results {
			results[i].Causes = causes
		}
	}
	return results
}

// commonCauses names each constraint on the set whose removal alone would let
// it be placed. If none would, it names them all.
func (s *set) commonCauses() []algo.Cause {
	var all, decisive []algo.Cause
	try := func(c algo.Cause, drop func(*set)) {
		relaxed := newSet(s.workspace, s.p)
		drop(relaxed)
		relaxed.totals = totalsOf(&relaxed.p)
		all = append(all, c)
		known, ok := relaxed.feasible()
		if !ok {
			return
		}
		if c.Constraint == algo.ConstraintSetBound || c.Constraint == algo.ConstraintMaxConsumption {
			relaxed.place(known, false)
			c.Feasible, c.HasFeasible = int64(relaxed.value), true
		}
		decisive = append(decisive, c)
	}
	if len(s.p.Diversity) > 0 {
		try(algo.Cause{Constraint: algo.ConstraintDiversity}, func(r *set) { r.p.Diversity = nil })
	}
	if slices.ContainsFunc(s.p.Demands, func(d algo.Demand) bool { return d.Bandwidth > 0 || d.Bidirectional && d.ReverseBandwidth > 0 }) {
		try(algo.Cause{Constraint: algo.ConstraintBandwidth}, func(r *set) { r.sharing = false })
	}
	for _, b := range s.p.Bounds {
		if c := (algo.Cause{Constraint: algo.ConstraintSetBound, Metric: b.Metric}); !slices.Contains(all, c) {
			try(c, func(r *set) {
				r.p.Bounds = slices.DeleteFunc(slices.Clone(r.p.Bounds), func(o algo.Bound) bool { return o.Metric == b.Metric })
				r.goal = measure{metric: b.Metric}
			})
		}
	}
	if s.p.MaxConsumption > 0 {
		try(algo.Cause{Constraint: algo.ConstraintMaxConsumption}, func(r *set) { r.p.MaxConsumption, r.goal = 0, consumption() })
	}
	if s.p.MaxLoad > 0 {
		try(algo.Cause{Constraint: algo.ConstraintMaxLoad}, func(r *set) { r.p.MaxLoad = 0 })
	}
	if len(decisive) == 0 {
		return all
	}
	return decisive
}
