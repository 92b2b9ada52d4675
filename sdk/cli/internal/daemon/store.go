package daemon

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/cluster"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/store/bolt"
	"github.com/pcekit/pcekit/sdk/store/etcd"
	"github.com/pcekit/pcekit/sdk/store/memory"
)

func (d *Daemon) openStore(ctx context.Context) error {
	shared, err := d.config.Store.Etcd()
	switch dir := string(d.config.StateDir); {
	case err != nil:
		return err
	case shared != nil:
		return d.joinCluster(ctx, *shared)
	case dir == "":
		d.Store = memory.New()
		d.services = append(d.services, func(context.Context) error {
			d.Log.Warn("there is no state folder: created LSPs, topology edits and the choice of algorithm will not survive a restart")
			return nil
		})
	default:
		if d.Store, err = bolt.Open(dir); err != nil {
			return fmt.Errorf("state_dir: %w", err)
		}
	}
	d.closers = append(d.closers, d.Store.Close)
	return nil
}

func (d *Daemon) joinCluster(ctx context.Context, shared etcd.Options) (err error) {
	c := d.config
	if d.Store, err = etcd.Open(ctx, shared); err != nil {
		return fmt.Errorf("store: %w", err)
	}
	d.closers = append(d.closers, d.Store.Close)
	if c.StateDir != "" {
		d.Log.Warn("the state folder is not used, since intent is kept in etcd: the state command moves it there", "folder", string(c.StateDir))
	}
	if shared.User != "" && shared.TLS == nil {
		d.Log.Warn("the password of etcd is sent without TLS")
	}
	d.services = append(d.services, d.awaitStore)
	if !c.Enabled("stateful") {
		return nil
	}
	member, err := cluster.New(cluster.Options{
		Store: d.Store, Name: cmp.Or(c.Store.Member, memberName(c.Listen[0].WithPort("4189"))), Version: d.program.Version,
		Lease: time.Duration(c.Store.Lease), Retention: time.Duration(c.Stateful.StateTimeout), Logger: d.Log,
		Addresses: func() (addresses []string) {
			for _, l := range d.listeners {
				addresses = append(addresses, l.Addr().String())
			}
			return addresses
		},
	})
	if err != nil {
		return fmt.Errorf("store: %w", err)
	}
	d.cluster = member
	return nil
}

// memberName is the same after a restart, and differs between daemons.
func memberName(listen string) string {
	host, _ := os.Hostname()
	if strings.HasSuffix(listen, ":0") {
		return fmt.Sprintf("%s/%d", host, os.Getpid())
	}
	return host + "/" + listen
}

// awaitStore says why etcd has not answered yet, until it does.
func (d *Daemon) awaitStore(ctx context.Context) error {
	for {
		_, err := d.Store.Get(ctx, "")
		if err == nil || ctx.Err() != nil {
			return nil
		}
		d.Log.Warn("waiting for the store: until then nothing is placed, and requests are answered without the stored edits", "error", err.Error())
		wait.Sleep(ctx, 10*time.Second)
	}
}
