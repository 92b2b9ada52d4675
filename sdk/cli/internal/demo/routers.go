package demo

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/cli/internal/client"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/topo"
)

// The LSP that the operator creates.
const (
	lspName  = "video"
	lspFlags = "--from lon --to vie --bandwidth 20Gbps"
)

func (d *Demo) startRouters(ctx context.Context) error {
	network := d.daemon.Topology.Snapshot()
	c, err := client.Routers(d.Program, network, []pcc.PCE{{Address: d.daemon.Addr()}}, d.Log.Named("routers"))
	if err != nil {
		return err
	}
	if c.LSPs, err = sim.Seeded(d.backbone, sim.Seed{PerNode: 4, Bandwidth: 8 * topo.Gbps, SRShare: 0.25, Number: 1}); err != nil {
		return err
	}
	c.LSPs = append(c.LSPs, sim.Trees(d.backbone, 2, 2*topo.Gbps, 1)...)
	c.LSPs = append(c.LSPs, sim.Lightpaths(network, 1, 1)...)
	if d.routers, err = sim.New(c); err != nil {
		return err
	}
	start := time.Now()
	d.background.Go(func() error { return d.routers.Run(d.running) })
	d.background.Go(func() error { client.Follow(d.running, d.routers, d.daemon.Topology); return nil })
	if err := until(ctx, "the LSPs to come up", d.settled); err != nil {
		return err
	}
	s := d.routers.Status()
	d.say("%d simulated routers, %d LSPs up and delegated, in %s", s.Routers, s.LSPs, elapsed(start))
	return nil
}

// settled reports whether the routers and the PCE agree that all is up.
func (d *Demo) settled() bool {
	s, known := d.routers.Status(), d.daemon.Stateful.Counts()
	return s.Sessions == s.Wanted && s.Up == s.LSPs && s.Delegated == s.LSPs &&
		known.Delegated == s.LSPs && known.ByStatus[stateful.StatusUp]+known.ByStatus[stateful.StatusActive] == s.LSPs && known.Updating == 0
}

func (d *Demo) createLSP(ctx context.Context) error {
	d.say("$ %s lsp create %s %s", d.Program.Name, lspName, lspFlags)
	q, err := d.Parse(strings.Fields(lspFlags))
	if err != nil {
		return err
	}
	request := q.Requests[0]
	// Like any created LSP, it neither pre-empts nor yields.
	request.Report, request.Priority, request.HoldingPriority = false, topo.Priorities-1, new(uint8(0))
	intent := stateful.Intent{Name: lspName}
	if intent.Request, err = request.Objects(d.daemon.Topology.Snapshot()); err != nil {
		return err
	}
	if intent.Spec, err = json.Marshal(request); err != nil {
		return err
	}
	lsp, err := d.daemon.Stateful.Create(ctx, intent)
	if err != nil {
		return err
	}
	d.say("%s reports it %v: %s", lsp.Head, lsp.Status, d.route(&lsp))
	return nil
}

func (d *Demo) route(lsp *stateful.LSP) string {
	network, text := d.daemon.Topology.Snapshot(), lsp.Head
	for _, id := range lsp.Links() {
		text += " → " + network.Node(network.Link(id).To).Name
	}
	return text
}

func (d *Demo) failLink(ctx context.Context) error {
	before, err := d.daemon.Stateful.Get(stateful.Ref{Name: lspName})
	if err != nil {
		return err
	}
	links := before.Links()
	if len(links) == 0 {
		return errors.New("the LSP has no path")
	}
	network := d.daemon.Topology.Snapshot()
	link := network.Link(links[len(links)-1])
	both := []topo.Target{network.TargetOf(link), network.TargetOf(network.Link(link.Reverse))}
	crossing := func() int {
		page, _ := d.daemon.Stateful.List(stateful.Filter{Through: both}, "", 0)
		return len(page.LSPs)
	}
	set := func(edit topo.Edit) error {
		return d.daemon.Topology.Update(func(tx *topo.Tx) error {
			tx.SetEdit(both[0], edit)
			tx.SetEdit(both[1], edit)
			return nil
		})
	}
	hit, start := crossing(), time.Now()
	d.say("$ %s topo link-down %s %s", d.Program.Name, both[0].Node, both[0].To)
	if err := set(topo.Edit{Down: true}); err != nil {
		return err
	}
	if err := until(ctx, "the reroute", func() bool { return crossing() == 0 && d.settled() }); err != nil {
		return err
	}
	took := elapsed(start)
	after, err := d.daemon.Stateful.Get(before.Ref())
	if err != nil {
		return err
	}
	if len(after.Links()) == 0 || slices.Contains(after.Links(), link.ID) {
		return errors.New("the LSP did not move")
	}
	table := terminal.Table{}
	table.Add(lspName+" was", d.route(&before))
	table.Add("and is now", d.route(&after))
	d.say("%d LSPs moved, and their routers confirmed it, in %s\n%s", hit, took, table.String())
	return set(topo.Edit{})
}
