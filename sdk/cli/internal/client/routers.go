package client

import (
	"context"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/cli/internal/program"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Routers returns a simulation, with no LSPs yet, whose routers can do all that
// the program can.
func Routers(p *program.Program, network *topo.Snapshot, pces []pcc.PCE, log hclog.Logger) (sim.Config, error) {
	reg, err := p.Registry()
	c := sim.Config{Network: network, Router: pcc.RouterOptions{PCEs: pces, Options: pcc.Options{Registry: reg, Logger: log}}}
	c.Equip = append(c.Equip, sim.Circuits(network), sim.Branching)
	for _, x := range p.Extensions {
		c.Router.Capabilities = append(c.Router.Capabilities, x.Capabilities...)
	}
	return c, err
}

// Follow keeps a simulation's data plane in step with a topology until ctx ends.
func Follow(ctx context.Context, s *sim.Sim, db *topo.DB) {
	last, changed := db.Watch()
	s.SetNetwork(last)
	for {
		select {
		case <-ctx.Done():
			return
		case <-changed:
		}
		var now *topo.Snapshot
		if now, changed = db.Watch(); breaks(last, now) {
			s.SetNetwork(now)
		}
		last = now
	}
}

// breaks reports whether more than the use of links has changed.
func breaks(before, after *topo.Snapshot) bool {
	delta := after.Since(before)
	for _, l := range delta.Links {
		if old := before.Link(l.ID); old == nil || old.Down != l.Down || old.ToAddr != l.ToAddr || old.ToAddr6 != l.ToAddr6 {
			return true
		}
	}
	return len(delta.Nodes)+len(delta.RemovedNodes)+len(delta.RemovedLinks) > 0
}
