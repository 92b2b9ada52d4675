//go:build !linux

package transport

import (
	"net/netip"
	"syscall"
)

func setMD5Key(syscall.RawConn, netip.Prefix, Key) error { return ErrMD5Unsupported }

// reuseAddress leaves the system's rules for a fixed source port as they are.
func reuseAddress(syscall.RawConn) error { return nil }
