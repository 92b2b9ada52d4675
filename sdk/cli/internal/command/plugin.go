package command

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/pcekit/pcekit/sdk/algo/algotest"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

func (e *Env) plugin() *cobra.Command {
	cmd := &cobra.Command{Use: "plugin", Short: "Load, select, compare and test path algorithms"}
	cmd.AddCommand(e.pluginList(), e.pluginLoad(), e.pluginUse(), e.pluginUnload(), e.pluginShadow(), e.pluginCompare(), e.pluginReset(), e.pluginTest())
	return cmd
}

func (e *Env) pluginList() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the plugins, in the order in which they are asked", Args: cobra.NoArgs}
	e.manage(cmd, func(ctx context.Context, r *remote, _ []string) error {
		list, err := r.api.ListPlugins(ctx, &apiv1.ListPluginsRequest{})
		if err != nil {
			return err
		}
		err = printList(r, list.Plugins, "no plugins", "NAME VERSION STATE PID KINDS ANSWERED REJECTED FAILED RESTARTS P50 P99 LAST-ERROR", func(p *apiv1.Plugin) []string {
			return []string{p.Name, p.Version, words(p.State, when(p.Shadow, "shadow"), when(p.InProcess, "in process")), nonZero(p.GetPid()),
				strings.Join(p.Kinds, ","), count(p.Answered), nonZero(p.Rejected), nonZero(p.Failed), nonZero(p.Restarts),
				seconds(p.Latency.GetP50Seconds()), seconds(p.Latency.GetP99Seconds()), p.LastError}
		})
		idle := slices.DeleteFunc(list.Available, func(name string) bool {
			return slices.ContainsFunc(list.Plugins, func(p *apiv1.Plugin) bool { return cmp.Or(p.Source, p.Name) == name })
		})
		if len(idle) > 0 && !r.asJSON {
			r.note("can be loaded: %s", strings.Join(idle, ", "))
		}
		return err
	})
	return cmd
}

// settingsFlags defines the two ways to give a plugin its settings.
func settingsFlags(cmd *cobra.Command) (read func() (json.RawMessage, error)) {
	inline := cmd.Flags().String("settings", "", "the plugin's settings, as a `JSON` object")
	file := cmd.Flags().String("settings-file", "", "the same from a YAML or JSON `FILE`, which keeps secrets off the command line")
	cmd.MarkFlagsMutuallyExclusive("settings", "settings-file")
	return func() (text json.RawMessage, err error) {
		if text = []byte(*inline); *file != "" {
			value, err := settings.ReadFile(*file)
			if err != nil {
				return nil, err
			}
			if text, err = json.Marshal(value); err != nil {
				return nil, err
			}
		}
		var object map[string]json.RawMessage
		if len(text) > 0 && (json.Unmarshal(text, &object) != nil || object == nil) {
			return nil, usage(`the settings must be an object, such as {"budget": 100000}`)
		}
		return text, nil
	}
}

func (e *Env) pluginLoad() *cobra.Command {
	request := &apiv1.LoadPluginRequest{}
	cmd := &cobra.Command{Use: "load NAME", Short: "Start a plugin, last in line, or upgrade one in its place", Args: cobra.ExactArgs(1),
		Long: "Start a plugin, last in line, or upgrade one in its place. NAME is that of a bundled\n" +
			"algorithm, or of a file in the daemon's plugin folder. An upgrade keeps what is not given.",
		Example: "  pcekit plugin load widest && pcekit plugin use widest\n  pcekit plugin load hasty --source cspf --settings '{\"budget\": 1000}' --shadow"}
	cmd.Flags().StringVar(&request.Source, "source", "", "`NAME` of the file or bundled algorithm, to run it under another")
	cmd.Flags().StringVar(&request.Sha256, "sha256", "", "`HEX` that the file must hash to")
	cmd.Flags().BoolVar(&request.Shadow, "shadow", false, "only give it copies of requests")
	read := settingsFlags(cmd)
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		text, err := read()
		if request.Name = args[0]; len(text) > 0 {
			request.Settings = new(structpb.Struct)
			if request.Settings.UnmarshalJSON(text) != nil {
				err = usage("the settings repeat a key, or hold what JSON cannot")
			}
		}
		if err != nil {
			return err
		}
		m, err := r.api.LoadPlugin(ctx, request)
		if err != nil {
			return err
		}
		p := m.Plugin
		return r.say(p, "loaded %s", words(args[0], when(p.GetVersion() != "", "version "+p.GetVersion()), when(p.GetPid() != 0, "pid "+count(p.GetPid())), when(p.GetShadow(), "as a shadow")))
	}).completeArgs(cmd, loadablePlugins)
}

func (e *Env) pluginUse() *cobra.Command {
	cmd := &cobra.Command{Use: "use NAME", Short: "Put a loaded plugin first in line", Args: cobra.ExactArgs(1)}
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		m, err := r.api.UsePlugin(ctx, &apiv1.UsePluginRequest{Name: args[0]})
		if err != nil {
			return err
		}
		return r.say(m.Plugin, "%s is first in line", args[0])
	}).completeArgs(cmd, loadedPlugins)
}

func (e *Env) pluginUnload() *cobra.Command {
	cmd := &cobra.Command{Use: "unload NAME", Short: "Stop a plugin once it has answered what it was asked", Args: cobra.ExactArgs(1)}
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		m, err := r.api.UnloadPlugin(ctx, &apiv1.UnloadPluginRequest{Name: args[0]})
		if err != nil {
			return err
		}
		return r.say(m, "unloaded %s", args[0])
	}).completeArgs(cmd, loadedPlugins)
}

func (e *Env) pluginShadow() *cobra.Command {
	cmd := &cobra.Command{Use: "shadow NAME", Short: "Give a plugin copies of requests, and send its answers nowhere", Args: cobra.ExactArgs(1)}
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		m, err := r.api.ShadowPlugin(ctx, &apiv1.ShadowPluginRequest{Name: args[0]})
		if err != nil {
			return err
		}
		return r.say(m.Plugin, "%s is a shadow", args[0])
	}).completeArgs(cmd, loadablePlugins)
}

func (e *Env) pluginReset() *cobra.Command {
	cmd := &cobra.Command{Use: "reset", Short: "Forget every load, use, shadow and unload, and go back to the configuration", Args: cobra.NoArgs}
	e.manage(cmd, func(ctx context.Context, r *remote, _ []string) error {
		m, err := r.api.ResetPlugins(ctx, &apiv1.ResetPluginsRequest{})
		if err != nil {
			return err
		}
		return r.say(m, "the plugins are as configured")
	})
	return cmd
}

func (e *Env) pluginCompare() *cobra.Command {
	cmd := &cobra.Command{Use: "compare [NAME]", Short: "Show how the shadows have done beside the live plugins", Args: cobra.MaximumNArgs(1)}
	return e.manage(cmd, func(ctx context.Context, r *remote, args []string) error {
		names := args
		if len(args) == 0 {
			list, err := r.api.ListPlugins(ctx, &apiv1.ListPluginsRequest{})
			if err != nil {
				return err
			}
			for _, p := range list.Plugins {
				if p.Shadow {
					names = append(names, p.Name)
				}
			}
		}
		var all []*apiv1.ComparePluginResponse
		for _, name := range names {
			c, err := r.api.ComparePlugin(ctx, &apiv1.ComparePluginRequest{Name: name})
			if all = append(all, c); err != nil {
				return err
			}
		}
		if len(args) == 1 && r.asJSON {
			return r.print(all[0], "")
		}
		latency := func(l *apiv1.Latency) string {
			return when(l.GetP99Seconds() > 0, seconds(l.GetP50Seconds())+" / "+seconds(l.GetP99Seconds()))
		}
		return printList(r, all, "no plugin is a shadow", "SHADOW FOR BETTER EQUAL WORSE INVALID FAILED SKIPPED UNSUPPORTED INCOMPARABLE P50/P99 LIVE-P50/P99 LAST-INVALID",
			func(c *apiv1.ComparePluginResponse) []string {
				return []string{c.Name, age(c.Since), count(c.Better), count(c.Equal), count(c.Worse), count(c.Invalid), nonZero(c.Failed), nonZero(c.Skipped),
					nonZero(c.Unsupported), nonZero(c.Incomparable), latency(c.Latency), latency(c.LiveLatency), c.LastInvalid}
			})
	}).completeArgs(cmd, loadedPlugins)
}

func (e *Env) pluginTest() *cobra.Command {
	var options algotest.Options
	var asJSON, verbose bool
	cmd := &cobra.Command{Use: "test FILE", Short: "Put a plugin's executable through seeded problems; needs no daemon", Args: cobra.ExactArgs(1),
		Example: "  pcekit plugin test ./widest --seed 7"}
	flags := cmd.Flags()
	flags.Uint64Var(&options.Seed, "seed", 0, "`NUMBER` that picks the networks and problems")
	flags.IntVar(&options.Rounds, "rounds", 40, "`N` topology changes for each kind of problem")
	flags.BoolVar(&options.Optimal, "optimal", false, "fail if a path is valid but not the best")
	read := settingsFlags(cmd)
	flags.BoolVarP(&verbose, "verbose", "v", false, "show what the plugin prints")
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if options.Rounds < 1 {
			return usage("--rounds counts from 1")
		}
		if options.Settings, err = read(); err != nil {
			return err
		}
		if verbose {
			options.Logger = hclog.New(&hclog.LoggerOptions{Output: e.Err, Level: hclog.Debug})
		}
		report, err := algotest.CheckFile(cmd.Context(), args[0], options)
		if err != nil {
			return err
		}
		if asJSON {
			err = e.printJSON(report)
		} else {
			_, err = fmt.Fprintln(e.Out, terminal.SafeLines(strings.TrimSpace(report.String())))
		}
		if err == nil && len(report.Failures) > 0 {
			return errors.New("the plugin failed the test")
		}
		return err
	}
	return cmd
}
