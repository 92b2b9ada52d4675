// Package daemon builds a PCE from a configuration, runs it and reloads it.
//
// Whatever is not the server itself is a part, with a file of its own and a line
// in parts.go.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"golang.org/x/sync/errgroup"

	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/program"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/intent"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/transport"
)

// Daemon is a PCE with all its parts.
type Daemon struct {
	Log      hclog.Logger
	Topology *topo.DB
	Store    store.Store
	Server   *pce.Server
	// Stateful is nil if it is disabled.
	Stateful *stateful.Extension
	Intent   *intent.Extension
	// Supervisor may be set before Run.
	Supervisor Supervisor

	program    *program.Program
	listeners  []*transport.Listener
	extensions []pce.Extension
	api        managementAPI
	cluster    stateful.Cluster
	// peerParts each put a part's settings on a peer.
	peerParts []func(*config.PeerSettings, *pce.Peer) error
	// services run beside the server until their context ends. An error stops it.
	services []func(context.Context) error
	// closers run last to first when the daemon has stopped, or failed to start.
	closers []func() error

	// mu is held for a reload. config is what is in force, and line the plugins
	// that it asks for.
	mu     sync.Mutex
	config *config.Config
	line   host.Config
}

// New opens the store and the listeners, loads the topology and starts the
// plugins, so that whatever is wrong shows before any router is served. The
// caller must then call Run. If db is not nil, it is the topology.
func New(ctx context.Context, p *program.Program, c *config.Config, db *topo.DB, log hclog.Logger) (*Daemon, error) {
	d := &Daemon{Log: log, Topology: db, program: p, config: c}
	for _, part := range d.parts() {
		if err := part(ctx); err != nil {
			return nil, errors.Join(err, d.close())
		}
	}
	return d, nil
}

// Check reports what is wrong with a configuration, as far as that can be told
// without opening the store, a port or a plugin.
func Check(ctx context.Context, p *program.Program, c *config.Config, log hclog.Logger) error {
	dry := *c
	dry.StateDir, dry.Store = "", config.Store{}
	if _, err := c.Store.Etcd(); err != nil {
		return err
	}
	d := &Daemon{Log: log, program: p, config: &dry}
	for _, part := range d.assembly() {
		if err := part(ctx); err != nil {
			return errors.Join(err, d.close())
		}
	}
	return d.close()
}

func (d *Daemon) newServer(context.Context) (err error) {
	c := d.config
	if d.line, err = c.Plugins.Line(d.program.Algorithms); err != nil {
		return err
	}
	d.Server, err = pce.New(pce.Options{
		Topology: d.Topology, Extensions: d.extensions, Workers: c.Workers, Overload: c.Overload, Logger: d.Log,
		Plugins: host.Options{
			Bundled: d.program.Algorithms, Folder: string(c.Plugins.Folder), Timeout: time.Duration(c.Plugins.Timeout),
			FreezeTimeout: time.Duration(c.Plugins.FreezeTimeout), StartTimeout: time.Duration(c.Plugins.StartTimeout),
		},
	})
	if err != nil {
		return err
	}
	d.closers = append(d.closers, func() error { d.Server.Plugins().Close(); return nil })
	defaults, peers, err := d.peers(c)
	if err != nil {
		return err
	}
	return d.Server.SetPeers(defaults, peers)
}

func (d *Daemon) listen(ctx context.Context) error {
	for _, address := range d.config.Listen {
		l, err := transport.Listen(ctx, address.WithPort("4189"), md5Keys(d.config))
		if err != nil {
			return fmt.Errorf("listen: %w", err)
		}
		d.listeners = append(d.listeners, l)
		d.closers = append(d.closers, func() error { _ = l.Close(); return nil })
	}
	return nil
}

func (d *Daemon) loadPlugins(ctx context.Context) error {
	if err := d.Intent.Configure(ctx, d.line); err != nil {
		return fmt.Errorf("plugins: %w", err)
	}
	return nil
}

// Addr is the first address that routers can connect to.
func (d *Daemon) Addr() string { return d.listeners[0].Addr().String() }

// Run serves until ctx ends or a part fails. By then every peer has been sent a
// Close, and no plugin is left.
func (d *Daemon) Run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	listeners := make([]net.Listener, len(d.listeners))
	for i, l := range d.listeners {
		listeners[i] = l
	}
	group.Go(func() error { return d.Server.Serve(ctx, listeners...) })
	for _, service := range d.services {
		group.Go(func() error { return service(ctx) })
	}
	select {
	case <-d.Server.Ready():
		for _, l := range listeners {
			d.Log.Info("serving PCEP", "address", l.Addr().String())
		}
		d.Log.Info("ready", "version", d.program.Version)
		d.notify("READY=1")
		<-ctx.Done()
	case <-ctx.Done():
	}
	d.Log.Info("shutting down")
	d.notify("STOPPING=1")
	return errors.Join(group.Wait(), d.close())
}

func (d *Daemon) close() (err error) {
	for _, closer := range slices.Backward(d.closers) {
		err = errors.Join(err, closer())
	}
	return err
}
