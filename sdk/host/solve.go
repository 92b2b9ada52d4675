package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// ErrUnavailable is in the error about a problem that some plugin takes, but
// that none answered properly and in time. A PCE replies with NO-PATH, "PCE
// currently unavailable".
var ErrUnavailable = errors.New("no algorithm is available")

var (
	errTimeout = errors.New("there was no answer in time")
	errPoison  = errors.New("one problem keeps killing it")
	// errGone says that the engine died or retired, and that another may do.
	errGone = errors.New("the plugin is down")
)

// Outcome is an answer that has passed [algo.Verify].
type Outcome struct {
	Answer *algo.Answer
	// Network is the version that the answer is for. It is no older than the
	// DB's when Solve was called.
	Network *topo.Snapshot
	// Plugin is the name of the one that answered, and Info, which is read-only,
	// what it declares. It ignored optional objects that it does not declare.
	Plugin string
	Info   *algo.Info
}

// A request is one call to Solve, through all of its attempts.
type request struct {
	problem  *algo.Problem
	deadline time.Time
	// network, unless nil, is the version to use if the engine is not past it.
	network *topo.Snapshot
	// encoded is the problem on the wire, once an engine has needed it.
	encoded []byte
	record  record
	// A process gives it an id, and wakes the caller with a delivery.
	id       uint64
	delivery delivery
	ready    chan struct{}
}

var requests = sync.Pool{New: func() any { return &request{ready: make(chan struct{}, 1)} }}

// Solve has a problem answered by the first plugin in line that can. It does
// not keep or change p. The error is an [*UnsupportedError], has
// [ErrUnavailable] in it, or is that of ctx, whose end reaches the plugin.
func (h *Host) Solve(ctx context.Context, p *algo.Problem, options SolveOptions) (Outcome, error) {
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	began := time.Now()
	r := requests.Get().(*request)
	*r = request{problem: p, deadline: began.Add(h.options.Timeout), encoded: r.encoded[:0], ready: r.ready}
	defer func() {
		r.problem = nil
		requests.Put(r)
	}()

	var room [8]*member
	var failed []*instance
	failure := errGone
attempts:
	for {
		t := h.table.Load()
		line, err := t.line(room[:0], p, options)
		if h.life.Err() != nil {
			return Outcome{}, fmt.Errorf("%w: %w", ErrUnavailable, errClosed)
		} else if err != nil {
			return Outcome{}, err
		}
		worthWaiting := false
		for _, m := range line {
			if slices.Contains(failed, m.instance) || m.hopeless {
				continue
			}
			deaths := r.record.deaths
			outcome, err := m.attempt(ctx, r, &began)
			switch {
			case err == nil:
				if len(t.shadows) > 0 {
					h.copyToShadows(t, r, outcome)
				}
				return outcome, nil
			case ctx.Err() != nil:
				return Outcome{}, ctx.Err()
			case errors.Is(err, errGone) && h.table.Load() != t && r.record.deaths == deaths:
				continue attempts // its successor comes before its fallbacks, unless it died on this request
			case errors.Is(err, errGone):
				worthWaiting = true
			case errors.Is(err, errTimeout), errors.Is(err, errPoison):
				return Outcome{}, fmt.Errorf("%w: %s: %w", ErrUnavailable, m.spec.Name, err)
			default:
				failed, failure = append(failed, m.instance), fmt.Errorf("%s: %w", m.spec.Name, err)
			}
		}
		if !worthWaiting {
			return Outcome{}, fmt.Errorf("%w: %w", ErrUnavailable, failure)
		}
		select {
		case <-t.superseded:
			began = time.Now()
		case <-time.After(time.Until(r.deadline)):
			return Outcome{}, fmt.Errorf("%w: %w", ErrUnavailable, failure)
		case <-ctx.Done():
			return Outcome{}, ctx.Err()
		}
	}
}

// errRejected is in the error about an answer that failed the check.
var errRejected = errors.New("the answer was rejected")

// attempt puts a request to one plugin, and checks, counts and logs what comes
// of it. It moves the clock on to the time of the answer.
func (m *member) attempt(ctx context.Context, r *request, clock *time.Time) (Outcome, error) {
	if m.engine == nil {
		return Outcome{}, errGone
	}
	answer, network, err := m.engine.solve(ctx, r)
	took := time.Since(*clock)
	*clock = clock.Add(took)
	switch {
	case errors.Is(err, errGone), err != nil && ctx.Err() != nil:
		return Outcome{}, err
	case errors.Is(err, errPoison):
		m.counters.failed.Add(1)
		m.complain(&m.complaints.poison, EventPoisoned, r.problem, m.host.db.Snapshot(), err)
		return Outcome{}, err
	case err != nil:
		m.counters.failed.Add(1)
		m.complain(&m.complaints.failed, EventFailed, r.problem, m.host.db.Snapshot(), err)
		return Outcome{}, err
	}
	if err := algo.Verify(network, r.problem, answer); err != nil {
		m.counters.rejected.Add(1)
		m.complain(&m.complaints.rejected, EventRejected, r.problem, network, err)
		return Outcome{}, fmt.Errorf("%w: %w", errRejected, err)
	}
	if answer.CutOff {
		m.counters.cutOff.Add(1)
		m.complain(&m.complaints.cutOff, EventCutOff, r.problem, network, errCutOff)
	}
	m.counters.answered.Add(1)
	m.counters.latency.add(took)
	return Outcome{answer, network, m.spec.Name, m.info}, nil
}

var errCutOff = errors.New("a better answer may exist")
