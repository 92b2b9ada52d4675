// Package pluginserver is the plugin's end of algorithm.proto, for an algorithm
// written in Go.
package pluginserver

import (
	"context"
	"encoding/json"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/invoke"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire/algorithmv1"
)

// New returns the service, which needs a server made by [NewGRPC].
func New(a algo.Algorithm) algorithmv1.AlgorithmServiceServer { return &server{algorithm: a} }

// NewGRPC returns a server that is set up for the service.
func NewGRPC(options []grpc.ServerOption) *grpc.Server {
	return grpc.NewServer(append(options, grpc.ForceServerCodecV2(pluginwire.Codec()),
		grpc.StaticStreamWindowSize(pluginwire.Window), grpc.StaticConnWindowSize(pluginwire.Window))...)
}

type server struct {
	algorithmv1.UnimplementedAlgorithmServiceServer
	algorithm algo.Algorithm
}

func (s *server) Configure(_ context.Context, q *algorithmv1.ConfigureRequest) (*algorithmv1.ConfigureResponse, error) {
	info, err := invoke.Configure(s.algorithm, json.RawMessage(q.GetSettings()))
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	return pluginwire.FromInfo(info), nil
}

func (s *server) Solve(stream algorithmv1.AlgorithmService_SolveServer) error {
	ctx, cancel := context.WithCancel(stream.Context())
	out := newOutbox()
	var sender sync.WaitGroup
	sender.Go(func() { out.run(ctx, stream) })
	defer sender.Wait()
	defer cancel()
	return receive(stream, s.algorithm, newPool(ctx, s.algorithm, out), out)
}
