// Package bgpls learns a topology from routers over BGP-LS (RFC 9552).
//
// It embeds GoBGP as a speaker that connects to its peers, or waits for them,
// and advertises nothing. It takes nodes, links and prefixes with their TE
// attributes, delays (RFC 8571) and Segment Routing labels (RFC 9085). A LAN
// becomes links between each two of its routers.
package bgpls

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/transport"
)

const (
	defaultPort       = 179
	defaultStaleTime  = 5 * time.Minute
	defaultSettleTime = 5 * time.Second
	// maxPassword is the longest key that TCP-MD5 takes.
	maxPassword = 80
)

// Source is a [topo.Source] fed by BGP-LS. The topology is marked as loading
// until a peer has sent all that it has.
type Source struct {
	// AS and RouterID identify this speaker. RouterID is an IPv4 address.
	AS       uint32
	RouterID netip.Addr
	// Peers are the routers or reflectors to learn from. The topology is all
	// that any of them says; where they differ, the earlier in this list wins.
	Peers []Peer
	// Listen, if set, is where peers of its address family may connect to. A port
	// of 0 means 179. Connections from other addresses are closed.
	Listen netip.AddrPort
	// StaleTime is how long a peer's routes outlive its session. The default is
	// five minutes.
	StaleTime time.Duration
	// SettleTime is how long a peer that sends no End-of-RIB must bring nothing
	// new before it counts as complete. The default is five seconds.
	SettleTime time.Duration
	// Logger may be nil.
	Logger hclog.Logger
}

// Peer is a BGP neighbour.
type Peer struct {
	Address netip.Addr
	// Port is 179 by default.
	Port uint16
	// AS is by default that of the [Source].
	AS uint32
	// LocalAddress is the address to connect from, if it matters.
	LocalAddress netip.Addr
	// Passive says not to connect to it, but only to wait at [Source.Listen].
	Passive bool
	// Password turns on TCP-MD5 (RFC 2385).
	Password transport.Key
}

// Check reports what is wrong with the settings, as [Source.Run] would.
func (s *Source) Check() error {
	switch {
	case s.AS == 0:
		return errors.New("BGP-LS needs an AS number")
	case !s.RouterID.Is4() || s.RouterID.IsUnspecified():
		return errors.New("BGP-LS needs an IPv4 address as its router ID")
	case len(s.Peers) == 0:
		return errors.New("BGP-LS needs at least one peer")
	case s.StaleTime < 0 || s.SettleTime < 0:
		return errors.New("BGP-LS times cannot be negative")
	}
	seen := map[netip.Addr]bool{}
	for i, p := range s.Peers {
		switch {
		case !p.Address.IsValid() || p.Address.IsUnspecified():
			return fmt.Errorf("BGP-LS peer %d has no address", i+1)
		case seen[p.Address.Unmap()]:
			return fmt.Errorf("BGP-LS peer %v is listed twice", p.Address)
		case p.LocalAddress.IsValid() && p.LocalAddress.Unmap().Is4() != p.Address.Unmap().Is4():
			return fmt.Errorf("BGP-LS peer %v cannot be reached from %v", p.Address, p.LocalAddress)
		case p.Passive && !s.listensFor(p):
			return fmt.Errorf("BGP-LS peer %v is passive, so an address of its family must be given to listen on", p.Address)
		case len(p.Password) > maxPassword:
			return fmt.Errorf("the password of BGP-LS peer %v is longer than %d bytes", p.Address, maxPassword)
		}
		seen[p.Address.Unmap()] = true
	}
	return nil
}

func (s *Source) listensFor(p Peer) bool {
	return s.Listen.IsValid() && s.Listen.Addr().Unmap().Is4() == p.Address.Unmap().Is4()
}

// Run keeps db in step with the peers until ctx ends, and then returns nil. It
// connects again whenever a session is lost.
func (s *Source) Run(ctx context.Context, db *topo.DB) error {
	if err := s.Check(); err != nil {
		return err
	}
	f := s.newFeed(db)
	if err := f.publish(); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	events := make(chan event, eventQueue)
	stop, err := s.speak(ctx, f.log, events)
	if err != nil {
		return fmt.Errorf("starting BGP-LS: %w", err)
	}
	defer stop()
	return f.run(ctx, events)
}
