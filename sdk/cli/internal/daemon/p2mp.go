package daemon

import (
	"context"
	"time"

	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/p2mp"
)

// addP2MP follows GMPLS, which gives it generalized leaves in its own form.
func (d *Daemon) addP2MP(context.Context) error {
	if !d.config.Enabled("p2mp") {
		return nil
	}
	d.extensions = append(d.extensions, p2mp.New())
	d.peerParts = append(d.peerParts, func(c *config.PeerSettings, p *pce.Peer) error {
		pce.SetValue(p, p2mp.PeerSettings{
			Refuse: c.P2MP.Refuse, Withhold: c.P2MP.Withheld(),
			FragmentTimeout: time.Duration(c.P2MP.FragmentTimeout), FragmentBytes: c.P2MP.FragmentBytes,
		})
		return nil
	})
	return nil
}
