// Package fragments gives a [p2mp.Reassembler] its timer, for either end of a
// session.
package fragments

import (
	"sync"
	"time"

	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
)

// Inbox holds the fragments of one session. It is safe for concurrent use.
type Inbox struct {
	refuse func(*registry.Error)

	mu      sync.Mutex
	pieces  p2mp.Reassembler
	timer   *time.Timer
	stopped bool
}

// NewInbox returns an inbox with these limits, of which zero means the default.
// refuse is given each error for the peer, on any goroutine.
func NewInbox(timeout time.Duration, maxBytes int, refuse func(*registry.Error)) *Inbox {
	return &Inbox{refuse: refuse, pieces: p2mp.Reassembler{Timeout: timeout, MaxBytes: maxBytes}}
}

// Add is [p2mp.Reassembler.Add].
func (in *Inbox) Add(m registry.Message) (whole registry.Message, ok bool) {
	in.with(func() (errs []*registry.Error) {
		whole, ok, errs = in.pieces.Add(m, time.Now())
		return errs
	})
	return whole, ok
}

// with runs a step under the lock, sets the timer, and then reports the step's errors.
func (in *Inbox) with(step func() []*registry.Error) {
	var errs []*registry.Error
	if in.mu.Lock(); !in.stopped {
		errs = step()
	}
	if in.timer == nil {
		if deadline, ok := in.pieces.Deadline(); ok {
			in.timer = time.AfterFunc(time.Until(deadline), in.expire)
		}
	}
	in.mu.Unlock()
	for _, err := range errs {
		in.refuse(err)
	}
}

func (in *Inbox) expire() {
	in.with(func() []*registry.Error {
		in.timer = nil
		return in.pieces.Expire(time.Now())
	})
}

// Stop frees what is held, and the timer.
func (in *Inbox) Stop() {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.stopped, in.pieces = true, (p2mp.Reassembler{}); in.timer != nil {
		in.timer.Stop()
	}
}
