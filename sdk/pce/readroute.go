package pce

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/route"
)

// Limits on one IRO, XRO or RRO.
const (
	maxRouteLength = 1024
	// maxRanges limits the prefixes and autonomous systems, since each takes a
	// pass over the whole network.
	maxRanges = 32
)

func withinLimits(subobjects []registry.Subobject) bool {
	ranges := 0
	for _, sub := range subobjects {
		switch s := sub.(type) {
		case *core.IPHop:
			if !s.Prefix.IsSingleIP() {
				ranges++
			}
		case *core.ExcludePrefix:
			if !s.Prefix.IsSingleIP() {
				ranges++
			}
		case *core.ASHop, *core.ExcludeAS:
			ranges++
		}
	}
	return len(subobjects) <= maxRouteLength && ranges <= maxRanges
}

func (r *Request) overLimits(o registry.Object) error {
	return r.unsupported(o, core.ErrUnsupportedParameter, "the %s is over the limit of %d subobjects, or of %d prefixes and ASes",
		r.Registry().ClassName(o.Class()), maxRouteLength, maxRanges)
}

func (r *Request) unknownSubobject(o registry.Object, sub registry.Subobject) error {
	return r.unsupported(o, core.ErrUnsupportedParameter, "subobject %d of the %s is not supported",
		sub.SubobjectType(), r.Registry().ClassName(o.Class()))
}

// readIRO keeps what an EXRS excludes off the whole path, which is more than
// RFC 5521 asks and never less.
func (r *Request) readIRO(o registry.Object, iro *core.IRO) error {
	var hops, excluded []registry.Subobject
	for _, sub := range iro.Subobjects {
		if exrs, ok := sub.(*core.EXRS); ok {
			excluded = append(excluded, exrs.Subobjects...)
		} else {
			hops = append(hops, sub)
		}
	}
	if !withinLimits(slices.Concat(hops, excluded)) {
		return r.overLimits(o)
	}
	exclusions, unknown := r.exclusions(excluded)
	if unknown != nil {
		return r.unknownSubobject(o, unknown)
	}
	waypoints := make([]algo.Waypoint, len(hops))
	for i, hop := range hops {
		var known bool
		if waypoints[i], known = route.Waypoint(r.Network, hop); !known {
			return r.unknownSubobject(o, hop)
		}
	}
	if slices.ContainsFunc(waypoints, func(w algo.Waypoint) bool { return len(w.Nodes)+len(w.Links) == 0 }) {
		r.Fail(0, o)
	}
	r.Demand.Include = append(r.Demand.Include, waypoints...)
	r.Honour(o, algo.ConstraintInclude)
	r.exclude(o, exclusions)
	return nil
}

func (r *Request) readXRO(o registry.Object, xro *core.XRO) error {
	if !withinLimits(xro.Subobjects) {
		return r.overLimits(o)
	}
	exclusions, unknown := r.exclusions(xro.Subobjects)
	if unknown != nil {
		return r.unknownSubobject(o, unknown)
	}
	r.exclude(o, exclusions)
	return nil
}

func (r *Request) exclude(o registry.Object, exclusions []algo.Exclusion) {
	if len(exclusions) > 0 {
		r.Demand.Exclude = append(r.Demand.Exclude, exclusions...)
		r.Honour(o, algo.ConstraintExclude)
	}
}

// exclusions reads XRO subobjects, or returns a mandatory one that it cannot.
func (r *Request) exclusions(subobjects []registry.Subobject) (list []algo.Exclusion, unknown registry.Subobject) {
	for _, sub := range subobjects {
		x, known := route.Exclusion(r.Network, sub)
		if !known && !x.Desired {
			return nil, sub
		}
		if len(x.Nodes)+len(x.Links)+len(x.SRLGs) > 0 {
			list = append(list, x)
		}
	}
	return list, nil
}

// failExcludedEnds fails a request that must keep off one of its own ends.
func (r *Request) failExcludedEnds() {
	d := &r.Demand
	for _, x := range d.Exclude {
		if !x.Desired && (slices.Contains(x.Nodes, d.Source) || slices.Contains(x.Nodes, d.Destination)) {
			r.blame(algo.Cause{Constraint: algo.ConstraintExclude})
			return
		}
	}
}
