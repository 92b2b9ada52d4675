package gmpls

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// end is an endpoint with its node, which is nil if the topology lacks it.
type end struct {
	objects.Endpoint
	node *topo.Node
	// binding are the label sets that apply to the path and must be met.
	binding []*objects.LabelSet
}

func (q *request) addEnd(e objects.Endpoint) {
	q.ends = append(q.ends, end{Endpoint: e, node: q.Network.NodeByAddr(e.Addr)})
	q.ipv6 = e.Addr.Is6()
}

// farEnd is the destination or the first leaf that the topology has, or nil.
func (q *request) farEnd() *topo.Node {
	for i := 1; i < len(q.ends); i++ {
		if q.ends[i].node != nil {
			return q.ends[i].node
		}
	}
	return nil
}

func (q *request) endsKnown() bool { return q.farEnd() != nil && q.ends[0].node != nil }

func (q *request) readEndPoints() error {
	o, _ := first[objects.EndPoints](q)
	if o == nil {
		if plain := registry.First[core.EndPoints](q.Objects); plain != nil {
			q.addEnd(objects.Endpoint{Addr: plain.Source})
			q.addEnd(objects.Endpoint{Addr: plain.Destination})
		} else {
			q.readPlainTree()
		}
		return nil
	}
	first[core.EndPoints](q)
	if o.Type != objects.PointToPoint {
		return q.readTree()
	}
	if q.RP.Flags&p2mp.RPTree != 0 {
		return registry.Errorf(p2mp.ErrInconsistent, "the request has the N flag, but point-to-point END-POINTS")
	}
	ends, err := q.parse(o)
	if err != nil {
		return err
	}
	var unknown []objects.Endpoint
	var reasons core.NoPathFlags
	for i, id := range [...]*topo.NodeID{&q.Demand.Source, &q.Demand.Destination} {
		if q.addEnd(ends[i]); q.ends[i].node != nil {
			*id = q.ends[i].node.ID
			continue
		}
		ends[i].Restrictions = nil
		unknown, reasons = append(unknown, ends[i]), reasons|core.NoPathUnknownSource>>i
	}
	if unknown != nil {
		q.Fail(reasons, registry.Optional(objects.NewEndPoints(o.Type, unknown...)))
	} else if q.Demand.Source == q.Demand.Destination {
		q.Fail(0)
	}
	return nil
}

// parse returns the endpoints of an object that policy accepts.
func (q *request) parse(o *objects.EndPoints) ([]objects.Endpoint, error) {
	if !allows(q.policy.EndpointTypes, int(o.Type)) {
		return nil, registry.Errorf(objects.ErrEndpointType, "policy does not allow this peer endpoint type %d", o.Type)
	}
	allowed := func(t registry.TLV) bool { return allows(q.policy.EndpointTLVs, int(t.TLVType())) }
	if refused := slices.DeleteFunc(slices.Clone(o.TLVs), allowed); len(refused) > 0 {
		return nil, o.Unsupported(refused...)
	}
	ends, err := o.Parse()
	if err != nil {
		return nil, err
	}
	return ends, nil
}

// labelRequest returns the first LABEL-REQUEST of any end, or an empty one.
func (q *request) labelRequest() objects.LabelRequest {
	for _, e := range q.ends {
		for _, r := range e.Restrictions {
			if r.Request != nil {
				return *r.Request
			}
		}
	}
	return objects.LabelRequest{}
}
