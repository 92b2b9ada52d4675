package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/transport"
)

// peers returns the server's settings for a configuration's peers.
func (d *Daemon) peers(c *config.Config) (defaults pce.Peer, peers []pce.Peer, err error) {
	if i := slices.IndexFunc(c.Listen, offLoopback); i >= 0 && len(c.Peers) == 0 {
		return defaults, nil, fmt.Errorf("listen: %s is not on loopback, so the routers that may connect must be listed: give peers in the configuration, or --peer PREFIX", c.Listen[i])
	}
	base := c.Defaults
	if len(c.Peers) > 0 {
		base.TLS = config.TLS{} // no one connects with it, and each peer may complete it
	}
	credentials := map[string]*transport.TLS{}
	if defaults, err = d.peer(&base, credentials); err != nil {
		return defaults, nil, fmt.Errorf("defaults: %w", err)
	}
	for _, entry := range c.Peers {
		p, err := d.peer(&entry.PeerSettings, credentials)
		if err != nil {
			return defaults, nil, entry.Written.Errorf("peer %v: %w", entry.Prefix, err)
		}
		p.Prefix, p.Node = entry.Prefix.Prefix, entry.Node
		peers = append(peers, p)
	}
	return defaults, peers, nil
}

func offLoopback(a config.Address) bool {
	host, _, _ := net.SplitHostPort(a.WithPort("0"))
	addr, err := netip.ParseAddr(host)
	return host == "" || err == nil && !addr.IsLoopback() // the server judges a name by what it binds to
}

func (d *Daemon) peer(c *config.PeerSettings, credentials map[string]*transport.TLS) (p pce.Peer, err error) {
	p = pce.Peer{
		Algorithms: c.Algorithms,
		Timers: pce.Timers{
			Keepalive: cmp.Or(time.Duration(c.Timers.Keepalive), -1), DeadTimer: time.Duration(c.Timers.DeadTimer),
			MinKeepalive: time.Duration(c.Timers.MinKeepalive), MaxKeepalive: time.Duration(c.Timers.MaxKeepalive),
			Sync: time.Duration(c.Timers.Sync),
		},
		Policy: pce.Policy{
			RefuseStrictPaths: c.Policy.RefuseStrictPaths, RefuseComputedMetrics: c.Policy.RefuseComputedMetrics,
			RefuseSupplyOF: c.Policy.RefuseSupplyOF, RefusePerformance: c.Policy.RefusePerformance,
		},
		Limits: pce.Limits{
			Sessions: c.Limits.Sessions, SharedAddress: c.Limits.SharedAddress, RequestRate: c.Limits.RequestRate,
			Requests: c.Limits.Requests, Backlog: c.Limits.Backlog,
			UnknownMessages: c.Limits.UnknownMessages, UnknownRequests: c.Limits.UnknownRequests,
		},
	}
	for _, o := range c.Policy.Objectives {
		p.Policy.Objectives = append(p.Policy.Objectives, algo.Objective(o))
	}
	if slices.Contains(c.Dialects, config.Stateful2012) {
		p.Modules = append(p.Modules, draft2012.Module())
	}
	if c.TLS.InUse() {
		if p.TLS, err = d.credentials(&c.TLS, credentials); err != nil {
			return p, fmt.Errorf("tls: %w", err)
		}
	}
	for _, part := range d.peerParts {
		err = errors.Join(err, part(c, &p))
	}
	return p, err
}

// credentials reads each set of files once, however many peers share it.
func (d *Daemon) credentials(c *config.TLS, loaded map[string]*transport.TLS) (_ *transport.TLS, err error) {
	key := fmt.Sprintf("%#v", *c)
	if loaded[key] == nil {
		loaded[key], err = transport.NewTLS(transport.TLSOptions{
			CertFile: string(c.Cert), KeyFile: string(cmp.Or(c.Key, c.Cert)), CAFile: string(c.CA), CRLFile: string(c.CRL),
			Fingerprints: c.Fingerprints, PeerName: c.PeerName, AllowPlain: c.AllowPlain, Logger: d.Log.Named("tls"),
		})
	}
	return loaded[key], err
}

func md5Keys(c *config.Config) map[netip.Prefix]transport.Key {
	keys := map[netip.Prefix]transport.Key{}
	for _, p := range c.Peers {
		if p.MD5Key != "" {
			keys[p.Prefix.Prefix] = transport.Key(p.MD5Key)
		}
	}
	return keys
}
