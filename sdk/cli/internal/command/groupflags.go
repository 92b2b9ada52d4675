package command

import (
	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/spec"
)

// disjointFlags defines the flags that put an LSP in a disjointness group.
func disjointFlags(cmd *cobra.Command, r *spec.Request) {
	flags := cmd.Flags()
	flags.StringVar((*string)(&r.Disjoint), "disjoint", "", "keep apart from the other LSPs of this `GROUP`, such as 7 or 7@10.0.0.1")
	flags.StringVar((*string)(&r.DisjointBy), "disjoint-by", "", "`KINDS` of thing that the group does not share: link (the default), node, srlg")
	flags.BoolVar(&r.MayShare, "may-share", false, "where the group cannot keep apart, share little rather than have no path")
	flags.BoolVar(&r.ShortestFirst, "shortest-first", false, "place this LSP as if alone, and have the rest of its group make way")
	complete(cmd, "disjoint-by", "link", "node", "srlg")
}

// protectionFlags defines the flags that make an LSP part of a protected tunnel.
func protectionFlags(cmd *cobra.Command, r *spec.Request) {
	cmd.Flags().StringVar((*string)(&r.Working), "working", "", "be a working LSP of this protection `GROUP`, such as 7")
	cmd.Flags().StringVar((*string)(&r.Protecting), "protecting", "", "be the LSP that protects this `GROUP`")
	protectFlag(cmd, r, "`TYPE` of a circuit's protection group: 1+1 or 1:1")
}
