package command

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/spec"
)

// endFlags defines --from and --to. Several destinations make a tree.
func endFlags(cmd *cobra.Command, r *spec.Request) {
	flags := cmd.Flags()
	flags.StringVar(&r.From, "from", "", "source `NODE`, by name or address")
	flags.Var(funcFlag(func(text string) error {
		for _, node := range splitList(text) {
			if r.To != "" {
				treeOf(r)
			}
			if r.Tree == nil {
				r.To = node
			} else {
				r.Tree.Leaves = append(r.Tree.Leaves, node)
			}
		}
		return nil
	}), "to", "destination `NODE`; several, joined by commas, make a tree")
}

// treeOf makes a request one for a tree, with its destination as the first leaf.
func treeOf(r *spec.Request) *spec.Tree {
	if r.Tree == nil {
		r.Tree = &spec.Tree{}
	}
	if r.To != "" {
		r.Tree.Leaves, r.To = append(r.Tree.Leaves, r.To), ""
	}
	return r.Tree
}

// constraintFlags defines the flags that say what is wanted of a path. Every
// command that states a request has them.
func constraintFlags(cmd *cobra.Command, r *spec.Request) {
	flags := cmd.Flags()
	flags.Var(textFlag{&r.Setup}, "setup", "`TYPE` of path: rsvp (the default) or sr")
	flags.VarP(textFlag{&r.Bandwidth}, "bandwidth", "b", "`RATE` to reserve, such as 2Gbps or 500M")
	flags.Uint8Var(&r.Priority, "priority", 0, "setup priority `N`, from 0 (the strongest, and the default) to 7")
	flags.Var(funcFlag(func(text string) error {
		n, err := strconv.ParseUint(text, 10, 3)
		if r.HoldingPriority = new(uint8(n)); err != nil {
			return fmt.Errorf("%q is not from 0 to 7", text)
		}
		return nil
	}), "holding-priority", "holding priority `N` (default the setup priority)")
	flags.Var(textFlag{&r.Minimize}, "minimize", "`METRIC` to minimise: te (the default), igp, hops, delay or delay-variation")
	flags.Var(textFlag{&r.Objective}, "objective", "objective `FUNCTION`, such as min-load or max-residual, or its code")
	flags.Var(delayFlag(&r.MaxDelay), "max-delay", "most delay, as a `TIME` such as 20ms")
	flags.Var(delayFlag(&r.MaxDelayVariation), "max-delay-variation", "most delay variation, as a `TIME`")
	flags.Var(boundFlag(&r.MaxHops), "max-hops", "at most `N` hops")
	flags.Var(boundFlag(&r.MaxTE), "max-te", "a TE metric of at most `N`")
	flags.Var(boundFlag(&r.MaxIGP), "max-igp", "an IGP metric of at most `N`")
	flags.Var(boundFlag(&r.MaxSIDs), "max-sids", "at most `N` SIDs in an SR path")
	flags.Var(placesFlag(&r.Include), "include", "`PLACES` to pass, in order: nodes, links as ams-fra, addresses")
	flags.Var(placesFlag(&r.Exclude), "exclude", "`PLACES` to keep off; also srlg:101, as:65001 and prefixes")
	flags.Var(placesFlag(&r.Avoid), "avoid", "`PLACES` to keep off if there is another way")
	flags.Uint32Var(&r.ExcludeAny, "exclude-any", 0, "use no link in any group of this `MASK`, such as 0x2")
	flags.Uint32Var(&r.IncludeAny, "include-any", 0, "use only links in some group of this `MASK`")
	flags.Uint32Var(&r.IncludeAll, "include-all", 0, "use only links in all groups of this `MASK`")
	flags.BoolVar(&r.FastReroute, "fast-reroute", false, "use only links with local protection")
	flags.BoolVar(&r.Bidirectional, "bidirectional", false, "the path must work both ways")
	complete(cmd, "setup", "rsvp", "sr")
	complete(cmd, "minimize", "te", "igp", "hops", "delay", "delay-variation")
	var objectives []string
	for o := range spec.Objective(8) {
		objectives = append(objectives, (o + 1).String())
	}
	complete(cmd, "objective", objectives...)
	treeFlags(cmd, r)
	circuitFlags(cmd, r)
}

// splitFlags defines the flags that let the PCE answer with several paths.
func splitFlags(cmd *cobra.Command, r *spec.Request) {
	cmd.Flags().Uint8Var(&r.MaxPaths, "split", 0, "split the bandwidth over at most `N` paths")
	cmd.Flags().Var(textFlag{&r.MinBandwidth}, "min-bandwidth", "least `RATE` of each path of a split")
	circuitSplitFlags(cmd, r)
}

// boundFlag refuses 0, which would be taken for no bound at all.
func boundFlag(bound *uint32) funcFlag {
	return func(text string) error {
		n, err := strconv.ParseUint(text, 10, 32)
		if *bound = uint32(n); err != nil || n == 0 {
			return fmt.Errorf("%q is not a whole number from 1 up", text)
		}
		return nil
	}
}

// delayFlag is boundFlag for a time.
func delayFlag(bound *spec.Duration) funcFlag {
	return func(text string) error {
		if err := bound.UnmarshalText([]byte(text)); err != nil || *bound > 0 {
			return err
		}
		return fmt.Errorf("%q is not above 0", text)
	}
}

// placesFlag may be repeated, or take places joined by commas.
func placesFlag(places *[]spec.Place) funcFlag {
	return func(text string) error {
		for _, p := range splitList(text) {
			*places = append(*places, spec.Place(p))
		}
		return nil
	}
}

// splitList cuts at commas. A backslash keeps one in a name.
func splitList(text string) (items []string) {
	for item := range strings.SplitSeq(strings.ReplaceAll(text, `\,`, "\x00"), ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, strings.ReplaceAll(item, "\x00", ","))
		}
	}
	return items
}
