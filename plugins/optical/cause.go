package optical

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
)

// explain fills in why a problem has no answer.
func (j *job) explain(p *algo.Problem, results []algo.Result) {
	blamed := false
	for i := range p.Demands {
		d := &p.Demands[i]
		switch {
		case !wellFormed(j.network, d):
		case len(p.Demands) > 1 && j.routable(d):
			continue
		case d.Split != nil && len(p.Demands) == 1:
			results[i].Causes = j.splitCauses(d)
		default:
			if results[i].Causes = j.causes(d); d.Tree != nil {
				results[i].Unreached = j.missed(d, nil)
			}
		}
		blamed = true
	}
	if blamed {
		return
	}
	constraint := algo.ConstraintSlots
	if len(p.Diversity) > 0 {
		constraint = algo.ConstraintDiversity
	}
	for i := range results {
		results[i].Causes = []algo.Cause{{Constraint: constraint}}
	}
}

func (j *job) routable(d *algo.Demand) bool {
	_, found := j.route(d, nil)
	return found
}

func (j *job) splitCauses(d *algo.Demand) []algo.Cause {
	total := d.Circuit.Signal.Count
	if one := share(d, 1); !j.routable(&one) {
		return j.causes(&one)
	}
	if j.flowBound(d, 1, total) < total {
		return []algo.Cause{{Constraint: algo.ConstraintSlots}}
	}
	return []algo.Cause{{Constraint: algo.ConstraintSplit}}
}

// relaxation lifts one constraint of a demand.
type relaxation struct {
	cause algo.Cause
	lift  func(*algo.Demand)
}

// causes names each constraint that alone stands in the way. If none does, it
// lifts them one after another, and names the last that had to go.
func (j *job) causes(d *algo.Demand) (causes []algo.Cause) {
	lifts, places := relaxations(d)
	for _, r := range lifts {
		relaxed := detached(d)
		r.lift(&relaxed)
		if r.cause.Constraint == algo.ConstraintBound {
			relaxed.Minimize = r.cause.Metric
		}
		if path, found := j.route(&relaxed, nil); found {
			if r.cause.Constraint == algo.ConstraintBound && !d.Bidirectional && d.Tree == nil {
				r.cause.Feasible, r.cause.HasFeasible = path.Cost, true
			}
			causes = append(causes, r.cause)
		}
	}
	if causes != nil {
		return causes
	}
	// Both ends often name the same wavelength, so that neither is to blame alone.
	if len(d.Circuit.Rules) > 1 {
		relaxed := detached(d)
		if relaxed.Circuit.Rules = nil; j.routable(&relaxed) {
			for _, r := range lifts[:places] {
				causes = append(causes, r.cause)
			}
			return causes
		}
	}
	if j.routableIfFree(d) {
		return []algo.Cause{{Constraint: algo.ConstraintSlots}}
	}
	relaxed := detached(d)
	for _, r := range lifts {
		if r.lift(&relaxed); j.routableIfFree(&relaxed) {
			return []algo.Cause{r.cause}
		}
	}
	return []algo.Cause{{Constraint: algo.ConstraintLayer}}
}

func (j *job) routableIfFree(d *algo.Demand) bool {
	j.search.allFree = true
	defer func() { j.search.allFree = false }()
	return j.routable(d)
}

// relaxations lists those that apply to a demand. The first places of them lift
// slot rules.
func relaxations(d *algo.Demand) (lifts []relaxation, places int) {
	add := func(present bool, constraint algo.Constraint, lift func(*algo.Demand)) {
		if present {
			lifts = append(lifts, relaxation{algo.Cause{Constraint: constraint}, lift})
		}
	}
	c := d.Circuit
	for place, constraint := range [...]algo.Constraint{
		algo.OnLinks:       algo.ConstraintLinkSlots,
		algo.AtSource:      algo.ConstraintSourceSlots,
		algo.AtDestination: algo.ConstraintDestinationSlots,
	} {
		there := func(r algo.SlotRule) bool { return r.Place == algo.Place(place) && !r.Desired }
		add(slices.ContainsFunc(c.Rules, there), constraint, func(d *algo.Demand) {
			d.Circuit.Rules = slices.DeleteFunc(d.Circuit.Rules, there)
		})
	}
	places = len(lifts)
	add(c.Protection != 0, algo.ConstraintLinkProtection, func(d *algo.Demand) { d.Circuit.Protection = 0 })
	add(c.Reach != 0, algo.ConstraintReach, func(d *algo.Demand) { d.Circuit.Reach = 0 })
	add(d.Bandwidth != 0 || d.ReverseBandwidth != 0, algo.ConstraintBandwidth, func(d *algo.Demand) { d.Bandwidth, d.ReverseBandwidth = 0, 0 })
	add(d.Affinity != algo.Affinity{}, algo.ConstraintAffinity, func(d *algo.Demand) { d.Affinity = algo.Affinity{} })
	add(d.FastReroute || d.Unprotected, algo.ConstraintFastReroute, func(d *algo.Demand) { d.FastReroute, d.Unprotected = false, false })
	add(len(d.Include) > 0, algo.ConstraintInclude, func(d *algo.Demand) { d.Include = nil })
	add(len(d.Exclude) > 0, algo.ConstraintExclude, func(d *algo.Demand) { d.Exclude = nil })
	if t := d.Tree; t != nil {
		without := func(change func(*algo.Tree)) func(*algo.Demand) {
			return func(d *algo.Demand) { d.Tree = new(*d.Tree); change(d.Tree) }
		}
		add(len(t.Branch)+len(t.NonBranch) > 0, algo.ConstraintBranch, without(func(t *algo.Tree) { t.Branch, t.NonBranch = nil, nil }))
		add(len(t.Bounds) > 0, algo.ConstraintBound, without(func(t *algo.Tree) { t.Bounds = nil }))
	}
	for _, b := range d.Bounds {
		lifts = append(lifts, relaxation{algo.Cause{Constraint: algo.ConstraintBound, Metric: b.Metric}, func(d *algo.Demand) {
			d.Bounds = slices.DeleteFunc(slices.Clone(d.Bounds), func(o algo.Bound) bool { return o.Metric == b.Metric })
		}})
	}
	return lifts, places
}
