package host

import (
	"bytes"
	"fmt"
	"os"
	"syscall"
)

func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// ownExecutable is the running program, even if its file has been replaced.
func ownExecutable() (string, error) {
	const running = "/proc/self/exe"
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	is, _ := os.Stat(path)
	if was, _ := os.Stat(running); !os.SameFile(was, is) {
		return running, nil
	}
	return path, nil
}

// isStopped reports whether a signal or a debugger has stopped a process.
func isStopped(p *os.Process) bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.Pid))
	afterName := stat[bytes.LastIndexByte(stat, ')')+1:]
	return bytes.HasPrefix(bytes.ToUpper(afterName), []byte(" T"))
}
