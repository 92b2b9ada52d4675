package daemon

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
	"github.com/pcekit/pcekit/sdk/pce"
)

// Reload puts a new configuration in force, or else changes nothing.
func (d *Daemon) Reload(ctx context.Context, c *config.Config) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if keys := settings.NeedRestart(d.config, c); len(keys) > 0 {
		return fmt.Errorf("a change to %s needs a restart", strings.Join(keys, ", "))
	}
	defaults, peers, err := d.peers(c)
	if err != nil {
		return err
	}
	if err := d.checkPeers(defaults, peers); err != nil {
		return err
	}
	line, err := c.Plugins.Line(d.program.Algorithms)
	if err != nil {
		return err
	}
	if err = d.setMD5Keys(c); err == nil {
		err = d.reloadPlugins(ctx, line)
	}
	if err == nil {
		err = d.Server.SetPeers(defaults, peers)
	}
	if err != nil {
		return errors.Join(err, d.setMD5Keys(d.config))
	}
	d.Log.SetLevel(hclog.Level(c.Log.Level))
	d.config, d.line = c, line
	return nil
}

// checkPeers tries peers on a server that never runs. Giving them to the real one
// closes sessions, so it comes last, and must not be what fails.
func (d *Daemon) checkPeers(defaults pce.Peer, peers []pce.Peer) error {
	for _, l := range d.listeners {
		if len(peers) == 0 && offLoopback(config.Address(l.Addr().String())) {
			return errors.New("listening off loopback needs a list of peers")
		}
	}
	_, err := pce.New(pce.Options{Defaults: defaults, Peers: peers,
		Extensions: []pce.Extension{pce.Hooks{Name: "modules", Modules: d.program.Modules()}}})
	return err
}

func (d *Daemon) setMD5Keys(c *config.Config) error {
	for _, l := range d.listeners {
		if err := l.SetMD5Keys(md5Keys(c)); err != nil {
			return fmt.Errorf("md5_key: %w", err)
		}
	}
	return nil
}
