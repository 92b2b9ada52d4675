package pluginserver

import (
	"context"
	"sync"

	"google.golang.org/grpc"

	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
	"github.com/pcekit/pcekit/sdk/internal/wait"
)

// batchReplies is how many replies gather before they are sent, while more work
// is waiting.
const batchReplies = 64

// An outbox gathers the fields of SolveResponses into batches.
type outbox struct {
	wake chan struct{}

	mu      sync.Mutex
	full    []pluginwire.Frame
	current pluginwire.Frame
	count   int
}

func newOutbox() *outbox { return &outbox{wake: make(chan struct{}, 1)} }

// add copies a field. Unless it is urgent, the caller sees to a later flush.
func (o *outbox) add(field []byte, urgent bool) {
	o.mu.Lock()
	if len(o.current) >= pluginwire.FullLen {
		o.full, o.current, urgent = append(o.full, o.current), nil, true
	}
	o.current = append(o.current, field...)
	o.count++
	urgent = urgent || o.count >= batchReplies
	o.mu.Unlock()
	if urgent {
		o.flush()
	}
}

func (o *outbox) flush() {
	wait.Nudge(o.wake)
}

func (o *outbox) run(ctx context.Context, stream grpc.ServerStream) {
	var last pluginwire.Frame
	for {
		select {
		case <-o.wake:
		case <-ctx.Done():
			return
		}
		o.mu.Lock()
		full := o.full
		o.full, o.current, o.count, last = nil, last[:0], 0, o.current
		o.mu.Unlock()
		for i := range full {
			if stream.SendMsg(&full[i]) != nil {
				return
			}
		}
		if len(last) > 0 && stream.SendMsg(&last) != nil {
			return
		}
	}
}
