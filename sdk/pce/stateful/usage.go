package stateful

import (
	"context"
	"time"

	"github.com/pcekit/pcekit/sdk/topo"
)

// publishGap is how long changes of usage gather before the topology gets them,
// if no computation needs them sooner.
const publishGap = 25 * time.Millisecond

// publish makes the topology show what the ledger holds now.
func (e *Extension) publish() {
	if !e.unpublished.Load() {
		return
	}
	e.publishing.Lock()
	defer e.publishing.Unlock()
	e.mu.Lock()
	e.changes = e.ledger.Changes(e.changes[:0])
	e.mu.Unlock()
	err := e.topology.Update(func(tx *topo.Tx) error {
		for _, c := range e.changes {
			tx.SetUsage(c.Link, c.Usage)
		}
		return nil
	})
	if err != nil {
		e.log.Error("the topology refused the usage of links", "error", err)
	}
	e.published.Store(new(time.Now()))
	// Only now may another computation skip the wait.
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.unpublished.Store(e.ledger.Dirty()); e.ledger.Dirty() {
		nudge(e.publishSoon)
	}
}

func (e *Extension) keepPublishing(ctx context.Context) {
	for await(ctx, e.publishSoon) && sleep(ctx, publishGap) {
		e.publish()
	}
}

// await reports whether the channel was ready before ctx ended.
func await[T any](ctx context.Context, c <-chan T) bool {
	select {
	case <-c:
		return true
	case <-ctx.Done():
		return false
	}
}

func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	return await(ctx, timer.C)
}
