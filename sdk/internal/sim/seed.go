package sim

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

const maxSeeded = 5_000_000

// Seed describes random LSPs.
type Seed struct {
	// PerNode is how many start at each node, named after their two ends.
	PerNode int
	// Bandwidth is the most that one asks for. Each asks for from a tenth of that.
	Bandwidth topo.Bandwidth
	// SRShare is the part of them, from 0 to 1, that use Segment Routing.
	SRShare float64
	// Established puts the RSVP-TE ones in place at once, on paths of the fewest
	// hops and whatever room those have. Otherwise each asks a PCE for its path.
	Established bool
	// Number chooses among all the possible sets.
	Number uint64
}

// Seeded returns delegated LSPs between random nodes. The same arguments give
// the same LSPs.
func Seeded(network *topo.Snapshot, seed Seed) ([]LSP, error) {
	var nodes []*topo.Node
	for node := range network.Nodes() {
		if !node.Down {
			nodes = append(nodes, node)
		}
	}
	switch {
	case seed.PerNode == 0:
		return nil, nil
	case len(nodes) < 2:
		return nil, errors.New("LSPs need at least two nodes")
	case seed.PerNode < 0 || seed.PerNode > maxSeeded/len(nodes):
		return nil, fmt.Errorf("with %d nodes, each can have up to %d LSPs, not %d", len(nodes), maxSeeded/len(nodes), seed.PerNode)
	case !(seed.SRShare >= 0 && seed.SRShare <= 1):
		return nil, fmt.Errorf("the share of Segment Routing is from 0 to 1, not %v", seed.SRShare)
	}
	random := rand.New(rand.NewPCG(seed.Number, 0))
	lsps := make([]LSP, 0, seed.PerNode*len(nodes))
	for i, from := range nodes {
		var arrivals []topo.LinkID
		if seed.Established {
			arrivals = fewestHops(network, from.ID)
		}
		for n := range seed.PerNode {
			to := nodes[(i+1+random.IntN(len(nodes)-1))%len(nodes)]
			lsp := between(fmt.Sprintf("%s-%s-%d", from.Name, to.Name, n+1), from, to, seed.Bandwidth/10*topo.Bandwidth(1+random.IntN(10)))
			if random.Float64() < seed.SRShare {
				lsp.Setup = mpls.SetupSR
			} else if seed.Established {
				establish(network, &lsp.LSP, arrivals, to.ID)
			}
			lsps = append(lsps, lsp)
		}
	}
	return lsps, nil
}

// FromDemands returns a delegated RSVP-TE LSP for each demand between two
// different nodes. Each asks a PCE for its path.
func FromDemands(network *topo.Snapshot, demands []topofile.Demand) ([]LSP, error) {
	lsps, used := make([]LSP, 0, len(demands)), map[string]bool{}
	for _, d := range demands {
		from, to := network.NodeByName(d.From), network.NodeByName(d.To)
		if from == nil || to == nil {
			return nil, fmt.Errorf("demand %q is from %q to %q, which are not both in the topology", d.Name, d.From, d.To)
		}
		if from == to {
			continue
		}
		name := d.Name
		for n := 1; name == "" || used[name]; n++ {
			name = fmt.Sprintf("%s-%s-%d", d.From, d.To, n)
		}
		used[name] = true
		lsps = append(lsps, between(name, from, to, d.Bandwidth))
	}
	return lsps, nil
}

func between(name string, from, to *topo.Node, bandwidth topo.Bandwidth) LSP {
	lsp := pcc.LSP{Name: name, Source: from.Addr(), Destination: to.Addr(), Delegate: true}
	if lsp.Source.Is4() != lsp.Destination.Is4() {
		lsp.Source, lsp.Destination = from.RouterID6, to.RouterID6
	}
	if bandwidth > 0 {
		lsp.Attributes = []registry.Object{registry.Optional(&core.Bandwidth{Rate: core.ByteRate(bandwidth.BytesPerSecond())})}
	}
	return LSP{from.Name, lsp}
}

// fewestHops returns, for each node, the link by which it is first reached.
func fewestHops(network *topo.Snapshot, from topo.NodeID) []topo.LinkID {
	arrivals := slices.Repeat([]topo.LinkID{topo.NoLink}, network.NodeSpan())
	for queue := []topo.NodeID{from}; len(queue) > 0; queue = queue[1:] {
		for _, id := range network.Out(queue[0]) {
			if to := network.Link(id).To; to != from && arrivals[to] == topo.NoLink && network.Up(id) {
				arrivals[to], queue = id, append(queue, to)
			}
		}
	}
	return arrivals
}

// establish leaves an LSP that has no such path to ask for one.
func establish(network *topo.Snapshot, lsp *pcc.LSP, arrivals []topo.LinkID, to topo.NodeID) {
	var links []topo.LinkID
	for id := arrivals[to]; id != topo.NoLink; id = arrivals[network.Link(id).From] {
		links = append(links, id)
	}
	slices.Reverse(links)
	if hops, ok := route.Hops(network, links, lsp.Source.Is6()); ok && len(hops) > 0 {
		lsp.ERO, lsp.RRO, lsp.State = &core.ERO{Subobjects: hops}, &core.RRO{Subobjects: hops}, mpls.StateUp
	}
}
