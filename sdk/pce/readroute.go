package pce

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Limits on one IRO, XRO or RRO.
const (
	maxRouteLength = 1024
	// maxRanges limits the prefixes and autonomous systems, since each takes a
	// pass over the whole network.
	maxRanges = 32
)

func withinLimits(subobjects []registry.Subobject) bool {
	return len(subobjects) <= maxRouteLength && rangesIn(subobjects) <= maxRanges
}

func rangesIn(subobjects []registry.Subobject) (ranges int) {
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
		case *core.EXRS:
			ranges += rangesIn(s.Subobjects)
		}
	}
	return ranges
}

func (r *Request) overLimits(o registry.Object) error {
	return r.unsupported(o, core.ErrUnsupportedParameter, "the %s is over the limit of %d subobjects, or of %d prefixes and ASes",
		r.Registry().ClassName(o.Class()), maxRouteLength, maxRanges)
}

func (r *Request) unknownSubobject(o registry.Object, sub registry.Subobject) error {
	return r.unsupported(o, core.ErrUnsupportedParameter, "subobject %d of the %s is not supported",
		sub.SubobjectType(), r.Registry().ClassName(o.Class()))
}

// readIRO leaves what its EXRSs exclude to [Request.placeStretches], since the
// END-POINTS may come later.
func (r *Request) readIRO(o registry.Object, iro *core.IRO) error {
	var all []registry.Subobject
	for _, sub := range iro.Subobjects {
		if exrs, ok := sub.(*core.EXRS); ok {
			all = append(all, exrs.Subobjects...)
		} else {
			all = append(all, sub)
		}
	}
	if !withinLimits(all) {
		return r.overLimits(o)
	}
	include, stretches := slices.Clip(r.Demand.Include), []stretch(nil)
	room := maxNamed - namedIn(&r.Demand)
	for _, sub := range iro.Subobjects {
		if exrs, ok := sub.(*core.EXRS); ok {
			exclusions, unknown := r.exclusions(exrs.Subobjects, &room)
			if unknown != nil {
				return r.unknownSubobject(o, unknown)
			}
			if room < 0 {
				return r.namesTooMany(o)
			}
			for _, x := range exclusions {
				stretches = append(stretches, stretch{o, len(include), x})
			}
			continue
		}
		w, known := route.Waypoint(r.Network, sub)
		if !known {
			return r.unknownSubobject(o, sub)
		}
		if room -= len(w.Nodes) + len(w.Links); room < 0 {
			return r.namesTooMany(o)
		}
		include = append(include, w)
	}
	if slices.ContainsFunc(include[len(r.Demand.Include):], func(w algo.Waypoint) bool { return len(w.Nodes)+len(w.Links) == 0 }) {
		r.Fail(0, o)
	}
	r.Demand.Include, r.stretches = include, stretches
	r.Honour(o, algo.ConstraintInclude)
	return nil
}

// stretch is an exclusion that holds on the way to one waypoint, or after the
// last (RFC 5521, section 2.2).
type stretch struct {
	iro       registry.Object
	to        int
	exclusion algo.Exclusion
}

// placeStretches puts each EXRS on its waypoint. A wish, and any EXRS if no
// algorithm knows of stretches, covers the whole path instead: that is more than
// was asked and never less. It then spares the nodes that the path must pass.
func (r *Request) placeStretches() {
	if len(r.stretches) == 0 {
		return
	}
	d := &r.Demand
	passed, hasWaypoints := map[topo.NodeID]bool{d.Source: true, d.Destination: true}, len(d.Include) > 0
	for _, w := range d.Include {
		if len(w.Nodes) == 1 {
			passed[w.Nodes[0]] = true
		}
	}
	for _, s := range r.stretches {
		x := s.exclusion
		if x.Desired || r.noStretches || !hasWaypoints {
			x.Nodes = slices.DeleteFunc(slices.Clone(x.Nodes), func(n topo.NodeID) bool { return passed[n] })
			r.exclude(s.iro, []algo.Exclusion{x})
			continue
		}
		if s.to == len(d.Include) {
			d.Include = append(d.Include, algo.Waypoint{Nodes: []topo.NodeID{d.Destination}})
		}
		d.Include[s.to].Avoid = append(d.Include[s.to].Avoid, x)
	}
}

func (r *Request) readXRO(o registry.Object, xro *core.XRO) error {
	if !withinLimits(xro.Subobjects) {
		return r.overLimits(o)
	}
	room := maxNamed - namedIn(&r.Demand)
	exclusions, unknown := r.exclusions(xro.Subobjects, &room)
	if unknown != nil {
		return r.unknownSubobject(o, unknown)
	}
	if room < 0 {
		return r.namesTooMany(o)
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

// exclusions reads XRO subobjects, or returns a mandatory one that it cannot. It
// takes what they name from room, and stops when that is overdrawn.
func (r *Request) exclusions(subobjects []registry.Subobject, room *int) (list []algo.Exclusion, unknown registry.Subobject) {
	for _, sub := range subobjects {
		x, known := route.Exclusion(r.Network, sub)
		if !known && !x.Desired {
			return nil, sub
		}
		if *room -= excludedBy(x); *room < 0 {
			break
		}
		if excludedBy(x) > 0 {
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
