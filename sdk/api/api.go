// Package api serves the management API of a [pce.Server]: gRPC and JSON from one
// definition, Prometheus metrics, health routes and the web page.
//
// A [Handler] can be mounted at the root of any HTTP server, or can [Handler.Serve] by
// itself. Go clients are in package apiv1connect. docs/api.md is the manual.
package api

import (
	"compress/gzip"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"connectrpc.com/connect"
	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/api/apiv1/apiv1connect"
	"github.com/pcekit/pcekit/sdk/api/internal/gate"
	"github.com/pcekit/pcekit/sdk/api/internal/metrics"
	"github.com/pcekit/pcekit/sdk/api/internal/service"
	"github.com/pcekit/pcekit/sdk/api/internal/web"
	"github.com/pcekit/pcekit/sdk/cluster"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/intent"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

const (
	// maxRequest is the most bytes in a request, after decompression.
	maxRequest = 4 << 20
	// minToken is the fewest bytes in a token.
	minToken = 16
	// minCompressed is the least response that is worth compressing.
	minCompressed = 16 << 10
)

// Options describe a [Handler]. Only Server is required.
type Options struct {
	Server *pce.Server
	// Stateful and Intent are extensions of that server. Without the first there are
	// no LSPs. Without the second, the topology and the plugins can only be read.
	Stateful *stateful.Extension
	Intent   *intent.Extension
	// Cluster, if set, is shown in the status, and the PCE is ready only when it is.
	Cluster *cluster.Cluster

	// Token, of at least 16 bytes, lets in whoever sends it as a bearer token. The
	// health routes and the files of the web page, which hold no data, need none.
	Token string
	// ClientCertificates lets in whoever has a certificate that the server's TLS
	// configuration verified. With neither this nor a Token anyone may come in, but
	// only on loopback. Off loopback, TLS is required too.
	ClientCertificates bool
	// Hosts are names that the API goes by, beside localhost and loopback addresses,
	// such as that of a proxy. On loopback, a request for any other is refused.
	Hosts []string

	// Version is that of the program.
	Version string
}

// Handler is the API. It has no goroutine of its own.
type Handler struct {
	gate    *gate.Gate
	service *service.Service
	log     hclog.Logger
}

// New returns the API of a server, which need not be serving yet.
func New(o Options) (*Handler, error) {
	switch {
	case o.Server == nil:
		return nil, errors.New("the API needs a server")
	case o.Token != "" && len(o.Token) < minToken:
		return nil, fmt.Errorf("the API's token needs at least %d characters", minToken)
	}
	log := o.Server.Logger().Named("api")
	s := service.New(service.Parts{Server: o.Server, Stateful: o.Stateful, Intent: o.Intent, Cluster: o.Cluster, Version: o.Version, Log: log})
	private := http.NewServeMux()
	private.Handle(apiv1connect.NewManagementServiceHandler(s,
		connect.WithReadMaxBytes(maxRequest), connect.WithCompressMinBytes(minCompressed), quickGzip(), s.Options()))
	private.Handle("/metrics", metrics.Handler(o.Server, o.Stateful, o.Version))

	public := http.NewServeMux()
	public.Handle("GET /healthz", probe(func() error { return nil }))
	public.Handle("GET /readyz", probe(s.Ready))
	public.Handle("/", web.Handler())
	rules := gate.Rules{Token: o.Token, ClientCertificates: o.ClientCertificates, Hosts: slices.Clone(o.Hosts)}
	return &Handler{gate: gate.New(rules, public, private), service: s, log: log}, nil
}

// ServeHTTP implements [http.Handler]. Streams end with their request's context, so
// a server that mounts it should have a BaseContext that ends before its Shutdown.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.gate.ServeHTTP(w, r) }

// quickGzip is several times faster than the default level, for little more size.
func quickGzip() connect.HandlerOption {
	return connect.WithCompression("gzip", func() connect.Decompressor { return new(gzip.Reader) }, func() connect.Compressor {
		w, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed)
		return w
	})
}

func probe(check func() error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if err := check(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		fmt.Fprintln(w, "ok")
	})
}
