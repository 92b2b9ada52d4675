package command

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/spec"
)

// circuitFlags defines the flags of a GMPLS connection. Any of them makes the
// request one.
func circuitFlags(cmd *cobra.Command, r *spec.Request) {
	flags := cmd.Flags()
	define := func(name, usage string, set func(c *spec.Circuit, text string) error) {
		flags.Var(funcFlag(func(text string) error { return set(circuitOf(r), text) }), name, usage)
	}
	labels := func(name, usage string, list func(*spec.Circuit) *[]string) {
		define(name, usage, func(c *spec.Circuit, text string) error {
			if splitList(text) == nil {
				return fmt.Errorf("%q names no label", text)
			}
			*list(c) = append(*list(c), splitList(text)...)
			return nil
		})
	}
	flags.BoolFunc("lightpath", "ask for a route with a wavelength", func(text string) error {
		on, err := strconv.ParseBool(text)
		if on {
			r.Circuit = cmp.Or(r.Circuit, &spec.Circuit{})
		}
		return err
	})
	define("signal", "ask for a circuit that carries `SIGNAL`: a width such as 50GHz, VC-4, 10xVC-4, ODU2, ODUflex or ethernet",
		func(c *spec.Circuit, text string) error { c.Signal = text; return nil })
	labels("label", "the only `LABELS` that the ends can use: 193.10THz, a channel or timeslot number, or a range A..B",
		func(c *spec.Circuit) *[]string { return &c.Labels })
	labels("exclude-label", "`LABELS` that the ends cannot use", func(c *spec.Circuit) *[]string { return &c.ExcludeLabels })
	labels("prefer-label", "`LABELS` to try first", func(c *spec.Circuit) *[]string { return &c.PreferLabels })
	define("granularity", "`DETAIL` of a circuit's route: node, link or label (the default)",
		func(c *spec.Circuit, text string) error { return c.Granularity.UnmarshalText([]byte(text)) })
	define("link-protection", "use only links protected in one of these `WAYS`: unprotected, shared, 1:1, 1+1, enhanced, extra-traffic",
		func(c *spec.Circuit, text string) error { return c.LinkProtection.UnmarshalText([]byte(text)) })
	complete(cmd, "signal", "wavelength", "50GHz", "VC-4", "VC-4-4c", "ODU0", "ODU1", "ODU2", "ODU2e", "ODU3", "ODU4", "ODUflex", "ethernet")
	complete(cmd, "granularity", "node", "link", "label")
	complete(cmd, "link-protection", "unprotected", "shared", "1:1", "1+1", "enhanced", "extra-traffic")
}

// circuitSplitFlags defines those with which a circuit gets several paths.
func circuitSplitFlags(cmd *cobra.Command, r *spec.Request) {
	protectFlag(cmd, r, "ask for a working and a protecting circuit, of `TYPE` 1+1 or 1:1")
	cmd.Flags().Var(funcFlag(func(text string) error {
		n, err := strconv.ParseUint(text, 10, 16)
		if circuitOf(r).MinCount = uint16(n); err != nil {
			return fmt.Errorf("%q is not a number of containers", text)
		}
		return nil
	}), "min-count", "at least `N` containers on each path of a split")
}

func protectFlag(cmd *cobra.Command, r *spec.Request, usage string) {
	cmd.Flags().Var(funcFlag(func(text string) error { circuitOf(r).Protect = text; return nil }), "protect", usage)
	complete(cmd, "protect", "1+1", "1:1")
}

// circuitOf makes a request one for a circuit.
func circuitOf(r *spec.Request) *spec.Circuit {
	r.Circuit = cmp.Or(r.Circuit, &spec.Circuit{})
	return r.Circuit
}
