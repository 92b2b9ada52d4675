package command

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/cluster"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
)

func (e *Env) cluster() *cobra.Command {
	cmd := &cobra.Command{Use: "cluster", Short: "Show the daemons that share an etcd"}
	cmd.AddCommand(e.clusterMembers())
	return cmd
}

func (e *Env) clusterMembers() *cobra.Command {
	var where storeFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use: "members", Aliases: []string{"list"}, Short: "List the members that hold a lease in etcd", Args: cobra.NoArgs,
		Example: "  pcekit cluster members --store etcd://10.0.0.1",
	}
	where.add(cmd, false)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s, err := e.openStore(cmd.Context(), &where, false)
		if err != nil {
			return err
		}
		defer s.Close()
		members, err := cluster.Members(cmd.Context(), s)
		if err != nil {
			return err
		} else if asJSON {
			return e.printJSON(members)
		}
		table := terminal.Table{Header: []string{"NAME", "PCEP", "VERSION", "JOINED"}}
		for _, m := range members {
			table.Add(m.Name, strings.Join(m.Addresses, ","), m.Version, m.Joined.Local().Format(time.DateTime))
		}
		_, err = fmt.Fprint(e.Out, table.String())
		return err
	}
	return cmd
}
