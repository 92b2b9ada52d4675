// Package loopback tells when many clients on one machine can each have a
// source address of their own.
package loopback

import (
	"net"
	"net/netip"
	"runtime"
)

// Reaches reports whether any address in 127.0.0.0/8 can connect to address, a
// host with an optional port. Only Linux answers to all of them by default.
func Reaches(address string) bool {
	if host, _, err := net.SplitHostPort(address); err == nil {
		address = host
	}
	addr, _ := netip.ParseAddr(address)
	return runtime.GOOS == "linux" && (address == "localhost" || addr.Is4() && addr.IsLoopback())
}
