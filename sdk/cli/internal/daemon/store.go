package daemon

import (
	"context"
	"fmt"

	"github.com/pcekit/pcekit/sdk/store/bolt"
	"github.com/pcekit/pcekit/sdk/store/memory"
)

func (d *Daemon) openStore(context.Context) (err error) {
	if dir := string(d.config.StateDir); dir == "" {
		d.Store = memory.New()
		d.services = append(d.services, func(context.Context) error {
			d.Log.Warn("there is no state folder: created LSPs, topology edits and the choice of algorithm will not survive a restart")
			return nil
		})
	} else if d.Store, err = bolt.Open(dir); err != nil {
		return fmt.Errorf("state_dir: %w", err)
	}
	d.closers = append(d.closers, d.Store.Close)
	return nil
}
