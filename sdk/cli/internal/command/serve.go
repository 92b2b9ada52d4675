package command

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/daemon"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
)

// serveFlag is a flag that sets a key of the configuration.
type serveFlag struct{ name, key, standard, help string }

func serveFlags() []serveFlag {
	return []serveFlag{
		{"listen", "listen", config.DefaultListen, "`ADDRESS` for routers to connect to; may be repeated"},
		{"api", "api.listen", config.DefaultAPI, "`ADDRESS` of the management API and the web page, or off"},
		{"topology", "topology.file", "", "`FILE` with the network, in any supported format; followed as it changes"},
		{"state-dir", "state_dir", "", "`DIR` that keeps created LSPs, topology edits and the choice of algorithm"},
		{"store", "store.address", "", "`URL` of the etcd that a cluster shares in place of --state-dir, such as etcd://10.0.0.1:2379"},
		{"plugin-dir", "plugins.folder", "", "`DIR` from which plugins may be loaded"},
		{"peer", "peers", "", "`PREFIX` of the routers that may connect; may be repeated, and is needed off loopback"},
		{"log-level", "log.level", "info", "`LEVEL`: trace, debug, info, warn, error or off"},
		{"log-format", "log.format", "text", "`FORMAT`: text or json"},
	}
}

func (e *Env) serve() *cobra.Command {
	var file string
	var sets []string
	var check bool
	cmd := &cobra.Command{
		Use: "serve", Short: "Run the PCE", Args: cobra.NoArgs,
		Long: "Run the PCE until it is interrupted. SIGHUP reloads its configuration.\n\n" +
			"Flags override variables such as PCEKIT_LOG_LEVEL, which override the file.",
		Example: "  pcekit serve --topology backbone.yaml --state-dir state\n  pcekit serve --config pcekit.yaml",
	}
	flags := cmd.Flags()
	flags.StringVarP(&file, "config", "c", "", "configuration `FILE`, in YAML or JSON (or PCEKIT_CONFIG)")
	given := map[string]*repeated{}
	for _, f := range serveFlags() {
		given[f.name] = &repeated{standard: f.standard}
		flags.Var(given[f.name], f.name, f.help)
	}
	flags.StringArrayVar(&sets, "set", nil, "any `KEY=VALUE` of the configuration, such as defaults.timers.keepalive=10s")
	flags.BoolVar(&check, "check", false, "check the configuration and the topology, and exit")
	complete(cmd, "log-level", "trace", "debug", "info", "warn", "error", "off")
	complete(cmd, "log-format", "text", "json")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		sources := config.Sources{File: cmp.Or(file, e.getenv(config.Prefix+"CONFIG")), Environ: e.Environ}
		for _, set := range sets {
			key, text, ok := strings.Cut(set, "=")
			if !ok {
				return usage("--set takes KEY=VALUE")
			}
			sources.Flags = append(sources.Flags, settings.At(key, settings.Word("--set", text)))
		}
		for _, f := range serveFlags() {
			if values := given[f.name].values; len(values) > 0 {
				if f.key != "listen" && f.key != "peers" {
					values = values[len(values)-1:]
				}
				sources.Flags = append(sources.Flags, settings.At(f.key, settings.Word("--"+f.name, strings.Join(values, ","))))
			}
		}
		return e.runDaemon(cmd.Context(), sources, check)
	}
	return cmd
}

func (e *Env) runDaemon(ctx context.Context, sources config.Sources, onlyCheck bool) error {
	reloads := e.Reloads()
	c, err := sources.Load()
	if err != nil {
		return err
	}
	log := c.Log.Logger(e.Err)
	for _, name := range sources.Unknown() {
		log.Warn("a variable of the environment names no key, and is ignored", "variable", name)
	}
	if onlyCheck {
		if err = daemon.Check(ctx, e.Program, c, log); err == nil {
			fmt.Fprintln(e.Out, "The configuration is valid.")
		}
		return err
	}
	d, err := daemon.New(ctx, e.Program, c, nil, log)
	if err == nil {
		var reloading sync.WaitGroup
		running, stop := context.WithCancel(ctx)
		reloading.Go(func() { reloadOnSignal(running, d, sources, reloads) })
		d.Supervisor = daemon.Supervisor(e.getenv("NOTIFY_SOCKET"))
		err = d.Run(running)
		stop()
		reloading.Wait()
	} else if ctx.Err() != nil {
		return nil
	}
	if err != nil && c.Log.Format == "json" && log.IsError() {
		log.Error("stopped", "error", err.Error())
		return &exit{status: statusFailed}
	}
	return err
}

func reloadOnSignal(ctx context.Context, d *daemon.Daemon, sources config.Sources, reloads <-chan os.Signal) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-reloads:
		}
		c, err := sources.Load()
		if err == nil {
			err = d.Reload(ctx, c)
		}
		if err != nil {
			d.Log.Error("the reload failed, and nothing changed", "error", err.Error())
		} else {
			d.Log.Info("reloaded the configuration")
		}
	}
}
