package stateful

import "maps"

// muster holds background placements at the start, until the head ends of the created
// LSPs have synchronised or have had their time. What they are yet to report
// would look free to the LSPs of the routers that came back first. The members
// of a cluster learn it from the store.
func (e *Extension) muster() {
	if e.options.Cluster != nil {
		return
	}
	for _, in := range e.byStoreKey {
		if in.Created && !in.Deleting {
			e.absent[in.Head] = &in.storedIntent
		}
	}
	if e.callRoll(); len(e.absent) > 0 {
		e.after(min(syncPatience, e.options.StateTimeout), func() {
			if len(e.absent) > 0 {
				e.log.Warn("going on without some head ends of created LSPs", "absent", len(e.absent))
				clear(e.absent)
				e.callRoll()
			}
		})
	}
}

// callRoll stops waiting for the head ends that have synchronised.
func (e *Extension) callRoll() {
	maps.DeleteFunc(e.absent, func(_ string, s *storedIntent) bool {
		r := e.routerOf(s)
		return r != nil && r.peer != nil && r.peer.phase == synchronised
	})
	if len(e.absent) == 0 {
		for l := range e.postponed {
			e.schedule(l, want{})
		}
		clear(e.postponed)
	}
}

// postpone keeps an LSP's work for later if some head ends are still awaited.
func (e *Extension) postpone(l *entry, w want) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.absent) > 0 {
		l.controlled().raise(w)
		e.postponed[l] = struct{}{}
	}
	return len(e.absent) > 0
}
