// Package demo is a tour of the PCE that checks each thing that it shows. The
// daemon, its plugin processes and the sessions are real; the routers are
// simulated.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"golang.org/x/sync/errgroup"

	"github.com/pcekit/pcekit/sdk/cli/internal/client"
	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/daemon"
	"github.com/pcekit/pcekit/sdk/cli/internal/program"
	"github.com/pcekit/pcekit/sdk/internal/loopback"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/topo"
)

// patience is how long a step may take.
const patience = time.Minute

// Demo is one run of the tour.
type Demo struct {
	Program *program.Program
	Config  *config.Config
	// Parse reads the flags of the request command.
	Parse func(args []string) (client.Question, error)
	// Serve keeps everything running afterwards, until the context ends.
	Serve bool
	Out   io.Writer
	Bold  bool
	Log   hclog.Logger

	backbone *topo.Snapshot
	daemon   *daemon.Daemon
	client   *pcc.Client
	routers  *sim.Sim
	// background runs what outlives a step, until running ends.
	background *errgroup.Group
	running    context.Context
}

type step struct {
	title string
	run   func(context.Context) error
}

func (d *Demo) steps() []step {
	steps := []step{
		{"A PCE starts, with each algorithm in a process of its own", d.start},
		{"A client opens a PCEP session", d.connect},
	}
	for _, q := range questions() {
		steps = append(steps, step{q.title, func(ctx context.Context) error { return d.pose(ctx, q) }})
	}
	return append(steps,
		step{"The algorithm is killed, and the next request still gets its path", d.killPlugin},
		step{"Routers connect, ask for paths and delegate their LSPs", d.startRouters},
		step{"The operator creates an LSP", d.createLSP},
		step{"A link fails, and the PCE reroutes what crossed it", d.failLink},
	)
}

// Run gives the tour, and leaves nothing running.
func (d *Demo) Run(ctx context.Context) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	d.background, d.running = errgroup.WithContext(running)
	err := d.tour()
	if err == nil {
		d.farewell()
	}
	if err == nil && d.Serve {
		<-d.running.Done()
	}
	if stop(); d.client != nil {
		d.client.Close()
	}
	if stopped := d.background.Wait(); stopped != nil && !errors.Is(stopped, context.Canceled) {
		return errors.Join(err, stopped)
	}
	return err
}

func (d *Demo) tour() error {
	for i, s := range d.steps() {
		if i > 0 {
			fmt.Fprintln(d.Out)
		}
		d.heading(fmt.Sprintf("%d. %s", i+1, s.title))
		ctx, cancel := context.WithTimeout(d.running, patience)
		err := s.run(ctx)
		if cancel(); err != nil {
			return fmt.Errorf("step %d of the demo failed: %w", i+1, err)
		}
	}
	return nil
}

func (d *Demo) heading(text string) {
	if d.Bold {
		text = "\x1b[1m" + text + "\x1b[0m"
	}
	fmt.Fprintln(d.Out, text)
}

func (d *Demo) say(format string, args ...any) {
	fmt.Fprintln(d.Out, terminal.Indent("   ", strings.TrimSuffix(fmt.Sprintf(format, args...), "\n")))
}

func (d *Demo) start(ctx context.Context) error {
	var whole topo.Network
	table := terminal.Table{}
	for _, name := range []string{"backbone", "optical"} {
		file, err := d.Program.Example(name)
		if err != nil {
			return err
		}
		if d.backbone == nil {
			if d.backbone, err = file.Network.Snapshot(); err != nil {
				return err
			}
		}
		first := topo.NodeID(len(whole.Nodes))
		whole.Nodes = append(whole.Nodes, file.Network.Nodes...)
		for _, l := range file.Network.Links {
			l.From, l.To = l.From+first, l.To+first
			whole.Links = append(whole.Links, l)
		}
		table.Add("network", program.ExamplePrefix+name, fmt.Sprintf("%d cities, %d links", len(file.Network.Nodes), len(file.Network.Links)/2))
	}
	db := topo.NewDB()
	err := db.Replace(&whole)
	if err != nil {
		return err
	}
	d.Config.Defaults.Limits.SharedAddress = !loopback.Reaches(d.Config.Listen[0].WithPort("0"))
	if d.daemon, err = daemon.New(ctx, d.Program, d.Config, db, d.Log); err != nil {
		return err
	}
	d.background.Go(func() error { return d.daemon.Run(d.running) })
	for _, p := range d.daemon.Server.Plugins().Status() {
		table.Add("plugin", p.Name, fmt.Sprintf("pid %d, for %s", p.PID, strings.ReplaceAll(strings.Trim(fmt.Sprint(p.Info.Kinds), "[]"), " ", "s and ")+"s"))
	}
	table.Add("PCEP", d.daemon.Addr())
	d.say("%s", table.String())
	return nil
}

func (d *Demo) farewell() {
	fmt.Fprintln(d.Out)
	name := d.Program.Name
	if !d.Serve {
		d.heading("All steps passed.")
		d.say("'%s demo --serve' keeps this running, with a map in your browser.", name)
		return
	}
	pce, api := "", ""
	if d.daemon.Addr() != config.DefaultListen {
		pce = " --pce " + d.daemon.Addr()
	}
	if address := d.daemon.APIAddr(); address != config.DefaultAPI {
		api = " --api " + address
	}
	d.heading("All steps passed. The PCE and its routers run until Ctrl-C.")
	if d.Config.API.Listen != "off" {
		d.say("Open http://%s for the map, or try:", d.daemon.APIAddr())
		d.say("$ %s lsp list%s", name, api)
		d.say("$ %s topo link-down fra zrh%s", name, api)
	}
	d.say("$ %s request -t example:backbone --from lis --to hel%s", name, pce)
}

// until waits for a condition.
func until(ctx context.Context, what string, done func() bool) error {
	for !done() {
		if !wait.Sleep(ctx, time.Millisecond) {
			return fmt.Errorf("waiting for %s: %w", what, ctx.Err())
		}
	}
	return nil
}

func elapsed(start time.Time) string {
	return fmt.Sprintf("%.1f ms", time.Since(start).Seconds()*1000)
}
