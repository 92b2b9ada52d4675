//go:build !unix

package host

import (
	"errors"
	"os"
	"syscall"
)

func ownExecutable() (string, error) {
	return "", errors.New("on this system algorithms run only in process")
}

func processAttributes() *syscall.SysProcAttr { return nil }
func killGroup(leader *os.Process)            { _ = leader.Kill() }
func lowerPriority(*os.Process)               {}
func wasKilled(*os.ProcessState) bool         { return false }
func isStopped(*os.Process) bool              { return false }
