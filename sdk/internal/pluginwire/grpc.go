// Package pluginwire is what the host and a Go plugin share: the go-plugin
// handshake, and the messages of algorithm.proto.
//
// The messages of the Solve stream go straight between bytes and the types of
// algo and topo, which takes a fraction of the time and garbage of going through
// the generated code. Tests hold the two to the same bytes.
package pluginwire

import (
	"bytes"
	"context"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire/algorithmv1"
)

const (
	// BundledVariable names, in a child's environment, the bundled algorithm
	// that it is to serve.
	BundledVariable = "PCEKIT_BUNDLED_PLUGIN"
	// PluginName is the one entry of the go-plugin set.
	PluginName = "algorithm"
	// Window is the HTTP/2 flow control window. A fixed one spares each batch
	// the pings with which gRPC would size it.
	Window = 4 << 20
)

// Handshake is the go-plugin handshake.
func Handshake() goplugin.HandshakeConfig {
	return goplugin.HandshakeConfig{ProtocolVersion: 1, MagicCookieKey: "PCEKIT_PLUGIN", MagicCookieValue: "algorithm"}
}

// Plugin is the go-plugin type. On the host it dispenses an
// [algorithmv1.AlgorithmServiceClient].
type Plugin struct {
	goplugin.NetRPCUnsupportedPlugin
	Service algorithmv1.AlgorithmServiceServer
}

// GRPCServer implements [goplugin.GRPCPlugin].
func (p *Plugin) GRPCServer(_ *goplugin.GRPCBroker, s *grpc.Server) error {
	algorithmv1.RegisterAlgorithmServiceServer(s, p.Service)
	return nil
}

// GRPCClient implements [goplugin.GRPCPlugin].
func (p *Plugin) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return algorithmv1.NewAlgorithmServiceClient(conn), nil
}

// Frame is an encoded message. A pointer to one can be sent or received on a
// stream that uses [Codec]. Sending copies it, and receiving makes a new slice.
type Frame []byte

// Codec is gRPC's protobuf codec, but passes a [*Frame] through.
func Codec() encoding.CodecV2 { return codec{encoding.GetCodecV2(proto.Name)} }

type codec struct{ encoding.CodecV2 }

func (c codec) Marshal(v any) (mem.BufferSlice, error) {
	if f, ok := v.(*Frame); ok {
		return mem.BufferSlice{mem.SliceBuffer(bytes.Clone(*f))}, nil
	}
	return c.CodecV2.Marshal(v)
}

func (c codec) Unmarshal(data mem.BufferSlice, v any) error {
	if f, ok := v.(*Frame); ok {
		*f = data.Materialize()
		return nil
	}
	return c.CodecV2.Unmarshal(data, v)
}

// FromInfo converts what an algorithm declares.
func FromInfo(info *algo.Info) *algorithmv1.ConfigureResponse {
	return &algorithmv1.ConfigureResponse{
		Name: info.Name, Version: info.Version, Kinds: texts[string](info.Kinds),
		Objectives: numbers[uint32](info.Objectives), Constraints: texts[string](info.Constraints),
	}
}

// ToInfo is the inverse of [FromInfo].
func ToInfo(m *algorithmv1.ConfigureResponse) *algo.Info {
	return &algo.Info{
		Name: m.GetName(), Version: m.GetVersion(), Kinds: texts[algo.Kind](m.GetKinds()),
		Objectives: numbers[algo.Objective](m.GetObjectives()), Constraints: texts[algo.Constraint](m.GetConstraints()),
	}
}

func texts[To, From ~string](list []From) (out []To) {
	for _, v := range list {
		out = append(out, To(v))
	}
	return out
}

func numbers[To, From integer](list []From) (out []To) {
	for _, v := range list {
		out = append(out, To(v))
	}
	return out
}
