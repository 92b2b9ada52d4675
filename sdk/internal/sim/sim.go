// Package sim simulates the routers of a topology: a stateful PCC for each node,
// with a data plane that checks each path against the links that are up.
package sim

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync/atomic"

	"github.com/hashicorp/go-hclog"
	"golang.org/x/sync/errgroup"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/loopback"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/transport"
)

const (
	maxRouters = 50_000
	defaultMSD = 10
)

// Config describes a simulation. Network and Router.PCEs are required.
type Config struct {
	Network *topo.Snapshot
	// Nodes names those that get a router. The default is all that are not down.
	Nodes []string
	// Router is what the routers have in common. Each gets its node's address as
	// its router ID and its node's name as its speaker ID, lets PCEs tear LSPs
	// down, and offers Segment Routing if the registry has it, by default with an
	// MSD of 10.
	Router pcc.RouterOptions
	// Dialer makes the connections, each router's from its own address: counting
	// up from Dialer.Source or, with no Source and a PCE on loopback, from
	// 127.1.0.1. A router ID in 127.0.0.0/8 is used as it is.
	Dialer transport.Dialer
	// Equip has the last word on each router's settings. A technology wraps Signal
	// there, and adds its capabilities, extensions and form of report.
	Equip []func(node *topo.Node, router *pcc.RouterOptions)
	// LSPs are there from the start.
	LSPs []LSP
}

// An LSP is one with the name of the node at which it starts.
type LSP struct {
	Node string
	pcc.LSP
}

// A Sim is a network of routers. It is safe for concurrent use.
type Sim struct {
	network atomic.Pointer[topo.Snapshot]
	names   []string
	routers map[string]*pcc.Router
	pces    int
}

// New makes the routers. They connect when the simulation runs.
func New(cfg Config) (*Sim, error) {
	nodes, err := choose(cfg.Network, cfg.Nodes)
	if err != nil {
		return nil, err
	}
	s := &Sim{routers: map[string]*pcc.Router{}, pces: len(cfg.Router.PCEs)}
	s.network.Store(cfg.Network)
	common := withDefaults(cfg.Router)
	local := s.pces > 0 && loopback.Reaches(common.PCEs[0].Address)
	first := cfg.Dialer.Source.Addr()
	if !first.IsValid() && local {
		first = netip.AddrFrom4([4]byte{127, 1, 0, 1})
	}
	for _, node := range nodes {
		// The address follows from the node, so that several simulations can share a network.
		source := advance(first, uint32(node.ID))
		if local && node.RouterID.IsLoopback() {
			source = node.RouterID
		}
		rc, dialer := common, cfg.Dialer
		dialer.Source = netip.AddrPortFrom(source, dialer.Source.Port())
		if rc.Dial == nil {
			rc.Dial = dialer.Dial
		}
		rc.RouterID, rc.SpeakerID, rc.Logger = node.Addr(), node.Name, rc.Logger.With("router", node.Name)
		rc.Extensions, rc.Capabilities = slices.Clip(rc.Extensions), slices.Clip(rc.Capabilities)
		if rc.Signal == nil {
			rc.Signal = s.dataPlane(node.Name)
		}
		for _, equip := range cfg.Equip {
			equip(node, &rc)
		}
		if s.routers[node.Name], err = pcc.NewRouter(rc); err != nil {
			return nil, fmt.Errorf("router %q: %w", node.Name, err)
		}
		s.names = append(s.names, node.Name)
	}
	for _, lsp := range cfg.LSPs {
		if s.routers[lsp.Node] == nil && cfg.Network.NodeByName(lsp.Node) != nil {
			continue // Its router is not among those simulated.
		}
		if err := s.Add(lsp); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func withDefaults(rc pcc.RouterOptions) pcc.RouterOptions {
	if rc.Registry == nil {
		rc.Registry = registry.MustNew(core.Module(), mpls.Module(), sr.Module(), association.Module())
	}
	if rc.SR == nil && rc.Registry.Has(sr.ModuleName) {
		rc.SR = &sr.Capability{MSD: defaultMSD}
	}
	if rc.Logger == nil {
		rc.Logger = hclog.NewNullLogger()
	}
	rc.AllowTeardown = true
	return rc
}

func choose(network *topo.Snapshot, names []string) (nodes []*topo.Node, _ error) {
	if network == nil {
		return nil, errors.New("a simulation needs a topology")
	}
	for _, name := range names {
		node := network.FindNode(name)
		if node == nil {
			return nil, fmt.Errorf("the topology has no node %q", name)
		}
		if !slices.Contains(nodes, node) {
			nodes = append(nodes, node)
		}
	}
	for node := range network.Nodes() {
		if len(names) == 0 && !node.Down {
			nodes = append(nodes, node)
		}
	}
	if len(nodes) == 0 || len(nodes) > maxRouters {
		return nil, fmt.Errorf("a simulation has from 1 to %d routers, not %d", maxRouters, len(nodes))
	}
	return nodes, nil
}

// advance returns the address n after a, or no address if a is none.
func advance(a netip.Addr, n uint32) netip.Addr {
	b, carry := a.AsSlice(), uint64(n)
	for i := len(b) - 1; i >= 0; i-- {
		carry += uint64(b[i])
		b[i], carry = byte(carry), carry>>8
	}
	a, _ = netip.AddrFromSlice(b)
	return a
}

// Run runs every router until ctx ends.
func (s *Sim) Run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, name := range s.names {
		group.Go(func() error { return s.routers[name].Run(ctx) })
	}
	return group.Wait()
}

// Router returns the router of the node with that name, or nil.
func (s *Sim) Router(node string) *pcc.Router { return s.routers[node] }

// Add configures an LSP on its router.
func (s *Sim) Add(lsp LSP) error {
	router := s.routers[lsp.Node]
	if router == nil {
		return fmt.Errorf("LSP %q starts at %q, which has no router", lsp.Name, lsp.Node)
	}
	if err := router.Add(lsp.LSP); err != nil {
		return fmt.Errorf("router %q: %w", lsp.Node, err)
	}
	return nil
}

// LSPs returns those of all the routers, as the routers see them.
func (s *Sim) LSPs() []LSP {
	var lsps []LSP
	for _, name := range s.names {
		for _, lsp := range s.routers[name].LSPs() {
			lsps = append(lsps, LSP{name, lsp})
		}
	}
	return lsps
}

// Status counts what a simulation has now.
type Status struct {
	Routers int `json:"routers"`
	// Sessions are those that are synchronised, out of Wanted.
	Sessions int `json:"sessions"`
	Wanted   int `json:"wanted_sessions"`

	LSPs      int `json:"lsps"`
	Up        int `json:"up"`
	Delegated int `json:"delegated"`
	Initiated int `json:"initiated"`
}

// Status looks at every LSP.
func (s *Sim) Status() Status {
	status := Status{Routers: len(s.names), Wanted: len(s.names) * s.pces}
	for _, router := range s.routers {
		status.Sessions += len(router.Synchronised())
		for _, lsp := range router.LSPs() {
			status.LSPs++
			if lsp.State != mpls.StateDown {
				status.Up++
			}
			if lsp.DelegatedTo != "" {
				status.Delegated++
			}
			if lsp.Initiated {
				status.Initiated++
			}
		}
	}
	return status
}
