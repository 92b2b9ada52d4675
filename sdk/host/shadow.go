package host

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/invoke"
	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
)

// Comparison is how a shadow has done beside the live plugins since it was last
// loaded. Answers are ranked by what they place, and then by the problem's
// objective function.
type Comparison struct {
	Since                time.Time
	Better, Equal, Worse uint64
	// Invalid answers failed the check, and LastInvalid says why the latest did.
	Invalid     uint64
	LastInvalid string
	// Failed counts errors, timeouts and crashes.
	Failed uint64
	// Incomparable answers were valid, but for a later network than the live one.
	Incomparable uint64
	// Skipped requests were not copied, as the shadow was busy or down.
	// Unsupported ones need something that it does not declare.
	Skipped, Unsupported uint64
	// Latency is that of its valid answers, and LiveLatency that of the live
	// answers to the same requests.
	Latency, LiveLatency Histogram
}

type shadow struct {
	places        chan struct{} // one for each copy in flight
	latency, live histogram

	mu    sync.Mutex
	tally Comparison
}

func newShadow(inProcess bool) *shadow {
	places := 64
	if inProcess {
		places = 4 // these compete with live requests for the scheduler
	}
	return &shadow{places: make(chan struct{}, places), tally: Comparison{Since: time.Now()}}
}

func (s *shadow) count(n *uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*n++
}

// Compare returns the record of a plugin that is a shadow.
func (h *Host) Compare(name string) (Comparison, error) {
	for _, m := range h.table.Load().shadows {
		if s := m.shadow; m.spec.Name == name {
			s.mu.Lock()
			defer s.mu.Unlock()
			c := s.tally
			c.Latency, c.LiveLatency = s.latency.read(), s.live.read()
			return c, nil
		}
	}
	return Comparison{}, fmt.Errorf("plugin %.80q is %w as a shadow", name, ErrNotLoaded)
}

// copyToShadows never waits, and keeps nothing of the caller's.
func (h *Host) copyToShadows(t *table, r *request, live Outcome) {
	liveTook := h.options.Timeout - time.Until(r.deadline)
	for _, m := range t.shadows {
		s := m.shadow
		if _, err := able([]*member{m}, r.problem); err != nil {
			s.count(&s.tally.Unsupported)
			continue
		}
		select {
		case s.places <- struct{}{}:
		default:
			s.count(&s.tally.Skipped)
			continue
		}
		twin := &request{encoded: bytes.Clone(r.encode()), network: live.Network, ready: make(chan struct{}, 1)}
		liveScore := invoke.Rate(live.Network, r.problem, live.Answer)
		h.mu.Lock()
		if m.engine != nil && h.life.Err() == nil {
			h.tasks.Go(func() { m.follow(twin, liveScore, liveTook) })
		} else {
			<-s.places
			s.count(&s.tally.Skipped)
		}
		h.mu.Unlock()
	}
}

// follow puts a copy of a request to a shadow, and records how it did.
func (m *member) follow(r *request, live invoke.Score, liveTook time.Duration) {
	s, began := m.shadow, time.Now()
	defer func() { <-s.places }()
	var err error
	if r.problem, err = pluginwire.DecodeProblem(r.encoded); err != nil {
		s.count(&s.tally.Skipped)
		return
	}
	r.deadline = began.Add(m.host.options.Timeout)
	clock := began
	outcome, err := m.attempt(m.life, r, &clock)
	var score invoke.Score
	if err == nil {
		s.latency.add(clock.Sub(began))
		s.live.add(liveTook)
		score = invoke.Rate(outcome.Network, r.problem, outcome.Answer)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch order := score.Compare(live); {
	case errors.Is(err, errRejected):
		s.tally.Invalid++
		s.tally.LastInvalid = printable(fmt.Sprintf("%s: %v", describe(r.problem, r.network), err))
	case err != nil:
		s.tally.Failed++
	case outcome.Network.Version() != r.network.Version():
		s.tally.Incomparable++
	case order < 0:
		s.tally.Better++
	case order > 0:
		s.tally.Worse++
	default:
		s.tally.Equal++
	}
}
