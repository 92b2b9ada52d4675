package stateful

import (
	"context"
	"errors"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce/stateful/internal/ledger"
	"github.com/pcekit/pcekit/sdk/topo"
)

const anyApart = association.DisjointLinks | association.DisjointNodes | association.DisjointSRLGs

// rival is an LSP that another must keep away from.
type rival struct {
	entry      *entry
	generation uint32
	group      association.Group
	links      []topo.LinkID
	// apart is what they must not share, and wish what they had better not.
	apart, wish association.DisjointFlags
	// strict says that no path is better than one that shares.
	strict bool
	// movable says that this member may move the rival, and yields that it
	// should be the one to move.
	movable, yields bool
}

// rivalsOf returns those of an LSP, which may be nil, with these memberships.
func (e *Extension) rivalsOf(l *entry, groups []membership) (rivals []rival) {
	for _, m := range groups {
		for _, o := range e.groups[m.group] {
			theirs := o.groups()[indexOfGroup(o.groups(), m.group)]
			r, isRival := m.against(theirs)
			if o == l || !isRival {
				continue
			}
			r.entry, r.generation, r.links = o, o.generation, linksHeld(o.heading())
			r.movable = o.ours() && !o.explicit() && theirs.disjoint&association.DisjointShortest == 0
			r.yields = r.movable && theirs.protecting || e.yieldsElsewhere(o, m, theirs)
			rivals = append(rivals, r)
		}
	}
	return rivals
}

// yieldsElsewhere decides which of two members moves its LSP, lest both do: the
// later by name, unless it has found that it cannot.
func (e *Extension) yieldsElsewhere(o *entry, mine, theirs membership) bool {
	if o.owner == 0 || o.explicit() || o.control.problem != "" || mine.protecting || theirs.disjoint&association.DisjointShortest != 0 {
		return false
	}
	return theirs.protecting || e.memberName(o.owner) > e.options.Cluster.Name()
}

// against says how an LSP is to keep away from another of its group.
func (m membership) against(theirs membership) (r rival, isRival bool) {
	r.group = m.group
	if m.group.Type == association.TypeProtection {
		// A protecting path that shares a link protects nothing. A working one
		// that does is better than none.
		r.apart, r.wish, r.strict = association.DisjointLinks, association.DisjointNodes|association.DisjointSRLGs, m.protecting
		return r, m.protecting || theirs.protecting
	}
	r.apart, r.strict = m.disjoint&anyApart, m.disjoint&association.DisjointStrict != 0
	return r, r.apart != 0 && m.disjoint&association.DisjointShortest == 0
}

// footprint returns the rival's links, both ways, its nodes and its risk groups.
func (r *rival) footprint(network *topo.Snapshot) (x algo.Exclusion) {
	for _, id := range r.links {
		if link := network.Link(id); link != nil {
			x.Links, x.Nodes, x.SRLGs = append(x.Links, id), append(x.Nodes, link.From, link.To), append(x.SRLGs, link.SRLGs...)
			if link.Reverse != topo.NoLink {
				x.Links = append(x.Links, link.Reverse)
			}
		}
	}
	slices.Sort(x.Nodes)
	slices.Sort(x.SRLGs)
	x.Nodes, x.SRLGs = slices.Compact(x.Nodes), slices.Compact(x.SRLGs)
	return x
}

// exclusions keep a demand away from the rival. Relaxed, each thing not to share
// is a wish of its own, so that as few are shared as can be, links first.
func (r *rival) exclusions(network *topo.Snapshot, relaxed bool) (all []algo.Exclusion) {
	x := r.footprint(network)
	if len(x.Links) == 0 {
		return nil
	}
	nodes, srlgs := r.apart&association.DisjointNodes != 0, r.apart&association.DisjointSRLGs != 0
	if relaxed && !r.strict {
		for _, id := range r.links {
			all = append(all, algo.Exclusion{Links: (&rival{links: []topo.LinkID{id}}).footprint(network).Links, Desired: true})
		}
		for i := 0; srlgs && i < len(x.SRLGs); i++ {
			all = append(all, algo.Exclusion{SRLGs: x.SRLGs[i : i+1], Desired: true})
		}
		for i := 0; nodes && i < len(x.Nodes); i++ {
			all = append(all, algo.Exclusion{Nodes: x.Nodes[i : i+1], Desired: true})
		}
		return all
	}
	all = append(all, algo.Exclusion{Links: x.Links})
	if nodes || r.wish&association.DisjointNodes != 0 {
		all = append(all, algo.Exclusion{Nodes: x.Nodes, Desired: !nodes})
	}
	if len(x.SRLGs) > 0 && (srlgs || r.wish&association.DisjointSRLGs != 0) {
		all = append(all, algo.Exclusion{SRLGs: x.SRLGs, Desired: !srlgs})
	}
	return all
}

func (r *rival) diversity(i, j int) algo.Diversity {
	return algo.Diversity{
		Demands: []int{i, j}, Links: true,
		Nodes: r.apart&association.DisjointNodes != 0, SRLGs: r.apart&association.DisjointSRLGs != 0,
	}
}

// sharing returns in which ways a path is not apart from the rival, and counts
// the things shared that it should not. The path's own ends do not count.
func (r *rival) sharing(network *topo.Snapshot, c *ledger.Claim) (ways association.DisjointFlags, count int) {
	if c == nil || len(c.Links) == 0 {
		return 0, 0
	}
	x := r.footprint(network)
	first, last := network.Link(c.Links[0]), network.Link(c.Links[len(c.Links)-1])
	share := func(shared bool, way association.DisjointFlags) {
		if shared && r.apart&way != 0 {
			count++
		}
		if shared {
			ways |= way
		}
	}
	for h := range c.Holds() {
		if link := network.Link(h.Link); link != nil && first != nil && last != nil {
			share(slices.Contains(x.Links, link.ID), anyApart)
			share(link.To != last.To && link.To != first.From && slices.Contains(x.Nodes, link.To), association.DisjointNodes)
			share(slices.ContainsFunc(link.SRLGs, func(g uint32) bool { return slices.Contains(x.SRLGs, g) }), association.DisjointSRLGs)
		}
	}
	return ways, count
}

func (r *rival) overlaps(network *topo.Snapshot, c *ledger.Claim) bool {
	_, count := r.sharing(network, c)
	return count > 0
}

// shared counts what a path shares with the plan's rivals.
func (p *plan) shared(c *ledger.Claim) (sum int) {
	for i := range p.rivals {
		_, count := p.rivals[i].sharing(p.Network, c)
		sum += count
	}
	return sum
}

// rivalsNow returns the plan's rivals, those computed with it on their new paths.
func (p *plan) rivalsNow(together []*plan) []rival {
	rivals := slices.Clone(p.rivals)
	for i := range rivals {
		if j := slices.IndexFunc(together, func(o *plan) bool { return o.entry == rivals[i].entry }); j >= 0 {
			rivals[i].links = together[j].Result.Paths[0].Links
		}
	}
	return rivals
}

// withStatus returns a disjointness association that says what a path achieves
// (RFC 8800, section 5.2). Any other is returned as it is.
func withStatus(a *association.Association, network *topo.Snapshot, c *ledger.Claim, rivals []rival) *association.Association {
	m, _ := membershipOf(a)
	if a.Type != association.TypeDisjoint || c == nil {
		return a
	}
	status := m.disjoint & (anyApart | association.DisjointShortest)
	for i := range rivals {
		if ways, _ := rivals[i].sharing(network, c); rivals[i].group == m.group {
			status &^= ways
		}
	}
	stated := *a
	stated.TLVs = slices.DeleteFunc(slices.Clone(a.TLVs), func(t registry.TLV) bool { return t.TLVType() == association.TLVDisjointStatus })
	stated.TLVs = append(stated.TLVs, &association.DisjointStatus{Flags: status})
	return &stated
}

// deviseInGroup is for an LSP that has no path while its rivals stay where they
// are. It tries moving them too, and then sharing what the groups allow.
func (e *Extension) deviseInGroup(ctx context.Context, p *plan, alone error) ([]*plan, error) {
	for _, plans := range e.setsToTry(ctx, p) {
		err := e.compute(ctx, plans, false)
		if err == nil {
			return e.finishPlans(ctx, plans...)
		}
		// ErrInvalid says that no algorithm takes sets.
		if !errors.Is(err, ErrNoPath) && !errors.Is(err, ErrInvalid) {
			return nil, err
		}
	}
	if slices.ContainsFunc(p.rivals, func(r rival) bool { return !r.strict }) {
		err := e.compute(ctx, []*plan{p}, true)
		if err == nil {
			p.shortfall = failure(ErrNoPath, "it cannot keep wholly apart from its group")
			return e.finishPlans(ctx, p)
		}
		if !errors.Is(err, ErrNoPath) {
			return nil, err
		}
	}
	if !slices.ContainsFunc(p.rivals, func(r rival) bool { return r.strict && len(r.links) > 0 }) {
		return nil, alone
	}
	if p.shortfall = alone; !p.cutOff(true) {
		p.shortfall = failure(ErrNoPath, "no route keeps apart from its group and meets the constraints")
	}
	if p.frozen.id == 0 || p.peer == nil || p.frozen.intent != nil && p.want.urgency == resend ||
		!slices.ContainsFunc(p.rivals, func(r rival) bool { return r.strict && r.group.Type == association.TypeDisjoint }) {
		return nil, p.shortfall
	}
	// RFC 8800, section 5.6. A path that still works, as on a drained link, is
	// never taken away.
	if !slices.ContainsFunc(p.present.Links, func(id topo.LinkID) bool { return !p.Network.Up(id) }) {
		if p.want.urgency != move && (p.flags&pathEmpty != 0 || p.shared(p.present) > 0) {
			e.refuseGroup(p)
		}
		return nil, p.shortfall
	}
	p.shortfall = failure(ErrNoPath, "its path has failed, and no other keeps apart from its group")
	if p.frozen.problem == p.shortfall.Error() {
		return nil, p.shortfall // the router has been told
	}
	p.Update, p.claim, p.route, p.mustComeUp = append(p.identity(), registry.Optional(&core.ERO{})), nil, "", false
	registry.First[mpls.LSP](p.Update).TLVs = []registry.TLV{&core.NoPathVector{Flags: association.NoPathNotDisjoint}}
	return []*plan{p}, p.shortfall
}

// strandsNone refuses a path that would be in the way of a strict group's member
// that has no other. Only an explicit path can be, or one that ends on a node
// that the member crosses: computing keeps away from the rest.
func (e *Extension) strandsNone(ctx context.Context, p *plan, together []*plan) error {
	supposed := supposition{}
	for _, o := range together {
		supposed[o.entry] = o.claim
	}
	for _, r := range p.rivals {
		if !r.strict || r.group.Type != association.TypeDisjoint || r.yields && !r.movable || p.claim == nil || supposed[r.entry] != nil {
			continue
		}
		newcomer := rival{links: linksHeld(p.claim), apart: r.apart}
		e.mu.Lock()
		name, inTheWay := r.entry.name, newcomer.overlaps(p.Network, r.entry.heading())
		var other *plan
		if inTheWay && r.movable && r.entry.ours() {
			other = e.newPlan(r.entry, r.entry.router.peer, want{move, reasonGroup})
		}
		e.mu.Unlock()
		if !inTheWay {
			continue
		}
		if other != nil {
			other.suppose(supposed)
			if _, err := e.devise(ctx, other); errors.Is(err, ErrUnavailable) {
				return err
			}
		}
		if other == nil || other.claim == nil {
			return failure(ErrNoPath, "its path is not apart from LSP %q of its group, which cannot move", name)
		}
		supposed[r.entry] = other.claim
	}
	return nil
}

// setsToTry returns the plans to compute together: first with only the rivals
// that are in the way, so that the others are not disturbed, and then with all.
func (e *Extension) setsToTry(ctx context.Context, p *plan) [][]*plan {
	all := e.withMovableRivals(p)
	if len(all) == 1 {
		return nil
	}
	if len(all) == 2 {
		return [][]*plan{all}
	}
	free := *p
	free.rivals = nil
	if e.compute(ctx, []*plan{&free}, false) != nil {
		return nil // the group is not what stops it
	}
	best := claimOf(free.Network, &free.demand, free.Result.Paths)
	few := slices.DeleteFunc(slices.Clone(all), func(o *plan) bool {
		return o != p && !slices.ContainsFunc(p.rivals, func(r rival) bool { return r.entry == o.entry && r.overlaps(free.Network, &best) })
	})
	if len(few) == 1 || len(few) == len(all) {
		return [][]*plan{all}
	}
	return [][]*plan{few, all}
}

// withMovableRivals returns a plan and, prepared, those of its movable rivals.
func (e *Extension) withMovableRivals(p *plan) []*plan {
	plans := []*plan{p}
	e.mu.Lock()
	for _, r := range p.rivals {
		taken := slices.ContainsFunc(plans, func(o *plan) bool { return o.entry == r.entry })
		if r.movable && !taken && len(plans) < maxGroupSize && r.entry.ours() && r.entry.technology == p.frozen.technology {
			other := e.newPlan(r.entry, r.entry.router.peer, want{move, "moved to make way for another LSP of its group"})
			other.avoid, other.avoidNodes = p.avoid, p.avoidNodes
			other.suppose(p.supposed)
			plans = append(plans, other)
		}
	}
	e.mu.Unlock()
	return slices.DeleteFunc(plans, func(o *plan) bool { return o != p && e.prepare(o) != nil })
}
