package pce

import (
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Request is one path request on its way from objects to a demand, and from a
// result to objects. A caller of [Server.Compute] sets Session and Objects.
type Request struct {
	// Session is whom it is for, or nil for a question of the operator's own.
	Session *Session
	// Objects are as in a PCReq, RP included. A Read hook may put another slice
	// here, but must not change the objects that it finds.
	Objects []registry.Object

	// RP is the first RP among the Objects.
	RP *core.RP
	// Peer is the session's settings, or the defaults if there is no session.
	Peer *Peer
	// Network is the topology that the objects are read against and, once there
	// is a Result, the one that it holds for.
	Network *topo.Snapshot

	// Kind, Objective and Demand are what is asked. They start as a plain path
	// with no ends.
	Kind      algo.Kind
	Objective algo.Objective
	Demand    algo.Demand
	// Route, if a Read hook sets it, turns a path into its objects in place of
	// the usual ERO of strict RSVP-TE hops. It may call [Request.Fail].
	Route func(algo.Path) ([]registry.Object, error)

	// Result is the algorithm's answer. It has no paths if the reply is NO-PATH.
	Result algo.Result
	// Reply is the response, as in a PCRep: the RP, perhaps NO-PATH, the
	// attributes of the whole, then each path's route and attributes.
	Reply []registry.Object

	list    *value
	taken   []origin
	takenAt map[registry.Codec]bool // indexes a long taken
	ignored []registry.Object       // optional, and beyond the loaded algorithms
	unused  []registry.Object       // optional, and taken by no one
	// noStretches says that no algorithm takes [algo.ConstraintStretch].
	noStretches bool
	failed      bool
	reasons     core.NoPathFlags
	blamed      []registry.Object
	standard
}

// origin is something that a hook took, and the constraint that it became.
type origin struct {
	element    registry.Codec
	constraint algo.Constraint
	object     registry.Object
	forwarded  bool
}

// shortList is the length up to which searching beats a map.
const shortList = 16

// Take claims the body of an object, or a TLV: the caller will honour it. The
// standard reading passes over what is taken, and a request with a mandatory
// object that no one takes is refused.
func (r *Request) Take(element registry.Codec) { r.take(origin{element: element}) }

// Honour takes an object that the caller has put into the demand as a
// constraint. If the constraint stands in the way of a path, the NO-PATH quotes
// the object. If no algorithm declares the constraint, a mandatory object is
// refused and an optional one ignored.
func (r *Request) Honour(o registry.Object, as algo.Constraint) {
	r.take(origin{element: o.Body, constraint: as, object: o})
}

// Forward honours an object by passing it to the algorithm as it is.
func (r *Request) Forward(o registry.Object, as algo.Constraint) error {
	b, err := registry.AppendObjects(nil, o)
	if err != nil {
		return fmt.Errorf("forwarding the object for %q: %w", as, err)
	}
	r.Demand.Objects = append(r.Demand.Objects, algo.Object{Constraint: as, Mandatory: o.P, Bytes: b})
	r.take(origin{element: o.Body, constraint: as, object: o, forwarded: true})
	return nil
}

func (r *Request) take(o origin) {
	r.taken = append(r.taken, o)
	if len(r.taken) <= shortList {
		return
	}
	if r.takenAt == nil {
		r.takenAt = map[registry.Codec]bool{}
	}
	r.takenAt[o.element] = true
}

// Taken reports whether anyone has taken an object's body, or a TLV.
func (r *Request) Taken(element registry.Codec) bool {
	for i := range min(len(r.taken), shortList) {
		if r.taken[i].element == element {
			return true
		}
	}
	return r.takenAt[element]
}

// Fail makes the reply a NO-PATH, with these flags in its vector and these
// objects quoted as the constraints that cannot be met. Called before the
// computation, it also spares that. Calls add up.
func (r *Request) Fail(reasons core.NoPathFlags, unmet ...registry.Object) {
	r.failed, r.reasons = true, r.reasons|reasons
	for _, o := range unmet {
		if !hasBody(r.blamed, o.Body) {
			r.blamed = append(r.blamed, o)
		}
	}
}

// Registry is the session's registry, or else the server's.
func (r *Request) Registry() *registry.Registry { return r.Peer.registry }

func hasBody(objects []registry.Object, body registry.Body) bool {
	return slices.ContainsFunc(objects, func(o registry.Object) bool { return o.Body == body })
}

// reset readies the request for a reading of objects, less the ignored ones.
func (r *Request) reset(objects []registry.Object, peer *Peer, network *topo.Snapshot) {
	if len(r.ignored) > 0 {
		objects = withoutIgnored(objects, r.ignored)
	}
	*r = Request{
		Session: r.Session, Objects: objects, RP: registry.First[core.RP](objects), Peer: peer, Network: network,
		Kind: algo.KindPath, Demand: algo.Demand{Source: topo.NoNode, Destination: topo.NoNode},
		list: r.list, taken: r.taken[:0], ignored: r.ignored, noStretches: r.noStretches,
	}
	if r.taken == nil {
		r.taken = make([]origin, 0, 4)
	}
}

// withoutIgnored also drops the later instances of an ignored object, which
// would otherwise become the first.
func withoutIgnored(objects, ignored []registry.Object) []registry.Object {
	var dropped instances
	return slices.DeleteFunc(slices.Clone(objects), func(o registry.Object) bool {
		seen, drop := dropped, hasBody(ignored, o.Body)
		repeated := false
		if m, ok := o.Body.(*core.Metric); ok {
			repeated = seen.repeatsMetric(m)
		} else {
			repeated = seen.repeats(o)
		}
		if drop {
			dropped = seen
		}
		return drop || repeated
	})
}

// unsupported deals with an object that cannot be honoured: it is an error if
// it is mandatory, and otherwise goes back with the I flag.
func (r *Request) unsupported(o registry.Object, code registry.ErrorCode, format string, args ...any) error {
	if o.P {
		return registry.Errorf(code, format, args...)
	}
	r.unused = append(r.unused, o)
	return nil
}
