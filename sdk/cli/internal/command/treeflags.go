package command

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/spec"
)

// treeFlags defines the flags of a tree. Any of them makes the request one.
func treeFlags(cmd *cobra.Command, r *spec.Request) {
	flags := cmd.Flags()
	define := func(name, usage string, flag func(*spec.Tree) funcFlag) {
		flags.Var(funcFlag(func(text string) error { return flag(treeOf(r))(text) }), name, usage)
	}
	toggle := func(name, usage string, set func(*spec.Tree)) {
		flags.BoolFunc(name, usage, func(text string) error {
			on, err := strconv.ParseBool(text)
			if on {
				set(treeOf(r))
			}
			return err
		})
	}
	toggle("tree", "ask for a tree, even to one destination", func(*spec.Tree) {})
	toggle("uncompressed", "ask for a whole route to each leaf of a tree", func(t *spec.Tree) { t.Uncompressed = true })
	define("branch", "the only `NODES` at which a tree may branch", func(t *spec.Tree) funcFlag { return placesFlag(&t.Branch) })
	define("no-branch", "`NODES` at which a tree may not branch", func(t *spec.Tree) funcFlag { return placesFlag(&t.NonBranch) })
	define("max-tree-te", "TE metrics of at most `N` over all of a tree", func(t *spec.Tree) funcFlag { return boundFlag(&t.MaxTE) })
	define("max-tree-igp", "IGP metrics of at most `N` over all of a tree", func(t *spec.Tree) funcFlag { return boundFlag(&t.MaxIGP) })
	define("max-tree-links", "at most `N` links in a tree", func(t *spec.Tree) funcFlag { return boundFlag(&t.MaxLinks) })
}
