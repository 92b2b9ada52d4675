package command

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/sdk/cli/internal/client"
	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/program"
	"github.com/pcekit/pcekit/sdk/internal/sim"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

type simOptions struct {
	connection
	pces, nodes           []string
	topology, demandsFile string
	seed                  sim.Seed
	lightpaths, trees     int
	demands               bool
	scale                 float64
	msd                   uint8
	dialect               config.Dialect
	level                 config.Level
	duration              time.Duration
	once, asJSON          bool
}

func (e *Env) sim() *cobra.Command {
	o := simOptions{seed: sim.Seed{Bandwidth: topo.Gbps}}
	cmd := &cobra.Command{
		Use: "sim --topology FILE", Short: "Run a simulated router for each node of a topology", Args: cobra.NoArgs,
		Long: "Run a stateful PCC for each node of a topology, until interrupted. The routers ask for\n" +
			"paths, delegate their LSPs, take updates and set up what a PCE creates. A link that\n" +
			"goes down in the topology file breaks the LSPs on it.",
		Example: "  pcekit sim -t example:backbone --lsps 10\n  pcekit sim -t germany50.txt --demands",
		RunE:    func(cmd *cobra.Command, _ []string) error { return e.runSim(cmd.Context(), &o) },
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&o.pces, "pce", []string{e.defaultPCE()}, "`HOST:PORT` of a PCE; several are in order of preference")
	flags.StringVarP(&o.topology, "topology", "t", "", "`FILE` with the network")
	flags.StringSliceVar(&o.nodes, "nodes", nil, "simulate only these `NODES`")
	flags.IntVar(&o.seed.PerNode, "lsps", -1, "`N` LSPs from each node, to random others")
	flags.Lookup("lsps").DefValue = "2, or 0 with demands or in an optical network"
	flags.VarP(textFlag{&o.seed.Bandwidth}, "bandwidth", "b", "the most `RATE` that one of them asks for")
	flags.Float64Var(&o.seed.SRShare, "sr-share", 0, "`SHARE` of them, from 0 to 1, that use Segment Routing")
	flags.BoolVar(&o.seed.Established, "established", false, "start with them in place, and only synchronise")
	flags.IntVar(&o.lightpaths, "lightpaths", 1, "`N` lightpaths from each node that has wavelengths")
	flags.IntVar(&o.trees, "trees", -1, "`N` point-to-multipoint trees in all")
	flags.Lookup("trees").DefValue = "1, or 0 with --lsps, demands, --established or a dialect"
	flags.BoolVar(&o.demands, "demands", false, "make an LSP of each demand in the topology file, as SNDlib's have")
	flags.StringVar(&o.demandsFile, "demands-file", "", "make an LSP of each demand in a REPETITA `FILE`")
	flags.Float64Var(&o.scale, "scale", 1, "`FACTOR` for the demands' bandwidth")
	flags.Uint64Var(&o.seed.Number, "seed", 1, "`NUMBER` that fixes the random choices")
	flags.Uint8Var(&o.msd, "msd", 10, "most SIDs, `N`, that a router can push")
	flags.Var(textFlag{&o.dialect}, "dialect", "`DIALECT` to speak: stateful-2012")
	flags.BoolVar(&o.once, "once", false, "exit when all are synchronised and up; fail if --duration ends first")
	flags.DurationVarP(&o.duration, "duration", "d", 0, "stop after this `TIME`")
	flags.BoolVar(&o.asJSON, "json", false, "print the last status as JSON")
	flags.Var(textFlag{&o.level}, "log-level", "`LEVEL` of the routers' log (default error)")
	o.flags(cmd)
	_ = cmd.MarkFlagRequired("topology")
	return cmd
}

func (e *Env) runSim(ctx context.Context, o *simOptions) error {
	if o.dialect == config.GMPLS11 || !(o.scale > 0) || o.msd == 0 || o.lightpaths < 0 || len(o.pces) == 0 {
		return usage("--dialect can only be stateful-2012, --scale and --msd must be positive, and there must be a --pce")
	}
	if o.level == 0 {
		o.level = config.Level(hclog.Error)
	}
	log := config.Log{Level: o.level}.Logger(e.Err)
	file, err := e.readTopology(o.topology)
	if err != nil {
		return err
	}
	db := topo.NewDB()
	if err := db.Replace(file.Network); err != nil {
		return err
	}
	s, err := e.newSim(o, file, db.Snapshot(), log)
	if err != nil {
		return err
	}
	running, stop := context.WithCancel(ctx)
	defer stop()
	group, running := errgroup.WithContext(running)
	// The routers outlast the watch, so that the last status is from before they stop.
	routing, stopRouters := context.WithCancel(context.WithoutCancel(ctx))
	group.Go(func() error { return s.Run(routing) })
	group.Go(func() error { client.Follow(running, s, db); return nil })
	if o.topology != "-" && !strings.HasPrefix(o.topology, program.ExamplePrefix) {
		group.Go(func() error { return (&topofile.Source{Path: o.topology, Logger: log}).Run(running, db) })
	}
	status := e.watchSim(running, o, s)
	stop()
	stopRouters()
	if err := group.Wait(); err != nil && !errors.Is(err, context.Canceled) {
		return err
	}
	if o.asJSON {
		err = e.printJSON(status)
	} else {
		_, err = fmt.Fprintln(e.Out, simLine(status))
	}
	if o.once && !settled(status) {
		return errors.New("not every session and LSP came up")
	}
	return err
}

func (e *Env) newSim(o *simOptions, file *topofile.File, network *topo.Snapshot, log hclog.Logger) (*sim.Sim, error) {
	var pces []pcc.PCE
	for _, address := range o.pces {
		pces = append(pces, pcc.PCE{Address: address, Draft2012: o.dialect == config.Stateful2012})
	}
	c, err := client.Routers(e.Program, network, pces, log)
	if err != nil {
		return nil, err
	}
	if c.Dialer, err = o.dialer(); err != nil {
		return nil, err
	}
	if c.LSPs, err = o.lsps(file, network); err != nil {
		return nil, err
	}
	c.Nodes, c.Router.SR = o.nodes, &sr.Capability{MSD: o.msd}
	return sim.New(c)
}

func (o *simOptions) lsps(file *topofile.File, network *topo.Snapshot) (lsps []sim.LSP, err error) {
	if o.demandsFile != "" {
		if err := file.LoadDemands(o.demandsFile); err != nil {
			return nil, err
		}
	} else if o.demands && len(file.Demands) == 0 {
		return nil, usage("%s lists no demands; REPETITA's are in a file of their own, for --demands-file", o.topology)
	}
	if o.demands || o.demandsFile != "" {
		for i := range file.Demands {
			file.Demands[i].Bandwidth = topo.Bandwidth(min(float64(file.Demands[i].Bandwidth)*o.scale, float64(topo.Unlimited/2)))
		}
		if lsps, err = sim.FromDemands(network, file.Demands); err != nil {
			return nil, err
		}
	}
	if o.trees < 0 && o.seed.PerNode < 0 && lsps == nil && !o.seed.Established && o.dialect == "" {
		o.trees = 1
	}
	if o.seed.PerNode < 0 {
		o.seed.PerNode = 0
		for l := range network.Links() {
			if lsps == nil && (l.Layer == nil || l.Layer.Grid == topo.GridNone) {
				o.seed.PerNode = 2
			}
		}
	}
	seeded, err := sim.Seeded(network, o.seed)
	lsps = append(lsps, seeded...)
	lsps = append(lsps, sim.Trees(network, o.trees, o.seed.Bandwidth, o.seed.Number)...)
	lsps = append(lsps, sim.Lightpaths(network, o.lightpaths, o.seed.Number)...)
	return lsps, err
}

// watchSim shows the status as it changes, and returns the last.
func (e *Env) watchSim(ctx context.Context, o *simOptions, s *sim.Sim) sim.Status {
	if o.duration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, o.duration)
		defer cancel()
	}
	line, start := progress{w: e.Err}, time.Now()
	defer line.clear()
	var shown sim.Status
	for pause, warned := 50*time.Millisecond, false; ; pause = min(2*pause, time.Second) {
		if !wait.Sleep(ctx, pause) {
			return s.Status()
		}
		status := s.Status()
		if o.once && settled(status) {
			return status
		}
		if status.Sessions == 0 && !warned && time.Since(start) > 3*time.Second {
			line.clear()
			e.note("No session with %s yet, and still trying. --log-level info shows why.", strings.Join(o.pces, " or "))
			warned = true
		}
		if status != shown {
			line.show(fmt.Sprintf("%5.1fs  %s", time.Since(start).Seconds(), simLine(status)))
		}
		shown = status
	}
}

func settled(s sim.Status) bool { return s.Sessions == s.Wanted && s.Up == s.LSPs }

func simLine(s sim.Status) string {
	return fmt.Sprintf("%s of %s sessions synchronised; %s LSPs: %s up, %s delegated, %s created by a PCE",
		thousands(s.Sessions), thousands(s.Wanted), thousands(s.LSPs), thousands(s.Up), thousands(s.Delegated), thousands(s.Initiated))
}
