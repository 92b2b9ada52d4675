package pce

import (
	"sync"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// A session's window is how many workers it may have. It grows by one with each
// quick answer and halves with each slow one, so a peer whose requests are
// costly gets few workers, and little of the plugins' time.
const (
	minWindow   = 2
	firstWindow = 8
	maxWindow   = 256
	slowRequest = 50 * time.Millisecond
	// workerIdle is how long a worker with nothing to do stays.
	workerIdle = time.Second
)

// scheduler hands tasks to workers: to the sessions in turn, and within a
// session by priority and then by age.
type scheduler struct {
	maxWorkers, overloadAt int
	running                sync.WaitGroup

	mu         sync.Mutex
	first      *Session // the sessions that have a task and room in their window
	last       *Session
	workers    int
	idle       []chan *task // the most recently used last
	reaper     *time.Timer
	waiting    int
	overloaded map[*Session]struct{} // who has been told; nil unless overloaded
	stopped    bool
}

// queue is a session's part of the scheduler, and is guarded by its lock.
type queue struct {
	byPriority [core.RPPriority + 1]struct{ first, last *task }
	waiting    int
	working    int
	window     int
	listed     bool
	next       *Session
}

func (c *scheduler) init(workers, overloadAt int) { c.maxWorkers, c.overloadAt = workers, overloadAt }

func (c *scheduler) add(t *task) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := t.session
	q := &s.queue
	list := &q.byPriority[t.priority]
	if list.first == nil {
		list.first = t
	} else {
		list.last.next = t
	}
	list.last = t
	q.waiting++
	c.waiting++
	c.list(s)
	c.employ()

	if c.overloaded == nil && c.waiting >= c.overloadAt {
		c.overloaded = map[*Session]struct{}{}
		s.server.log.Warn("overloaded", "waiting", c.waiting)
	}
	if _, told := c.overloaded[s]; c.overloaded != nil && !told {
		c.overloaded[s] = struct{}{}
		s.tell(core.NotifyOverloaded)
	}
}

// tell runs under the scheduler's lock, so it passes no extension's hook.
func (s *Session) tell(code core.NotificationCode) {
	_ = s.machine.Send(registry.NewMessage(core.MsgPCNtf, registry.Optional(&core.Notification{Code: code})))
}

// list gives a session its turn, if it has a use for one.
func (c *scheduler) list(s *Session) {
	q := &s.queue
	if q.window == 0 {
		q.window = firstWindow
	}
	if q.listed || q.waiting == 0 || q.working >= q.window {
		return
	}
	q.listed, q.next = true, nil
	if c.first == nil {
		c.first = s
	} else {
		c.last.queue.next = s
	}
	c.last = s
}

// take returns the next task, or nil.
func (c *scheduler) take() *task {
	for c.first != nil {
		s := c.first
		q := &s.queue
		c.first, q.next, q.listed = q.next, nil, false
		for priority := len(q.byPriority) - 1; priority >= 0; priority-- {
			list := &q.byPriority[priority]
			if t := list.first; t != nil {
				if list.first = t.next; t.next == nil {
					list.last = nil
				}
				t.next = nil // or a slow task keeps all later ones in memory
				q.waiting--
				q.working++
				c.list(s)
				c.release(1)
				return t
			}
		}
	}
	return nil
}

func (c *scheduler) release(tasks int) {
	if c.waiting -= tasks; c.overloaded != nil && c.waiting <= c.overloadAt/4 {
		for s := range c.overloaded {
			s.tell(core.NotifyOverloadCleared)
		}
		c.overloaded = nil
	}
}

// employ starts as many tasks as there are workers for.
func (c *scheduler) employ() {
	for len(c.idle) > 0 || c.workers < c.maxWorkers {
		t := c.take()
		if t == nil {
			return
		}
		if n := len(c.idle) - 1; n >= 0 {
			c.idle[n] <- t
			c.idle = c.idle[:n]
		} else {
			c.workers++
			c.running.Go(func() { c.work(t) })
		}
	}
}

func (c *scheduler) work(t *task) {
	wake := make(chan *task, 1)
	for t != nil {
		slow := t.run()
		c.mu.Lock()
		q := &t.session.queue
		if q.working--; slow {
			q.window = max(minWindow, q.window/2)
		} else {
			q.window = min(maxWindow, q.window+1)
		}
		c.list(t.session)
		if t = c.take(); t != nil || c.stopped {
			c.employ()
			c.mu.Unlock()
			continue
		}
		c.idle = append(c.idle, wake)
		if c.reaper == nil {
			c.reaper = time.AfterFunc(workerIdle, c.reap)
		}
		c.mu.Unlock()
		t = <-wake
	}
}

// reap ends the workers that are idle.
func (c *scheduler) reap() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, wake := range c.idle {
		close(wake)
	}
	if c.reaper != nil {
		c.reaper.Stop()
	}
	c.workers -= len(c.idle)
	c.idle, c.reaper = nil, nil
}

// forget drops the waiting tasks of a session that has ended.
func (c *scheduler) forget(s *Session) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.overloaded, s)
	c.release(s.queue.waiting)
	s.queue.waiting = 0
	clear(s.queue.byPriority[:])
}

// stop waits for the workers, once every session has ended.
func (c *scheduler) stop() {
	c.mu.Lock()
	c.stopped = true
	c.mu.Unlock()
	c.reap()
	c.running.Wait()
}
