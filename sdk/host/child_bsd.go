//go:build unix && !linux

package host

import (
	"os"
	"syscall"
)

// Here nothing kills a plugin with its host. It exits when its input ends.
func processAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func ownExecutable() (string, error) { return os.Executable() }
func isStopped(*os.Process) bool     { return false }
