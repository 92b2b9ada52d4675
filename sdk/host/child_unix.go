//go:build unix

package host

import (
	"os"
	"syscall"
)

func killGroup(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) }

// lowerPriority makes a process group give way to others, where it can.
func lowerPriority(leader *os.Process) { _ = syscall.Setpriority(syscall.PRIO_PGRP, leader.Pid, 10) }

// wasKilled reports whether a process ended on a signal that others send.
func wasKilled(state *os.ProcessState) bool {
	status, ok := state.Sys().(syscall.WaitStatus)
	return ok && status.Signaled() && (status.Signal() == syscall.SIGKILL || status.Signal() == syscall.SIGTERM)
}
