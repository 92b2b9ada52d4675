package gmpls

import (
	"cmp"
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Name implements [stateful.Technology].
func (*Extension) Name() string { return objects.ModuleName }

// Bind implements [stateful.Binder].
func (e *Extension) Bind(lsps *stateful.Extension) { e.lsps = lsps }

// Owns implements [stateful.Technology]. Besides the LSPs of RFC 9504, it owns
// those whose route has generalized labels, so that they hold them.
func (*Extension) Owns(list []registry.Object) bool {
	for _, o := range list {
		switch body := o.Body.(type) {
		case *core.ERO:
			if hasLabels(body.Subobjects) {
				return true
			}
		case *core.RRO:
			if hasLabels(body.Subobjects) {
				return true
			}
		}
	}
	return objects.NeedsCapability(list)
}

func hasLabels(hops []registry.Subobject) bool {
	return slices.ContainsFunc(hops, func(s registry.Subobject) bool {
		hop, ok := s.(*core.LabelHop)
		return ok && hop.CType == objects.LabelGeneralized
	})
}

// labelledRoute prefers the recorded labels to the intended ones.
func labelledRoute(p *mpls.Path) []registry.Subobject {
	switch {
	case p.RRO != nil && hasLabels(p.RRO.Subobjects):
		return p.RRO.Subobjects
	case p.ERO != nil && hasLabels(p.ERO.Subobjects):
		return p.ERO.Subobjects
	}
	return nil
}

func isUpstream(s registry.Subobject) bool {
	hop, ok := s.(*core.LabelHop)
	return ok && hop.Upstream
}

// flagsOf reads a report's flags, or works them out if it is not of RFC 9504.
func flagsOf(it *mpls.Item) (flags objects.LSPFlags, marked bool) {
	if flags, marked = objects.FlagsOf(it.LSP.TLVs); !marked {
		flags = objects.LSPFlags{Bidirectional: slices.ContainsFunc(labelledRoute(&it.Path), isUpstream), Granularity: objects.GranularityLabel}
	}
	return flags, marked
}

// agreed reports whether both Opens allow a kind of message for GMPLS LSPs.
func agreed(s *pce.Session, flag objects.CapabilityFlags) bool {
	if s == nil {
		return true
	}
	theirs := registry.FirstTLV[objects.Capability](s.PeerOpen().TLVs)
	return theirs != nil && theirs.Flags&flag != 0 && !policyOf(s.Peer()).Disabled
}

// Trace implements [stateful.Technology].
func (*Extension) Trace(t *stateful.Trace) error {
	it := mpls.ParseItem(t.Objects)
	flags, marked := flagsOf(&it)
	if marked && !agreed(t.Session, objects.CapReport) {
		return registry.Errorf(objects.ErrReportNotOffered, "a GMPLS LSP is reported, but both Opens do not allow that").Ending(registry.ScopeSession)
	}
	if o := registry.First[objects.EndPoints](t.Objects); o != nil && o.Type == objects.PointToPoint {
		ends, err := o.Parse()
		if err != nil {
			return err
		}
		// These name the LSP's ends where its identifiers may name a mere port.
		if n := t.Network.NodeByAddr(ends[0].Addr); n != nil && t.Head == topo.NoNode {
			t.Head = n.ID
		}
		if n := t.Network.NodeByAddr(ends[1].Addr); n != nil {
			t.Tail = n.ID
		}
	}
	routes := []registry.Object{registry.Optional(&core.ERO{Subobjects: labelledRoute(&it.Path)})}
	if p2mp.IsTree(t.Objects) {
		routes = t.Objects
	}
	labelled, ok := followRoutes(t.Network, t.Head, routes)
	if !ok {
		return registry.Errorf(core.ErrUnsupportedParameter, "the routes are over the limit of %d subobjects", mostInRoutes)
	}
	existing, _ := bandwidthOf(t.Objects, true)
	signalled, _ := bandwidthOf(t.Objects, false) // an actual one comes first
	h := holding{network: t.Network, bidirectional: flags.Bidirectional, traffic: cmp.Or(existing, signalled), rate: t.Bandwidth}
	t.Holds = append(h.on(unlabelled(t.Links)), h.on(labelled)...)
	return nil
}

// Hold implements [stateful.Lender], for a tree that the P2MP extension owns.
func (*Extension) Hold(t *stateful.Trace) error {
	if !p2mp.IsTree(t.Objects) || !slices.ContainsFunc(t.Objects, isLabelledRoute) {
		return nil
	}
	labelled, ok := followRoutes(t.Network, t.Head, t.Objects)
	if !ok {
		return registry.Errorf(core.ErrUnsupportedParameter, "the routes are over the limit of %d subobjects", mostInRoutes)
	}
	// A branch that is down holds nothing, and one that is given without labels
	// has the wavelength of the rest.
	up := slices.Sorted(slices.Values(t.Links))
	labelled = slices.DeleteFunc(labelled, func(l labelledLink) bool {
		_, found := slices.BinarySearch(up, l.link)
		return !found
	})
	t.Holds = holding{network: t.Network, rate: t.Bandwidth}.on(append(labelled, unlabelled(t.Links)...))
	return nil
}

func isLabelledRoute(o registry.Object) bool {
	route, _ := p2mp.RouteOf(o)
	return hasLabels(route.Hops)
}

// lastReport returns the LSP's report, or false if it has none yet.
func lastReport(lsp *stateful.LSP) (mpls.Item, bool) {
	if len(lsp.Paths) == 0 {
		return mpls.Item{}, false
	}
	it := mpls.ParseItem(lsp.Paths[0].Report)
	return it, it.LSP != nil
}

// rpFlagsOf gives the direction and granularity that are wanted of an LSP: those
// of its intent, and else those that it was reported with.
func rpFlagsOf(lsp *stateful.LSP) (flags core.RPFlags) {
	if rp := registry.First[core.RP](lsp.Constraints); rp != nil {
		flags = rp.Flags
	}
	if it, reported := lastReport(lsp); reported && flags&(core.RPBidirectional|objects.RPGranularity) == 0 {
		own, _ := flagsOf(&it)
		if flags |= own.Granularity.RPFlags(); own.Bidirectional {
			flags |= core.RPBidirectional
		}
	}
	return flags
}

// Request implements [stateful.Technology].
func (*Extension) Request(p *stateful.Placement) error {
	if registry.Index(p.Request, core.ClassLoadBalancing) >= 0 {
		return registry.Errorf(objects.ErrUnacceptable, "one LSP cannot be split over several paths")
	}
	if ends := registry.First[objects.EndPoints](p.Request); ends != nil && ends.Type != objects.PointToPoint {
		return registry.Errorf(objects.ErrEndpointType, "the PCE neither creates nor moves a GMPLS tree")
	}
	it, reported := lastReport(p.LSP)
	flags := rpFlagsOf(p.LSP)
	p.Request = slices.DeleteFunc(p.Request, func(o registry.Object) bool {
		b, ok := o.Body.(*objects.Bandwidth)
		return ok && b.Existing
	})
	if b, _ := bandwidthOf(it.Actual, false); b != nil && registry.First[objects.Bandwidth](p.Request) == nil {
		p.Request = append(p.Request, registry.Mandatory(b))
	}
	// As a reoptimisation, it prefers the labels that it has.
	if hops := labelledRoute(&it.Path); reported && hops != nil && registry.Index(p.Request, core.ClassRRO) < 0 {
		flags, p.Request = flags|core.RPReoptimize, append(p.Request, registry.Optional(&core.RRO{Subobjects: hops}))
	}
	for i, o := range p.Request {
		switch body := o.Body.(type) {
		case *core.RP:
			p.Request[i].Body = &core.RP{Flags: body.Flags | flags, RequestID: body.RequestID, TLVs: body.TLVs}
		case *core.LSPA:
			alone, err := placeAlone(body, p.LSP, reported)
			if err != nil {
				return err
			}
			p.Request[i].Body = alone
		}
	}
	return nil
}

// Update implements [stateful.Technology].
func (*Extension) Update(p *stateful.Placement) error {
	if lspa, at := registry.First[core.LSPA](p.LSP.Constraints), registry.Index(p.Update, core.ClassLSPA); lspa != nil && at >= 0 {
		p.Update[at].Body = lspa
	}
	switch it, reported := lastReport(p.LSP); {
	case !reported:
		if l := firstLink(p); l != nil && p.Network.Node(l.From).Name != p.LSP.Head {
			return registry.Errorf(objects.ErrUnacceptable, "the request starts at %q, not at %q", p.Network.Node(l.From).Name, p.LSP.Head)
		}
		if !agreed(p.Session, objects.CapInitiate) {
			return registry.Errorf(objects.ErrInitiateNotOffered, "the router does not let a PCE create GMPLS LSPs")
		}
	case !isMarked(&it):
		return nil
	case !agreed(p.Session, objects.CapUpdate):
		return registry.Errorf(objects.ErrUpdateNotOffered, "the router does not let a PCE update GMPLS LSPs")
	}
	flags, lsp := rpFlagsOf(p.LSP), registry.First[mpls.LSP](p.Update)
	own := objects.LSPFlags{Bidirectional: flags&core.RPBidirectional != 0, Granularity: objects.GranularityOf(flags)}
	if ero := registry.First[core.ERO](p.Update); ero != nil && hasLabels(ero.Subobjects) {
		own.Granularity = objects.GranularityLabel
	}
	lsp.TLVs = append(lsp.TLVs, own.TLV())

	ends, err := statefulEnds(p)
	if err != nil {
		return err
	}
	p.Update = slices.DeleteFunc(p.Update, func(o registry.Object) bool { return o.Class() == core.ClassEndPoints })
	p.Update = slices.Insert(p.Update, registry.Index(p.Update, mpls.ClassLSP)+1, registry.Optional(ends))
	return nil
}

// firstLink is that of the computed path, or nil if the path is explicit.
func firstLink(p *stateful.Placement) *topo.Link {
	if paths := p.Result.Paths; len(paths) > 0 && len(paths[0].Links) > 0 {
		return p.Network.Link(paths[0].Links[0])
	}
	return nil
}

func isMarked(it *mpls.Item) bool {
	_, marked := objects.FlagsOf(it.LSP.TLVs)
	return marked
}

// statefulEnds returns the LSP's END-POINTS as RFC 9504, section 6.1, wants them:
// generalized, and with a LABEL-REQUEST.
func statefulEnds(p *stateful.Placement) (*objects.EndPoints, error) {
	o := registry.First[objects.EndPoints](p.LSP.Constraints)
	if plain := registry.First[core.EndPoints](p.LSP.Constraints); o == nil && plain != nil {
		o = objects.NewEndPoints(objects.PointToPoint, objects.Endpoint{Addr: plain.Source}, objects.Endpoint{Addr: plain.Destination})
	}
	if o == nil || o.Type != objects.PointToPoint || len(o.TLVs) == 0 {
		return nil, registry.Errorf(objects.ErrEndpointType, "a stateful GMPLS LSP needs point-to-point END-POINTS")
	}
	if registry.FirstTLV[objects.LabelRequest](o.TLVs) != nil {
		return o, nil
	}
	var layer topo.Layer
	if l := firstLink(p); l != nil {
		layer = layerOf(l)
	}
	return &objects.EndPoints{TLVs: slices.Insert(slices.Clone(o.TLVs), 1, registry.TLV(labelRequestFor(layer)))}, nil
}

func labelRequestFor(layer topo.Layer) *objects.LabelRequest {
	r := objects.LabelRequest{Encoding: objects.EncodingLambda, Switching: objects.SwitchingLSC}
	switch layer.Grid {
	case topo.GridNone:
		r = objects.LabelRequest{Encoding: objects.EncodingPacket, Switching: objects.SwitchingPSC1}
	case topo.GridSDH:
		r = objects.LabelRequest{Encoding: objects.EncodingSDH, Switching: objects.SwitchingTDM}
	case topo.GridOTN:
		r = objects.LabelRequest{Encoding: objects.EncodingODUk, Switching: objects.SwitchingOTN}
	case topo.GridFlex:
		r.Switching = objects.SwitchingFlexi
	default:
	}
	r.Encoding, r.Switching = cmp.Or(objects.Encoding(layer.Encoding), r.Encoding), cmp.Or(objects.Switching(layer.Switching), r.Switching)
	return &r
}
