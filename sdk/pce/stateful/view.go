package stateful

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// frozen is a copy of an entry that can be read without the lock.
type frozen struct {
	entry
	routerKey string
	registry  *registry.Registry
	intent    *intent
	groups    []membership
	member    string
	problem   string
	updating  bool
	placing   bool
	// newestReport is set by view.
	newestReport []registry.Object
}

func (e *Extension) freeze(l *entry) frozen {
	f := frozen{entry: *l, intent: l.directive(), groups: l.groups(), member: e.memberName(l.owner), placing: l.latestPlacement() != nil}
	f.paths, f.control, f.router = slices.Clone(l.paths), nil, nil
	if l.id != 0 {
		f.routerKey, f.registry = l.router.key, l.router.registry
	}
	if c := l.control; c != nil {
		f.intent, f.problem, f.updating = cmp.Or(f.intent, c.formerly), c.problem, len(c.operations) > 0
	}
	return f
}

// view decodes a frozen entry for others to read.
func (e *Extension) view(f *frozen, network *topo.Snapshot) LSP {
	v := LSP{
		Name: f.name, PCC: f.routerKey, PLSPID: f.id, Technology: e.technologyName(f.technology), Status: f.status(),
		Delegated: f.delegated(), Member: f.member, Stale: f.stale() && !f.is(isGone), Updating: f.updating,
		Changed: time.Unix(0, f.changed), Reason: f.reason, Problem: f.problem,
	}
	if f.is(isGone) {
		v.Status = StatusDown
	}
	for i := range f.paths {
		p := &f.paths[i]
		report, _ := f.registry.DecodeObjects([]byte(p.report))
		if p == f.newest() {
			f.newestReport = report
		}
		path := Path{LSPID: p.id, Status: p.status, Links: p.claim.Links, Bandwidth: p.claim.Bandwidth, Complete: !p.is(pathIncomplete), Report: report}
		path.Holds, path.newest = p.claim.Items(), p == f.newest()
		v.Paths = append(v.Paths, path)
	}
	if len(v.Paths) > 1 {
		first := f.carrying()
		v.Paths[0], v.Paths[first] = v.Paths[first], v.Paths[0]
	}

	head, tail := network.Node(f.head), network.Node(f.tail)
	var from, to netip.Addr
	if in := f.intent; in != nil {
		v.Created, v.Deleting, v.Explicit, v.Spec, v.Head = in.Created, in.Deleting, in.explicit, in.Spec, in.Head
		v.Constraints, _ = e.server.Registry().DecodeObjects(in.Request)
	} else if f.newestReport != nil {
		v.Constraints = reportedConstraints(f.newestReport, network, head, tail)
	}
	if it := mpls.ParseItem(f.newestReport); it.LSP != nil {
		from, to = endsOf(&it, f.newestReport)
	}
	if ends := registry.First[core.EndPoints](v.Constraints); ends != nil && tail == nil {
		to = cmp.Or(to, ends.Destination)
		tail = network.NodeByAddr(to)
	}
	v.Head, v.Tail = cmp.Or(v.Head, nameOf(head, from)), nameOf(tail, to)
	v.Constraints = withGroups(v.Constraints, f.groups)
	v.Bandwidth, v.SetupPriority, v.HoldingPriority = asked(v.Constraints)
	return v
}

func nameOf(n *topo.Node, addr netip.Addr) string {
	switch {
	case n != nil:
		return n.Name
	case addr.IsValid():
		return addr.String()
	}
	return ""
}

// withGroups makes the associations among some constraints agree with the
// groups that the LSP is in: a report need not repeat them, and some were refused.
func withGroups(constraints []registry.Object, groups []membership) []registry.Object {
	constraints = slices.DeleteFunc(constraints, func(o registry.Object) bool {
		a, ok := o.Body.(*association.Association)
		if !ok {
			return false
		}
		m, known := membershipOf(a)
		return known && indexOfGroup(groups, m.group) < 0
	})
	stated := membershipsOf(constraints)
	for _, m := range groups {
		if indexOfGroup(stated, m.group) < 0 {
			constraints = append(constraints, registry.Optional(m.object()))
		}
	}
	return constraints
}
