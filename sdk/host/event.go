package host

import (
	"fmt"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Event is something that happened to a plugin. Each is also logged.
type Event struct {
	Kind   EventKind
	Plugin string
	// PID is the process concerned, or 0.
	PID int
	// Detail is one line for people, such as the cause of a crash.
	Detail string
}

// EventKind says what happened.
type EventKind string

// The kinds of event. The last four are about single requests; each of those
// is reported at most once a second for a plugin, and [Status] counts them all.
const (
	EventLoaded        EventKind = "loaded"
	EventUpgraded      EventKind = "upgraded"
	EventSelected      EventKind = "selected"
	EventUnloaded      EventKind = "unloaded"
	EventCrashed       EventKind = "crashed"
	EventFroze         EventKind = "froze"
	EventRestarted     EventKind = "restarted"
	EventRestartFailed EventKind = "restart failed"
	EventRejected      EventKind = "answer rejected"
	EventFailed        EventKind = "request failed"
	EventPoisoned      EventKind = "request refused"
	EventCutOff        EventKind = "search cut off"
)

func (h *Host) notify(e Event) {
	level := hclog.Warn
	switch e.Kind {
	case EventLoaded, EventUpgraded, EventSelected, EventUnloaded, EventRestarted:
		level = hclog.Info
	case EventCrashed, EventFroze, EventRestartFailed:
		level = hclog.Error
	}
	e.Detail = printable(e.Detail)
	fields := []any{"plugin", e.Plugin}
	if e.PID != 0 {
		fields = append(fields, "pid", e.PID)
	}
	if e.Detail != "" {
		fields = append(fields, "detail", e.Detail)
	}
	h.log.Log(level, "plugin "+string(e.Kind), fields...)
	if h.options.OnEvent != nil {
		h.options.OnEvent(e)
	}
}

// complain reports what happened to one request, unless the like was just
// reported.
func (in *instance) complain(t *throttle, kind EventKind, p *algo.Problem, network *topo.Snapshot, cause error) {
	skipped, ok := t.allow(1)
	if !ok {
		return
	}
	detail := fmt.Sprintf("%s: %v", describe(p, network), cause)
	if skipped > 0 {
		detail += fmt.Sprintf(" (and %d more since the last report)", skipped)
	}
	in.host.notify(Event{Kind: kind, Plugin: in.spec.Name, Detail: detail})
}

func describe(p *algo.Problem, network *topo.Snapshot) string {
	text := string(p.Kind)
	if len(p.Demands) > 0 {
		if n := network.Node(p.Demands[0].Source); n != nil {
			text += fmt.Sprintf(" from %q", n.Name)
		}
		if n := network.Node(p.Demands[0].Destination); n != nil {
			text += fmt.Sprintf(" to %q", n.Name)
		}
	}
	return text
}

// A throttle limits how often something is said.
type throttle struct {
	mu            sync.Mutex
	since         time.Time
	said, skipped int
}

// allow reports whether to say it now, and how often it went unsaid before.
func (t *throttle) allow(perSecond int) (skipped int, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if time.Since(t.since) >= time.Second {
		t.since, t.said = time.Now(), 0
	}
	if t.said >= perSecond {
		t.skipped++
		return 0, false
	}
	t.said++
	skipped, t.skipped = t.skipped, 0
	return skipped, true
}
