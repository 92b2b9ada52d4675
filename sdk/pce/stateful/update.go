package stateful

import (
	"context"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// shape turns a plan's reply into its update and its claim. together are the
// plans that were computed with it.
func (e *Extension) shape(ctx context.Context, p *plan, together []*plan) error {
	t := e.technology(p.frozen.technology)
	if t == nil && len(p.Result.Paths) > 1 {
		return failure(ErrInvalid, "one LSP cannot be split over several paths")
	}
	if !p.LSP.Explicit {
		if p.protectedTail != topo.NoNode && p.protectedTail != p.demand.Destination {
			return failure(ErrInvalid, "%w", registry.Errorf(association.ErrTunnelMismatch, "its group protects another tunnel"))
		}
		p.claim = new(claimOf(p.Network, &p.demand, p.Result.Paths))
	}
	p.Update = p.buildUpdate(together)
	backups := p.backups()
	if len(backups) > 0 && !p.LSP.Explicit {
		e.addBackups(ctx, p, backups)
	}
	if t != nil {
		if err := e.guard(func() error { return t.Update(&p.Placement) }); err != nil {
			return classify(err)
		}
	}
	it := mpls.ParseItem(p.Update)
	if it.SRP == nil || it.LSP == nil {
		return failure(ErrUnavailable, "technology %s left an update with no SRP or LSP object", p.LSP.Technology)
	}
	p.route, p.mustComeUp = routeOf(p.Update), it.Setup() == mpls.SetupRSVP && it.LSP.Flags.Has(mpls.LSPAdministrative)
	if t != nil || p.LSP.Explicit || len(backups) > 0 {
		if err := e.traceUpdate(p, it); err != nil {
			return err
		}
	}
	p.claim.Priority = p.LSP.HoldingPriority
	return nil
}

// traceUpdate has a plan claim what its report will, as well as what the
// algorithm took.
func (e *Extension) traceUpdate(p *plan, it mpls.Item) error {
	rd := reading{item: it, objects: p.Update, network: p.Network, technology: p.frozen.technology, outgoing: true}
	head := topo.NoNode
	if n := p.Network.NodeByName(p.LSP.Head); n != nil {
		head = n.ID
	}
	if err := e.trace(&rd, nil, assumed{head: head, bandwidth: p.LSP.Bandwidth}); err != nil {
		return classify(err)
	}
	traced := rd.path.claim
	p.mustComeUp = p.mustComeUp && !rd.path.is(pathUnsignalled)
	switch tail := p.Network.NodeByName(p.LSP.Tail); {
	case p.claim != nil:
		holds := slices.AppendSeq(slices.Collect(p.claim.Holds()), traced.Holds())
		p.claim = new(newClaim(p.claim.Links, p.claim.Bandwidth, holds))
	case rd.path.is(pathEmpty):
		return failure(ErrInvalid, "the explicit path has no hop")
	case tail != nil && !rd.path.is(pathIncomplete) && p.frozen.technology == 0 && p.Network.Link(traced.Links[len(traced.Links)-1]).To != tail.ID:
		return failure(ErrInvalid, "the explicit path does not end at %q", tail.Name)
	default:
		p.claim = &traced
	}
	return nil
}

// buildUpdate puts the reply's routes among the LSP's constraints, since an
// update must carry all that is wanted of the LSP (RFC 8231, section 6.2).
func (p *plan) buildUpdate(together []*plan) []registry.Object {
	constraints, creating := p.LSP.Constraints, p.frozen.id == 0
	update := append(make([]registry.Object, 0, len(constraints)+len(p.Reply)+1), p.identity()...)
	var groups []registry.Object
	for a := range registry.All[association.Association](constraints) {
		groups = append(groups, registry.Optional(withStatus(a, p.Network, p.claim, p.rivalsNow(together))))
	}
	groups = append(groups, p.groupsLeft()...)
	// RFC 8697, section 6.3.1, has associations before the route in an update,
	// and after it in an initiation.
	if !creating {
		update = append(update, groups...)
	} else if registry.Index(p.Reply, core.ClassEndPoints) < 0 {
		for _, o := range constraints {
			if o.Class() == core.ClassEndPoints {
				update = append(update, registry.Optional(o.Body))
			}
		}
	}
	var attributes []registry.Object
	for _, o := range p.Reply {
		switch class := o.Class(); {
		case isRoute(o) || class == core.ClassEndPoints && (creating || p.frozen.technology != 0 && !p.LSP.Explicit):
			update = append(update, registry.Optional(o.Body))
		case p.LSP.Explicit, o.I, class == core.ClassNoPath, class == core.ClassMetric, class == core.ClassOF, !isAttribute(o):
		default:
			attributes = append(attributes, registry.Optional(o.Body))
		}
	}
	if creating {
		update = append(update, groups...)
	}
	answered := len(attributes)
	for _, o := range constraints {
		if isAttribute(o) && (o.Class() == core.ClassVendorInfo || registry.Index(attributes[:answered], o.Class()) < 0) {
			attributes = append(attributes, registry.Optional(p.withCost(o.Body)))
		}
	}
	slices.SortStableFunc(attributes, func(a, b registry.Object) int { return rank(a) - rank(b) })
	return append(update, attributes...)
}

// groupsLeft takes the LSP out of the groups that an operator's change has
// dropped, in which the router would otherwise keep it.
func (p *plan) groupsLeft() (removals []registry.Object) {
	if p.frozen.intent == nil {
		return nil
	}
	for _, m := range membershipsOf(p.frozen.newestReport) {
		if indexOfGroup(p.frozen.groups, m.group) < 0 {
			a := m.object()
			a.Flags |= association.Remove
			removals = append(removals, registry.Optional(a))
		}
	}
	return removals
}

func isAttribute(o registry.Object) bool {
	switch o.Class() {
	case core.ClassRP, core.ClassEndPoints, core.ClassLoadBalancing, mpls.ClassLSP, association.Class:
		return false
	}
	return !isRoute(o)
}

// identity returns the SRP and LSP objects of a plan's update.
func (p *plan) identity() []registry.Object {
	setup := mpls.SetupRSVP
	if rp := registry.First[core.RP](p.Request); rp != nil {
		setup = mpls.SetupOf(rp.TLVs)
	}
	lsp := &mpls.LSP{PLSPID: p.frozen.id, Flags: mpls.LSPDelegate}
	// Leave shut an LSP that the router's operator has shut.
	if p.frozen.is(isAdminUp) || p.LSP.Status != StatusDown || p.LSP.Created || setup != mpls.SetupRSVP {
		lsp.Flags |= mpls.LSPAdministrative
	}
	if p.frozen.id == 0 {
		lsp.TLVs = []registry.TLV{&mpls.SymbolicName{Name: p.LSP.Name}}
	}
	return []registry.Object{registry.Optional(mpls.NewSRP(0, setup)), registry.Optional(lsp)}
}

// withCost gives a metric that is not a bound the new path's value.
func (p *plan) withCost(body registry.Body) registry.Body {
	m, ok := body.(*core.Metric)
	if !ok || m.Bound || p.claim == nil {
		return body
	}
	metric, known := route.Metric(m.Type)
	if !known {
		return body
	}
	return &core.Metric{Type: m.Type, Value: route.MetricValue(p.Network.Cost(p.claim.Links, metric))}
}

// backups returns the backup paths to send. Any router may report them, but
// only the updates of the 2012 dialect have a place for them.
func (p *plan) backups() []mpls.Path {
	if p.frozen.technology != 0 || p.peer != nil && !p.peer.dialect {
		return nil
	}
	return mpls.ParseItem(p.frozen.newestReport).Backups
}

// addBackups appends the backup paths to an update. One that has failed, or
// shares a link with the new primary, is computed anew, and left out if it has
// no path.
func (e *Extension) addBackups(ctx context.Context, p *plan, backups []mpls.Path) {
	primary := rival{links: p.claim.Links, apart: association.DisjointLinks}
	for _, b := range backups {
		b.RRO, b.Actual = nil, nil
		links, complete := follow(p.Network, p.demand.Source, &b)
		unusable := func(id topo.LinkID) bool { return linkFault(p.Network, p.Network.Link(id)) != "" }
		if complete && (len(links) == 0 || slices.ContainsFunc(links, unusable) || primary.overlaps(p.Network, new(newClaim(links, 0, nil)))) {
			backup := &plan{own: p.own, priority: p.priority, avoid: p.avoid, avoidNodes: p.avoidNodes, rivals: []rival{primary}}
			backup.entry, backup.Placement = p.entry, Placement{Session: p.Session, LSP: p.LSP}
			backup.Request = merge(p.Request, reportedAttributes(b.Attributes), nil)
			if e.compute(ctx, []*plan{backup}, true) != nil || slices.Equal(backup.Result.Paths[0].Links, p.claim.Links) {
				p.shortfall = failure(ErrNoPath, "a backup path has no route")
				continue
			}
			b.ERO = registry.First[core.ERO](backup.Reply)
		}
		p.Update = append(p.Update, registry.Optional(b.ERO))
		for _, o := range b.Attributes {
			p.Update = append(p.Update, registry.Optional(o.Body))
		}
	}
}
