package spec

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Request is what someone wants of a path. Only From and To are required.
type Request struct {
	// From and To are node names or addresses. A Tree has no To.
	From string `json:"from"`
	To   string `json:"to,omitempty"`
	// Setup is how the path is signalled. The default is RSVP-TE.
	Setup     Setup          `json:"setup,omitempty"`
	Bandwidth topo.Bandwidth `json:"bandwidth,omitempty"`
	// Priority is the setup priority, from 0, the strongest, to 7. The holding
	// priority is the same unless it is given.
	Priority        uint8  `json:"priority,omitempty"`
	HoldingPriority *uint8 `json:"holding_priority,omitempty"`
	// Minimize is the metric that is the path's cost. The default is TE.
	Minimize  topo.Metric `json:"minimize,omitempty"`
	Objective Objective   `json:"objective,omitempty"`

	// The bounds. Zero is no bound.
	MaxTE             uint32   `json:"max_te,omitempty"`
	MaxIGP            uint32   `json:"max_igp,omitempty"`
	MaxHops           uint32   `json:"max_hops,omitempty"`
	MaxDelay          Duration `json:"max_delay,omitempty"`
	MaxDelayVariation Duration `json:"max_delay_variation,omitempty"`
	MaxSIDs           uint32   `json:"max_sids,omitempty"`

	// The affinities, as masks of administrative groups.
	ExcludeAny uint32 `json:"exclude_any,omitempty"`
	IncludeAny uint32 `json:"include_any,omitempty"`
	IncludeAll uint32 `json:"include_all,omitempty"`
	// FastReroute admits only links with local protection.
	FastReroute bool `json:"fast_reroute,omitempty"`

	// Include are passed in order. Exclude are never used, and Avoid only if there
	// is no other way.
	Include []Place `json:"include,omitempty"`
	Exclude []Place `json:"exclude,omitempty"`
	Avoid   []Place `json:"avoid,omitempty"`

	Bidirectional bool `json:"bidirectional,omitempty"`
	// Loose accepts a path with loose hops.
	Loose bool `json:"loose,omitempty"`
	// MaxPaths, if more than 1, lets the bandwidth be split over that many paths,
	// each with at least MinBandwidth.
	MaxPaths     uint8          `json:"max_paths,omitempty"`
	MinBandwidth topo.Bandwidth `json:"min_bandwidth,omitempty"`
	// Report asks the PCE to state the path's cost and each metric that has a bound.
	Report bool `json:"report,omitempty"`

	// Color and Preference make an SR LSP a candidate path of an SR Policy.
	Color      uint32 `json:"color,omitempty"`
	Preference uint32 `json:"preference,omitempty"`

	// Working or Protecting gives an LSP that role in a path protection group
	// (RFC 8745). A group has one protecting LSP, and all have the same ends.
	Working    Group `json:"working,omitempty"`
	Protecting Group `json:"protecting,omitempty"`
	// Disjoint keeps it apart from the other LSPs of a group (RFC 8800), by links
	// unless DisjointBy says otherwise. With MayShare, a path that shares little is
	// better than none. All of a group must agree on those two. With ShortestFirst it
	// is placed as if alone.
	Disjoint      Group     `json:"disjoint,omitempty"`
	DisjointBy    Diversity `json:"disjoint_by,omitempty"`
	MayShare      bool      `json:"may_share,omitempty"`
	ShortestFirst bool      `json:"shortest_first,omitempty"`

	// Path is an explicit route, for [Request.Route]. It is no part of the objects.
	Path []Place `json:"path,omitempty"`

	// Tree asks for a point-to-multipoint tree, and Circuit for a GMPLS connection.
	Tree    *Tree    `json:"tree,omitempty"`
	Circuit *Circuit `json:"circuit,omitempty"`
}

// Objects returns the request as in a PCReq, from its RP, whose ID is 1. The
// network may be nil. An error names the field at fault.
func (r Request) Objects(network *topo.Snapshot) ([]registry.Object, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	network = cmp.Or(network, topo.Empty())
	objects := []registry.Object{registry.Mandatory(r.parameters())}
	if r.Tree == nil {
		ends, err := r.endPoints(network)
		if err != nil {
			return nil, err
		}
		objects = append(objects, registry.Mandatory(ends))
	}
	constraints, err := r.constraints(network)
	if err != nil {
		return nil, err
	}
	groups, err := r.groups(network)
	if err != nil {
		return nil, err
	}
	objects = slices.Concat(objects, constraints, groups)
	if r.Tree != nil {
		if objects, err = r.Tree.amend(&r, network, objects); err != nil {
			return nil, err
		}
	}
	if r.Circuit != nil {
		return r.Circuit.amend(&r, network, objects)
	}
	return objects, nil
}

func (r *Request) holding() uint8 { return *cmp.Or(r.HoldingPriority, &r.Priority) }

func (r *Request) check() error {
	switch {
	case r.From == "":
		return errors.New("from: name the node where the path starts")
	case r.To == "" && r.Tree == nil:
		return errors.New("to: name the node where the path ends")
	case r.Setup != "" && r.Setup != SetupRSVP && r.Setup != SetupSR:
		return fmt.Errorf("setup: %q is neither rsvp nor sr", string(r.Setup))
	case r.Priority >= topo.Priorities || r.holding() >= topo.Priorities:
		return fmt.Errorf("priority: %d is not from 0 to 7", max(r.Priority, r.holding()))
	case r.holding() > r.Priority:
		return fmt.Errorf("holding priority: %d is weaker than the setup priority %d, so two such LSPs would pre-empt each other for ever", r.holding(), r.Priority)
	case r.Minimize > topo.MetricDelayVariation:
		return fmt.Errorf("minimize: %v is not a metric", r.Minimize)
	case r.Bandwidth < 0 || r.MinBandwidth < 0 || r.Bandwidth >= topo.Unlimited:
		return errors.New("bandwidth: it must be a rate, such as 2Gbps")
	case r.MaxDelay < 0 || r.MaxDelayVariation < 0:
		return errors.New("max delay: it cannot be negative")
	case r.MaxSIDs != 0 && r.Setup != SetupSR:
		return errors.New("max SIDs: only an SR path has SIDs")
	case r.Color|r.Preference != 0 && r.Setup != SetupSR:
		return errors.New("color and preference: only an SR path has them")
	case r.MinBandwidth != 0 && r.MaxPaths < 2:
		return errors.New("min bandwidth: it applies to a split, so give the most paths too")
	case r.MaxPaths > 1 && r.Bandwidth == 0 && r.Circuit == nil:
		return errors.New("max paths: a split needs a bandwidth to share out")
	}
	return nil
}

func (r *Request) parameters() *core.RP {
	rp := &core.RP{RequestID: 1}
	if r.Bidirectional {
		rp.Flags |= core.RPBidirectional
	}
	if r.Loose {
		rp.Flags |= core.RPLoose
	}
	if r.Setup == SetupSR {
		rp.TLVs = []registry.TLV{&mpls.PathSetupType{Type: mpls.SetupSR}}
	}
	return rp
}

func (r *Request) endPoints(network *topo.Snapshot) (*core.EndPoints, error) {
	addrs, err := addressesOf(network, r.From, r.To)
	if err != nil {
		return nil, err
	}
	return &core.EndPoints{Source: addrs[0], Destination: addrs[1]}, nil
}

// addressesOf returns an address for each of some nodes, all of one family:
// IPv4, unless one of them has only IPv6.
func addressesOf(network *topo.Snapshot, nodes ...string) ([]netip.Addr, error) {
	var families [2][]netip.Addr
	for _, name := range nodes {
		var both [2]netip.Addr
		if n := network.NodeByName(name); n != nil {
			if both = [2]netip.Addr{n.RouterID, n.RouterID6}; !n.Addr().IsValid() {
				return nil, fmt.Errorf("node %q has no router ID", name)
			}
		} else if addr, err := netip.ParseAddr(name); err != nil {
			return nil, unknownNode(network, name)
		} else if addr = addr.Unmap().WithZone(""); addr.Is4() {
			both[0] = addr
		} else {
			both[1] = addr
		}
		families[0], families[1] = append(families[0], both[0]), append(families[1], both[1])
	}
	for _, addrs := range families {
		if !slices.Contains(addrs, netip.Addr{}) {
			return addrs, nil
		}
	}
	return nil, errors.New("the ends must all have IPv4 addresses, or all IPv6")
}

// constraints returns the objects after END-POINTS, in the order of the RFCs.
func (r *Request) constraints(network *topo.Snapshot) (objects []registry.Object, err error) {
	add := func(b registry.Body) { objects = append(objects, registry.Mandatory(b)) }
	if r.Priority != 0 || r.ExcludeAny|r.IncludeAny|r.IncludeAll != 0 || r.FastReroute {
		lspa := &core.LSPA{ExcludeAny: r.ExcludeAny, IncludeAny: r.IncludeAny, IncludeAll: r.IncludeAll,
			SetupPriority: r.Priority, HoldingPriority: r.holding()}
		if r.FastReroute {
			lspa.Flags = core.LSPALocalProtection | core.LSPAEnforceProtection
		}
		add(lspa)
	}
	if r.Bandwidth != 0 {
		add(&core.Bandwidth{Rate: core.ByteRate(r.Bandwidth.BytesPerSecond())})
	}
	if r.Report || r.Minimize != topo.MetricTE {
		add(&core.Metric{Type: route.MetricType(r.Minimize), Computed: r.Report})
	}
	for _, b := range r.bounds() {
		add(&core.Metric{Type: b.metric, Bound: true, Computed: r.Report, Value: boundValue(b.most)})
	}
	if r.Objective != 0 {
		add(&core.OF{Code: core.OFCode(r.Objective)})
	}
	if len(r.Include) > 0 {
		iro, err := included(network, r.Include)
		if err != nil {
			return nil, fmt.Errorf("include: %w", err)
		}
		add(iro)
	}
	if r.MaxPaths > 1 {
		add(&core.LoadBalancing{MaxLSP: r.MaxPaths, MinBandwidth: core.ByteRate(r.MinBandwidth.BytesPerSecond())})
	}
	if len(r.Exclude)+len(r.Avoid) > 0 {
		must, err := excluded(network, r.Exclude, false)
		if err != nil {
			return nil, fmt.Errorf("exclude: %w", err)
		}
		should, err := excluded(network, r.Avoid, true)
		if err != nil {
			return nil, fmt.Errorf("avoid: %w", err)
		}
		add(&core.XRO{Subobjects: append(must, should...)})
	}
	if r.Color|r.Preference != 0 {
		objects = append(objects, registry.Optional(sr.NewCiscoPolicy(r.Color, r.Preference)))
	}
	return objects, nil
}

type bound struct {
	metric core.MetricType
	most   int64
}

func (r *Request) bounds() (bounds []bound) {
	for _, b := range [...]struct {
		metric     core.MetricType
		most, unit int64
	}{
		{core.MetricTE, int64(r.MaxTE), 1},
		{core.MetricIGP, int64(r.MaxIGP), 1},
		{core.MetricHops, int64(r.MaxHops), 1},
		{core.MetricDelay, int64(r.MaxDelay), int64(time.Microsecond)},
		{core.MetricDelayVariation, int64(r.MaxDelayVariation), int64(time.Microsecond)},
		{sr.MetricSIDDepth, int64(r.MaxSIDs), 1},
	} {
		if b.most != 0 {
			bounds = append(bounds, bound{b.metric, b.most / b.unit})
		}
	}
	return bounds
}
