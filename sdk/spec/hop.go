package spec

import (
	"encoding/binary"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// path follows a route from a node that is given by name or address.
func (e *explainer) path(from string, subobjects []registry.Subobject) Path {
	p := Path{From: from, Hops: make([]Hop, 0, len(subobjects))}
	at := e.network.FindNode(from)
	if at != nil {
		p.From = at.Name
	}
	for _, sub := range subobjects {
		var h Hop
		switch s := sub.(type) {
		case *core.IPHop:
			if h = (Hop{Address: s.Prefix.Addr(), Loose: s.Loose}); s.Prefix.IsSingleIP() {
				at = e.follow(&h, at, sub)
			} else {
				h.Other, at = s.Prefix.String(), nil
			}
		case *core.UnnumberedHop:
			h = Hop{Address: s.RouterID, Interface: s.InterfaceID, Loose: s.Loose}
			at = e.follow(&h, at, sub)
		case *sr.Segment:
			at = e.followSegment(&h, at, s)
		case *core.LabelHop:
			if last := len(p.Hops) - 1; last >= 0 {
				if s.Upstream {
					p.Hops[last].UpstreamLabel = e.label(s)
				} else {
					p.Hops[last].Label = strings.TrimPrefix(p.Hops[last].Label+", "+e.label(s), ", ")
				}
				continue
			}
			h.Label = e.label(s)
		default:
			h.Other, at = e.describeHop(sub), nil
		}
		if at != nil {
			h.Node = at.Name
		}
		p.Hops = append(p.Hops, h)
	}
	return p
}

// follow returns where a hop leads, or nil if that is not known.
func (e *explainer) follow(h *Hop, at *topo.Node, sub registry.Subobject) *topo.Node {
	if at != nil {
		if links, whole := route.Links(e.network, at.ID, []registry.Subobject{sub}); whole && len(links) == 1 {
			return e.cross(h, e.network.Link(links[0]))
		}
	}
	return e.network.NodeByAddr(h.Address)
}

func (e *explainer) cross(h *Hop, l *topo.Link) *topo.Node {
	h.Link = &Link{ID: l.ID, From: e.network.Node(l.From).Name, Name: l.Name,
		TEMetric: l.TEMetric, IGPMetric: l.IGPMetric, Delay: Duration(l.Delay), SRLGs: l.SRLGs}
	return e.network.Node(l.To)
}

func (e *explainer) followSegment(h *Hop, at *topo.Node, s *sr.Segment) *topo.Node {
	*h = Hop{SID: s.SID, Loose: s.Loose}
	switch nai := s.NAI; {
	case nai.Type().IsNode():
		h.Segment = "node"
		h.Address, _ = nai.Local()
		return e.network.NodeByAddr(h.Address)
	case nai.Type().IsAdjacency():
		h.Segment = "adjacency"
		h.Address, h.Interface = nai.Remote()
	}
	if at != nil && s.SID != 0 {
		for _, id := range e.network.Out(at.ID) {
			if l := e.network.Link(id); l.AdjacencySID == s.SID {
				h.Segment = "adjacency"
				return e.cross(h, l)
			}
		}
	}
	if h.Address.IsValid() {
		return e.network.NodeByAddr(h.Address)
	}
	for n := range e.network.Nodes() {
		if n.SID == s.SID && s.SID != 0 {
			h.Segment = "node"
			return n
		}
	}
	return nil
}

func (e *explainer) label(l *core.LabelHop) string {
	if l.CType == gmpls.LabelGeneralized {
		return gmpls.Label(l.Label).String()
	}
	if l.CType == 1 && len(l.Label) == 4 {
		return strconv.FormatUint(uint64(binary.BigEndian.Uint32(l.Label)), 10)
	}
	return "0x" + hex.EncodeToString(l.Label)
}

func (e *explainer) describeHop(sub registry.Subobject) string {
	ero := registry.Optional(&core.ERO{Subobjects: []registry.Subobject{sub}})
	_, hop, _ := strings.Cut(e.registry.DescribeObject(ero).String(), "\n")
	return strings.Join(strings.Fields(hop), " ")
}
