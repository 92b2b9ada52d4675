package spec

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Answer is a reply in the terms of its request. It prints for people, safely
// for a terminal, and marshals as JSON for scripts.
type Answer struct {
	// Paths has one element, several after a split, or none with a NoPath.
	Paths []Path `json:"paths"`
	// Trees stand in for Paths if the request is for a tree. One that misses some
	// leaves comes with those in Unreached, and a NoPath.
	Trees     []Branches `json:"trees,omitempty"`
	Unreached []string   `json:"unreached,omitempty"`
	NoPath    *NoPath    `json:"no_path,omitempty"`
	// Objective is the function that the PCE says it used.
	Objective Objective `json:"objective,omitempty"`
	// Ignored names the objects that the PCE says it ignored.
	Ignored []string `json:"ignored,omitempty"`
	// Other describes the remaining objects, such as a vendor's.
	Other []registry.Description `json:"other,omitempty"`
}

// Add appends the answer to another request of the same set.
func (a *Answer) Add(next Answer) {
	a.Paths, a.Trees, a.Other = append(a.Paths, next.Paths...), append(a.Trees, next.Trees...), append(a.Other, next.Other...)
	if a.NoPath == nil {
		a.NoPath, a.Unreached = next.NoPath, next.Unreached
	}
}

// Path is one route of an [Answer].
type Path struct {
	// From is where it starts, by name if the topology has it.
	From string `json:"from"`
	Hops []Hop  `json:"hops"`
	// Metrics are those that the PCE stated, by name. Delays count microseconds.
	Metrics map[string]float64 `json:"metrics,omitempty"`
	// Bandwidth is the path's share of a split.
	Bandwidth topo.Bandwidth `json:"bandwidth,omitempty"`
	// Signal is what a circuit carries on it, and Role is "working" or "protecting"
	// for one of a protected pair.
	Signal string `json:"signal,omitempty"`
	Role   string `json:"role,omitempty"`
}

// Hop is one step of a [Path]. What neither the reply nor the topology tells is
// left zero.
type Hop struct {
	// Node is where it leads.
	Node string `json:"node,omitempty"`
	// Address is the one in the reply, and Interface the ID of an unnumbered one.
	Address   netip.Addr `json:"address,omitzero"`
	Interface uint32     `json:"interface,omitempty"`
	Loose     bool       `json:"loose,omitempty"`
	// SID is a Segment Routing label, and Segment is "node" or "adjacency".
	SID     uint32 `json:"sid,omitempty"`
	Segment string `json:"segment,omitempty"`
	// Label is the one given for the link, and UpstreamLabel that for the way back.
	Label         string `json:"label,omitempty"`
	UpstreamLabel string `json:"upstream_label,omitempty"`
	// Link is the link that it crosses, if that is a single known one.
	Link *Link `json:"link,omitempty"`
	// Other describes a kind of hop that has no fields here.
	Other string `json:"other,omitempty"`
}

// Link is what the topology says of a [Hop].
type Link struct {
	ID        topo.LinkID `json:"-"`
	From      string      `json:"from"`
	Name      string      `json:"name,omitempty"`
	TEMetric  uint32      `json:"te_metric"`
	IGPMetric uint32      `json:"igp_metric"`
	Delay     Duration    `json:"delay,omitempty"`
	SRLGs     []uint32    `json:"srlgs,omitempty"`
}

// explainer builds an Answer.
type explainer struct {
	Answer
	request  *Request
	registry *registry.Registry
	network  *topo.Snapshot
}

// Explain reads the objects of the reply to r. The network may be nil. For a
// request of a [Set], put the reply's SVEC after its objects.
//
// It also reads the route and attributes of an LSP, for which r needs only From.
func (r Request) Explain(reg *registry.Registry, network *topo.Snapshot, reply []registry.Object) Answer {
	e := &explainer{Answer: Answer{Paths: []Path{}}, request: &r, registry: reg, network: cmp.Or(network, topo.Empty())}
	if r.Circuit != nil {
		reply = r.Circuit.explain(e, reply)
	}
	if r.Tree != nil {
		reply = r.Tree.explain(e, reply)
	}
	for _, o := range reply {
		if o.I {
			e.Ignored = append(e.Ignored, reg.ClassName(o.Class()))
		} else if !e.read(o) {
			e.Other = append(e.Other, reg.DescribeObject(o))
		}
	}
	if e.NoPath != nil && len(e.NoPath.Reasons) == 0 {
		e.because(Reason{Text: fmt.Sprintf("nothing that meets the request leads from %s to %s", r.From, cmp.Or(r.To, "the leaves"))})
	}
	return e.Answer
}

// read takes one object into the answer, if it has a place there.
func (e *explainer) read(o registry.Object) bool {
	switch body := o.Body.(type) {
	case *core.RP:
		return true
	case *core.NoPath:
		e.readNoPath(body)
		return true
	case *core.ERO:
		e.Paths = append(e.Paths, e.path(e.request.From, body.Subobjects))
		return true
	}
	if len(e.Paths) == 0 && e.NoPath != nil {
		return e.readUnmet(o)
	}
	switch body := o.Body.(type) {
	case *core.SVEC:
		return true
	case *core.OF:
		e.Objective = Objective(body.Code)
		return true
	}
	return len(e.Paths) > 0 && e.readAttribute(&e.Paths[len(e.Paths)-1], o)
}

func (e *explainer) readAttribute(p *Path, o registry.Object) bool {
	switch body := o.Body.(type) {
	case *core.Bandwidth:
		p.Bandwidth = topo.FromBytesPerSecond(float32(body.Rate))
	case *core.Metric:
		if body.Bound || !finite(body.Value) {
			return false
		}
		if p.Metrics == nil {
			p.Metrics = map[string]float64{}
		}
		p.Metrics[e.metricName(body.Type)] = float64(body.Value)
	default:
		return p.readCircuit(o)
	}
	return true
}

func finite(f float32) bool { return f-f == 0 }

func (e *explainer) metricName(t core.MetricType) string {
	if m, ok := route.Metric(t); ok {
		return m.String()
	}
	return cmp.Or(e.registry.Name(core.NamesMetric, uint32(t)), fmt.Sprintf("metric-%d", t))
}
