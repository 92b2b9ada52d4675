package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/gmpls"
)

func (d *Daemon) addGMPLS(context.Context) error {
	if !d.config.Enabled("gmpls") {
		return nil
	}
	d.extensions = append(d.extensions, gmpls.New())
	d.peerParts = append(d.peerParts, func(c *config.PeerSettings, p *pce.Peer) error {
		if slices.Contains(c.Dialects, config.GMPLS11) && c.GMPLS.Draft11 == nil {
			return errors.New("the dialect gmpls-11 needs gmpls.draft11.suggested_label_set")
		}
		if err := c.GMPLS.Apply(p); err != nil {
			return fmt.Errorf("gmpls: %w", err)
		}
		return nil
	})
	return nil
}
