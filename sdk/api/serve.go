package api

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/api/internal/gate"
)

const (
	headerTimeout  = 10 * time.Second
	readTimeout    = 30 * time.Second
	idleTimeout    = 2 * time.Minute
	shutdownGrace  = 2 * time.Second
	maxHeader      = 64 << 10
	maxConnections = 1024
)

// Check reports why [Handler.Serve] would refuse an address with a TLS
// configuration, which may be nil.
func (h *Handler) Check(address net.Addr, config *tls.Config) error {
	verifies := config != nil && (config.ClientAuth >= tls.VerifyClientCertIfGiven || config.GetConfigForClient != nil)
	switch {
	case h.gate.ClientCertificates && !verifies:
		return errors.New("client certificates need TLS that verifies them")
	case !gate.Local(address) && (config == nil || !h.gate.Authenticates()):
		return fmt.Errorf("%v is off loopback, where the API needs TLS, and a token or client certificates", address)
	}
	return nil
}

// Serve runs the API on a listener until ctx ends, and then returns nil. It speaks
// HTTP/1 and HTTP/2, over TLS unless config is nil. By its return it has closed the
// listener and every connection, and no call is running.
func (h *Handler) Serve(ctx context.Context, l net.Listener, config *tls.Config) error {
	defer l.Close()
	if err := h.Check(l.Addr(), config); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	base := ctx
	if !gate.Local(l.Addr()) {
		base = gate.Exposed(ctx)
	}
	var calls sync.RWMutex // each call holds it for reading
	places := make(chan struct{}, maxConnections)
	server := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			calls.RLock()
			defer calls.RUnlock()
			h.ServeHTTP(w, r)
		}),
		BaseContext: func(net.Listener) context.Context { return base },
		ConnState: func(_ net.Conn, state http.ConnState) {
			if state == http.StateClosed {
				<-places
			}
		},
		TLSConfig: config.Clone(), Protocols: new(http.Protocols), MaxHeaderBytes: maxHeader,
		ReadHeaderTimeout: headerTimeout, ReadTimeout: readTimeout, IdleTimeout: idleTimeout,
		ErrorLog: h.log.StandardLogger(&hclog.StandardLoggerOptions{ForceLevel: hclog.Debug}),
	}
	server.Protocols.SetHTTP1(true)
	server.Protocols.SetHTTP2(true)
	server.Protocols.SetUnencryptedHTTP2(config == nil)

	var recording sync.WaitGroup
	defer recording.Wait()
	recording.Go(h.service.Recorder(ctx))
	failed := make(chan error, 1)
	go func() {
		defer cancel()
		if l := (&limited{l, places, ctx.Done()}); config == nil {
			failed <- server.Serve(l)
		} else {
			failed <- server.ServeTLS(l, "", "")
		}
	}()
	<-ctx.Done()
	grace, expire := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer expire()
	if server.Shutdown(grace) != nil {
		_ = server.Close()
	}
	calls.Lock()
	defer calls.Unlock()
	if err := <-failed; !errors.Is(err, http.ErrServerClosed) && !errors.Is(err, errStopped) {
		return fmt.Errorf("the API: %w", err)
	}
	return nil
}

var errStopped = errors.New("stopped")

// limited takes a place for each connection, and waits while there is none.
type limited struct {
	net.Listener
	places chan struct{}
	stop   <-chan struct{}
}

func (l *limited) Accept() (net.Conn, error) {
	select {
	case l.places <- struct{}{}:
	case <-l.stop:
		return nil, errStopped
	}
	conn, err := l.Listener.Accept()
	if err != nil {
		<-l.places
	}
	return conn, err
}
