package command

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/settings"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/bolt"
	"github.com/pcekit/pcekit/sdk/store/etcd"
)

// storeFlags name a store in the ways that serve does.
type storeFlags struct{ file, address, dir string }

func (f *storeFlags) add(cmd *cobra.Command, local bool) {
	flags := cmd.Flags()
	flags.StringVar(&f.address, "store", "", "`URL` of a cluster's etcd, such as etcd://10.0.0.1:2379")
	if local {
		flags.StringVar(&f.dir, "state-dir", "", "state `DIR` of a daemon that is not running")
	}
	flags.StringVarP(&f.file, "config", "c", "", "a daemon's configuration `FILE`, for its store and credentials (or PCEKIT_CONFIG)")
}

// openStore makes a state folder only if create is set.
func (e *Env) openStore(ctx context.Context, f *storeFlags, create bool) (store.Store, error) {
	sources := config.Sources{File: cmp.Or(f.file, e.getenv(config.Prefix+"CONFIG")), Environ: e.Environ}
	if f.address != "" && f.dir != "" {
		return nil, usage("give --store or --state-dir, not both")
	} else if f.address != "" {
		sources.Flags = []settings.Value{settings.At("store.address", settings.Word("--store", f.address))}
	}
	c, err := sources.Load()
	if err != nil {
		return nil, err
	}
	if f.dir == "" {
		if shared, err := c.Store.Etcd(); err != nil {
			return nil, err
		} else if shared != nil {
			return etcd.Open(ctx, *shared)
		}
	}
	switch dir := cmp.Or(f.dir, string(c.StateDir)); {
	case dir == "":
		return nil, usage("no store is named, by a flag or by the configuration")
	case !create && !bolt.Exists(dir):
		return nil, fmt.Errorf("there is no store in %s", dir)
	default:
		return bolt.Open(dir)
	}
}
