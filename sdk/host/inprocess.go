package host

import (
	"context"
	"encoding/json"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/internal/invoke"
	"github.com/pcekit/pcekit/sdk/topo"
)

// inProcess is an engine that runs an algorithm on the caller's goroutine.
type inProcess struct {
	host      *Host
	algorithm algo.Algorithm
	prepared  atomic.Pointer[topo.Snapshot]
	preparing sync.Mutex
}

func startInProcess(h *Host, construct func() algo.Algorithm, settings json.RawMessage) (engine, *algo.Info, error) {
	e := &inProcess{host: h, algorithm: construct()}
	info, err := invoke.Configure(e.algorithm, settings)
	if err != nil {
		return nil, nil, err
	}
	e.prepared.Store(h.db.Snapshot())
	return e, info, invoke.Prepare(e.algorithm, e.prepared.Load())
}

// prepare returns a version that the algorithm has prepared for, no older than
// the one wanted, or than the DB's if that is nil.
func (e *inProcess) prepare(wanted *topo.Snapshot) (*topo.Snapshot, error) {
	least := wanted
	if wanted == nil {
		least = e.host.db.Snapshot()
	}
	if have := e.prepared.Load(); have.Version() >= least.Version() {
		return have, nil
	}
	e.preparing.Lock()
	defer e.preparing.Unlock()
	if have := e.prepared.Load(); have.Version() >= least.Version() {
		return have, nil
	}
	if wanted == nil {
		wanted = e.host.db.Snapshot()
	}
	if err := invoke.Prepare(e.algorithm, wanted); err != nil {
		return nil, err
	}
	e.prepared.Store(wanted)
	return wanted, nil
}

func (e *inProcess) solve(ctx context.Context, r *request) (*algo.Answer, *topo.Snapshot, error) {
	network, err := e.prepare(r.network)
	if err != nil {
		return nil, nil, err
	}
	limited := &lazyDeadline{Context: ctx, deadline: r.deadline}
	defer limited.release()
	answer, err := invoke.Solve(limited, e.algorithm, network, r.problem)
	if err != nil && time.Now().After(r.deadline) {
		err = errTimeout
	}
	return answer, network, err
}

func (e *inProcess) pid() int              { return 0 }
func (e *inProcess) done() <-chan struct{} { return nil }
func (e *inProcess) err() error            { return nil }

func (e *inProcess) stop(context.Context) {
	if err := invoke.Wait(e.algorithm); err != nil {
		e.host.log.Warn("an algorithm did not stop cleanly", "cause", printable(err.Error()))
	}
}

// lazyDeadline is a context with a deadline that costs a timer only if someone
// waits on it. Searches poll Err instead.
type lazyDeadline struct {
	context.Context
	deadline time.Time

	once   sync.Once
	timed  context.Context
	cancel context.CancelFunc
}

func (c *lazyDeadline) Deadline() (time.Time, bool) {
	if earlier, ok := c.Context.Deadline(); ok && earlier.Before(c.deadline) {
		return earlier, true
	}
	return c.deadline, true
}

func (c *lazyDeadline) Err() error {
	if err := c.Context.Err(); err != nil || time.Until(c.deadline) > 0 {
		return err
	}
	return context.DeadlineExceeded
}

func (c *lazyDeadline) Done() <-chan struct{} {
	c.once.Do(func() { c.timed, c.cancel = context.WithDeadline(c.Context, c.deadline) })
	if c.timed == nil { // released
		return c.Context.Done()
	}
	return c.timed.Done()
}

func (c *lazyDeadline) release() {
	c.once.Do(func() {})
	if c.cancel != nil {
		c.cancel()
	}
}
