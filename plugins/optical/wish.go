package optical

import (
	"slices"

	"github.com/pcekit/pcekit/sdk/algo"
)

// placeWithWishes honours all desired exclusions and rules if it can, and
// otherwise each in turn that leaves an answer.
func (j *job) placeWithWishes(p *algo.Problem) []algo.Result {
	if !slices.ContainsFunc(p.Demands, hasWishes) {
		return j.place(p)
	}
	own := *p
	own.Demands = slices.Clone(p.Demands)
	var wishes []*bool
	for i := range own.Demands {
		d := &own.Demands[i]
		*d = detached(d)
		for k := range d.Exclude {
			if d.Exclude[k].Desired {
				wishes = append(wishes, &d.Exclude[k].Desired)
			}
		}
		for k := 0; d.Circuit != nil && k < len(d.Circuit.Rules); k++ {
			if d.Circuit.Rules[k].Desired {
				wishes = append(wishes, &d.Circuit.Rules[k].Desired)
			}
		}
	}
	best := j.place(&own)
	if best == nil {
		return nil
	}
	// insist makes wishes mandatory, unless that leaves no answer.
	insist := func(some []*bool) bool {
		for _, desired := range some {
			*desired = false
		}
		results := j.place(&own)
		if results != nil && unreached(results) <= unreached(best) {
			best = results
			return true
		}
		for _, desired := range some {
			*desired = true
		}
		return false
	}
	if !insist(wishes) && len(wishes) > 1 {
		for i := 0; i < len(wishes) && j.spend(1); i++ {
			insist(wishes[i : i+1])
		}
	}
	return best
}

func hasWishes(d algo.Demand) bool {
	return slices.ContainsFunc(d.Exclude, func(x algo.Exclusion) bool { return x.Desired }) ||
		d.Circuit != nil && slices.ContainsFunc(d.Circuit.Rules, func(r algo.SlotRule) bool { return r.Desired })
}

func unreached(results []algo.Result) (n int) {
	for i := range results {
		n += len(results[i].Unreached)
	}
	return n
}

// detached returns a copy of a demand whose circuit, exclusions and rules can be
// changed.
func detached(d *algo.Demand) algo.Demand {
	own := *d
	own.Exclude = slices.Clone(d.Exclude)
	if d.Circuit != nil {
		own.Circuit = new(*d.Circuit)
		own.Circuit.Rules = slices.Clone(d.Circuit.Rules)
	}
	return own
}
