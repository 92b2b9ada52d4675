package stateful

// Idle reports whether the extension has seen the topology reshaped up to a
// version, and has no computation left to make.
func (e *Extension) Idle(version uint64) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, r := range e.routers {
		if r.peer != nil && r.peer.posting {
			return false
		}
	}
	return e.reshaped >= version && e.waiting+e.busy == 0 && len(e.stirred) == 0 && !e.rescanDue && !e.retryDue
}

// Publish brings the topology's usage up to date.
func (e *Extension) Publish() { e.publish() }

// Busy counts the LSPs that are queued or in hand, or returns -1 until the
// extension has seen the topology reshaped up to a version.
func (e *Extension) Busy(version uint64) int {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.reshaped < version {
		return -1
	}
	return e.waiting + e.busy
}
