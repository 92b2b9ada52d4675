package host

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/pluginwire"
	"github.com/pcekit/pcekit/sdk/internal/wait"
)

const (
	// The watchdog counts ticks, not time, so that a host that was itself held up
	// does not blame its plugins. FreezeTimeout is this many.
	freezeTicks = 8
	// After this many ticks with tasks in flight and no reply, a probe is sent.
	probeTicks = 2
	// timePerElement is allowed on top for each node or link of a large change.
	timePerElement = 50 * time.Microsecond
	// timePerPass is allowed on top for each node and link before a cancelled problem
	// is overdue, as an algorithm may be in the middle of a pass over the network.
	timePerPass = 10 * time.Microsecond
)

var errFrozen = errors.New("it froze")

// A pulse is the signs of life of a process. A pong shows that it reads the
// stream, and a reply that the algorithm is not stuck.
type pulse struct {
	wanted          bool   // a ping is to be sent
	ping, pong      uint64 // the last of each
	ponged, replied bool   // since the last tick
	silent, stalled int    // ticks without either, and without a reply
	// Nothing counts against it for grace ticks, or until it answers gracePing.
	grace     int
	gracePing uint64
}

func (p *process) tickLength() time.Duration {
	return max(p.host.options.FreezeTimeout/freezeTicks, time.Millisecond)
}

// allowFor gives the plugin time to take in a change that is about to be sent.
func (p *process) allowFor(elements int) {
	if ticks := int(time.Duration(elements) * timePerElement / p.tickLength()); ticks > 0 {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.pulse.grace += ticks
		p.pulse.gracePing, p.pulse.wanted = p.pulse.ping+1, true
		wait.Nudge(p.wake)
	}
}

// watch returns why the process must end, or nil if it was told to stop.
func (p *process) watch() error {
	ticker := time.NewTicker(p.tickLength())
	defer ticker.Stop()
	for {
		select {
		case <-p.quit:
			return nil
		case err := <-p.broken:
			return err
		case <-p.child.exited:
			return errors.New("it was killed")
		case <-ticker.C:
			if err := p.tick(time.Now()); err != nil {
				return err
			}
			wait.Nudge(p.wake)
		}
	}
}

func (p *process) tick(now time.Time) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.failQueued(errTimeout, func(r *request) bool { return now.After(r.deadline) })
	for id, t := range p.flight {
		if t.request != nil && now.After(t.request.deadline) {
			p.abandon(id, errTimeout)
		}
	}

	s := &p.pulse
	ponged, replied := s.ponged, s.replied
	s.ponged, s.replied, s.wanted = false, false, s.wanted || s.pong == s.ping
	if s.pong >= s.gracePing {
		s.grace = 0
	}
	if s.pong == 0 || s.grace > 0 { // before the first pong, StartTimeout applies
		s.grace = max(s.grace-1, 0)
		return nil
	}

	if s.silent++; ponged || replied {
		s.silent = 0
	}
	if s.silent > freezeTicks {
		return fmt.Errorf("%w: it said nothing for %v", errFrozen, p.host.options.FreezeTimeout)
	}
	network := p.host.db.Snapshot()
	patience := freezeTicks + int(time.Duration(network.NumNodes()+network.NumLinks())*timePerPass/p.tickLength())
	oldest := p.lastID + 1
	for id, t := range p.flight {
		if t.request != nil {
			oldest = min(oldest, id)
		} else if !replied || s.pong >= t.noticePing { // else it may not have read that far
			t.overdue++
			if p.flight[id] = t; t.overdue >= patience {
				return fmt.Errorf("%w: it did not return within %v from a cancelled problem", errFrozen, time.Duration(patience)*p.tickLength())
			}
		}
	}
	if s.stalled++; replied || oldest > p.lastID {
		s.stalled = 0
	}
	if s.stalled == probeTicks && len(p.outgoing.Tasks) == 0 {
		p.lastID++
		p.flight[p.lastID] = task{probe: true, noticePing: s.ping + 1}
		problem := bytes.Clone(p.flight[oldest].request.encoded)
		p.outgoing.Tasks = append(p.outgoing.Tasks, pluginwire.Task{ID: p.lastID, Problem: problem, Probe: true})
	}
	return nil
}
