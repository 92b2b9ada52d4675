package etcd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/store"
)

// database implements [kv.DB]. It uses one server at a time, and goes on to the next
// when that one is silent or has no leader. Left to itself, the client would give
// such a server its share of all calls for as long as the connection stood.
type database struct {
	config Options
	prefix string
	open   context.Context
	close  context.CancelFunc

	// mu is held while a client is made, which with a password asks etcd.
	mu     sync.Mutex
	client *clientv3.Client
	// first is the server that the next client tries first.
	first int
	// refusal is why the last attempt failed, and refused when.
	refusal error
	refused time.Time
}

func newDatabase(c Options) *database {
	d := &database{config: c, prefix: strings.TrimRight(cmp.Or(c.Prefix, defaultPrefix), "/") + "/"}
	d.open, d.close = context.WithCancel(context.Background())
	return d
}

func (d *database) connect() (*clientv3.Client, error) {
	asked := time.Now()
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.open.Err() != nil:
		return nil, errors.New("it is closed")
	case d.client != nil:
		return d.client, nil
	case d.refused.After(asked):
		return nil, d.refusal
	}
	c, retry := &d.config, backoff.DefaultConfig
	retry.BaseDelay, retry.MaxDelay = 100*time.Millisecond, time.Second
	endpoints := slices.Concat(c.Endpoints[d.first:], c.Endpoints[:d.first])
	d.first = (d.first + 1) % len(endpoints)
	client, err := clientv3.New(clientv3.Config{
		Context: clientv3.WithRequireLeader(d.open), Endpoints: endpoints, TLS: c.TLS, Username: c.User, Password: c.Password, Logger: zap.NewNop(),
		DialTimeout: c.Timeout, DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: c.Timeout, MaxUnaryRetries: 3,
		DialOptions: []grpc.DialOption{
			grpc.WithConnectParams(grpc.ConnectParams{Backoff: retry, MinConnectTimeout: c.Timeout}),
			grpc.WithChainUnaryInterceptor(intercept), grpc.WithNoProxy(),
			// Without the client's round robin, gRPC keeps to the first server that answers.
			grpc.WithDisableServiceConfig(),
		},
	})
	if err != nil {
		d.refusal, d.refused = err, time.Now()
		return nil, err
	}
	d.client = client
	return client, nil
}

// doubtKey is the context's key for a *bool, which is set if an attempt reached
// a server and its outcome is not known.
type doubtKey struct{}

// intercept sees each attempt of a request. It has it fail at once, and with the
// cause, if no server is connected: by itself the client would wait in silence.
func intercept(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	var server peer.Peer
	err := invoke(ctx, method, request, reply, conn, append(slices.Clip(options), grpc.WaitForReady(false), grpc.Peer(&server))...)
	if doubt, ok := ctx.Value(doubtKey{}).(*bool); ok && err != nil && server.Addr != nil && strings.HasSuffix(method, "/Txn") && !refusedOutright(err) {
		*doubt = true
	}
	// The client answers this refusal by logging in, from within its login, for ever.
	if strings.HasSuffix(method, "/Authenticate") && errors.Is(rpctypes.Error(err), rpctypes.ErrInvalidAuthToken) {
		return errForgotten
	}
	return err
}

// refusedOutright reports whether etcd has said that it changed nothing.
func refusedOutright(err error) bool {
	switch status.Code(err) {
	case codes.InvalidArgument, codes.NotFound, codes.PermissionDenied, codes.Unauthenticated:
		return true
	default:
		// A full database says so even of the write that filled it, so that is not here.
		return errors.Is(rpctypes.Error(err), rpctypes.ErrNoLeader) || errors.Is(rpctypes.Error(err), rpctypes.ErrTooManyRequests)
	}
}

// use runs f with the client, and explains its error. A server with no leader
// refuses f's calls, and ends its streams, rather than leave them waiting.
func (d *database) use(ctx context.Context, f func(context.Context, *clientv3.Client) error) error {
	client, err := d.connect()
	if err == nil {
		err = f(clientv3.WithRequireLeader(ctx), client)
	}
	if err == nil {
		return nil
	}
	err = rpctypes.Error(err)
	is := func(target error) bool { return errors.Is(err, target) }
	switch s, isStatus := status.FromError(err); {
	case is(rpctypes.ErrInvalidAuthToken), is(errForgotten):
		d.drop(client)
	case slices.ContainsFunc([]error{rpctypes.ErrAuthFailed, rpctypes.ErrPermissionDenied, rpctypes.ErrUserEmpty}, is):
		err = fmt.Errorf("%w: %w", kv.ErrDenied, err)
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	case is(context.DeadlineExceeded):
		err = errSilent
	case client != nil && client.Ctx().Err() != nil:
		err = errors.New("the connection was given up")
	case isStatus:
		err = errors.New(s.Message())
	}
	if len(d.config.Endpoints) > 1 && (is(errSilent) || is(rpctypes.ErrNoLeader)) {
		d.drop(client)
	}
	return fmt.Errorf("%w: %v: %w", store.ErrUnavailable, d.config, err)
}

var (
	errSilent    = errors.New("it did not answer in time")
	errForgotten = errors.New("it has forgotten our login")
)

// request is use, within the time limit.
func (d *database) request(ctx context.Context, f func(context.Context, *clientv3.Client) error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, d.config.Timeout, errSilent)
	defer cancel()
	return d.use(ctx, f)
}

// drop has the next call connect and log in afresh. Some versions of etcd refuse a
// login that carries a token which they have forgotten.
func (d *database) drop(client *clientv3.Client) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if client != nil && d.client == client {
		_ = client.Close()
		d.client = nil
	}
}

func (d *database) Close() error {
	d.close()
	d.mu.Lock()
	client := d.client
	d.mu.Unlock()
	d.drop(client)
	return nil
}
