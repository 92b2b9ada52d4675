package stateful

import (
	"maps"
	"time"
)

// latecomerWait is how long a router may yet carry out a creation that it never
// answered.
const latecomerWait = time.Hour

// expectLatecomer notes that an LSP was deleted while its creation was unanswered.
func (e *Extension) expectLatecomer(key intentKey) {
	now := time.Now()
	maps.DeleteFunc(e.latecomers, func(_ intentKey, until time.Time) bool { return now.After(until) })
	e.latecomers[key] = now.Add(latecomerWait)
}

// dismissLatecomer deletes an LSP if it is one, and reports whether it is.
func (e *Extension) dismissLatecomer(l *entry) bool {
	if len(e.latecomers) == 0 || !l.is(isInitiated) || e.stopped {
		return false
	}
	key := e.keyOf(l)
	if time.Now().After(e.latecomers[key]) {
		return false
	}
	ref := Ref{Router: l.router.key, PLSPID: l.id}
	e.tasks.Go(func() {
		end, err := e.beginCall(e.running, key)
		if err != nil {
			return
		}
		defer end()
		e.mu.Lock()
		_, still := e.latecomers[key] // any new intent, this deletion's too, ends the wait
		e.mu.Unlock()
		if !still {
			return
		}
		if err := e.delete(e.running, l, key); err != nil {
			e.log.Warn("an LSP that was created after its deletion is still there", "lsp", ref.String(), "error", err)
		}
	})
	return true
}
