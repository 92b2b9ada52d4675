package daemon

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"sync/atomic"

	"github.com/pcekit/pcekit/sdk/api"
	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/cli/internal/pemfile"
	"github.com/pcekit/pcekit/sdk/cluster"
)

type managementAPI struct {
	// handler is nil if the API is off.
	handler *api.Handler
	tls     *tls.Config
	address *net.TCPAddr
}

// APIAddr is where the management API listens, or "" if it is off.
func (d *Daemon) APIAddr() string {
	if d.api.handler == nil {
		return ""
	}
	return d.api.address.String()
}

func (d *Daemon) newAPI(context.Context) (err error) {
	c, a := &d.config.API, &d.api
	if c.Listen == "off" {
		return nil
	}
	options := api.Options{Server: d.Server, Stateful: d.Stateful, Intent: d.Intent, Version: d.program.Version,
		Token: string(c.Token), ClientCertificates: c.TLS.ClientCA != "", Hosts: c.Hosts}
	options.Cluster, _ = d.cluster.(*cluster.Cluster)
	if a.handler, err = api.New(options); err != nil {
		return fmt.Errorf("api: %w", err)
	}
	if a.tls, err = d.apiTLS(c.TLS); err != nil {
		return fmt.Errorf("api.tls: %w", err)
	}
	if a.address, err = net.ResolveTCPAddr("tcp", c.Listen.WithPort("4190")); err != nil {
		return fmt.Errorf("api.listen: %w", err)
	}
	if err := a.handler.Check(a.address, a.tls); err != nil {
		return fmt.Errorf("api: %w: set api.tls.cert, and api.token or api.tls.client_ca", err)
	}
	return nil
}

// apiTLS reads the files again for each connection, so that they can be renewed.
// While they do not load, the last that did stay in use.
func (d *Daemon) apiTLS(c config.APITLS) (*tls.Config, error) {
	if c.Cert == "" {
		return nil, nil
	}
	var current atomic.Pointer[tls.Config]
	var broken atomic.Bool
	load := func() error {
		pair, err := pemfile.Pair(string(c.Cert), string(c.Key))
		if err != nil {
			return err
		}
		t := &tls.Config{Certificates: []tls.Certificate{*pair}, NextProtos: []string{"h2", "http/1.1"}}
		if c.ClientCA != "" {
			// A caller may have the token instead, and a health check needs neither.
			t.ClientAuth = tls.VerifyClientCertIfGiven
			if t.ClientCAs, err = pemfile.Authorities(string(c.ClientCA)); err != nil {
				return err
			}
		}
		current.Store(t)
		return nil
	}
	return &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		if err := load(); !broken.Swap(err != nil) && err != nil {
			d.Log.Error("the API's certificates do not load, so the last that did stay in use", "error", err.Error())
		}
		return current.Load(), nil
	}}, load()
}

func (d *Daemon) listenAPI(context.Context) error {
	a := &d.api
	if a.handler == nil {
		return nil
	}
	l, err := net.ListenTCP("tcp", a.address)
	if err != nil {
		return fmt.Errorf("api: %w", err)
	}
	a.address = l.Addr().(*net.TCPAddr)
	d.closers = append(d.closers, func() error { _ = l.Close(); return nil })
	d.services = append(d.services, func(ctx context.Context) error { return a.handler.Serve(ctx, l, a.tls) })
	d.Log.Info("serving the API", "address", d.APIAddr(), "tls", a.tls != nil)
	return nil
}
