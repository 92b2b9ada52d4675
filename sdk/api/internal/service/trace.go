package service

import (
	"context"
	"slices"
	"sync"
	"time"

	"connectrpc.com/connect"

	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/core/wire"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pce"
)

const (
	// traceBacklog is how many bytes a trace may fall behind, counting
	// traceOverhead for each message.
	traceBacklog  = 4 << 20
	traceOverhead = 64
	// traceLinger lets the Close of a session that has ended reach the tap.
	traceLinger = 100 * time.Millisecond
)

type tapped struct {
	at        time.Time
	direction session.Direction
	message   []byte
	missed    uint32
}

// tape takes a session's messages without ever making it wait for a reader.
type tape struct {
	mu       sync.Mutex
	messages []tapped
	bytes    int
	missed   uint32
	ready    chan struct{}
}

func (t *tape) record(d session.Direction, message []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.bytes >= traceBacklog {
		t.missed++
		return
	}
	t.messages = append(t.messages, tapped{time.Now(), d, slices.Clone(message), t.missed})
	t.bytes, t.missed = t.bytes+len(message)+traceOverhead, 0
	wait.Nudge(t.ready)
}

func (t *tape) take() (messages []tapped) {
	t.mu.Lock()
	defer t.mu.Unlock()
	messages, t.messages, t.bytes = t.messages, nil, 0
	return messages
}

// TraceSession follows the messages of a session until it ends.
func (s *Service) TraceSession(ctx context.Context, r *apiv1.TraceSessionRequest, stream *connect.ServerStream[apiv1.TraceSessionResponse]) error {
	p, _, err := s.findSession(r.Peer)
	if err != nil {
		return err
	}
	t := &tape{ready: make(chan struct{}, 1)}
	defer p.Tap(t.record)()
	if err := begin(stream); err != nil {
		return err
	}
	for over := false; !over; {
		select {
		case <-t.ready:
		case <-p.Context().Done():
			time.Sleep(traceLinger)
			over = true
		case <-ctx.Done():
			return errStopping
		}
		for _, m := range t.take() {
			if err := stream.Send(traced(p, m, r.Raw)); err != nil {
				return err
			}
		}
	}
	return nil
}

func traced(p *pce.Session, m tapped, raw bool) *apiv1.TraceSessionResponse {
	response := &apiv1.TraceSessionResponse{
		Time: timestamp(m.at), Peer: p.PeerAddr().String(), Local: p.LocalAddr().String(),
		Sent: m.direction == session.Sent, Message: m.message, Missed: m.missed,
	}
	if raw {
		return response
	}
	message, err := wire.Decode(p.Registry(), m.message)
	if err != nil {
		response.Text = text(err.Error())
		return response
	}
	description := p.Registry().Describe(message)
	response.Text = text(description.String())
	if decoded, err := apijson.Struct(description); err == nil {
		response.Decoded = decoded
	}
	return response
}
