package api_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"connectrpc.com/connect"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/pcekit/pcekit/sdk/api"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/api/apiv1/apiv1connect"
	"github.com/pcekit/pcekit/sdk/pce"
)

const token = "0123456789abcdef"

func handlerWith(t *testing.T, o api.Options) *api.Handler {
	var err error
	o.Server, err = pce.New(pce.Options{})
	require.NoError(t, err)
	h, err := api.New(o)
	require.NoError(t, err)
	return h
}

// The requests go straight to the handler, with addresses that are only labels.
func TestWhoGetsIn(t *testing.T) {
	open, withToken, withCerts := api.Options{}, api.Options{Token: token}, api.Options{ClientCertificates: true}
	plain, verified := &tls.ConnectionState{}, &tls.ConnectionState{VerifiedChains: [][]*x509.Certificate{{{}}}}
	const local, public = "127.0.0.1", "192.0.2.1"
	for name, c := range map[string]struct {
		options                  api.Options
		at                       string
		tls                      *tls.ConnectionState
		path, host, origin, auth string
		want                     int
	}{
		"loopback":                 {options: open, at: local, host: "127.0.0.1:4190", want: 200},
		"localhost":                {options: open, at: local, host: "LocalHost:4190", origin: "http://localhost:4190", want: 200},
		"IPv6":                     {options: open, at: "::1", host: "[::1]:4190", want: 200},
		"foreign host":             {options: open, at: local, host: "other.example:4190", want: 403},
		"host like ours":           {options: open, at: local, host: "127.0.0.1.other.example", want: 403},
		"foreign host of the page": {options: open, at: local, path: "/", host: "other.example", want: 403},
		"foreign host of metrics":  {options: open, at: local, path: "/metrics", host: "other.example", want: 403},
		"foreign origin":           {options: open, at: local, host: "localhost:4190", origin: "http://other.example", want: 403},
		"origin on another port":   {options: open, at: local, host: "localhost:4190", origin: "http://localhost:8080", want: 403},
		"null origin":              {options: open, at: local, host: "localhost:4190", origin: "null", want: 403},
		"proxy keeping the host":   {options: api.Options{Hosts: []string{"pce.example"}}, at: local, host: "pce.example", origin: "https://pce.example", want: 200},
		"proxy changing the host":  {options: api.Options{Hosts: []string{"pce.example"}}, at: local, host: "localhost", origin: "https://pce.example", want: 200},
		"token":                    {options: withToken, at: local, host: "localhost", auth: "bearer " + token, want: 200},
		"no token":                 {options: withToken, at: local, host: "localhost", want: 401},
		"wrong token":              {options: withToken, at: local, host: "localhost", auth: "Bearer " + token + "0", want: 401},
		"metrics need it":          {options: withToken, at: local, path: "/metrics", host: "localhost", want: 401},
		"health does not":          {options: withToken, at: public, path: "/healthz", host: "pce.example", want: 200},
		"nor does the page":        {options: withToken, at: public, tls: plain, path: "/", host: "pce.example", want: 200},
		"public and open":          {options: open, at: public, tls: plain, host: "localhost", want: 403},
		"public without TLS":       {options: withToken, at: public, host: "pce.example", auth: "Bearer " + token, want: 403},
		"public with both":         {options: withToken, at: public, tls: plain, host: "pce.example", auth: "Bearer " + token, want: 200},
		"certificate":              {options: withCerts, at: public, tls: verified, host: "pce.example", want: 200},
		"no certificate":           {options: withCerts, at: public, tls: plain, host: "pce.example", auth: "Bearer ", want: 401},
		"unasked certificate":      {options: withToken, at: public, tls: verified, host: "pce.example", want: 401},
		"certificate from a page":  {options: withCerts, at: public, tls: verified, host: "pce.example", origin: "https://other.example", want: 403},
	} {
		t.Run(name, func(t *testing.T) {
			ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.ParseIP(c.at)})
			r := httptest.NewRequestWithContext(ctx, http.MethodPost, service+"GetStatus", strings.NewReader("{}"))
			if c.path != "" {
				r = httptest.NewRequestWithContext(ctx, http.MethodGet, c.path, nil)
			}
			r.Host, r.TLS = c.host, c.tls
			r.Header = http.Header{"Content-Type": {"application/json"}, "Origin": {c.origin}, "Authorization": {c.auth}}
			w := httptest.NewRecorder()
			handlerWith(t, c.options).ServeHTTP(w, r)
			assert.Equal(t, c.want, w.Code, w.Body.String())
		})
	}
}

// labelled is a listener that only has an address.
type labelled struct {
	net.Listener
	address net.Addr
}

func (l labelled) Addr() net.Addr { return l.address }
func (labelled) Close() error     { return nil }

func TestRefusesToServeExposed(t *testing.T) {
	wildcard, verifying := labelled{address: &net.TCPAddr{Port: 4190}}, &tls.Config{ClientAuth: tls.RequireAndVerifyClientCert}
	assert.ErrorContains(t, handlerWith(t, api.Options{}).Serve(t.Context(), wildcard, nil), "needs TLS")
	assert.ErrorContains(t, handlerWith(t, api.Options{}).Serve(t.Context(), wildcard, &tls.Config{}), "a token or client certificates")
	assert.ErrorContains(t, handlerWith(t, api.Options{Token: token}).Serve(t.Context(), wildcard, nil), "needs TLS")
	assert.ErrorContains(t, handlerWith(t, api.Options{ClientCertificates: true}).Serve(t.Context(), wildcard, &tls.Config{}), "verifies")
	assert.NoError(t, handlerWith(t, api.Options{Token: token}).Check(wildcard.address, &tls.Config{}))
	assert.NoError(t, handlerWith(t, api.Options{ClientCertificates: true}).Check(wildcard.address, verifying))
}

func TestGRPCWithoutTLS(t *testing.T) {
	l := newLab(t, square(), false)
	conn, err := grpc.NewClient("passthrough:///"+l.address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	require.NoError(t, err)
	defer conn.Close()
	ctx := patient(t)

	var answer apiv1.ComputePathResponse
	require.NoError(t, conn.Invoke(ctx, service+"ComputePath", &apiv1.ComputePathRequest{Request: object(t, `{"from":"a","to":"d"}`)}, &answer))
	assert.Equal(t, "abd", nodes(answer.Routes[0]))
	err = conn.Invoke(ctx, service+"GetLsp", &apiv1.GetLspRequest{Lsp: &apiv1.LspRef{Name: "none"}}, &apiv1.GetLspResponse{})
	assert.Equal(t, codes.NotFound, status.Code(err))

	stream, err := conn.NewStream(ctx, &grpc.StreamDesc{ServerStreams: true}, service+"WatchTopology")
	require.NoError(t, err)
	require.NoError(t, stream.SendMsg(&apiv1.WatchTopologyRequest{}))
	require.NoError(t, stream.CloseSend())
	var first apiv1.WatchTopologyResponse
	require.NoError(t, stream.RecvMsg(&first))
	assert.Len(t, first.Page.Links, 8)
}

func TestJSON(t *testing.T) {
	l := newLab(t, square(), false)
	code, body := l.http(service+"EditTopology", `{"target": {"node": "a", "to": "b", "one_way": true}, "te_metric": 0}`)
	assert.Equal(t, 200, code)
	assert.JSONEq(t, `{"edits":[{"node":"a","to":"b","link":"","down":false,"drained":false,"te_metric":0,"absent":false}]}`, body)

	code, body = l.http(service+"Drain", `{"target": {"node": "b"}, "dryrun": true}`)
	assert.Equal(t, 400, code)
	assert.Contains(t, body, "dryrun")
	assert.False(t, l.pce.Topology().Snapshot().NodeByName("b").Drained)
}

func TestLimits(t *testing.T) {
	l, ctx := newLab(t, square(), false), patient(t)
	_, err := l.ComputePath(ctx, &apiv1.ComputePathRequest{Objects: make([]byte, 4<<20)})
	requireCode(t, connect.CodeResourceExhausted, "larger than", err)

	streams, leave := context.WithCancel(ctx)
	watch := func(ctx context.Context) *connect.ServerStreamForClient[apiv1.WatchTopologyResponse] {
		stream, err := l.WatchTopology(ctx, &apiv1.WatchTopologyRequest{})
		require.NoError(t, err)
		return stream
	}
	for range 256 {
		next(t, watch(streams))
	}
	over := watch(ctx)
	require.False(t, over.Receive())
	requireCode(t, connect.CodeUnavailable, "limit of 256 streams", over.Err())
	_, err = l.GetStatus(ctx, &apiv1.GetStatusRequest{})
	assert.NoError(t, err)

	leave()
	l.await(func() bool { return watch(ctx).Receive() })
}

func TestConnectionsGiveTheirPlacesBack(t *testing.T) {
	l, ctx := newLab(t, square(), true), patient(t)
	transport := &http.Transport{Protocols: new(http.Protocols), DisableKeepAlives: true}
	transport.Protocols.SetUnencryptedHTTP2(true)
	client := apiv1connect.NewManagementServiceClient(&http.Client{Transport: transport}, "http://"+l.address)
	for range 1100 {
		_, err := client.GetStatus(ctx, &apiv1.GetStatusRequest{})
		require.NoError(t, err)
	}
}

func TestStoppingEndsStreams(t *testing.T) {
	l := newLab(t, square(), false)
	stream, err := l.WatchEvents(patient(t), &apiv1.WatchEventsRequest{Topics: []string{"none"}})
	require.NoError(t, err)
	require.NotEmpty(t, stream.ResponseHeader())
	l.stop()
	require.False(t, stream.Receive())
	requireCode(t, connect.CodeUnavailable, "stopping", stream.Err())
}

func TestWithoutExtensions(t *testing.T) {
	l, ctx := newLab(t, square(), true), t.Context()
	_, err := l.ListLsps(ctx, &apiv1.ListLspsRequest{})
	requireCode(t, connect.CodeUnimplemented, "not stateful", err)
	_, err = l.UsePlugin(ctx, &apiv1.UsePluginRequest{Name: "cspf"})
	requireCode(t, connect.CodeUnimplemented, "keeps no intent", err)
	_, err = l.Drain(ctx, &apiv1.DrainRequest{Target: &apiv1.Target{Node: "b"}})
	requireCode(t, connect.CodeUnimplemented, "keeps no intent", err)

	plugins, err := l.ListPlugins(ctx, &apiv1.ListPluginsRequest{})
	require.NoError(t, err)
	assert.Len(t, plugins.Plugins, 2)
	_, metrics := l.http("/metrics", "")
	assert.Contains(t, metrics, "pcekit_sessions 0")
	assert.NotContains(t, metrics, "pcekit_lsps")
}

// Whatever a call is sent, it has an answer or a proper error.
func FuzzCall(f *testing.F) {
	calls := []string{"ComputePath", "GetTopology", "EditTopology", "Drain", "ListLsps", "CreateLsp", "UpdateLsp", "GetLsp", "DeleteLsp", "ReoptimizeLsp", "ListSessions", "GetSession"}
	for i := range calls {
		for _, body := range []string{
			`{}`, `{"page_token":"4294967295/true/x"}`, `{"target":{"node":"a","to":"a"}}`, `{"filter":{"through":[{}]}}`, `{"lsp":{"name":"x"},"request":{"tree":null}}`,
			`{"request":{"from":"a","to":"d","bandwidth":1e9,"exclude":["b"],"circuit":{}},"diverse":"node","others":[{}]}`,
			`{"request":{"from":"a","to":"d"},"objects":"AhAADAAAAAAAAAAB"}`,
		} {
			f.Add(uint8(i), body)
		}
	}
	l := newLab(f, square(), false)
	f.Fuzz(func(t *testing.T, call uint8, body string) {
		ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.IPv6loopback})
		r := httptest.NewRequestWithContext(ctx, http.MethodPost, "http://localhost"+service+calls[int(call)%len(calls)], strings.NewReader(body))
		r.Header.Set("Content-Type", "application/json")
		w := httptest.NewRecorder()
		l.handler.ServeHTTP(w, r)
		assert.NotEqual(t, http.StatusInternalServerError, w.Code, w.Body.String())
	})
}

func TestAWrongTokenIsCalledWrongWhereCertificatesWouldDoToo(t *testing.T) {
	ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.IPv6loopback})
	r, w := httptest.NewRequestWithContext(ctx, http.MethodGet, "http://localhost/metrics", nil), httptest.NewRecorder()
	r.Header.Set("Authorization", "Bearer another")
	handlerWith(t, api.Options{Token: token, ClientCertificates: true}).ServeHTTP(w, r)
	assert.Equal(t, "the token is missing or wrong\n", w.Body.String())
}
