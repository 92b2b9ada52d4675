package demo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/cli/internal/client"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/transport"
)

// question is a step that makes one request.
type question struct {
	title, flags string
	// holds says whether the answer shows what the title claims.
	holds func(spec.Answer) bool
}

func questions() []question {
	return []question{
		{"The cheapest path with room for 2 Gbps", "--from ams --to mil --bandwidth 2Gbps", onePath},
		{"The fastest that keeps out of Frankfurt and out of the sea", "--from ams --to mil --minimize delay --exclude fra --exclude-any 0x2", avoidsFrankfurt},
		{"With Segment Routing, the fewest SIDs that keep to the constraints", "--from lon --to rom --setup sr --exclude fra", avoidsFrankfurt},
		{"When there is no path, the PCE says what would work", "--from lis --to hel --max-delay 20ms", namesFeasible},
		{"Two paths that share no node and no duct", "--from lon --to mil --diverse node,srlg", apart},
		{"The cheapest tree to five cities", "--from ams --to mad,rom,vie,waw,sto --objective min-cost-tree", branched},
		{"A lightpath: the shortest route has no wavelength free from end to end", "--from sfo --to den --lightpath", lit},
	}
}

func onePath(a spec.Answer) bool { return a.NoPath == nil && len(a.Paths) == 1 }

func passes(p spec.Path, node string) bool {
	return slices.ContainsFunc(p.Hops, func(h spec.Hop) bool { return h.Node == node })
}

func avoidsFrankfurt(a spec.Answer) bool { return onePath(a) && !passes(a.Paths[0], "fra") }

func namesFeasible(a spec.Answer) bool { return a.NoPath != nil && a.NoPath.Reasons[0].Feasible != "" }

func apart(a spec.Answer) bool {
	return len(a.Paths) == 2 && !slices.ContainsFunc(a.Paths[0].Hops[:len(a.Paths[0].Hops)-1], func(h spec.Hop) bool { return passes(a.Paths[1], h.Node) })
}

func branched(a spec.Answer) bool {
	return a.NoPath == nil && len(a.Trees) == 1 && len(a.Trees[0].Hops) > 5
}

func lit(a spec.Answer) bool {
	return onePath(a) && len(a.Paths[0].Hops) > 2 && !slices.ContainsFunc(a.Paths[0].Hops, func(h spec.Hop) bool { return h.Label == "" })
}

func (d *Demo) connect(ctx context.Context) error {
	var requests []spec.Request
	for _, q := range questions() {
		parsed, err := d.Parse(strings.Fields(q.flags))
		if err != nil {
			return err
		}
		requests = append(requests, parsed.Requests...)
	}
	config, err := client.Config(d.Program, requests...)
	if err != nil {
		return err
	}
	if d.client, err = client.Dial(ctx, d.daemon.Addr(), transport.Dialer{}, config); err != nil {
		return err
	}
	s := d.client.Session()
	if s == nil {
		return errors.New("the session ended at once")
	}
	open := s.PeerOpen()
	table, heading := terminal.Table{}, "the PCE offers"
	table.Add("timers", fmt.Sprintf("keepalive %d s, dead timer %d s", open.Keepalive, open.DeadTimer))
	for some := range slices.Chunk(config.Registry.Capabilities(open.TLVs), 6) {
		table.Add(heading, strings.Join(some, " "))
		heading = ""
	}
	d.say("%s", table.String())
	return nil
}

func (d *Demo) pose(ctx context.Context, q question) error {
	network := "backbone"
	if strings.Contains(q.flags, "--lightpath") {
		network = "optical"
	}
	d.say("$ %s request -t example:%s %s", d.Program.Name, network, q.flags)
	answer, err := d.ask(ctx, q.flags)
	if err != nil {
		return err
	}
	if d.say("%v", answer); !q.holds(answer) {
		return errors.New("that is not the answer that the network should give")
	}
	return nil
}

func (d *Demo) ask(ctx context.Context, flags string) (spec.Answer, error) {
	q, err := d.Parse(strings.Fields(flags))
	if err != nil {
		return spec.Answer{}, err
	}
	q.Network = d.daemon.Topology.Snapshot()
	objects, err := q.Objects(nil)
	if err != nil {
		return spec.Answer{}, err
	}
	return q.Ask(ctx, d.client, d.daemon.Server.Registry(), objects)
}

func (d *Demo) killPlugin(ctx context.Context) error {
	const name = "cspf"
	pid := func() int {
		plugins := d.daemon.Server.Plugins().Status()
		if i := slices.IndexFunc(plugins, func(s host.Status) bool { return s.Name == name }); i >= 0 {
			return plugins[i].PID
		}
		return 0
	}
	victim := pid()
	if victim == 0 {
		return fmt.Errorf("the plugin %s is not running", name)
	}
	process, err := os.FindProcess(victim)
	if err != nil {
		return err
	}
	defer func() { _ = process.Release() }()
	d.say("$ kill -9 %d", victim)
	start := time.Now()
	if err := process.Kill(); err != nil {
		return err
	}
	answer, err := d.ask(ctx, questions()[0].flags)
	if err != nil {
		return err
	} else if !onePath(answer) {
		return errors.New(answer.String())
	}
	took := elapsed(start)
	if err := until(ctx, "the plugin to restart", func() bool { return pid() != 0 && pid() != victim }); err != nil {
		return err
	}
	d.say("%v\nanswered after %s on the same session; %s is back as pid %d", answer.Paths[0], took, name, pid())
	return nil
}
