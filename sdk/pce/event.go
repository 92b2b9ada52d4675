package pce

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/internal/wait"
)

// Event is something that happened in a server.
type Event struct {
	Time time.Time
	// Topic is one of the Topic constants, or an extension's own.
	Topic string
	// Subject is what it happened to, such as a peer's address or a plugin.
	Subject string
	// Action is what happened, such as "up" or "crashed".
	Action string
	// Detail is a line for people. Like Subject, it may hold a router's text.
	Detail string
	// Missed counts the events that this subscriber lost just before this one,
	// by not keeping up.
	Missed int
}

// The server's own topics.
const (
	TopicSession  = "session"
	TopicPlugin   = "plugin"
	TopicTopology = "topology"
)

const (
	// eventBacklog is how far a subscriber may fall behind.
	eventBacklog = 1024
	// topologyEventGap paces the events about a network that keeps changing.
	topologyEventGap = 100 * time.Millisecond
)

type subscribers struct {
	mu     sync.Mutex
	missed map[chan Event]int
	closed bool
}

// Subscribe returns the events from now on. The channel is closed when ctx ends
// or the server stops. A subscriber that falls 1,024 events behind loses the
// further ones, and delays nothing.
func (s *Server) Subscribe(ctx context.Context) <-chan Event {
	events, subs := make(chan Event, eventBacklog), &s.subscribers
	subs.mu.Lock()
	defer subs.mu.Unlock()
	if subs.closed {
		close(events)
		return events
	}
	subs.missed[events] = 0
	context.AfterFunc(ctx, func() {
		subs.mu.Lock()
		defer subs.mu.Unlock()
		if _, open := subs.missed[events]; open {
			delete(subs.missed, events)
			close(events)
		}
	})
	return events
}

// Publish tells the subscribers of an event, and sets its Time. It never waits.
func (s *Server) Publish(e Event) {
	subs := &s.subscribers
	subs.mu.Lock()
	defer subs.mu.Unlock()
	if len(subs.missed) == 0 {
		return
	}
	e.Time = time.Now()
	for events, missed := range subs.missed {
		e.Missed = missed
		select {
		case events <- e:
			subs.missed[events] = 0
		default:
			subs.missed[events]++
		}
	}
}

func (subs *subscribers) close() {
	subs.mu.Lock()
	defer subs.mu.Unlock()
	for events := range subs.missed {
		close(events)
	}
	subs.missed, subs.closed = nil, true
}

func (s *Server) publishPluginEvent(e host.Event) {
	s.Publish(Event{Topic: TopicPlugin, Subject: e.Plugin, Action: string(e.Kind), Detail: e.Detail})
}

func (s *Server) publishTopologyEvents(ctx context.Context) {
	last, changed := s.topology.Watch()
	for {
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
		before := last
		last, changed = s.topology.Watch()
		d := last.Since(before)
		s.Publish(Event{
			Topic: TopicTopology, Subject: fmt.Sprint("version ", d.Version), Action: "changed",
			Detail: fmt.Sprintf("%d nodes and %d links", len(d.Nodes)+len(d.RemovedNodes), len(d.Links)+len(d.RemovedLinks)),
		})
		if !wait.Sleep(ctx, topologyEventGap) {
			return
		}
	}
}
