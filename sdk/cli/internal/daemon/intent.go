package daemon

import (
	"context"
	"fmt"

	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/pce/intent"
)

func (d *Daemon) addIntent(context.Context) error {
	d.Intent = intent.New(d.Store)
	d.extensions = append(d.extensions, d.Intent)
	return nil
}

// reloadPlugins keeps an operator's choices, but for those about what the
// configuration now changes. A plugin whose file has changed is upgraded.
func (d *Daemon) reloadPlugins(ctx context.Context, line host.Config) error {
	if err := d.Intent.Configure(ctx, line); err != nil {
		return fmt.Errorf("plugins: %w", err)
	}
	return nil
}
