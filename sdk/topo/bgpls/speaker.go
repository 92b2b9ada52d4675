package bgpls

import (
	"cmp"
	"context"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/osrg/gobgp/v4/api"
	"github.com/osrg/gobgp/v4/pkg/apiutil"
	"github.com/osrg/gobgp/v4/pkg/packet/bgp"
	"github.com/osrg/gobgp/v4/pkg/server"

	"github.com/pcekit/pcekit/sdk/topo/internal/linkstate"
	"github.com/pcekit/pcekit/sdk/transport"
)

const (
	// eventQueue is how far the speaker may run ahead of the feed.
	eventQueue = 4096
	// maxRoutes limits one peer's nodes, links and prefixes together. GoBGP shuts
	// down a peer that sends more.
	maxRoutes    = 2_000_000
	retrySeconds = 5
	noListener   = -1
	farthestTTL  = 255
	// anyLoop is how often a route's AS path may have our own AS. We pass nothing
	// on, so there can be no loop, and GoBGP would drop such a route in silence.
	anyLoop = 255
)

// speak starts GoBGP, which reports to events until ctx ends.
func (s *Source) speak(ctx context.Context, log hclog.Logger, events chan<- event) (stop func(), err error) {
	speaker, served := server.NewBgpServer(server.LoggerOption(slog.New(newSpeakerLog(log)), nil)), make(chan struct{})
	go func() {
		defer close(served)
		speaker.Serve()
	}()
	stop = func() {
		speaker.Stop()
		<-served
	}
	if err := s.configure(ctx, speaker, events); err != nil {
		stop()
		return nil, err
	}
	return stop, nil
}

func (s *Source) configure(ctx context.Context, speaker *server.BgpServer, events chan<- event) error {
	global := &api.Global{Asn: s.AS, RouterId: s.RouterID.String(), ListenPort: noListener}
	if s.Listen.IsValid() {
		if err := s.checkPasswords(ctx); err != nil {
			return err
		}
		global.ListenAddresses, global.ListenPort = []string{s.Listen.Addr().Unmap().String()}, int32(cmp.Or(s.Listen.Port(), defaultPort))
	}
	if err := speaker.StartBgp(ctx, &api.StartBgpRequest{Global: global}); err != nil {
		return err
	}
	// Routes are taken before policy. Rejecting them all after that keeps them
	// out of GoBGP's main table, and so from being passed to another peer.
	for _, way := range [...]api.PolicyDirection{api.PolicyDirection_POLICY_DIRECTION_IMPORT, api.PolicyDirection_POLICY_DIRECTION_EXPORT} {
		reject := &api.PolicyAssignment{Name: "global", Direction: way, DefaultAction: api.RouteAction_ROUTE_ACTION_REJECT}
		if err := speaker.SetPolicyAssignment(ctx, &api.SetPolicyAssignmentRequest{Assignment: reject}); err != nil {
			return err
		}
	}
	if err := s.watch(ctx, speaker, events); err != nil {
		return err
	}
	for _, p := range s.Peers {
		if err := speaker.AddPeer(ctx, &api.AddPeerRequest{Peer: s.neighbour(p)}); err != nil {
			return err
		}
	}
	return nil
}

// checkPasswords tries them on a socket of our own. If GoBGP cannot put one on its
// listener it only warns, and then lets that peer in unsigned.
func (s *Source) checkPasswords(ctx context.Context) error {
	keys := map[netip.Prefix]transport.Key{}
	for _, p := range s.Peers {
		if a := p.Address.Unmap(); p.Password != "" && s.listensFor(p) {
			keys[netip.PrefixFrom(a, a.BitLen())] = p.Password
		}
	}
	if len(keys) == 0 {
		return nil
	}
	trial, err := transport.Listen(ctx, netip.AddrPortFrom(s.Listen.Addr().Unmap(), 0).String(), keys)
	if err != nil {
		return err
	}
	return trial.Close()
}

func (s *Source) neighbour(p Peer) *api.Peer {
	family := &api.Family{Afi: api.Family_AFI_LS, Safi: api.Family_SAFI_LS}
	n := &api.Peer{
		Conf:      &api.PeerConf{NeighborAddress: p.Address.Unmap().String(), PeerAsn: cmp.Or(p.AS, s.AS), AuthPassword: string(p.Password), AllowOwnAsn: anyLoop},
		Transport: &api.Transport{RemotePort: uint32(cmp.Or(p.Port, defaultPort)), PassiveMode: p.Passive},
		Timers:    &api.Timers{Config: &api.TimersConfig{ConnectRetry: retrySeconds, IdleHoldTimeAfterReset: retrySeconds}},
		// Many routers send End-of-RIB only to a peer with this capability.
		GracefulRestart: &api.GracefulRestart{Enabled: true, HelperOnly: true},
		AfiSafis: []*api.AfiSafi{{
			Config:       &api.AfiSafiConfig{Family: family, Enabled: true},
			PrefixLimits: &api.PrefixLimit{Family: family, MaxPrefixes: maxRoutes},
		}},
	}
	if p.LocalAddress.IsValid() {
		n.Transport.LocalAddress = p.LocalAddress.Unmap().String()
	}
	if n.Conf.PeerAsn != s.AS {
		n.EbgpMultihop = &api.EbgpMultihop{Enabled: true, MultihopTtl: farthestTTL}
	}
	return n
}

// watch asks for what the peers really send. GoBGP's best paths would not do:
// among them a lost session looks like the withdrawal of every link.
func (s *Source) watch(ctx context.Context, speaker *server.BgpServer, events chan<- event) error {
	send := func(from netip.Addr, e event) {
		e.peer = slices.IndexFunc(s.Peers, func(p Peer) bool { return p.Address.Unmap().WithZone("") == from.Unmap().WithZone("") })
		if e.peer >= 0 {
			select {
			case events <- e:
			case <-ctx.Done():
			}
		}
	}
	return speaker.WatchEvent(ctx, server.WatchEventMessageCallbacks{
		OnPathUpdate: func(paths []*apiutil.Path, _ time.Time) {
			for _, path := range paths {
				e := event{kind: announced, route: linkstate.Decode(path.Nlri, path.Attrs)}
				if path.Withdrawal {
					e.kind = withdrawn
				}
				if e.route != nil {
					send(path.PeerAddress, e)
				}
			}
		},
		OnPathEor: func(path *apiutil.Path, _ time.Time) {
			if path.Family == bgp.RF_LS {
				send(path.PeerAddress, event{kind: endOfRIB})
			}
		},
		OnPeerUpdate: func(e *apiutil.WatchEventMessage_PeerEvent, _ time.Time) {
			if state := e.Peer.State; state.SessionState == bgp.BGP_FSM_ESTABLISHED {
				send(state.NeighborAddress, event{kind: sessionUp})
			} else {
				send(state.NeighborAddress, event{kind: sessionDown, reason: state.DisconnectMessage})
			}
		},
	}, server.WatchUpdate(false, "", ""), server.WatchEor(false), server.WatchPeer())
}
