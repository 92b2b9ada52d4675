package service

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	routes "github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
)

// requestOf returns what an operator asked of an LSP or, for one of a router's own,
// the constraints that share an object with others, so that changing one keeps those.
func requestOf(network *topo.Snapshot, l *stateful.LSP) (r spec.Request) {
	if json.Unmarshal(l.Spec, &r) == nil && r.From != "" {
		return r
	}
	r = spec.Request{From: l.Head, To: l.Tail, Bandwidth: l.Bandwidth, Priority: l.SetupPriority}
	if l.Technology == string(spec.SetupSR) {
		r.Setup = spec.SetupSR
	}
	if l.Technology == p2mp.ModuleName {
		r.To, r.Tree = "", treeOf(network, l.Constraints)
	}
	if l.HoldingPriority < l.SetupPriority {
		r.HoldingPriority = &l.HoldingPriority
	}
	for _, o := range slices.Backward(l.Constraints) { // the first of a kind counts
		switch body := o.Body.(type) {
		case *core.RP:
			r.Bidirectional, r.Loose = body.Flags&core.RPBidirectional != 0, body.Flags&core.RPLoose != 0
		case *core.LSPA:
			r.ExcludeAny, r.IncludeAny, r.IncludeAll = body.ExcludeAny, body.IncludeAny, body.IncludeAll
			r.FastReroute = body.Flags&core.LSPALocalProtection != 0
		case *core.OF:
			r.Objective = spec.Objective(body.Code)
		case *core.Metric:
			readMetric(&r, body)
		}
	}
	return r
}

func treeOf(network *topo.Snapshot, constraints []registry.Object) *spec.Tree {
	groups, _ := p2mp.Groups(constraints)
	_, leaves := p2mp.Leaves(groups)
	tree := &spec.Tree{Leaves: make([]string, len(leaves))}
	for i, leaf := range leaves {
		if tree.Leaves[i] = leaf.String(); leaf.Is4() {
			tree.Leaves[i] = nameOf(network, leaf.String())
		}
	}
	return tree
}

// nameOf returns the name of the node that a person means, or else what they said.
func nameOf(network *topo.Snapshot, node string) string {
	if n := network.FindNode(node); n != nil {
		return n.Name
	}
	return node
}

func readMetric(r *spec.Request, m *core.Metric) {
	most := uint32(min(max(routes.Bound(m.Value), 0), math.MaxUint32))
	metric, known := routes.Metric(m.Type)
	switch {
	case m.Bound && m.Type == sr.MetricSIDDepth && r.Setup == spec.SetupSR:
		r.MaxSIDs = most
	case !known:
	case !m.Bound:
		r.Minimize = metric
	case metric == topo.MetricTE:
		r.MaxTE = most
	case metric == topo.MetricIGP:
		r.MaxIGP = most
	case metric == topo.MetricHops:
		r.MaxHops = most
	case metric == topo.MetricDelay:
		r.MaxDelay = spec.Duration(time.Duration(most) * time.Microsecond)
	case metric == topo.MetricDelayVariation:
		r.MaxDelayVariation = spec.Duration(time.Duration(most) * time.Microsecond)
	}
}

// patched returns a request with the changes of an update.
func patched(network *topo.Snapshot, before spec.Request, r *apiv1.UpdateLspRequest) (after spec.Request, err error) {
	if len(r.Request.GetFields())+len(r.AddLeaves)+len(r.RemoveLeaves) == 0 {
		return after, invalid("say what is to change")
	}
	fields, err := apijson.Struct(before)
	if err != nil {
		return after, err
	}
	if after, err = parseRequest(mergePatch(fields, r.Request)); err != nil {
		return after, err
	}
	if before.Disjoint != "" && after.Disjoint == "" {
		after.DisjointBy, after.MayShare, after.ShortestFirst = "", false, false
	}
	if r.Request.GetFields()["priority"] != nil && !stated(r.Request, "priority") {
		preemptNothing(&after)
	}
	if after.From != before.From || after.To != before.To || cmp.Or(after.Setup, spec.SetupRSVP) != cmp.Or(before.Setup, spec.SetupRSVP) ||
		(after.Tree == nil) != (before.Tree == nil) || (after.Circuit == nil) != (before.Circuit == nil) {
		return after, invalid("the ends and the kind of an LSP cannot change: create another")
	}
	if after.Working != before.Working || after.Protecting != before.Protecting {
		return after, invalid("an LSP's protection group decides its tunnel, and cannot change: create another")
	}
	if len(r.AddLeaves)+len(r.RemoveLeaves) == 0 {
		return after, nil
	} else if after.Tree == nil {
		return after, invalid("only a tree has leaves")
	}
	after.Tree.Leaves, err = changeLeaves(network, after.Tree.Leaves, r.AddLeaves, r.RemoveLeaves)
	return after, err
}

func changeLeaves(network *topo.Snapshot, leaves, add, remove []string) ([]string, error) {
	has := map[string]bool{}
	for _, leaf := range leaves {
		has[nameOf(network, leaf)] = true
	}
	for _, leaf := range remove {
		if !has[nameOf(network, leaf)] {
			return nil, invalid("remove_leaves: %.80q is not a leaf", leaf)
		}
		has[nameOf(network, leaf)] = false
	}
	leaves = slices.DeleteFunc(leaves, func(leaf string) bool { return !has[nameOf(network, leaf)] })
	for _, leaf := range add {
		if has[nameOf(network, leaf)] {
			return nil, invalid("add_leaves: %.80q is already a leaf", leaf)
		}
		has[nameOf(network, leaf)], leaves = true, append(leaves, leaf)
	}
	return leaves, nil
}

// changeOf touches only the classes of object that an update is about. The others,
// such as a router's associations or a vendor's constraints, stay as they are.
func changeOf(network *topo.Snapshot, l *stateful.LSP, r *apiv1.UpdateLspRequest) (c stateful.Change, err error) {
	if asked := r.Request.GetFields(); l.Technology == gmpls.ModuleName && !l.Created && (asked["circuit"] != nil || asked["bandwidth"] != nil) {
		return c, invalid("the signal and the labels of a router's own circuit are for the router to change")
	}
	before := requestOf(network, l)
	after, err := patched(network, before, r)
	if err != nil {
		return c, err
	}
	wanted, err := objectsOf(network, after)
	if err != nil {
		return c, err
	}
	had, _ := objectsOf(network, before) // it may name what is gone, and then all is new
	var touched []registry.Class
	for _, o := range slices.Concat(had, wanted) {
		if !slices.Contains(touched, o.Class()) && !bytes.Equal(encoded(had, o.Class()), encoded(wanted, o.Class())) {
			touched = append(touched, o.Class())
		}
	}
	for field, class := range map[string]registry.Class{"include": core.ClassIRO, "exclude": core.ClassXRO, "avoid": core.ClassXRO, "path": core.ClassERO} {
		if _, named := r.Request.GetFields()[field]; named {
			touched = append(touched, class)
		}
	}
	wanted = append(wanted, otherGroups(network, l, before, after)...)
	for _, class := range touched {
		if registry.Index(wanted, class) < 0 {
			c.Remove = append(c.Remove, class)
		}
	}
	c.Objects = slices.DeleteFunc(wanted, func(o registry.Object) bool { return !slices.Contains(touched, o.Class()) })
	c.Spec, err = json.Marshal(after)
	return c, err
}

// otherGroups returns an LSP's associations that none of the requests names.
func otherGroups(network *topo.Snapshot, l *stateful.LSP, requests ...spec.Request) (others []registry.Object) {
	named := map[association.Group]bool{}
	for _, r := range requests {
		// The rest of a request may name places that are gone.
		groups, _ := spec.Request{From: r.From, To: r.To, Working: r.Working, Protecting: r.Protecting, Disjoint: r.Disjoint}.Objects(network)
		for a := range registry.All[association.Association](groups) {
			named[a.Group()] = true
		}
	}
	for a, o := range registry.All[association.Association](l.Constraints) {
		if !named[a.Group()] {
			others = append(others, o)
		}
	}
	return others
}

// encoded returns the objects of one class as on the wire.
func encoded(objects []registry.Object, class registry.Class) (b []byte) {
	for _, o := range objects {
		if o.Class() == class {
			b, _ = registry.AppendObjects(b, o)
		}
	}
	return b
}
