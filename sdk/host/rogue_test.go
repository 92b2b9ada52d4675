//go:build unix

package host_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/pcekit/pcekit/sdk/host"
	pb "github.com/pcekit/pcekit/sdk/internal/pluginwire/algorithmv1"
)

const rogueVariable = "HOST_TEST_ROGUE"

// A rogue is a plugin made from the generated code alone, without go-plugin, as
// one in another language is. It breaks the protocol as a demand's object says.
type rogue struct {
	pb.UnimplementedAlgorithmServiceServer
}

func serveRogue() {
	socket := filepath.Join(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"), "s")
	listener, err := net.Listen("unix", socket)
	if err != nil {
		panic(err)
	}
	server := grpc.NewServer()
	pb.RegisterAlgorithmServiceServer(server, rogue{})
	fmt.Printf("1|1|unix|%s|grpc\n", socket)
	panic(server.Serve(listener))
}

func (rogue) Configure(context.Context, *pb.ConfigureRequest) (*pb.ConfigureResponse, error) {
	return &pb.ConfigureResponse{Kinds: []string{"path"}}, nil
}

func (rogue) Solve(stream pb.AlgorithmService_SolveServer) error {
	for {
		request, err := stream.Recv()
		if err != nil {
			return err
		}
		response := &pb.SolveResponse{Pong: request.GetPing()}
		for _, task := range request.GetTasks() {
			reply := &pb.Reply{Id: task.GetId(), Answer: &pb.Answer{Results: []*pb.Result{{}}}}
			switch task.GetProblem().GetDemands()[0].GetObjects()[0].GetConstraint() {
			case "twice":
				response.Replies = append(response.Replies, reply)
			case "stranger":
				reply.Id += 1000
			case "oversize":
				reply.Error = strings.Repeat("x", 5<<20)
			case "garbage":
				response.ProtoReflect().SetUnknown([]byte{0xff})
			case "garbled answer":
				reply.Answer.ProtoReflect().SetUnknown(protowire.AppendTag(nil, 1, protowire.BytesType))
			case "empty":
				reply.Answer = nil
			case "hang up":
				return nil
			case "give up":
				return errors.New("an exception")
			}
			response.Replies = append(response.Replies, reply)
		}
		if err := stream.Send(response); err != nil {
			return err
		}
	}
}

func TestBreachesOfTheProtocol(t *testing.T) {
	self, err := os.Executable()
	require.NoError(t, err)
	folder := t.TempDir()
	install(t, folder, "rogue", fmt.Sprintf("%s=1 exec %q", rogueVariable, self))
	for act, want := range map[string]struct {
		event  host.EventKind
		detail string
	}{
		"twice":          {host.EventCrashed, "answered twice"},
		"stranger":       {host.EventCrashed, "was not sent"},
		"oversize":       {host.EventCrashed, "larger than max"},
		"garbage":        {host.EventCrashed, "not valid protobuf"},
		"hang up":        {host.EventCrashed, "closed the stream"},
		"give up":        {host.EventCrashed, "an exception"},
		"garbled answer": {host.EventFailed, "cannot be read"},
		"empty":          {host.EventRejected, "0 results for 1 demands"},
	} {
		t.Run(act, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, host.Options{Folder: folder}, host.Plugin{Name: "rogue"}, inProcess(entry("b", &puppet{})))
			assert.Equal(t, "rogue", r.answerer(ask(3, "behave")))
			r.answerer(ask(3, act))
			await(t, "the event", func() bool { return len(r.seen(want.event)) > 0 })
			assert.Contains(t, r.seen(want.event)[0], want.detail)
		})
	}
}
