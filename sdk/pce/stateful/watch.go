package stateful

import (
	"context"
	"slices"

	"github.com/pcekit/pcekit/sdk/internal/wait"
)

// maxBehind is how many changed LSPs a watcher may leave unread.
const maxBehind = 2 << 20

// feed lists what has changed, each thing once, in the order of first change.
// The extension's lock guards it.
type feed[T comparable] struct {
	order  []T
	listed map[T]struct{}
	ready  chan struct{}
	limit  int
	closed bool
}

func newFeed[T comparable](limit int) *feed[T] {
	return &feed[T]{listed: map[T]struct{}{}, ready: make(chan struct{}, 1), limit: limit}
}

func (f *feed[T]) add(item T) {
	switch _, listed := f.listed[item]; {
	case listed || f.closed:
	case len(f.order) >= f.limit:
		f.close()
	default:
		f.order, f.listed[item] = append(f.order, item), struct{}{}
		wait.Nudge(f.ready)
	}
}

func (f *feed[T]) close() {
	f.order, f.listed, f.closed = nil, nil, true
	wait.Nudge(f.ready)
}

// take removes and returns up to n items.
func (f *feed[T]) take(n int) []T {
	n = min(n, len(f.order))
	items := slices.Clone(f.order[:n])
	clear(f.order[:n])
	for _, item := range items {
		delete(f.listed, item)
	}
	if f.order = f.order[n:]; len(f.order) > 0 {
		wait.Nudge(f.ready)
	} else if !f.closed {
		f.order, f.listed = nil, map[T]struct{}{}
	}
	return items
}

// Event says that an LSP is new or different, or that it is gone.
type Event struct {
	// LSP is as it is now. Its Head and Name stay the same throughout its life,
	// while its PCC and PLSPID can change.
	LSP     LSP
	Removed bool
}

// watchBatch is how many LSPs a watcher copies for each taking of the lock.
const watchBatch = 64

// Watch returns the changes from now on to the LSPs that a filter selects. A
// reader that falls behind delays nothing: it skips to each LSP's latest state.
// Removals are selected by Router, Tail, Name and Technology alone.
//
// The channel is closed when ctx ends, when the server stops, or when two million
// LSPs are unread.
func (e *Extension) Watch(ctx context.Context, f Filter) (<-chan Event, error) {
	if e.server == nil {
		return nil, failure(ErrUnavailable, "the stateful extension belongs to no server")
	}
	m, err := e.matcher(f, e.topology.Snapshot())
	if err != nil {
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.stopped {
		return nil, failure(ErrUnavailable, "the PCE has stopped")
	}
	changed, events := newFeed[*entry](maxBehind), make(chan Event)
	e.watchers = append(e.watchers, changed)
	e.tasks.Go(func() {
		defer close(events)
		for wait.For(ctx, changed.ready) && e.relay(ctx, changed, m, events) {
		}
		e.mu.Lock()
		defer e.mu.Unlock()
		e.watchers = slices.DeleteFunc(e.watchers, func(w *feed[*entry]) bool { return w == changed })
	})
	return events, nil
}

// relay sends one batch of events, and reports whether to go on.
func (e *Extension) relay(ctx context.Context, changed *feed[*entry], m *matcher, events chan<- Event) bool {
	var batch []frozen
	e.mu.Lock()
	for _, l := range changed.take(watchBatch) {
		if l.is(isGone) && (l.id != 0 || l.control.formerly != nil) && m.identifies(l) || m.matches(l) {
			batch = append(batch, e.freeze(l))
		}
	}
	closed := changed.closed
	e.mu.Unlock()
	for i := range batch {
		select {
		case events <- Event{LSP: e.view(&batch[i], e.topology.Snapshot()), Removed: batch[i].is(isGone)}:
		case <-ctx.Done():
			return false
		case <-e.halted:
			return false
		}
	}
	return !closed
}
