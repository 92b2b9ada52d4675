package route

import (
	"math"
	"slices"

	"github.com/pcekit/pcekit/plugins/internal/graph"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Explain says why a demand has no path. It names each constraint whose removal
// alone would give one, with the nearest value that would do. If none would, it
// names some that are in the way together, none of them needlessly. It names
// nothing if the ends are not connected at all, or the budget hides the cause.
func (f *Finder) Explain(g *graph.Graph, d *algo.Demand, budget *Budget) []algo.Cause {
	all := constraintsOf(d)
	if len(all) == 0 {
		return nil
	}
	// Whether there is a path stands as it is, however far explaining it gets.
	defer func(was bool) { budget.CutOff = was }(budget.CutOff)
	solve := func(dropped ...algo.Cause) (algo.Path, bool) {
		f.Begin(g, without(*d, dropped), budget)
		return f.Find(d.Minimize)
	}
	if _, connected := solve(all...); !connected {
		return nil
	}
	var causes []algo.Cause
	for _, c := range all {
		if path, ok := solve(c); ok {
			causes = append(causes, f.quantify(c, d, path))
		}
	}
	if len(causes) > 0 || budget.CutOff {
		return causes
	}
	causes = all
	for i := len(all) - 1; i >= 0; i-- {
		fewer := slices.Delete(slices.Clone(causes), i, i+1)
		if _, ok := solve(fewer...); ok {
			causes = fewer
		}
	}
	return causes
}

func constraintsOf(d *algo.Demand) (all []algo.Cause) {
	add := func(present bool, c algo.Cause) {
		if present && !slices.Contains(all, c) {
			all = append(all, c)
		}
	}
	add(d.Bandwidth > 0 || d.Bidirectional && d.ReverseBandwidth > 0, algo.Cause{Constraint: algo.ConstraintBandwidth})
	add(d.Affinity != algo.Affinity{}, algo.Cause{Constraint: algo.ConstraintAffinity})
	add(d.FastReroute || d.Unprotected, algo.Cause{Constraint: algo.ConstraintFastReroute})
	for _, b := range d.Bounds {
		add(true, algo.Cause{Constraint: algo.ConstraintBound, Metric: b.Metric})
	}
	add(len(d.Include) > 0, algo.Cause{Constraint: algo.ConstraintInclude})
	add(slices.ContainsFunc(d.Exclude, func(x algo.Exclusion) bool { return !x.Desired }), algo.Cause{Constraint: algo.ConstraintExclude})
	add(d.Bidirectional, algo.Cause{Constraint: algo.ConstraintBidirectional})
	return all
}

func without(d algo.Demand, dropped []algo.Cause) *algo.Demand {
	for _, c := range dropped {
		switch c.Constraint {
		case algo.ConstraintBandwidth:
			d.Bandwidth, d.ReverseBandwidth = 0, 0
		case algo.ConstraintAffinity:
			d.Affinity = algo.Affinity{}
		case algo.ConstraintFastReroute:
			d.FastReroute, d.Unprotected = false, false
		case algo.ConstraintBound:
			d.Bounds = slices.DeleteFunc(slices.Clone(d.Bounds), func(b algo.Bound) bool { return b.Metric == c.Metric })
		case algo.ConstraintInclude:
			d.Include = nil
		case algo.ConstraintExclude:
			d.Exclude = nil
		case algo.ConstraintBidirectional:
			d.Bidirectional = false
		}
	}
	return &d
}

// quantify adds the nearest value that works to a cause. The finder is on a copy
// of the demand without that constraint, and has found path.
func (f *Finder) quantify(c algo.Cause, asked *algo.Demand, path algo.Path) algo.Cause {
	switch c.Constraint {
	case algo.ConstraintBandwidth:
		c.Feasible, c.HasFeasible = f.mostBandwidth(asked, path)
	case algo.ConstraintBound:
		c.Feasible, c.HasFeasible = f.leastExtent(c.Metric, path), true
	}
	return c
}

// mostBandwidth lowers both directions of a symmetric demand, and only the
// forward one of any other.
func (f *Finder) mostBandwidth(asked *algo.Demand, path algo.Path) (int64, bool) {
	network, d := f.g.Network, f.d
	score := func(id topo.LinkID) int64 { return Score(narrowness).Worst(network, d, id) }
	if d.Bidirectional && asked.ReverseBandwidth != asked.Bandwidth {
		d.ReverseBandwidth = asked.ReverseBandwidth
		f.Begin(f.g, d, f.budget)
		var ok bool
		if path, ok = f.Find(d.Minimize); !ok {
			return 0, false
		}
		score = func(id topo.LinkID) int64 { return narrowness(nil, d.Available(network.Link(id))) }
	}
	most := int64(asked.Bandwidth)
	for _, id := range f.Level(path, score).Links {
		most = min(most, math.MaxInt64-score(id))
	}
	return most, true
}

func (f *Finder) leastExtent(m topo.Metric, path algo.Path) int64 {
	extent := func(p algo.Path) int64 { return f.extent(p.Links, m) }
	if least, ok := f.Find(m); ok && extent(least) == least.Cost {
		return min(least.Cost, extent(path))
	}
	// The way back is the longer, so the bound itself has to be searched for.
	others := slices.Clip(f.d.Bounds)
	return extent(Lower(path, extent, func(c *Ceiling) (algo.Path, bool) {
		f.d.Bounds = append(others, algo.Bound{Metric: m, Max: c.Max()})
		return f.Find(m)
	}))
}
