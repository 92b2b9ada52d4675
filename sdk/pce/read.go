package pce

import (
	"cmp"
	"context"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// standard is what the standard objects leave for the reply.
type standard struct {
	ipv6            bool
	preferProtected bool           // the demand's FastReroute is only a wish
	minimizing      bool           // a METRIC has set the demand's Minimize
	metrics         []*core.Metric // to be reported
	stretches       []stretch
}

// read turns a request's objects into its demand.
func (s *Server) read(ctx context.Context, r *Request) error {
	if r.RP == nil {
		return registry.Errorf(core.ErrRPMissing, "the request has no RP")
	}
	for _, h := range s.hooks {
		if h.Read != nil {
			if err := s.call(h, func() error { return h.Read(r) }); err != nil {
				return err
			}
		}
	}
	if err := r.readStandard(); err != nil {
		return err
	}
	for _, h := range s.hooks {
		if h.Admit != nil {
			if err := s.call(h, func() error { return h.Admit(ctx, r) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// readStandard reads the objects of package core that no extension took. Where
// the RFCs let only the first instance count, later ones are passed over.
func (r *Request) readStandard() error {
	var first instances
	var rro *core.RRO
	var existing *core.ExistingBandwidth
	reoptimizing := r.RP.Flags&core.RPReoptimize != 0
	for _, o := range r.Objects {
		if r.Taken(o.Body) {
			continue
		}
		var err error
		if m, ok := o.Body.(*core.Metric); ok {
			err = r.readMetric(o, m, &first)
		} else if raw, ok := o.Body.(*registry.RawObject); ok {
			err = r.unsupported(o, core.ErrUnknownClass, "object %d/%d is not known", raw.Class, raw.Type)
		} else if !first.repeats(o) {
			switch body := o.Body.(type) {
			case *core.RP:
				err = r.readRP()
			case *core.EndPoints:
				r.readEndPoints(body)
			case *core.Bandwidth:
				r.Demand.Bandwidth, err = bandwidthOf(body.Rate)
				r.Honour(o, algo.ConstraintBandwidth)
			case *core.ExistingBandwidth:
				existing = body
			case *core.RRO:
				rro = body
			case *core.LSPA:
				err = r.readLSPA(o, body)
			case *core.IRO:
				err = r.readIRO(o, body)
			case *core.XRO:
				reoptimizing = reoptimizing || body.Fail
				err = r.readXRO(o, body)
			case *core.OF:
				r.Objective, err = r.readOF(o, body, r.Objective)
			case *core.LoadBalancing:
				err = r.readLoadBalancing(o, body)
			default:
				err = r.notTaken(o)
			}
		}
		if err != nil {
			return err
		}
	}
	d := &r.Demand
	if d.Source == topo.NoNode && !r.failed {
		return registry.Errorf(core.ErrEndPointsMissing, "the request has no END-POINTS that this PCE reads")
	}
	if r.RP.Flags&core.RPBidirectional != 0 && !d.Bidirectional {
		d.Bidirectional, d.ReverseBandwidth = true, d.Bandwidth
	}
	r.placeStretches()
	r.failExcludedEnds()
	if reoptimizing && rro != nil {
		return r.readHeld(rro, existing)
	}
	return nil
}

// instances remembers which standard objects a request has had.
type instances struct {
	objects uint64
	metrics [2][4]uint64 // by B flag, a bit for each type
}

func (seen *instances) repeats(o registry.Object) bool {
	bit := uint64(1) << o.Class()
	switch o.Body.(type) {
	case *core.ExistingBandwidth:
		bit = 1 // class 0 is reserved
	case *core.RP, *core.EndPoints, *core.Bandwidth, *core.RRO, *core.LSPA, *core.IRO, *core.XRO, *core.OF, *core.LoadBalancing:
	default:
		return false
	}
	repeated := seen.objects&bit != 0
	seen.objects |= bit
	return repeated
}

func (r *Request) notTaken(o registry.Object) error {
	code := core.ErrUnsupportedClass
	if slices.Contains([]registry.Class{core.ClassEndPoints, core.ClassBandwidth, core.ClassLoadBalancing, core.ClassVendorInfo}, o.Class()) {
		code = core.ErrUnsupportedType
	}
	return r.unsupported(o, code, "nothing here honours this %s object", r.Registry().ClassName(o.Class()))
}

func (r *Request) readRP() error {
	policy, flags := &r.Peer.Policy, r.RP.Flags
	// An extension's route cannot be made loose here.
	if policy.RefuseStrictPaths && (flags&core.RPLoose == 0 || r.Route != nil) {
		return registry.Errorf(core.ErrPolicyStrictPath, "policy gives this peer no strict paths")
	}
	if policy.RefuseSupplyOF && flags&core.RPSupplyOF != 0 {
		return registry.Errorf(core.ErrPolicySupplyOF, "policy does not tell this peer the objective function")
	}
	return nil
}

func (r *Request) readEndPoints(ends *core.EndPoints) {
	r.ipv6 = ends.Destination.Is6()
	if n := r.Network.NodeByAddr(ends.Source); n != nil {
		r.Demand.Source = n.ID
	} else {
		r.Fail(core.NoPathUnknownSource)
	}
	if n := r.Network.NodeByAddr(ends.Destination); n != nil {
		r.Demand.Destination = n.ID
	} else {
		r.Fail(core.NoPathUnknownDestination)
	}
	if r.Demand.Source == r.Demand.Destination {
		r.Fail(0) // an ERO cannot be empty
	}
}

func bandwidthOf(rate core.ByteRate) (topo.Bandwidth, error) {
	if !rate.Valid() {
		return 0, registry.Errorf(core.ErrMalformedObject, "a bandwidth of %v bytes a second", float32(rate))
	}
	return topo.FromBytesPerSecond(float32(rate)), nil
}

// readLSPA follows RFC 9488: the L flag is a wish unless E enforces it,
// whether set or clear.
func (r *Request) readLSPA(o registry.Object, a *core.LSPA) error {
	protect, enforce := a.Flags&core.LSPALocalProtection != 0, a.Flags&core.LSPAEnforceProtection != 0
	if a.SetupPriority >= topo.Priorities || a.HoldingPriority >= topo.Priorities {
		return r.unsupported(o, core.ErrUnsupportedParameter, "priorities %d and %d are not both 0 to 7", a.SetupPriority, a.HoldingPriority)
	}
	d := &r.Demand
	// What an extension has put in the demand stays.
	r.preferProtected = protect && !enforce && !d.FastReroute
	d.Priority, d.FastReroute = a.SetupPriority, d.FastReroute || protect
	d.Unprotected = d.Unprotected || enforce && !protect
	d.Affinity.ExcludeAny |= a.ExcludeAny
	d.Affinity.IncludeAll |= a.IncludeAll
	d.Affinity.IncludeAny = cmp.Or(a.IncludeAny, d.Affinity.IncludeAny)
	r.Honour(o, algo.ConstraintAffinity)
	if enforce {
		r.Honour(o, algo.ConstraintFastReroute)
	}
	return nil
}

// asObjective is the constraint under which OF objects are taken.
const asObjective algo.Constraint = "objective function"

// readOF returns the objective that is in force after an OF object.
func (r *Request) readOF(o registry.Object, of *core.OF, otherwise algo.Objective) (algo.Objective, error) {
	objective := algo.Objective(of.Code)
	if objective == 0 {
		return otherwise, r.unsupported(o, core.ErrUnsupportedParameter, "objective function 0 is reserved")
	}
	if !r.Peer.Policy.allows(objective) {
		return otherwise, r.unsupported(o, core.ErrPolicyOF, "policy forbids objective function %d", objective)
	}
	r.Honour(o, asObjective)
	return objective, nil
}

func (r *Request) readLoadBalancing(o registry.Object, lb *core.LoadBalancing) error {
	least, err := bandwidthOf(lb.MinBandwidth)
	if err != nil {
		return err
	}
	if lb.MaxLSP == 0 {
		return r.unsupported(o, core.ErrUnsupportedParameter, "LOAD-BALANCING allows 0 paths")
	}
	r.Demand.Split = &algo.Split{MaxPaths: int(lb.MaxLSP), MinBandwidth: least}
	if r.Kind == algo.KindPath {
		r.Kind = algo.KindSplit
	}
	r.Honour(o, algo.ConstraintSplit)
	return nil
}

// readHeld lets an LSP that is being moved use its own bandwidth again.
func (r *Request) readHeld(rro *core.RRO, existing *core.ExistingBandwidth) (err error) {
	d := &r.Demand
	held := d.Bandwidth
	if existing != nil {
		if held, err = bandwidthOf(existing.Rate); err != nil {
			return err
		}
	}
	if len(rro.Subobjects) > maxRouteLength {
		return registry.Errorf(core.ErrUnsupportedParameter, "the RRO is over the limit of %d subobjects", maxRouteLength)
	}
	links, _ := route.Links(r.Network, d.Source, rro.Subobjects)
	for _, id := range links {
		d.Held = append(d.Held, algo.Hold{Link: id, Bandwidth: held})
		if back := r.Network.Link(id).Reverse; d.Bidirectional && back != topo.NoLink {
			d.Held = append(d.Held, algo.Hold{Link: back, Bandwidth: held})
		}
	}
	return nil
}
