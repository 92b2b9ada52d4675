package pce

import (
	"sync"
	"time"
)

// failuresLogged is how many sessions that fail to open are logged in a second.
const failuresLogged = 50

// ration keeps a flood of connections from flooding the log.
type ration struct {
	mu            sync.Mutex
	since         time.Time
	used, skipped int
}

// take reports whether a line may be logged now, and how many before it were not.
func (r *ration) take(now time.Time) (skipped int, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if now.Sub(r.since) >= time.Second {
		r.since, r.used = now, 0
	}
	if r.used == failuresLogged {
		r.skipped++
		return 0, false
	}
	r.used++
	skipped, r.skipped = r.skipped, 0
	return skipped, true
}

func (s *Session) logFailure(err error) {
	skipped, ok := s.server.failures.take(time.Now())
	if !ok {
		return
	}
	args := []any{"peer", s.addr, "cause", err.Error()}
	if skipped > 0 {
		args = append(args, "others_not_logged", skipped)
	}
	s.server.log.Info("session not established", args...)
}
