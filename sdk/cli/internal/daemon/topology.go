package daemon

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/program"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/bgpls"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
	"github.com/pcekit/pcekit/sdk/transport"
)

func (d *Daemon) openTopology(context.Context) error {
	if d.Topology != nil {
		return nil
	}
	d.Topology = topo.NewDB()
	var source topo.Source
	switch c := &d.config.Topology; {
	case strings.HasPrefix(string(c.File), program.ExamplePrefix):
		file, err := d.program.Example(strings.TrimPrefix(string(c.File), program.ExamplePrefix))
		if err != nil {
			return err
		}
		return d.Topology.Replace(file.Network)
	case c.File != "":
		file := &topofile.Source{Path: string(c.File), Logger: d.Log.Named("topology")}
		if err := file.Load(d.Topology); err != nil {
			return err
		}
		source = file
	case c.BGPLS.AS != 0 || c.BGPLS.RouterID.IsValid() || len(c.BGPLS.Peers) > 0:
		speaker, err := d.speaker(&c.BGPLS)
		if err != nil {
			return fmt.Errorf("topology.bgp_ls: %w", err)
		}
		// A router may report before the speaker has started, and must not be rerouted.
		if err := d.Topology.Update(func(tx *topo.Tx) error { tx.SetLoading(true); return nil }); err != nil {
			return err
		}
		source = speaker
	default:
		d.Log.Warn("there is no topology, so every request will get NO-PATH: give --topology FILE, or topology.bgp_ls")
		return nil
	}
	d.services = append(d.services, func(ctx context.Context) error { return source.Run(ctx, d.Topology) })
	return nil
}

func (d *Daemon) speaker(c *config.BGPLS) (*bgpls.Source, error) {
	s := &bgpls.Source{AS: c.AS, RouterID: c.RouterID, Logger: d.Log.Named("bgp-ls"),
		StaleTime: time.Duration(c.StaleTime), SettleTime: time.Duration(c.SettleTime)}
	for _, p := range c.Peers {
		s.Peers = append(s.Peers, bgpls.Peer{Address: p.Address, Port: p.Port, AS: p.AS, LocalAddress: p.LocalAddress,
			Passive: p.Passive, Password: transport.Key(p.Password)})
	}
	if c.Listen != "" {
		var err error
		if s.Listen, err = netip.ParseAddrPort(c.Listen.WithPort("179")); err != nil {
			return nil, fmt.Errorf("listen: %q is not an IP address with an optional port, such as 192.0.2.1 or 0.0.0.0:179", string(c.Listen))
		}
	}
	return s, s.Check()
}
