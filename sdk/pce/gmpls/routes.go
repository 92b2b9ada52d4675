package gmpls

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// mostSubobjects limits an IRO, XRO or RRO, as the server does.
const mostSubobjects = 1024

// readRoutes reads the labels of the IRO and XRO, and the LSPs of the XRO. It
// leaves copies without them for the standard reading.
func (q *request) readRoutes() error {
	for _, class := range [...]registry.Class{core.ClassIRO, core.ClassXRO} {
		i := registry.Index(q.Objects, class)
		if i < 0 {
			continue
		}
		o := q.Objects[i]
		var all []registry.Subobject
		var rest *[]registry.Subobject
		var plain registry.Body
		switch body := o.Body.(type) {
		case *core.IRO:
			iro := &core.IRO{}
			all, rest, plain = body.Subobjects, &iro.Subobjects, iro
		case *core.XRO:
			xro := &core.XRO{Fail: body.Fail}
			all, rest, plain = body.Subobjects, &xro.Subobjects, xro
		}
		if len(all) > mostSubobjects || !slices.ContainsFunc(all, isOurSubobject) {
			continue
		}
		var err error
		if *rest, err = q.readSubobjects(o, all); err != nil {
			return err
		}
		// The copy is mandatory because its labels are already honoured.
		q.Objects = slices.Clone(q.Objects)
		q.Objects[i] = registry.Mandatory(plain)
	}
	return nil
}

func isOurSubobject(s registry.Subobject) bool {
	switch s.(type) {
	case *objects.LinkLabel, *objects.ExcludeLSP:
		return true
	}
	return false
}

func (q *request) readSubobjects(o registry.Object, all []registry.Subobject) (rest []registry.Subobject, err error) {
	included := o.Class() == core.ClassIRO
	for i := 0; i < len(all); i++ {
		s := all[i]
		var following []*objects.LinkLabel
		for ; i+1 < len(all); i++ {
			label, ok := all[i+1].(*objects.LinkLabel)
			if !ok {
				break
			}
			following = append(following, label)
		}
		if lsp, ok := s.(*objects.ExcludeLSP); ok {
			err = q.excludeLSP(o, lsp)
		} else if following == nil || included {
			// In an XRO, a link that labels follow is not itself excluded.
			rest = append(rest, s)
		}
		if err == nil && following != nil {
			err = q.restrictLink(o, s, following)
		}
		if err != nil {
			return nil, err
		}
	}
	return rest, nil
}

// linksOf returns the links, in both directions, that a subobject names. It
// returns false if it names something else.
func (q *request) linksOf(s registry.Subobject) ([]topo.LinkID, bool) {
	switch x := s.(type) {
	case *core.ExcludePrefix:
		s = &core.IPHop{Prefix: x.Prefix}
	case *core.ExcludeUnnumbered:
		s = &core.UnnumberedHop{RouterID: x.RouterID, InterfaceID: x.InterfaceID}
	}
	if hop, ok := s.(*core.IPHop); ok && !hop.Prefix.IsSingleIP() || s.SubobjectType() == core.SubobjectAS {
		return nil, false
	}
	w, known := route.Waypoint(q.Network, s)
	return w.Links, known && len(w.Nodes) == 0
}

func (q *request) restrictLink(o registry.Object, link registry.Subobject, following []*objects.LinkLabel) error {
	links, ok := q.linksOf(link)
	if !ok {
		return registry.Errorf(objects.ErrLabel, "a label in the %s follows something that is not a link", q.Registry().ClassName(o.Class()))
	}
	if !slices.Contains(q.labelled, o) {
		q.labelled = append(q.labelled, o)
	}
	c, included := q.Demand.Circuit, o.Class() == core.ClassIRO
	if c == nil {
		if included {
			q.Fail(objects.NoPathLabelRange, o)
		}
		return nil
	}
	start := len(c.Rules)
	for _, label := range following {
		slots, err := q.slotsOf(q.labelsFor(label.Upstream), label.Label, included, objects.ErrLabel)
		if err != nil {
			return err
		}
		rule := algo.SlotRule{Links: links, Reverse: label.Upstream, Only: included, Slots: slots, Desired: label.Desired && !included}
		at := slices.IndexFunc(c.Rules[start:], func(r algo.SlotRule) bool { return r.Reverse == rule.Reverse && !r.Desired })
		if at < 0 || rule.Desired {
			c.Rules = append(c.Rules, rule)
		} else {
			c.Rules[start+at].Slots = c.Rules[start+at].Slots.Union(slots)
		}
	}
	return nil
}
