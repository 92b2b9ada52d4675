package algotest

import (
	"context"
	"encoding/json"
	"errors"
	"net"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pluginserver"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire/algorithmv1"
	"github.com/pcekit/pcekit/sdk/topo"
)

// A remote is an algorithm that reaches another, in the same process, through a
// plugin's gRPC service. It is for callers that do not change the topology while
// they have problems in flight.
type remote struct {
	ctx     context.Context
	cancel  context.CancelCauseFunc
	server  *grpc.Server
	conn    *grpc.ClientConn
	stream  grpc.ClientStream
	info    *algo.Info
	running sync.WaitGroup

	sending sync.Mutex
	sent    *topo.Snapshot
	lastID  uint64
	waiting sync.Map // from a task's ID to a channel for its reply
}

func dial(ctx context.Context, a algo.Algorithm) (*remote, error) {
	listener := bufconn.Listen(1 << 20)
	conn, err := grpc.NewClient("passthrough:///plugin", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	if err != nil {
		return nil, err
	}
	r := &remote{server: pluginserver.NewGRPC(nil), conn: conn, sent: topo.Empty()}
	r.ctx, r.cancel = context.WithCancelCause(ctx)
	algorithmv1.RegisterAlgorithmServiceServer(r.server, pluginserver.New(a))
	r.running.Go(func() { r.cancel(r.server.Serve(listener)) })
	return r, nil
}

func (r *remote) close() {
	r.cancel(nil)
	_ = r.conn.Close()
	r.server.Stop()
	r.running.Wait()
}

func (r *remote) Configure(settings json.RawMessage) error {
	service := algorithmv1.NewAlgorithmServiceClient(r.conn)
	declared, err := service.Configure(r.ctx, &algorithmv1.ConfigureRequest{Settings: string(settings)})
	if err != nil {
		return errors.New(status.Convert(err).Message())
	}
	r.info = pluginwire.ToInfo(declared)
	if r.stream, err = service.Solve(r.ctx, grpc.ForceCodecV2(pluginwire.Codec())); err == nil {
		r.running.Go(func() { r.cancel(errors.New(status.Convert(r.receive()).Message())) })
	}
	return err
}

func (r *remote) Info() algo.Info { return *r.info }

func (r *remote) receive() error {
	for {
		var frame pluginwire.Frame
		var response pluginwire.Response
		if err := r.stream.RecvMsg(&frame); err != nil {
			return err
		}
		if err := response.Decode(frame); err != nil {
			return err
		}
		for _, reply := range response.Replies {
			if caller, ok := r.waiting.LoadAndDelete(reply.ID); ok {
				caller.(chan pluginwire.Reply) <- reply
			}
		}
	}
}

func (r *remote) Solve(ctx context.Context, network *topo.Snapshot, p *algo.Problem) (*algo.Answer, error) {
	select {
	case reply := <-r.send(network, p):
		if len(reply.Error) > 0 {
			return nil, errors.New(string(reply.Error))
		}
		return pluginwire.DecodeAnswer(reply.Answer)
	case <-r.ctx.Done():
		return nil, context.Cause(r.ctx)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// send ignores errors: they end the stream, and the receiver has the reason.
func (r *remote) send(network *topo.Snapshot, p *algo.Problem) <-chan pluginwire.Reply {
	r.sending.Lock()
	defer r.sending.Unlock()
	send := func(b []byte) error { return r.stream.SendMsg(new(pluginwire.Frame(b))) }
	var frame []byte
	if network != r.sent {
		frame, _ = pluginwire.AppendChange(nil, r.sent, network.Since(r.sent), send)
		r.sent = network
	}
	r.lastID++
	reply := make(chan pluginwire.Reply, 1)
	r.waiting.Store(r.lastID, reply)
	request := pluginwire.Request{Tasks: []pluginwire.Task{{ID: r.lastID, Problem: pluginwire.AppendProblem(nil, p)}}}
	_ = send(request.Append(frame))
	return reply
}
