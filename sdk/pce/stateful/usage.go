package stateful

import (
	"context"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/wait"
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
		wait.Nudge(e.publishSoon)
	}
}

func (e *Extension) keepPublishing(ctx context.Context) {
	for wait.For(ctx, e.publishSoon) && wait.Sleep(ctx, publishGap) {
		e.publish()
	}
}
