package sim

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	objects "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/treeroute"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pcc/p2mp"
	"github.com/pcekit/pcekit/sdk/topo"
)

// seededLeaves is the most leaves that one of [Trees] has.
const seededLeaves = 5

// Branching is an element of [Config.Equip] that lets routers have trees, for a
// simulation whose registry has that module.
func Branching(_ *topo.Node, rc *pcc.RouterOptions) { p2mp.Equip(rc) }

// traceTree returns why a tree cannot be signalled. Any other LSP passes.
func traceTree(network *topo.Snapshot, from string, lsp pcc.LSP) *pcc.SignalError {
	head := network.NodeByName(from)
	if head == nil || !lsp.Flags.Has(objects.LSPTree) {
		return nil
	}
	groups, _ := objects.Groups(lsp.Objects())
	tree := treeroute.New(network, head.ID).Follow(groups, false)
	if !tree.Gaps && tree.Stray == nil && !slices.ContainsFunc(tree.To(tree.Ends...), func(id topo.LinkID) bool { return !network.Up(id) }) {
		return nil
	}
	spec := mpls.NewRSVPErrorSpec(mpls.RSVPError{Node: head.Addr(), Code: routingProblem, Value: badStrictNode})
	return &pcc.SignalError{Code: mpls.FailureSignalling, RSVP: spec}
}

// Trees returns delegated trees, each from a random node to a few others that
// packets can reach from it. The same arguments give the same LSPs.
func Trees(network *topo.Snapshot, count int, bandwidth topo.Bandwidth, seed uint64) (lsps []LSP) {
	var nodes []*topo.Node
	for node := range network.Nodes() {
		if !node.Down && node.RouterID.IsValid() && slices.ContainsFunc(network.Out(node.ID), func(id topo.LinkID) bool { return network.Link(id).CarriesPackets() }) {
			nodes = append(nodes, node)
		}
	}
	random := rand.New(rand.NewPCG(seed, 1))
	for n := 0; len(nodes) > 0 && n < min(count, maxSeeded/len(nodes)); n++ {
		from := nodes[random.IntN(len(nodes))]
		var leaves []netip.Addr
		arrivals := fewestHops(network, from.ID)
		for _, i := range random.Perm(len(nodes)) {
			if to := nodes[i]; arrivals[to.ID] != topo.NoLink && len(leaves) < seededLeaves {
				leaves = append(leaves, to.RouterID)
			}
		}
		if leaves == nil {
			continue
		}
		lsp := p2mp.NewLSP(fmt.Sprintf("%s-tree-%d", from.Name, n+1), from.RouterID, leaves...)
		if lsp.Delegate = true; bandwidth > 0 {
			lsp.Attributes = []registry.Object{registry.Optional(&core.Bandwidth{Rate: core.ByteRate(bandwidth.BytesPerSecond())})}
		}
		lsps = append(lsps, LSP{from.Name, lsp})
	}
	return lsps
}
