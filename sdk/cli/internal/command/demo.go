package command

import (
	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/cli/internal/client"
	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/demo"
)

func (e *Env) demo() *cobra.Command {
	if e.Program.Networks == nil {
		return nil
	}
	d := demo.Demo{Program: e.Program, Config: config.Default(), Parse: e.parseRequest, Out: e.Out, Bold: isTerminal(e.Out) && e.getenv("NO_COLOR") == ""}
	cmd := &cobra.Command{
		Use: "demo", Short: "Show what the PCE does, on a built-in network", Args: cobra.NoArgs,
		Long: "Start a PCE with its plugins, ask it for paths, connect simulated routers and fail a link.\n" +
			"It needs no files and leaves none. The exit status is 1 if a step goes wrong.",
	}
	flags := cmd.Flags()
	flags.BoolVar(&d.Serve, "serve", false, "then keep it all running, with the API and the web page")
	flags.Var(textFlag{&d.Config.Listen[0]}, "listen", "loopback `ADDRESS` for PCEP, with --serve")
	flags.Var(textFlag{&d.Config.API.Listen}, "api", "loopback `ADDRESS` of the API and the web page, with --serve")
	verbose := flags.BoolP("verbose", "v", false, "show the PCE's log")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !d.Serve {
			d.Config.Listen[0], d.Config.API.Listen = "127.0.0.1:0", "off"
		}
		if !*verbose {
			d.Config.Log.Level = config.Level(hclog.Off)
		}
		d.Log = d.Config.Log.Logger(e.Err)
		return d.Run(cmd.Context())
	}
	return cmd
}

// parseRequest reads the flags of the request command.
func (e *Env) parseRequest(args []string) (client.Question, error) {
	var o requestOptions
	if err := e.requestCommand(&o).ParseFlags(args); err != nil {
		return client.Question{}, err
	}
	return o.question()
}
