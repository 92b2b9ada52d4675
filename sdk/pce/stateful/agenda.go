package stateful

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

// want is work that an LSP needs, and why.
type want struct {
	urgency urgency
	reason  string
}

// urgency says when a computed path is sent. Each includes those before it.
type urgency uint8

const (
	idle    urgency = iota
	verify          // if the present path breaks a constraint
	improve         // or the new one saves more than the threshold
	move            // or the present one has failed, and the new one differs
	shorten         // or the new one saves anything
	resend          // in any case
)

const (
	// maxWorkers is how many LSPs are placed at once. It is what fills the
	// batches that go to a plugin.
	maxWorkers = 128
	firstRetry = 500 * time.Millisecond
	// tendGap paces the retries that freed bandwidth sets off, with tendGapEach
	// more for each LSP that was retried.
	tendGap     = 50 * time.Millisecond
	tendGapEach = 200 * time.Microsecond
)

// agenda is the LSPs that wait for work.
type agenda struct {
	queues  [topo.Priorities][]*entry // by holding priority
	waiting int
	workers int
	busy    int // workers that have an LSP in hand
	// blocked have no path, and wait for the topology to improve.
	blocked map[*entry]struct{}
	// improvements counts the times that it did, and retryDue says that the
	// blocked have not been tried since.
	improvements uint64
	retryDue     bool
	// crowded are links that may hold more than they can carry.
	crowded map[topo.LinkID]struct{}
	// stirred are to be traced again, and with rescanDue so are all that might differ.
	stirred   []*entry
	rescanDue bool
}

func newAgenda() agenda {
	return agenda{blocked: map[*entry]struct{}{}, crowded: map[topo.LinkID]struct{}{}}
}

func (c *control) raise(w want) {
	if w.urgency > c.want.urgency {
		c.want = w
	}
}

// schedule has a worker look at an LSP.
func (e *Extension) schedule(l *entry, w want) {
	if l.is(isGone) {
		return
	}
	c := l.controlled()
	c.raise(w)
	if c.queued {
		return
	}
	var priority uint8
	if claim := l.heading(); claim != nil {
		priority = claim.Priority
	}
	c.queued = true
	e.queues[priority] = append(e.queues[priority], l)
	e.waiting++
	e.hire()
}

// paused says that nothing may be placed: what an unfinished topology lacks must
// not be taken for a failure.
func (e *Extension) paused() bool {
	return e.stopped || !e.intentsRead || e.topology.Snapshot().Loading()
}

func (e *Extension) hire() {
	for ; e.workers < min(e.busy+e.waiting, maxWorkers) && !e.paused(); e.workers++ {
		e.tasks.Go(e.work)
	}
}

func (e *Extension) work() {
	e.mu.Lock()
	defer e.mu.Unlock()
	for e.waiting > 0 && !e.paused() {
		l := e.dequeue()
		c := l.control
		if c.want.urgency == idle || l.is(isGone) || e.leaveToCaller(l) {
			continue
		}
		if c.working {
			c.again = true // the first cause is the reason, and may well settle this one
			continue
		}
		w, improvements := c.want, e.improvements
		c.want = want{}
		c.stopRetry()
		delete(e.blocked, l)
		c.working = true
		e.busy++
		e.mu.Unlock()
		op, err := e.act(e.running, l, w, false)
		if op != nil {
			w.urgency = verify // what it still lacks is no cause to send the same again
		}
		e.mu.Lock()
		c.working = false
		e.busy--
		if e.conclude(l, w, err); c.again {
			c.again = false
			e.schedule(l, c.want)
		}
		if _, blocked := e.blocked[l]; blocked && improvements != e.improvements {
			e.retryDue = true
			wait.Nudge(e.tendSoon)
		}
	}
	e.workers--
}

func (e *Extension) dequeue() *entry {
	i := slices.IndexFunc(e.queues[:], func(q []*entry) bool { return len(q) > 0 })
	l := e.queues[i][0]
	if e.queues[i][0], e.queues[i] = nil, e.queues[i][1:]; len(e.queues[i]) == 0 {
		e.queues[i] = nil
	}
	l.control.queued = false
	e.waiting--
	return l
}

// conclude arranges what follows an attempt.
func (e *Extension) conclude(l *entry, w want, err error) {
	switch {
	case l.is(isGone):
	case errors.Is(err, ErrNoPath) && (l.id == 0 || l.ours()):
		e.block(l, w, err)
	case errors.Is(err, ErrNoPath), errors.Is(err, ErrNotDelegated), errors.Is(err, ErrNoSession):
		// A report or a session will bring it up again.
		if l.intent() == nil || l.owner != 0 {
			err = nil
		}
		e.setProblem(l, err)
	case err != nil:
		e.retryLater(l, w, err)
	}
}

func (e *Extension) block(l *entry, w want, cause error) {
	l.controlled().raise(w)
	e.blocked[l] = struct{}{}
	if e.setProblem(l, cause) {
		e.log.Debug("an LSP has no path", "lsp", l.name, "cause", cause)
		e.server.Publish(pce.Event{Topic: Topic, Subject: l.name, Action: "no-path", Detail: cause.Error()})
	}
}

// setProblem reports whether the problem is a new one. That of another member's
// LSP is for that member to tell.
func (e *Extension) setProblem(l *entry, err error) bool {
	if l.owner != 0 && !l.is(isLive|isDelegated) {
		return false
	}
	problem := ""
	if err != nil {
		problem = err.Error()
	}
	if l.control == nil && err == nil || l.controlled().problem == problem {
		return false
	}
	if l.control.problem = problem; !l.is(isGone) {
		e.touch(l)
	}
	return true
}

// retryLater tries again after a wait that doubles with each failure.
func (e *Extension) retryLater(l *entry, w want, cause error) {
	if l.is(isGone) {
		return
	}
	c := l.controlled()
	c.raise(w)
	c.stopRetry()
	e.setProblem(l, cause)
	var timer *time.Timer
	timer = e.after(min(firstRetry<<min(c.failures, 16), e.options.RetryInterval), func() {
		if c.retry == timer {
			c.retry = nil
			e.schedule(l, c.want)
		}
	})
	c.retry = timer
	c.failures++
}

func (c *control) stopRetry() {
	if c.retry != nil {
		c.retry.Stop()
		c.retry = nil
	}
}

// calm forgets the work that an LSP was waiting for.
func (e *Extension) calm(l *entry) {
	if c := l.control; c != nil {
		c.stopRetry()
		c.want = want{}
		delete(e.blocked, l)
		e.setProblem(l, nil)
	}
}

// improved notes that an LSP with no path might have one now.
func (e *Extension) improved() {
	if e.improvements++; len(e.blocked) > 0 {
		e.retryDue = true
		wait.Nudge(e.tendSoon)
	}
}

// tend does the work that is paced or periodic.
func (e *Extension) tend(ctx context.Context) {
	retry := time.NewTicker(e.options.RetryInterval)
	defer retry.Stop()
	var reoptimize <-chan time.Time
	if d := e.options.ReoptimizeInterval; d > 0 {
		ticker := time.NewTicker(d)
		defer ticker.Stop()
		reoptimize = ticker.C
	}
	for {
		all := false
		select {
		case <-ctx.Done():
			return
		case <-reoptimize:
			e.eachLSP(func(l *entry) {
				if l.ours() && len(l.operations()) == 0 {
					e.schedule(l, want{improve, "reoptimised on the timer"})
				}
			})
			continue
		case <-retry.C:
			all = true
		case <-e.tendSoon:
		}
		e.mu.Lock()
		looked := e.relieve()
		if all || e.retryDue {
			e.retryDue, looked = false, looked+len(e.blocked)
			for l := range e.blocked {
				e.schedule(l, l.control.want)
			}
		}
		e.mu.Unlock()
		wait.Sleep(ctx, min(e.options.RetryInterval, tendGap+time.Duration(looked)*tendGapEach))
	}
}

// relieve moves the weakest delegated LSPs off links that hold too much, as
// after a cut in capacity, or when a stronger LSP took their bandwidth. It
// returns a measure of the work done.
func (e *Extension) relieve() (looked int) {
	network, entries := e.topology.Snapshot(), 0
	for id := range e.crowded {
		link := network.Link(id)
		if link == nil {
			continue
		}
		excess := e.ledger.Excess(link)
		if excess == 0 {
			continue
		}
		var movable []*entry
		users := e.index.users(id)
		for _, l := range users {
			if _, blocked := e.blocked[l]; blocked || !l.ours() || l.explicit() {
				continue
			}
			if claim := l.heading(); claim.Uses(id) && l.control != nil && (l.control.queued || l.control.working) {
				excess -= claim.Bandwidth
			} else if !claim.Uses(id) {
				excess -= l.paths[0].claim.Bandwidth
			} else if claim.Bandwidth > 0 {
				movable = append(movable, l)
			}
		}
		slices.SortFunc(movable, func(a, b *entry) int {
			return cmp.Or(cmp.Compare(b.heading().Priority, a.heading().Priority), cmp.Compare(b.changed, a.changed))
		})
		reason := "link " + network.TargetOf(link).String() + " was overbooked"
		for _, l := range movable {
			if excess <= 0 {
				break
			}
			excess -= l.heading().Bandwidth
			e.schedule(l, want{verify, reason})
			looked++
		}
		entries += len(users)
	}
	clear(e.crowded)
	return looked + entries/100
}

// eachLSP visits the reported LSPs with the lock held, a router at a time.
func (e *Extension) eachLSP(visit func(*entry)) {
	for _, r := range e.routerList() {
		e.mu.Lock()
		for l := range r.byID.all() {
			visit(l)
		}
		e.mu.Unlock()
	}
}

// routerList returns the routers in the order of their keys.
func (e *Extension) routerList() []*router {
	e.mu.Lock()
	routers := make([]*router, 0, len(e.routers))
	for _, r := range e.routers {
		routers = append(routers, r)
	}
	e.mu.Unlock()
	slices.SortFunc(routers, func(a, b *router) int { return cmp.Compare(a.key, b.key) })
	return routers
}
