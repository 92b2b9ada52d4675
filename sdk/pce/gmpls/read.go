package gmpls

import (
	"cmp"
	"context"
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
)

// request is what the hooks know of a request that uses GMPLS.
type request struct {
	*pce.Request
	extension *Extension
	policy    PeerSettings
	// generalized says that it uses RFC 8779, not just RFC 8282.
	generalized bool

	ends []end // the source first
	ipv6 bool
	tree *tree // nil for a path
	// asked is the request's granularity, and given that of the reply.
	asked, given objects.Granularity

	// bandwidth is the generalized BANDWIDTH, as asked or as mapped.
	bandwidth *objects.Bandwidth
	// forward and back say what labels mean in each direction.
	forward, back labels

	// protection has the fields of PROTECTION-ATTRIBUTE that are honoured.
	protection *objects.Protection
	// unprotectedLinks says that a packet path must keep off some for their type.
	unprotectedLinks bool
	// labelled are the IRO and XRO as they came, if they have labels.
	labelled     []registry.Object
	excludedLSPs int
	// trailer follows each path of the reply.
	trailer []registry.Object
}

func (e *Extension) read(r *pce.Request) error {
	generalized := objects.NeedsCapability(r.Objects)
	if !generalized && !slices.ContainsFunc(r.Objects, isOurs) {
		if requestOf(r) != nil { // read before, with an object that is now ignored
			pce.SetValue[*request](r, nil)
		}
		return nil
	}
	q := &request{Request: r, extension: e, policy: policyOf(r.Peer), generalized: generalized}
	pce.SetValue(r, q)
	for _, step := range [...]func() error{
		q.readGranularity, q.readEndPoints, q.readLayer, q.readLoadBalancing, q.readProtection, q.readPartners,
		q.readEndLabels, q.readRoutes, q.readHeld, q.readReoptimization, q.readInterLayer,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func requestOf(r *pce.Request) *request { return pce.Value[*request](r) }

// isOurs reports whether an object is of RFC 8282 or RFC 9504.
func isOurs(o registry.Object) bool {
	switch body := o.Body.(type) {
	case *objects.InterLayer, *objects.SwitchLayer, *objects.Adaptation:
		return true
	case *core.Metric:
		return body.Type == objects.MetricAdaptations || body.Type == objects.MetricLayers
	case *core.XRO:
		return slices.ContainsFunc(body.Subobjects, func(s registry.Subobject) bool { return s.SubobjectType() == objects.SubobjectLSP })
	}
	return false
}

// first takes every object of a type, and returns the one that counts.
func first[T any, P interface {
	*T
	registry.Body
}](q *request) (body P, o registry.Object) {
	for _, each := range q.Objects {
		if b, ok := each.Body.(P); ok {
			if q.Take(b); body == nil {
				body, o = b, each
			}
		}
	}
	return body, o
}

func (q *request) readGranularity() error {
	q.asked = objects.GranularityOf(q.RP.Flags)
	if q.asked != objects.GranularityUnstated && !allows(q.policy.Granularities, q.asked) {
		return registry.Errorf(objects.ErrGranularity, "policy does not give this peer %v granularity", q.asked)
	}
	return nil
}

// admit runs once every extension has read the request, and settles how its
// paths are written.
func admit(_ context.Context, r *pce.Request) error {
	q := requestOf(r)
	if q == nil || !q.generalized && r.Demand.Circuit == nil {
		return nil
	}
	finest := objects.GranularityLink
	if r.Demand.Circuit != nil {
		r.Kind, finest = algo.KindCircuit, objects.GranularityLabel
	}
	usual := finest
	for usual > objects.GranularityNode && !allows(q.policy.Granularities, usual) {
		usual--
	}
	if q.given = cmp.Or(min(q.policy.Granularity, finest), q.asked, usual); q.given > finest && q.endsKnown() {
		r.Fail(objects.NoPathGranularity)
	}
	switch {
	case r.Peer.Policy.RefuseStrictPaths:
		return registry.Errorf(core.ErrPolicyStrictPath, "policy gives this peer no strict paths")
	case q.tree != nil:
		return q.admitTree()
	case r.Route == nil:
		r.Route = q.route
	case r.Demand.Circuit != nil:
		return registry.Errorf(objects.ErrUnacceptable, "a circuit cannot have this path setup type")
	default:
		q.given = objects.GranularityUnstated // another extension writes the route
	}
	return nil
}
