package sim

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/route"
	"github.com/pcekit/pcekit/sdk/topo"
)

// unacceptableLabel is a value of the Routing Problem (RFC 3209, section 4.5).
const unacceptableLabel = 6

// Circuits returns an element of [Config.Equip] that makes routers speak GMPLS,
// for one simulation whose registry has that module. Together they refuse to
// set up an LSP with a label that another has on the same link.
func Circuits(network *topo.Snapshot) func(*topo.Node, *pcc.RouterOptions) {
	x := &crossConnects{network: network, owners: map[crossConnect]*labelOwner{}}
	return func(node *topo.Node, rc *pcc.RouterOptions) {
		rc.Capabilities = append(rc.Capabilities, &gmpls.Capability{Flags: gmpls.CapReport | gmpls.CapUpdate | gmpls.CapInitiate})
		signal, release := rc.Signal, rc.Release
		rc.Signal = func(ctx context.Context, current, wanted pcc.LSP) (pcc.LSP, error) {
			got, err := signal(ctx, current, wanted)
			if err == nil && !x.connect(LSP{node.Name, got}) {
				spec := mpls.NewRSVPErrorSpec(mpls.RSVPError{Node: node.Addr(), Code: routingProblem, Value: unacceptableLabel})
				return pcc.LSP{}, &pcc.SignalError{Code: mpls.FailureSignalling, RSVP: spec}
			}
			return got, err
		}
		rc.Release = func(lsp pcc.LSP) {
			if x.disconnect(LSP{node.Name, lsp}); release != nil {
				release(lsp)
			}
		}
	}
}

type crossConnects struct {
	network *topo.Snapshot
	mu      sync.Mutex
	owners  map[crossConnect]*labelOwner
}

type crossConnect struct {
	link  topo.LinkID
	label string
}

type labelOwner struct {
	node, name string
	lspIDs     []uint16 // two during make-before-break
}

func (x *crossConnects) of(lsp LSP) (all []crossConnect) {
	head := x.network.NodeByName(lsp.Node)
	if lsp.ERO == nil || head == nil {
		return nil
	}
	for i, s := range lsp.ERO.Subobjects {
		hop, ok := s.(*core.LabelHop)
		if !ok || hop.CType != gmpls.LabelGeneralized {
			continue
		}
		if links, whole := route.Links(x.network, head.ID, lsp.ERO.Subobjects[:i]); whole && len(links) > 0 {
			l := x.network.Link(links[len(links)-1])
			c := crossConnect{l.ID, string(hop.Label)}
			if hop.Upstream {
				c.link = l.Reverse
			}
			all = append(all, c)
		}
	}
	return all
}

func (x *crossConnects) connect(lsp LSP) bool {
	wanted := x.of(lsp)
	if wanted == nil {
		return true
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, c := range wanted {
		if o := x.owners[c]; o != nil && (o.node != lsp.Node || o.name != lsp.Name) {
			return false
		}
	}
	for _, c := range wanted {
		if x.owners[c] == nil {
			x.owners[c] = &labelOwner{node: lsp.Node, name: lsp.Name}
		}
		x.owners[c].lspIDs = append(x.owners[c].lspIDs, lsp.LSPID)
	}
	return true
}

func (x *crossConnects) disconnect(lsp LSP) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, c := range x.of(lsp) {
		if o := x.owners[c]; o != nil && o.node == lsp.Node && o.name == lsp.Name {
			if o.lspIDs = slices.DeleteFunc(o.lspIDs, func(id uint16) bool { return id == lsp.LSPID }); len(o.lspIDs) == 0 {
				delete(x.owners, c)
			}
		}
	}
}

// Lightpaths returns delegated lightpaths between random nodes that have
// wavelengths, perNode from each. It returns none for a network without any. The
// same arguments give the same LSPs.
func Lightpaths(network *topo.Snapshot, perNode int, seed uint64) (lsps []LSP) {
	var nodes []*topo.Node
	for node := range network.Nodes() {
		if !node.Down && slices.ContainsFunc(network.Out(node.ID), func(id topo.LinkID) bool {
			layer := network.Link(id).Layer
			return layer != nil && layer.Grid.Optical()
		}) {
			nodes = append(nodes, node)
		}
	}
	random := rand.New(rand.NewPCG(seed, 0))
	restrictions := []gmpls.Restriction{{Request: &gmpls.LabelRequest{Encoding: gmpls.EncodingLambda, Switching: gmpls.SwitchingLSC}}}
	for i, from := range nodes {
		for n := 0; len(nodes) > 1 && n < min(perNode, maxSeeded/len(nodes)); n++ {
			to := nodes[(i+1+random.IntN(len(nodes)-1))%len(nodes)]
			lsp := between(fmt.Sprintf("%s-%s-light-%d", from.Name, to.Name, n+1), from, to, 0)
			lsp.Head = []registry.Object{registry.Mandatory(gmpls.NewEndPoints(gmpls.PointToPoint,
				gmpls.Endpoint{Addr: lsp.Source, Restrictions: restrictions}, gmpls.Endpoint{Addr: lsp.Destination}))}
			lsp.TLVs = []registry.TLV{gmpls.LSPFlags{Granularity: gmpls.GranularityLabel}.TLV()}
			lsp.RequestFlags = gmpls.GranularityLabel.RPFlags()
			lsps = append(lsps, lsp)
		}
	}
	return lsps
}
