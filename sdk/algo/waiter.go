package algo

// Waiter is an [Algorithm] that works in the background.
type Waiter interface {
	// Wait returns when none of the algorithm's goroutines is left. A host that
	// runs it in process calls Wait on unloading it, so that a stopped server
	// leaves nothing running. The algorithm may be used again afterwards.
	Wait()
}
