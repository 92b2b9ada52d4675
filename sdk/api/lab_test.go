package api_test

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"connectrpc.com/connect"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/plugins/diverse"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/api"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/api/apiv1/apiv1connect"
	"github.com/pcekit/pcekit/sdk/internal/pcetest"
	"github.com/pcekit/pcekit/sdk/pcc"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/intent"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store/memory"
	"github.com/pcekit/pcekit/sdk/topo"
)

const service = "/" + apiv1connect.ManagementServiceName + "/"

// square has a cheap way from a to d by b, and a dear one by c. a is on loopback.
func square() *topo.Network {
	var n topo.Network
	for i, name := range []string{"a", "b", "c", "d"} {
		n.AddNode(topo.Node{Name: name, RouterID: netip.AddrFrom4([4]byte{127, 0, 0, byte(i + 1)})})
	}
	for _, l := range [][3]uint32{{0, 1, 10}, {1, 3, 10}, {0, 2, 20}, {2, 3, 20}} {
		n.AddDuplex(topo.Link{From: topo.NodeID(l[0]), To: topo.NodeID(l[1]), TEMetric: l[2], IGPMetric: 1, Bandwidth: 10 * topo.Gbps, Delay: time.Millisecond})
	}
	return &n
}

// lab is a PCE with its API on loopback.
type lab struct {
	apiv1connect.ManagementServiceClient
	t       testing.TB
	pce     *pcetest.Server
	handler *api.Handler
	address string
	client  *http.Client
	stop    func()
}

// newLab has the stateful and intent extensions, unless it is bare.
func newLab(t testing.TB, network *topo.Network, bare bool) *lab {
	options, o := pce.Options{Algorithms: []algo.Algorithm{cspf.New(), diverse.New()}}, api.Options{}
	if !bare {
		o.Stateful, o.Intent = stateful.New(stateful.Options{}), intent.New(memory.New())
		options.Extensions = []pce.Extension{o.Stateful, o.Intent}
	}
	l := &lab{t: t, pce: pcetest.Start(t, network, options), client: &http.Client{Transport: &http.Transport{}}}
	o.Server = l.pce.Server
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	l.handler, err = api.New(o)
	require.NoError(t, err)
	l.address = listener.Addr().String()
	l.ManagementServiceClient = apiv1connect.NewManagementServiceClient(l.client, "http://"+l.address)

	ctx, cancel := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() { assert.NoError(t, l.handler.Serve(ctx, listener, nil)) })
	l.stop = func() { l.client.CloseIdleConnections(); cancel(); serving.Wait() }
	t.Cleanup(l.stop)
	<-l.pce.Ready()
	return l
}

// http makes a GET, or with a body a POST of JSON, as curl would.
func (l *lab) http(path, body string) (status int, text string) {
	l.t.Helper()
	method := http.MethodGet
	if body != "" {
		method = http.MethodPost
	}
	request, err := http.NewRequest(method, "http://"+l.address+path, strings.NewReader(body))
	require.NoError(l.t, err)
	request.Header.Set("Content-Type", "application/json")
	response, err := l.client.Do(request)
	require.NoError(l.t, err)
	defer response.Body.Close()
	all, err := io.ReadAll(response.Body)
	require.NoError(l.t, err)
	return response.StatusCode, string(all)
}

// router runs node a's, and waits until it has synchronised.
func (l *lab) router(signal pcc.SignalFunc, lsps ...pcc.LSP) *pcc.Router {
	r, err := pcc.NewRouter(pcc.RouterOptions{RouterID: netip.MustParseAddr("127.0.0.1"), PCEs: []pcc.PCE{{Address: l.pce.Addr}}, Signal: signal})
	require.NoError(l.t, err)
	for _, lsp := range lsps {
		require.NoError(l.t, r.Add(lsp))
	}
	var running sync.WaitGroup
	running.Go(func() { _ = r.Run(l.t.Context()) })
	l.t.Cleanup(running.Wait)
	l.await(func() bool {
		s, _ := l.GetSession(l.t.Context(), &apiv1.GetSessionRequest{Peer: "a"})
		return s.GetSession().GetSynchronised()
	})
	return r
}

func (l *lab) await(condition func() bool) {
	l.t.Helper()
	require.Eventually(l.t, condition, pcetest.Patience, 2*time.Millisecond)
}

func object(t testing.TB, text string) *structpb.Struct {
	s := new(structpb.Struct)
	require.NoError(t, s.UnmarshalJSON([]byte(text)))
	return s
}

func requireCode(t testing.TB, code connect.Code, words string, err error) {
	t.Helper()
	require.ErrorContains(t, err, words)
	require.Equal(t, code, connect.CodeOf(err), "%v", err)
}

func nodes(r *apiv1.Route) string { return strings.Join(r.GetNodes(), "") }

// next returns a stream's next message.
func next[T any](t testing.TB, stream *connect.ServerStreamForClient[T]) *T {
	t.Helper()
	require.True(t, stream.Receive(), "the stream ended: %v", stream.Err())
	return stream.Msg()
}

// patient bounds a test that reads streams, and ends them before the lab stops.
func patient(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 2*pcetest.Patience)
	t.Cleanup(cancel)
	return ctx
}
