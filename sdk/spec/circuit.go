package spec

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Circuit makes a request one for a GMPLS connection. The zero value asks for a
// lightpath on any wavelength. The session needs GMPLS-CAPABILITY.
type Circuit struct {
	// Signal is what is carried:
	//
	//	wavelength   one channel, which is the default
	//	37.5GHz      a flexi-grid slot of that width
	//	VC-4         an SDH container; also VC-4-4c, and VC-4-10v or 10xVC-4
	//	ODU2         ODU0 to ODU4 or ODU2e; also 3xODU0
	//	ODUflex      an ODU of the request's bandwidth
	//	ethernet     frames at the request's bandwidth
	Signal string `json:"signal,omitempty"`
	// MinCount is the least number of containers on each path of a split.
	MinCount uint16 `json:"min_count,omitempty"`

	// Labels, unless empty, are the only ones that the ends can use. They cannot
	// use ExcludeLabels, and would rather have PreferLabels, in that order. Each is
	// a frequency (193.10THz), a CWDM wavelength (1551nm), the number of a channel
	// or timeslot (-3), or a range of such (192.5THz..193THz).
	Labels        []string `json:"labels,omitempty"`
	ExcludeLabels []string `json:"exclude_labels,omitempty"`
	PreferLabels  []string `json:"prefer_labels,omitempty"`

	// Granularity is how much the route says. The default is labels, or links for
	// Ethernet.
	Granularity gmpls.Granularity `json:"granularity,omitempty"`
	// Protect is "1+1" or "1:1", for a working and a protecting path. In a
	// protection group it is the group's type, and there is one path.
	Protect string `json:"protect,omitempty"`
	// LinkProtection, unless 0, is the types of link that will do.
	LinkProtection topo.Protection `json:"link_protection,omitempty"`
}

// amend turns the objects of a packet request into those for a circuit.
func (c *Circuit) amend(r *Request, network *topo.Snapshot, objects []registry.Object) ([]registry.Object, error) {
	if r.Setup == SetupSR {
		return nil, errors.New("setup: a circuit is signalled by RSVP-TE, not sr")
	}
	if r.Tree != nil && (r.Bidirectional || r.MaxPaths > 1 || c.Protect != "") {
		return nil, errors.New("circuit: a tree cannot be bidirectional, split or protected")
	}
	s, err := parseSignal(c.Signal, r.Bandwidth)
	if err != nil {
		return nil, fmt.Errorf("signal: %w", err)
	}
	sets, err := c.labelSets(s, spacingAt(network, r.From), r.Bidirectional)
	if err != nil {
		return nil, err
	}
	protection, err := c.protection(r)
	if err != nil {
		return nil, err
	}
	least, err := c.leastShare(r, s)
	if err != nil {
		return nil, err
	}
	if registry.Index(objects, core.ClassLSPA) < 0 && protection != nil {
		objects = afterEnds(objects, &core.LSPA{})
	}
	if registry.Index(objects, core.ClassBandwidth) < 0 && s.spec != nil {
		objects = afterEnds(objects, &core.Bandwidth{})
	}
	if objects, err = pinned(*r, network, objects); err != nil {
		return nil, err
	}
	restrictions := []gmpls.Restriction{{Request: &s.request, Sets: sets}}
	for i, o := range objects {
		switch body := o.Body.(type) {
		case *core.RP:
			usual := gmpls.GranularityLabel
			if s.grid == topo.GridNone {
				usual = gmpls.GranularityLink
			}
			body.Flags |= cmp.Or(c.Granularity, usual).RPFlags()
		case *core.EndPoints:
			objects[i].Body = gmpls.NewEndPoints(gmpls.PointToPoint,
				gmpls.Endpoint{Addr: body.Source, Restrictions: restrictions}, gmpls.Endpoint{Addr: body.Destination, Restrictions: restrictions})
		case *p2mp.EndPoints:
			// A tree has one wavelength, so the labels of its root speak for all.
			ends := []gmpls.Endpoint{{Addr: body.Source, Restrictions: restrictions}}
			for _, leaf := range body.Leaves {
				ends = append(ends, gmpls.Endpoint{Addr: leaf})
			}
			objects[i].Body = gmpls.NewEndPoints(gmpls.EndpointType(body.Type), ends...)
		case *core.LSPA:
			if protection != nil {
				body.TLVs = append(body.TLVs, protection)
			}
		case *core.Bandwidth:
			if s.spec != nil {
				objects[i].Body = &gmpls.Bandwidth{Spec: s.spec}
			}
		case *core.LoadBalancing:
			objects[i].Body = &gmpls.LoadBalancing{MaxLSP: body.MaxLSP, Min: least}
		}
	}
	return objects, nil
}

// pinned makes an explicit path a strict IRO, so that the PCE still assigns the
// labels on it.
func pinned(r Request, network *topo.Snapshot, objects []registry.Object) ([]registry.Object, error) {
	r.Circuit = nil
	ero, err := r.Route(network)
	switch {
	case ero == nil:
		return objects, err
	case len(r.Include) > 0:
		return nil, errors.New("path: a circuit has a path or places to include, but not both")
	}
	return append(objects, registry.Mandatory(&core.IRO{Subobjects: ero.Subobjects})), nil
}

// afterEnds adds an object behind END-POINTS, and the LSPA if there is one.
func afterEnds(objects []registry.Object, body registry.Body) []registry.Object {
	at := len(objects)
	for at > 1 && objects[at-1].Class() != core.ClassEndPoints && objects[at-1].Class() != core.ClassLSPA {
		at--
	}
	return slices.Insert(objects, at, registry.Mandatory(body))
}

func (c *Circuit) protection(r *Request) (*gmpls.Protection, error) {
	p := &gmpls.Protection{Link: gmpls.LinkProtection(c.LinkProtection)}
	switch strings.ReplaceAll(c.Protect, " ", "") {
	case "":
		if p.Link == 0 {
			return nil, nil
		}
	case "1:1":
		p.LSP = gmpls.OneToN
	case "1+1":
		if p.LSP = gmpls.OnePlusOneUnidirectional; r.Bidirectional {
			p.LSP = gmpls.OnePlusOneBidirectional
		}
	default:
		return nil, fmt.Errorf("protect: %q is neither 1+1 nor 1:1", c.Protect)
	}
	p.Protecting = p.LSP != 0 && r.Protecting != ""
	return p, nil
}

// leastShare is the traffic of the smallest path of a split.
func (c *Circuit) leastShare(r *Request, s signal) (gmpls.Traffic, error) {
	switch {
	case r.MaxPaths < 2 && c.MinCount != 0:
		return nil, errors.New("min count: it applies to a split, so give the most paths too")
	case r.MaxPaths < 2:
		return nil, nil
	}
	switch t := s.spec.(type) {
	case *gmpls.SDH:
		least := *t
		least.NVC = c.MinCount
		return &least, nil
	case *gmpls.OTN:
		if t.BitRate == 0 {
			return &gmpls.OTN{Signal: t.Signal, NVC: c.MinCount, Multiplier: 1}, nil
		}
	case *gmpls.Ethernet:
		return ethernet(r.MinBandwidth), nil
	}
	return nil, errors.New("max paths: only containers, such as 10xVC-4, and Ethernet can be split")
}

// explain reads the reasons for a NO-PATH that belong to a circuit, and returns
// the objects that are left.
func (c *Circuit) explain(e *explainer, reply []registry.Object) []registry.Object {
	if e.request.Tree != nil {
		reply = withPlainLeaves(reply)
	}
	at := registry.Index(reply, core.ClassNoPath)
	noPath := registry.First[core.NoPath](reply)
	if noPath == nil {
		return reply
	}
	signal, flags := cmp.Or(c.Signal, "wavelength"), noPath.Reasons()
	var quoted []registry.Class
	if registry.Index(reply, core.ClassERO) < 0 {
		quoted = append(quoted, core.ClassEndPoints)
	}
	for _, known := range []struct {
		flags  core.NoPathFlags
		quotes registry.Class
		reason Reason
	}{
		{gmpls.NoPathResource, core.ClassBandwidth, Reason{Field: "signal", Text: "no route has room for the signal (" + signal + ") from end to end"}},
		{gmpls.NoPathEndpointLabel | gmpls.NoPathEndpointLabelRange, 0, Reason{Field: "labels", Text: "none of the labels that the ends can use is free from end to end"}},
		{gmpls.NoPathProtection, core.ClassLSPA, c.protectionReason()},
		{gmpls.NoPathGranularity, 0, Reason{Field: "granularity", Text: "the PCE cannot give the route at that granularity"}},
		{gmpls.NoPathLoadBalancing, core.ClassLoadBalancing, Reason{Field: "max_paths", Text: fmt.Sprintf("%s cannot be split as asked over at most %d paths", signal, e.request.MaxPaths)}},
	} {
		if flags&known.flags != 0 {
			e.because(known.reason)
			flags, quoted = flags&^known.flags, append(quoted, known.quotes)
		}
	}
	reply = slices.Clone(reply)
	reply[at].Body = &core.NoPath{Issue: noPath.Issue, TLVs: []registry.TLV{&core.NoPathVector{Flags: flags}}}
	return slices.DeleteFunc(reply, func(o registry.Object) bool { return !o.I && slices.Contains(quoted, o.Class()) })
}

// withPlainLeaves gives the reply for a tree the END-POINTS of RFC 8306, and
// drops its echo of the signal.
func withPlainLeaves(reply []registry.Object) (plain []registry.Object) {
	for _, o := range reply {
		switch body := o.Body.(type) {
		case *gmpls.Bandwidth:
			continue
		case *gmpls.EndPoints:
			if ends, err := body.Parse(); err == nil && body.Type != gmpls.PointToPoint {
				group := &p2mp.EndPoints{Type: p2mp.LeafType(body.Type), Source: ends[0].Addr}
				for _, leaf := range ends[1:] {
					group.Leaves = append(group.Leaves, leaf.Addr)
				}
				o.Body = group
			}
		}
		plain = append(plain, o)
	}
	return plain
}

func (c *Circuit) protectionReason() Reason {
	switch {
	case c.Protect == "":
		return Reason{Field: "link_protection", Text: fmt.Sprintf("no route has %v protection on every link", c.LinkProtection)}
	case c.LinkProtection == 0:
		return Reason{Field: "protect", Text: "there are no two routes that share no link and no risk"}
	}
	return Reason{Field: "protect", Text: fmt.Sprintf("there are no two diverse routes with %v protection on every link", c.LinkProtection)}
}

// readCircuit takes a GMPLS attribute of the path.
func (p *Path) readCircuit(o registry.Object) bool {
	switch body := o.Body.(type) {
	case *gmpls.Bandwidth:
		p.Signal = describeSignal(body.Spec)
		return p.Signal != ""
	case *core.LSPA:
		protection := registry.FirstTLV[gmpls.Protection](body.TLVs)
		if protection != nil && protection.LSP&^gmpls.FullRerouting != 0 {
			if p.Role = "working"; protection.Protecting {
				p.Role = "protecting"
			}
		}
		return protection != nil
	}
	return false
}

// circuitFacts are the role, the signal, and the wavelength or each in turn.
func (p Path) circuitFacts() []string {
	var light []string
	for _, h := range p.Hops {
		if strings.Contains(h.Label, " THz") || strings.HasSuffix(h.Label, " nm") {
			light = slices.Compact(append(light, h.Label))
		}
	}
	var facts []string
	for _, fact := range [...]string{p.Role, cmp.Or(strings.Join(light, " then "), p.Signal)} {
		if fact != "" {
			facts = append(facts, fact)
		}
	}
	return facts
}
