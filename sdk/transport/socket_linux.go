package transport

import (
	"errors"
	"fmt"
	"net/netip"
	"syscall"

	"golang.org/x/sys/unix"
)

// setMD5Key sets the key of a prefix on a socket, or removes it if key is empty.
func setMD5Key(raw syscall.RawConn, prefix netip.Prefix, key Key) error {
	err := withDescriptor(raw, func(fd int) error {
		family, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DOMAIN)
		if err != nil {
			return err
		}
		sig := unix.TCPMD5Sig{
			Flags:     unix.TCP_MD5SIG_FLAG_PREFIX,
			Prefixlen: uint8(prefix.Bits()),
			Keylen:    uint16(len(key)),
		}
		copy(sig.Key[:], key)
		sig.Addr.Family = uint16(family)
		// Data is a sockaddr after its family: the port, for IPv6 the flow label, then the address.
		switch addr := prefix.Addr(); {
		case family == unix.AF_INET6:
			mapped := addr.As16()
			copy(sig.Addr.Data[6:], mapped[:])
		case addr.Is4():
			copy(sig.Addr.Data[2:], addr.AsSlice())
		default:
			return nil // No IPv6 peer can reach an IPv4 socket.
		}
		return unix.SetsockoptTCPMD5Sig(fd, unix.IPPROTO_TCP, unix.TCP_MD5SIG_EXT, &sig)
	})
	if errors.Is(err, unix.ENOPROTOOPT) {
		return ErrMD5Unsupported
	}
	if err != nil {
		return fmt.Errorf("set the TCP-MD5 key of %s: %w", prefix, err)
	}
	return nil
}

// reuseAddress lets a PCC with a fixed source port reconnect at once, and
// reach several PCEs from it.
func reuseAddress(raw syscall.RawConn) error {
	return withDescriptor(raw, func(fd int) error {
		return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1)
	})
}

func withDescriptor(raw syscall.RawConn, f func(fd int) error) error {
	var inner error
	if err := raw.Control(func(fd uintptr) { inner = f(int(fd)) }); err != nil {
		return err
	}
	return inner
}
