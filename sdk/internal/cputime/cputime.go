//go:build unix

// Package cputime lets a benchmark measure work, whatever else the machine does.
package cputime

import (
	"syscall"
	"time"
)

// Used returns the processor time of this process, and of its children that have ended.
func Used() (sum time.Duration) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		_ = syscall.Getrusage(who, &usage) // fails only for another who
		sum += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return sum
}
