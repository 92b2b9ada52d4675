package service

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"time"

	"connectrpc.com/connect"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/api/internal/load"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// streamedPage is how many nodes and links go in one message of a stream.
	streamedPage = 5000
	// topologyGap paces a stream about a network that keeps changing.
	topologyGap = 250 * time.Millisecond
)

func address(a netip.Addr) string {
	if !a.IsValid() {
		return ""
	}
	return a.String()
}

func node(n *topo.Node) *apiv1.Node {
	m := &apiv1.Node{
		Id: int32(n.ID), Name: text(n.Name), RouterId: address(n.RouterID), RouterId6: address(n.RouterID6), NodeSid: n.SID,
		Down: n.Down, Drained: n.Drained, Converter: n.Converter, NoBranch: n.NoBranch, As: n.AS,
	}
	if n.Position != (topo.Position{}) {
		m.Latitude, m.Longitude = new(n.Position.Latitude), new(n.Position.Longitude)
	}
	return m
}

func link(network *topo.Snapshot, l *topo.Link) *apiv1.Link {
	target, busy := network.TargetOf(l), load.Of(l)
	m := &apiv1.Link{
		Id: int32(l.ID), Reverse: int32(l.Reverse), FromId: int32(l.From), ToId: int32(l.To),
		From: text(target.Node), To: text(target.To), Name: text(l.Name),
		FromAddr: address(cmp.Or(l.FromAddr, l.FromAddr6)), ToAddr: address(cmp.Or(l.ToAddr, l.ToAddr6)),
		TeMetric: l.TEMetric, IgpMetric: l.IGPMetric, DelaySeconds: l.Delay.Seconds(), ReservedBps: float64(busy.Reserved), Use: busy.Share,
		AdminGroups: l.AdminGroups, Srlgs: l.SRLGs, AdjacencySid: l.AdjacencySID, Down: l.Down, Drained: l.Drained,
		Edited: network.Edit(target) != topo.Edit{}, FreeSlots: uint32(busy.FreeSlots), UsedSlots: uint32(busy.UsedSlots),
	}
	if l.Bandwidth != topo.Unlimited {
		m.BandwidthBps = new(float64(l.Bandwidth))
	}
	if l.Layer != nil && l.Layer.Grid != topo.GridNone {
		m.Grid = l.Layer.Grid.String()
	}
	return m
}

// reading is a network, or the changes to one, on its way to a reader.
type reading struct {
	topo.Delta
	network *topo.Snapshot
	version string
	whole   bool
}

// read starts from nothing if since is nil.
func (s *Service) read(network, since *topo.Snapshot) *reading {
	return &reading{s.versions.delta(network, since), network, s.versions.keep(network), since == nil}
}

// page returns size items from an offset, counting through the removed links and
// nodes, the nodes, and the links.
func (r *reading) page(offset, size int) *apiv1.TopologyPage {
	p := &apiv1.TopologyPage{Version: r.version, Replace: r.whole && offset == 0, Loading: r.network.Loading()}
	part := func(length int) (from, to int) {
		from, to = min(max(offset, 0), length), min(max(offset+size, 0), length)
		offset -= length
		return from, to
	}
	from, to := part(len(r.RemovedLinks))
	for _, id := range r.RemovedLinks[from:to] {
		p.RemovedLinks = append(p.RemovedLinks, int32(id))
	}
	from, to = part(len(r.RemovedNodes))
	for _, id := range r.RemovedNodes[from:to] {
		p.RemovedNodes = append(p.RemovedNodes, int32(id))
	}
	from, to = part(len(r.Nodes))
	for _, n := range r.Nodes[from:to] {
		p.Nodes = append(p.Nodes, node(n))
	}
	from, to = part(len(r.Links))
	for _, l := range r.Links[from:to] {
		p.Links = append(p.Links, link(r.network, l))
	}
	p.More = offset+size < 0
	return p
}

// GetTopology gives one page.
func (s *Service) GetTopology(_ context.Context, r *apiv1.GetTopologyRequest) (*apiv1.GetTopologyResponse, error) {
	since := s.versions.find(r.Since)
	network, offset := s.Server.Topology().Snapshot(), uint32(0)
	if r.PageToken != "" {
		var version string
		var whole bool
		if _, err := fmt.Sscanf(r.PageToken, "%d/%t/%s", &offset, &whole, &version); err != nil || offset > 2*topo.MaxLinks {
			return nil, invalid("page_token: it is not one that this call gave")
		}
		if network = s.versions.find(version); whole {
			since = nil
		}
		if network == nil || !whole && since == nil {
			return nil, fail(connect.CodeAborted, "that version of the topology is forgotten: start again")
		}
	}
	var all *reading
	if r.Node == "" {
		all = s.read(network, since)
	} else if n, err := findNode(network, r.Node); err != nil {
		return nil, err
	} else {
		all = &reading{topo.Delta{Nodes: []*topo.Node{n}}, network, s.versions.keep(network), true}
		for _, id := range network.Out(n.ID) {
			all.Links = append(all.Links, network.Link(id))
		}
	}
	if r.OmitLinks {
		all.Links, all.RemovedLinks = nil, nil
	}
	size := pageSize(r.PageSize)
	response := &apiv1.GetTopologyResponse{Page: all.page(int(offset), size)}
	if response.Page.More {
		response.NextPageToken = fmt.Sprintf("%d/%t/%s", int(offset)+size, all.whole, all.version)
	}
	return response, nil
}

// WatchTopology gives the network, and then its changes.
func (s *Service) WatchTopology(ctx context.Context, r *apiv1.WatchTopologyRequest, stream *connect.ServerStream[apiv1.WatchTopologyResponse]) error {
	since := s.versions.find(r.Since)
	for {
		network, changed := s.Server.Topology().Watch()
		all := s.read(network, since)
		for offset, more := 0, true; more; offset += streamedPage {
			page := all.page(offset, streamedPage)
			if err := stream.Send(&apiv1.WatchTopologyResponse{Page: page}); err != nil {
				return err
			}
			more = page.More
		}
		since = network
		if !wait.Sleep(ctx, topologyGap) || !wait.For(ctx, changed) {
			return errStopping
		}
	}
}

// route describes links, passing over any that the network no longer has.
func route(network *topo.Snapshot, links []topo.LinkID) *apiv1.Route {
	r, at := &apiv1.Route{}, topo.NoNode
	var delay time.Duration
	for _, id := range links {
		l := network.Link(id)
		if l == nil {
			at = topo.NoNode
			continue
		}
		if len(r.Nodes) == 0 {
			r.Nodes = append(r.Nodes, text(network.Node(l.From).Name))
		}
		r.Links, r.Nodes = append(r.Links, int32(id)), append(r.Nodes, text(network.Node(l.To).Name))
		r.Branches, at = r.Branches || at != topo.NoNode && at != l.From, l.To
		r.TeMetric, delay = r.TeMetric+float64(l.TEMetric), delay+l.Delay
	}
	r.DelaySeconds = delay.Seconds()
	return r
}
