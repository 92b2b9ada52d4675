package daemon

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// addStateful goes ahead of the extensions so far, and takes as a technology each
// that is one.
func (d *Daemon) addStateful(context.Context) error {
	if !d.config.Enabled("stateful") {
		return nil
	}
	c := &d.config.Stateful
	options := stateful.Options{
		Store: d.Store, Cluster: d.cluster, Threshold: cmp.Or(c.Threshold, -1),
		StateTimeout: time.Duration(c.StateTimeout), UpdateTimeout: time.Duration(c.UpdateTimeout),
		RetryInterval: time.Duration(c.RetryInterval), ReoptimizeInterval: time.Duration(c.ReoptimizeInterval),
	}
	// The first technology to own an LSP gets it, so the most particular is first.
	for _, e := range slices.Backward(d.extensions) {
		if technology, ok := e.(stateful.Technology); ok {
			options.Technologies = append(options.Technologies, technology)
		}
	}
	d.Stateful = stateful.New(options)
	d.extensions = slices.Insert(d.extensions, 0, pce.Extension(d.Stateful))
	d.peerParts = append(d.peerParts, func(c *config.PeerSettings, p *pce.Peer) error {
		pce.SetValue(p, stateful.PeerSettings{MaxLSPs: c.Limits.LSPs, RefuseDelegation: c.Policy.RefuseDelegation})
		return nil
	})
	return nil
}
