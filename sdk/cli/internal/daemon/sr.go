package daemon

import (
	"context"

	"github.com/pcekit/pcekit/sdk/pce/sr"
)

func (d *Daemon) addSR(context.Context) error {
	if d.config.Enabled("sr") {
		d.extensions = append(d.extensions, sr.New())
	}
	return nil
}
