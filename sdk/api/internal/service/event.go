package service

import (
	"context"
	"slices"
	"sync"

	"connectrpc.com/connect"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/pce"
)

// keptEvents is how many past events a watcher can start with.
const keptEvents = 256

type history struct {
	mu     sync.Mutex
	events []pce.Event
	// recording is held by the one recorder, of several listeners', that records.
	recording sync.Mutex
}

// Recorder subscribes to events at once, and returns what keeps the latest until
// ctx ends. Those of the topology, which come with every reservation, would crowd
// out the rest.
func (s *Service) Recorder(ctx context.Context) (record func()) {
	h := &s.history
	if !h.recording.TryLock() {
		return func() {}
	}
	events := s.Server.Subscribe(ctx)
	return func() {
		defer h.recording.Unlock()
		for e := range events {
			if e.Topic != pce.TopicTopology {
				h.mu.Lock()
				h.events = append(h.events[max(0, len(h.events)+1-keptEvents):], e)
				h.mu.Unlock()
			}
		}
	}
}

func (h *history) all() []pce.Event {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.events)
}

// WatchEvents follows the server's events.
func (s *Service) WatchEvents(ctx context.Context, r *apiv1.WatchEventsRequest, stream *connect.ServerStream[apiv1.WatchEventsResponse]) error {
	unwanted := func(e pce.Event) bool { return len(r.Topics) > 0 && !slices.Contains(r.Topics, e.Topic) }
	send := func(e pce.Event, missed int) error {
		return stream.Send(&apiv1.WatchEventsResponse{
			Time: timestamp(e.Time), Topic: text(e.Topic), Subject: text(e.Subject), Action: text(e.Action), Detail: text(e.Detail), Missed: uint32(missed),
		})
	}
	past := slices.DeleteFunc(s.history.all(), unwanted)
	events := s.Server.Subscribe(ctx)
	if err := begin(stream); err != nil {
		return err
	}
	for _, e := range past[max(0, len(past)-int(min(r.History, keptEvents))):] {
		if err := send(e, 0); err != nil {
			return err
		}
	}
	missed := 0
	for e := range events {
		if missed += e.Missed; unwanted(e) {
			continue
		}
		if err := send(e, missed); err != nil {
			return err
		}
		missed = 0
	}
	return errStopping
}
