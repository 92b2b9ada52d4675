package command

import (
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/cli/internal/program"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

func (e *Env) topo() *cobra.Command {
	cmd := &cobra.Command{Use: "topo", Short: "Convert, show and edit the topology"}
	cmd.AddCommand(e.topoConvert(), e.topoShow())
	cmd.AddCommand(e.topoEdits()...)
	return cmd
}

func (e *Env) topoConvert() *cobra.Command {
	return &cobra.Command{
		Use: "convert FILE", Short: "Print a topology of any supported format as native JSON", Args: cobra.ExactArgs(1),
		Long: "Print a topology of any supported format as native JSON. What was assumed to fill\n" +
			"its gaps goes to standard error. FILE may be - for standard input, or the name\n" +
			"of an example network such as example:backbone. It needs no daemon.",
		Example: "  pcekit topo convert Geant2012.graphml > geant.json",
		RunE: func(_ *cobra.Command, args []string) error {
			file, err := e.readTopology(args[0])
			if err != nil {
				return err
			}
			for _, assumption := range file.Assumptions {
				e.note("assumed: %s", assumption)
			}
			return topofile.Write(e.Out, file.Network)
		},
	}
}

// maxPiped is the most topology that is read from standard input.
const maxPiped = 1 << 30

// readTopology reads a file, standard input or an example network.
func (e *Env) readTopology(name string) (*topofile.File, error) {
	if example, ok := strings.CutPrefix(name, program.ExamplePrefix); ok {
		return e.Program.Example(example)
	}
	if name != "-" {
		return topofile.Load(name)
	}
	data, err := io.ReadAll(io.LimitReader(e.In, maxPiped+1))
	if len(data) > maxPiped {
		err = errors.New("standard input has more than 1 GiB")
	}
	if err != nil {
		return nil, err
	}
	return topofile.Parse("standard input", data)
}

// network is readTopology for a command that only looks things up. With no name
// it returns nil.
func (e *Env) network(name string) (*topo.Snapshot, error) {
	if name == "" {
		return nil, nil
	}
	file, err := e.readTopology(name)
	if err != nil {
		return nil, err
	}
	return file.Network.Snapshot()
}
