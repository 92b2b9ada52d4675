package pluginserver

import (
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"google.golang.org/grpc"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/invoke"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
	"github.com/pcekit/pcekit/sdk/topo"
)

// receive handles what the host sends, in order, until the stream ends.
func receive(stream grpc.ServerStream, a algo.Algorithm, workers *pool, out *outbox) error {
	mirror := pluginwire.Mirror{Network: topo.Empty()}
	var frame pluginwire.Frame
	var request pluginwire.Request
	var collector pausedCollector
	defer collector.resume()
	for {
		if err := stream.RecvMsg(&frame); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := request.Decode(frame); err != nil {
			return err
		}
		if request.Change != nil {
			if err := mirror.Apply(request.Change); err != nil {
				return fmt.Errorf("the topology cannot be applied: %w", err)
			}
			if mirror.Partial {
				collector.pause()
				continue
			}
			if err := invoke.Prepare(a, mirror.Network); err != nil {
				return fmt.Errorf("preparing for the topology: %w", err)
			}
			collector.resume()
		}
		workers.add(mirror.Network, request.Tasks)
		workers.cancel(request.Cancels)
		if request.Ping != 0 {
			out.add(pluginwire.AppendPong(nil, request.Ping), true)
		}
	}
}

// pausedCollector holds off garbage collection while a large topology arrives.
// Nearly all that is allocated then stays, so the collector would only mark it
// again and again.
type pausedCollector struct {
	paused  bool
	percent int
}

func (c *pausedCollector) pause() {
	if !c.paused {
		c.paused, c.percent = true, debug.SetGCPercent(-1)
	}
}

func (c *pausedCollector) resume() {
	if c.paused {
		c.paused = false
		debug.SetGCPercent(c.percent)
	}
}
