// Package linkstate turns BGP-LS routes (RFC 9552) into a topology, and keeps
// it up to date at a cost in proportion to what changes.
package linkstate

import (
	"cmp"
	"net/netip"
	"strings"
	"time"
	"unicode"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	defaultMetric = 10
	maxLabel      = 1<<20 - 1
	// labelTLV is the length of a SID TLV that holds a label, not an index
	// (RFC 9085 sections 2.2.1 and 2.3.1).
	labelTLV = 7
	// The R and N flags of an IS-IS prefix SID (RFC 8667 section 2.1).
	isisReadvertised, isisNode = 0x80, 0x40
	// The B flag of an adjacency SID (RFC 8667 section 2.2.1, RFC 8665 section 6.1).
	isisBackup, ospfBackup = 0x40, 0x80
)

// routerKey is the identity of a router or of a LAN's pseudonode. A router is
// the same in all its areas and levels.
type routerKey struct {
	instance uint64
	protocol bgp.LsProtocolID
	as       uint32
	id       string
	lan      bool
}

// Route is what one NLRI and its attribute say. It describes a node, a link or
// a prefix.
type Route struct {
	// Key is the NLRI.
	Key string
	// Bare says that a link came without its attribute.
	Bare bool

	router routerKey
	node   topo.Node // what the route says of the router itself

	link          *topo.Link
	far           routerKey
	otherTopology bool // the link is not in the default IGP topology

	prefix netip.Prefix
	sid    *prefixSID
}

type prefixSID struct {
	value   uint32
	isLabel bool
	ofNode  bool // flagged as naming the router itself
}

// Decode reads a route. It returns nil for one that says nothing of a topology.
func Decode(nlri bgp.NLRI, attributes []bgp.PathAttributeInterface) *Route {
	prefix, ok := nlri.(*bgp.LsAddrPrefix)
	if !ok {
		return nil
	}
	attribute := new(bgp.PathAttributeLs)
	for _, a := range attributes {
		if ls, ok := a.(*bgp.PathAttributeLs); ok {
			attribute = ls
		}
	}
	r := new(Route)
	switch n := prefix.NLRI.(type) {
	case *bgp.LsNodeNLRI:
		r.router = keyOf(n.LsNLRI, n.LocalNodeDesc)
		r.readNode(attribute.Extract().Node)
	case *bgp.LsLinkNLRI:
		r.router, r.far = keyOf(n.LsNLRI, n.LocalNodeDesc), keyOf(n.LsNLRI, n.RemoteNodeDesc)
		r.readLink(n.LinkDesc, attribute)
	case *bgp.LsPrefixV4NLRI:
		r.router = keyOf(n.LsNLRI, n.LocalNodeDesc)
		r.readPrefix(n.PrefixDesc, false, attribute)
	case *bgp.LsPrefixV6NLRI:
		r.router = keyOf(n.LsNLRI, n.LocalNodeDesc)
		r.readPrefix(n.PrefixDesc, true, attribute)
	default:
		return nil
	}
	// GoBGP cannot encode an NLRI again that had a descriptor unknown to it.
	if key, err := prefix.NLRI.Serialize(); err == nil {
		r.Key = string(rune(prefix.Type)) + string(key)
	} else {
		r.Key = prefix.String()
	}
	return r
}

func keyOf(header bgp.LsNLRI, descriptor bgp.LsTLVInterface) routerKey {
	key := routerKey{instance: header.Identifier, protocol: header.ProtocolID}
	if tlv, ok := descriptor.(*bgp.LsTLVNodeDescriptor); ok {
		d := tlv.Extract()
		key.as, key.id, key.lan = d.Asn, cmp.Or(d.IGPRouterID, d.BGPRouterID.String()), d.PseudoNode
	}
	if key.protocol == bgp.LS_PROTOCOL_ISIS_L1 && !key.lan {
		key.protocol = bgp.LS_PROTOCOL_ISIS_L2
	}
	return key
}

func (k routerKey) isis() bool {
	return k.protocol == bgp.LS_PROTOCOL_ISIS_L1 || k.protocol == bgp.LS_PROTOCOL_ISIS_L2
}

// value gives the zero value for nil.
func value[T any](p *T) (v T) {
	if p != nil {
		v = *p
	}
	return v
}

func address(p *netip.Addr) netip.Addr {
	if a := value(p).Unmap(); !a.IsUnspecified() {
		return a
	}
	return netip.Addr{}
}

func (r *Route) readNode(a bgp.LsAttributeNode) {
	r.node.Name = strings.TrimSpace(strings.Map(func(c rune) rune {
		if !unicode.IsPrint(c) {
			return -1
		}
		return c
	}, value(a.Name)))
	r.node.RouterID, r.node.RouterID6 = address(a.LocalRouterID), address(a.LocalRouterIDv6)
	r.node.Drained = value(a.Flags).Overload
	// An index counts through the ranges in turn, so only those that carry on
	// from the first make one block.
	for i, block := range value(a.SrCapabilties).Ranges {
		if srgb := &r.node.SRGB; i == 0 && block.End <= maxLabel+1 && block.Begin < block.End {
			*srgb = topo.LabelBlock{Base: block.Begin, Size: block.End - block.Begin}
		} else if srgb.Size > 0 && block.Begin == srgb.Base+srgb.Size && block.End <= maxLabel+1 {
			srgb.Size = block.End - srgb.Base
		} else {
			break
		}
	}
}

func (r *Route) readLink(descriptors []bgp.LsTLVInterface, attribute *bgp.PathAttributeLs) {
	var d bgp.LsLinkDescriptor
	d.ParseTLVs(descriptors)
	_, inDefault := d.MultiTopoIDs[0]
	r.otherTopology, r.Bare = len(d.MultiTopoIDs) > 0 && !inDefault, len(attribute.TLVs) == 0

	a := attribute.Extract().Link
	r.node.RouterID, r.node.RouterID6 = address(a.LocalRouterID), address(a.LocalRouterIDv6)
	l := &topo.Link{
		FromAddr: address(d.InterfaceAddrIPv4), ToAddr: address(d.NeighborAddrIPv4),
		FromAddr6: address(d.InterfaceAddrIPv6), ToAddr6: address(d.NeighborAddrIPv6),
		FromInterface: value(d.LinkLocalID), ToInterface: value(d.LinkRemoteID),
		IGPMetric:      *cmp.Or(a.IGPMetric, new(uint32(defaultMetric))),
		Delay:          microseconds(cmp.Or(value(a.UnidirectionalLinkDelay).Delay, value(a.MinMaxUnidirectionalLinkDelay).MinDelay)),
		DelayVariation: microseconds(value(a.UnidirectionalDelayVariation)),
		AdminGroups:    value(a.AdminGroup),
		SRLGs:          value(a.Srlgs),
		AdjacencySID:   r.adjacencySID(attribute),
	}
	l.TEMetric = *cmp.Or(a.DefaultTEMetric, &l.IGPMetric)
	// A bare link may have lost an attribute that limited it, so it promises nothing.
	if rate := cmp.Or(a.ReservableBandwidth, a.Bandwidth); rate != nil {
		l.Bandwidth = topo.FromBytesPerSecond(*rate)
	} else if !r.Bare {
		l.Bandwidth = topo.Unlimited
	}
	if a.UnreservedBandwidth != nil {
		l.Advertised = new([topo.Priorities]topo.Bandwidth)
		for p, rate := range a.UnreservedBandwidth {
			l.Advertised[p] = topo.FromBytesPerSecond(rate)
		}
	}
	r.link = l
}

func microseconds(n uint32) time.Duration { return time.Duration(n) * time.Microsecond }

// adjacencySID prefers a label without protection, since a repair path would
// carry the traffic off the route that was computed.
func (r *Route) adjacencySID(attribute *bgp.PathAttributeLs) (label uint32) {
	backup := uint8(ospfBackup)
	if r.router.isis() {
		backup = isisBackup
	}
	for _, tlv := range attribute.TLVs {
		if sid, ok := tlv.(*bgp.LsTLVAdjacencySID); ok && sid.Length == labelTLV {
			if sid.Flags&backup == 0 {
				return sid.SID
			}
			label = cmp.Or(label, sid.SID)
		}
	}
	return label
}

// readPrefix leaves out a prefix that the router only passes on from elsewhere.
func (r *Route) readPrefix(descriptors []bgp.LsTLVInterface, v6 bool, attribute *bgp.PathAttributeLs) {
	var d bgp.LsPrefixDescriptor
	d.ParseTLVs(descriptors, v6)
	if len(d.IPReachability) == 0 || d.IPReachability[0].Bits() <= 0 ||
		d.OSPFRouteType > bgp.LS_OSPF_ROUTE_TYPE_INTRA_AREA || value(attribute.Extract().Prefix.IGPFlags).Down {
		return
	}
	for _, tlv := range attribute.TLVs {
		if sid, ok := tlv.(*bgp.LsTLVPrefixSID); ok && sid.Algorithm == 0 {
			if r.router.isis() && sid.Flags&isisReadvertised != 0 {
				return
			}
			r.sid = &prefixSID{sid.SID, sid.Length == labelTLV, r.router.isis() && sid.Flags&isisNode != 0}
		}
	}
	r.prefix = d.IPReachability[0]
}
