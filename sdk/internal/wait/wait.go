// Package wait has the ways in which a goroutine waits, and is woken, without
// outliving its context.
package wait

import (
	"context"
	"time"
)

// For reports whether a channel was ready before ctx ended.
func For[T any](ctx context.Context, c <-chan T) bool {
	select {
	case <-c:
		return true
	case <-ctx.Done():
		return false
	}
}

// Sleep reports whether the time passed before ctx ended.
func Sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	return For(ctx, timer.C)
}

// Nudge wakes the goroutine that reads a channel of capacity 1. It never blocks.
func Nudge(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
