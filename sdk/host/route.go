package host

import (
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
)

// SolveOptions are what the caller knows of where a problem should go.
type SolveOptions struct {
	// Prefer names the plugins to try first, such as those configured for the
	// peer. Names that are not loaded are passed over.
	Prefer []string
}

// UnsupportedError says that no loaded plugin takes a problem. If Constraint is
// set, none takes that together with the rest; otherwise, if Objective is set,
// none takes that; otherwise none takes the Kind.
type UnsupportedError struct {
	Kind       algo.Kind
	Objective  algo.Objective
	Constraint algo.Constraint
	// Demand is the index of the demand with the constraint, or -1 for one of the
	// whole problem. Object is the index in that demand's Objects, or -1 for a
	// standard constraint.
	Demand, Object int
}

// Error implements error.
func (e *UnsupportedError) Error() string {
	switch {
	case e.Constraint != "":
		return fmt.Sprintf("no loaded algorithm honours the constraint %q in this %s problem", e.Constraint, e.Kind)
	case e.Objective != 0:
		return fmt.Sprintf("no loaded algorithm has objective function %d for a %s problem", e.Objective, e.Kind)
	default:
		return fmt.Sprintf("no loaded algorithm takes a %s problem", e.Kind)
	}
}

// A table is an immutable view of the plugins, for the path of a request.
type table struct {
	live, shadows []*member
	rules         []Rule
	superseded    chan struct{}
}

type member struct {
	*instance
	engine   engine // nil while it is down
	info     *algo.Info
	hopeless bool
}

// publish makes a new table. The caller holds h.mu.
func (h *Host) publish() {
	t := &table{rules: h.rules, superseded: make(chan struct{})}
	for _, in := range h.instances {
		m := &member{in, in.engine, in.info, in.failures >= hopelessAfter}
		if in.spec.Shadow {
			t.shadows = append(t.shadows, m)
		} else {
			t.live = append(t.live, m)
		}
	}
	close(h.table.Swap(t).superseded)
}

// Objectives lists, in rising order, the objective functions of the plugins
// that are not shadows.
func (h *Host) Objectives() []algo.Objective {
	var all []algo.Objective
	for _, m := range h.table.Load().live {
		all = append(all, m.info.Objectives...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// Takes reports whether a plugin that is not a shadow takes a kind of problem.
func (h *Host) Takes(kind algo.Kind) bool {
	return slices.ContainsFunc(h.table.Load().live, func(m *member) bool { return slices.Contains(m.info.Kinds, kind) })
}

// line appends to room the plugins that take a problem, best first.
func (t *table) line(room []*member, p *algo.Problem, options SolveOptions) ([]*member, error) {
	room = t.appendNamed(room, options.Prefer)
	for _, rule := range t.rules {
		if (rule.Kind == "" || rule.Kind == p.Kind) && (rule.Objective == 0 || rule.Objective == p.Objective) {
			room = t.appendNamed(room, rule.Use)
		}
	}
	for _, m := range t.live {
		if !slices.Contains(room, m) {
			room = append(room, m)
		}
	}
	return able(room, p)
}

func (t *table) appendNamed(line []*member, names []string) []*member {
	for _, name := range names {
		for _, m := range t.live {
			if m.spec.Name == name && !slices.Contains(line, m) {
				line = append(line, m)
			}
		}
	}
	return line
}

func keepsApart(d algo.Diversity) bool {
	return len(d.Demands) > 1 && (d.Links || d.Nodes || d.SRLGs || d.Direction)
}

// able narrows a line, in place, to the plugins that declare all that a problem
// needs.
func able(line []*member, p *algo.Problem) ([]*member, error) {
	missing := UnsupportedError{Kind: p.Kind, Demand: -1, Object: -1}
	keep := func(has func(*algo.Info) bool) bool {
		n := 0
		for _, m := range line {
			if has(m.info) {
				line[n] = m
				n++
			}
		}
		if n > 0 {
			line = line[:n]
		}
		return n > 0
	}
	declared := func(c algo.Constraint) bool {
		return keep(func(info *algo.Info) bool { return slices.Contains(info.Constraints, c) })
	}
	need := func(asked bool, c algo.Constraint) bool {
		missing.Constraint = c
		return !asked || declared(c)
	}

	if !keep(func(info *algo.Info) bool { return slices.Contains(info.Kinds, p.Kind) }) {
		return nil, new(missing)
	}
	if p.Objective != 0 && !keep(func(info *algo.Info) bool { return slices.Contains(info.Objectives, p.Objective) }) {
		missing.Objective = p.Objective
		return nil, new(missing)
	}
	if !need(slices.ContainsFunc(p.Diversity, keepsApart), algo.ConstraintDiversity) ||
		!need(len(p.Bounds) > 0, algo.ConstraintSetBound) ||
		!need(p.MaxConsumption > 0, algo.ConstraintMaxConsumption) || !need(p.MaxLoad > 0, algo.ConstraintMaxLoad) {
		return nil, new(missing)
	}
	wishes := false
	for i := range p.Demands {
		d, excludes := &p.Demands[i], false
		for j := range d.Exclude {
			wishes, excludes = wishes || d.Exclude[j].Desired, excludes || !d.Exclude[j].Desired
		}
		missing.Demand, missing.Object = i, -1
		met := need(d.Bandwidth > 0 || d.Bidirectional && d.ReverseBandwidth > 0, algo.ConstraintBandwidth) &&
			need(d.Affinity != algo.Affinity{}, algo.ConstraintAffinity) &&
			need(d.FastReroute || d.Unprotected, algo.ConstraintFastReroute) &&
			need(len(d.Bounds) > 0 || d.Tree != nil && len(d.Tree.Bounds) > 0, algo.ConstraintBound) &&
			need(len(d.Include) > 0, algo.ConstraintInclude) &&
			need(slices.ContainsFunc(d.Include, func(w algo.Waypoint) bool { return len(w.Avoid) > 0 }), algo.ConstraintStretch) &&
			need(excludes, algo.ConstraintExclude) &&
			need(d.Bidirectional, algo.ConstraintBidirectional) &&
			need(d.Split != nil, algo.ConstraintSplit) &&
			need(d.Tree != nil && len(d.Tree.Branch)+len(d.Tree.NonBranch) > 0, algo.ConstraintBranch)
		for j := 0; met && j < len(d.Objects); j++ {
			missing.Object = j
			met = need(d.Objects[j].Mandatory, d.Objects[j].Constraint)
		}
		if !met {
			return nil, new(missing)
		}
	}
	if wishes {
		declared(algo.ConstraintExclude) // if none can honour them, any plugin will do
	}
	return line, nil
}
