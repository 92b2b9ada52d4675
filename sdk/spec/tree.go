package spec

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/core"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Tree makes a request point-to-multipoint. The request's own bounds then hold
// for the way to each leaf.
type Tree struct {
	// Leaves are node names or addresses.
	Leaves []string `json:"leaves"`
	// Branch lists the only nodes at which it may branch, or else NonBranch those
	// at which it may not.
	Branch    []Place `json:"branch,omitempty"`
	NonBranch []Place `json:"non_branch,omitempty"`
	// The bounds on the sums over all its links. Zero is no bound.
	MaxTE    uint32 `json:"max_te,omitempty"`
	MaxIGP   uint32 `json:"max_igp,omitempty"`
	MaxLinks uint32 `json:"max_links,omitempty"`
	// Uncompressed asks for a whole ERO for each leaf, in place of SEROs.
	Uncompressed bool `json:"uncompressed,omitempty"`
}

func (t *Tree) check(r *Request) error {
	switch {
	case len(t.Leaves) == 0:
		return errors.New("to: a tree needs a leaf")
	case r.To != "":
		return errors.New("to: a tree has leaves in its place")
	case r.Setup == SetupSR:
		return errors.New("setup: a tree is set up by RSVP-TE")
	case len(r.Include)+len(r.Path) > 0 || r.MaxPaths > 1:
		return errors.New("a tree cannot have places to include, an explicit path or a split")
	case len(t.Branch) > 0 && len(t.NonBranch) > 0:
		return errors.New("branch: list the nodes that may branch or those that may not, but not both")
	}
	return nil
}

// amend turns the objects of a path request, which lack END-POINTS, into those
// for a tree.
func (t *Tree) amend(r *Request, network *topo.Snapshot, objects []registry.Object) ([]registry.Object, error) {
	if err := t.check(r); err != nil {
		return nil, err
	}
	addrs, err := addressesOf(network, append([]string{r.From}, t.Leaves...)...)
	if err != nil {
		return nil, err
	}
	if i := slices.Index(addrs[1:], addrs[0]); i >= 0 {
		return nil, fmt.Errorf("to: %q is the source, and cannot be a leaf", t.Leaves[i])
	}
	rp := registry.First[core.RP](objects)
	if rp.Flags |= p2mp.RPTree; !t.Uncompressed {
		rp.Flags |= p2mp.RPCompressed
	}
	all := p2mp.Group{EndPoints: p2mp.EndPoints{Type: p2mp.LeafNew, Source: addrs[0], Leaves: addrs[1:]}}
	_, all.Leaves = p2mp.Leaves([]p2mp.Group{all})

	totals := map[topo.Metric]core.MetricType{topo.MetricTE: p2mp.MetricTE, topo.MetricIGP: p2mp.MetricIGP, topo.MetricHops: p2mp.MetricHops}
	if total, ok := totals[r.Minimize]; ok && r.Report {
		objects = append(objects, registry.Mandatory(&core.Metric{Type: total, Computed: true}))
	}
	for _, b := range []bound{{p2mp.MetricTE, int64(t.MaxTE)}, {p2mp.MetricIGP, int64(t.MaxIGP)}, {p2mp.MetricHops, int64(t.MaxLinks)}} {
		if b.most != 0 {
			objects = append(objects, registry.Mandatory(&core.Metric{Type: b.metric, Bound: true, Computed: r.Report, Value: boundValue(b.most)}))
		}
	}
	if places := slices.Concat(t.Branch, t.NonBranch); len(places) > 0 {
		bnc := &p2mp.BNC{NonBranch: len(t.NonBranch) > 0}
		if bnc.Subobjects, err = branchNodes(network, places); err != nil {
			return nil, fmt.Errorf("branch: %w", err)
		}
		objects = append(objects, registry.Mandatory(bnc))
	}
	// RFC 8306, section 3.4, has the OF first, and the METRICs together.
	order := []registry.Class{core.ClassRP, core.ClassOF, core.ClassLSPA, core.ClassBandwidth, core.ClassMetric, p2mp.ClassBNC, core.ClassXRO}
	slices.SortStableFunc(objects, func(a, b registry.Object) int {
		return cmp.Compare(uint(slices.Index(order, a.Class())), uint(slices.Index(order, b.Class())))
	})
	return slices.Insert(objects, 1, all.AppendTo(nil)...), nil
}

func branchNodes(network *topo.Snapshot, places []Place) (list []registry.Subobject, _ error) {
	for _, p := range places {
		switch at, err := p.locate(network); {
		case err != nil:
			return nil, err
		case at.prefix.IsValid():
			list = append(list, &core.IPHop{Prefix: at.prefix})
		case at.node != nil && at.node.Addr().IsValid():
			list = append(list, core.StrictHop(at.node.Addr()))
		default:
			return nil, fmt.Errorf("%q is not a node with an address, or a prefix", string(p))
		}
	}
	return list, nil
}

// explain reads what belongs to a tree, and returns the objects that are left.
func (t *Tree) explain(e *explainer, reply []registry.Object) (left []registry.Object) {
	groups, rest := p2mp.Groups(reply)
	tree, drawn := e.tree(groups)
	if drawn {
		e.Trees = append(e.Trees, tree)
	} else {
		rest = reply // its routes then show as they came
	}
	for _, o := range rest {
		switch body := o.Body.(type) {
		case *p2mp.Unreachable:
			e.readUnreachable(body.Leaves)
			continue
		case *p2mp.BNC:
			if !o.I && registry.First[core.NoPath](reply) != nil {
				e.because(Reason{Field: "tree", Text: "no tree branches only where it may"})
				continue
			}
		case *core.NoPath:
			if registry.First[p2mp.Unreachable](reply) != nil { // which says more than these flags
				flags := body.Reasons() &^ (p2mp.NoPathUnreachable | core.NoPathUnknownDestination)
				o.Body = &core.NoPath{Issue: body.Issue, TLVs: []registry.TLV{&core.NoPathVector{Flags: flags}}}
			}
		case *core.Metric:
			if what, ofTree := strings.CutPrefix(e.metricName(body.Type), "tree-"); ofTree && body.Bound && !o.I && registry.First[core.NoPath](reply) != nil {
				e.because(Reason{Field: "tree", Text: fmt.Sprintf("no tree was found within %s %s in all", what, formatMetric(what, float64(body.Value)))})
				continue
			}
			if drawn && !o.I && !body.Bound && finite(body.Value) {
				tree.Metrics[e.metricName(body.Type)] = float64(body.Value)
				continue
			}
		case *core.OF:
			if drawn && !o.I {
				e.Objective = Objective(body.Code)
				continue
			}
		case *core.Bandwidth, *core.LSPA, *core.XRO:
			if drawn && !o.I && registry.First[core.RP](reply) == nil { // an LSP's constraints
				continue
			}
		}
		left = append(left, o)
	}
	return left
}

func (e *explainer) nameOf(addr netip.Addr) string {
	if n := e.network.NodeByAddr(addr); n != nil {
		return n.Name
	}
	return addr.String()
}

// mostNamed is how many unreached leaves a sentence lists.
const mostNamed = 20

func (e *explainer) readUnreachable(leaves []netip.Addr) {
	for _, leaf := range leaves {
		e.Unreached = append(e.Unreached, e.nameOf(leaf))
	}
	text := "no branch reaches " + strings.Join(e.Unreached[:min(len(e.Unreached), mostNamed)], ", ")
	if more := len(e.Unreached) - mostNamed; more > 0 {
		text += fmt.Sprintf(" or %d more", more)
	}
	e.because(Reason{Field: "to", Text: text})
}
