package host

import (
	"slices"
	"time"
)

// When a process dies with many tasks in flight, any of them may be the cause.
// They become suspects, and are tried again one at a time, ahead of other
// requests. Only one that is alone with a dying process is convicted.

// fault says how a process died, and so how likely a request was the cause.
type fault uint8

const (
	noFault           fault = iota // stopped by the host, or by a signal
	killedFromOutside              // by an operator, or for lack of memory
	ownFault
	frozen
)

// A record is the deaths at which a request was in flight.
type record struct {
	deaths, ownFaults, alone int
	froze                    bool
}

// witness adds a death, and reports whether the request is now convicted.
func (r *record) witness(f fault, alone bool) bool {
	if f == noFault {
		return false
	}
	own := f != killedFromOutside
	r.deaths++
	r.froze = r.froze || f == frozen
	if own {
		r.ownFaults++
	}
	if alone {
		r.alone++
	}
	// Repeated kills from outside land on whichever suspect is on trial, so one
	// that began in a crowd needs more evidence.
	return alone && (own && r.ownFaults >= 2 || r.alone >= 2 && r.alone == r.deaths || r.alone >= 4) || r.ownFaults >= 6
}

func (r *record) suspect() bool { return r.ownFaults > 0 || r.deaths > 1 }

// patience is how long other requests are held back to have this one alone. It
// is short until a short one has proved too little.
func (r *record) patience(freezeTimeout time.Duration) time.Duration {
	if r.froze || r.ownFaults > 1 || r.deaths > 2 {
		return freezeTimeout * 3 / 2
	}
	return 20 * time.Millisecond
}

type trial struct {
	suspects []*request
	id       uint64    // the task on trial, or 0
	until    time.Time // when others stop waiting for it
	lastSent time.Time // of a batch of ordinary requests
}

// admit offers take the requests that may be sent now. If it holds any back for
// a trial, it says for how long at most. The caller holds p.mu.
func (p *process) admit(take func(*request) bool) (hold time.Duration) {
	t := &p.trial
	if t.id != 0 {
		if _, running := p.flight[t.id]; running {
			if hold = time.Until(t.until); hold > 0 {
				return hold
			}
		}
		t.id = 0
	}
	if len(t.suspects) > 0 {
		r := t.suspects[0]
		patience := r.record.patience(p.host.options.FreezeTimeout)
		if hold = patience - time.Since(t.lastSent); hold > 0 && len(p.flight) > 0 {
			return hold
		}
		take(r)
		t.suspects, t.id, t.until = slices.Delete(t.suspects, 0, 1), r.id, time.Now().Add(patience)
		return patience
	}
	n := 0
	for n < len(p.queue) && take(p.queue[n]) {
		n++
	}
	if n > 0 {
		p.queue, t.lastSent = slices.Delete(p.queue, 0, n), time.Now()
	}
	return 0
}
