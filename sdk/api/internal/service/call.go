package service

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"path"
	"runtime/debug"
	"slices"
	"strings"

	"connectrpc.com/connect"
	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/internal/terminal"
	"github.com/pcekit/pcekit/sdk/pce/intent"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
)

// The most calls that run at once.
const (
	maxCalls   = 4096
	maxStreams = 256
)

var (
	errStopping  = errors.New("the PCE is stopping")
	errStateless = errors.New("this PCE is not stateful, so it has no LSPs")
	errReadOnly  = errors.New("this PCE keeps no intent, so its topology and plugins cannot be changed here")
)

func fail(code connect.Code, format string, args ...any) error {
	return connect.NewError(code, errors.New(text(fmt.Sprintf(format, args...))))
}

func invalid(format string, args ...any) error {
	return fail(connect.CodeInvalidArgument, format, args...)
}

// coded gives an error the code that tells a caller what to do about it.
func coded(err error) error {
	if _, has := errors.AsType[*connect.Error](err); has || err == nil {
		return err
	}
	for _, kind := range []struct {
		code   connect.Code
		causes []error
	}{
		{connect.CodeDeadlineExceeded, []error{stateful.ErrUnconfirmed}},
		{connect.CodeInvalidArgument, []error{stateful.ErrInvalid, stateful.ErrAmbiguous, host.ErrInvalid, intent.ErrInvalid}},
		{connect.CodeNotFound, []error{stateful.ErrNotFound, host.ErrNotFound, host.ErrNotLoaded}},
		{connect.CodeAlreadyExists, []error{stateful.ErrExists}},
		{connect.CodeResourceExhausted, []error{stateful.ErrNoPath}},
		{connect.CodeAborted, []error{stateful.ErrRefused}},
		{connect.CodeUnimplemented, []error{errStateless, errReadOnly}},
		{connect.CodeUnavailable, []error{stateful.ErrUnavailable, store.ErrUnavailable, host.ErrUnavailable, errStopping, context.Canceled}},
		{connect.CodeDeadlineExceeded, []error{context.DeadlineExceeded}},
	} {
		if slices.ContainsFunc(kind.causes, func(cause error) bool { return errors.Is(err, cause) }) {
			return fail(kind.code, "%v", err)
		}
	}
	return fail(connect.CodeFailedPrecondition, "%v", err)
}

// begin sends the headers of a stream, which may have no message for long.
func begin[T any](stream *connect.ServerStream[T]) error {
	stream.ResponseHeader().Set(apijson.Following, "true")
	return stream.Send(nil)
}

// Options are what the service needs of its handler.
func (s *Service) Options() connect.HandlerOption {
	return connect.WithHandlerOptions(
		connect.WithCodec(apijson.Codec("json")), connect.WithCodec(apijson.Codec("json; charset=utf-8")),
		connect.WithInterceptors(&usher{s.Log, make(chan struct{}, maxCalls), make(chan struct{}, maxStreams)}),
		connect.WithRecover(func(_ context.Context, spec connect.Spec, _ http.Header, cause any) error {
			s.Log.Error("a call panicked", "call", path.Base(spec.Procedure), "cause", cause, "stack", string(debug.Stack()))
			return fail(connect.CodeInternal, "the call failed; the PCE's log says why")
		}),
	)
}

// usher limits the calls, gives their errors codes, and logs those that change something.
type usher struct {
	log            hclog.Logger
	calls, streams chan struct{}
}

func admit(places chan struct{}, what string, call func() error) error {
	select {
	case places <- struct{}{}:
		defer func() { <-places }()
		return coded(call())
	default:
		return fail(connect.CodeUnavailable, "the API is at its limit of %d %s at once", cap(places), what)
	}
}

func reads(method string) bool {
	return slices.ContainsFunc([]string{"Get", "List", "Compute", "Compare"}, func(verb string) bool { return strings.HasPrefix(method, verb) })
}

func (u *usher) WrapUnary(next connect.UnaryFunc) connect.UnaryFunc {
	return func(ctx context.Context, r connect.AnyRequest) (response connect.AnyResponse, err error) {
		err = admit(u.calls, "calls", func() error {
			response, err = next(ctx, r)
			return err
		})
		if method := path.Base(r.Spec().Procedure); !reads(method) {
			outcome := "done"
			if err != nil {
				outcome = connect.CodeOf(err).String()
			}
			u.log.Info("called", "call", method, "subject", subject(r), "from", r.Peer().Addr, "outcome", outcome)
		}
		return response, err
	}
}

func (u *usher) WrapStreamingHandler(next connect.StreamingHandlerFunc) connect.StreamingHandlerFunc {
	return func(ctx context.Context, conn connect.StreamingHandlerConn) error {
		return admit(u.streams, "streams", func() error { return next(ctx, conn) })
	}
}

func (u *usher) WrapStreamingClient(next connect.StreamingClientFunc) connect.StreamingClientFunc {
	return next
}

// subject says what a call is about, and nothing that may be secret.
func subject(r connect.AnyRequest) (name string) {
	switch m := r.Any().(type) {
	case interface{ GetName() string }:
		name = m.GetName()
	case interface{ GetPeer() string }:
		name = m.GetPeer()
	case interface{ GetLsp() *apiv1.LspRef }:
		name = m.GetLsp().GetRouter() + " " + m.GetLsp().GetName()
	case interface{ GetTarget() *apiv1.Target }:
		name = m.GetTarget().GetNode() + " " + m.GetTarget().GetTo()
	}
	return terminal.Safe(fmt.Sprintf("%.256s", strings.TrimSpace(name)))
}
